package motherplate

import (
	"cmp"
	"math"
	"slices"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/planner/internal/draft"
	"github.com/castplan/castplan/planner/internal/pattern"
	"github.com/castplan/castplan/planner/internal/pricing"
	"github.com/castplan/castplan/planner/internal/works"
)

const (
	// A cluster has at most mostStates states. It is drawn from the seed's nearest
	// few neighbours, whose widths are blurred by a share of the seed's.
	mostStates = 150
	nearest    = 16
	blurShare  = 0.2
	// openPlates is the most that a cluster offers an order beyond what it has.
	openPlates = 12
)

// neighbour is a chosen column, or an order with room, and how unlike the seed it is.
type neighbour struct {
	column   *column
	order    int
	distance float64
}

// gather fills the cluster with the seed's nearest neighbours, as far as its states allow.
func (r *repacker) gather(c, seed, day int) {
	r.cluster.Component, r.cluster.Demands = c, r.cluster.Demands[:0]
	r.freed, r.items, r.states = r.freed[:0], r.items[:0], 1
	blur := float64(r.w.Orders[seed].Width) * blurShare
	distance := func(order int) float64 {
		if order == seed {
			return 0
		}
		return math.Abs(float64(r.w.Orders[order].Width-r.w.Orders[seed].Width)) + blur*r.random.Float64()
	}
	var near []neighbour
	for _, col := range r.chosen[c] {
		if col.slabs[0].Day == day && (col.pile == draft.None || r.piles[col.pile].Kind != domain.StockCastSlab) {
			near = append(near, neighbour{col, draft.None, distance(col.counts[r.random.IntN(len(col.counts))].Order)})
		}
	}
	for _, order := range r.w.Components[c].Orders {
		if r.open(order) && r.w.Orders[order].Earliest <= day {
			near = append(near, neighbour{nil, order, distance(order)})
		}
	}
	slices.SortStableFunc(near, func(a, b neighbour) int { return cmp.Compare(a.distance, b.distance) })
	r.work += 2 * len(near)
	for _, n := range near[:min(len(near), nearest)] {
		if n.column == nil {
			r.admit([]pattern.Count{{Order: n.order, Plates: min(r.choice.room(n.order), openPlates)}}, draft.None)
		} else if r.offered(n.column) && r.admit(n.column.counts, n.column.pile) {
			r.freed = append(r.freed, n.column)
		}
	}
	r.admitStock(c)
}

// offered reports whether a column's orders and steel may be used in other ways.
func (r *repacker) offered(c *column) bool {
	return (c.pile == draft.None || r.piles[c.pile].offered) &&
		(r.req.Orders == nil || !slices.ContainsFunc(c.counts, func(n pattern.Count) bool { return !r.req.Orders[n.Order] }))
}

// admitStock adds one free item, if there is room for it.
func (r *repacker) admitStock(c int) {
	component := &r.w.Components[c]
	piles, first := r.pilesOf[component.Grade], r.random.IntN(1<<20)
	for i := range piles {
		at := piles[(first+i)%len(piles)]
		p := &r.piles[at]
		if r.choice.free[at] > 0 && (p.Kind == domain.StockSlab || p.Kind == domain.StockPlate && p.Thickness == component.Thickness) {
			r.admit(nil, at)
			break
		}
	}
	r.work += len(piles) / 10
}

// admit adds plates and an item to the cluster, unless it would have too many states.
func (r *repacker) admit(counts []pattern.Count, pile int) bool {
	find := func(order int) int {
		return slices.IndexFunc(r.cluster.Demands, func(d pricing.Demand) bool { return d.Order == order })
	}
	states := r.states
	if pile != draft.None {
		states *= 2
	}
	for _, count := range counts {
		had := 0
		if at := find(count.Order); at >= 0 {
			had = r.cluster.Demands[at].Most
		}
		if states = states / (had + 1) * (had + count.Plates + 1); states > mostStates {
			return false
		}
	}
	if states > mostStates {
		return false
	}
	for _, count := range counts {
		if at := find(count.Order); at >= 0 {
			r.cluster.Demands[at].Most += count.Plates
		} else {
			r.cluster.Demands = append(r.cluster.Demands, pricing.Demand{Order: count.Order, Most: count.Plates})
		}
	}
	if r.states = states; pile != draft.None {
		r.items = append(r.items, pile)
	}
	return true
}

