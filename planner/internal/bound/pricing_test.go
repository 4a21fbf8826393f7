package bound

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/internal/synthetic"
	"github.com/castplan/castplan/planner/internal/pattern"
	"github.com/castplan/castplan/planner/internal/works"
)

// sixPlates is an odd works whose book is six plates of one component, and whose
// stock is one plate.
func sixPlates(seed uint64) *works.Works {
	d, c := newDice(seed), synthetic.Odd(seed)
	if len(c.Orders) == 0 {
		return nil
	}
	model := c.Orders[0]
	model.EarliestDate, c.Orders = 0, nil
	for left := 6; left > 0; {
		o := model
		o.ID, o.MinPlates, o.MaxPlates = fmt.Sprint("O", left), 1, 1+d.IntN(min(left, 3))
		o.Width, o.Length = max(model.Width*d.mm(2, 6)/6, 1), max(model.Length*d.mm(1, 4)/4, 1)
		if d.chance(0.4) {
			o.Finishing, o.Mills = nil, nil
		}
		c.Orders, left = append(c.Orders, o), left-o.MaxPlates
	}
	kerfs := c.Plant.Cutting.Kerf * d.mm(0, 2)
	c.Inventory = []domain.StockItem{{
		ID: "I", Kind: domain.StockPlate, Grade: model.Grade, Thickness: model.Thickness,
		Width: model.Width*d.mm(1, 2) + kerfs, Length: model.Length*d.mm(1, 2) + kerfs,
	}}
	return works.New(c)
}

// everyPattern leaves out each plate or puts it in each group, for each cut.
func everyPattern(w *works.Works) (all []*pattern.Pattern) {
	var plates []int
	for i, o := range w.Orders {
		plates = append(plates, slices.Repeat([]int{i}, o.Max)...)
	}
	var deal func(next int, groups [][]int)
	deal = func(next int, groups [][]int) {
		if next == len(plates) {
			for _, cut := range []pattern.Cut{pattern.Across, pattern.Along} {
				own := make([][]int, len(groups))
				for i := range groups {
					own[i] = slices.Clone(groups[i])
				}
				if p := pattern.New(w, cut, own); p != nil {
					all = append(all, p)
				}
			}
			return
		}
		deal(next+1, groups)
		deal(next+1, append(slices.Clone(groups), plates[next:next+1]))
		for i := range groups {
			grown := slices.Clone(groups)
			grown[i] = append(slices.Clone(groups[i]), plates[next])
			deal(next+1, grown)
		}
	}
	deal(0, nil)
	return all
}

// earns is what a real pattern makes on a real mother plate.
func earns(w *works.Works, s *search, t *rates, p *pattern.Pattern, f *works.Fit, rate float64) float64 {
	value := s.offer.tonne*p.Tonnes - s.offer.fixed - rate*f.Tonnes + t.credit*f.SurplusTonnes
	if p.Cut != pattern.Simple {
		value -= w.Weights.Mosaic
	}
	for _, c := range p.Counts {
		value += float64(c.Plates) * s.prices[slices.Index(s.part.open, c.Order)]
	}
	return value
}

func newTestSearch(r *relaxation, d dice, leadSteps int) *search {
	s := &search{relaxation: r, part: r.grades[0].parts[0], giveUp: math.MaxInt, effort: effort{100, leadSteps, 1000, func(int) bool { return false }}}
	for _, order := range s.part.open {
		s.prices = append(s.prices, r.Orders[order].Tonnes*(12*d.Float64()-1)+3*d.Float64())
	}
	return s
}

// On a stock plate the search is exact, and the knapsack never falls below it.
func TestStockPricingAgainstEnumeration(t *testing.T) {
	mosaics := 0
	for seed := range uint64(200) {
		w := sixPlates(seed)
		if w == nil {
			continue
		}
		r := relax(w)
		s, rates := newTestSearch(r, newDice(seed), 1e7), r.rates(make(prices, len(r.limits)))
		r.offerStock(&s.offer, s.part, rates, 0, &r.grades[0].piles[0], 0)
		want, cut := 0.0, pattern.Simple
		for _, p := range everyPattern(w) {
			if f, ok := w.FitPlate(&w.Stock[0], s.part.Component, p.Box, w.PlainRates()); ok && earns(w, s, rates, p, &f, rates.tonne) > want {
				want, cut = earns(w, s, rates, p, &f, rates.tonne), p.Cut
			}
		}
		if cut != pattern.Simple {
			mosaics++
		}
		if s.all(); math.Abs(s.excess-want) > 1e-9 {
			t.Errorf("seed %d: the search finds %v, enumeration %v", seed, s.excess, want)
		}
		s.excess = 0
		if s.knapsack(&w.Stock[0]); s.excess < want-1e-9 {
			t.Errorf("seed %d: the knapsack finds %v, enumeration %v", seed, s.excess, want)
		}
	}
	if mosaics < 30 {
		t.Errorf("only %d best patterns were mosaics", mosaics)
	}
}

