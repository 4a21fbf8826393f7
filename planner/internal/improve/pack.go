package improve

import (
	"math"
	"slices"

	"github.com/castplan/castplan/planner/internal/draft"
	"github.com/castplan/castplan/planner/internal/pattern"
	"github.com/castplan/castplan/planner/internal/works"
)

// option is a mother plate that the packing may use.
type option struct {
	state  int
	value  float64
	layout layout
	// way is nil if the option is to keep the freed slab at place kept.
	way  *way
	kept int
}

// pack finds the mother plates that make the most of the patch's plates at the
// prices on offer, and gives them with their value. With v(p) the best value of
// the plates p as one mother plate,
//
//	best(s) = max over p ≤ s of  best(s − p) + v(p)
//
// is the best value of making exactly the plates s. Lots give any number of mother
// plates and form the first layer. Each stock item, and each freed slab that is
// worth keeping as it is, gives at most one and adds a layer.
func (c *crew) pack(mosaics bool, into []option) ([]option, float64) {
	t, p := &c.table, &c.patch
	t.options, t.best = t.options[:0], resized(t.best, p.states)
	for state := range t.best {
		t.best[state] = math.Inf(-1)
	}
	t.best[0] = 0
	c.packLots(c.layer(0), mosaics)
	layers := c.packSingles(mosaics)

	state := 0
	for s, best := range t.best {
		if best+t.outcome[s] > t.best[state]+t.outcome[state] {
			state = s
		}
	}
	value := t.outcome[state]
	for layer := layers - 1; state > 0; {
		if chosen := t.choices[layer][state]; chosen >= 0 {
			into = append(into, t.options[chosen])
			state, value = state-t.options[chosen].state, value+t.options[chosen].value
		}
		layer = max(layer-1, 0)
	}
	return into, value
}

// layer gives the blank choices of a layer.
func (c *crew) layer(i int) []int32 {
	t := &c.table
	if len(t.choices) == i {
		t.choices = append(t.choices, nil)
	}
	t.choices[i] = resized(t.choices[i], c.patch.states)
	for state := range t.choices[i] {
		t.choices[i][state] = -1
	}
	return t.choices[i]
}

// packLots takes the states in rising order. When it reaches one, best already
// holds its best split into smaller mother plates, so most need no pricing.
func (c *crew) packLots(choices []int32, mosaics bool) {
	t := &c.table
	if len(c.offer.lots.ways) == 0 {
		return
	}
	for k := range c.patch.orders {
		end := t.stride[k+1]
		for state := t.stride[k]; state < end; state++ {
			if !t.sets[state].possible {
				continue
			}
			if o, ok := c.bestOption(state, &c.offer.lots, t.best[state], mosaics); ok {
				c.extend(o, t.best[:end], t.best[:end], choices)
			}
		}
	}
}

// packSingles adds the layers that give one mother plate each, and counts all layers.
func (c *crew) packSingles(mosaics bool) int {
	t, p := &c.table, &c.patch
	slabs, layers := c.slabs[p.component], 1
	open := func() []int32 {
		t.scratch = append(t.scratch[:0], t.best...)
		layers++
		c.work += 3 * p.states
		return c.layer(layers - 1)
	}
	keep := func(at int, choices []int32) {
		c.extend(option{state: c.stateOf(&slabs[at]), value: c.valueNow(&slabs[at]), kept: at}, t.scratch, t.best, choices)
	}
	for i, item := range p.items {
		choices := open()
		for _, at := range p.freed {
			if slabs[at].Item == item {
				keep(at, choices)
			}
		}
		for state := 1; state < p.states && len(c.offer.items[i].ways) > 0; state++ {
			if !t.sets[state].possible {
				continue
			}
			if o, ok := c.bestOption(state, &c.offer.items[i], t.best[state], mosaics); ok {
				c.extend(o, t.scratch, t.best, choices)
			}
		}
	}
	for _, at := range p.freed {
		// Pricing finds any simple pattern again, but perhaps not a mosaic.
		if slab := &slabs[at]; slab.Item == draft.None && (slab.Was != nil || slab.Pattern.Cut != pattern.Simple) {
			keep(at, open())
		}
	}
	return layers
}

// extend tries the option on top of every state of from. A little noise on its
// value lets the search wander among packings that are nearly as good.
func (c *crew) extend(o option, from, best []float64, choices []int32) {
	t := &c.table
	value, index := o.value, int32(len(t.options))
	if c.phase.temperature > 0 {
		value += c.phase.temperature * 3 * (c.rng.Float64() - 0.5)
	}
	t.options = append(t.options, o)
	plates, overflow := t.packed[o.state]+t.spare, t.overflow
	best, choices = best[o.state:], choices[o.state:]
	from, packed := from[:len(best)], t.packed[:len(best)]
	for rest := range best {
		if sum := from[rest] + value; (packed[rest]+plates)&overflow == 0 && sum > best[rest] {
			best[rest], choices[rest] = sum, index
		}
	}
	c.work += 30 + 2*len(best)
}

