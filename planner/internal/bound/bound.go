// Package bound proves a value that no legal plan of a case exceeds.
//
// The bound is a Lagrangian relaxation, worked out here at prices that a linear
// programme only suggests. It therefore holds at any prices, whenever the budget
// ends and whatever the solver's accuracy. docs/bound.md has the proof.
package bound

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/castplan/castplan/planner/internal/budget"
	"github.com/castplan/castplan/planner/internal/works"
	"github.com/castplan/castplan/planner/lp"
)

// Prove gives a value that no legal plan exceeds. More work gives a lower one,
// and it returns early when it can do no better. With no budget left, or a nil
// solver, it gives a crude bound. The bound holds even if there is an error,
// which tells that the solver failed before the end.
func Prove(w *works.Works, solver lp.Solver, b *budget.Budget) (float64, error) {
	p := &proof{relaxation: relax(w), solver: solver, budget: b.Part(1)}
	p.lattice = p.readLattice()
	p.budget.Charge(len(w.Orders)/4 + len(w.Stock)/4)
	p.prices, p.shares = p.crudePrices(p.budget.Part(0.3))
	p.bound = p.sum(p.prices, p.shares).safe()
	var err error
	if solver != nil && len(p.grades) > 0 {
		err = p.improve()
	}
	return p.lattice.round(p.bound), err
}

// proof is the best bound so far, and what is known on the way to a better one.
type proof struct {
	*relaxation
	solver  lp.Solver
	budget  *budget.Budget
	lattice lattice
	bound   float64
	// prices are the crude bound's, and shares each grade's best bound at them.
	prices prices
	shares []total
	// columns are by grade.
	columns [][]column
}

// improve first bounds each grade alone at the crude prices, which runs on all
// cores at any size. If the budget allows, one programme then frees the prices.
func (p *proof) improve() error {
	const rough, fine = 2e-2, 2e-4
	p.columns = make([][]column, len(p.grades))
	if p.left() < 3*p.jointWork() {
		return p.apart(fine)
	}
	if err := p.apart(rough); err != nil {
		return err
	}
	return p.together()
}

// left estimates the work that the budget still has, by its clock too.
func (p *proof) left() float64 {
	done := p.budget.Done()
	return min(float64(p.budget.Used())*(1-done)/done, 1e15)
}

// jointWork estimates the first solve of the programme of all grades, which
// cannot be stopped by a count of work.
func (p *proof) jointWork() float64 {
	rows := 0.0
	for _, g := range p.grades {
		rows += float64(len(g.orders) + len(g.piles))
	}
	return 1.5 * rows * (4 + rows/100)
}

// apart bounds the grades one by one, each to within a share of its value. Where
// the budget cannot serve all it serves some well, as a first round gains nothing.
func (p *proof) apart(gap float64) error {
	const leastPerOrder = 100
	var open []int
	for i := range p.grades {
		open = append(open, i)
	}
	size := func(i int) float64 { return float64(len(p.grades[i].orders) + 8) }
	slices.SortStableFunc(open, func(a, b int) int { return cmp.Compare(size(a), size(b)) })
	for perOrder := float64(leastPerOrder); len(open) > 0 && !p.budget.Over(); perOrder *= 2 {
		left, orders, n := p.left(), 0.0, 0
		for ; n < len(open) && (orders+size(open[n]))*perOrder <= left; n++ {
			orders += size(open[n])
		}
		if n == 0 {
			break
		}
		outcomes := make([]outcome, n)
		budget.Parallel(n, func(k int) {
			k = n - 1 - k // largest first
			outcomes[k] = p.alone(open[k], gap, left*size(open[k])/orders)
		})
		var errs []error
		var again []int
		for k, o := range outcomes {
			p.budget.Charge(o.work)
			if errs = append(errs, o.err); !o.settled {
				again = append(again, open[k])
			}
		}
		open = append(again, open[n:]...)
		p.bound = min(p.bound, p.sum(p.prices, p.shares).safe())
		if err := errors.Join(errs...); err != nil {
			return err
		}
	}
	return nil
}

type outcome struct {
	work    int
	settled bool
	err     error
}

// alone generates columns for one grade. It charges nothing, so that what other
// goroutines see of the budget does not depend on timing.
func (p *proof) alone(i int, gap, allowance float64) (o outcome) {
	g, t := p.grades[i], p.rates(p.prices)
	m := p.newMaster(p.solver, []*grade{g}, p.prices)
	defer m.model.Close()
	m.add(0, p.columns[i])
	stop := func(work int) bool { return float64(o.work+work) >= allowance || p.budget.Over() }
	for round := 0; !o.settled && !stop(0); round++ {
		work, ok, err := m.solve(p.budget.Context())
		if o.work += work; !ok {
			return outcome{o.work, true, err}
		}
		plates, piles := m.gradePrices(0)
		found := p.price(g, t, plates, piles, stop)
		o.work += found.work
		m.add(0, found.columns)
		if found.finished {
			if found.bound.safe() < p.shares[i].safe() {
				p.shares[i] = found.bound
			}
			o.settled = len(found.columns) == 0 || round > 0 && m.last.Iterations == 0 ||
				p.shares[i].value-m.value() <= gap*math.Abs(p.shares[i].value)
		}
	}
	p.columns[i] = m.added[0]
	return o
}

// together generates columns for all grades in one programme.
func (p *proof) together() error {
	if p.left() < p.jointWork() {
		return nil
	}
	m := p.newMaster(p.solver, p.grades, nil)
	defer m.model.Close()
	for i, columns := range p.columns {
		m.add(i, columns)
	}
	for round, spent := 0, 0.0; p.left() > spent && !p.budget.Over(); round++ {
		before := p.budget.Used()
		work, ok, err := m.solve(p.budget.Context())
		if p.budget.Charge(work); !ok {
			return err
		}
		found := p.priceAll(m)
		if found == 0 || round > 0 && m.last.Iterations == 0 || p.settled(m.value()) {
			break
		}
		if round > 0 {
			spent = float64(p.budget.Used()-before) / 2
		}
	}
	return nil
}

// settled tells whether the bound is as good as it can get, given that it can
// never fall below least.
func (p *proof) settled(least float64) bool {
	if p.lattice.step > 0 {
		return p.lattice.round(p.bound) <= p.lattice.round(least+1e-6)
	}
	return p.bound-least <= 2e-5*math.Abs(p.bound)
}

// priceAll bounds the case at the master's prices, and counts the new columns.
func (p *proof) priceAll(m *master) int {
	limits, left := m.limitPrices(), p.left()
	t, found := p.rates(limits), make([]priced, len(p.grades))
	budget.Parallel(len(found), func(i int) {
		plates, piles := m.gradePrices(i)
		found[i] = p.price(p.grades[i], t, plates, piles, func(work int) bool { return float64(work) >= left || p.budget.Over() })
	})
	columns, shares := 0, p.crudeShares(limits, p.budget)
	for i, f := range found {
		p.budget.Charge(f.work)
		m.add(i, f.columns)
		if columns += len(f.columns); f.finished && f.bound.safe() < shares[i].safe() {
			shares[i] = f.bound
		}
	}
	p.bound = min(p.bound, p.sum(limits, shares).safe())
	return columns
}
