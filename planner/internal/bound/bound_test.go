package bound

import (
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"testing"

	"github.com/castplan/castplan/adapters/coin"
	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/internal/synthetic"
	"github.com/castplan/castplan/planner/internal/budget"
	"github.com/castplan/castplan/planner/internal/works"
	"github.com/castplan/castplan/planner/lp"
)

const ample = 3_000_000

func openSolver(t testing.TB) lp.Solver {
	t.Helper()
	solver, err := coin.Open()
	if err != nil {
		t.Fatal(err)
	}
	return solver
}

func prove(t testing.TB, c *domain.Case, solver lp.Solver, work int64) (bound float64, used int64) {
	t.Helper()
	if err := c.Validate(); err != nil {
		t.Fatal(err)
	}
	b := budget.New(t.Context(), work, nil)
	bound, err := Prove(works.New(c), solver, b)
	if err != nil || math.IsNaN(bound) || math.IsInf(bound, 0) {
		t.Fatalf("bound %v, error %v", bound, err)
	}
	return bound, b.Used()
}

// boundsAtAnyPrices gives bounds at prices near the best and far from them, by
// the crude argument and by searches of every effort.
func boundsAtAnyPrices(c *domain.Case, d dice) (bounds []float64) {
	r, b := relax(works.New(c)), budget.New(context.Background(), ample, nil)
	guess := r.guessPrices(b)
	for _, e := range []effort{{laidOrders: 100, leadSteps: 1e6}, {laidOrders: 0, leadSteps: 1e6}, {laidOrders: 100, leadSteps: 6}, {}} {
		e.stop, e.beamWidth = func(int) bool { return false }, oneOf(d, 1, 100)
		p := slices.Clone(guess)
		for i, l := range r.limits {
			p[i] = min(max(p[i]*(1+0.2*d.NormFloat64()), l.floor), l.ceiling)
		}
		t, shares := r.rates(p), r.crudeShares(p, 1, b)
		bounds = append(bounds, r.sum(p, shares).safe())
		for i, g := range r.grades {
			piles := make([]float64, len(g.piles))
			for j := range piles {
				piles[j] = oneOf(d, 0, 20*d.Float64())
			}
			plates := r.crudePlates(g, t, 1+3*d.Float64())
			if d.chance(0.5) {
				plates = slices.Repeat([]float64{math.Inf(1)}, len(plates)) // as much as each order will pay
			}
			found := r.price(g, t, plates, piles, e)
			loss, _ := r.leastLoss(g, t, &found.certificate, e)
			shares[i] = found.bound
			shares[i].add(-loss)
		}
		bounds = append(bounds, r.sum(p, shares).safe())
	}
	return bounds
}

// No plan beats the bound, at any budget or prices. The counts show that the test
// can fail: the bound often meets the optimum, in plans of every kind.
func TestBoundAgainstExhaustiveSearch(t *testing.T) {
	const cases = 250
	solver, met := openSolver(t), map[string]int{}
	for seed := range uint64(cases) {
		c := tinyCase(seed)
		full, _ := prove(t, c, solver, ample)
		hurried, _ := prove(t, c, solver, 400)
		crude, _ := prove(t, c, solver, 0)
		best, totals := optimum(c)
		for i, bound := range append([]float64{full, hurried, crude}, boundsAtAnyPrices(c, newDice(seed))...) {
			if !(bound >= best) {
				t.Errorf("seed %d: bound %d is %v, but a plan is worth %v", seed, i, bound, best)
			}
		}
		for kind, has := range map[string]bool{
			"plates": totals.MotherPlates > 0, "casts": totals.Casts > 0 && totals.RolledSlabs > 0, "mosaics": totals.Mosaics > 0,
			"stock slabs": totals.Casts == 0 && totals.RolledSlabs > 0, "surplus plates": totals.SurplusPlateTonnes > 0,
		} {
			if has && full-best <= 0.01*math.Abs(best) {
				met[kind]++
			}
		}
	}
	t.Log("within 1% of the optimum:", met)
	for kind, least := range map[string]int{"plates": cases / 6, "casts": 5, "mosaics": 3, "stock slabs": 5, "surplus plates": 3} {
		if met[kind] < least {
			t.Errorf("the bound came within 1%% of only %d optima with %s, want %d", met[kind], kind, least)
		}
	}
}