// bestOption finds the best mother plate for a state's plates, if it is worth
// more than floor.
func (c *crew) bestOption(state int, s *supply, floor float64, mosaics bool) (option, bool) {
	set, shear := &c.table.sets[state], &c.w.Shear
	best := option{state: state, value: floor + 1e-9}
	if set.tonnes > s.tonnes*(1+1e-12) || set.row.Width > s.width {
		return best, false
	}
	if set.row.Width-set.narrowest <= shear.MaxSpread && set.row.Length <= s.length {
		c.tryLayout(&best, s, layout{cut: pattern.Simple}, set.row)
	}
	if !mosaics || set.row.Plates == 1 || 2*set.narrowest+shear.Kerf > s.width {
		return best, best.way != nil
	}
	// No mosaic beats one that wastes nothing but its margins.
	least := set.tonnes
	if s.ways[0].pass != nil {
		area := set.tonnes / c.w.Components[c.patch.component].TonnesPerArea
		least *= 1 + float64(2*shear.Trim)/float64(s.width) + float64(2*shear.Crop*max(2*set.narrowest, set.row.Width))/area
	}
	for i := range s.ways {
		if y := &s.ways[i]; c.table.worth[y.slot][state]+y.bonus*set.tonnes-y.rates.Tonne*least-c.w.Weights.Mosaic > best.value {
			if mosaic, box, ok := c.bestMosaic(state, s); ok {
				c.tryLayout(&best, s, mosaic, box)
			}
			break
		}
	}
	return best, best.way != nil
}

func (c *crew) tryLayout(best *option, s *supply, l layout, box works.Box) {
	t, w := &c.table, c.w
	set, tonnes := &t.sets[best.state], 0.0
	if s.ways[0].pass != nil {
		tonnes = w.Components[c.patch.component].TonnesPerArea * float64((box.Width+2*w.Shear.Trim)*(box.Length+2*w.Shear.Crop))
	}
	c.work += 20 + 8*len(s.ways)
	served := uint64(0)
	for i := range s.ways {
		y := &s.ways[i]
		if y.kin&served != 0 { // by a cheaper way
			continue
		}
		worth := t.worth[y.slot][best.state] + y.bonus*set.tonnes - y.each
		if l.cut != pattern.Simple {
			worth -= w.Weights.Mosaic
		}
		least := y.rates.Tonne * tonnes
		if y.lightest > tonnes && y.rates.Tonne > y.rates.Surplus {
			least += (y.rates.Tonne - max(y.rates.Surplus, 0)) * (y.lightest - tonnes)
		}
		if worth-least <= best.value {
			served |= y.kin
			continue
		}
		if y.pass != nil && (set.mills>>y.pass.Mill&1 == 0 || box.Width+2*w.Shear.Trim > y.pass.Width.Max || c.banned(best.state, y)) {
			continue
		}
		if fit, ok := c.fit(y, box); ok && fit.Tonnes <= y.room {
			if served |= y.kin; worth-y.rates.Cost(&fit) > best.value {
				best.value, best.layout, best.way = worth-y.rates.Cost(&fit), l, y
			}
		}
	}
}

// banned reports whether a way's mill has vetoed a state's plates from its section.
func (c *crew) banned(state int, y *way) bool {
	component := &c.w.Components[c.patch.component]
	return component.HasBans() && c.sectionOf(y).Banned(component, y.pass.Mill, func(yield func(int, int) bool) {
		for k, o := range c.patch.orders {
			if plates := c.table.count(state, k); plates > 0 && !yield(o.order, plates) {
				return
			}
		}
	})
}

// valueNow prices a freed slab as an option would be priced.
func (c *crew) valueNow(slab *draft.Slab) float64 {
	y := way{lot: slab.Lot, item: slab.Item, day: slab.Day}
	if slab.Mill != works.NoMill {
		y.pass = &works.Pass{Mill: slab.Mill}
	}
	c.priceWay(&y)
	worth := c.table.worth[slices.Index(c.offer.days, slab.Day)][c.stateOf(slab)]
	value := worth + y.bonus*slab.Pattern.Tonnes - y.each - y.rates.Cost(&slab.Fit)
	if slab.Pattern.Cut != pattern.Simple {
		value -= c.w.Weights.Mosaic
	}
	if slab.Was != nil {
		value += c.Calm
	}
	c.work += 120
	return value
}
