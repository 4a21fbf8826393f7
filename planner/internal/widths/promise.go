package widths

import (
	"github.com/castplan/castplan/planner/internal/budget"
	"github.com/castplan/castplan/planner/internal/works"
)

// Promise is a quick guess at what the orders would earn from a section on a
// day, with no design: each is rolled by itself, at its best number of plates to
// a slab. It tells which moulds to explore first.
func Promise(w *works.Works, section *works.Section, orders []int, day int, b *budget.Budget) float64 {
	const mostPlates = 16 // bounds the loop where the shear hardly does
	rates, promise, fits := w.PlainRates(), 0.0, 0
	for _, order := range orders {
		o := &w.Orders[order]
		wanted, best := float64(max(o.Min, 1)), 0.0
		for plates := 1; plates <= min(o.Max, w.Shear.MaxPlates, mostPlates); plates++ {
			box := works.Box{Width: o.Width, Length: plates*(o.Length+w.Shear.Kerf) - w.Shear.Kerf, Plates: plates}
			fit, ok := cheapest(section, &w.Components[o.Component], box, o.Mills, rates)
			fits++
			if !ok {
				break
			}
			perPlate := o.PlateValue - (rates.Cost(&fit)+w.Weights.MotherPlate)/float64(plates)
			best = max(best, w.Bonus(o, day)+perPlate*max(wanted, float64(plates)))
		}
		promise += best
	}
	b.Charge(1 + fits/6)
	return promise
}

// Spread picks at most n of the things, from the middles of n equal stretches.
func Spread[T any](things []T, n int) []T {
	if len(things) <= n {
		return things
	}
	picked := make([]T, n)
	for i := range picked {
		picked[i] = things[(2*i+1)*len(things)/(2*n)]
	}
	return picked
}
