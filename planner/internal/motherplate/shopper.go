package motherplate

import (
	"math"
	"slices"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/planner/internal/draft"
	"github.com/castplan/castplan/planner/internal/pricing"
	"github.com/castplan/castplan/planner/internal/works"
)

// shopper turns the master's duals into pricing problems for one goroutine. A
// component has a problem for the lots of each day, and for each pile on each day.
type shopper struct {
	*master
	pricer  *pricing.Pricer
	problem pricing.Problem
	// demands are the component's, by day, for lots and for stock.
	demands [][2][]pricing.Demand
	markets []market
	cheap   []int
	steps   int
}

// market is the lots of a day, or one pile on a day.
type market struct{ day, pile int }

// finds are what one component's problems give.
type finds struct {
	columns []candidate
	parts   []part
}

func (m *master) newShopper() *shopper {
	return &shopper{master: m, pricer: pricing.New(m.w), demands: make([][2][]pricing.Demand, m.w.Days)}
}

func (s *shopper) work() int { return s.pricer.Work() + s.steps/20 }

// A component stops at the first market after it has used this much work and
// found something, and after ten times as much in any case. The next round
// starts elsewhere.
const (
	workPerComponent = 3000
	workPerOrder     = 30
)

func (s *shopper) shop(c int) (found finds) {
	component := &s.w.Components[c]
	orders := s.readDemands(component)
	if orders == 0 {
		return found
	}
	s.listMarkets(component)
	s.problem = pricing.Problem{Component: c, Offers: s.problem.Offers, Methods: s.methods(), Floor: negligible}
	if s.req.Pool != nil {
		s.problem.Known = s.req.Pool.Of(c)
	}
	began, allowance := s.work(), workPerComponent+workPerOrder*orders
	for _, market := range s.markets {
		if used := s.work() - began; used > 10*allowance || used > allowance && len(found.columns) > 0 {
			break
		}
		s.visit(component, market, orders, &found)
	}
	return found
}

func (s *shopper) methods() pricing.Method {
	methods := pricing.KPOG
	if s.round == 1 || s.req.Heuristic {
		methods |= pricing.BFD
	}
	if s.thorough {
		methods |= pricing.Mosaics
		if !s.req.Heuristic {
			methods |= pricing.Enumeration
		}
	}
	return methods
}

// listMarkets puts the lots first, and the piles from a place that moves with the round.
func (s *shopper) listMarkets(component *works.Component) {
	s.markets = s.markets[:0]
	for day := range s.w.Days {
		s.markets = append(s.markets, market{(day + s.round) % s.w.Days, draft.None})
	}
	lots := len(s.markets)
	for turn := range s.w.Days {
		for _, at := range s.pilesOf[component.Grade] {
			p, day := &s.piles[at], (turn+at+s.round)%s.w.Days
			if s.choice.free[at] > 0 && (p.day == draft.None || p.day == day) &&
				(p.Kind != domain.StockPlate || p.Thickness == component.Thickness) {
				s.markets = append(s.markets, market{day, at})
			}
		}
	}
	if stock := s.markets[lots:]; len(stock) > 1 {
		const stride = 7919 // a prime
		at := s.round * stride % len(stock)
		slices.Reverse(stock[:at])
		slices.Reverse(stock[at:])
		slices.Reverse(stock)
	}
	s.steps += len(s.pilesOf[component.Grade]) * s.w.Days / 4
}

func (s *shopper) visit(component *works.Component, at market, orders int, found *finds) {
	problem := s.problem
	problem.Offers = problem.Offers[:0]
	if at.pile == draft.None {
		problem.Demands, problem.Keep = s.demands[at.day][0], 2+orders/(2*s.w.Days)
		problem.Offers = s.lotOffers(problem.Offers, component, at.day)
	} else {
		items := s.choice.free[at.pile]
		problem.Demands, problem.Keep = s.demands[at.day][1], 1+min(items, 2+orders/(2*len(s.markets)))
		problem.Offers = s.pileOffers(problem.Offers, component, at)
		if items == 1 {
			problem.Methods &^= pricing.BFD
		}
	}
	if s.problem.Offers = problem.Offers; len(problem.Offers) == 0 {
		return
	}
	for _, priced := range s.pricer.Price(&problem) {
		slab := draft.Slab{Pattern: priced.Pattern, Lot: priced.Source, Item: draft.None, Day: at.day, Fit: priced.Fit}
		if at.pile != draft.None {
			slab.Lot, slab.Item = draft.None, s.piles[at.pile].items[0]
		}
		if s.steps += 20; at.pile != draft.None && s.piles[at.pile].Kind == domain.StockCastSlab {
			found.parts = append(found.parts, part{at, priced})
		} else {
			found.columns = append(found.columns, candidate{s.newColumn(at.pile, slab), priced.Known})
		}
	}
}

// readDemands prices a plate of each open order on each day, and counts those orders.
func (s *shopper) readDemands(component *works.Component) (orders int) {
	for day := range s.demands {
		s.demands[day] = [2][]pricing.Demand{s.demands[day][0][:0], s.demands[day][1][:0]}
	}
	for _, order := range component.Orders {
		if !s.open(order) {
			continue
		}
		orders++
		o := &s.w.Orders[order]
		for day := o.Earliest; day < s.w.Days; day++ {
			d := pricing.Demand{Order: order, Most: s.choice.room(order), Profit: s.plateProfit(order, day)}
			for _, line := range o.Lines {
				d.Most = int(min(float64(d.Most), (s.choice.left(s.w.LineLimit(day, line))+slack)/o.Tonnes))
			}
			s.demands[day][0] = append(s.demands[day][0], d)
			d.Profit += s.w.Weights.StockTonne * o.Tonnes
			s.demands[day][1] = append(s.demands[day][1], d)
		}
	}
	s.steps += len(component.Orders) + 2*orders*s.w.Days
	return orders
}

