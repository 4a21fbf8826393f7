package explain

import (
	"slices"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/planner/internal/assemble"
	"github.com/castplan/castplan/planner/internal/budget"
	"github.com/castplan/castplan/planner/internal/improve"
)

// Where a bottleneck's worth comes from.
const (
	FromDual  = "dual"
	FromSolve = "solve"
)

// Bottlenecks lists the facilities that are full on some day. A mill or a line has its
// price on the day where that is highest. A caster or a refiner has its first full day,
// and its worth is left to the caller.
func (s *Survey) Bottlenecks(plan *domain.Plan, b *budget.Budget, seed uint64) []domain.Bottleneck {
	w, plant := s.Works, &s.Works.Case.Plant
	found := []domain.Bottleneck{}
	note := func(kind, unit, from string, on func(day int) (l *domain.Load, full bool, worth float64)) {
		neck := domain.Bottleneck{Kind: kind, Unit: unit, From: from}
		for day := range w.Days {
			if l, full, worth := on(day); full {
				if neck.Days = append(neck.Days, l.Date); neck.Date == 0 || worth > neck.Worth {
					neck.Facility, neck.Date, neck.Used, neck.Max, neck.Worth = l.Facility, l.Date, rounded(l.Used), rounded(l.Max), max(worth, 0)
				}
			}
		}
		if neck.Days != nil {
			found = append(found, neck)
		}
	}
	casters, refiners := make([][]bool, w.Days), make([][]bool, w.Days)
	for day := range w.Days {
		casters[day], refiners[day] = s.castingFullOn(day)
	}
	for k := range plant.Casters {
		note("caster", "charge", FromSolve, func(day int) (*domain.Load, bool, float64) {
			return s.load(day, k), casters[day][k], 0
		})
	}
	for r := range plant.Refiners {
		note("refiner", "charge", FromSolve, func(day int) (*domain.Load, bool, float64) {
			return s.refinerLoad(day, r), refiners[day][r], 0
		})
	}
	var prices []float64
	// A mill or a line is full when a typical slab, or plate, no longer fits.
	priced := func(l *domain.Load, limit int, piece float64) (*domain.Load, bool, float64) {
		if free(l) >= piece {
			return l, false, 0
		}
		if prices == nil {
			prices = s.prices(plan, b, seed)
		}
		return l, true, prices[limit]
	}
	slab := w.Scale().Slab
	for m := range plant.Mills {
		note("mill", "t", FromDual, func(day int) (*domain.Load, bool, float64) {
			return priced(s.millLoad(day, m), w.MillLimit(day, m), slab)
		})
	}
	for line := range plant.Finishing {
		note("finishing", "t", FromDual, func(day int) (*domain.Load, bool, float64) {
			return priced(s.lineLoad(day, line), w.LineLimit(day, line), slab/3)
		})
	}
	return found
}

// castingFullOn marks the casters and refiners that have no room on a day for any charge
// or, by the test that the reasons use, for a grade that is waiting.
func (s *Survey) castingFullOn(day int) (casters, refiners []bool) {
	w, room := s.Works, &s.room[day]
	var all []int
	for k := range room.Charges {
		all, casters = append(all, k), append(casters, room.Charges[k] < 1 || room.Minutes[k] < w.Case.Plant.Casters[k].ChargeMinutes)
	}
	for _, left := range room.Refiner {
		refiners = append(refiners, left < 1)
	}
	for g := range w.Grades {
		if s.waitingFor(g, day) == 0 {
			continue
		}
		for k := range casters {
			if !casters[k] && s.mayPour(k, g) {
				op := s.openingFor(g, all[k:k+1], day, day)
				casters[k] = op.casters == nil && op.refiners == nil
			}
		}
		if op := s.openingFor(g, all, day, day); op.casters == nil {
			for _, r := range op.refiners {
				refiners[r] = true
			}
		}
	}
	return casters, refiners
}

// OneMore gives the limits of a caster or a refiner with room for one more charge. A
// caster also gets the minutes for it, and for a set-up where no cast can be longer.
func (s *Survey) OneMore(b *domain.Bottleneck) domain.Capacity {
	w, row := s.Works, domain.Capacity{Date: b.Date, Facility: b.Facility, Max: b.Max + 1}
	k := slices.IndexFunc(w.Case.Plant.Casters, func(k domain.Caster) bool { return k.ID == b.Facility })
	if k < 0 {
		return row
	}
	day, caster := int(b.Date-w.Date(0)), &w.Case.Plant.Casters[k]
	minutes, joins := w.Casting(day).Minutes[k], false
	for set := range w.Sets {
		joins = joins || s.lengthens(day, k, set)
	}
	if !joins {
		minutes = max(minutes, s.load(day, k).Minutes+caster.SetupMinutes)
	}
	row.Minutes = new(minutes + caster.ChargeMinutes)
	return row
}

// prices gives the multipliers of the works' limits. Ruin and recreate runs from the
// plan under soft limits until they settle, and they are then averaged, as each swings
// with every slab.
func (s *Survey) prices(plan *domain.Plan, b *budget.Budget, seed uint64) []float64 {
	const samples = 16
	search := improve.New(s.Works, assemble.Read(s.Works, plan), seed)
	search.Anneal(b.Part(0.6), 0.003)
	mean := make([]float64, len(s.Works.Limits))
	for i := range samples {
		search.Anneal(b.Part(1/float64(samples-i)), 0.003)
		limits, _ := search.Prices()
		for limit, price := range limits {
			mean[limit] += price / samples
		}
	}
	return mean
}
