// Package bound proves a value that no legal plan of a case exceeds.
//
// The bound is a Lagrangian relaxation, worked out here at prices that a linear
// programme only suggests. It therefore holds at any prices, whenever the budget
// ends and whatever the solver's accuracy. docs/bound.md has the proof.
package bound

import (
	"math"
	"slices"

	"github.com/castplan/castplan/planner/internal/budget"
	"github.com/castplan/castplan/planner/internal/works"
	"github.com/castplan/castplan/planner/lp"
)

// Prove gives a value that no legal plan exceeds. More work tends to lower it,
// and Prove returns early when it can do no better. With no budget left, or a nil
// solver, the bound is crude. It holds even with an error, which tells that the
// solver failed before the end.
func Prove(w *works.Works, solver lp.Solver, b *budget.Budget) (float64, error) {
	p := &proof{relaxation: relax(w), solver: solver, budget: b.Part(1)}
	p.lattice = p.readLattice()
	p.budget.Charge(1 + (len(w.Orders)+len(w.Stock))/4)
	p.best = p.crudeDual(p.guessPrices(p.budget.Part(0.9)))
	p.bound = p.evaluate(p.best)
	var err error
	if solver != nil && len(p.grades) > 0 && !p.budget.Over() {
		p.reserve = p.left() / 10
		err = p.improve()
		if p.reserve = 0; !p.budget.Over() {
			p.wholeNumbers()
		}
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
	best    dual
	// By grade: the columns found alone, and the work of the last pricing.
	columns [][]column
	pricing []int
	// reserve is work kept back for the last step.
	reserve float64
	// laidOrders is that of every pricing's effort.
	laidOrders int
}

// dual is prices for the limits, and the best bound of each grade at them.
type dual struct {
	limits prices
	grades []certificate
}

func (p *proof) crudeDual(limits prices) dual {
	d := dual{limits: limits}
	for _, share := range p.crudeShares(limits, 1, p.budget) {
		d.grades = append(d.grades, certificate{bound: share})
	}
	return d
}

func (p *proof) evaluate(d dual) float64 {
	sum := p.shared(d.limits)
	for i := range d.grades {
		sum.merge(d.grades[i].bound)
	}
	return sum.safe()
}

// improve first bounds each grade alone at the guessed prices, which runs on all
// cores at any size. If the budget allows, one programme then frees the prices.
func (p *proof) improve() error {
	const rough, fine = 3e-2, 5e-4
	p.columns, p.pricing = make([][]column, len(p.grades)), make([]int, len(p.grades))
	p.laidOrders = p.affordableMosaics()
	if p.left() < 3*p.jointWork() {
		return p.apart(fine, 0)
	}
	if err := p.apart(rough, 1.5*p.jointWork()); err != nil {
		return err
	}
	return p.together()
}

// left estimates the work that the budget still has, by its clock too.
func (p *proof) left() float64 {
	done := p.budget.Done()
	return min(float64(p.budget.Used())*(1-done)/done, 1e15) - p.reserve
}

// mosaicWork estimates one pricing of a component's mosaics, laid out.
func mosaicWork(orders int) int { return orders * orders * (25 + orders) / 16 }

// affordableMosaics gives the largest component whose mosaics can be laid out in
// every round.
func (p *proof) affordableMosaics() int {
	const rounds = 8
	var sizes []int
	for _, g := range p.grades {
		for _, c := range g.parts {
			sizes = append(sizes, len(c.open))
		}
	}
	slices.Sort(sizes)
	left := p.left()
	for _, n := range sizes {
		if left -= rounds * float64(mosaicWork(n)); left < 0 {
			return n - 1
		}
	}
	return math.MaxInt
}

// effort allows a pricing some work. Nothing is charged to the budget while
// goroutines ask it, so what they see does not depend on their timing.
func (p *proof) effort(allowance float64) effort {
	return effort{
		laidOrders: p.laidOrders, leadSteps: 400_000, beamWidth: 300,
		stop: func(work int) bool { return float64(work) >= allowance || p.budget.Over() },
	}
}
