package motherplate

import (
	"errors"
	"math"
	"slices"

	"github.com/castplan/castplan/planner/internal/budget"
)

const (
	// A part of the book has about this many open orders. Smaller parts solve
	// faster, and lose more in trading.
	ordersPerPart = 450
	// rootShare is the part of the budget that may go to the first relaxation.
	rootShare = 0.7
	// Trading ends after mostRounds, or when a round gains less than partsTail of the whole.
	mostRounds = 30
	partsTail  = 2e-3
	// A component keeps this many spare columns, and this many more for each order.
	sparePerComponent = 8
	sparePerOrder     = 5
)

// construct makes the first choice, and gives what the relaxation promised.
func (d *designer) construct(scope []int, b *budget.Budget) (promise float64, err error) {
	parts := d.newParts(scope, b)
	defer closeAll(parts)
	if promise, err = d.relax(parts, b.Part(rootShare)); err != nil {
		return 0, err
	}
	rows := 0
	for _, m := range parts {
		rows += m.rows
		m.keepSpares(b)
	}
	for i, m := range parts {
		share := b.Part(float64(m.rows) / float64(rows))
		rows -= m.rows
		if len(parts) > 1 && m.solution.Columns != nil && !b.Over() {
			d.allot(parts[i:], 1)
			m.sync(share)
			if _, err := m.solve(share); err != nil {
				return 0, err
			}
		}
		// In a large book, mosaics for what a dive leaves are not worth their search.
		m.thorough = m.thorough && len(parts) == 1
		if err := m.dive(share, 0); err != nil {
			return 0, err
		}
		m.model.Close()
	}
	d.tidy(scope, b)
	return promise, nil
}

func closeAll(parts []*master) {
	for _, m := range parts {
		m.model.Close()
	}
}

// newParts makes a master for each part of the scope, with its first columns.
func (d *designer) newParts(scope []int, b *budget.Budget) []*master {
	var parts []*master
	partOf := make([]int, len(d.w.Components))
	for i, part := range d.split(scope) {
		parts = append(parts, d.newMaster(part))
		for _, c := range part {
			partOf[c] = i
		}
	}
	for _, c := range slices.Concat(d.start, d.seeds) {
		m := parts[partOf[c.component()]]
		if m.add(c); c.start {
			m.use(c, 1)
		}
	}
	if len(parts) > 1 {
		d.tonneValue = d.meanTonneValue(scope)
		for _, m := range parts {
			m.readAppetite()
		}
		d.allot(parts, len(parts))
	}
	b.Charge(len(d.start) + len(d.seeds) + len(parts)*len(d.bounds)/2)
	return parts
}

// split cuts the scope, which is in order of grade, into parts of about
// ordersPerPart orders. It cuts between grades where it can, since a grade's
// components share its stock and lots.
func (d *designer) split(scope []int) [][]int {
	left := 0
	for _, c := range scope {
		left += d.openOrders(c)
	}
	var parts [][]int
	first, orders := 0, 0
	for i, c := range scope {
		newGrade := i > 0 && d.w.Components[c].Grade != d.w.Components[scope[i-1]].Grade
		if left > ordersPerPart/2 && (orders > 2*ordersPerPart || newGrade && orders > ordersPerPart*3/4) {
			parts, first, orders = append(parts, scope[first:i]), i, 0
		}
		orders, left = orders+d.openOrders(c), left-d.openOrders(c)
	}
	return append(parts, scope[first:])
}

func (d *designer) openOrders(component int) (n int) {
	for _, order := range d.w.Components[component].Orders {
		if d.open(order) {
			n++
		}
	}
	return n
}

// relax solves the parts' relaxations side by side, trading between rounds. It gives
// the value of a lone relaxation that has converged, and otherwise +Inf.
func (d *designer) relax(parts []*master, b *budget.Budget) (promise float64, err error) {
	if len(parts) == 1 {
		err := parts[0].generate(b)
		if d.agree(parts); b.Done() > 0.5 {
			return math.Inf(1), err
		}
		return parts[0].promise(), err
	}
	for round := 0; round < mostRounds && !b.Over(); round++ {
		began := b.Done()
		gains, errs := make([]float64, len(parts)), make([]error, len(parts))
		b.Each(len(parts), func(i int, share *budget.Budget) { gains[i], errs[i] = parts[i].tradeRound(share) })
		if err := errors.Join(errs...); err != nil {
			return 0, err
		}
		d.agree(parts)
		d.allot(parts, len(parts))
		var gain, whole float64
		for i, m := range parts {
			gain, whole = gain+gains[i], whole+m.gross()
		}
		if parts[0].thorough && gain < partsTail*whole || 2*b.Done()-began >= 1 {
			break
		}
		for _, m := range parts {
			m.thorough = m.thorough || gain < settled*whole || d.req.Heuristic && b.Done() > 0.6
		}
	}
	return math.Inf(1), nil
}

// tradeRound solves a part on its new terms and adds a round of columns. It gives
// what those columns gained.
func (m *master) tradeRound(b *budget.Budget) (gain float64, err error) {
	m.trading = true
	defer func() { m.trading = false }()
	if len(m.members) > 0 {
		if solved, err := m.solve(b); !solved {
			return 0, err
		}
	}
	before := m.solution.Objective
	if m.price(m.scope, b) > 0 {
		_, err = m.solve(b)
	}
	m.readUse()
	return m.solution.Objective - before, err
}

// keepSpares notes, for each component, the master's columns of best reduced value.
func (m *master) keepSpares(b *budget.Budget) {
	var picks []pick
	for i := range m.members {
		if c := &m.members[i]; !c.start {
			picks = append(picks, pick{column: c.column, rank: m.reduced(c.column) + min(m.level(c), 1)})
		}
	}
	slices.SortStableFunc(picks, byRank)
	for _, p := range picks {
		c := p.component()
		if len(m.spare[c]) < sparePerComponent+sparePerOrder*len(m.w.Components[c].Orders) {
			m.spare[c] = append(m.spare[c], p.column)
		}
	}
	b.Charge(len(picks) / 2)
}
