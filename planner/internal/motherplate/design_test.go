package motherplate_test

import (
	"context"
	"fmt"
	"math/rand/v2"
	"reflect"
	"runtime"
	"slices"
	"testing"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/internal/synthetic"
	"github.com/castplan/castplan/planner/internal/assemble"
	"github.com/castplan/castplan/planner/internal/budget"
	"github.com/castplan/castplan/planner/internal/draft"
	"github.com/castplan/castplan/planner/internal/motherplate"
	"github.com/castplan/castplan/planner/internal/pattern"
	"github.com/castplan/castplan/planner/internal/works"
)

// On works whose every limit may be unusual, the checker accepts a first design,
// and a second one beside some of its slabs that starts from the others.
func TestOddWorks(t *testing.T) {
	slabs := 0
	for seed := range uint64(oddWorks) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			c, plan := synthetic.OddWithPlan(seed)
			w, random := works.New(c), rand.New(rand.NewPCG(seed, 1))
			var casts []draft.Template
			if len(domain.Check(c, plan).Faults) == 0 {
				casts = assemble.Read(w, plan).Casts
			}
			for i := range casts {
				casts[i].Was = nil
			}
			req := motherplate.Request{Works: w, Lots: draft.LotsOf(w, casts), Stock: allStock(w), Heuristic: seed%3 == 0}
			first := design(t, req, 1000<<random.IntN(6)).Slabs
			check(t, w, casts, first)
			slabs += len(first)

			for _, slab := range first {
				if random.IntN(3) == 0 {
					req.Fixed = append(req.Fixed, slab)
				} else {
					req.Start = append(req.Start, slab)
				}
			}
			req.Calm, req.Stock = float64(seed%2), req.Stock[random.IntN(len(req.Stock)+1):]
			second := design(t, req, 1000<<random.IntN(6)).Slabs
			check(t, w, casts, slices.Concat(req.Fixed, second))
			if got, start := ledger(&req, second).Value(), ledger(&req, req.Start).Value(); got < start-1e-5 {
				t.Errorf("the value fell from %v to %v", start, got)
			}
		})
	}
	if slabs < oddWorks {
		t.Errorf("only %d slabs were designed", slabs)
	}
}

const oddWorks = 200

// A book that is designed in parts gives the same slabs on any number of cores.
func TestCoresDoNotChangeTheResult(t *testing.T) {
	req := book(1200)
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	one := design(t, req, 300_000)
	runtime.GOMAXPROCS(4)
	if four := design(t, req, 300_000); len(one.Slabs) == 0 || !reflect.DeepEqual(one, four) {
		t.Errorf("%d slabs on one core differ from %d on four", len(one.Slabs), len(four.Slabs))
	}
}

// A budget is kept to, and a larger one pays.
func TestBudgetPacesTheWork(t *testing.T) {
	req, last := book(1200), 0.0
	for _, work := range []int64{60_000, 600_000} {
		req.Budget = budget.New(t.Context(), work, nil)
		value := ledger(&req, design(t, req, work).Slabs).Value()
		if used := req.Budget.Used(); used > work*3/2 || value <= last {
			t.Errorf("given %d, it used %d and went from %v to %v", work, used, last, value)
		}
		last = value
	}
}

// An interrupted design does no search, and still holds all of Start.
func TestInterruptedDesignGivesStart(t *testing.T) {
	req := book(300)
	req.Start = design(t, req, 50_000).Slabs
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	req.Budget = budget.New(ctx, budget.Unlimited, nil)
	result := design(t, req, 0)
	if got, want := ledger(&req, result.Slabs).Value(), ledger(&req, req.Start).Value(); got < want-1e-6 || req.Budget.Used() > 5000 {
		t.Errorf("value %v from %v, for %d units", got, want, req.Budget.Used())
	}
}

