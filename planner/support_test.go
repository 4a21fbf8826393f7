package planner_test

import (
	"testing"

	"github.com/castplan/castplan/adapters/coin"
	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/planner"
	"github.com/castplan/castplan/planner/lp"
)

func openSolver(tb testing.TB) lp.Solver {
	tb.Helper()
	solver, err := coin.Open()
	if err != nil {
		tb.Fatal(err)
	}
	return solver
}

func mustPlan(tb testing.TB, c *domain.Case, o planner.Options) *planner.Result {
	tb.Helper()
	result, err := planner.Plan(tb.Context(), c, o)
	return mustBeLegal(tb, c, result, err)
}

func mustRevise(tb testing.TB, before, now *domain.Case, last *planner.Result, o planner.Options) *planner.Result {
	tb.Helper()
	result, err := planner.Revise(tb.Context(), now, previous(before, last), o)
	return mustBeLegal(tb, now, result, err)
}

func previous(c *domain.Case, last *planner.Result) planner.Previous {
	return planner.Previous{Case: c, Plan: last.Plan, Pool: last.Pool, Serial: last.Serial}
}

func mustBeLegal(tb testing.TB, c *domain.Case, result *planner.Result, err error) *planner.Result {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
	if faults := domain.Check(c, result.Plan).Faults; len(faults) > 0 {
		tb.Fatalf("the plan breaks rules: %v", faults)
	}
	return result
}

// slabsOf gives the slabs of a plan's casts by id.
func slabsOf(p *domain.Plan) map[string]domain.Slab {
	slabs := map[string]domain.Slab{}
	eachCastSlab(p, func(_ *domain.Cast, _ *domain.Charge, whole *domain.CastSlab) {
		for _, slab := range whole.Slabs {
			slabs[slab.ID] = slab
		}
	})
	return slabs
}

func eachCastSlab(p *domain.Plan, visit func(*domain.Cast, *domain.Charge, *domain.CastSlab)) {
	for c := range p.Casts {
		for h := range p.Casts[c].Charges {
			charge := &p.Casts[c].Charges[h]
			for _, strand := range charge.Strands {
				for b := range strand.CastSlabs {
					visit(&p.Casts[c], charge, &strand.CastSlabs[b])
				}
			}
		}
	}
}

func idsOf(p *domain.Plan) map[string]bool {
	ids := map[string]bool{}
	eachCastSlab(p, func(cast *domain.Cast, charge *domain.Charge, whole *domain.CastSlab) {
		ids[cast.ID], ids[charge.ID], ids[whole.ID] = true, true, true
		for _, slab := range whole.Slabs {
			ids[slab.ID] = true
		}
	})
	for _, allocation := range p.Allocations {
		for _, slab := range allocation.Slabs {
			ids[slab.ID] = true
		}
	}
	return ids
}
