package planner_test

import (
	"context"
	"fmt"
	"reflect"
	"runtime"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/internal/synthetic"
	"github.com/castplan/castplan/planner"
)

func book(orders, days int) *domain.Case {
	c, _ := synthetic.Generate(synthetic.Spec{Orders: orders, Days: days, Seed: 2})
	return c
}

// An auditor must get the same plan, pool and bound on any machine's cores.
func TestTheCoresDoNotReachTheResult(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	c, solver := book(300, 2), openSolver(t)
	changed := withOrder(c, rushOrder(c, c.Orders[0].Grade))
	solve := func(cores int) []*planner.Result {
		runtime.GOMAXPROCS(cores)
		first := mustPlan(t, c, planner.Options{Solver: solver, Effort: 35, Seed: 5})
		return []*planner.Result{first, mustRevise(t, c, changed, first, planner.Options{Solver: solver, Effort: 5})}
	}
	if !reflect.DeepEqual(solve(1), solve(3)) {
		t.Error("one core and three give different results")
	}
}

// None of these is an error, and each gives a legal plan.
func TestBareCases(t *testing.T) {
	solver := openSolver(t)
	for name, tc := range map[string]struct {
		strip         func(c *domain.Case)
		casts, plates bool
	}{
		"no orders": {func(c *domain.Case) { c.Orders = nil }, false, false},
		"no stock":  {func(c *domain.Case) { c.Inventory = nil }, true, true},
		"no casters": {func(c *domain.Case) {
			c.Plant.Casters, c.Plant.GradeSets, c.Plant.Transitions, c.Capacity = nil, nil, nil, nil
		}, false, true},
		"no capacity": {func(c *domain.Case) {
			c.Capacity, c.Inventory = nil, nil
			for _, load := range domain.Check(c, &domain.Plan{Format: domain.PlanFormat}).Totals.Loads {
				c.Capacity = append(c.Capacity, domain.Capacity{Date: load.Date, Facility: load.Facility})
			}
		}, false, false},
	} {
		for _, o := range []planner.Options{{Solver: solver}, {}, {Solver: solver, Method: planner.Paper}} {
			c := book(200, 1)
			tc.strip(c)
			o.Effort = 5
			totals := domain.Check(c, mustPlan(t, c, o).Plan).Totals
			if totals.Casts > 0 != tc.casts || totals.MotherPlates > 0 != tc.plates {
				t.Errorf("%s, method %q: %d casts and %d mother plates", name, o.Method, totals.Casts, totals.MotherPlates)
			}
		}
	}
}

func TestAnOrderTooLargeIsNamed(t *testing.T) {
	c := book(100, 1)
	c.Orders[0].Length = 90_000
	if got := mustPlan(t, c, planner.Options{Effort: 2}).Unrollable; !slices.Equal(got, []string{c.Orders[0].ID}) {
		t.Errorf("the unrollable orders are %v", got)
	}
}

func TestBadArgumentsAreRefused(t *testing.T) {
	undated, invalid := book(10, 1), book(10, 1)
	undated.Policy.Date, invalid.Orders[0].Grade = 0, "unknown"
	for name, tc := range map[string]struct {
		c *domain.Case
		o planner.Options
	}{
		"no date": {c: undated}, "an invalid case": {c: invalid}, "a negative effort": {book(10, 1), planner.Options{Effort: -1}},
		"an unknown method": {book(10, 1), planner.Options{Method: "x"}}, "paper, no solver": {book(10, 1), planner.Options{Method: planner.Paper}},
	} {
		if _, err := planner.Plan(t.Context(), tc.c, tc.o); err == nil {
			t.Errorf("%s is not refused", name)
		}
	}
}

// Whichever step an interruption falls in, the plan is legal and no worse than the
// best that was reported.
func TestAnInterruptedSolveGivesItsBest(t *testing.T) {
	c, solver := book(150, 1), openSolver(t)
	for steps, ended := 1, false; !ended; steps++ {
		ctx, cancel := context.WithCancel(t.Context())
		var heard []planner.Progress
		result, err := planner.Plan(ctx, c, planner.Options{Solver: solver, Effort: 20, Report: func(p planner.Progress) {
			if heard = append(heard, p); len(heard) == steps {
				cancel()
			}
		}})
		ended = len(heard) <= steps
		cancel()
		if mustBeLegal(t, c, result, err); result.Plan.Metrics.Value < heard[steps-1].Value {
			t.Errorf("interrupted in %+v, the plan is worth %v", heard[steps-1], result.Plan.Metrics.Value)
		}
	}
}

// Given time and no effort, the planner goes on until the time is nearly gone. The clock
// here ticks each time that it is read.
func TestTimeIsUsedInFull(t *testing.T) {
	const ticks = 8000
	var now atomic.Int64
	result := mustPlan(t, book(100, 1), planner.Options{Spent: func() float64 { return float64(now.Add(1)) / ticks }})
	if spent := float64(now.Load()) / ticks; spent < 0.95 || spent > 1.1 || len(result.Plan.Casts) == 0 {
		t.Errorf("it returned at %.2f of the time, with %d casts", spent, len(result.Plan.Casts))
	}
}