// The plans of odd works touch their limits, with real sizes and several casters.
func TestBoundAgainstOddPlans(t *testing.T) {
	solver, legal := openSolver(t), 0
	for seed := range uint64(400) {
		c, plan := synthetic.OddWithPlan(seed)
		report := domain.Check(c, plan)
		if len(report.Faults) > 0 {
			continue
		}
		legal++
		full, _ := prove(t, c, solver, 50_000)
		value := max(report.Metrics.Value, domain.Check(c, &domain.Plan{Format: domain.PlanFormat}).Metrics.Value)
		for i, bound := range append(boundsAtAnyPrices(c, newDice(seed)), full) {
			if !(bound >= value) {
				t.Errorf("seed %d: bound %d is %v, but a plan is worth %v", seed, i, bound, value)
			}
		}
	}
	if legal < 200 {
		t.Errorf("only %d plans were legal", legal)
	}
}

// faulty is a solver whose answers pass through spoil.
type faulty struct {
	lp.Solver
	spoil func(*lp.Solution) error
}

type faultyModel struct {
	lp.Model
	spoil func(*lp.Solution) error
}

func (f faulty) NewModel() lp.Model { return faultyModel{f.Solver.NewModel(), f.spoil} }

func (m faultyModel) Solve(ctx context.Context) (lp.Solution, error) {
	solution, err := m.Model.Solve(ctx)
	return solution, errors.Join(err, m.spoil(&solution))
}

// The solver only suggests prices, so wrong answers cannot bring the bound below
// the best that right ones give.
func TestWrongSolverCannotLowerTheBound(t *testing.T) {
	c, _ := synthetic.Generate(synthetic.Spec{Orders: 120, Seed: 1})
	solver := openSolver(t)
	right, _ := prove(t, c, solver, ample)
	for _, factor := range []float64{0, -1, 0.9, 1.1, 1e30, math.NaN(), math.Inf(1)} {
		wrong, _ := prove(t, c, faulty{solver, func(s *lp.Solution) error {
			s.Objective *= factor
			for i := range s.Duals {
				s.Duals[i] *= factor
			}
			return nil
		}}, ample)
		if wrong < right*(1-1e-4) {
			t.Errorf("duals × %v give %v, below %v", factor, wrong, right)
		}
	}
	broken := errors.New("broken")
	bound, err := Prove(works.New(c), faulty{solver, func(*lp.Solution) error { return broken }}, budget.New(t.Context(), ample, nil))
	if !errors.Is(err, broken) || bound < right {
		t.Errorf("a failing solver gives %v and %v", bound, err)
	}
}

// More work lowers the bound, no budget is overdrawn by much, and an ample one
// is not used up.
func TestBoundKeepsToItsBudget(t *testing.T) {
	c, _ := synthetic.Generate(synthetic.Spec{Orders: 1000, Days: 2, Seed: 2})
	solver := openSolver(t)
	last, crudeWork := prove(t, c, solver, 0)
	for _, work := range []int64{10_000, 100_000, ample} {
		bound, used := prove(t, c, solver, work)
		if bound >= last || used > work*11/10 || work == ample && used > work/2 {
			t.Errorf("a budget of %d gives %v after %v, and %d is used", work, bound, last, used)
		}
		last = bound
	}
	ctx, interrupt := context.WithCancel(t.Context())
	interrupt()
	b := budget.New(ctx, budget.Unlimited, nil)
	if bound, err := Prove(works.New(c), solver, b); err != nil || bound < last || b.Used() != crudeWork {
		t.Errorf("interrupted, it gives %v and %v after %d units", bound, err, b.Used())
	}
	if bound, _ := prove(t, c, nil, ample); bound < last {
		t.Errorf("with no solver it gives %v, below %v", bound, last)
	}
}

// The bound and its work are the same bits on any number of cores.
func TestBoundIgnoresCores(t *testing.T) {
	c, _ := synthetic.Generate(synthetic.Spec{Orders: 500, Seed: 3})
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for _, work := range []int64{30_000, ample} {
		var results []string
		for _, cores := range []int{1, 4} {
			runtime.GOMAXPROCS(cores)
			results = append(results, fmt.Sprint(prove(t, c, openSolver(t), work)))
		}
		if results[0] != results[1] {
			t.Errorf("with a budget of %d, one core and four give %q", work, results)
		}
	}
}

// sheets is a cutting-stock case in which an order earns 1000 and a square metre sheet costs 1.
func sheets(orders ...domain.Order) *domain.Case {
	c := &domain.Case{
		Plant: domain.Plant{Grades: []string{"A"}, Cutting: domain.Cutting{MaxPlates: 200, MaxOrders: 200, MaxWidthSpread: 5000, MaxAbreast: 200}},
		Policy: domain.Policy{Date: firstDay, Weights: map[string]float64{
			"order_tonne": 0, "complete_order": 0, "partial_order": 0, "late_day": 0, "waste_tonne": 0, "mother_plate": 1, "mosaic": 0, "rush_order": 1000,
		}},
	}
	for i, o := range orders {
		o.ID, o.Grade, o.Thickness, o.MinPlates, o.DueDate, o.Priority = fmt.Sprint("O", i), "A", 10_000, o.MaxPlates, firstDay, 1
		c.Orders = append(c.Orders, o)
	}
	for i := range 50 {
		c.Inventory = append(c.Inventory, domain.StockItem{ID: fmt.Sprint("I", i), Kind: domain.StockPlate, Grade: "A", Thickness: 10_000, Width: 1000, Length: 1000})
	}
	return c
}

