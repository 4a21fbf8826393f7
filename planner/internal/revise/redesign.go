package revise

import (
	"slices"

	"github.com/castplan/castplan/planner/internal/budget"
	"github.com/castplan/castplan/planner/internal/draft"
	"github.com/castplan/castplan/planner/internal/improve"
	"github.com/castplan/castplan/planner/internal/motherplate"
)

// refill designs the slabs of a narrow scope again, in the room that the others leave.
func (r *Revision) refill(sc scope, b *budget.Budget) error {
	s := &r.state
	r.count(&sc, s.draft)
	generated, err := r.generate(s.draft, sc, b.Part(0.6))
	if err != nil {
		return err
	}
	if generated.draft != nil {
		r.adopt(s, generated.draft)
	}
	search := r.search(s.draft, sc, prices{})
	search.Fill(b.AtMost(int64(fillWork * r.ordersIn(sc.components))))
	r.adopt(s, search.Draft())
	r.record()
	return nil
}

// fillWork is some twenty moves for each order.
const fillWork = 400

// prices are what a unit of load costs, by limit and by lot. Either list may be nil.
type prices struct{ limits, lots []float64 }

// redesign designs the slabs of a scope again: first only round the orders that the change
// is about, which moves least, and then throughout.
func (r *Revision) redesign(s *state, sc scope, b *budget.Budget) error {
	r.count(&sc, s.draft)
	b = b.AtMost(int64(mostWork * (r.ordersIn(sc.components) + 10)))
	generated, err := r.generate(s.draft, sc, b.Part(0.35))
	if err != nil {
		return err
	}
	if generated.draft != nil {
		r.adopt(s, generated.draft)
	}
	r.insert(s, sc, b.Part(0.15))
	// Annealing lets loads drift past their limits, and a sliver of a large plan cannot bring
	// them back.
	if open := len(slices.DeleteFunc(slices.Clone(sc.lots), func(open bool) bool { return !open })); sliver*open >= len(sc.lots) {
		r.anneal(s, sc, generated.prices, b.Part(0.7))
	}
	search := r.search(s.draft, sc, prices{})
	search.Focus(r.ordersOf(sc.core))
	search.Push(b.Part(0.3).AtMost(int64(fillWork * r.ordersIn(sc.core))))
	search.Focus(r.ordersOf(sc.components))
	search.Push(b)
	search.Recall(s.past, true)
	r.adopt(s, search.Draft())
	return nil
}

// A scope with less than one lot in so many is a sliver.
const sliver = 20

// insert makes room for the wanted orders, and touches little else.
func (r *Revision) insert(s *state, sc scope, b *budget.Budget) {
	wanted := r.wanted(s)
	if len(wanted) == 0 {
		return
	}
	focus := make([]bool, len(r.Works.Orders))
	for _, order := range wanted {
		focus[order] = true
	}
	search := r.search(s.draft, sc, prices{})
	search.Focus(focus)
	search.Push(b.AtMost(int64(mostWork * len(wanted))))
	if r.adopt(s, search.Draft()); s == &r.state {
		r.record()
	}
}

// mostWork is the work for each order after which a scope has little more to give.
const mostWork = 3000

// anneal is ruin and recreate on a scope, with its core first.
func (r *Revision) anneal(s *state, sc scope, known prices, b *budget.Budget) {
	if known.lots == nil {
		// Prices that start from nothing shake a plan before they settle, so they settle on a copy.
		search := r.search(s.draft, sc, prices{limits: r.prices})
		search.Anneal(b.Part(0.2), 0)
		known.limits, known.lots = search.Prices()
	}
	search := r.search(s.draft, sc, known)
	// With work to spare, a little heat finds more than it disturbs.
	heat := 0.0
	if workLeft(b) > 400*r.ordersIn(sc.components) {
		heat = 0.01
	}
	search.Focus(r.ordersOf(sc.core))
	search.Anneal(b.Part(0.25).AtMost(int64(mostWork*r.ordersIn(sc.core))), heat)
	search.Focus(r.ordersOf(sc.components))
	search.Anneal(b.Part(0.35), heat)
	search.Recall(s.past, false)
	search.Anneal(b.Part(0.3), 0)
	search.Recall(s.past, false)
	search.Harden(b)
	search.Recall(s.past, true)
	r.prices, _ = search.Prices()
	r.adopt(s, search.Draft())
}

// search starts a ruin and recreate within a scope.
func (r *Revision) search(d *draft.Draft, sc scope, known prices) *improve.Search {
	search := improve.New(r.Works, d, r.rng.Uint64())
	search.Calm, search.Crews = r.Calm, 2
	search.Confine(sc.lots, sc.items)
	search.Focus(r.ordersOf(sc.components))
	search.SetPrices(known.limits, known.lots)
	return search
}

// generation is what column generation makes of a scope. Its draft is nil if none ran.
type generation struct {
	draft *draft.Draft
	prices
}

// generationWork is the work for each order that column generation cannot do without.
const generationWork = 25

// generate runs column generation on a scope, if there is a solver and work enough.
func (r *Revision) generate(d *draft.Draft, sc scope, b *budget.Budget) (generation, error) {
	if orders := r.ordersIn(sc.components); r.Solver == nil || b.Interrupted() || orders > 200 && orders*generationWork > workLeft(b) {
		return generation{}, nil
	}
	req := r.columnRequest(d, sc, b)
	result, err := motherplate.Design(req)
	if err != nil {
		return generation{}, err
	}
	r.Pool.Add(result.Patterns...)
	motherplate.AddStats(&r.Stats, result.Stats)
	return generation{
		&draft.Draft{Casts: d.Casts, Lots: d.Lots, Slabs: append(req.Fixed, result.Slabs...)}, prices{result.LimitPrices, result.LotPrices},
	}, nil
}

// columnRequest asks for the slabs of a scope, with the others fixed.
func (r *Revision) columnRequest(d *draft.Draft, sc scope, b *budget.Budget) motherplate.Request {
	req := motherplate.Request{
		Works: r.Works, Solver: r.Solver, Budget: b, Pool: r.Pool, Orders: r.ordersOf(sc.components), Lots: slices.Clone(d.Lots),
		Fixed: make([]draft.Slab, 0, len(d.Slabs)), Calm: r.Calm, OneDive: true,
	}
	for i := range req.Lots {
		if !sc.lots[i] {
			req.Lots[i].Grades = nil
		}
	}
	// The slabs of a stock cast slab stay or go together.
	items := slices.Clone(sc.items)
	for i := range d.Slabs {
		if slab := &d.Slabs[i]; slab.Item != draft.None && !sc.components[slab.Pattern.Component] {
			items[slab.Item] = false
		}
	}
	for i, open := range items {
		if open {
			req.Stock = append(req.Stock, i)
		}
	}
	for _, slab := range d.Slabs {
		if slab.Lot != draft.None && sc.lots[slab.Lot] && sc.components[slab.Pattern.Component] || slab.Item != draft.None && items[slab.Item] {
			req.Start = append(req.Start, slab)
		} else {
			req.Fixed = append(req.Fixed, slab)
		}
	}
	return req
}
