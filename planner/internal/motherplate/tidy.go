package motherplate

import (
	"slices"

	"github.com/castplan/castplan/planner/internal/budget"
	"github.com/castplan/castplan/planner/internal/draft"
	"github.com/castplan/castplan/planner/internal/works"
)

// tidy keeps rule M9, drops the scope's columns that then do not pay, and offers
// the room to its reserves.
func (d *designer) tidy(scope []int, b *budget.Budget) {
	d.scrapSurplus()
	marked, tried := mark(scope), 0
	d.choice.release(func(c *column) bool {
		if !c.within(marked) || c.pile != draft.None && d.piles[c.pile].needsSlab() {
			return false
		}
		tried++
		return d.choice.gain(c, -1) > negligible
	})
	d.takeGreedily(d.reserves(scope), b)
	b.Charge(tried + len(d.choice.columns)/20)
}

// reserves are the scope's columns of Start, and its spare ones.
func (d *designer) reserves(scope []int) []*column {
	marked := mark(scope)
	columns := slices.DeleteFunc(slices.Clone(d.start), func(c *column) bool { return !c.within(marked) })
	for _, c := range scope {
		columns = append(columns, d.spare[c]...)
	}
	return columns
}

func mark(scope []int) map[int]bool {
	marked := make(map[int]bool, len(scope))
	for _, c := range scope {
		marked[c] = true
	}
	return marked
}

// takeGreedily takes the columns that add value, those that add most to a tonne
// first.
func (d *designer) takeGreedily(columns []*column, b *budget.Budget) {
	var picks []pick
	for _, c := range columns {
		if d.choice.fits(c) {
			picks = append(picks, pick{column: c, rank: d.choice.gain(c, 1) / c.tonnes})
		}
	}
	slices.SortStableFunc(picks, byRank)
	for _, p := range picks {
		for d.choice.fits(p.column) && d.choice.gain(p.column, 1) > negligible {
			d.choice.take(p.column)
		}
	}
	b.Charge(len(columns)/20 + 2*len(picks))
}

// scrapSurplus shortens or scraps surplus plates, those of new slabs first, until
// rule M9 holds.
func (d *designer) scrapSurplus() {
	for _, start := range []bool{false, true} {
		for i := len(d.choice.columns) - 1; i >= 0 && d.choice.tooMuchSurplus(); i-- {
			if c := d.choice.columns[i]; c.start == start {
				d.choice.columns[i] = d.withLessSurplus(c)
			}
		}
	}
}

func (d *designer) withLessSurplus(c *column) *column {
	slabs, over, changed := slices.Clone(c.slabs), -d.choice.left(works.SurplusLimit), false
	for i := range slabs {
		s := &slabs[i]
		if s.Surplus == 0 || over <= 0 {
			continue
		}
		perLength := s.SurplusTonnes / float64(s.Surplus)
		length := s.Surplus - 1 - int(min(over/perLength, float64(s.Surplus)))
		if length < d.w.Shear.Surplus.Min {
			length = 0
		}
		over -= perLength * float64(s.Surplus-length)
		s.Surplus, s.SurplusTonnes, s.Was, changed = length, perLength*float64(length), nil, true
	}
	if !changed {
		return c
	}
	for i := range slabs {
		slabs[i].Was = nil // the column may now go to another item of its pile
	}
	less := d.newColumn(c.pile, slabs...)
	d.choice.enter(c, -1)
	d.choice.enter(less, 1)
	return less
}
