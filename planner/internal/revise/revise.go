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
// least repair first, and then each wider one that promised more.
type Result struct {
	Repairs []Repaired
	Stats   domain.SolveStats
}

// Repaired is a legal draft.
type Repaired struct {
	Draft *draft.Draft
	// Favour counts for the draft on top of its value.
	Favour float64
}

type revision struct {
	Request
	scope
	draft *draft.Draft
	// salvaged is the slabs that the change left legal.
	salvaged []draft.Slab
	// prices are those of the works' limits, once they are known.
	prices []float64
	stats  domain.SolveStats
	// repairs are the drafts adopted so far.
	repairs []Repaired
}

// Repair revises the last plan.
func Repair(req Request, b *budget.Budget) (Result, error) {
	r := &revision{Request: req, draft: salvage(req.Works, req.Last, req.Change.Rules)}
	r.salvaged = r.draft.Slabs
	r.findScope()
	search := r.search()
	search.Evict()
	r.draft = search.Draft()
	r.record()
	if !r.touchesAnything() {
		return Result{Repairs: r.repairs}, nil
	}
	if err := r.redesign(b.Part(0.7)); err != nil {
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
	r.record()
	return Result{Repairs: r.repairs, Stats: r.stats}, nil
}

// Least gives the least repair of a plan: it only takes out what breaks a rule.
func Least(w *works.Works, last *domain.Plan) *draft.Draft {
	search := improve.New(w, salvage(w, last, true), 0)
	search.Evict()
	return search.Draft()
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

// record adds the present draft to the repairs, unless it is the last of them.
func (r *revision) record() {
	if len(r.repairs) == 0 || r.repairs[len(r.repairs)-1].Draft != r.draft {
		r.repairs = append(r.repairs, Repaired{r.draft, r.favour(r.draft)})
	}
}

// redesign designs the slabs of the scope again: first only round the orders that the
// change is about, which moves least, and then throughout.
func (r *revision) redesign(b *budget.Budget) error {
	var generated motherplate.Result
	var fixed []draft.Slab
	if r.Solver != nil {
		req := r.columnRequest(b.Part(0.45))
		var err error
		if generated, err = motherplate.Design(req); err != nil {
			return err
		}
		r.Pool.Add(generated.Patterns...)
		r.stats, r.prices, fixed = generated.Stats, generated.LimitPrices, req.Fixed
	}
	search := r.search()
	search.SetPrices(nil, generated.LotPrices)
	search.Focus(r.wanted())
	search.Insert(b.Part(0.15))
	r.adopt(search.Draft())
	r.record()
	if r.Solver != nil {
		r.adopt(&draft.Draft{Casts: r.draft.Casts, Lots: r.draft.Lots, Slabs: slices.Concat(fixed, generated.Slabs)})
	}

	search = r.search()
	search.SetPrices(nil, generated.LotPrices)
	search.Focus(r.touchedOrders())
	search.Anneal(b.Part(0.25), 0)
	_, _, orders := r.open()
	search.Focus(orders)
	search.Anneal(b.Part(0.4), 0)
	search.Harden(b)
	r.prices, _ = search.Prices()
	r.adopt(search.Draft())
	return nil
}

// columnRequest asks for the slabs of the scope, with the others fixed.
func (r *revision) columnRequest(b *budget.Budget) motherplate.Request {
	w, d := r.Works, r.draft
	lots, items, orders := r.open()
	req := motherplate.Request{Works: w, Solver: r.Solver, Budget: b, Pool: r.Pool, Orders: orders, Lots: slices.Clone(d.Lots)}
	// Any calm at all keeps the design from a MIP, which cannot be interrupted.
	req.Calm = max(r.Calm, 1e-6)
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
	return req
}
