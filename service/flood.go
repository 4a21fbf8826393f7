package service

import (
	"context"
	"sync/atomic"
	"time"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/planner"
)

// A solve takes every core, and writes that have to share them are slow. So while writes
// queue up, solves run only for floodShare of each floodPeriod: later, but never starved.
const (
	floodPeriod = 100 * time.Millisecond
	floodShare  = 15 * time.Millisecond
	// floodGroup is the number of writes in one append that tells of a flood.
	floodGroup = 4
)

// flood holds the time, in Unix nanoseconds, until which writes count as queueing, or 0.
type flood struct{ until atomic.Int64 }

func (f *flood) hear(writes int) {
	if writes >= floodGroup {
		f.until.Store(time.Now().Add(floodPeriod).UnixNano())
	}
}

func (f *flood) giveWay() {
	until := f.until.Load()
	if until == 0 {
		return
	}
	now := time.Now().UnixNano()
	if into := time.Duration(now) % floodPeriod; now >= until {
		f.until.CompareAndSwap(until, 0)
	} else if into >= floodShare {
		time.Sleep(floodPeriod - into)
	}
}

// yielding has solves give way to a flood. It changes when they end, not what they decide.
func (f *flood) yielding(solve solveFunc) solveFunc {
	return func(ctx context.Context, mode events.Mode, c *domain.Case, previous planner.Previous, o planner.Options) (*planner.Result, error) {
		return solve(yieldingContext{ctx, f}, mode, c, previous, o)
	}
}

// yieldingContext makes use of the planner's asking all the time whether it must stop.
type yieldingContext struct {
	context.Context
	flood *flood
}

func (c yieldingContext) Err() error {
	if c.Context.Err() == nil {
		c.flood.giveWay()
	}
	return c.Context.Err()
}
