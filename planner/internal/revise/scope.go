package revise

import (
	"slices"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/planner/internal/budget"
	"github.com/castplan/castplan/planner/internal/draft"
)

// scope is the part of a draft that a step may change.
type scope struct {
	// lots and items are the steel on offer, and components those whose orders may get it.
	lots, items, components []bool
	// core are the components that the change itself touches.
	core []bool
}

func (r *Revision) newScope(d *draft.Draft) scope {
	w := r.Works
	return scope{make([]bool, len(d.Lots)), make([]bool, len(w.Stock)), make([]bool, len(w.Components)), make([]bool, len(w.Components))}
}

func (sc *scope) any() bool {
	return slices.Contains(sc.components, true) && (slices.Contains(sc.lots, true) || slices.Contains(sc.items, true))
}

func (r *Revision) touchedOrders() []int {
	return slices.Concat(r.change.orders, r.change.freed, r.damage.orders)
}

// componentScope is the components that the change touches, in the steel that could make them.
func (r *Revision) componentScope() scope {
	w, d := r.Works, r.draft
	sc := r.newScope(d)
	if orders := r.touchedOrders(); len(orders) > 0 {
		o := r.outlook()
		for _, order := range orders {
			sc.core[w.Orders[order].Component] = true
			for _, lot := range o.lotsFor(order) {
				sc.lots[lot] = true
			}
		}
	}
	for _, lot := range r.damage.lots {
		sc.lots[lot] = true
	}
	for _, index := range slices.Concat(r.change.stock, r.damage.items) {
		item := &w.Stock[index]
		for _, c := range w.Grades[item.Grade].Components {
			sc.core[c] = sc.core[c] || item.Kind != domain.StockPlate || item.Thickness == w.Components[c].Thickness
		}
	}
	copy(sc.components, sc.core)
	r.offerStock(&sc, d)
	return sc
}

// offerStock opens the stock of the core's grades, and closes all that is pinned.
func (r *Revision) offerStock(sc *scope, d *draft.Draft) {
	w := r.Works
	for g := range w.Grades {
		if slices.ContainsFunc(w.Grades[g].Components, func(c int) bool { return sc.core[c] }) {
			for _, item := range w.Grades[g].Stock {
				sc.items[item] = true
			}
		}
	}
	for i := range d.Lots {
		sc.lots[i] = sc.lots[i] && !d.Casts[d.Lots[i].Cast].Pinned()
	}
	for i := range d.Slabs {
		if slab := &d.Slabs[i]; slab.Pinned() && slab.Item != draft.None {
			sc.items[slab.Item] = false
		}
	}
}

// wholeScope is all the steel that is not pinned. Its components are for widen to add.
func (r *Revision) wholeScope() scope {
	w, sc := r.Works, r.newScope(r.draft)
	sc.lots, sc.items = slices.Repeat([]bool{true}, len(sc.lots)), slices.Repeat([]bool{true}, len(sc.items))
	for _, order := range r.touchedOrders() {
		sc.core[w.Orders[order].Component], sc.components[w.Orders[order].Component] = true, true
	}
	return sc
}

// widen adds the days whose limits have changed, and then other components, which may make
// way or fill the room that is left.
func (r *Revision) widen(sc *scope, b *budget.Budget) {
	d := r.draft
	for i := range d.Lots {
		sc.lots[i] = sc.lots[i] || r.change.days[d.Lots[i].Day]
	}
	if slices.Contains(r.change.days, true) {
		sc.items = slices.Repeat([]bool{true}, len(sc.items))
	}
	r.offerStock(sc, d)
	r.addNeighbours(sc, d, b)
}

// workPerOrder is the least work for which it is worth taking an order into a scope.
const workPerOrder = 150

// addNeighbours adds components that the scope's steel could make, as many as the budget
// can do justice to. They are drawn at random, so that revisions take them in turns.
func (r *Revision) addNeighbours(sc *scope, d *draft.Draft, b *budget.Budget) {
	w := r.Works
	offered := make([]bool, len(w.Grades))
	for i := range d.Lots {
		for _, g := range d.Lots[i].Grades {
			offered[g] = offered[g] || sc.lots[i]
		}
	}
	for i := range w.Stock {
		offered[w.Stock[i].Grade] = offered[w.Stock[i].Grade] || sc.items[i]
	}
	room := max(workLeft(b)/workPerOrder-r.ordersIn(sc.components), fewestNeighbours)
	for _, c := range r.rng.Perm(len(w.Components)) {
		if component := &w.Components[c]; room > 0 && offered[component.Grade] && !sc.components[c] {
			sc.components[c], room = true, room-len(component.Orders)
		}
	}
}

const fewestNeighbours = 100

// workLeft is the budget's, within the range of an int.
func workLeft(b *budget.Budget) int { return int(min(b.Left(), 1<<30)) }

func (r *Revision) ordersIn(components []bool) (orders int) {
	for c, in := range components {
		if in {
			orders += len(r.Works.Components[c].Orders)
		}
	}
	return orders
}

// ordersOf marks the orders of some components.
func (r *Revision) ordersOf(components []bool) []bool {
	orders := make([]bool, len(r.Works.Orders))
	for i := range orders {
		orders[i] = components[r.Works.Orders[i].Component]
	}
	return orders
}

// wanted lists the orders that the change has left short of their minimum.
func (r *Revision) wanted(s *state) []int {
	return slices.DeleteFunc(r.touchedOrders(), func(order int) bool {
		o := &r.Works.Orders[order]
		return s.ledger.Made[order] >= max(o.Min, 1) || o.Earliest >= r.Works.Days
	})
}

// wanting reports whether a wider step has something to gain: an order is short, or there
// is room that was not there before.
func (r *Revision) wanting() bool {
	return len(r.wanted(&r.state))+len(r.damage.lots)+len(r.damage.items) > 0 || r.change.moreRoom > 0 || slices.Contains(r.change.days, true)
}

// castKey tells the casts of different drafts apart, well enough to count them.
type castKey struct {
	was                *domain.Cast
	day, caster, width int
}

// count adds a scope's casts to those resolved.
func (r *Revision) count(sc *scope, d *draft.Draft) {
	for i, open := range sc.lots {
		if t := &d.Casts[d.Lots[i].Cast]; open && t.Was != nil {
			r.resolved[castKey{was: t.Was}] = true
		} else if open {
			r.resolved[castKey{nil, t.Day, t.Caster, t.Widths[0]}] = true
		}
	}
	r.Stats.CastsResolved = len(r.resolved)
}
