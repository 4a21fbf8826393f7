package pricing

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/planner/internal/pattern"
	"github.com/castplan/castplan/planner/internal/works"
)

func between[T ~int | ~int64](low, high T) domain.Range[T] {
	return domain.Range[T]{Min: low, Max: high}
}

// randomWorks has one component, two mills and a stock plate.
func randomWorks(r *rand.Rand, orders, plates int) *works.Works {
	mm := func(low, high int) domain.Millimetres { return domain.Millimetres(low + r.IntN(high-low+1)) }
	c := &domain.Case{Plant: domain.Plant{
		Grades:    []string{"A"},
		Finishing: []domain.FinishingLine{{ID: "0"}, {ID: "1"}, {ID: "2"}},
		Cutting: domain.Cutting{
			SideTrim: mm(0, 50), EndCrop: mm(0, 300), Kerf: mm(0, 20), MaxWidthSpread: mm(0, 900),
			MaxPlates: plates, MaxOrders: 2 + r.IntN(3), MaxRoutes: 1 + r.IntN(3), MaxAbreast: 1 + r.IntN(3),
			FirstCut: []domain.Cut{domain.Either, domain.Across, domain.Along}[r.IntN(3)],
		},
	}}
	if r.IntN(2) == 0 {
		c.Plant.Cutting.SurplusLength = new(between(mm(500, 3000), mm(3000, 9000)))
	}
	for m := range 2 {
		c.Plant.Mills = append(c.Plant.Mills, domain.Mill{
			ID: fmt.Sprint("M", m),
			SlabWindows: []domain.Window{{
				Thickness: between[domain.Micrometres](1, 300_000), Width: between(mm(1, 1), 3000), Length: between(mm(800, 2000), mm(2500, 5000)),
			}},
			PlateWindows: []domain.PlateWindow{{Window: domain.Window{
				Thickness: between[domain.Micrometres](1, 50_000),
				Width:     between(mm(1000, 1800), mm(2500, 4500)), Length: between(mm(3000, 9000), mm(12_000, 30_000)),
			}}},
		})
	}
	for i := range orders {
		o := domain.Order{
			ID: fmt.Sprint(i), Grade: "A", Thickness: 20_000, Width: mm(700, 2400), Length: mm(2000, 9000),
			MaxPlates: 1 + r.IntN(3), Finishing: []string{fmt.Sprint(r.IntN(3))},
		}
		if r.IntN(4) == 0 {
			o.Mills = []string{fmt.Sprint("M", r.IntN(2))}
		}
		c.Orders = append(c.Orders, o)
	}
	c.Inventory = []domain.StockItem{{Kind: domain.StockPlate, Grade: "A", Thickness: 20_000, Width: mm(2000, 4000), Length: mm(8000, 20_000)}}
	return works.New(c)
}

// randomProblem has prices of every sign that duals can give.
func randomProblem(r *rand.Rand, w *works.Works, rolled bool) *Problem {
	p := &Problem{Keep: 3, Floor: 1e-6}
	for i, o := range w.Orders {
		p.Demands = append(p.Demands, Demand{Order: i, Most: o.Max, Profit: o.Tonnes * (1 + 4*r.Float64())})
	}
	offer := func() Offer {
		return Offer{Rates: works.Rates{Tonne: 3*r.Float64() - 0.3, Surplus: 2*r.Float64() - 0.3}, Fixed: 2 * r.Float64()}
	}
	if !rolled {
		p.Offers = []Offer{offer()}
		p.Offers[0].Plate = &w.Stock[0]
		return p
	}
	for _, width := range []int{1100, 1600} {
		section := w.Section(works.FromStock, 200_000, width)
		passes := section.Passes(&w.Components[0])
		for i := range passes {
			o := offer()
			o.Section, o.Pass, o.Slab = section, &passes[i], works.AnyLength
			p.Offers = append(p.Offers, o)
		}
	}
	return p
}

