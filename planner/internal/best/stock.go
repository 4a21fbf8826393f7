package best

import (
	"github.com/castplan/castplan/planner/internal/budget"
	"github.com/castplan/castplan/planner/internal/draft"
	"github.com/castplan/castplan/planner/internal/improve"
	"github.com/castplan/castplan/planner/internal/inventory"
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
		for _, p := range result.Patterns {
			m.Pool.Add(p)
		}
		m.Stats.ColumnsReused += result.Stats.ColumnsReused
		m.Stats.ColumnsGenerated += result.Stats.ColumnsGenerated
		m.Stats.Rounds += result.Stats.Rounds
		keep(&draft.Draft{Slabs: result.Slabs})
		if enough, err := m.Offer(m.stock); enough || err != nil {
			return m.stock, err
		}
	}
	search := improve.New(w, m.stock, m.Rand.Uint64())
	search.Anneal(b.Part(0.8), Heat2)
	search.Harden(b)
	keep(search.Draft())
	return m.stock, nil
}
