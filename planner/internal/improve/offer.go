package improve

import (
	"math"
	"slices"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/planner/internal/draft"
	"github.com/castplan/castplan/planner/internal/works"
)

// maxLots is how many lots one move weighs, beside those of the freed slabs.
const maxLots = 4

// way is a means to make a mother plate: a lot or stock item, a day, and a pass
// through a mill.
type way struct {
	pass           *works.Pass // nil for a stock plate
	lot, item, day int
	// slot is the day's place in offer.days.
	slot  int
	rates works.Rates
	// each is a cost for every mother plate, and bonus a gain for every tonne of
	// order plates.
	each, bonus float64
	// rest is the length of the stock item that is free, and room the most that a
	// slab may weigh.
	rest int
	room float64
	// lightest is the least that a slab can weigh. Ways of one kin, which is a bit,
	// give the same slab for a box wherever more than one of them can roll it.
	lightest float64
	kin      uint64
}

// supply is the ways of all the lots on offer, or of one stock item, cheapest first.
type supply struct {
	ways []way
	// The largest box and the heaviest slab that any of the ways could take.
	width, length int
	tonnes        float64
}

// offer is the steel that a move may use, at the prices of the moment.
type offer struct {
	lots  supply
	items []supply // as patch.items
	days  []int
	// eagerness scales the prices. Under hard limits it varies, so that some
	// moves fill the last room.
	eagerness float64
	chosen    []int
}

// price is what a little more load on a meter costs.
func (c *crew) price(meter int) float64 {
	m := &c.meters[meter]
	switch {
	case c.phase.regime == soft:
		if m.Load > m.Max && m.Hard() {
			return m.Slope() + c.phase.wall*(1-c.offer.eagerness)
		}
		return m.Slope()
	case c.phase.regime == priced:
		return m.Price
	case m.Load < m.Min:
		return -m.Under
	case m.Load > m.Max && !m.Hard():
		return m.Over
	}
	return max(m.Price, 0) * c.offer.eagerness
}

// makeOffer gathers the ways for the patch.
func (c *crew) makeOffer() {
	o, p := &c.offer, &c.patch
	component := &c.w.Components[p.component]
	o.days, o.eagerness = o.days[:0], c.rng.Float64()
	if c.pushing {
		o.eagerness = 0.7 + 0.4*o.eagerness
	}
	for _, at := range p.freed {
		o.slotOf(c.slabs[p.component][at].Day)
	}
	o.lots.reset()
	for _, lot := range c.chooseLots(c.lotsOf[component.Grade]) {
		passes := c.lots[lot].Section.Passes(component)
		for i := range passes {
			c.addWay(&o.lots, way{pass: &passes[i], lot: lot, item: draft.None, day: c.lots[lot].Day})
		}
	}
	for len(o.items) < len(p.items) {
		o.items = append(o.items, supply{})
	}
	for i, item := range p.items {
		o.items[i].reset()
		c.offerItem(&o.items[i], item, component)
	}
}

func (o *offer) slotOf(day int) int {
	if slot := slices.Index(o.days, day); slot >= 0 {
		return slot
	}
	o.days = append(o.days, day)
	return len(o.days) - 1
}

func (s *supply) reset() { *s = supply{ways: s.ways[:0]} }

// chooseLots gives the lots of the freed slabs and a few more, the cheaper the likelier.
func (c *crew) chooseLots(lots []int) []int {
	if len(lots) <= maxLots {
		return lots
	}
	chosen := c.offer.chosen[:0]
	for _, at := range c.patch.freed {
		if lot := c.slabs[c.patch.component][at].Lot; lot != draft.None && !slices.Contains(chosen, lot) {
			chosen = append(chosen, lot)
		}
	}
	for range max(maxLots-len(chosen), 2) {
		lot, rival := lots[c.rng.IntN(len(lots))], lots[c.rng.IntN(len(lots))]
		if c.price(c.lotMeter(rival)) < c.price(c.lotMeter(lot)) {
			lot = rival
		}
		if !slices.Contains(chosen, lot) {
			chosen = append(chosen, lot)
		}
	}
	c.offer.chosen = chosen
	return chosen
}

