// Package filling takes a draft's casts as templates. It keeps each one's day,
// section and grade sets, and designs the slabs of them all afresh, together and
// from the whole order book.
package filling

import (
	"fmt"
	"slices"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/planner/internal/budget"
	"github.com/castplan/castplan/planner/internal/draft"
	"github.com/castplan/castplan/planner/internal/motherplate"
	"github.com/castplan/castplan/planner/internal/pattern"
	"github.com/castplan/castplan/planner/internal/works"
	"github.com/castplan/castplan/planner/lp"
)

// Fill gives a legal draft that is worth no less than d, with the same slabs from
// stock. A cast that ends with no slab is dropped. New patterns go to the pool.
func Fill(w *works.Works, solver lp.Solver, pool *pattern.Pool, b *budget.Budget, d *draft.Draft) (*draft.Draft, domain.SolveStats, error) {
	if len(d.Casts) == 0 {
		return d, domain.SolveStats{}, nil
	}
	request := motherplate.Request{Works: w, Solver: solver, Budget: b, Pool: pool, Lots: d.Lots, Heuristic: true}
	for _, slab := range d.Slabs {
		if slab.Lot == draft.None {
			request.Fixed = append(request.Fixed, slab)
		} else {
			request.Start = append(request.Start, slab)
		}
	}
	result, err := motherplate.Design(request)
	if err != nil {
		return nil, domain.SolveStats{}, fmt.Errorf("filling templates: %w", err)
	}
	pool.Add(result.Patterns...)
	result.Stats.CastsResolved = len(d.Casts)
	return withoutEmptyCasts(w, d, slices.Concat(request.Fixed, result.Slabs)), result.Stats, nil
}

// withoutEmptyCasts gives a draft of the slabs, and of those casts of d that they use.
func withoutEmptyCasts(w *works.Works, d *draft.Draft, slabs []draft.Slab) *draft.Draft {
	used := make([]bool, len(d.Casts))
	for i := range slabs {
		if lot := slabs[i].Lot; lot != draft.None {
			used[d.Lots[lot].Cast] = true
		}
	}
	var casts []draft.Template
	for c := range d.Casts {
		if used[c] {
			casts = append(casts, d.Casts[c])
		}
	}
	place, kept := make([]int, len(d.Lots)), 0
	for i := range d.Lots {
		if place[i] = kept; used[d.Lots[i].Cast] {
			kept++
		}
	}
	for i := range slabs {
		if lot := slabs[i].Lot; lot != draft.None {
			slabs[i].Lot = place[lot]
		}
	}
	filled := draft.New(w, casts)
	filled.Slabs = slabs
	return filled
}