// plateProfit is a plate's value less every dual that its own tonnes bear.
func (m *master) plateProfit(order, day int) float64 {
	o := &m.w.Orders[order]
	profit := o.PlateValue + m.plateTerm(order, day) + m.boundPrices[works.YieldLimit]*o.Tonnes
	for _, line := range o.Lines {
		profit -= m.boundPrices[m.w.LineLimit(day, line)] * o.Tonnes
	}
	return profit
}

// plateOffer has the costs and duals that every mother plate bears.
func (m *master) plateOffer() pricing.Offer {
	policy, rates := &m.w.Case.Policy, m.w.PlainRates()
	surplus, yield := m.boundPrices[works.SurplusLimit], m.boundPrices[works.YieldLimit]
	rates.Tonne += yield*works.Level(policy.Targets.Yield) - surplus*policy.SurplusRatioLimit()
	rates.Surplus += yield - surplus
	return pricing.Offer{Rates: rates, Fixed: m.w.Weights.MotherPlate}
}

// rolledOffers appends an offer like the given one for each pass whose mill has room.
func (m *master) rolledOffers(offers []pricing.Offer, like pricing.Offer, component *works.Component, day, mill int) []pricing.Offer {
	weight := m.boundPrices[works.SlabWeightLimit]
	like.Fixed += weight * works.Level(m.w.Case.Policy.Targets.AverageSlab)
	passes := like.Section.Passes(component)
	for i := range passes {
		offer, limit := like, m.w.MillLimit(day, passes[i].Mill)
		offer.Pass, offer.Slab = &passes[i], like.Slab.Within(m.lengthsLeft(limit, like.Section))
		offer.Rates.Tonne += m.boundPrices[limit] - weight
		if !offer.Slab.Within(offer.Pass.Slab).Empty() && (mill == draft.None || mill == offer.Pass.Mill) {
			offers = append(offers, offer)
		}
	}
	return offers
}

// lengthsLeft gives the slabs of a section that a bound has room for.
func (m *master) lengthsLeft(bound int, section *works.Section) works.Span {
	return works.Span{Min: 1, Max: int(min((m.choice.left(bound)+slack/2)/section.TonnesPerLength, math.MaxInt32))}
}

// lotOffers leaves out each lot that another of the same section undercuts. Of
// equal lots, components take turns, so that their columns spread over all.
func (s *shopper) lotOffers(offers []pricing.Offer, component *works.Component, day int) []pricing.Offer {
	lots := s.lotsOf[component.Grade]
	s.cheap = s.cheap[:0]
	for i := range lots {
		at := lots[(i+s.problem.Component+s.round)%len(lots)]
		if s.lots[at].Day == day && !slices.ContainsFunc(s.cheap, func(other int) bool { return s.undercuts(other, at) }) {
			s.cheap = append(slices.DeleteFunc(s.cheap, func(other int) bool { return s.undercuts(at, other) }), at)
		}
	}
	for _, at := range s.cheap {
		for _, section := range s.lots[at].sections {
			like := s.plateOffer()
			like.Source, like.Section, like.Slab = at, section, s.lengthsLeft(s.firstLot+at, section)
			like.Rates.Tonne += s.boundPrices[s.firstLot+at]
			offers = s.rolledOffers(offers, like, component, day, draft.None)
		}
	}
	s.steps += len(lots) + len(offers)
	if len(offers) > 1 {
		at := (s.problem.Component + s.round) % len(offers)
		offers[0], offers[at] = offers[at], offers[0]
	}
	return offers
}

// undercuts reports whether lot a is no dearer than b and holds any slab that b does.
func (s *shopper) undercuts(a, b int) bool {
	if s.boundPrices[s.firstLot+a] > s.boundPrices[s.firstLot+b] || !slices.Equal(s.lots[a].sections, s.lots[b].sections) {
		return false
	}
	for _, section := range s.lots[a].sections {
		if n := len(section.Lengths); n > 0 &&
			s.lengthsLeft(s.firstLot+a, section).Max < min(section.Lengths[n-1].Max, s.lengthsLeft(s.firstLot+b, section).Max) {
			return false
		}
	}
	return true
}

// pileOffers leaves the dual of a cast slab to the bundle that it is cut into.
func (s *shopper) pileOffers(offers []pricing.Offer, component *works.Component, at market) []pricing.Offer {
	p, offer := &s.piles[at.pile], s.plateOffer()
	s.steps += 5
	offer.Section, offer.Slab = p.Section, works.Span{Min: 1, Max: p.rest}
	if p.Kind != domain.StockCastSlab {
		offer.Fixed, offer.Slab.Min = offer.Fixed+s.dual(s.pileRow[at.pile]), p.rest
	}
	if p.Kind == domain.StockPlate {
		offer.Plate = &p.Item
		return append(offers, offer)
	}
	return s.rolledOffers(offers, offer, component, at.day, p.mill)
}
