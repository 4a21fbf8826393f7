package improve

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"github.com/castplan/castplan/planner/internal/draft"
	"github.com/castplan/castplan/planner/internal/works"
)

// table has a state for each choice of how many plates of each of the patch's
// orders to take. With orders widest first and n_k plates of order k, the state
// of counts (c_0, c_1, …) is Σ c_k × stride_k, where stride_k = Π (n_j + 1) over
// j < k. Thus the sum of two states is the state of their summed counts, as long
// as no count passes its n_k.
type table struct {
	stride [maxPatchOrders + 1]int
	// packed holds each state's counts in bit fields, each with a spare bit on top.
	// Adding spare to two packed states sets one of the bits in overflow exactly
	// when their counts together pass some n_k.
	packed          []uint64
	shift           [maxPatchOrders]int
	spare, overflow uint64

	// sets describes each state as the plates of one mother plate.
	sets []plateSet
	// worth is, for each day on offer, what each state's plates earn on that day.
	worth [][]float64
	// outcome is what the orders earn beyond their plates if a state is made.
	outcome []float64

	best    []float64
	choices [][]int32 // by layer, then state: an index into options, or -1
	options []option
	scratch []float64
}

// plateSet is plates that might share a mother plate.
type plateSet struct {
	// possible is false if they break rule M3 or are too heavy for any steel on offer.
	possible       bool
	orders, routes uint16 // bits by place in the patch
	// row is their box end to end, and narrowest their least width.
	row       works.Box
	narrowest int
	tonnes    float64
	mills     uint64
}

func resized[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }

// count gives the plates of the patch's k-th order in a state.
func (t *table) count(state, k int) int { return state % t.stride[k+1] / t.stride[k] }

// stateOf gives the state of a slab's plates.
func (c *crew) stateOf(slab *draft.Slab) int {
	state := 0
	for _, count := range slab.Pattern.Counts {
		state += count.Plates * c.table.stride[c.patch.find(count.Order)]
	}
	return state
}

// tabulate describes every state of the patch.
func (c *crew) tabulate() {
	t, p, w := &c.table, &c.patch, c.w
	slices.SortFunc(p.orders, func(a, b patchOrder) int {
		return cmp.Or(w.Orders[b.order].Width-w.Orders[a.order].Width, a.order-b.order)
	})
	t.packed, t.sets, t.outcome = resized(t.packed, p.states), resized(t.sets, p.states), resized(t.outcome, p.states)
	for len(t.worth) < len(c.offer.days) {
		t.worth = append(t.worth, nil)
	}
	for slot := range c.offer.days {
		t.worth[slot] = resized(t.worth[slot], p.states)
		t.worth[slot][0] = -w.Weights.MotherPlate
	}
	heaviest := c.offer.lots.tonnes
	for i := range p.items {
		heaviest = max(heaviest, c.offer.items[i].tonnes)
	}
	t.stride[0], t.spare, t.overflow = 1, 0, 0
	t.packed[0], t.outcome[0] = 0, 0
	t.sets[0] = plateSet{possible: true, row: works.Box{Length: -w.Shear.Kerf}, mills: works.AnyMill}
	shift := 0
	for k, o := range p.orders {
		t.stride[k+1], t.shift[k] = t.stride[k]*(o.plates+1), shift
		width := bits.Len(uint(o.plates))
		t.spare |= uint64(1<<width-1-o.plates) << shift
		t.overflow |= 1 << (shift + width)
		shift += width + 1
		c.tabulateSets(k, heaviest*(1+1e-12))
		c.tabulateValues(k)
	}
	c.work += 300 + p.states*(14+2*len(c.offer.days)) + 120*len(p.orders)
}

// tabulateSets describes the states whose last order is the k-th, each from the
// state with one plate fewer of it.
func (c *crew) tabulateSets(k int, heaviest float64) {
	t, p, shear := &c.table, &c.patch, &c.w.Shear
	o := &c.w.Orders[p.orders[k].order]
	route := slices.IndexFunc(p.orders, func(other patchOrder) bool { return c.w.Orders[other.order].Route == o.Route })
	for state := t.stride[k]; state < t.stride[k+1]; state++ {
		t.packed[state] = t.packed[state-t.stride[k]] + 1<<t.shift[k]
		from, set := &t.sets[state-t.stride[k]], &t.sets[state]
		orders, routes := from.orders|1<<k, from.routes|1<<route
		set.possible = from.possible && from.tonnes+o.Tonnes <= heaviest && from.row.Plates < shear.MaxPlates &&
			bits.OnesCount16(orders) <= shear.MaxOrders && bits.OnesCount16(routes) <= shear.MaxRoutes
		if set.possible {
			set.orders, set.routes, set.narrowest = orders, routes, o.Width
			set.row = works.Box{
				Width: max(from.row.Width, o.Width), Length: from.row.Length + shear.Kerf + o.Length, Plates: from.row.Plates + 1,
			}
			set.tonnes, set.mills = from.tonnes+o.Tonnes, from.mills&o.Mills
		}
	}
}

// tabulateValues prices the same states. An order is late by its last plate, which
// is no sum over plates, so each plate here bears an equal share of the lateness.
// The move is judged by the true value afterwards.
func (c *crew) tabulateValues(k int) {
	t, w, in := &c.table, c.w, c.patch.orders[k]
	o := &w.Orders[in.order]
	kept, lastDay := c.made[in.order]-in.freed, c.lastKeptDay(in.order)
	for slot, day := range c.offer.days {
		plate := o.PlateValue
		for _, line := range o.Lines {
			plate -= c.price(w.LineLimit(day, line)) * o.Tonnes
		}
		if kept < o.Min && day > lastDay {
			plate -= (w.Bonus(o, lastDay) - w.Bonus(o, day)) / float64(o.Min-kept)
		}
		if day < o.Earliest {
			plate = math.Inf(-1)
		}
		worth := t.worth[slot]
		for state := t.stride[k]; state < t.stride[k+1]; state++ {
			worth[state] = worth[state-t.stride[k]] + plate
		}
	}
	rushPrice, completionPrice := c.price(works.RushLimit), c.price(works.CompletionLimit)
	outcome := func(made int) float64 {
		rush, completion := draft.OrderLoads(w, o, made)
		value := -rushPrice*rush - completionPrice*completion
		if made >= o.Min {
			return value + w.Bonus(o, lastDay)
		} else if made > 0 {
			return value - w.Weights.PartialOrder
		}
		return value
	}
	none := outcome(kept)
	for plates := 1; plates <= in.plates; plates++ {
		more, first := outcome(kept+plates)-none, plates*t.stride[k]
		for state, without := range t.outcome[:t.stride[k]] {
			t.outcome[first+state] = without + more
		}
	}
}

// lastKeptDay gives the last day of an order's plates outside the patch, or 0.
func (c *crew) lastKeptDay(order int) int {
	days := c.w.Days
	for day := days - 1; day > 0; day-- {
		plates := c.madeOn[order*days+day]
		if plates == 0 {
			continue
		}
		for _, at := range c.patch.freed {
			if slab := &c.slabs[c.patch.component][at]; slab.Day == day {
				for _, count := range slab.Pattern.Counts {
					if count.Order == order {
						plates -= count.Plates
					}
				}
			}
		}
		if plates > 0 {
			return day
		}
	}
	return 0
}
