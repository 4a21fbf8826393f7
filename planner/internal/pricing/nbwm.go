package pricing

import (
	"math"
	"slices"

	"github.com/castplan/castplan/planner/internal/matching"
	"github.com/castplan/castplan/planner/internal/pattern"
)

const (
	// NBWM starts from this many plates, at most nbwmCopies of them of one order.
	nbwmPlates = 16
	nbwmCopies = 4
	// weightScale turns a gain into a whole weight.
	weightScale = 1e4
)

// partial is a mother plate being built, and what it would be worth as it is,
// before the cost of a mosaic.
type partial struct {
	stack []*piece
	value float64
}

// nbwm joins plates in pairs by a maximum-weight matching, then joins the pairs,
// and so on. An edge weighs what two partial mother plates gain by becoming one.
func (p *Pricer) nbwm(cut pattern.Cut) {
	var partials []partial
	for _, plate := range dearest(p.singles[axisOf(cut)], nbwmPlates) {
		if one, ok := p.partial(cut, []*piece{plate}); ok {
			for range min(plate.most, nbwmCopies, nbwmPlates-len(partials)) {
				partials = append(partials, one)
			}
		}
	}
	for {
		var edges []matching.Edge
		var joins []partial
		for u := range partials {
			for v := range u {
				joined, ok := p.join(cut, partials[u], partials[v])
				if gain := joined.value - partials[u].value - partials[v].value; ok && gain > 0 {
					edges = append(edges, matching.Edge{U: u, V: v, Weight: 1 + int64(min(gain, 1e9)*weightScale)})
					joins = append(joins, joined)
				}
			}
		}
		if len(edges) == 0 {
			return
		}
		p.steps += 200 + len(partials)*len(edges)
		partials = p.matched(cut, partials, edges, joins)
	}
}

// matched gives the partial mother plates of the next stage, and keeps those
// that are worth having already.
func (p *Pricer) matched(cut pattern.Cut, partials []partial, edges []matching.Edge, joins []partial) []partial {
	mate := matching.MaxWeight(len(partials), edges)
	var next []partial
	for i, edge := range edges {
		if mate[edge.U] != edge.V {
			continue
		}
		next = append(next, joins[i])
		if priced, ok := p.judge(cut, joins[i].stack, p.bar()); ok {
			priced.Pattern = p.pattern(cut, joins[i].stack)
			p.keep(priced)
		}
	}
	for u, v := range mate {
		if v < 0 {
			next = append(next, partials[u])
		}
	}
	return next
}

func (p *Pricer) partial(cut pattern.Cut, stack []*piece) (partial, bool) {
	box, mills, profit := p.measure(axisOf(cut), stack)
	priced, ok := p.bestOffer(box, mills, profit, math.Inf(-1))
	return partial{stack, priced.Value}, ok
}

// join gives the better way to unite two partial mother plates: one stacked on
// the other or, if each is one section or strip, both in one.
func (p *Pricer) join(cut pattern.Cut, a, b partial) (best partial, ok bool) {
	both := slices.Concat(a.stack, b.stack)
	p.steps += 4 + len(both)
	if !p.tally.addAll(both) {
		return best, false
	}
	p.tally.removeAll(both)
	if cut == pattern.Across || len(both) <= p.shear.MaxAbreast {
		best, ok = p.partial(cut, both)
	}
	if len(both) > 2 || len(both[0].plates)+len(both[1].plates) > p.groupSlots(cut) {
		return best, ok
	}
	x, y := both[0], both[1]
	merged := &piece{
		size: max(x.size, y.size), breadth: x.breadth + p.shear.Kerf + y.breadth, profit: x.profit + y.profit,
		plates: slices.Concat(x.plates, y.plates), mills: x.mills & y.mills,
	}
	if one, fits := p.partial(cut, []*piece{merged}); fits && (!ok || one.value > best.value) {
		return one, true
	}
	return best, ok
}
