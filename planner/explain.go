package planner

import (
	"context"
	"fmt"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/planner/internal/explain"
)

// Explain tells where each order of the case stands in a legal plan, and why, in the
// order of the book. It runs checks and small trials, and no search, so the options
// do not change its answer.
func Explain(ctx context.Context, c *domain.Case, plan *domain.Plan, o Options) ([]domain.Explanation, error) {
	survey, err := newSurvey(c, plan, o)
	if err != nil {
		return nil, err
	}
	all := make([]domain.Explanation, len(c.Orders))
	for i := range all {
		if i%256 == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		all[i] = survey.Explain(i)
	}
	return all, nil
}

// ExplainOrder gives what Explain would for one order.
func ExplainOrder(c *domain.Case, plan *domain.Plan, id string, o Options) (domain.Explanation, error) {
	survey, err := newSurvey(c, plan, o)
	if err != nil {
		return domain.Explanation{}, err
	}
	order, ok := survey.Works.OrderIndex(id)
	if !ok {
		return domain.Explanation{}, fmt.Errorf("the case has no order %q", id)
	}
	return survey.Explain(order), nil
}

func newSurvey(c *domain.Case, plan *domain.Plan, o Options) (*explain.Survey, error) {
	s, err := newSolve(c, Previous{}, o)
	if err != nil {
		return nil, err
	}
	report := domain.Check(c, &domain.Plan{Format: plan.Format, Casts: plan.Casts, Allocations: plan.Allocations})
	if len(report.Faults) > 0 {
		return nil, fmt.Errorf("the plan is not legal for this case: %s", report.Faults[0])
	}
	return explain.New(s.works, plan, &report.Totals), nil
}
