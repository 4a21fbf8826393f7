package service

import (
	"context"
	"testing"
	"time"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/planner"
)

// A change interrupts the idle search, whose plan is thrown away.
func TestTheIdleSearchYieldsToAChange(t *testing.T) {
	g := make(gate)
	r := newRig(t, Config{solve: g.solve, IdleSearch: time.Millisecond})
	r.put(yard("a"))
	g.next(t).finish()
	if idle := g.next(t); idle.mode != events.ModeImprove {
		t.Fatalf("the idle service runs %s", idle.mode)
	}
	at := r.put(pairs("b"))
	next := g.next(t)
	next.finish()
	if d := r.await(at).Decision; next.mode != events.ModeRevise || d.Revision != 2 || r.count(events.TypePlanConfirmed) > 0 {
		t.Errorf("the change got %+v", d)
	}
}

// A gain is published and starts the count again; three rounds without one end the search.
func TestTheIdleSearchPublishesGainsAndThenStops(t *testing.T) {
	seeds := map[uint64]bool{}
	r := newRig(t, Config{solve: func(ctx context.Context, m events.Mode, c *domain.Case, p planner.Previous, o planner.Options) (*planner.Result, error) {
		result, err := matchPairs(ctx, m, c, p, o)
		if m == events.ModeImprove {
			seeds[o.Seed] = true
		}
		if len(seeds) < 2 {
			result.Plan.Allocations = nil
		}
		return result, err
	}})
	r.await(r.put(yard("a")))
	r.searchWhileIdle(t.Context(), r.stream("main"))
	d := r.await(Latest).Decision
	if len(seeds) != 2+fruitlessRounds || d.Revision != 2 || d.Solve.Mode != events.ModeImprove || r.count(events.TypePlanConfirmed) > 0 {
		t.Errorf("after %d rounds the decision is %+v", len(seeds), d)
	}
}
