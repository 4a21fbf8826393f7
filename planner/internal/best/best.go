// Package best is the default method. It appraises the order book, chooses the casts
// with all of it in view, fills them together with the stock, and then tries other
// sections and charges on the real slabs.
package best

import (
	"math/rand/v2"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/planner/internal/budget"
	"github.com/castplan/castplan/planner/internal/draft"
	"github.com/castplan/castplan/planner/internal/pattern"
	"github.com/castplan/castplan/planner/internal/works"
	"github.com/castplan/castplan/planner/lp"
)

// Method is the default method at work on one case.
type Method struct {
	Works *works.Works
	// Solver may be nil.
	Solver lp.Solver
	// Pool gives the first columns, and receives the patterns found good.
	Pool *pattern.Pool
	Rand *rand.Rand
	// Step hears of each step as it starts.
	Step func(name string)
	// Offer hears of each legal draft, and reports whether none could be better.
	Offer func(*draft.Draft) (enough bool, err error)

	Stats domain.SolveStats
	// stock is the best draft with no casts so far.
	stock *draft.Draft
}

// sketchWork is the work of a first rough plan, for each plate of the book.
const sketchWork = 80

// Sketch makes a rough plan quickly, so that an interrupted solve has one to give.
func (m *Method) Sketch(b *budget.Budget) error {
	_, err := m.pass(b.AtMost(sketchWork * m.Works.Size()))
	return err
}

// Plan makes passes until the budget is gone or a draft is good enough.
func (m *Method) Plan(b *budget.Budget) error {
	for work := m.passWork(); !b.Over(); {
		if m.stock != nil {
			work = min(2*work, budget.Unlimited) // passes over stock build on each other, and a repeat finds nothing new
		}
		share := 1 / float64(max(b.Left()/work, 1))
		if enough, err := m.pass(b.Part(share)); enough || err != nil {
			return err
		}
	}
	return nil
}

// passWork is the work after which a fresh start gains more than going on would. A small
// book settles sooner, plate for plate, and more is down to luck in how its slabs fit.
func (m *Method) passWork() int64 { return m.Works.Size() * min(1000+4*m.Works.Size(), 8000) }

func (m *Method) pass(b *budget.Budget) (enough bool, err error) {
	b.Charge(1000)
	d, err := m.pour(b)
	if d == nil && err == nil {
		d, err = m.fromStock(b)
	}
	if err != nil {
		return false, err
	}
	m.keepPatterns(d)
	return m.Offer(d)
}

func (m *Method) keepPatterns(d *draft.Draft) {
	for i := range d.Slabs {
		m.Pool.Add(d.Slabs[i].Pattern)
	}
}
