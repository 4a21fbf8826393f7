package works

import (
	"slices"

	"github.com/castplan/castplan/domain"
)

// Unrollable lists the ids of the orders that are out of the works' reach in size: no
// mill rolls one of their plates from any slab that could be cast or is in stock, and
// no stock plate holds one.
func (w *Works) Unrollable() []string {
	cast := w.castSections()
	ids := []string{}
	for i := range w.Orders {
		o := &w.Orders[i]
		component, box := &w.Components[o.Component], Box{o.Width, o.Length, 1}
		holds := func(index int) bool {
			switch item := &w.Stock[index]; item.Kind {
			case domain.StockPlate:
				_, ok := w.FitPlate(item, component, box, Rates{})
				return ok
			case domain.StockSlab:
				return item.Section.Rolls(i, Span{item.Length, item.Length})
			default:
				return item.Section.Rolls(i, Span{1, item.Length})
			}
		}
		if !slices.ContainsFunc(cast, func(s *Section) bool { return s.Rolls(i, AnyLength) }) &&
			!slices.ContainsFunc(w.Grades[o.Grade].Stock, holds) {
			ids = append(ids, w.Case.Orders[i].ID)
		}
	}
	return ids
}

// Rolls reports whether some mill rolls one plate of an order from a slab of the section.
func (s *Section) Rolls(order int, slab Span) bool {
	o := &s.works.Orders[order]
	passes := s.Passes(&s.works.Components[o.Component])
	for i := range passes {
		if _, ok := passes[i].Fit(Box{o.Width, o.Length, 1}, slab, Rates{}); ok && o.Mills>>passes[i].Mill&1 == 1 {
			return true
		}
	}
	return false
}

// castSections lists sections of every mould, widest first.
func (w *Works) castSections() []*Section {
	var sections []*Section
	for k := range w.Case.Plant.Casters {
		caster := &w.Case.Plant.Casters[k]
		for _, width := range slices.Backward(w.CasterWidths(k)) {
			for _, thickness := range caster.Thicknesses {
				sections = append(sections, w.Section(k, int(thickness), width))
			}
		}
	}
	return sections
}
