package service

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/planner"
)

// Writes are answered while a solve runs, its plan is still appended, and all
// that came meanwhile becomes one revision.
func TestWritesDuringASolveBecomeOneRevision(t *testing.T) {
	g := make(gate)
	r := newRig(t, Config{solve: g.solve})
	first := r.put(yard("a"))
	running := g.next(t)
	var last events.Position
	for i := range 20 {
		last = r.put(pairs(fmt.Sprint("b", i)))
	}
	running.finish()
	if d := r.await(first).Decision; d.Revision != 1 || d.BasedOn != first {
		t.Errorf("the first decision is %+v", d)
	}
	if _, err := r.AwaitPlan(t.Context(), "main", last, 0); !errors.Is(err, ErrNotYet) {
		t.Errorf("before the second solve, got %v", err)
	}
	g.next(t).finish()
	got := r.await(last)
	causes := events.Causes{First: first + 1, Last: last, Counts: map[events.Type]int{events.TypeOrderPlaced: 20, events.TypeStockAdded: 20}, Actors: []string{"test"}}
	if got.Decision.Revision != 2 || len(got.Plan.Allocations) != 21 || !reflect.DeepEqual(got.Decision.Causes, causes) {
		t.Errorf("the second decision is %+v", got.Decision)
	}
}

// With inputs that never pause for long enough, patience alone starts a solve.
func TestASteadyStreamDoesNotStarveThePlanner(t *testing.T) {
	p := defaultPace
	p.quiet, p.patience = time.Hour, time.Millisecond
	r := newRig(t, Config{solve: matchPairs, pace: p})
	r.await(r.put(yard("a")))
}

// A burst that comes while the planner is idle is solved once.
func TestABurstWaitsForALull(t *testing.T) {
	st, s := new(Service).newStream("main"), &Service{cfg: Config{pace: pace{quiet: time.Hour, patience: time.Hour}}}
	ctx, cancel := context.WithCancel(t.Context())
	ended := make(chan bool)
	go func() {
		s.letBurstEnd(ctx, st)
		close(ended)
	}()
	for range 50 {
		select {
		case st.changed <- struct{}{}:
		case <-ended:
			t.Error("the wait ended in the middle of a burst")
		}
	}
	cancel()
	<-ended
}

// In a flood a solve of 150 ms gets 15 ms of each 100, and otherwise all of them.
func TestThePlannerYieldsToAFlood(t *testing.T) {
	for group, want := range map[int]time.Duration{floodGroup - 1: 150 * time.Millisecond, floodGroup: 915 * time.Millisecond} {
		synctest.Test(t, func(t *testing.T) {
			f, began := new(flood), time.Now()
			for ctx, done := (yieldingContext{t.Context(), f}), 0; done < 150 && ctx.Err() == nil; done++ {
				f.hear(group)
				time.Sleep(time.Millisecond)
			}
			if got := time.Since(began); got != want {
				t.Errorf("with groups of %d it took %s, want %s", group, got, want)
			}
		})
	}
}

// An error, a panic and an illegal plan each leave the last plan standing, are
// logged, and are tried again with no new input: in the end by a full solve.
func TestAFailedSolveIsTriedAgain(t *testing.T) {
	for want, spoil := range map[string]func(*planner.Result) error{
		"no basis":    func(*planner.Result) error { return errors.New("no basis") },
		"panic: slab": func(*planner.Result) error { panic("slab") },
		"O2": func(r *planner.Result) error {
			r.Plan.Allocations = slices.Repeat(r.Plan.Allocations, 2)
			return nil
		},
	} {
		t.Run(want, func(t *testing.T) {
			var broken atomic.Bool
			g := make(gate)
			r := newRig(t, Config{solve: func(ctx context.Context, m events.Mode, c *domain.Case, p planner.Previous, o planner.Options) (*planner.Result, error) {
				result, _ := g.solve(ctx, m, c, p, o)
				if broken.Load() {
					return result, spoil(result)
				}
				return result, nil
			}})
			at := r.put(yard("a"))
			g.next(t).finish()
			before := r.await(at)
			broken.Store(true)
			at = r.put(pairs("b"))
			g.next(t).finish()
			g.next(t).finish()
			third := g.next(t)
			if now, _ := r.Plan(t.Context(), "main"); now.Decision != before.Decision || !strings.Contains(r.logged.String(), want) {
				t.Errorf("the plan is %+v, and the log says %s", now.Decision, r.logged.String())
			}
			if _, err := r.AwaitPlan(t.Context(), "main", at, 0); err == nil || !strings.Contains(err.Error(), "failed") {
				t.Errorf("a wait ends with %v", err)
			}
			broken.Store(false)
			third.finish()
			if d := r.await(at).Decision; d.Revision != 2 || d.Solve.Mode != events.ModeReplan {
				t.Errorf("the decision is %+v", d)
			}
		})
	}
}