func (c *crew) offerItem(s *supply, index int, component *works.Component) {
	item, use := &c.w.Stock[index], c.yard[index]
	for _, at := range c.patch.freed {
		if slab := &c.slabs[c.patch.component][at]; slab.Item == index {
			use.cut -= slab.Cut()
		}
	}
	base := way{lot: draft.None, item: index, day: use.day, rest: item.Length - use.cut}
	if use.cut == 0 && (c.yard[index].cut == 0 || c.rng.IntN(2) == 0) {
		base.day = c.stockDay()
	}
	if item.Kind == domain.StockPlate {
		if use.cut == 0 {
			c.addWay(s, base)
		}
		return
	}
	passes := item.Section.Passes(component)
	for i := range passes {
		if use.cut == 0 || passes[i].Mill == use.mill {
			base.pass = &passes[i]
			c.addWay(s, base)
		}
	}
}

// stockDay draws a day for a stock item: often the first that the patch's first
// order allows, as earlier is never later.
func (c *crew) stockDay() int {
	if c.rng.IntN(2) == 0 {
		return min(c.w.Orders[c.patch.orders[0].order].Earliest, c.w.Days-1)
	}
	return c.rng.IntN(c.w.Days)
}

// addWay prices a way and files it in the supply.
func (c *crew) addWay(s *supply, y way) {
	c.priceWay(&y)
	y.slot = c.offer.slotOf(y.day)
	if y.pass == nil {
		item := &c.w.Stock[y.item]
		s.width, s.length, s.tonnes = item.Width, item.Length, item.Tonnes
	} else {
		section, longest := c.sectionOf(&y), y.pass.Slab.Max
		if y.item != draft.None {
			longest = min(longest, y.rest)
		}
		y.lightest, y.kin = section.TonnesPerLength*float64(y.pass.Slab.Min), 1<<len(s.ways)
		for i := range s.ways {
			if other := &s.ways[i]; other.day == y.day && other.pass.Alike(y.pass) {
				y.kin = other.kin
			}
		}
		s.width = max(s.width, y.pass.Width.Max-2*c.w.Shear.Trim)
		s.length = max(s.length, y.pass.Length.Max-2*c.w.Shear.Crop)
		s.tonnes = max(s.tonnes, min(section.TonnesPerLength*float64(longest), y.room))
	}
	at := len(s.ways)
	s.ways = append(s.ways, y)
	for ; at > 0 && s.ways[at-1].rates.Tonne > y.rates.Tonne; at-- {
		s.ways[at] = s.ways[at-1]
	}
	s.ways[at] = y
	c.work += 110
}

func (c *crew) sectionOf(y *way) *works.Section {
	if y.lot != draft.None {
		return c.lots[y.lot].Section
	}
	return c.w.Stock[y.item].Section
}

// priceWay folds the prices of all the limits that the way loads into its rates,
// but for the finishing lines, which depend on the orders.
func (c *crew) priceWay(y *way) {
	w := c.w
	policy := &w.Case.Policy
	surplus, yield := c.price(works.SurplusLimit), c.price(works.YieldLimit)
	y.rates, y.each, y.bonus, y.room = w.PlainRates(), 0, yield, math.Inf(1)
	y.rates.Tonne += yield*works.Level(policy.Targets.Yield) - surplus*policy.SurplusRatioLimit()
	y.rates.Surplus += yield - surplus
	if y.lot != draft.None {
		y.rates.Tonne += c.price(c.lotMeter(y.lot))
		y.room = c.room(c.lotMeter(y.lot))
	} else {
		y.bonus += w.Weights.StockTonne
	}
	if y.pass != nil {
		mill, weight := w.MillLimit(y.day, y.pass.Mill), c.price(works.SlabWeightLimit)
		y.rates.Tonne += c.price(mill) - weight
		y.each = weight * works.Level(policy.Targets.AverageSlab)
		y.room = min(y.room, c.room(mill))
	}
}

// room is what a mill or lot could take once the freed slabs are gone.
func (c *crew) room(meter int) float64 {
	if c.phase.regime != hard || c.pushing && len(c.victims[meter]) > 0 {
		return math.Inf(1)
	}
	m := &c.meters[meter]
	room := (m.Max - m.Load) / m.sharers
	for _, at := range c.patch.freed {
		slab := &c.slabs[c.patch.component][at]
		if slab.Lot != draft.None && c.lotMeter(slab.Lot) == meter ||
			slab.Mill != works.NoMill && c.w.MillLimit(slab.Day, slab.Mill) == meter {
			room += slab.Tonnes
		}
	}
	return room + 1e-9
}

// fit makes a mother plate for a box in the given way.
func (c *crew) fit(y *way, box works.Box) (works.Fit, bool) {
	c.work += 35
	if y.lot != draft.None {
		return y.pass.Fit(box, works.AnyLength, y.rates)
	}
	return c.w.FitStock(y.item, y.pass, &c.w.Components[c.patch.component], box, y.rest, y.rates)
}
