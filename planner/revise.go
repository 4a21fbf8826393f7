package planner

import (
	"context"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/planner/internal/assemble"
	"github.com/castplan/castplan/planner/internal/budget"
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
		result, _, err := s.repair(s.budget, previous.Plan, change, calm)
		return s.finish(result, err)
	}
	s.allow(ctx, fullEffort(c))
	repaired, kept, err := s.repair(s.budget.Part(0.1), previous.Plan, change, calm)
	if err != nil {
		return nil, err
	}
	fresh, err := s.afresh(s.budget)
	if err == nil && fresh.Plan.Metrics.Value <= repaired.Plan.Metrics.Value+calm*float64(kept) {
		repaired.Plan.Metrics.UpperBound = fresh.Plan.Metrics.UpperBound
		return s.finish(repaired, nil)
	}
	return s.finish(fresh, err)
}

// repair gives the repaired plan, and how many slabs of the last it has kept.
func (s *solve) repair(b *budget.Budget, last *domain.Plan, change revise.Change, calm float64) (*Result, int, error) {
	repaired, err := revise.Repair(revise.Request{
		Works: s.works, Solver: s.Solver, Pool: s.pool, Last: last, Change: change, Calm: calm, Seed: s.Seed,
	}, b.Part(searchShare))
	if err != nil {
		return nil, 0, err
	}
	kept := 0
	for i := range repaired.Draft.Slabs {
		if repaired.Draft.Slabs[i].Was != nil {
			kept++
		}
	}
	result, err := s.assemble(repaired.Draft, assemble.Options{Calm: calm, Intact: repaired.Intact})
	if err == nil {
		result.Stats = repaired.Stats
	}
	return result, kept, err
}
