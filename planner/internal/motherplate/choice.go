package motherplate

import (
	"math"
	"slices"

	"github.com/castplan/castplan/planner/internal/draft"
	"github.com/castplan/castplan/planner/internal/works"
)

// choice is whole columns, beside Fixed. It keeps every rule as it grows, except
// the surplus ratio, which only the whole need keep.
type choice struct {
	w       *works.Works
	supply  *supply
	ledger  *draft.Ledger
	columns []*column
	// value is what the columns add to that of Fixed.
	value float64
	free  []int // items, by pile
	kept  map[*column]bool
}

// saved is a choice to go back to.
type saved struct {
	columns []*column
	value   float64
}

func newChoice(w *works.Works, s *supply, fixed []draft.Slab) *choice {
	lots := make([]draft.Lot, len(s.lots))
	for i := range lots {
		lots[i] = s.lots[i].Lot
	}
	c := &choice{w: w, supply: s, ledger: draft.NewLedger(w, lots, fixed), kept: map[*column]bool{}}
	for i := range s.piles {
		c.free = append(c.free, len(s.piles[i].items))
	}
	return c
}

func (c *choice) load(bound int) float64 {
	if bound < c.supply.firstLot {
		return c.ledger.Loads[bound]
	}
	return c.ledger.Drawn[bound-c.supply.firstLot]
}

// left is the load that a bound has room for.
func (c *choice) left(bound int) float64 { return c.supply.bounds[bound].Max - c.load(bound) }

// room is the plates that an order may still get, and need those that it lacks.
func (c *choice) room(order int) int { return max(c.w.Orders[order].Max-c.ledger.Made[order], 0) }
func (c *choice) need(order int) int { return max(c.w.Orders[order].Min-c.ledger.Made[order], 0) }

// slack lets a sum of tonnes pass its limit by rounding alone.
const slack = 1e-8

func (c *choice) fits(col *column) bool {
	for _, count := range col.counts {
		if count.Plates > c.room(count.Order) {
			return false
		}
	}
	for _, l := range col.loads {
		if l.bound != works.SurplusLimit && c.supply.bounds[l.bound].Hard() && l.amount > c.left(l.bound)+slack {
			return false
		}
	}
	return !col.vetoed && (col.pile == draft.None || c.free[col.pile] > 0) && (!col.start || !c.kept[col])
}

// legal checks what fits does not: rule M9, and rule S1 on what Fixed has cut.
func (c *choice) legal() bool {
	for i := range c.supply.piles {
		if c.free[i] > 0 && c.supply.piles[i].needsSlab() {
			return false
		}
	}
	return !c.tooMuchSurplus()
}

func (c *choice) tooMuchSurplus() bool {
	return c.supply.bounds[works.SurplusLimit].Breaks(c.load(works.SurplusLimit))
}

// enter books a column, or takes it out when sign is −1, and gives the change in value.
func (c *choice) enter(col *column, sign int) float64 {
	gain := float64(sign)*col.value - c.around(col)
	for i := range col.slabs {
		c.ledger.Add(&col.slabs[i], sign)
	}
	gain += c.around(col)
	if col.pile != draft.None {
		c.free[col.pile] -= sign
	}
	if col.start {
		c.kept[col] = sign > 0
	}
	c.value += gain
	return gain
}

// around sums the terms of the value that a column bears on, its own apart.
func (c *choice) around(col *column) float64 {
	cost := func(bound int) float64 { return c.supply.bounds[bound].Cost(c.load(bound)) }
	value := -cost(works.RushLimit) - cost(works.CompletionLimit)
	for _, count := range col.counts {
		value += c.ledger.Outcome(count.Order)
	}
	for _, l := range col.loads {
		value -= cost(l.bound)
	}
	return value
}

// gain is what entering a column would add, or −Inf if rule M9 would then be broken.
func (c *choice) gain(col *column, sign int) float64 {
	gain := c.enter(col, sign)
	if c.tooMuchSurplus() {
		gain = math.Inf(-1)
	}
	c.enter(col, -sign)
	return gain
}

func (c *choice) take(col *column) {
	c.enter(col, 1)
	c.columns = append(c.columns, col)
}

func (c *choice) takeAll(columns []*column) {
	for _, col := range columns {
		c.take(col)
	}
}

// release takes out the columns for which drop holds, and gives them.
func (c *choice) release(drop func(*column) bool) (dropped []*column) {
	c.columns = slices.DeleteFunc(c.columns, func(col *column) bool {
		if !drop(col) {
			return false
		}
		c.enter(col, -1)
		dropped = append(dropped, col)
		return true
	})
	return dropped
}

func (c *choice) save() saved { return saved{slices.Clone(c.columns), c.value} }

// restore makes these the chosen columns, booking only those that differ.
func (c *choice) restore(columns []*column) {
	// Both lists are mostly in the same sequence, so one pass finds most of what they share.
	shared := 0
	for _, col := range columns {
		if shared < len(c.columns) && c.columns[shared] == col {
			shared++
		} else {
			c.enter(col, 1)
		}
	}
	for _, col := range c.columns[shared:] {
		c.enter(col, -1)
	}
	c.columns = append(c.columns[:0], columns...)
	for _, col := range columns {
		if col.start {
			c.kept[col] = true
		}
	}
}