// worth prices a pattern with none of the package's code.
func worth(w *works.Works, problem *Problem, p *pattern.Pattern) float64 {
	profit, best := 0.0, math.Inf(-1)
	for _, c := range p.Counts {
		profit += float64(c.Plates) * problem.Demands[c.Order].Profit
	}
	if p.Cut != pattern.Simple {
		profit -= w.Weights.Mosaic
	}
	for _, o := range problem.Offers {
		var fit works.Fit
		var ok bool
		if o.Plate != nil {
			fit, ok = w.FitPlate(o.Plate, &w.Components[0], p.Box, o.Rates)
		} else if p.Mills&(1<<o.Pass.Mill) != 0 {
			fit, ok = o.Pass.Fit(p.Box, o.Slab, o.Rates)
		}
		if ok {
			best = max(best, profit-o.Fixed-o.Rates.Cost(&fit))
		}
	}
	return best
}

// everyPattern puts each plate in turn in each group or a new one.
func everyPattern(w *works.Works, cuts ...pattern.Cut) (all []*pattern.Pattern) {
	var place func(groups [][]int, order, copies, plates int)
	place = func(groups [][]int, order, copies, plates int) {
		if order == len(w.Orders) {
			for _, cut := range cuts {
				own := make([][]int, len(groups))
				for g := range groups {
					own[g] = slices.Clone(groups[g])
				}
				if p := pattern.New(w, cut, own); p != nil {
					all = append(all, p)
				}
			}
			return
		}
		place(groups, order+1, 0, plates)
		for g := 0; g <= len(groups) && copies < w.Orders[order].Max && plates < w.Shear.MaxPlates; g++ {
			next := append(slices.Clone(groups), nil)
			next[g] = append(slices.Clone(next[g]), order)
			place(next[:max(g+1, len(groups))], order, copies+1, plates+1)
		}
	}
	place(nil, 0, 0, 0)
	return all
}

// price gives the best value that some methods find, having checked every result.
func price(t *testing.T, w *works.Works, problem *Problem, methods Method) (best float64, mosaic bool) {
	t.Helper()
	problem.Methods = methods
	for _, priced := range New(w).Price(problem) {
		if want := worth(w, problem, priced.Pattern); math.Abs(priced.Value-want) > 1e-7 {
			t.Fatalf("%s is priced at %v and worth %v", priced.Pattern.Text(w), priced.Value, want)
		}
		if priced.Value > best {
			best, mosaic = priced.Value, priced.Pattern.Cut != pattern.Simple
		}
	}
	return best, mosaic
}

// Exact pricing finds the best of all patterns, simple and mosaic. The heuristics
// never claim more, and usually find as much.
func TestPricingAgainstEnumeration(t *testing.T) {
	mosaics, matched := 0, 0
	for seed := range uint64(600) {
		r := rand.New(rand.NewPCG(seed, 0))
		w := randomWorks(r, 1+r.IntN(4), 2+r.IntN(4))
		problem := randomProblem(r, w, seed%2 == 0)
		var simple, all float64
		for _, p := range everyPattern(w, pattern.Simple, pattern.Across, pattern.Along) {
			if all = max(all, worth(w, problem, p)); p.Cut == pattern.Simple {
				simple = max(simple, worth(w, problem, p))
			}
		}
		if got, _ := price(t, w, problem, KPOG|Enumeration); math.Abs(got-simple) > 1e-5 {
			t.Errorf("seed %d: the best simple pattern is worth %v, not %v", seed, simple, got)
		}
		got, mosaic := price(t, w, problem, KPOG|Mosaics|Enumeration)
		if math.Abs(got-all) > 1e-5 {
			t.Errorf("seed %d: the best pattern is worth %v, not %v", seed, all, got)
		}
		if quick, _ := price(t, w, problem, KPOG|BFD|Mosaics); mosaic {
			if mosaics++; quick > all-1e-5 {
				matched++
			}
		}
	}
	if mosaics < 50 || matched < mosaics*2/3 {
		t.Errorf("FBS and NBWM found %d of %d best mosaics", matched, mosaics)
	}
}

