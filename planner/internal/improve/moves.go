package improve

import (
	"math"
	"slices"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/planner/internal/draft"
	"github.com/castplan/castplan/planner/internal/pattern"
	"github.com/castplan/castplan/planner/internal/works"
)

// One move in so many offers a stock item, looks for mosaics, or also reroutes a slab.
const (
	stockEvery   = 4
	mosaicEvery  = 3
	rerouteEvery = 2
)

// move makes one move that starts from an order.
func (c *crew) move(anchor int) {
	component := c.w.Orders[anchor].Component
	allowed := c.allowance()
	c.patch.reset(component)
	item := draft.None
	if o := &c.w.Orders[anchor]; len(c.lotsOf[o.Grade]) == 0 || c.rng.IntN(stockEvery) == 0 || o.Rush && c.made[anchor] < o.Min {
		item = c.drawItem(component)
	}
	if item != draft.None && !c.spare(item) {
		c.contest(anchor, item, allowed)
		return
	}
	if item != draft.None {
		c.patch.items = append(c.patch.items, item)
	}
	c.ruin(anchor)
	c.conclude(c.recreate(allowed) == changed, allowed)
	if slabs := c.slabs[component]; len(slabs) > 0 && c.phase.regime != priced && c.rng.IntN(rerouteEvery) == 0 {
		c.reroute(component, c.rng.IntN(len(slabs)))
	}
}

// drawItem picks a stock item for a component, if the crew has any. It prefers one
// that is spare.
func (c *crew) drawItem(component int) int {
	items := c.stockFor[component]
	if len(items) == 0 {
		return draft.None
	}
	found := draft.None
	for range 1 + c.rng.IntN(min(1+len(items)/4, 16)) {
		if item := items[c.rng.IntN(len(items))]; c.ownsItem(item) {
			if found = item; c.spare(item) {
				break
			}
		}
	}
	return found
}

func (c *crew) spare(item int) bool {
	cut, stock := c.yard[item].cut, &c.w.Stock[item]
	return cut == 0 || stock.Kind == domain.StockCastSlab && cut < stock.Length && c.rng.IntN(4) > 0
}

// contest lets an order bid for a stock item that is in use. The plates that lose it
// are packed again, on an item that the bid has freed if there is one, and the two
// changes stand or fall together.
func (c *crew) contest(anchor, item int, allowed float64) {
	component, holder := c.patch.component, c.yard[item].component
	if !c.ownsComponent(holder) {
		return
	}
	at := slices.IndexFunc(c.slabs[holder], func(slab draft.Slab) bool { return slab.Item == item })
	if at < 0 {
		return
	}
	if holder == component {
		c.free(at, maxStates)
		c.ruin(anchor)
		c.conclude(c.recreate(allowed) == changed, allowed)
		return
	}
	displaced := c.slabs[holder][at].Pattern.Counts[0].Order
	c.remove(holder, at)
	c.patch.items = append(c.patch.items, item)
	before := c.yard[item].cut
	c.ruin(anchor)
	if c.recreate(0) != changed || c.yard[item].cut == before {
		c.undo()
		return
	}
	freed := slices.IndexFunc(c.patch.items, func(i int) bool { return c.spare(i) && slices.Contains(c.stockFor[holder], i) })
	if freed >= 0 {
		item = c.patch.items[freed]
	} else {
		item = c.drawItem(holder)
	}
	c.patch.reset(holder)
	if item != draft.None && c.spare(item) {
		c.patch.items = append(c.patch.items, item)
	}
	c.ruin(displaced)
	c.conclude(c.recreate(0) != failed, allowed)
}

func (c *crew) conclude(whole bool, allowed float64) {
	if whole {
		c.settle(allowed)
	} else {
		c.undo()
	}
}

// outcome is how packing a patch again has ended.
type outcome int

const (
	unchanged outcome = iota // the prices show that nothing would change, or too much be lost
	changed
	failed // a mother plate found no room, and the open move must be undone
)

// recreate packs the patch again, as part of the open move.
func (c *crew) recreate(allowed float64) outcome {
	p := &c.patch
	if len(p.orders) == 0 {
		return unchanged
	}
	c.makeOffer()
	c.tabulate()
	mosaics := (c.w.Shear.Across || c.w.Shear.Along) && (len(c.offer.lots.ways) == 0 || c.rng.IntN(mosaicEvery) == 0)
	var room [16]option
	options, gain := c.pack(mosaics, room[:0])
	state := 0
	for _, at := range p.freed {
		slab := &c.slabs[p.component][at]
		state += c.stateOf(slab)
		gain -= c.valueNow(slab)
	}
	if gain -= c.table.outcome[state]; math.Abs(gain) < 1e-9 || gain < -allowed {
		return unchanged
	}
	slices.Sort(p.freed)
	for _, at := range slices.Backward(p.freed) {
		if !slices.ContainsFunc(options, func(o option) bool { return o.way == nil && o.kept == at }) {
			c.remove(p.component, at)
		}
	}
	for i := range options {
		o := &options[i]
		if o.way == nil {
			continue
		}
		s := &c.offer.lots
		if o.way.item != draft.None {
			s = &c.offer.items[slices.Index(p.items, o.way.item)]
		}
		if !c.place(c.patternOf(o), s, o.way.day) {
			return failed
		}
	}
	return changed
}

// anyDay lets place choose the day.
const anyDay = -1

// place adds a pattern in the way that truly costs least, as the loads now stand.
func (c *crew) place(p *pattern.Pattern, s *supply, day int) bool {
	best, least := draft.Slab{Pattern: p}, unbearable/2
	for i := range s.ways {
		y := &s.ways[i]
		if day != anyDay && y.day != day || y.day < p.Earliest || y.pass != nil && p.Mills>>y.pass.Mill&1 == 0 {
			continue
		}
		fit, ok := c.fit(y, p.Box)
		if !ok || p.Banned(c.w, c.sectionOf(y), fit.Mill) {
			continue
		}
		slab := draft.Slab{Pattern: p, Lot: y.lot, Item: y.item, Day: y.day, Fit: fit}
		if cost := c.costOf(&slab); cost < least {
			best, least = slab, cost
		}
	}
	if least == unbearable/2 {
		return false
	}
	c.add(best)
	return true
}

// costOf is the part of a slab's cost that depends on where it is made.
func (c *crew) costOf(slab *draft.Slab) float64 {
	w := c.w
	cost := w.PlainRates().Cost(&slab.Fit)
	slab.Loads(w, func(limit int, load float64) {
		if limit != works.SurplusLimit || load > 0 {
			cost += c.toll(limit, load)
		}
	})
	if slab.Lot != draft.None {
		cost += c.toll(c.lotMeter(slab.Lot), slab.Tonnes)
	}
	for _, count := range slab.Pattern.Counts {
		cost -= w.Bonus(&w.Orders[count.Order], slab.Day)
	}
	c.work += 90
	return cost
}

// reroute sends a slab to the lot and mill that now suit it best.
func (c *crew) reroute(component, at int) {
	slab := c.slabs[component][at]
	if slab.Lot == draft.None || !c.movable(&slab) {
		return
	}
	c.patch.reset(component)
	c.patch.freed = append(c.patch.freed, at)
	c.makeOffer()
	c.remove(component, at)
	c.conclude(c.place(slab.Pattern, &c.offer.lots, anyDay), c.allowance())
}