// choose gives the best columns for the cluster, whose own have been taken out.
// It gives nil if there are none better than those.
func (r *repacker) choose(c, day int) []*column {
	r.describe(c, day)
	bar := negligible
	for i, d := range r.cluster.Demands {
		plates := 0
		for _, col := range r.freed {
			for _, count := range col.counts {
				if count.Order == d.Order {
					plates += count.Plates
				}
			}
		}
		bar += r.cluster.Outcome[i][plates]
	}
	for _, given := range r.cluster.Given {
		bar += given.Value
	}
	chosen, better := r.pricer.Partition(&r.cluster, bar)
	if !better {
		return nil
	}
	made := []*column{}
	for _, pick := range chosen {
		if pick.Given != pricing.NotGiven {
			made = append(made, r.freed[pick.Given])
			continue
		}
		slab, pile := draft.Slab{Pattern: pick.Pattern, Lot: pick.Source, Item: draft.None, Day: day, Fit: pick.Fit}, draft.None
		if pick.Item != pricing.NoItem {
			pile = r.items[pick.Item]
			slab.Lot, slab.Item = draft.None, r.piles[pile].items[0]
		}
		made = append(made, r.newColumn(pile, slab))
	}
	return made
}

// describe prices the cluster's plates and steel. Bounds are priced as if the
// freed columns were still there, since much the same will come back.
func (r *repacker) describe(c, day int) {
	k, component := &r.cluster, &r.w.Components[c]
	r.readPrices(component, day)
	for i := range k.Demands {
		k.Demands[i].Profit = r.plateProfit(k.Demands[i].Order, day)
	}
	k.Offers = r.lotOffers(k.Offers[:0], component, day, r.random.IntN(1<<20))
	k.Items, k.Given, k.Mosaics = k.Items[:0], k.Given[:0], k.Mosaics[:0]
	for _, pile := range r.items {
		k.Items = append(k.Items, r.pileOffers(nil, component, market{day, pile}, 0))
	}
	item := 0
	for _, col := range r.freed {
		given := pricing.Given{Pattern: col.slabs[0].Pattern, Item: pricing.NoItem, Value: col.net(r.boundPrices)}
		if col.pile != draft.None {
			given.Item, item = item, item+1
		}
		k.Given = append(k.Given, given)
	}
	for _, p := range r.mosaics[c] {
		if !slices.ContainsFunc(p.Counts, func(n pattern.Count) bool {
			return !slices.ContainsFunc(k.Demands, func(d pricing.Demand) bool { return d.Order == n.Order })
		}) {
			k.Mosaics = append(k.Mosaics, p)
		}
	}
	k.Outcome = r.outcomes(day)
	r.work += 30 + len(r.mosaics[c])/2 + len(k.Offers)
}

func (r *repacker) readPrices(component *works.Component, day int) {
	read := func(bound int) {
		load := r.choice.load(bound)
		for _, col := range r.freed {
			for _, l := range col.loads {
				if l.bound == bound {
					load += l.amount
				}
			}
		}
		r.boundPrices[bound] = r.price(bound, load)
		r.work++
	}
	for bound := range r.w.MillLimit(0, 0) {
		read(bound)
	}
	for bound := r.w.MillLimit(day, 0); bound < r.w.MillLimit(day+1, 0); bound++ {
		read(bound)
	}
	for _, lot := range r.lotsOf[component.Grade] {
		if r.lots[lot].Day == day {
			read(r.firstLot + lot)
		}
	}
}

// outcomes gives, for each demand and number of new plates, the order's outcome
// with its part in the targets.
func (r *repacker) outcomes(day int) [][]float64 {
	outcomes := make([][]float64, len(r.cluster.Demands))
	for i, d := range r.cluster.Demands {
		o, made := &r.w.Orders[d.Order], r.choice.ledger.Made[d.Order]
		outcomes[i] = make([]float64, d.Most+1)
		for plates := range outcomes[i] {
			rush, completion := draft.OrderLoads(r.w, o, made+plates)
			value := -rush*r.boundPrices[works.RushLimit] - completion*r.boundPrices[works.CompletionLimit]
			switch {
			case made < o.Min && made+plates >= o.Min:
				value += r.w.Bonus(o, day)
			case made+plates > 0 && made+plates < o.Min:
				value -= r.w.Weights.PartialOrder
			}
			outcomes[i][plates] = value
		}
	}
	return outcomes
}
