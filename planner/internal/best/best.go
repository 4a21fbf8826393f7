// Package best is the default method. It appraises the order book, chooses the
// casts with all of it in view, and fills them together with the stock.
package best

import (
	"slices"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/planner/internal/appraise"
	"github.com/castplan/castplan/planner/internal/budget"
	"github.com/castplan/castplan/planner/internal/draft"
	"github.com/castplan/castplan/planner/internal/improve"
	"github.com/castplan/castplan/planner/internal/inventory"
	"github.com/castplan/castplan/planner/internal/pattern"
	"github.com/castplan/castplan/planner/internal/templates"
	"github.com/castplan/castplan/planner/internal/works"
	"github.com/castplan/castplan/planner/lp"
)

// Request is one solve.
type Request struct {
	Works *works.Works
	// Solver may be nil.
	Solver lp.Solver
	// Pool receives the patterns that the solve finds good.
	Pool *pattern.Pool
	Seed uint64
	// Enough is a value that no draft can pass, at which the solve may stop.
	Enough float64
	// Report hears of each step as it starts, with the best legal draft so far.
	Report func(step string, best *draft.Draft)
}

// solve is a request under way.
type solve struct {
	Request
	best  *draft.Draft
	value float64
	stats domain.SolveStats
}

// Plan gives the best legal draft that the budget finds.
func Plan(r Request, b *budget.Budget) (*draft.Draft, domain.SolveStats, error) {
	s := &solve{Request: r, best: &draft.Draft{}}
	s.value = s.best.Value(r.Works)
	if !s.pour(b.Part(0.05), 1) {
		err := s.fromStock(b)
		return s.best, s.stats, err
	}
	s.pour(b, 3)
	return s.best, s.stats, nil
}

// offer keeps a legal draft if it is the best yet.
func (s *solve) offer(d *draft.Draft) {
	for i := range d.Slabs {
		s.Pool.Add(d.Slabs[i].Pattern)
	}
	if value := d.Value(s.Works); value > s.value {
		s.best, s.value = d, value
	}
}

func (s *solve) pour(b *budget.Budget, perCaster int) bool {
	w := s.Works
	s.Report("appraising the order book", s.best)
	book := appraise.Book(w, b.Part(0.2), perCaster, s.Seed)
	if book == nil {
		return false
	}
	s.Report("choosing casts", s.best)
	choices := templates.Search(w, book, nil, b.Part(0.5), 4, s.Seed)
	s.Report("filling casts", s.best)
	search := improve.New(w, &draft.Draft{Slabs: book.Stock}, s.Seed)
	search.SetPrices(book.Prices, nil)
	search.Recast(choices[0].Casts)
	search.Anneal(b.Part(0.75), 0.03)
	search.Harden(b)
	s.offer(search.Draft())
	return len(choices[0].Casts) > 0 || perCaster == 1
}

func (s *solve) fromStock(b *budget.Budget) error {
	s.Report("allocating stock", s.best)
	if s.Solver != nil {
		result, err := inventory.Allocate(inventory.Request{Works: s.Works, Solver: s.Solver, Budget: b.Part(0.8), Pool: s.Pool})
		if err != nil {
			return err
		}
		s.stats = result.Stats
		s.offer(&draft.Draft{Slabs: result.Slabs})
	}
	search := improve.New(s.Works, &draft.Draft{Slabs: slices.Clone(s.best.Slabs)}, s.Seed)
	search.Anneal(b.Part(0.75), 0.03)
	search.Harden(b)
	s.offer(search.Draft())
	return nil
}
