package service

import (
	"math"
	"testing"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/internal/synthetic"
	"github.com/castplan/castplan/planner/lp"
)

func retold(t *testing.T, store events.Store, policy domain.Policy, solvers ...lp.Solver) Retold {
	t.Helper()
	r, err := ReplayUnder(t.Context(), store, policy, ReplayOptions{Plant: "main", Solvers: solvers})
	must(t, err)
	return r
}

func (c *chronicle) testSamePolicy(t *testing.T, solver lp.Solver) {
	policy := c.policy
	policy.Date -= 100 // The history's clock rules.
	r, all := retold(t, c.store, policy, solver), c.decisions()
	last := all[len(all)-1]
	if r.Happened != r.WhatIf || r.Steps != 10 || r.Unmatched != 0 || r.OtherMaker != 0 {
		t.Errorf("got %+v", r)
	}
	if h := r.Happened; h.PlanHash != last.PlanHash || h.Revisions != last.Revision || math.Abs(h.End.Value-last.Horizon.Value) > 1e-6 || h.ProducedTonnes <= 0 {
		t.Errorf("what happened is told as %+v, and the last decision is %+v", h, last)
	}
}

// Two plates of 2.512 t are produced on two days, one of them a day late, and a third is
// scrapped. Each is worth its tonnes, 20 as rush and 2 as complete, less 1.5.
func TestAHistoryIsMeasuredDayByDay(t *testing.T) {
	store, ctx := emptySQLite(t), t.Context()
	s := shop{newRig(t, Config{Log: store, Effort: 1})}
	s.await(s.put(yard("a", "b", "c")))
	produce := func() (item string) {
		w := allocationWork(&only(s.await(Latest).Plan, func(_ events.Work, s domain.Standing) bool { return isOpen(s.Status) }).Allocations[0])
		s.did(s.Do(ctx, anyone, Release(w, 0)))
		s.did(s.Do(ctx, anyone, Produce(w, nil)))
		return w.ID
	}
	produce()
	s.turn(day+1, "")
	produce()
	s.did(s.Do(ctx, anyone, Scrap(produce(), "")))

	r := retold(t, store, domain.Policy{Weights: map[string]float64{"rush_order": 30}})
	const (
		plate, good = 2.512, 2.512 + 20 + 2 - 1.5
		// Two orders miss the first day, and one the second. The scrapped plate is waste.
		value = 2*good - 3*2 - 2*plate - 1.5
	)
	near := func(a, b float64) bool { return math.Abs(a-b) < 1e-9 }
	a, b := r.Happened, r.WhatIf
	if !near(a.History.Value, value) || !near(a.History.OwnValue, value) || !near(a.History.RushCompletion, 2.0/3) ||
		!near(a.History.Yield, 2.0/3) || !near(a.ProducedTonnes, 2*plate) {
		t.Errorf("what happened is told as %+v, want a value of %v", a, value)
	}
	if !near(b.History.Value, value) || !near(b.History.OwnValue, value+2*10) || r.Steps != 7 || r.Unmatched != 0 {
		t.Errorf("got %+v", r)
	}
	// Where no plate pays, nothing is planned, and so no step can be taken.
	r = retold(t, store, domain.Policy{Weights: map[string]float64{"mother_plate": 500}})
	if r.Unmatched != 7 || r.UnmatchedByType[events.TypeAllocationReleased] != 3 || r.WhatIf.ProducedTonnes != 0 || r.Happened != a {
		t.Errorf("got %+v", r)
	}
}

// Releases by freeze_hours are each policy's own, and production finds them by their turn.
func TestFreezeHoursActByThemselves(t *testing.T) {
	if testing.Short() {
		t.Skip("its many solves take a minute under the race detector")
	}
	works, _ := synthetic.Generate(synthetic.Spec{Orders: 100, Days: 2, Seed: 3})
	works.Policy.FreezeHours = new(30.0)
	c := &chronicle{store: emptySQLite(t)}
	c.shop = shop{newRig(t, Config{Log: c.store, Effort: 10})}
	c.settled(c.Do(t.Context(), anyone, Import(partsOf(works))))
	frozen := c.await(Latest).Released.Casts
	for i := range frozen {
		c.settled(c.Do(t.Context(), anyone, Produce(castWork(&frozen[i]), nil)))
	}
	c.settled(c.Do(t.Context(), anyone, MoveClock(works.Policy.Date+1, "")))
	if r := replayed(t, c.store, ReplayOptions{}); r.Difference != nil || r.Rederived != len(c.decisions()) {
		t.Errorf("got %+v: %v", r, r.Difference)
	}
	policy := works.Policy
	if r := retold(t, c.store, policy); r.Happened != r.WhatIf || r.Steps != len(frozen) || r.Unmatched != 0 {
		t.Errorf("the same policy gives %+v", r)
	}
	policy.Preset = "rush"
	if r := retold(t, c.store, policy); r.WhatIf.PlanHash == r.Happened.PlanHash || r.WhatIf.ProducedTonnes == 0 {
		t.Errorf("another policy gives %+v", r)
	}
	policy.FreezeHours, policy.Days = nil, 1
	if r := retold(t, c.store, policy); r.WhatIf.History.Casts != 0 || r.Happened.History.Casts == 0 || r.Unmatched != len(frozen) || r.CommonDays != 1 {
		t.Errorf("a policy with no freeze_hours gives %+v", r)
	}
}

// A cast's counterpart has its caster, its day and the nearest turn, and is given once.
func TestCastsArePairedInTurn(t *testing.T) {
	r := newRetelling(domain.Policy{}, nil)
	plan := func(s *timeline, casts ...domain.Cast) {
		suppose(&s.State, &events.PlanRevised{Delta: events.Diff(nil, &domain.Plan{Casts: casts})})
	}
	cast := func(id, caster string, date domain.Date) domain.Cast {
		return domain.Cast{ID: id, Caster: caster, Date: date}
	}
	plan(&r.actual, cast("a1", "CC1", day), cast("a2", "CC1", day), cast("a3", "CC1", day), cast("a4", "CC2", day))
	plan(&r.other, cast("b1", "CC1", day), cast("b2", "CC1", day), cast("b3", "CC1", day+1), cast("b4", "CC2", day+1))
	for _, step := range []struct {
		payload events.Payload
		want    string
	}{
		{&events.CastPinned{Hold: events.Hold{ID: "a3"}}, "b2"},
		{&events.CastPinned{Hold: events.Hold{ID: "a4"}}, ""},
		{&events.CastPinned{Hold: events.Hold{ID: "a2"}}, "b1"},
		{&events.CastPinned{Hold: events.Hold{ID: "a1"}}, ""},
		{&events.CastUnpinned{Hold: events.Hold{ID: "a3"}}, "b2"},
	} {
		var got events.Work
		payloads, err := r.counterstep(step.payload)
		if err == nil {
			got, _ = events.StepOf(payloads[0])
		}
		if got.ID != step.want {
			t.Errorf("%+v goes to %q (%v), want %q", step.payload, got.ID, err, step.want)
		}
		r.suppose(payloads...)
		suppose(&r.actual.State, step.payload)
	}
}