// Once the search has lowered the prices, no pattern pays on any section, even
// if it ran out of steps. Often one just breaks even, so they fell no further
// than they had to.
func TestCastPricingAgainstEnumeration(t *testing.T) {
	even := 0
	for seed := range uint64(150) {
		w := sixPlates(seed)
		if w == nil {
			continue
		}
		r, d := relax(w), newDice(seed)
		s, rates := newTestSearch(r, d, oneOf[int](d, 10, 60, 1e7, 1e7)), r.rates(make(prices, len(r.limits)))
		if r.offerCasts(&s.offer, s.part, rates); len(s.offer.passes) == 0 {
			continue
		}
		s.all()
		most, patterns := math.Inf(-1), everyPattern(w)
		for _, supply := range suppliesOf(s.part) {
			rate := rates.tonne + rates.supplies[supply]
			for _, pass := range realPasses(w, r.supplies[supply].caster, s.part) {
				for _, p := range patterns {
					if f, ok := pass.Fit(p.Box, works.AnyLength, works.Rates{Tonne: rate, Surplus: rates.credit}); ok && p.Mills>>pass.Mill&1 == 1 {
						most = max(most, earns(w, s, rates, p, &f, rate))
					}
				}
			}
		}
		if most > 1e-9 {
			t.Errorf("seed %d: a pattern still earns %v", seed, most)
		}
		if most > -0.01 {
			even++
		}
	}
	if even < 20 {
		t.Errorf("a pattern broke even in only %d cases", even)
	}
}

// The least loss is that of the best whole numbers of real patterns, up to the
// ceiling. A narrow beam may fall short of it but never passes it.
func TestLeastLossAgainstEnumeration(t *testing.T) {
	lossy := 0
	for seed := range uint64(150) {
		w := sixPlates(seed)
		if w == nil {
			continue
		}
		r, d := relax(w), newDice(seed)
		s, g, rates := newTestSearch(r, d, 1e7), r.grades[0], r.rates(make(prices, len(r.limits)))
		s.part.passes = nil // the stock plate is the only steel
		if d.chance(0.5) {
			s.prices[len(s.prices)-1] = -0.1 // a plate that brings in nothing may still spare its order a loss
		}
		r.offerStock(&s.offer, s.part, rates, 0, &g.piles[0], 0)
		s.all()
		at := &certificate{piles: []float64{0}, excess: []float64{s.excess}}
		losses := map[*pattern.Pattern]float64{}
		for _, p := range everyPattern(w) {
			if f, ok := w.FitPlate(&w.Stock[0], s.part.Component, p.Box, w.PlainRates()); ok {
				losses[p] = s.excess - earns(w, s, rates, p, &f, rates.tonne)
			}
		}
		ceiling := oneOf(d, 3, 1e6)
		want := min(lossFrom(s, rates.prices, losses, [6]int{}, map[[6]int]float64{}), ceiling)
		if want > 0 && want < ceiling {
			lossy++
		}
		s.census = new(census)
		if !s.takeCensus(g, rates, at, ceiling) {
			t.Fatalf("seed %d: the census was not finished", seed)
		}
		if got := s.leastCover(rates.prices, ceiling); math.Abs(got-want) > 1e-9 {
			t.Errorf("seed %d: the least loss is %v, enumeration finds %v", seed, got, want)
		}
		s.beamWidth = 1
		if got := s.leastCover(rates.prices, ceiling); got > want+1e-9 {
			t.Errorf("seed %d: a narrow beam finds %v, above %v", seed, got, want)
		}
	}
	if lossy < 30 {
		t.Errorf("only %d cases had a loss", lossy)
	}
}