// Where only whole sheets cost anything the bound is the cutting-stock LP's,
// rounded, so that a best plan meets it.
func TestBoundCountsWholeSheets(t *testing.T) {
	for name, test := range map[string]struct {
		*domain.Case
		want float64
	}{
		"no orders":                  {sheets(), 0},
		"4 to a sheet, by search":    {sheets(domain.Order{Width: 400, Length: 400, MaxPlates: 21}), 1000 - 6},
		"25 to a sheet, by knapsack": {sheets(domain.Order{Width: 170, Length: 170, MaxPlates: 101}), 1000 - 5},
		"one order fits nowhere":     {sheets(domain.Order{Width: 600, Length: 600, MaxPlates: 3}, domain.Order{Width: 1001, Length: 9, MaxPlates: 1}), 1000 - 3},
	} {
		if bound, _ := prove(t, test.Case, openSolver(t), ample); bound < test.want || bound > test.want+1e-6 {
			t.Errorf("%s: the bound is %v, want %v", name, bound, test.want)
		}
	}
}

// Two plates fit a sheet, so the linear programme cuts three from a sheet and a
// half. The waste of the second half is there only in whole numbers.
func TestBoundCountsWholeMotherPlates(t *testing.T) {
	c := sheets(domain.Order{Width: 1000, Length: 470, MaxPlates: 3})
	c.Policy.Weights["mother_plate"] = math.Pi // on no lattice
	if bound, _ := prove(t, c, openSolver(t), ample); bound < 1000-2*math.Pi || bound > 1000-1.55*math.Pi {
		t.Errorf("the bound is %v, want it between those of two sheets and of one and a half", bound)
	}
}

// One stock cast slab gives several mother plates, and each may earn the excess.
func TestBoundCountsEverySlabOfACastSlab(t *testing.T) {
	c := sheets(slices.Repeat([]domain.Order{{Width: 1000, Length: 20_000, MaxPlates: 1}}, 3)...)
	c.Inventory = []domain.StockItem{{ID: "I", Kind: domain.StockCastSlab, Grade: "A", Thickness: 200_000, Width: 1000, Length: 3000}}
	window := domain.Window{Thickness: span[domain.Micrometres](1, 200_000), Width: span[mm](1000, 1000), Length: span[mm](1000, 20_000)}
	c.Plant.Mills = []domain.Mill{{
		ID: "M", TonnesPerDay: span(0.0, 100), SlabWindows: []domain.Window{window}, PlateWindows: []domain.PlateWindow{{Window: window}},
	}}
	for seed := range uint64(10) {
		if least := slices.Min(boundsAtAnyPrices(c, newDice(seed))); least < 3*(1000-1) {
			t.Errorf("seed %d: the bound is %v, but three slabs complete three orders", seed, least)
		}
	}
}

// The largest weights that validation allows reach the solver at a size it takes.
func TestBoundTakesTheLargestWeights(t *testing.T) {
	for _, name := range []string{"rush_order", "order_tonne", "waste_tonne", "mother_plate", "mosaic", "cast", "partial_order", "mill_shortfall_tonne"} {
		for _, weight := range []float64{-1e9, 1e9} {
			c, _ := synthetic.Generate(synthetic.Spec{Orders: 40, Seed: 4})
			c.Policy.Weights = map[string]float64{name: weight}
			for i := range c.Orders {
				c.Orders[i].Priority = 1e9
			}
			empty := domain.Check(c, &domain.Plan{Format: domain.PlanFormat}).Metrics.Value
			if bound, _ := prove(t, c, openSolver(t), ample); bound < empty {
				t.Errorf("%s = %v: the bound is %v, but doing nothing is worth %v", name, weight, bound, empty)
			}
		}
	}
}

func BenchmarkProve(b *testing.B) {
	c, _ := synthetic.Generate(synthetic.Spec{Orders: 3815, Seed: 1})
	w, solver := works.New(c), openSolver(b)
	for _, work := range []int64{0, 400_000, ample} {
		b.Run(fmt.Sprint("work=", work), func(b *testing.B) {
			for b.Loop() {
				spent := budget.New(b.Context(), work, nil)
				bound, err := Prove(w, solver, spent)
				if err != nil {
					b.Fatal(err)
				}
				b.ReportMetric(bound, "bound")
				b.ReportMetric(float64(spent.Used()), "units")
			}
		})
	}
}
