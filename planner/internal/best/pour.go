package best

import (
	"github.com/castplan/castplan/planner/internal/appraise"
	"github.com/castplan/castplan/planner/internal/budget"
	"github.com/castplan/castplan/planner/internal/draft"
	"github.com/castplan/castplan/planner/internal/improve"
	"github.com/castplan/castplan/planner/internal/templates"
)

// heat is where ruin and recreate starts to cool from.
const heat = 0.02

// pour plans casts and stock together. It gives nil if no cast can be poured, or none
// is worth pouring. Each step takes a share of what the steps before it have left.
func (m *Method) pour(b *budget.Budget) (*draft.Draft, error) {
	w := m.Works
	// A shallow pass, with little work for each plate, tries fewer things.
	deep := b.Left()/m.Works.Size() >= 4*sketchWork
	m.Step("appraising the order book")
	share, perCaster := appraise.Share(w, b)
	book := appraise.Book(w, b.Part(share), perCaster, m.Rand.Uint64())
	if book == nil {
		return nil, nil
	}
	m.Step("choosing casts")
	part := b.Part(0.3)
	choice := templates.Search(w, book, templates.Stems{}, part, m.schedules(part), m.Rand.Uint64())
	if len(choice.Casts) == 0 {
		return nil, nil
	}
	m.Step("filling casts")
	search := improve.New(w, book.Packed, m.Rand.Uint64())
	search.SetPrices(choice.LimitPrices, nil)
	search.Recast(choice.Casts, choice.LotPrices)
	// Refining pays only if every cast can have a few trials, each of a third of the book.
	if deep && b.Left() >= int64(trialWork*len(w.Orders)*len(choice.Casts)) {
		search.Anneal(b.Part(0.2), heat)
		m.keepPatterns(search.Draft())
		m.Step("refining casts")
		search = m.refine(search, b.Part(0.55))
		m.keepPatterns(search.Draft())
		m.Step("improving slabs")
	}
	search.Anneal(b.Part(0.8), heat)
	if !deep {
		search.Harden(b)
		return search.Draft(), nil
	}
	search.Harden(b.Part(0.85))
	d := search.Draft()
	m.keepPatterns(d)
	d, err := m.recombine(d, b)
	if err != nil {
		return nil, err
	}
	prices, lotPrices := search.Prices()
	search = improve.New(w, d, m.Rand.Uint64())
	search.SetPrices(prices, lotPrices)
	search.Fill(b)
	return search.Draft(), nil
}

// schedules is how many schedules the work allows to cool side by side. The changes that
// one needs, and the cost of each, both grow with the number of charges.
func (m *Method) schedules(b *budget.Budget) int {
	charges := 1.0
	for day := range m.Works.Days {
		for _, n := range m.Works.Casting(day).Charges {
			charges += float64(n)
		}
	}
	if float64(b.Left()) < 5*charges*charges*charges {
		return 2
	}
	return 4
}
