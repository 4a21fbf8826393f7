// Package revise repairs a plan after its case has changed, and moves little.
//
// It keeps what is still legal, opens the casts that the change touches, and designs
// their slabs again: by column generation from the stored pool, then by ruin and
// recreate. Every slab of the last plan that it changes costs Calm.
package revise

import (
	"slices"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/planner/internal/budget"
	"github.com/castplan/castplan/planner/internal/draft"
	"github.com/castplan/castplan/planner/internal/improve"
	"github.com/castplan/castplan/planner/internal/motherplate"
	"github.com/castplan/castplan/planner/internal/pattern"
	"github.com/castplan/castplan/planner/internal/works"
	"github.com/castplan/castplan/planner/lp"
)

// Request is one revision.
type Request struct {
	Works *works.Works
	// Solver may be nil.
	Solver lp.Solver
	// Pool gives the first columns, and receives the patterns found.
	Pool   *pattern.Pool
	Last   *domain.Plan
	Change Change
	Calm   float64
	Seed   uint64
}

// Result is the legal drafts to choose from, once their cast slabs are designed: the
// least repair and, if it promises more, the scope designed again.
type Result struct {
	Repairs []Repaired
	Stats   domain.SolveStats
}

// Repaired is a draft, and which of its casts stand exactly as they were.
type Repaired struct {
	Draft  *draft.Draft
	Intact []bool
}

type revision struct {
	Request
	scope
	draft *draft.Draft
	// salvaged is the slabs that the change left legal, and damaged tells which casts
	// lost any.
	salvaged []draft.Slab
	damaged  []bool
	// prices are those of the works' limits, once they are known.
	prices []float64
	stats  domain.SolveStats
}

// Repair revises the last plan.
func Repair(req Request, b *budget.Budget) (Result, error) {
	r := &revision{Request: req, draft: salvage(req.Works, req.Last)}
	r.salvaged, r.damaged = r.draft.Slabs, make([]bool, len(r.draft.Casts))
	r.findScope(req.Last, &req.Change)
	search := r.search()
	search.Evict()
	r.draft = search.Draft()
	repairs := []Repaired{{r.draft, r.intact()}}
	if err := r.redesign(b.Part(0.5)); err != nil {
		return Result{}, err
	}
	r.grow(b)
	r.dropIdleCasts()
	for i := range r.draft.Slabs {
		if r.draft.Slabs[i].Was == nil {
			r.Pool.Add(r.draft.Slabs[i].Pattern)
		}
	}
	for _, open := range r.casts {
		if open {
			r.stats.CastsResolved++
		}
	}
	if r.draft != repairs[0].Draft {
		repairs = append(repairs, Repaired{r.draft, r.intact()})
	}
	return Result{Repairs: repairs, Stats: r.stats}, nil
}

// search starts a ruin and recreate within the scope.
func (r *revision) search() *improve.Search {
	search := improve.New(r.Works, r.draft, r.Seed)
	lots, items, orders := r.open()
	search.Calm, search.Crews = r.Calm, 2
	search.Confine(lots, items)
	search.Focus(orders)
	search.SetPrices(r.prices, nil)
	return search
}

// redesign designs the slabs of the scope again.
func (r *revision) redesign(b *budget.Budget) error {
	var lotPrices []float64
	if r.Solver != nil {
		result, err := r.generateColumns(b.Part(0.5))
		if err != nil {
			return err
		}
		r.prices, lotPrices = result.LimitPrices, result.LotPrices
	}
	search := r.search()
	search.SetPrices(nil, lotPrices)
	_, _, orders := r.open()
	// Half of the work goes to the few orders that the change is about.
	search.Focus(r.touchedOrders(r.Works))
	search.Anneal(b.Part(0.25), 0)
	search.Focus(orders)
	search.Anneal(b.Part(0.4), 0)
	search.Harden(b)
	r.prices, _ = search.Prices()
	r.adopt(search.Draft())
	return nil
}

func (r *revision) generateColumns(b *budget.Budget) (motherplate.Result, error) {
	w, d := r.Works, r.draft
	lots, items, orders := r.open()
	req := motherplate.Request{Works: w, Solver: r.Solver, Budget: b, Pool: r.Pool, Orders: orders, Calm: r.Calm, Lots: slices.Clone(d.Lots)}
	for i := range req.Lots {
		if !lots[i] {
			req.Lots[i].Grades = nil
		}
	}
	for i, open := range items {
		if open {
			req.Stock = append(req.Stock, i)
		}
	}
	for _, slab := range d.Slabs {
		if slab.Lot != draft.None && lots[slab.Lot] || slab.Item != draft.None && items[slab.Item] {
			req.Start = append(req.Start, slab)
		} else {
			req.Fixed = append(req.Fixed, slab)
		}
	}
	result, err := motherplate.Design(req)
	if err != nil {
		return result, err
	}
	for _, p := range result.Patterns {
		r.Pool.Add(p)
	}
	r.stats.ColumnsReused += result.Stats.ColumnsReused
	r.stats.ColumnsGenerated += result.Stats.ColumnsGenerated
	r.stats.Rounds += result.Stats.Rounds
	r.adopt(&draft.Draft{Casts: d.Casts, Lots: d.Lots, Slabs: slices.Concat(req.Fixed, result.Slabs)})
	return result, nil
}
