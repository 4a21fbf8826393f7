package motherplate

import (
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
	// demands are the component's, by day.
	demands [][]pricing.Demand
	markets []market
	// hurried confines a component to its first market that gives a column.
	hurried bool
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
	return &shopper{master: m, pricer: pricing.New(m.w), demands: make([][]pricing.Demand, m.w.Days)}
}

func (s *shopper) work() int { return s.pricer.Work() + s.steps/20 }

// A component stops at the first market after it has used this much work and
// found something, after ten times as much in any case, and when it has about two
// columns for each order. The next round starts elsewhere.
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
		used, columns := s.work()-began, len(found.columns)
		if used > 10*allowance || columns > 0 && (used > allowance || s.hurried) || columns > 10+2*orders {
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
	if s.thorough && !s.hurried {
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
		problem.Demands, problem.Keep = s.demands[at.day], 2+orders/(2*s.w.Days)
		problem.Offers = s.lotOffers(problem.Offers, component, at.day, problem.Component+s.round)
	} else {
		items := s.choice.free[at.pile]
		problem.Demands, problem.Keep = s.demands[at.day], 1+min(items, 2+orders/(2*len(s.markets)))
		problem.Offers = s.pileOffers(problem.Offers, component, at, s.dual(s.pileRow[at.pile]))
		if items == 1 {
			problem.Methods &^= pricing.BFD
		}
	}
	s.steps += 5 + 2*len(problem.Offers)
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
		s.demands[day] = s.demands[day][:0]
	}
	for _, order := range component.Orders {
		if !s.open(order) || s.isBarred(order) {
			continue
		}
		orders++
		o := &s.w.Orders[order]
		for day := o.Earliest; day < s.w.Days; day++ {
			d := pricing.Demand{Order: order, Most: s.choice.room(order), Profit: s.plateProfit(order, day) + s.plateTerm(order, day)}
			for _, line := range o.Lines {
				d.Most = int(min(float64(d.Most), (s.choice.left(s.w.LineLimit(day, line))+slack)/o.Tonnes))
			}
			s.demands[day] = append(s.demands[day], d)
		}
	}
	s.steps += len(component.Orders) + 2*orders*s.w.Days
	return orders
}
