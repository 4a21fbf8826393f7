package motherplate

import (
	"cmp"
	"math"
	"slices"

	"github.com/castplan/castplan/planner/internal/budget"
	"github.com/castplan/castplan/planner/internal/draft"
	"github.com/castplan/castplan/planner/internal/pricing"
	"github.com/castplan/castplan/planner/internal/works"
)

// part is a pattern that is worth a slab of a stock cast slab.
type part struct {
	market
	pricing.Priced
}

const (
	// A cast slab is cut from its best few parts, in a search of so many steps.
	partsPerBundle = 12
	bundleSearch   = 300
)

// bundles cuts each stock cast slab into the slabs that are worth most together.
func (m *master) bundles(parts []part, b *budget.Budget) []candidate {
	slices.SortStableFunc(parts, func(p, q part) int {
		return cmp.Or(p.pile-q.pile, p.day-q.day, cmp.Compare(q.Value, p.Value))
	})
	var found []candidate
	for len(parts) > 0 {
		n := 1
		for n < len(parts) && parts[n].market == parts[0].market {
			n++
		}
		at, p := parts[0].market, &m.piles[parts[0].pile]
		for mill := range m.w.Case.Plant.Mills {
			if p.mill != draft.None && p.mill != mill {
				continue
			}
			c := cutter{master: m, market: at, mill: mill, value: m.dual(m.pileRow[at.pile]) + negligible}
			if bundle, ok := c.cut(parts[:min(n, partsPerBundle)]); ok {
				found = append(found, bundle)
			}
			b.Charge(4 + c.steps/10)
		}
		parts = parts[n:]
	}
	return found
}

// cutter searches for the best way to cut one cast slab for one mill and day (rule S1).
type cutter struct {
	*master
	market
	mill int

	parts, stack, best []part
	value              float64 // of best
	offers             []pricing.Offer
	steps              int
}

func (c *cutter) cut(parts []part) (candidate, bool) {
	p := &c.piles[c.pile]
	for _, part := range parts {
		if part, ok := c.refit(part, works.Span{Min: 1, Max: p.rest}); ok && part.Value > 0 {
			c.parts = append(c.parts, part)
		}
	}
	c.extend(0, p.rest, 0)
	if c.best == nil {
		return candidate{}, false
	}
	slabs, reused := make([]draft.Slab, len(c.best)), true
	for i, part := range c.best {
		slabs[i] = draft.Slab{Pattern: part.Pattern, Lot: draft.None, Item: p.items[0], Day: c.day, Fit: part.Fit}
		reused = reused && part.Known
	}
	return candidate{c.newColumn(c.pile, slabs...), reused}, true
}

// refit prices a part on the cutter's mill, with a slab of the given lengths.
func (c *cutter) refit(p part, lengths works.Span) (part, bool) {
	if p.Pattern.Mills&(1<<c.mill) == 0 || p.Pattern.Banned(c.w, c.piles[c.pile].Section, c.mill) {
		return p, false
	}
	like := c.plateOffer()
	like.Section, like.Slab = c.piles[c.pile].Section, lengths
	c.offers = c.rolledOffers(c.offers[:0], like, &c.w.Components[p.Pattern.Component], c.day, c.mill)
	c.steps += 2
	cost := math.Inf(1)
	for i := range c.offers {
		o := &c.offers[i]
		if fit, ok := o.Pass.Fit(p.Pattern.Box, o.Slab, o.Rates); ok && o.Rates.Cost(&fit) < cost {
			p.Fit, cost = fit, o.Rates.Cost(&fit)
		}
	}
	if math.IsInf(cost, 1) {
		return p, false
	}
	slab := draft.Slab{Pattern: p.Pattern, Lot: draft.None, Item: c.piles[c.pile].items[0], Day: c.day, Fit: p.Fit}
	p.Value = slab.Value(c.w)
	slab.Loads(c.w, func(limit int, load float64) { p.Value -= c.boundPrices[limit] * load })
	for _, count := range p.Pattern.Counts {
		p.Value += float64(count.Plates) * c.plateTerm(count.Order, c.day)
	}
	return p, true
}

func (c *cutter) extend(first, rest int, value float64) {
	if len(c.stack) > 0 && value > c.value {
		c.finish(rest, value)
	}
	for i := first; i < len(c.parts) && c.steps < bundleSearch; i++ {
		if next := c.parts[i]; next.Fit.SlabLength <= rest && c.admits(next) {
			c.steps++
			c.stack = append(c.stack, next)
			c.extend(i, rest-next.Fit.SlabLength, value+next.Value)
			c.stack = c.stack[:len(c.stack)-1]
		}
	}
}

// admits reports whether the mill and the orders have room for one more part.
func (c *cutter) admits(next part) bool {
	tonnes := next.Fit.Tonnes
	for i := range c.stack {
		tonnes += c.stack[i].Fit.Tonnes
	}
	for _, count := range next.Pattern.Counts {
		for i := range c.stack {
			for _, other := range c.stack[i].Pattern.Counts {
				if other.Order == count.Order {
					count.Plates += other.Plates
				}
			}
		}
		if count.Plates > c.choice.room(count.Order) {
			return false
		}
	}
	return tonnes <= c.choice.left(c.w.MillLimit(c.day, c.mill))+slack
}

// finish keeps the stack if its rest can go back to stock. Otherwise it stretches
// one slab, or two, until the rest can or is gone.
func (c *cutter) finish(rest int, value float64) {
	section := c.piles[c.pile].Section
	if _, ok := section.Leftovers(rest); ok {
		c.best, c.value = slices.Clone(c.stack), value
		return
	}
	// The longest shorter rest that is legal is a whole number of longest slabs of some window.
	legal := 0
	for _, span := range section.Lengths {
		legal = max(legal, rest/span.Max*span.Max)
	}
	extra := rest - legal
	for i := range c.stack {
		c.stretch(value, i, extra, i, 0)
		if i > 0 {
			c.stretch(value, i, extra/2, i-1, extra-extra/2)
		}
	}
}

func (c *cutter) stretch(value float64, i, first, j, second int) {
	stack := slices.Clone(c.stack)
	for _, by := range [][2]int{{i, first}, {j, second}} {
		old := stack[by[0]]
		length := old.Fit.SlabLength + by[1]
		longer, ok := c.refit(old, works.Span{Min: length, Max: length})
		if !ok {
			return
		}
		stack[by[0]], value = longer, value+longer.Value-old.Value
	}
	if value > c.value {
		c.best, c.value = stack, value
	}
}
