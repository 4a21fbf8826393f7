package improve

import (
	"cmp"
	"slices"

	"github.com/castplan/castplan/planner/internal/draft"
	"github.com/castplan/castplan/planner/internal/pattern"
	"github.com/castplan/castplan/planner/internal/works"
)

// The plates of a patch are packed by a table with an entry for every choice of
// how many plates of each order to make, so its size is their product.
const (
	maxPatchOrders = 12
	maxStates      = 2048
)

// fewPlates is about what one or two mother plates hold.
const fewPlates = 8

// patch is the part of a component that one move packs again.
type patch struct {
	component int
	// freed are places in the component's slabs.
	freed  []int
	orders []patchOrder
	// items are the stock on offer, that of the freed slabs included.
	items  []int
	states int
}

// patchOrder is an order with plates in the patch.
type patchOrder struct {
	order int
	// plates may be made, of which freed are on the freed slabs now.
	plates, freed int
}

func (p *patch) reset(component int) {
	p.component, p.freed, p.orders, p.items, p.states = component, p.freed[:0], p.orders[:0], p.items[:0], 1
}

func (p *patch) find(order int) int {
	for i := range p.orders {
		if p.orders[i].order == order {
			return i
		}
	}
	return -1
}

// grown gives the table's size with more plates, or 0 if they bring too many orders.
func (p *patch) grown(counts []pattern.Count) int {
	states, orders := p.states, len(p.orders)
	for _, count := range counts {
		had := 0
		if i := p.find(count.Order); i >= 0 {
			had = p.orders[i].plates
		} else {
			orders++
		}
		states = states / (had + 1) * (had + count.Plates + 1)
		if orders > maxPatchOrders || states > maxStates {
			return 0
		}
	}
	return states
}

func (p *patch) take(order, plates, freed int) {
	i := p.find(order)
	if i < 0 {
		i, p.orders = len(p.orders), append(p.orders, patchOrder{order: order})
	}
	o := &p.orders[i]
	p.states = p.states / (o.plates + 1) * (o.plates + plates + 1)
	o.plates, o.freed = o.plates+plates, o.freed+freed
}

// free adds a slab's plates to the patch, if the table stays within size.
func (c *crew) free(at, size int) bool {
	p, slab := &c.patch, &c.slabs[c.patch.component][at]
	if slices.Contains(p.freed, at) || !c.movable(slab) ||
		slab.Item != draft.None && (!c.ownsItem(slab.Item) || slices.Contains(p.items, slab.Item)) {
		return false
	}
	if states := p.grown(slab.Pattern.Counts); states == 0 || states > size {
		return false
	}
	for _, count := range slab.Pattern.Counts {
		p.take(count.Order, count.Plates, count.Plates)
	}
	p.freed = append(p.freed, at)
	if slab.Item != draft.None {
		p.items = append(p.items, slab.Item)
	}
	return true
}

// invite adds as many of an order's unmade plates as the table has room for.
func (c *crew) invite(order, size int) bool {
	p := &c.patch
	had, unmade := 0, c.w.Orders[order].Max-c.made[order]
	if i := p.find(order); i >= 0 {
		had = p.orders[i].plates
		unmade -= had - p.orders[i].freed
	} else if len(p.orders) == maxPatchOrders {
		return false
	}
	plates := min(unmade, size/(p.states/(had+1))-had-1)
	if plates > fewPlates && c.rng.IntN(3) == 0 {
		// At fixed prices a large order is made whole or not at all, and there may be
		// room for only a part of it.
		plates = 1 + c.rng.IntN(min(plates, fewPlates<<c.rng.IntN(3)))
	}
	if plates <= 0 || c.w.Orders[order].Earliest >= c.w.Days {
		return false
	}
	p.take(order, plates, 0)
	return true
}

// freeSlabsOf frees up to most slabs that hold the order, from a random start.
func (c *crew) freeSlabsOf(order, most, size int) bool {
	slabs := c.slabs[c.patch.component]
	left, freed := c.made[order], 0
	if left == 0 {
		return false
	}
	at := c.rng.IntN(len(slabs))
	for range slabs {
		if at++; at == len(slabs) {
			at = 0
		}
		c.work += 3
		for _, count := range slabs[at].Pattern.Counts {
			if count.Order != order {
				continue
			}
			if c.free(at, size) {
				freed++
			}
			if left -= count.Plates; freed == most || left == 0 {
				return freed > 0
			}
		}
	}
	return freed > 0
}

// ruin grows the patch round an order. Plates of like width share mother plates
// best, so it mostly draws the order's neighbours in width.
func (c *crew) ruin(anchor int) {
	p, w := &c.patch, c.w
	size := 24 << c.rng.IntN(5)
	o := &w.Orders[anchor]
	slabs := 1
	if c.rng.IntN(6) == 0 {
		slabs = o.Max // all of them, so that the order may be dropped or moved whole
	}
	c.freeSlabsOf(anchor, slabs, max(size, 256))
	// An order that cannot be completed within the table would never be started.
	c.invite(anchor, min(max(size/2, p.states*(min(o.Min-c.made[anchor], maxStates)+2)), maxStates))
	size = min(max(size, 2*p.states), maxStates)

	orders := w.Components[p.component].Orders
	centre := c.rank(orders, anchor)
	reach := 2 << c.rng.IntN(3)
	for misses := 0; misses < 4 && 4*p.states <= 3*size; {
		var order int
		switch draw := c.rng.IntN(8); {
		case draw == 0:
			order = orders[c.rng.IntN(len(orders))]
		case draw <= 2 && len(p.orders) > 0:
			order = p.orders[c.rng.IntN(len(p.orders))].order
		default:
			from, to := max(centre-reach, 0), min(centre+reach, len(orders)-1)
			order = orders[from+c.rng.IntN(to-from+1)]
		}
		if grew := c.freeSlabsOf(order, 1, size); !c.invite(order, size) && !grew {
			misses++
		}
		c.work += 60
	}
}

// rank finds about where an order stands among its component's, widest first.
func (c *crew) rank(orders []int, order int) int {
	o := &c.w.Orders[order]
	at, _ := slices.BinarySearchFunc(orders, o, func(other int, o *works.Order) int {
		return cmp.Or(o.Width-c.w.Orders[other].Width, o.Length-c.w.Orders[other].Length, other-order)
	})
	return at
}
