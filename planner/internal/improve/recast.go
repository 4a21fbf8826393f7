package improve

import (
	"slices"

	"github.com/castplan/castplan/planner/internal/draft"
)

// Recast moves the search to other casts. A slab stays as it is where a new lot is the
// same steel as its own, goes to the best lot that can make its pattern otherwise, and
// is dropped if none can. It reports the orders whose grade has other lots than before.
//
// Without prices for the new lots, each takes that of an old lot of its cast and run.
func (s *Search) Recast(casts []draft.Template, prices []float64) (touched []bool) {
	lots := draft.LotsOf(s.w, casts)
	if prices == nil {
		_, old := s.Prices()
		prices = make([]float64, len(lots))
		for i := range lots {
			if at := slices.IndexFunc(s.lots, func(l draft.Lot) bool {
				return l.Cast == lots[i].Cast && l.Run == lots[i].Run && len(l.Grades) == len(lots[i].Grades)
			}); at >= 0 {
				prices[i] = old[at]
			}
		}
	}
	return s.relot(casts, lots, prices, s.soft(0))
}

// Relot moves the search to one lot that belongs to no cast, for Pack.
func (s *Search) Relot(lot draft.Lot, price float64) {
	s.relot(nil, []draft.Lot{lot}, []float64{price}, phase{regime: priced})
}

func (s *Search) relot(casts []draft.Template, lots []draft.Lot, prices []float64, ph phase) (touched []bool) {
	heirs, grades := s.inherit(lots)
	var staying, moving []draft.Slab
	for _, slab := range slices.Concat(s.slabs...) {
		if slab.Lot != draft.None {
			if slab.Lot = heirs[slab.Lot]; slab.Lot == draft.None {
				moving = append(moving, slab)
				continue
			}
		}
		staying = append(staying, slab)
	}
	s.setLots(casts, lots)
	s.SetPrices(nil, prices)
	s.load(staying)
	s.rehome(moving, ph)

	touched = make([]bool, len(s.w.Orders))
	for order := range touched {
		touched[order] = grades[s.w.Orders[order].Grade]
	}
	return touched
}

// Rehome makes the patterns of slabs that have lost their lot in the best lots that can, and
// drops the others.
func (s *Search) Rehome(slabs []draft.Slab) { s.rehome(slabs, s.soft(0)) }

func (s *Search) rehome(slabs []draft.Slab, ph phase) {
	c := s.alone(ph)
	for i := range slabs {
		c.patch.reset(slabs[i].Pattern.Component)
		c.makeOffer()
		c.place(slabs[i].Pattern, &c.offer.lots, anyDay)
		c.commit()
	}
	c.report()
}

// inherit finds for each lot the new one that is the same steel, or None, and the
// grades of all the lots that come or go.
func (s *Search) inherit(lots []draft.Lot) (heirs []int, grades []bool) {
	heirs, grades = slices.Repeat([]int{draft.None}, len(s.lots)), make([]bool, len(s.w.Grades))
	taken := make([]bool, len(lots))
	for i := range s.lots {
		old := &s.lots[i]
		for j := 0; j < len(lots) && heirs[i] == draft.None; j++ {
			if lot := &lots[j]; !taken[j] && lot.Section == old.Section && lot.Day == old.Day && lot.Cast == old.Cast &&
				lot.Min == old.Min && lot.Max == old.Max && slices.Equal(lot.Grades, old.Grades) {
				heirs[i], taken[j] = j, true
			}
		}
		for _, g := range old.Grades {
			grades[g] = grades[g] || heirs[i] == draft.None
		}
	}
	for j := range lots {
		for _, g := range lots[j].Grades {
			grades[g] = grades[g] || !taken[j]
		}
	}
	return heirs, grades
}
