package bound

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/castplan/castplan/planner/internal/budget"
)

// lone is the column generation of one grade at the guessed prices.
type lone struct {
	index int
	// master is nil until there are columns for it, and entered counts those in it.
	master  *master
	entered int
	// next estimates the work of the next round, and work is that not yet charged.
	next, work int
	settled    bool
	err        error
}

func (l *lone) close() {
	if l.master != nil {
		l.master.model.Close()
		l.master = nil
	}
}

// apart bounds the grades one by one, each to within a share of its value, and
// leaves some work spare. Each wave gives a round to as many grades as it can,
// those first whose rounds are cheapest for their size.
func (p *proof) apart(gap, spare float64) error {
	open := make([]*lone, len(p.grades))
	for i, g := range p.grades {
		open[i] = &lone{index: i, next: p.firstRound(g)}
		defer open[i].close()
	}
	rates := p.rates(p.best.limits)
	for len(open) > 0 && !p.budget.Over() {
		slices.SortStableFunc(open, func(a, b *lone) int {
			return cmp.Compare(a.next/len(p.grades[a.index].orders), b.next/len(p.grades[b.index].orders))
		})
		var wave []*lone
		left, expected := p.left()-spare, 0
		for _, l := range open {
			if float64(expected+l.next) <= left {
				wave, expected = append(wave, l), expected+l.next
			}
		}
		if len(wave) == 0 {
			break
		}
		slices.SortStableFunc(wave, func(a, b *lone) int { return b.next - a.next })
		budget.Parallel(len(wave), func(i int) {
			p.round(wave[i], rates, gap, left*float64(wave[i].next)/float64(expected))
		})
		var err error
		for _, l := range wave {
			p.budget.Charge(l.work)
			err = errors.Join(err, l.err)
		}
		p.bound = p.evaluate(p.best)
		if err != nil {
			return err
		}
		open = slices.DeleteFunc(open, func(l *lone) bool { return l.settled })
	}
	return nil
}

// firstRound estimates the work of pricing a grade.
func (p *proof) firstRound(g *grade) int {
	work := len(g.orders) * (10 + len(g.piles)/8)
	for _, c := range g.parts {
		n := len(c.open)
		work += mosaicWork(min(n, p.laidOrders)) + n*n*len(g.piles)/500
	}
	return work
}

// round prices a grade once. A master with no columns knows nothing of prices, so
// the first round starts from a little above the crude ones.
func (p *proof) round(l *lone, t *rates, gap, allowance float64) {
	const markup = 1.2
	i, g := l.index, p.grades[l.index]
	first := p.pricing[i] == 0
	var plates, piles []float64
	if l.work = 0; first {
		plates, piles = p.crudePlates(g, t, markup), make([]float64, len(g.piles))
	} else if p.solveAlone(l) {
		plates, piles = l.master.gradePrices(0)
	} else {
		l.settled = true
		return
	}
	found := p.price(g, t, plates, piles, p.effort(allowance-float64(l.work)))
	p.columns[i], p.pricing[i] = append(p.columns[i], found.columns...), found.work+1
	l.work += p.pricing[i]
	l.next = solveWork(len(g.orders), len(p.columns[i]), 2*len(found.columns)) + p.pricing[i]
	if !found.finished {
		l.next *= 2
		return
	}
	p.best.grades[i].take(&found)
	if share := p.best.grades[i].bound.value; !first && (len(found.columns) == 0 || l.master.stalled || share-l.master.value() <= gap*math.Abs(share)) {
		l.settled = true
		l.close()
	}
}

func (p *proof) solveAlone(l *lone) (ok bool) {
	if l.master == nil {
		l.master = p.newMaster(p.solver, p.grades[l.index:][:1], p.best.limits)
	}
	l.master.add(0, p.columns[l.index][l.entered:])
	l.entered = len(p.columns[l.index])
	l.work, ok, l.err = l.master.solve(p.budget.Context())
	return ok
}