// More effort pays, and the default method beats the published one.
func TestBestBeatsLessEffortAndThePaper(t *testing.T) {
	c, solver := book(400, 1), openSolver(t)
	best := mustPlan(t, c, planner.Options{Solver: solver, Effort: 40}).Plan.Metrics
	hasty := mustPlan(t, c, planner.Options{Solver: solver, Effort: 1}).Plan.Metrics
	paper := mustPlan(t, c, planner.Options{Solver: solver, Effort: 40, Method: planner.Paper})
	if best.Value <= hasty.Value || best.Value <= paper.Plan.Metrics.Value || paper.BeforeFilling == nil || best.UpperBound == nil {
		t.Errorf("best %+v\nhasty %+v\npaper %+v", best, hasty, paper.Plan.Metrics)
	}
}

// A target changes what the planner does, and not only what the plan is worth.
func TestATargetIsPursued(t *testing.T) {
	c := book(300, 1)
	free := mustPlan(t, c, planner.Options{Effort: 20}).Plan.Metrics.AverageSlab
	c.Policy.Targets.AverageSlab = &domain.Target{AtLeast: free + 1, Cost: 5}
	if got := mustPlan(t, c, planner.Options{Effort: 20}).Plan.Metrics.AverageSlab; got < free+0.9 {
		t.Errorf("slabs average %.2f t with a target of %.2f", got, free+1)
	}
}

// yard is a works that cuts stock plates of one width: each order is {length, plates}.
func yard(kerf domain.Millimetres, stock []domain.Millimetres, orders ...[2]int) *domain.Case {
	c := &domain.Case{Policy: domain.Policy{Date: 739985}, Plant: domain.Plant{
		Grades: []string{"A"}, Cutting: domain.Cutting{Kerf: kerf, MaxPlates: 9, MaxOrders: 9, MaxAbreast: 1},
	}}
	for i, length := range stock {
		c.Inventory = append(c.Inventory, domain.StockItem{
			ID: fmt.Sprint("I", i), Kind: domain.StockPlate, Grade: "A", Thickness: 20_000, Width: 2000, Length: length,
		})
	}
	for i, o := range orders {
		c.Orders = append(c.Orders, domain.Order{
			ID: fmt.Sprint("O", i), Grade: "A", Thickness: 20_000, Width: 2000, Length: domain.Millimetres(o[0]),
			MinPlates: o[1], MaxPlates: o[1], DueDate: c.Policy.Date, Priority: 1,
		})
	}
	return c
}

// Faults that cutting optimisers are known to have had, with a solver and without.
func TestKnownFaultsOfCutting(t *testing.T) {
	same := func(n int) []domain.Millimetres { return slices.Repeat([]domain.Millimetres{6000}, n) }
	for name, tc := range map[string]struct {
		c               *domain.Case
		complete, items int
	}{
		"no kerf after the last plate":        {yard(10, []domain.Millimetres{8010}, [2]int{4000, 2}), 1, 1},
		"a kerf between plates":               {yard(10, []domain.Millimetres{8009}, [2]int{4000, 2}), 0, 0},
		"the large plate for the large order": {yard(0, []domain.Millimetres{9000, 8000}, [2]int{7900, 1}, [2]int{8500, 1}), 2, 2},
		"no more stock than exists":           {yard(0, same(12), slices.Repeat([][2]int{{3000, 1}}, 40)...), 24, 12},
		"no more plates than ordered":         {yard(0, same(40), slices.Repeat([][2]int{{3000, 2}}, 7)...), 7, 7},
	} {
		for _, o := range []planner.Options{{Solver: openSolver(t), Effort: 3}, {Effort: 3}} {
			totals := domain.Check(tc.c, mustPlan(t, tc.c, o).Plan).Totals
			if totals.CompleteOrders != tc.complete || totals.StockItems != tc.items {
				t.Errorf("%s, solver %v: %d orders complete on %d items", name, o.Solver != nil, totals.CompleteOrders, totals.StockItems)
			}
		}
	}
}

// A plan that meets its bound ends the solve, however much effort is left.
func TestAProvenPlanStopsEarly(t *testing.T) {
	c, done := yard(0, []domain.Millimetres{8000, 8000}, [2]int{4000, 4}), 0.0
	metrics := mustPlan(t, c, planner.Options{Solver: openSolver(t), Effort: 500, Report: func(p planner.Progress) {
		if p.Step != "done" {
			done = p.Done
		}
	}}).Plan.Metrics
	if *metrics.UpperBound-metrics.Value > 1e-3 || done > 0.1 {
		t.Errorf("value %v, bound %v, and the last step began at %.2f of the effort", metrics.Value, *metrics.UpperBound, done)
	}
}
