package planner_test

import (
	"fmt"
	"os"
	"strconv"
	"testing"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/internal/synthetic"
	"github.com/castplan/castplan/planner"
)

// oddWorks runs a test on tiny works with unusual limits. CASTPLAN_ODD_WORKS asks for
// a longer hunt than the usual.
func oddWorks(t *testing.T, usual int, test func(t *testing.T, seed uint64)) {
	t.Helper()
	if n, err := strconv.Atoi(os.Getenv("CASTPLAN_ODD_WORKS")); err == nil {
		usual = n
	}
	for seed := range uint64(usual) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) { test(t, seed) })
	}
}

// Whatever the plant, every method gives a plan that keeps every rule, is no worse
// than doing nothing, and stays under its own bound.
func TestOddWorksGetLegalPlans(t *testing.T) {
	solver := openSolver(t)
	oddWorks(t, 60, func(t *testing.T, seed uint64) {
		c, witness := synthetic.OddWithPlan(seed)
		idle := domain.Check(c, &domain.Plan{Format: domain.PlanFormat}).Metrics.Value
		known := idle
		if report := domain.Check(c, witness); len(report.Faults) == 0 { // some are drawn just outside the limits
			known = report.Metrics.Value
		}
		for _, o := range []planner.Options{{Solver: solver}, {}, {Solver: solver, Method: planner.Paper}} {
			o.Effort, o.Seed = 2, seed
			metrics := mustPlan(t, c, o).Plan.Metrics
			if metrics.Value < idle-1e-6 {
				t.Errorf("%q is worth %v, and no plan at all %v", o.Method, metrics.Value, idle)
			}
			if bound := metrics.UpperBound; bound != nil && *bound < max(known, metrics.Value) {
				t.Errorf("the bound is %v, but plans are worth %v and %v", *bound, known, metrics.Value)
			}
		}
	})
}
