package assemble

import (
	"slices"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/planner/internal/draft"
	"github.com/castplan/castplan/planner/internal/moulds"
	"github.com/castplan/castplan/planner/internal/pattern"
	"github.com/castplan/castplan/planner/internal/works"
)

// reader reads an earlier plan into a case that has changed since.
type reader struct {
	w            *works.Works
	draft        *draft.Draft
	mills, items map[string]int
	made         []int
}

func newReader(w *works.Works) *reader {
	return &reader{
		w: w, made: make([]int, len(w.Orders)),
		mills: works.IndexOf(w.Case.Plant.Mills, func(m domain.Mill) string { return m.ID }),
		items: works.IndexOf(w.Case.Inventory, func(item domain.StockItem) string { return item.ID }),
	}
}

// Read gives what can still be made of a plan that Plan wrote: its casts that are
// in the horizon and can be poured, and its slabs whose orders, stock and mills
// still allow them. A pinned slab keeps as many of its plates as it can. Capacities
// are not looked at.
func Read(w *works.Works, plan *domain.Plan) *draft.Draft {
	r := newReader(w)
	var casts []draft.Template
	for i := range plan.Casts {
		if t, ok := Template(w, &plan.Casts[i]); ok {
			casts = append(casts, t)
		}
	}
	r.draft = draft.New(w, casts)
	// Pinned work has the first claim on an order that has shrunk.
	for _, pinned := range []bool{true, false} {
		for c := range casts {
			if casts[c].Pinned() == pinned {
				r.castSlabs(c)
			}
		}
		for i := range plan.Allocations {
			if (plan.Allocations[i].Status == domain.Pinned) == pinned {
				r.allocation(&plan.Allocations[i])
			}
		}
	}
	r.draft.FitLots()
	return r.draft
}

// Template reads a cast without its slabs, and reports whether the works can pour it on
// its day, room apart.
func Template(w *works.Works, cast *domain.Cast) (draft.Template, bool) {
	t := draft.Template{
		Day: int(cast.Date - w.Date(0)), Thickness: int(cast.Thickness), Was: cast, Caster: casterIndex(w, cast.Caster),
		Widths: [2]int{int(cast.StrandWidths[0]), int(cast.StrandWidths[len(cast.StrandWidths)-1])},
	}
	for _, charge := range cast.Charges {
		t.Sets = append(t.Sets, slices.IndexFunc(w.Sets, func(s works.GradeSet) bool { return s.ID == charge.GradeSet }))
	}
	if t.Day < 0 || t.Day >= w.Days || t.Caster < 0 || slices.Contains(t.Sets, -1) ||
		w.Case.Plant.Casters[t.Caster].Strands != len(cast.StrandWidths) {
		return t, false
	}
	t.Aim(w)
	return t, t.Legal(w) && moulds.Pourable(w, &t)
}

func casterIndex(w *works.Works, id string) int {
	return slices.IndexFunc(w.Case.Plant.Casters, func(k domain.Caster) bool { return k.ID == id })
}

func (r *reader) castSlabs(c int) {
	t := &r.draft.Casts[c]
	for origin := range draft.Origins(t.Was) {
		slab, ok := r.slab(origin, t.Day)
		if !ok {
			continue
		}
		slab.Lot = r.draft.LotFor(c, slab.Was, r.w.Components[slab.Pattern.Component].Grade)
		if slab.Lot != draft.None && r.rolls(&slab, r.draft.Lots[slab.Lot].Section) {
			r.keep(slab)
		}
	}
}

func (r *reader) allocation(allocation *domain.Allocation) {
	w := r.w
	index, ok := r.items[allocation.Item]
	day := int(allocation.Date - w.Date(0))
	if !ok || day < 0 || day >= w.Days || (w.Stock[index].Kind == domain.StockPlate) != (allocation.MotherPlate != nil) {
		return
	}
	item := &w.Stock[index]
	slabs := stockSlabs(w, item, allocation)
	leftovers := slices.DeleteFunc(slices.Clone(slabs), func(s domain.Slab) bool { return s.MotherPlate != nil })
	first, rest := len(r.draft.Slabs), item.Length
	for p, was := range slabs {
		slab, ok := r.slab(draft.Origin{Slab: was, Position: p, Leftovers: leftovers, Pinned: allocation.Status == domain.Pinned}, day)
		if ok && w.Components[slab.Pattern.Component].Grade == item.Grade && r.makes(item, &slab) {
			slab.Item, rest = index, rest-slab.SlabLength
			r.keep(slab)
		}
	}
	if item.Kind != domain.StockCastSlab {
		return
	}
	if _, ok := item.Section.Leftovers(rest); !ok {
		for _, slab := range r.draft.Slabs[first:] {
			r.count(slab.Pattern, -1)
		}
		r.draft.Slabs = r.draft.Slabs[:first]
	}
}

// stockSlabs gives an allocation's slabs. A stock plate stands as one with no id.
func stockSlabs(w *works.Works, item *works.Item, allocation *domain.Allocation) []domain.Slab {
	if item.Kind == domain.StockPlate {
		return []domain.Slab{{Grade: w.Grades[item.Grade].Name, MotherPlate: allocation.MotherPlate}}
	}
	return allocation.Slabs
}

// makes reports whether a stock item still gives the slab, and weighs it.
func (r *reader) makes(item *works.Item, slab *draft.Slab) bool {
	if item.Kind == domain.StockPlate {
		slab.Tonnes = item.Tonnes
		return item.Thickness == r.w.Components[slab.Pattern.Component].Thickness && item.Width == slab.Width && item.Length == slab.Length
	}
	return (item.Kind == domain.StockCastSlab || slab.SlabLength == item.Length) && r.rolls(slab, item.Section)
}

// rolls reports whether the slab's mill still rolls it from a section, and weighs it.
func (r *reader) rolls(slab *draft.Slab, section *works.Section) bool {
	slab.Tonnes = section.TonnesPerLength * float64(slab.SlabLength)
	return slab.Pattern.Mills>>slab.Mill&1 == 1 && !slab.Pattern.Banned(r.w, section, slab.Mill) &&
		slices.ContainsFunc(section.Passes(&r.w.Components[slab.Pattern.Component]), func(p works.Pass) bool {
			return p.Mill == slab.Mill && p.Makes(&slab.Fit)
		})
}

func (r *reader) keep(slab draft.Slab) {
	r.count(slab.Pattern, 1)
	r.draft.Slabs = append(r.draft.Slabs, slab)
}

func (r *reader) count(p *pattern.Pattern, sign int) {
	for _, c := range p.Counts {
		r.made[c.Order] += sign * c.Plates
	}
}
