package planner

import (
	"context"
	"math"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/planner/internal/assemble"
	"github.com/castplan/castplan/planner/internal/budget"
	"github.com/castplan/castplan/planner/internal/draft"
	"github.com/castplan/castplan/planner/internal/revise"
)

// defaultMoveCost is what a revision must gain for each slab of the last plan that it
// changes, where the policy does not say.
const defaultMoveCost = 0.5

// Revise repairs the previous plan for c. It solves again only the casts that the
// difference between the two cases touches, and whatever survives keeps its id.
//
// After a sweeping change, of the plant, the policy or a quarter of the orders, it
// also plans afresh, and takes that plan if it gains more than it moves.
func Revise(ctx context.Context, c *domain.Case, previous Previous, o Options) (*Result, error) {
	if previous.Case == nil || previous.Plan == nil {
		return Replan(ctx, c, previous, o)
	}
	s, err := newSolve(c, previous, o)
	if err != nil {
		return nil, err
	}
	change, calm := revise.Compare(previous.Case, s.works), defaultMoveCost
	if c.Policy.MoveCost != nil {
		calm = *c.Policy.MoveCost
	}
	if !change.Sweeping {
		s.allow(ctx, revisionEffort(c, &change))
		return s.finish(s.repair(s.budget, previous.Plan, change, calm))
	}
	s.allow(ctx, fullEffort(c))
	repaired, err := s.repair(s.budget.Part(0.1), previous.Plan, change, calm)
	if err != nil {
		return nil, err
	}
	fresh, err := s.roundPins(s.budget, previous.Plan)
	if err == nil && fresh.Plan.Metrics.Value <= merit(repaired.Plan, previous.Plan, calm) {
		repaired.Plan.Metrics.UpperBound = fresh.Plan.Metrics.UpperBound
		return s.finish(repaired, nil)
	}
	return s.finish(fresh, err)
}

// Improve searches on from a plan whose case has not changed. It gives the previous
// plan back unless another gains more than it moves.
func Improve(ctx context.Context, previous Previous, o Options) (*Result, error) {
	return Revise(ctx, previous.Case, previous, o)
}

// repair gives the repaired plan with the most merit.
func (s *solve) repair(b *budget.Budget, last *domain.Plan, change revise.Change, calm float64) (*Result, error) {
	repaired, err := revise.Repair(revise.Request{
		Works: s.works, Solver: s.Solver, Pool: s.pool, Last: last, Change: change, Calm: calm, Seed: s.Seed,
	}, b.Part(searchShare))
	if err != nil {
		return nil, err
	}
	var best *Result
	most := math.Inf(-1)
	for _, repair := range repaired.Repairs {
		result, err := s.assemble(repair.Draft, assemble.Options{Calm: calm})
		if err != nil {
			return nil, err
		}
		if best != nil && !samePins(best.Plan, result.Plan) {
			continue
		}
		if own := merit(result.Plan, last, calm) + repair.Favour; own > most {
			best, most = result, own
		}
	}
	best.Stats = repaired.Stats
	return best, nil
}

// merit is a plan's value, and calm for each order slab of the last plan that it
// leaves untouched: in the same charge or stock item, as long, and for the same mill.
func merit(plan, last *domain.Plan, calm float64) float64 {
	before, untouched := orderSlabs(last), 0
	for id, slab := range orderSlabs(plan) {
		if before[id] == slab {
			untouched++
		}
	}
	return plan.Metrics.Value + calm*float64(untouched)
}

type standing struct {
	source, mill string
	length       domain.Millimetres
}

func orderSlabs(plan *domain.Plan) map[string]standing {
	slabs := map[string]standing{}
	add := func(source string, slab *domain.Slab) {
		if slab.MotherPlate != nil {
			slabs[slab.ID] = standing{source, slab.MotherPlate.Mill, slab.Length}
		}
	}
	for c := range plan.Casts {
		for origin := range draft.Origins(&plan.Casts[c]) {
			add(plan.Casts[c].Charges[origin.Charge].ID, &origin.Slab)
		}
	}
	for _, allocation := range plan.Allocations {
		for i := range allocation.Slabs {
			add(allocation.Item, &allocation.Slabs[i])
		}
	}
	return slabs
}
