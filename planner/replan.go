package planner

import (
	"context"
	"slices"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/planner/internal/assemble"
	"github.com/castplan/castplan/planner/internal/budget"
	"github.com/castplan/castplan/planner/internal/pattern"
	"github.com/castplan/castplan/planner/internal/revise"
	"github.com/castplan/castplan/planner/internal/works"
)

// Replan plans c afresh round what is pinned, with ids that count on from the previous
// plan's. It ignores the cost of moving. The previous plan stays if it is still legal
// and no worse.
func Replan(ctx context.Context, c *domain.Case, previous Previous, o Options) (*Result, error) {
	s, err := newSolve(c, previous, o)
	if err != nil {
		return nil, err
	}
	s.allow(ctx, fullEffort(c))
	if previous.Plan == nil {
		return s.finish(s.afresh(s.budget))
	}
	fresh, err := s.roundPins(s.budget, previous.Plan)
	if err != nil {
		return nil, err
	}
	old := *previous.Plan
	if kept, err := s.checked(&old, previous.Serial); err == nil && kept.Plan.Metrics.Value >= fresh.Plan.Metrics.Value {
		kept.Stats, kept.Plan.Metrics.UpperBound = fresh.Stats, fresh.Plan.Metrics.UpperBound
		return s.finish(kept, nil)
	}
	return s.finish(fresh, nil)
}

// roundPins solves afresh all but the pinned work of the last plan. That is mended if it
// must be, and the rest is planned as if it were released.
func (s *solve) roundPins(b *budget.Budget, last *domain.Plan) (*Result, error) {
	if pins := pinsOf(last); len(pins.Casts)+len(pins.Allocations) == 0 {
		return s.afresh(b)
	}
	mended, err := s.assemble(revise.Least(s.works, last), assemble.Options{})
	if err != nil {
		return nil, err
	}
	s.best, s.serial = mended, mended.Serial
	if err := s.prove(b); err != nil {
		return nil, err
	}
	pins := pinsOf(mended.Plan)
	rest := &solve{Options: s.Options, works: works.New(s.works.Case.Without(pins)), serial: s.serial, budget: s.budget, partial: true}
	rest.pool = pattern.NewPool(rest.works, s.pool.Texts())
	fresh, err := rest.afresh(b)
	if err != nil {
		return nil, err
	}
	s.pool, s.serial = pattern.NewPool(s.works, rest.pool.Texts()), fresh.Serial
	// Pinned work may have more than its share of surplus plates, which the rest then gives up.
	joined, err := s.assemble(revise.Least(s.works, &domain.Plan{
		Casts: slices.Concat(pins.Casts, fresh.Plan.Casts), Allocations: slices.Concat(pins.Allocations, fresh.Plan.Allocations),
	}), assemble.Options{})
	if err != nil {
		return nil, err
	}
	if samePins(joined.Plan, mended.Plan) {
		s.best = joined
	}
	return s.bestResult(fresh.Stats), nil
}

// pinsOf gives the part of a plan that is pinned.
func pinsOf(plan *domain.Plan) *domain.Plan {
	pins := &domain.Plan{Format: domain.PlanFormat}
	for _, cast := range plan.Casts {
		if cast.Status == domain.Pinned {
			pins.Casts = append(pins.Casts, cast)
		}
	}
	for _, allocation := range plan.Allocations {
		if allocation.Status == domain.Pinned {
			pins.Allocations = append(pins.Allocations, allocation)
		}
	}
	return pins
}

// samePins reports whether two plans roll the same pinned slabs in the same places.
func samePins(a, b *domain.Plan) bool { return len(domain.Compare(pinsOf(a), pinsOf(b)).Orders) == 0 }
