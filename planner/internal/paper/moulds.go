package paper

import (
	"cmp"
	"slices"

	"github.com/castplan/castplan/planner/internal/budget"
	"github.com/castplan/castplan/planner/internal/moulds"
	"github.com/castplan/castplan/planner/internal/widths"
	"github.com/castplan/castplan/planner/internal/works"
)

const (
	// mostWidths is how many of a mould's widths are considered: one every 10 mm
	// on a range of a metre.
	mostWidths = 101
	// A mould's promise is sampled at so many widths, on so many orders.
	sampledWidths = 5
	sampledOrders = 1500
)

// mould is a caster's thickness, as its sections, narrowest first.
type mould []*works.Section

func (p *pipeline) listMoulds(b *budget.Budget) {
	p.moulds = make([][]mould, len(p.w.Case.Plant.Casters))
	for k := range p.moulds {
		for _, thickness := range p.w.Case.Plant.Casters[k].Thicknesses {
			if b.Interrupted() {
				return
			}
			pourable := moulds.Widths(p.w, k, int(thickness))
			b.Charge(10 * len(pourable))
			var m mould
			for _, width := range widths.Spread(pourable, mostWidths) {
				m = append(m, p.w.Section(k, int(thickness), width))
			}
			if len(m) > 0 {
				p.moulds[k] = append(p.moulds[k], m)
			}
		}
	}
}

// prospect is a mould on a caster with room.
type prospect struct {
	*opening
	mould mould
	// rank counts the caster's moulds that promise more.
	rank    int
	promise float64
	// sections are the widths to design at, best first.
	sections []*works.Section
}

// prospects lists the best mould of each caster, then the second best of each,
// and so on. Each has the one sampled width that promises most.
func (r *round) prospects(b *budget.Budget) []prospect {
	var all []prospect
	for i := range r.casters {
		for _, m := range r.moulds[r.casters[i].caster] {
			all = append(all, prospect{opening: &r.casters[i], mould: m})
		}
	}
	orders := widths.Spread(r.orders, sampledOrders)
	budget.Parallel(len(all), func(i int) {
		for _, section := range widths.Spread(all[i].mould, sampledWidths) {
			if promise := widths.Promise(r.w, section, orders, r.day, b); all[i].sections == nil || promise > all[i].promise {
				all[i].promise, all[i].sections = promise, []*works.Section{section}
			}
		}
	})
	slices.SortStableFunc(all, func(a, b prospect) int { return cmp.Compare(b.promise, a.promise) })
	ahead := make([]int, len(r.moulds))
	for i := range all {
		all[i].rank = ahead[all[i].caster]
		ahead[all[i].caster]++
	}
	slices.SortStableFunc(all, func(a, b prospect) int { return a.rank - b.rank })
	return all
}
