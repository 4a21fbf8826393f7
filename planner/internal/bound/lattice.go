package bound

import (
	"math"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/planner/internal/works"
)

// lattice holds the value of every plan: within drift of a whole number of
// steps. Its step is 0 where there is none.
type lattice struct{ step, drift float64 }

// round lowers a bound to the last value that a plan can have.
func (l lattice) round(bound float64) float64 {
	if l.step == 0 {
		return bound
	}
	return min(bound, l.step*math.Floor((bound+l.drift)/l.step+1e-9)+l.drift)
}

// readLattice finds the greatest common divisor, in thousandths, of all that a
// plan can earn or pay a whole number of times.
func (r *relaxation) readLattice() lattice {
	if r.paysByAnyWeight() {
		return lattice{}
	}
	var divisor int64
	var drift float64
	w, plates := &r.Weights, 0.0
	term := func(value, times float64) {
		whole := math.Round(value * 1000)
		drift += times * (math.Abs(value-whole/1000) + 1e-13*math.Abs(value))
		for next := int64(min(math.Abs(whole), 1<<53)); next != 0; {
			divisor, next = next, divisor%next
		}
		if math.Abs(whole) >= 1<<53 {
			drift = math.Inf(1)
		}
	}
	for i := range r.Orders {
		o := &r.Orders[i]
		plates += float64(o.Max)
		term(o.PlateValue, float64(o.Max))
		term(w.StockTonne*o.Tonnes, float64(o.Max))
		term(r.Bonus(o, r.Days), 1)
	}
	for i := range r.Stock {
		term(w.WasteTonne*r.Stock[i].Tonnes, 1)
	}
	orders := float64(len(r.Orders))
	term(r.Base, 1)
	term(w.LateDay, orders*float64(r.Days))
	term(w.PartialOrder, orders)
	term(w.MotherPlate, plates)
	term(w.Mosaic, plates)
	for caster := range r.Case.Plant.Casters {
		charges := r.limits[r.casterLimit(caster)].room
		term(w.Cast, charges)
		term(w.Transition, charges)
	}
	if drift > 1e-5 {
		return lattice{}
	}
	return lattice{float64(divisor) / 1000, drift}
}

// paysByAnyWeight tells whether the value counts tonnes that the planner may
// choose freely, or the shortfall of a target.
func (r *relaxation) paysByAnyWeight() bool {
	w, plant := &r.Weights, &r.Case.Plant
	for _, target := range r.Limits[works.YieldLimit : works.CompletionLimit+1] {
		if target.Over > 0 {
			return true
		}
	}
	for day := range r.Days {
		for mill := range plant.Mills {
			if l := r.Limits[r.MillLimit(day, mill)]; l.Under*l.Min != 0 {
				return true
			}
		}
	}
	cut := len(plant.Casters) > 0
	for i := range r.Stock {
		cut = cut || r.Stock[i].Kind == domain.StockCastSlab
	}
	return cut && w.WasteTonne != 0 || len(plant.Casters) > 0 && w.SurplusSlabTonne != 0 ||
		!r.Shear.Surplus.Empty() && w.WasteTonne != w.SurplusPlateTonne
}
