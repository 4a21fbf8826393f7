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
		rolls := func(s *Section, slab Span) bool {
			return slices.ContainsFunc(s.Passes(component), func(p Pass) bool {
				_, ok := p.Fit(box, slab, Rates{})
				return ok && o.Mills>>p.Mill&1 == 1
			})
		}
		holds := func(index int) bool {
			switch item := &w.Stock[index]; item.Kind {
			case domain.StockPlate:
				_, ok := w.FitPlate(item, component, box, Rates{})
				return ok
			case domain.StockSlab:
				return rolls(item.Section, Span{item.Length, item.Length})
			default:
				return rolls(item.Section, Span{1, item.Length})
			}
		}
		if !slices.ContainsFunc(cast, func(s *Section) bool { return rolls(s, AnyLength) }) &&
			!slices.ContainsFunc(w.Grades[o.Grade].Stock, holds) {
			ids = append(ids, w.Case.Orders[i].ID)
		}
	}
	return ids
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
