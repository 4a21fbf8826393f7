package planner

import (
	"math"
	"slices"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/planner/internal/assemble"
	"github.com/castplan/castplan/planner/internal/draft"
)

// offer turns a legal draft into a plan and keeps that if it is the best yet. It
// reports whether the best now meets the bound.
func (s *solve) offer(d *draft.Draft) (enough bool, err error) {
	expected := d.Value(s.works)
	if s.best != nil && expected <= s.best.Plan.Metrics.Value {
		return s.proven(), nil
	}
	result, err := s.assemble(d, assemble.Options{})
	if err != nil {
		return false, err
	}
	// Where a caster's limits are tight, cast-slab design can cost a cast all its worth.
	if expected-result.Plan.Metrics.Value > 0.005*math.Abs(expected-s.works.Base) {
		result = s.pruned(result)
	}
	if s.best == nil || result.Plan.Metrics.Value > s.best.Plan.Metrics.Value {
		s.best = result
	}
	return s.proven(), nil
}

// pruned drops each cast that the plan is legal and better without.
func (s *solve) pruned(result *Result) *Result {
	for c := len(result.Plan.Casts) - 1; c >= 0 && !s.budget.Interrupted(); c-- {
		plan := *result.Plan
		plan.Casts = slices.Delete(slices.Clone(plan.Casts), c, c+1)
		if without, err := s.checked(&plan, result.Serial); err == nil && plan.Metrics.Value > result.Plan.Metrics.Value {
			result = without
		}
	}
	return result
}

// proven reports whether the best plan meets the bound, to the metrics' own precision.
func (s *solve) proven() bool {
	return s.bound != nil && s.best.Plan.Metrics.Value >= *s.bound-1e-3
}

func (s *solve) bestResult(stats domain.SolveStats) *Result {
	s.best.Plan.Metrics.UpperBound, s.best.Stats = s.bound, stats
	s.best.Stats.Scope, s.best.Stats.CastsResolved = domain.ScopeAll, len(s.best.Plan.Casts)-len(pinsOf(s.best.Plan).Casts)
	return s.best
}
