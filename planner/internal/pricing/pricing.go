// Package pricing finds the mother plates that a master's duals make worth having.
//
// With a_o plates of order o, a mother plate made by an offer has the reduced value
//
//	Σ a_o × Profit_o − Fixed − Rates.Cost(fit) − the cost of a mosaic, if it is one.
//
// The caller folds every dual into Profit, Fixed and Rates.
package pricing

import (
	"cmp"
	"slices"

	"github.com/castplan/castplan/planner/internal/pattern"
	"github.com/castplan/castplan/planner/internal/works"
)

// Demand is an order that may get up to Most plates, each earning Profit.
type Demand struct {
	Order, Most int
	Profit      float64
}

// Method is a set of ways to find patterns.
type Method uint8

// The methods. The paper has all but Enumeration.
const (
	// KPOG solves a knapsack for each order as the widest of a simple pattern.
	KPOG Method = 1 << iota
	// BFD packs all the demand into simple patterns, which are kept beyond Problem.Keep.
	BFD
	// Mosaics are found by FBS and NBWM.
	Mosaics
	// Enumeration lets the knapsacks run far longer and, with Mosaics, searches
	// all mosaics wherever the component has few enough sections or strips.
	Enumeration
)

// Problem is one component's demand and the steel that is on offer for it.
type Problem struct {
	Component int
	Demands   []Demand
	Offers    []Offer
	// Known patterns are tried first. If one is worth having, KPOG and Mosaics are not run.
	Known   []*pattern.Pattern
	Methods Method
	// Keep bounds the number of results, and all are worth more than Floor.
	Keep  int
	Floor float64
}

// Priced is a mother plate and its reduced value.
type Priced struct {
	Pattern *pattern.Pattern
	// Source is that of the best offer.
	Source int
	Fit    works.Fit
	Value  float64
	Known  bool

	offer int // its place in Problem.Offers
}

// Pricer holds the scratch space of one goroutine.
type Pricer struct {
	works *works.Works
	shear *works.Shear
	steps int

	problem   *Problem
	component *works.Component
	demands   []Demand
	local     map[int]int // index in demands, by order
	tally     tally
	singles   [2][]piece // by axis, best first
	found     []Priced   // best first
	search    knapsack
	filling   knapsack
	scratch   []*piece
	partition partition
}

// New gives a pricer for a works.
func New(w *works.Works) *Pricer {
	return &Pricer{works: w, shear: &w.Shear, local: map[int]int{}}
}

// A step is about the work of looking at one piece or one offer.
const stepsPerUnit = 50

// Work gives the units of budget used so far.
func (p *Pricer) Work() int { return p.steps / stepsPerUnit }

// Price gives the best mother plates that the problem's methods find.
func (p *Pricer) Price(problem *Problem) []Priced {
	if len(problem.Offers) == 0 || !p.begin(problem) {
		return nil
	}
	p.tryKnown()
	if len(p.found) == 0 {
		if problem.Methods&KPOG != 0 {
			p.kpog()
		}
		if problem.Methods&Mosaics != 0 {
			p.mosaics()
		}
	}
	if problem.Methods&BFD != 0 {
		p.bfd()
	}
	return p.found
}

// begin keeps the demands that earn something and fit some offer. No other
// plate can improve a pattern.
func (p *Pricer) begin(problem *Problem) bool {
	p.problem, p.component, p.found = problem, &p.works.Components[problem.Component], nil
	for i := range problem.Offers {
		problem.Offers[i].prepare(p.shear, p.component)
	}
	p.demands = p.demands[:0]
	for _, d := range problem.Demands {
		o := &p.works.Orders[d.Order]
		d.Profit += problem.Offers[0].OrderTonne * o.Tonnes
		if d.Most > 0 && d.Profit > 0 && p.holds(o.Width, o.Length, o.Mills) {
			d.Most = min(d.Most, o.Max, p.shear.MaxPlates)
			p.demands = append(p.demands, d)
		}
	}
	p.steps += 10 + 2*len(problem.Demands) + 2*len(problem.Offers)
	if len(p.demands) == 0 {
		return false
	}
	p.tally.reset(p.works, p.demands)
	for axis := range p.singles {
		p.singles[axis] = p.singles[axis][:0]
		for i := range p.demands {
			p.singles[axis] = append(p.singles[axis], p.single(axis, i))
		}
		sortByDensity(p.singles[axis])
	}
	p.steps += 12 * len(p.demands)
	return true
}

