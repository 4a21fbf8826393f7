package works

import (
	"math"

	"github.com/castplan/castplan/domain"
)

// Limit bounds a load that slabs or orders add to. Each unit below Min costs
// Under and each unit above Max costs Over, which is +Inf for a rule.
type Limit struct {
	Min, Max    float64
	Under, Over float64
}

// The limits of the whole plan, which stand first in Works.Limits. With k for
// a target's level, their loads are:
const (
	SurplusLimit    = iota // surplus-plate tonnes − allowed ratio × mother-plate tonnes (rule M9)
	YieldLimit             // k × mother-plate tonnes − order-plate and surplus-plate tonnes
	SlabWeightLimit        // k × slabs rolled − tonnes rolled
	RushLimit              // −complete rush orders, against a Max of −k × rush orders
	CompletionLimit        // k × started orders − complete orders
	planLimits
)

// Hard reports whether the limit is a rule.
func (l Limit) Hard() bool { return math.IsInf(l.Over, 1) }

// Cost is what a load loses. A load that breaks a rule is priced as if it just
// kept it; Breaks tells that case.
func (l Limit) Cost(load float64) float64 {
	switch {
	case load < l.Min:
		return l.Under * (l.Min - load)
	case load > l.Max && !l.Hard():
		return l.Over * (load - l.Max)
	}
	return 0
}

// Breaks reports whether a load breaks a rule. It allows far less than the
// rules' own tolerance, which is thus left for rounding in other sums.
func (l Limit) Breaks(load float64) bool { return load > l.Max+1e-7 && l.Hard() }

// MillLimit gives the index of a mill's rolled tonnes on a day.
func (w *Works) MillLimit(day, mill int) int {
	plant := &w.Case.Plant
	return planLimits + day*(len(plant.Mills)+len(plant.Finishing)) + mill
}

// LineLimit gives the index of a finishing line's order tonnes on a day.
func (w *Works) LineLimit(day, line int) int {
	return w.MillLimit(day, len(w.Case.Plant.Mills)+line)
}

// Level gives a target's level, or 0 where none is set.
func Level(t *domain.Target) float64 {
	if t == nil {
		return 0
	}
	return t.AtLeast
}

// CastingDay is the room that casts have on one day.
type CastingDay struct {
	Charges []int     // by caster
	Minutes []float64 // by caster
	Refiner []int     // charges, by refiner
}

// Casting gives a day's room. The caller must not change it.
func (w *Works) Casting(day int) CastingDay { return w.casting[day] }

func (w *Works) readCapacity() {
	type slot struct {
		date     domain.Date
		facility string
	}
	rows := make(map[slot]domain.Capacity, len(w.Case.Capacity))
	for _, row := range w.Case.Capacity {
		rows[slot{row.Date, row.Facility}] = row
	}
	plant, hard := &w.Case.Plant, math.Inf(1)
	w.readTargets()
	for day := range w.Days {
		on := func(facility string, usual float64) domain.Capacity {
			if row, ok := rows[slot{w.Date(day), facility}]; ok {
				return row
			}
			return domain.Capacity{Max: usual}
		}
		charges := func(facility string, usual int) int { return int(on(facility, float64(usual)).Max + 1e-7) }
		var room CastingDay
		for _, caster := range plant.Casters {
			room.Charges = append(room.Charges, charges(caster.ID, caster.ChargesPerDay))
			room.Minutes = append(room.Minutes, valueOr(on(caster.ID, 0).Minutes, 1440))
		}
		for _, refiner := range plant.Refiners {
			room.Refiner = append(room.Refiner, charges(refiner.ID, refiner.ChargesPerDay))
		}
		w.casting = append(w.casting, room)
		for _, mill := range plant.Mills {
			row := on(mill.ID, mill.TonnesPerDay.Max)
			target := min(valueOr(row.Min, mill.TonnesPerDay.Min), row.Max)
			w.Limits = append(w.Limits, Limit{Min: target, Max: row.Max, Under: w.Weights.MillShortfallTonne, Over: hard})
		}
		for _, line := range plant.Finishing {
			w.Limits = append(w.Limits, Limit{Min: math.Inf(-1), Max: on(line.ID, line.TonnesPerDay).Max, Over: hard})
		}
	}
}

func (w *Works) readTargets() {
	policy := &w.Case.Policy
	soft := func(t *domain.Target, most float64) Limit {
		if t == nil {
			return Limit{Min: math.Inf(-1), Max: math.Inf(1)}
		}
		return Limit{Min: math.Inf(-1), Max: most, Over: t.Cost}
	}
	rush := 0.0
	for i := range w.Orders {
		if w.Orders[i].Rush {
			rush++
		}
	}
	w.Limits = []Limit{
		SurplusLimit:    {Min: math.Inf(-1), Max: policy.SurplusAllowance, Over: math.Inf(1)},
		YieldLimit:      soft(policy.Targets.Yield, 0),
		SlabWeightLimit: soft(policy.Targets.AverageSlab, 0),
		RushLimit:       soft(policy.Targets.RushCompletion, -Level(policy.Targets.RushCompletion)*rush),
		CompletionLimit: soft(policy.Targets.OrderCompletion, 0),
	}
}

func valueOr(given *float64, otherwise float64) float64 {
	if given == nil {
		return otherwise
	}
	return *given
}
