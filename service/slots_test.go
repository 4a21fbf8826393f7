package service

import (
	"context"
	"testing"
	"testing/synctest"
	"time"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/planner"
)

// With two slots: full solves leave one for revisions, and an idle search gives its slot
// up, starts again later, and never returns what it had when it gave way.
func TestSolvesShareTheSlots(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		g := make(gate)
		solve := bounded(g.solve, 2, time.Second)
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		ended := make(chan events.Mode, 9)
		begin := func(mode events.Mode) {
			go func() {
				_, _ = solve(ctx, mode, &domain.Case{}, planner.Previous{}, planner.Options{})
				ended <- mode
			}()
			synctest.Wait()
		}
		expect := func(want events.Mode) (got call) {
			t.Helper()
			select {
			case got = <-g:
			case <-time.After(time.Minute):
			}
			if got.mode != want {
				t.Fatalf("%q began, want %q", got.mode, want)
			}
			return got
		}
		begin(events.ModePlan)
		full := expect(events.ModePlan)
		begin(events.ModeReplan)
		begin(events.ModeImprove)
		expect(events.ModeImprove)
		begin(events.ModeRevise)
		revision := expect(events.ModeRevise)
		begin(events.ModeRevise)
		expect("")
		if len(ended) > 0 {
			t.Errorf("%s has returned", <-ended)
		}
		revision.finish()
		expect(events.ModeRevise).finish()
		expect(events.ModeImprove).finish()
		full.finish()
		expect(events.ModeReplan)
	})
}