func (p *Pricer) tryKnown() {
	if len(p.problem.Known) == 0 {
		return
	}
	clear(p.local)
	for i, d := range p.demands {
		p.local[d.Order] = i
	}
next:
	for _, known := range p.problem.Known {
		profit := -p.cutCost(known.Cut)
		p.steps += 2
		for _, c := range known.Counts {
			i, ok := p.local[c.Order]
			if !ok || c.Plates > p.demands[i].Most {
				continue next
			}
			profit += float64(c.Plates) * p.demands[i].Profit
		}
		if best, ok := p.bestOffer(known.Box, known.Mills, profit, p.bar()); ok {
			best.Pattern, best.Known = known, true
			p.keep(best)
		}
	}
}

func (p *Pricer) cutCost(cut pattern.Cut) float64 {
	if cut == pattern.Simple {
		return 0
	}
	return p.works.Weights.Mosaic
}

// bar is the value that a pattern must beat to be kept.
func (p *Pricer) bar() float64 {
	if len(p.found) < p.problem.Keep {
		return p.problem.Floor
	}
	return p.found[len(p.found)-1].Value + tie
}

// tie is the least difference in value that counts.
const tie = 1e-9

func (p *Pricer) has(q *pattern.Pattern) bool {
	p.steps += len(p.found)
	return slices.ContainsFunc(p.found, func(f Priced) bool { return f.Pattern.Box == q.Box && f.Pattern.Equal(q) })
}

func (p *Pricer) keep(priced Priced) {
	if priced.Pattern == nil || p.has(priced.Pattern) || !p.avoidBans(&priced) {
		return
	}
	at, _ := slices.BinarySearchFunc(p.found, priced.Value-tie, func(f Priced, value float64) int { return cmp.Compare(value, f.Value) })
	p.found = slices.Insert(p.found, at, priced)
	p.found = p.found[:min(len(p.found), p.problem.Keep)]
}

// avoidBans moves a pattern to its best offer that is under no ban, and reports whether
// it is still worth having. The knapsacks know nothing of bans.
func (p *Pricer) avoidBans(priced *Priced) bool {
	offers := p.problem.Offers
	banned := func(o Offer) bool { return o.Plate == nil && priced.Pattern.Banned(p.works, o.Section, o.Pass.Mill) }
	if !p.component.HasBans() || !banned(offers[priced.offer]) {
		return true
	}
	first := &offers[priced.offer]
	profit := priced.Value + first.Fixed + first.Rates.Cost(&priced.Fit)
	other, ok := p.bestOf(slices.DeleteFunc(slices.Clone(offers), banned), priced.Pattern.Box, priced.Pattern.Mills, profit, p.problem.Floor)
	priced.Source, priced.Fit, priced.Value = other.Source, other.Fit, other.Value
	return ok
}

// pattern makes the pattern of a stack of pieces.
func (p *Pricer) pattern(cut pattern.Cut, stack []*piece) *pattern.Pattern {
	groups := make([][]int, len(stack))
	for g, piece := range stack {
		groups[g] = make([]int, len(piece.plates))
		for i, d := range piece.plates {
			groups[g][i] = p.demands[d].Order
		}
		p.steps += 12 * len(piece.plates)
	}
	p.steps += 30
	return pattern.New(p.works, cut, groups)
}