// A change that moves nothing keeps the revision, and moves based_on and the metrics.
func TestAnUnchangedPlanIsConfirmed(t *testing.T) {
	r := newRig(t, Config{solve: matchPairs, Seed: 100})
	before := r.await(r.put(yard("a"))).Decision
	at := r.put(Parts{Orders: pairs("unmatched").Orders})
	got := r.await(at)
	d := got.Decision
	if d.Revision != 1 || d.BasedOn != at || d.PlanHash != before.PlanHash || r.count(events.TypePlanConfirmed) != 1 {
		t.Errorf("the decision is %+v", d)
	}
	if *d.MetricsBefore != before.Metrics || got.Plan.Metrics.RushCompletion != 0.5 {
		t.Errorf("the metrics went from %+v to %+v", d.MetricsBefore, got.Plan.Metrics)
	}
	if want := (events.Solve{Mode: events.ModeRevise, Seed: 101, Engine: planner.Version, Solver: "none", Architecture: runtime.GOARCH}); d.Solve != want {
		t.Errorf("the solve is recorded as %+v", d.Solve)
	}
}

// Orders that arrive after the plant get a full solve, and no id is given twice.
func TestAnEmptyBookIsSolvedAfresh(t *testing.T) {
	r := newRig(t, Config{solve: matchPairs, Effort: 7})
	expect := func(at events.Position, mode events.Mode, effort int) {
		t.Helper()
		if got := r.await(at).Decision.Solve; got.Mode != mode || got.Effort != effort {
			t.Errorf("got %+v, want %s at effort %d", got, mode, effort)
		}
	}
	expect(r.put(Parts{Plant: yard().Plant}), events.ModePlan, 7)
	expect(r.put(Parts{Policy: yard().Policy}), events.ModePlan, 7)
	expect(r.put(pairs("a")), events.ModePlan, 7)
	at, err := r.Do(t.Context(), anyone, CancelOrder("a"))
	must(t, err)
	expect(at, events.ModeRevise, 0)
	expect(r.put(pairs("b")), events.ModeReplan, 7)
}

// A revision that uses what was removed while it was solved is made again, but
// only once; after that it is appended, and says what overtook it.
func TestAnOvertakenRevision(t *testing.T) {
	g := make(gate)
	r := newRig(t, Config{solve: g.solve})
	at := r.put(yard("a"))
	g.next(t).finish()
	r.await(at)
	at = r.put(pairs("b", "c", "d"))
	running := g.next(t)
	_, err := r.Do(t.Context(), anyone, RemoveStock("b"))
	must(t, err)
	running.finish()
	running = g.next(t)
	if n := r.count(events.TypePlanRevised); n != 1 {
		t.Fatalf("%d revisions, want the overtaken one discarded", n)
	}
	last, err := r.Do(t.Context(), anyone, CancelOrder("c"))
	must(t, err)
	running.finish()
	if got := r.await(at).Decision.Overtaken; !reflect.DeepEqual(got, events.Overtaken{Orders: []string{"c"}}) {
		t.Errorf("overtaken by %+v", got)
	}
	g.next(t).finish()
	if got := r.await(last); len(got.Plan.Allocations) != 2 || got.Decision.Overtaken.Orders != nil {
		t.Errorf("the last plan is %+v", got.Plan)
	}
}

// Shutdown throws a running solve away, and the request for it outlives the restart.
func TestAReplanSurvivesARestart(t *testing.T) {
	g := make(gate)
	r := newRig(t, Config{solve: g.solve})
	at := r.put(yard("a"))
	g.next(t).finish()
	r.await(at)
	at, err := r.Do(t.Context(), anyone, Replan(55))
	must(t, err)
	g.next(t)
	r = r.restart(g.solve)
	again := g.next(t)
	if again.mode != events.ModeReplan || again.options.Effort != 55 || len(r.events()) != int(at) {
		t.Errorf("after the restart: %s at effort %d, with %d events", again.mode, again.options.Effort, len(r.events()))
	}
}