// lossFrom is the least further loss once so many plates of each order are cut.
func lossFrom(s *search, p prices, losses map[*pattern.Pattern]float64, cut [6]int, known map[[6]int]float64) float64 {
	if least, ok := known[cut]; ok {
		return least
	}
	least := 0.0
	for i, order := range s.part.open {
		if cut[order] > s.Orders[order].Max {
			return math.Inf(1)
		}
		d := s.demand(order, p)
		least += d.best(s.prices[i]).value - d.gain(cut[order], s.prices[i])
	}
	for layout, loss := range losses {
		more := cut
		for _, c := range layout.Counts {
			more[c.Order] += c.Plates
		}
		least = min(least, loss+lossFrom(s, p, losses, more, known))
	}
	known[cut] = least
	return least
}

func suppliesOf(c *part) (supplies []int) {
	for _, p := range c.passes {
		supplies = append(supplies, p.supply)
	}
	return slices.Compact(supplies)
}

// realPasses are those of every mould, at both ends of the widths and between.
func realPasses(w *works.Works, caster int, c *part) (passes []works.Pass) {
	k := &w.Case.Plant.Casters[caster]
	for _, mould := range k.Thicknesses {
		for step := range mm(5) {
			width := k.Width.Min + (k.Width.Max-k.Width.Min)*step/4
			passes = append(passes, w.Section(caster, int(mould), int(width)).Passes(c.Component)...)
		}
	}
	return passes
}

// Every mother plate of a legal plan, however wasteful, is within the offer of
// its source and costs no less than the offer says, whatever the signs of the rates.
func TestOffersEncloseRealMotherPlates(t *testing.T) {
	checked := 0
	for seed := range uint64(1500) {
		c, plan := synthetic.OddWithPlan(seed)
		if len(domain.Check(c, plan).Faults) > 0 {
			continue
		}
		r, d := relax(works.New(c)), newDice(seed)
		rates := r.rates(make(prices, len(r.limits)))
		rates.tonne, rates.credit = 4*d.Float64()-1, 4*d.Float64()
		clear(rates.supplies)
		check := func(m *domain.MotherPlate, item *works.Item, slabTonnes float64) {
			if m == nil {
				return
			}
			checked++
			if offered, paid := offeredAndPaid(r, rates, m, item, slabTonnes); offered > paid+1e-9 {
				t.Errorf("seed %d: a mother plate costs %v, but the offer says %v", seed, paid, offered)
			}
		}
		for _, cast := range plan.Casts {
			for _, charge := range cast.Charges {
				for i, strand := range charge.Strands {
					for _, piece := range strand.CastSlabs {
						for _, slab := range piece.Slabs {
							check(slab.MotherPlate, nil, r.Tonnes(int(cast.Thickness), int(cast.StrandWidths[i]), int(slab.Length)))
						}
					}
				}
			}
		}
		for _, a := range plan.Allocations {
			item := &r.Stock[slices.IndexFunc(c.Inventory, func(i domain.StockItem) bool { return i.ID == a.Item })]
			check(a.MotherPlate, item, item.Tonnes)
			for _, slab := range a.Slabs {
				check(slab.MotherPlate, item, r.Tonnes(item.Thickness, item.Width, int(slab.Length)))
			}
		}
	}
	if checked < 2000 {
		t.Errorf("only %d mother plates were checked", checked)
	}
}

func offeredAndPaid(r *relaxation, t *rates, m *domain.MotherPlate, item *works.Item, tonnes float64) (offered, paid float64) {
	first, _ := r.OrderIndex(m.Plates[0].Order)
	var o offer
	for _, g := range r.grades {
		for _, c := range g.parts {
			switch {
			case !slices.Contains(c.open, first):
			case item == nil:
				r.offerCasts(&o, c, t)
			default:
				r.offerStock(&o, c, t, 0, &pile{Item: item}, 0)
			}
		}
	}
	n := need{plates: len(m.Plates), mills: works.AnyMill}
	for _, p := range m.Plates {
		i, _ := r.OrderIndex(p.Order)
		n.mills &= r.Orders[i].Mills
		for _, q := range m.Plates {
			n.width = max(n.width, float64(int(p.Y-q.Y)+r.Orders[i].Width)+o.trim)
			n.length = max(n.length, float64(int(p.X-q.X)+r.Orders[i].Length)+o.crop)
		}
	}
	paid = o.fixed + t.tonne*tonnes
	if m.Surplus != nil {
		paid -= o.credit * (float64(m.Width) - o.trim) * float64(m.Surplus.Length)
	}
	return o.cheapest(&n).cost, paid
}
