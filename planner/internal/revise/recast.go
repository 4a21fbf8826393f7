package revise

import (
	"slices"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/planner/internal/appraise"
	"github.com/castplan/castplan/planner/internal/budget"
	"github.com/castplan/castplan/planner/internal/draft"
	"github.com/castplan/castplan/planner/internal/templates"
)

// reschedule chooses the casts as a fresh solve does, but from those that there are and at
// a price for leaving them. It then tries that choice on the real slabs.
func (r *Revision) reschedule(b *budget.Budget) error {
	w := r.Works
	if b.Interrupted() || len(w.Case.Plant.Casters) == 0 {
		return nil
	}
	share, perCaster := appraise.Share(w, b)
	book := appraise.Book(w, b.Part(share), perCaster, r.rng.Uint64())
	if book == nil || b.Interrupted() {
		return nil
	}
	r.reach(domain.ScopeSchedule)
	// A slab that moves is also packed again, in more haste than it first was.
	stems := templates.Stems{Casts: r.draft.Casts, Calm: r.Calm + repackLoss*r.scale.PerTonne*r.scale.Slab}
	choice := templates.Search(w, book, stems, b.Part(0.25), 2, r.rng.Uint64())
	if slices.Contains(r.change.days, true) || r.prices == nil {
		r.prices = choice.LimitPrices
	}
	return r.try(choice.Casts, r.touchedOrders(), draft.None, b)
}

// repackLoss is the share of its worth that a slab loses by being packed again.
const repackLoss = 0.03

// try moves the draft to other casts, designs the grades that they touch again, and keeps
// the result if it gains more than it moves. core lists orders to look at first. On the
// crowded day, if there is one, slabs of any grade may give way.
func (r *Revision) try(casts []draft.Template, core []int, crowded int, b *budget.Budget) error {
	w := r.Works
	m := r.move(casts)
	if !slices.Contains(m.grades, true) || b.Interrupted() {
		return nil
	}
	d := &draft.Draft{Casts: m.casts, Lots: m.lots}
	past, _ := m.carry(d, r.past)
	var homeless []draft.Slab
	d.Slabs, homeless = m.carry(d, r.draft.Slabs)
	m.fitLots(d, past)

	sc := r.newScope(d)
	for i := range d.Lots {
		sc.lots[i] = d.Lots[i].Day == crowded || slices.ContainsFunc(d.Lots[i].Grades, func(g int) bool { return m.grades[g] })
	}
	for i := range homeless {
		sc.core[homeless[i].Pattern.Component] = true
	}
	for _, order := range core {
		sc.core[w.Orders[order].Component] = true
	}
	for c := range w.Components {
		sc.core[c] = sc.core[c] || m.fresh[w.Components[c].Grade]
	}
	copy(sc.components, sc.core)
	r.offerStock(&sc, d)
	r.addNeighbours(&sc, d, b)

	search := r.search(d, sc, prices{limits: r.prices})
	search.Rehome(homeless)
	search.Evict()
	trial := r.stateOf(search.Draft(), past)
	if err := r.redesign(&trial, sc, b); err != nil {
		return err
	}
	r.take(trial)
	r.record()
	return nil
}

// move is the way from a draft's casts to others.
type move struct {
	*Revision
	casts []draft.Template
	lots  []draft.Lot
	// heirs has the new place of each old cast, or None, and same tells which are as they were.
	heirs []int
	same  []bool
	// grades are those of the charges that come or go, and fresh those that come.
	grades, fresh []bool
}

func (r *Revision) move(casts []draft.Template) *move {
	w, old := r.Works, r.draft.Casts
	m := &move{
		Revision: r, casts: slices.Clone(casts), heirs: slices.Repeat([]int{draft.None}, len(old)), same: make([]bool, len(old)),
		grades: make([]bool, len(w.Grades)), fresh: make([]bool, len(w.Grades)),
	}
	// Old casts keep their running order, and new ones follow them.
	place := func(t *draft.Template) int {
		if at := slices.IndexFunc(old, func(o draft.Template) bool {
			return t.Was != nil && o.Was == t.Was && o.Day == t.Day && o.Caster == t.Caster
		}); at >= 0 {
			return at
		}
		return len(old)
	}
	slices.SortStableFunc(m.casts, func(p, q draft.Template) int { return place(&p) - place(&q) })
	// more counts the charges gained, by day, section and grade set.
	type steel struct{ day, caster, thickness, width, set int }
	more := map[steel]int{}
	count := func(t *draft.Template, sign int) {
		for _, set := range t.Sets {
			more[steel{t.Day, t.Caster, t.Thickness, t.Widths[0], set}] += sign
		}
	}
	for c := range old {
		count(&old[c], -1)
	}
	for c := range m.casts {
		m.descend(c)
		count(&m.casts[c], 1)
	}
	for kind, charges := range more {
		for _, g := range w.Sets[kind.set].Grades {
			m.grades[g], m.fresh[g] = m.grades[g] || charges != 0, m.fresh[g] || charges > 0
		}
	}
	m.lots = draft.LotsOf(w, m.casts)
	return m
}

// descend finds the old cast that a new one comes from.
func (m *move) descend(c int) {
	w, t := m.Works, &m.casts[c]
	for at := range m.draft.Casts {
		old := &m.draft.Casts[at]
		if m.heirs[at] != draft.None || old.Was != t.Was || old.Day != t.Day || old.Caster != t.Caster {
			continue
		}
		if old.Thickness == t.Thickness && old.Widths == t.Widths && slices.Equal(old.Sets, t.Sets) {
			m.heirs[at], m.same[at], *t = c, true, *old
			return
		}
		if t.Was != nil {
			m.heirs[at], t.Heirs = c, draft.NewLineage(w, t.Was).Heirs(t.Sets)
			t.Aim(w)
			return
		}
	}
	t.Was, t.Heirs = nil, nil
	t.Aim(w)
}

// carry gives the slabs that have a lot in the new draft, and those that have none.
func (m *move) carry(d *draft.Draft, slabs []draft.Slab) (housed, homeless []draft.Slab) {
	housed = make([]draft.Slab, 0, len(slabs))
	for _, slab := range slabs {
		if slab.Lot != draft.None {
			at := m.draft.Lots[slab.Lot].Cast
			switch c := m.heirs[at]; {
			case m.same[at]:
				slab.Lot += d.FirstLot(c) - m.draft.FirstLot(at)
			case c != draft.None && slab.Was != nil:
				slab.Lot = d.LotFor(c, slab.Was, m.Works.Components[slab.Pattern.Component].Grade)
			default:
				slab.Lot = draft.None
			}
			if slab.Lot == draft.None {
				homeless = append(homeless, slab)
				continue
			}
		}
		housed = append(housed, slab)
	}
	return housed, homeless
}

// fitLots bends the new lots to the old slabs. The lots of a cast that is as it was stay so.
func (m *move) fitLots(d *draft.Draft, past []draft.Slab) {
	(&draft.Draft{Lots: d.Lots, Slabs: past}).FitLots()
	for i, lot := range m.draft.Lots {
		if at := lot.Cast; m.same[at] {
			lot.Cast = m.heirs[at]
			d.Lots[i+d.FirstLot(lot.Cast)-m.draft.FirstLot(at)] = lot
		}
	}
}
