package motherplate

import (
	"slices"

	"github.com/castplan/castplan/planner/internal/draft"
	"github.com/castplan/castplan/planner/internal/pattern"
)

// column is what is chosen as one: a slab from a lot, or all that is made of one
// stock item. It may be chosen more than once, unless it is part of Start.
type column struct {
	slabs []draft.Slab
	pile  int
	start bool
	// vetoed is set if a slab is under a ban. Such a column fits no choice.
	vetoed bool
	// value is that of the slabs, with Calm if they are part of Start.
	value, tonnes float64
	counts        []pattern.Count
	loads         []load
}

// load is what a column adds to a bound.
type load struct {
	bound  int
	amount float64
}

func (d *designer) newColumn(pile int, slabs ...draft.Slab) *column {
	c := &column{slabs: slabs, pile: pile, counts: slabs[0].Pattern.Counts, loads: make([]load, 0, 4)}
	for i := range slabs {
		slab := &slabs[i]
		c.value += slab.Value(d.w)
		c.tonnes += slab.Tonnes
		c.vetoed = c.vetoed || d.banned(slab)
		slab.Loads(d.w, c.addLoad)
		if slab.Lot != draft.None {
			c.addLoad(d.firstLot+slab.Lot, slab.Tonnes)
		}
		if i > 0 {
			c.counts = addCounts(c.counts, slab.Pattern.Counts)
		}
	}
	return c
}

// banned lets pass a slab whose lot has several sections: it only explores widths.
func (d *designer) banned(slab *draft.Slab) bool {
	if slab.Lot == draft.None {
		return slab.Pattern.Banned(d.w, d.w.Stock[slab.Item].Section, slab.Mill)
	}
	sections := d.lots[slab.Lot].sections
	return len(sections) == 1 && slab.Pattern.Banned(d.w, sections[0], slab.Mill)
}

func (c *column) addLoad(bound int, amount float64) {
	if i := slices.IndexFunc(c.loads, func(l load) bool { return l.bound == bound }); i >= 0 {
		c.loads[i].amount += amount
	} else {
		c.loads = append(c.loads, load{bound, amount})
	}
}

func addCounts(a, b []pattern.Count) []pattern.Count {
	sum := slices.Clone(a)
	for _, count := range b {
		if i := slices.IndexFunc(sum, func(c pattern.Count) bool { return c.Order == count.Order }); i >= 0 {
			sum[i].Plates += count.Plates
		} else {
			sum = append(sum, count)
		}
	}
	return sum
}

// component is that of the first slab. Only a cast slab's column may have others.
func (c *column) component() int { return c.slabs[0].Pattern.Component }

// within reports whether any slab's component is marked.
func (c *column) within(marked map[int]bool) bool {
	return slices.ContainsFunc(c.slabs, func(s draft.Slab) bool { return marked[s.Pattern.Component] })
}

// net is the column's value less its loads at the given prices.
func (c *column) net(prices []float64) float64 {
	value := c.value
	for _, l := range c.loads {
		value -= prices[l.bound] * l.amount
	}
	return value
}

// startColumns makes columns of Start. The slabs of a cast slab stay or go together.
func (d *designer) startColumns() []*column {
	var groups [][]draft.Slab
	groupOf := map[int]int{}
	for _, slab := range d.req.Start {
		if at, known := groupOf[slab.Item]; known && slab.Item != draft.None {
			groups[at] = append(groups[at], slab)
		} else {
			groupOf[slab.Item], groups = len(groups), append(groups, []draft.Slab{slab})
		}
	}
	columns := make([]*column, len(groups))
	for i, slabs := range groups {
		pile := draft.None
		if slabs[0].Item != draft.None {
			pile = d.pileOf[slabs[0].Item]
		}
		columns[i] = d.newColumn(pile, slabs...)
		columns[i].start = true
		for _, slab := range slabs {
			if slab.Was != nil {
				columns[i].value += d.req.Calm
			}
		}
	}
	return columns
}
