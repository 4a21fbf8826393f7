package bound

import (
	"math"

	"github.com/castplan/castplan/planner/internal/works"
)

// tolerance covers the rules' own 1e-6 and the checker's rounding.
const tolerance = 2e-6

// prices has a price for each limit, between its floor and its ceiling.
type prices []float64

// limit is a capacity or target, summed over the horizon.
type limit struct {
	room           float64
	floor, ceiling float64
	// days are a mill's. Its daily targets let its price fall below 0.
	days []works.Limit
}

// priced tells whether any price but 0 can help.
func (l *limit) priced() bool { return l.floor < l.ceiling }

// worth is the most that price × load − cost(load) can be. For a mill that is
// piecewise linear on each day, so it peaks at an end or at the target.
func (l *limit) worth(price float64) float64 {
	if l.days == nil {
		return price * l.room
	}
	sum := 0.0
	for _, day := range l.days {
		sum += max(-day.Under*day.Min, price*day.Min, price*(day.Max+tolerance))
	}
	return sum
}

// The limits stand as those of the first day of works.Limits, then the casters'
// and the refiners' charges.
func (r *relaxation) millLimit(mill int) int { return r.MillLimit(0, mill) }
func (r *relaxation) lineLimit(line int) int { return r.LineLimit(0, line) }
func (r *relaxation) casterLimit(caster int) int {
	return r.MillLimit(1, 0) + caster
}

func (r *relaxation) refinerLimit(refiner int) int {
	return r.casterLimit(len(r.Case.Plant.Casters) + refiner)
}

func (r *relaxation) readLimits() {
	plant, rule := &r.Case.Plant, math.Inf(1)
	r.limits = make([]limit, r.refinerLimit(len(plant.Refiners)))
	for i, given := range r.Limits[:r.millLimit(0)] {
		if given.Over > 0 {
			r.limits[i] = limit{room: given.Max, ceiling: given.Over}
		}
	}
	if r.Shear.Surplus.Empty() {
		r.limits[works.SurplusLimit] = limit{}
	}
	for day := range r.Days {
		for mill := range plant.Mills {
			l, given := &r.limits[r.millLimit(mill)], r.Limits[r.MillLimit(day, mill)]
			*l = limit{room: l.room + given.Max + tolerance, floor: -rule, ceiling: rule, days: append(l.days, given)}
		}
		for line := range plant.Finishing {
			r.limits[r.lineLimit(line)].room += r.Limits[r.LineLimit(day, line)].Max + tolerance
		}
		for caster := range plant.Casters {
			l := &r.limits[r.casterLimit(caster)]
			*l = limit{room: l.room + float64(r.mostCharges(day, caster)), ceiling: rule}
		}
		for refiner, charges := range r.Casting(day).Refiner {
			l := &r.limits[r.refinerLimit(refiner)]
			*l = limit{room: l.room + float64(charges), ceiling: rule}
		}
	}
	asked := make([]float64, len(plant.Finishing))
	for i := range r.Orders {
		o := &r.Orders[i]
		for _, line := range o.Lines {
			asked[line] += o.Tonnes * float64(o.Max)
		}
	}
	for line, tonnes := range asked {
		if l := &r.limits[r.lineLimit(line)]; tonnes > l.room {
			l.ceiling = rule
		}
	}
}

// mostCharges is the most that whole casts can pour in a day (rules C2, F1, F4).
func (r *relaxation) mostCharges(day, caster int) int {
	k, room := &r.Case.Plant.Casters[caster], r.Casting(day)
	longest := k.ChargesPerCast.Max
	for n := min(room.Charges[caster], math.MaxInt32); n > 0; n-- {
		if n > 1<<14 {
			return n // as good as no limit, and too many to count down
		}
		casts := (n + longest - 1) / longest
		minutes := float64(n)*k.ChargeMinutes + float64(casts)*k.SetupMinutes
		if casts*k.ChargesPerCast.Min <= n && minutes <= room.Minutes[caster]+tolerance {
			return n
		}
	}
	return 0
}

// load is what something adds to a limit.
type load struct {
	limit  int
	amount float64
}

func (p prices) cost(loads []load) float64 {
	sum := 0.0
	for _, l := range loads {
		sum += p[l.limit] * l.amount
	}
	return sum
}

// shared is the part of the bound that belongs to no grade.
func (r *relaxation) shared(p prices) total {
	var sum total
	sum.add(r.Base)
	sum.add(r.castingReward)
	for i := range r.limits {
		sum.add(r.limits[i].worth(p[i]))
	}
	return sum
}

// total is a sum with the size of its terms, which bounds its rounding error.
type total struct{ value, size float64 }

func (t *total) add(term float64) { t.merge(total{term, math.Abs(term)}) }

func (t *total) merge(u total) { t.value, t.size = t.value+u.value, t.size+u.size }

// safe is the sum, rounded well up.
func (t total) safe() float64 { return t.value + 1e-10*t.size }
