package best

import (
	"github.com/castplan/castplan/planner/internal/appraise"
	"github.com/castplan/castplan/planner/internal/budget"
	"github.com/castplan/castplan/planner/internal/draft"
	"github.com/castplan/castplan/planner/internal/improve"
	"github.com/castplan/castplan/planner/internal/templates"
)

var (
	ShareA, ShareT, ShareF, ShareR = 0.2, 0.35, 0.2, 0.55
	Heat1, Heat2                   = 0.02, 0.02
	Per, Pop                       = 4, 4
)

// pour plans casts and stock together. It gives nil if no cast can be poured, or none
// is worth pouring.
func (m *Method) pour(b *budget.Budget) *draft.Draft {
	w := m.Works
	// depth is the work that each plate can be given.
	depth := b.Left() / m.size()
	perCaster, schedules := Per, Pop
	if depth < 4*sketchWork {
		perCaster, schedules = 2, 2
	}
	m.Step("appraising the order book")
	book := appraise.Book(w, b.Part(ShareA), perCaster, m.Rand.Uint64())
	if book == nil {
		return nil
	}
	m.Step("choosing casts")
	choice := templates.Search(w, book, nil, b.Part(ShareT), schedules, m.Rand.Uint64())
	if len(choice.Casts) == 0 {
		return nil
	}
	m.Step("filling casts")
	search := improve.New(w, book.Packed, m.Rand.Uint64())
	search.SetPrices(choice.LimitPrices, nil)
	search.Recast(choice.Casts, choice.LotPrices)
	if depth >= 8*sketchWork {
		search.Anneal(b.Part(ShareF), Heat1)
		m.keepPatterns(search.Draft())
		m.Step("trying other sections")
		search = refineSections(w, search, b.Part(ShareR), m.Rand)
		m.keepPatterns(search.Draft())
		m.Step("improving slabs")
	}
	search.Anneal(b.Part(0.8), Heat2)
	search.Harden(b)
	return search.Draft()
}
