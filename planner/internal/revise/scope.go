package revise

import (
	"slices"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/planner/internal/draft"
)

// castsPerOrder is how many casts an order opens: the first that may pour its grade.
const castsPerOrder = 4

// scope is the part of a plan that a revision may change.
type scope struct {
	casts []bool
	// components are those that the change itself touches.
	components []bool
	// orders are those that are new, amended or have lost plates.
	orders []int
	// days are those whose mills and finishing lines must be shared out anew.
	days []bool
}

func (r *revision) findScope() {
	w, d, change := r.Works, r.draft, &r.Change
	r.scope = scope{casts: make([]bool, len(d.Casts)), components: make([]bool, len(w.Components)), days: slices.Clone(change.Days)}
	for _, order := range change.Orders {
		r.touchOrder(order)
	}
	for _, item := range change.Stock {
		for _, c := range w.Grades[w.Stock[item].Grade].Components {
			if w.Stock[item].Kind != domain.StockPlate || w.Stock[item].Thickness == w.Components[c].Thickness {
				r.components[c] = true
			}
		}
	}
	r.touchLosses()
	ledger := draft.NewLedger(w, d.Lots, d.Slabs)
	for day := range w.Days {
		for limit := w.MillLimit(day, 0); limit < w.MillLimit(day+1, 0); limit++ {
			r.days[day] = r.days[day] || change.Rules || w.Limits[limit].Breaks(ledger.Loads[limit])
		}
	}
	for c := range d.Casts {
		r.casts[c] = r.casts[c] || r.days[d.Casts[c].Day]
	}
}

// touchOrder opens an order's component, and casts in which it could be made.
func (r *revision) touchOrder(order int) {
	o, d := &r.Works.Orders[order], r.draft
	r.components[o.Component], r.orders = true, append(r.orders, order)
	var casts []int
	for i := range d.Lots {
		if lot := &d.Lots[i]; lot.Day >= o.Earliest && !d.Casts[lot.Cast].Pinned() && slices.Contains(lot.Grades, o.Grade) && !slices.Contains(casts, lot.Cast) {
			if casts = append(casts, lot.Cast); len(casts) <= castsPerOrder {
				r.casts[lot.Cast] = true
			}
		}
	}
}

// touchLosses opens the casts that have lost a slab or a charge, and the orders whose
// plates were lost.
func (r *revision) touchLosses() {
	kept := map[*domain.MotherPlate]bool{}
	for i := range r.draft.Slabs {
		kept[r.draft.Slabs[i].Was.Slab.MotherPlate] = true
	}
	lost := func(mother *domain.MotherPlate) bool {
		if mother == nil || kept[mother] {
			return false
		}
		for _, plate := range mother.Plates {
			if order, ok := r.Works.OrderIndex(plate.Order); ok {
				r.touchOrder(order)
			}
		}
		return true
	}
	for i := range r.Last.Casts {
		cast := &r.Last.Casts[i]
		at := slices.IndexFunc(r.draft.Casts, func(t draft.Template) bool { return t.Was.ID == cast.ID })
		damaged := at >= 0 && len(r.draft.Casts[at].Sets) < len(cast.Charges)
		for slab := range draft.Origins(cast) {
			damaged = lost(slab.Slab.MotherPlate) || damaged
		}
		if damaged && at >= 0 {
			r.casts[at] = true
		}
	}
	for _, allocation := range r.Last.Allocations {
		lost(allocation.MotherPlate)
		for _, slab := range allocation.Slabs {
			lost(slab.MotherPlate)
		}
	}
}

// open gives the lots, stock items and orders of the scope. Beside the orders of the
// components touched, it takes those that could fill the room that they leave.
func (r *revision) open() (lots, items, orders []bool) {
	w, d := r.Works, r.draft
	lots, items, orders = make([]bool, len(d.Lots)), make([]bool, len(w.Stock)), make([]bool, len(w.Orders))
	cast, touched := make([]bool, len(w.Grades)), make([]bool, len(w.Grades))
	for i := range d.Lots {
		lots[i] = r.casts[d.Lots[i].Cast] && !d.Casts[d.Lots[i].Cast].Pinned()
		for _, g := range d.Lots[i].Grades {
			cast[g] = cast[g] || lots[i]
		}
	}
	for c := range w.Components {
		g := w.Components[c].Grade
		touched[g] = touched[g] || r.components[c]
	}
	anyDay := slices.Contains(r.days, true)
	for i := range w.Stock {
		items[i] = anyDay || touched[w.Stock[i].Grade]
	}
	for i := range d.Slabs {
		if slab := &d.Slabs[i]; slab.Pinned() && slab.Item != draft.None {
			items[slab.Item] = false
		}
	}
	for i := range w.Orders {
		orders[i] = anyDay || r.components[w.Orders[i].Component] || cast[w.Orders[i].Grade]
	}
	return lots, items, orders
}

// touchedOrders gives the orders of the components that the change touches.
func (r *revision) touchedOrders() []bool {
	w := r.Works
	orders := make([]bool, len(w.Orders))
	for i := range orders {
		orders[i] = r.components[w.Orders[i].Component]
	}
	return orders
}

// wanted gives the orders that the change has left short of their minimum.
func (r *revision) wanted() []bool {
	w := r.Works
	made, wanted := draft.NewLedger(w, r.draft.Lots, r.draft.Slabs).Made, make([]bool, len(w.Orders))
	for _, order := range r.orders {
		wanted[order] = made[order] < max(w.Orders[order].Min, 1)
	}
	return wanted
}

func (r *revision) touchesAnything() bool {
	return r.Change.MoreCasting || slices.Contains(r.casts, true) || slices.Contains(r.components, true) || slices.Contains(r.days, true)
}