// A design that has the pool of an earlier one takes most of its columns from there.
func TestPoolIsPricedFirst(t *testing.T) {
	req := book(300)
	first := design(t, req, 200_000)
	req.Pool = pattern.NewPool(req.Works, nil)
	for _, p := range first.Patterns {
		req.Pool.Add(p)
	}
	second := design(t, req, 200_000)
	if first.Stats.ColumnsReused != 0 || second.Stats.ColumnsReused <= second.Stats.ColumnsGenerated {
		t.Errorf("without a pool %+v, with one %+v", first.Stats, second.Stats)
	}
}

// Orders that are not in play get no plates, even where there is steel for them.
func TestOrdersOutOfPlayGetNothing(t *testing.T) {
	req := book(300)
	req.Orders = make([]bool, 300)
	for i := range req.Orders {
		req.Orders[i] = i%2 == 0
	}
	var plates [2]int
	for order, made := range ledger(&req, design(t, req, 200_000).Slabs).Made {
		plates[order%2] += made
	}
	if plates[0] == 0 || plates[1] != 0 {
		t.Errorf("%d plates in play and %d out of it", plates[0], plates[1])
	}
}

// The only mill is full of slabs that earn a tonne for each tonne, less a mother
// plate's cost and plus an order's bonus. That is the price of the mill.
func TestPriceOfAFullMill(t *testing.T) {
	c := yard(50)
	for range 10 {
		order(c, 30_000, 1)
	}
	stock(c, domain.StockSlab, 3000, 20)
	w := works.New(c)
	result := design(t, motherplate.Request{Works: w, Stock: allStock(w)}, 100_000)
	want := 1 + (w.Weights.CompleteOrder-w.Weights.MotherPlate)/w.Stock[0].Tonnes
	if got := result.LimitPrices[w.MillLimit(0, 0)]; got < want-1e-6 || got > want+1e-6 {
		t.Errorf("the price is %v, want %v", got, want)
	}
}

// A soft target that costs enough is met, at a loss of plain value.
func TestYieldTargetIsARow(t *testing.T) {
	c := yard(1000)
	order(c, 8000, 1)
	order(c, 7000, 1)
	stock(c, domain.StockPlate, 8000, 2)
	wantMade(t, c, 1, 1)
	c.Policy.Targets.Yield = &domain.Target{AtLeast: 0.99, Cost: 100}
	wantMade(t, c, 1, 0)
}

func grouping(orders int) motherplate.Request {
	req := book(orders)
	req.Grouping = &motherplate.Grouping{Sections: []*works.Section{req.Lots[0].Section}, Charges: orders / 200, Capacity: 1}
	for set := range req.Works.Sets {
		req.Grouping.Sets = append(req.Grouping.Sets, set)
	}
	req.Lots, req.Stock, req.Heuristic = nil, nil, true
	return req
}

// Each grade set gets slabs of its own grades that fill whole charges.
func TestGroupingFillsWholeCharges(t *testing.T) {
	req := grouping(1200)
	w := req.Works
	tonnes := make([]float64, len(w.Sets))
	for _, slab := range design(t, req, 300_000).Slabs {
		if !slices.Contains(w.Sets[slab.Lot].Grades, w.Components[slab.Pattern.Component].Grade) {
			t.Fatalf("set %d holds a slab of another grade", slab.Lot)
		}
		tonnes[slab.Lot] += slab.Tonnes
	}
	weight, charges := w.Case.Plant.Casters[0].ChargeWeight, 0
	for set, sum := range tonnes {
		n := int((sum + weight.Max - 1e-6) / weight.Max)
		if charges += n; sum < 0.9*float64(n)*weight.Min {
			t.Errorf("set %d has %v t for %d charges", set, sum, n)
		}
	}
	if charges == 0 || charges > req.Grouping.Charges {
		t.Errorf("%d charges of %d", charges, req.Grouping.Charges)
	}
}

func BenchmarkFilling(b *testing.B) {
	req := book(3815)
	for b.Loop() {
		b.ReportMetric(ledger(&req, design(b, req, 2_000_000).Slabs).Value(), "value")
	}
}

func BenchmarkGrouping(b *testing.B) {
	req := grouping(3815)
	for b.Loop() {
		design(b, req, 200_000)
	}
}
