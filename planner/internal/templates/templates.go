// Package templates chooses the casts with the whole order book in view.
//
// It anneals their days, casters, sections and chains of grade sets. A set of casts
// is judged by the best flow of the appraised book into its charges, at prices of
// the mills and finishing lines that follow the loads.
package templates

import (
	"cmp"
	"math"
	"slices"

	"github.com/castplan/castplan/planner/internal/appraise"
	"github.com/castplan/castplan/planner/internal/budget"
	"github.com/castplan/castplan/planner/internal/draft"
	"github.com/castplan/castplan/planner/internal/works"
)

// Choice is a set of casts that fit the casters and refiners.
type Choice struct {
	Casts []draft.Template
	// LimitPrices and LotPrices are those of the flow, for the works' limits and for
	// the casts' lots.
	LimitPrices, LotPrices []float64
}

// The search cools in so many rounds between two heats, which are shares of what is at
// stake in a charge.
const (
	rounds    = 8
	hot, cool = 0.07, 0.003
)

// Search anneals several schedules side by side and gives the best. After
// each round of cooling the worst starts again from a copy of the best.
func Search(w *works.Works, book *appraise.Appraisal, stems Stems, b *budget.Budget, schedules int, seed uint64) Choice {
	m, given := newMenu(w, book), stems.planted(w, book)
	all := make([]*schedule, schedules)
	for i := range all {
		all[i] = newSchedule(w, book, m, seed*uint64(schedules)+uint64(i))
		all[i].given = given
		all[i].reset(given)
	}
	stake := w.Scale().PerTonne * w.Case.Plant.Casters[0].ChargeWeight.Max
	heat := func(round int) float64 { return stake * hot * math.Pow(cool/hot, float64(round)/rounds) }
	for round := 0; round < rounds && (round == 0 || !b.Interrupted()); round++ {
		b.Part(1/float64(rounds-round)).Each(schedules, func(i int, share *budget.Budget) {
			if round == 0 {
				all[i].sow(share)
			}
			all[i].anneal(share, heat(round), heat(round+1))
		})
		slices.SortStableFunc(all, func(p, q *schedule) int { return cmp.Compare(q.value, p.value) })
		if round > 0 && round < rounds-2 {
			for i := range schedules / 4 {
				worst := all[schedules-1-i]
				copy(worst.flow.meters, all[i].flow.meters)
				worst.reset(all[i].casts)
			}
		}
	}
	return all[0].choice()
}

func (s *schedule) choice() Choice {
	w := s.w
	choice := Choice{LimitPrices: slices.Clone(s.book.Prices)}
	slices.SortStableFunc(s.casts, func(p, q cast) int { return cmp.Or(p.Day-q.Day, p.Caster-q.Caster) })
	for _, c := range s.casts {
		choice.Casts = append(choice.Casts, c.Template)
		for _, b := range c.bins {
			choice.LotPrices = append(choice.LotPrices, b.price)
		}
	}
	for day := range w.Days {
		meters := s.flow.meters[day*s.flow.perDay:]
		for mill := range w.Case.Plant.Mills {
			choice.LimitPrices[w.MillLimit(day, mill)] += meters[0].Price - s.book.MillPrice(w, day)
		}
		for line := range w.Case.Plant.Finishing {
			choice.LimitPrices[w.LineLimit(day, line)] = meters[1+line].Price
		}
	}
	return choice
}

// sow opens casts at random for as long as some gain. It goes on past its budget, which
// with the casters half empty could be spent on nothing better.
func (s *schedule) sow(b *budget.Budget) {
	for misses := 0; misses < 30 && !b.Interrupted(); misses++ {
		s.in, s.out = s.in[:0], s.out[:0]
		if s.openCast(true) && s.try(s.value+speck) {
			misses = 0
		}
	}
	b.Charge(s.flow.work / ticksPerUnit)
	s.flow.work = 0
}

// anneal cools the schedule from one temperature to another, and leaves it at the
// best casts that it met in the second half.
func (s *schedule) anneal(b *budget.Budget, from, to float64) {
	var best []cast
	bestValue, repriced := math.Inf(-1), 0
	for done := b.Done(); done < 1; done = b.Done() {
		temperature := from * math.Pow(to/from, done)
		for range 32 {
			if s.propose() && s.try(s.value+temperature*math.Log(1-s.rng.Float64())) {
				if done > 0.5 && s.value > bestValue {
					best, bestValue = append(best[:0], s.casts...), s.value
				}
			}
		}
		if repriced += 32; repriced > 200+100*len(s.casts) {
			s.reprice()
			repriced = 0
		}
		b.Charge(1 + s.flow.work/ticksPerUnit)
		s.flow.work = 0
	}
	if bestValue > s.value {
		s.reset(best)
	}
	s.reprice()
}

// ticksPerUnit converts a flow's count of its work to the budget's units.
const ticksPerUnit = 850
