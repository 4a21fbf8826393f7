package improve

import (
	"slices"

	"github.com/castplan/castplan/planner/internal/draft"
)

// Recast moves the search to other casts. A slab stays as it is where a new lot has
// its section, day and grade, goes to the best lot that can make its pattern
// otherwise, and is dropped if none can. It reports the orders whose slabs moved or
// whose grade has other lots than before.
func (s *Search) Recast(casts []draft.Template) (touched []bool) {
	return s.relot(casts, draft.LotsOf(s.w, casts))
}

// Relot is Recast for lots that belong to no cast.
func (s *Search) Relot(lots []draft.Lot) { s.relot(nil, lots) }

func (s *Search) relot(casts []draft.Template, lots []draft.Lot) (touched []bool) {
	w, old := s.w, s.lots
	_, oldPrices := s.Prices()
	slabs := slices.Concat(s.slabs...)
	s.setLots(casts, lots)
	heir, taken := slices.Repeat([]int{draft.None}, len(old)), make([]bool, len(lots))
	for i := range old {
		for j := range lots {
			if !taken[j] && sameSteel(&old[i], &lots[j]) {
				heir[i], taken[j] = j, true
				s.meters[len(w.Limits)+j].Price = oldPrices[i]
				break
			}
		}
	}
	grades := make([]bool, len(w.Grades))
	for i := range old {
		for _, g := range old[i].Grades {
			grades[g] = grades[g] || heir[i] == draft.None
		}
	}
	for j := range lots {
		for _, g := range lots[j].Grades {
			grades[g] = grades[g] || !taken[j]
		}
	}
	var stay, moving []draft.Slab
	for _, slab := range slabs {
		if slab.Lot != draft.None {
			if slab.Lot = heir[slab.Lot]; slab.Lot == draft.None {
				moving = append(moving, slab)
				continue
			}
		}
		stay = append(stay, slab)
	}
	s.load(stay)
	s.rehouse(moving, len(casts) > 0)
	touched = make([]bool, len(w.Orders))
	for order := range w.Orders {
		touched[order] = grades[w.Orders[order].Grade]
	}
	return touched
}

func sameSteel(a, b *draft.Lot) bool {
	return a.Section == b.Section && a.Day == b.Day && a.Min == b.Min && a.Max == b.Max && slices.Equal(a.Grades, b.Grades)
}

func (s *Search) rehouse(slabs []draft.Slab, limited bool) {
	ph := s.soft(0)
	if !limited {
		ph.regime = priced
	}
	c := s.alone(ph)
	for i := range slabs {
		p := slabs[i].Pattern
		c.patch.reset(p.Component)
		c.makeOffer()
		c.place(p, &c.offer.lots, anyDay)
		c.commit()
	}
	c.report()
}
