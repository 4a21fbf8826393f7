package bound

import (
	"math"

	"github.com/castplan/castplan/planner/internal/budget"
)

// jointWork estimates the first solve of the programme of all grades, which no
// count of work can stop once it has begun.
func (p *proof) jointWork() float64 {
	rows := 0
	for _, g := range p.grades {
		rows += len(g.orders) + len(g.piles)
	}
	return float64(solveWork(rows, 3*rows, 2*rows))
}

// roundWork expects each grade's pricing to take as long as its last.
func (p *proof) roundWork() float64 {
	sum := 0
	for _, work := range p.pricing {
		sum += work + 1
	}
	return float64(sum)
}

// together generates columns for all grades in one programme.
func (p *proof) together() error {
	next := p.jointWork()
	if p.left() < next+p.roundWork() {
		return nil
	}
	m := p.newMaster(p.solver, p.grades, nil)
	defer m.model.Close()
	for i, columns := range p.columns {
		m.add(i, columns)
	}
	for p.left() >= next+p.roundWork() {
		work, ok, err := m.solve(p.budget.Context())
		if p.budget.Charge(work); !ok {
			return err
		}
		found := p.priceAll(m)
		if found == 0 || m.stalled || p.settled(m.value()) {
			break
		}
		next = float64(solveWork(m.rows, m.columns, 2*found))
	}
	return nil
}

// settled tells whether the bound is as good as it can get, given that it will
// not fall below least.
func (p *proof) settled(least float64) bool {
	if p.lattice.step > 0 {
		return p.lattice.round(p.bound) <= p.lattice.round(least+1e-6)
	}
	return p.bound-least <= 1e-4*math.Abs(p.bound)
}

// priceAll bounds the case at the master's prices, and counts the new columns.
func (p *proof) priceAll(m *master) int {
	limits, spare := m.limitPrices(), p.left()/p.roundWork()
	t, found := p.rates(limits), make([]priced, len(p.grades))
	budget.Parallel(len(found), func(i int) {
		plates, piles := m.gradePrices(i)
		found[i] = p.price(p.grades[i], t, plates, piles, p.effort(spare*float64(p.pricing[i]+1)))
	})
	columns, d := 0, p.crudeDual(limits)
	for i, f := range found {
		p.pricing[i] = f.work
		p.budget.Charge(f.work)
		m.add(i, f.columns)
		d.grades[i].take(&f)
		columns += len(f.columns)
	}
	if bound := p.evaluate(d); bound < p.bound {
		p.best, p.bound = d, bound
	}
	return columns
}
