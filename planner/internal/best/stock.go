package best

import (
	"github.com/castplan/castplan/planner/internal/budget"
	"github.com/castplan/castplan/planner/internal/draft"
	"github.com/castplan/castplan/planner/internal/improve"
	"github.com/castplan/castplan/planner/internal/inventory"
	"github.com/castplan/castplan/planner/internal/motherplate"
)

// fromStock plans with no casts. Column generation sees the whole yard at once, which
// no small move does; ruin and recreate then mends its rounding, and leaves patterns
// in the pool for the next pass to combine.
func (m *Method) fromStock(b *budget.Budget) (*draft.Draft, error) {
	w := m.Works
	m.Step("allocating stock")
	if m.stock == nil {
		m.stock = &draft.Draft{}
	}
	keep := func(d *draft.Draft) {
		if m.keepPatterns(d); d.Value(w) >= m.stock.Value(w) {
			m.stock = d
		}
	}
	if m.Solver != nil {
		result, err := inventory.Allocate(inventory.Request{
			Works: w, Solver: m.Solver, Budget: b.Part(0.85), Pool: m.Pool, Start: m.stock.Slabs,
		})
		if err != nil {
			return nil, err
		}
		m.learn(&result)
		keep(&draft.Draft{Slabs: result.Slabs})
		if enough, err := m.Offer(m.stock); enough || err != nil {
			return m.stock, err
		}
	}
	search := improve.New(w, m.stock, m.Rand.Uint64())
	search.Anneal(b.Part(0.8), heat)
	search.Harden(b)
	keep(search.Draft())
	return m.stock, nil
}

// learn keeps the patterns and the counts of a column generation.
func (m *Method) learn(result *motherplate.Result) {
	m.Pool.Add(result.Patterns...)
	motherplate.AddStats(&m.Stats, result.Stats)
}

// recombine allocates again the stock of the grades that no cast pours. Their rush
// orders compete for a few items, and it can take a long chain of swaps to seat one more:
// the linear and integer programmes over the pool's patterns see such chains.
func (m *Method) recombine(d *draft.Draft, b *budget.Budget) (*draft.Draft, error) {
	w := m.Works
	poured := make([]bool, len(w.Grades))
	for i := range d.Lots {
		for _, g := range d.Lots[i].Grades {
			poured[g] = true
		}
	}
	req := motherplate.Request{Works: w, Solver: m.Solver, Budget: b, Pool: m.Pool, Lots: d.Lots, Orders: make([]bool, len(w.Orders))}
	for g := range w.Grades {
		if !poured[g] {
			req.Stock = append(req.Stock, w.Grades[g].Stock...)
		}
	}
	if m.Solver == nil || len(req.Stock) == 0 {
		return d, nil
	}
	m.Step("recombining stock")
	for i := range w.Orders {
		req.Orders[i] = !poured[w.Orders[i].Grade]
	}
	for _, slab := range d.Slabs {
		if poured[w.Components[slab.Pattern.Component].Grade] {
			req.Fixed = append(req.Fixed, slab)
		} else {
			req.Start = append(req.Start, slab)
		}
	}
	result, err := motherplate.Design(req)
	if err != nil {
		return nil, err
	}
	m.learn(&result)
	return &draft.Draft{Casts: d.Casts, Lots: d.Lots, Slabs: append(req.Fixed, result.Slabs...)}, nil
}
