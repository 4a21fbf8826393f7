package service

import (
	"context"
	"sync/atomic"
	"time"

	"golang.org/x/sync/semaphore"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/planner"
)

// slots bound the solves that run at once.
type slots struct {
	solve solveFunc
	// Full solves are kept one short of all, so a revision never waits minutes for another
	// plant's. One idle search runs at a time.
	all, full, idle *semaphore.Weighted
	// yield stops the idle search.
	yield atomic.Pointer[context.CancelFunc]
	// retry is how often that search looks for a slot that nobody wants.
	retry time.Duration
}

func bounded(solve solveFunc, n int64, retry time.Duration) solveFunc {
	s := &slots{solve: solve, all: semaphore.NewWeighted(n), full: semaphore.NewWeighted(max(1, n-1)), idle: semaphore.NewWeighted(1), retry: retry}
	return s.run
}

func (s *slots) run(ctx context.Context, mode events.Mode, c *domain.Case, previous planner.Previous, o planner.Options) (*planner.Result, error) {
	solve := func(ctx context.Context) (*planner.Result, error) { return s.solve(ctx, mode, c, previous, o) }
	if mode == events.ModeImprove {
		return s.inBackground(ctx, solve)
	}
	if mode != events.ModeRevise {
		if err := s.full.Acquire(ctx, 1); err != nil {
			return nil, err
		}
		defer s.full.Release(1)
	}
	if !s.all.TryAcquire(1) {
		if yield := s.yield.Load(); yield != nil {
			(*yield)()
		}
		if err := s.all.Acquire(ctx, 1); err != nil {
			return nil, err
		}
	}
	defer s.all.Release(1)
	return solve(ctx)
}

// inBackground starts a search again from the beginning each time it has given way.
func (s *slots) inBackground(ctx context.Context, solve func(context.Context) (*planner.Result, error)) (result *planner.Result, err error) {
	if err := s.idle.Acquire(ctx, 1); err != nil {
		return nil, err
	}
	defer s.idle.Release(1)
	try := func() (finished bool) {
		ctx, yield := context.WithCancel(ctx)
		defer yield()
		s.yield.Store(&yield)
		if !s.all.TryAcquire(1) {
			return false
		}
		defer s.all.Release(1)
		result, err = solve(ctx)
		return ctx.Err() == nil
	}
	for !try() {
		if !pause(ctx, s.retry) {
			return nil, ctx.Err()
		}
	}
	return result, err
}
