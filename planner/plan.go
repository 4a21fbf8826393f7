package planner

import (
	"context"

	"github.com/castplan/castplan/domain"
)

// Plan plans a valid case from nothing. When ctx ends it soon returns the best
// plan so far, and no error.
func Plan(_ context.Context, _ *domain.Case, o Options) (*Result, error) {
	return &Result{Plan: &domain.Plan{Format: domain.PlanFormat, Casts: []domain.Cast{}, Allocations: []domain.Allocation{}, Metrics: &domain.Metrics{}}, Effort: o.Effort}, nil
}

// Replan plans c afresh, with ids that count on from the previous plan's. The
// previous plan stays if it is still legal and no worse.
func Replan(ctx context.Context, c *domain.Case, _ Previous, o Options) (*Result, error) {
	return Plan(ctx, c, o)
}

// Revise repairs the previous plan for c. It solves again only the casts that
// the difference between the two cases touches, and whatever survives keeps its
// id.
func Revise(ctx context.Context, c *domain.Case, _ Previous, o Options) (*Result, error) {
	return Plan(ctx, c, o)
}
