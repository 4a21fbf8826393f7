package planner

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/planner/internal/explain"
)

// Bottlenecks lists the facilities that are full on some day, with what more of each
// is worth while all else stays as it is. A tonne is worth its shadow price with the
// casts held fixed, and a charge what a revision gains with it. It calls no MIP.
func Bottlenecks(ctx context.Context, standing Previous, o Options) ([]domain.Bottleneck, error) {
	c := standing.Case
	survey, err := newSurvey(c, standing.Plan, o)
	if err != nil {
		return nil, err
	}
	s := &solve{Options: o}
	s.allow(ctx, 20+fullEffort(c)/10)
	found := survey.Bottlenecks(standing.Plan, s.budget, o.Seed)
	for i := range found {
		if b := &found[i]; b.From == explain.FromSolve {
			if b.Worth, err = chargeWorth(ctx, standing, survey.OneMore(b), b.Used, o); err != nil {
				return nil, err
			}
		}
		found[i].Worth = math.Round(found[i].Worth*1000) / 1000
	}
	slices.SortStableFunc(found, func(a, b domain.Bottleneck) int {
		return cmp.Or(cmp.Compare(a.Unit, b.Unit), cmp.Compare(b.Worth, a.Worth))
	})
	return found, ctx.Err()
}

// chargeWorth revises the plan with a wider limit on a facility that has so many charges.
// A revision that pours no more has only polished the plan, which is no merit of the room.
func chargeWorth(ctx context.Context, standing Previous, wider domain.Capacity, charges float64, o Options) (float64, error) {
	c := *standing.Case
	c.Policy.MoveCost = new(0.0)
	c.Capacity = append(slices.DeleteFunc(slices.Clone(c.Capacity), func(row domain.Capacity) bool {
		return row.Date == wider.Date && row.Facility == wider.Facility
	}), wider)
	more, err := reviseGently(ctx, &c, standing, o)
	if err != nil {
		return 0, err
	}
	for _, load := range domain.Check(&c, more.Plan).Totals.Loads {
		if load.Date == wider.Date && load.Facility == wider.Facility && load.Used > charges {
			return max(more.Plan.Metrics.Value-valueOf(standing.Case, standing.Plan), 0), nil
		}
	}
	return 0, nil
}