// A known pattern that is worth having spares the search, and one that is not does not.
func TestKnownPatternsComeFirst(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 0))
	w := randomWorks(r, 4, 4)
	problem := randomProblem(r, w, true)
	problem.Methods = KPOG
	best := New(w).Price(problem)[0]
	problem.Known = []*pattern.Pattern{best.Pattern}
	if found := New(w).Price(problem); len(found) != 1 || !found[0].Known || math.Abs(found[0].Value-best.Value) > 1e-9 {
		t.Errorf("found %+v, want only the known %+v", found, best)
	}
	problem.Demands[best.Pattern.Counts[0].Order].Most = 0
	if found := New(w).Price(problem); len(found) == 0 || slices.ContainsFunc(found, func(p Priced) bool { return p.Known }) {
		t.Errorf("found %+v, want only new patterns", found)
	}
}

func randomCluster(r *rand.Rand, w *works.Works, problem *Problem) *Cluster {
	c := &Cluster{Demands: problem.Demands, Offers: problem.Offers}
	for _, o := range w.Orders {
		outcome := slices.Repeat([]float64{-3}, o.Max+1)
		outcome[0], outcome[o.Max] = 0, 5*r.Float64()
		c.Outcome = append(c.Outcome, outcome)
	}
	return c
}

// bestSet tries every multiset of the patterns.
func bestSet(c *Cluster, patterns []*pattern.Pattern, values []float64, made []int) (best float64) {
	for d, plates := range made {
		best += c.Outcome[d][plates]
	}
next:
	for i, p := range patterns {
		more := slices.Clone(made)
		for _, count := range p.Counts {
			if more[count.Order] += count.Plates; more[count.Order] > c.Demands[count.Order].Most {
				continue next
			}
		}
		best = max(best, values[i]+bestSet(c, patterns[i:], values[i:], more))
	}
	return best
}

// Partition's answer is worth at least the best set of simple patterns, and just
// that where there are no mosaics.
func TestPartitionAgainstEnumeration(t *testing.T) {
	for seed := range uint64(300) {
		r := rand.New(rand.NewPCG(seed, 1))
		w := randomWorks(r, 1+r.IntN(3), 2+r.IntN(3))
		problem := randomProblem(r, w, true)
		c := randomCluster(r, w, problem)
		var patterns []*pattern.Pattern
		var values []float64
		for _, p := range everyPattern(w, pattern.Simple) {
			if !slices.ContainsFunc(patterns, p.Equal) {
				patterns, values = append(patterns, p), append(values, worth(w, problem, p))
			}
		}
		want := bestSet(c, patterns, values, make([]int, len(w.Orders)))
		chosen, _ := New(w).Partition(c, math.Inf(-1))
		got, made := 0.0, make([]int, len(w.Orders))
		for _, pick := range chosen {
			got += worth(w, problem, pick.Pattern)
			for _, count := range pick.Pattern.Counts {
				made[count.Order] += count.Plates
			}
		}
		got += bestSet(c, nil, nil, made)
		if got < want-1e-7 || got > want+1e-7 && w.Shear.MaxAbreast == 1 {
			t.Errorf("seed %d: the answer is worth %v, the best set %v", seed, got, want)
		}
	}
}

func BenchmarkPrice(b *testing.B) {
	for name, methods := range map[string]Method{
		"KPOG": KPOG, "BFD": BFD, "FBS+NBWM": Mosaics, "exact": KPOG | Mosaics | Enumeration,
	} {
		b.Run(name, func(b *testing.B) {
			r := rand.New(rand.NewPCG(3, 0))
			w := randomWorks(r, 12, 10)
			w.Shear.MaxAbreast, w.Shear.Across, w.Shear.Along = 2, true, true
			problem, pricer := randomProblem(r, w, true), New(w)
			problem.Methods = methods
			for b.Loop() {
				pricer.Price(problem)
			}
			b.ReportMetric(float64(pricer.Work())/float64(b.N), "units/op")
		})
	}
}

func BenchmarkPartition(b *testing.B) {
	r := rand.New(rand.NewPCG(3, 0))
	w := randomWorks(r, 5, 10)
	c, pricer := randomCluster(r, w, randomProblem(r, w, true)), New(w)
	for b.Loop() {
		pricer.Partition(c, 0)
	}
	b.ReportMetric(float64(pricer.Work())/float64(b.N), "units/op")
}
