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
			if b.Worth, err = chargeWorth(ctx, standing, b, o); err != nil {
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

// chargeWorth revises the plan with room for one more charge, and the time to pour it.
// A revision that pours none has only polished the plan, which is no merit of the room.
func chargeWorth(ctx context.Context, standing Previous, b *domain.Bottleneck, o Options) (float64, error) {
	c := *standing.Case
	c.Policy.MoveCost, c.Capacity = new(0.0), slices.Clone(c.Capacity)
	at := slices.IndexFunc(c.Capacity, func(row domain.Capacity) bool { return row.Date == b.Date && row.Facility == b.Facility })
	if at < 0 {
		at, c.Capacity = len(c.Capacity), append(c.Capacity, domain.Capacity{Date: b.Date, Facility: b.Facility})
	}
	row := &c.Capacity[at]
	row.Max = b.Max + 1
	if k := slices.IndexFunc(c.Plant.Casters, func(k domain.Caster) bool { return k.ID == b.Facility }); k >= 0 && row.Minutes != nil {
		row.Minutes = new(min(*row.Minutes+c.Plant.Casters[k].ChargeMinutes, 1440))
	}
	more, err := reviseGently(ctx, &c, standing, o)
	if err != nil {
		return 0, err
	}
	for _, load := range domain.Check(&c, more.Plan).Totals.Loads {
		if load.Date == b.Date && load.Facility == b.Facility && load.Used > b.Used {
			return max(more.Plan.Metrics.Value-valueOf(standing.Case, standing.Plan), 0), nil
		}
	}
	return 0, nil
}
