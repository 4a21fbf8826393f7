// Package widths explores at which widths a caster and mould thickness should
// cast.
//
// Slabs are first designed with no width fixed. Each could be cut at an interval
// of widths, so the slabs of a grade set form an interval graph, whose maximal
// cliques are the slabs that can share a charge and a width. A set packing picks
// cliques that fill charges well, and a width is as good as the rush potential of
// the picked cliques that admit it.
package widths

import (
	"cmp"
	"slices"

	"github.com/castplan/castplan/planner/internal/draft"
	"github.com/castplan/castplan/planner/internal/works"
)

const (
	// extraSteel is the share by which a slab may grow at another width: its
	// length is a whole number of millimetres, and a mill's windows have edges.
	extraSteel = 0.01
	// A ranked width rules out those within this share of the mould's range,
	// which would give much the same slabs.
	neighbourhood = 0.08
)

// Rank orders the mould's sections, which stand narrowest first, by their rush
// potential. It leaves out those that suit no slab or lie close to a better one.
func (d *Design) Rank(sections []*works.Section) ([]*works.Section, error) {
	intervals := make([]works.Span, len(d.Slabs))
	for s := range d.Slabs {
		intervals[s] = d.interval(&d.Slabs[s], sections)
	}
	packed, err := d.pack(slices.DeleteFunc(d.cliques(intervals), func(g group) bool { return g.common.Empty() }))
	if err != nil {
		return nil, err
	}
	// Where rush potential ties, as in a book with no rush orders, tonnes decide.
	potential, tonnes := make([]float64, len(sections)), make([]float64, len(sections))
	for _, g := range packed {
		for _, s := range g.members {
			rush := rushPotential(d.Works, &d.Slabs[s])
			for at := g.common.Min; at <= g.common.Max; at++ {
				potential[at] += rush
			}
		}
	}
	for s, interval := range intervals {
		for at := interval.Min; at <= interval.Max; at++ {
			tonnes[at] += d.Slabs[s].Tonnes
		}
	}
	var order []int
	for at := range sections {
		if tonnes[at] > 0 {
			order = append(order, at)
		}
	}
	slices.SortStableFunc(order, func(a, b int) int {
		return cmp.Or(cmp.Compare(potential[b], potential[a]), cmp.Compare(tonnes[b], tonnes[a]))
	})
	return apart(sections, order), nil
}

// apart lists sections in the given order, without the neighbours of earlier ones.
func apart(sections []*works.Section, order []int) []*works.Section {
	var ranked []*works.Section
	for _, at := range order {
		reach := int(neighbourhood * float64(sections[len(sections)-1].Width-sections[0].Width))
		width := sections[at].Width
		if !slices.ContainsFunc(ranked, func(s *works.Section) bool { return max(s.Width-width, width-s.Width) <= reach }) {
			ranked = append(ranked, sections[at])
		}
	}
	return ranked
}

// interval gives the longest stretch of sections, by index, from which the
// slab's plates can be rolled out of no more steel.
func (d *Design) interval(slab *draft.Slab, sections []*works.Section) works.Span {
	d.Budget.Charge(1 + len(sections)/8)
	longest, from := works.Span{Min: 0, Max: -1}, 0
	for at, section := range sections {
		p := slab.Pattern
		fit, ok := cheapest(section, &d.Works.Components[p.Component], p.Box, p.Mills, works.Rates{Tonne: 1})
		if !ok || fit.Tonnes > slab.Tonnes*(1+extraSteel) {
			from = at + 1
		} else if at-from > longest.Max-longest.Min {
			longest = works.Span{Min: from, Max: at}
		}
	}
	return longest
}

// cheapest finds the best mother plate for a box on any of the mills.
func cheapest(s *works.Section, c *works.Component, box works.Box, mills uint64, rates works.Rates) (best works.Fit, found bool) {
	passes := s.Passes(c)
	for i := range passes {
		if mills&(1<<passes[i].Mill) == 0 {
			continue
		}
		if fit, ok := passes[i].Fit(box, works.AnyLength, rates); ok && (!found || rates.Cost(&fit) < rates.Cost(&best)) {
			best, found = fit, true
		}
	}
	return best, found
}

// rushPotential is a slab's tonnes of rush plates less its surplus plate, or 0.
func rushPotential(w *works.Works, slab *draft.Slab) float64 {
	tonnes := -slab.SurplusTonnes
	for _, c := range slab.Pattern.Counts {
		if o := &w.Orders[c.Order]; o.Rush {
			tonnes += float64(c.Plates) * o.Tonnes
		}
	}
	return max(tonnes, 0)
}
