package revise

import (
	"reflect"
	"slices"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/planner/internal/works"
)

// Change is how a case differs from the one that the last plan was made for.
type Change struct {
	// Orders and Stock list what is new or amended.
	Orders, Stock []int
	// Rules tells that the plant or the policy differs in more than its capacities,
	// so that any slab may now be illegal or worth another amount.
	Rules bool
	// Days tells on which days a mill or a finishing line has other limits, and
	// MoreCasting whether any facility has more room on any, so that more might be cast.
	Days        []bool
	MoreCasting bool
	// Sweeping tells that so much differs that the casts are better chosen anew.
	Sweeping bool
}

// Compare finds the change from an earlier case to the works.
func Compare(before *domain.Case, w *works.Works) Change {
	now := w.Case
	change := Change{
		Orders: differing(before.Orders, now.Orders, func(o domain.Order) string { return o.ID }, sameOrder),
		Stock: differing(before.Inventory, now.Inventory, func(s domain.StockItem) string { return s.ID },
			func(a, b *domain.StockItem) bool { return *a == *b }),
		Rules: !reflect.DeepEqual(rulesOf(before), rulesOf(now)), Days: make([]bool, w.Days),
	}
	gone := len(before.Orders) - (len(now.Orders) - len(change.Orders))
	change.Sweeping = change.Rules || 4*max(len(change.Orders), gone) > len(now.Orders)
	if change.Rules {
		return change
	}
	then := works.New(&domain.Case{Plant: before.Plant, Policy: before.Policy, Capacity: before.Capacity})
	for day := range w.Days {
		from, to := w.MillLimit(day, 0), w.MillLimit(day+1, 0)
		change.Days[day] = !slices.Equal(then.Limits[from:to], w.Limits[from:to])
		a, b := then.Casting(day), w.Casting(day)
		change.MoreCasting = change.MoreCasting || grew(a.Charges, b.Charges) || grew(a.Minutes, b.Minutes) || grew(a.Refiner, b.Refiner)
		for i := from; i < to; i++ {
			change.MoreCasting = change.MoreCasting || w.Limits[i].Max > then.Limits[i].Max
		}
	}
	return change
}

func grew[T int | float64](before, now []T) bool {
	for i := range now {
		if now[i] > before[i] {
			return true
		}
	}
	return false
}

// differing lists the places of the rows that are new or not as they were.
func differing[T any](before, now []T, id func(T) string, same func(a, b *T) bool) []int {
	index := works.IndexOf(before, id)
	var changed []int
	for i := range now {
		if was, ok := index[id(now[i])]; !ok || !same(&before[was], &now[i]) {
			changed = append(changed, i)
		}
	}
	return changed
}

// sameOrder ignores the customer, who plays no part in a plan.
func sameOrder(a, b *domain.Order) bool {
	return a.Grade == b.Grade && a.Thickness == b.Thickness && a.Width == b.Width && a.Length == b.Length &&
		a.MinPlates == b.MinPlates && a.MaxPlates == b.MaxPlates && a.DueDate == b.DueDate && a.EarliestDate == b.EarliestDate &&
		a.Priority == b.Priority && slices.Equal(a.Finishing, b.Finishing) && slices.Equal(a.Mills, b.Mills)
}

// rulesOf gives what a plan depends on in the plant and the policy, apart from daily
// capacities.
func rulesOf(c *domain.Case) []any {
	plant, policy := c.Plant, &c.Policy
	plant.Name = ""
	plant.Casters, plant.Refiners = slices.Clone(plant.Casters), slices.Clone(plant.Refiners)
	plant.Mills, plant.Finishing = slices.Clone(plant.Mills), slices.Clone(plant.Finishing)
	for i := range plant.Casters {
		plant.Casters[i].ChargesPerDay = 0
	}
	for i := range plant.Refiners {
		plant.Refiners[i].ChargesPerDay = 0
	}
	for i := range plant.Mills {
		plant.Mills[i].TonnesPerDay = domain.Range[float64]{}
	}
	for i := range plant.Finishing {
		plant.Finishing[i].TonnesPerDay = 0
	}
	return []any{
		plant, policy.Date, policy.HorizonDays(), policy.RushUntil(), policy.SurplusRatioLimit(), policy.SurplusAllowance,
		policy.ValueWeights(), policy.Targets,
	}
}
