package paper

import (
	"context"
	"reflect"
	"runtime"
	"slices"
	"testing"

	"github.com/castplan/castplan/adapters/coin"
	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/internal/synthetic"
	"github.com/castplan/castplan/planner/internal/assemble"
	"github.com/castplan/castplan/planner/internal/budget"
	"github.com/castplan/castplan/planner/internal/draft"
	"github.com/castplan/castplan/planner/internal/paper/papertest"
	"github.com/castplan/castplan/planner/internal/pattern"
	"github.com/castplan/castplan/planner/internal/works"
)

func mustBeLegal(t *testing.T, w *works.Works, d *draft.Draft) {
	t.Helper()
	room := draft.NewRoom(w)
	for i := range d.Casts {
		if !d.Casts[i].Legal(w) || !room.Take(w, &d.Casts[i]) {
			t.Fatalf("cast %v is illegal or does not fit", d.Casts[i])
		}
	}
	if !draft.NewLedger(w, d.Lots, d.Slabs).Legal() {
		t.Fatal("the slabs overdraw an order, an item, a limit or a lot")
	}
}

// check assembles a draft and holds the plan to every rule.
func check(t *testing.T, w *works.Works, d *draft.Draft) (*domain.Plan, domain.Totals) {
	t.Helper()
	mustBeLegal(t, w, d)
	plan, _, err := assemble.Plan(w, d, assemble.Options{})
	if err != nil {
		t.Fatal(err)
	}
	report := domain.Check(w.Case, plan)
	if len(report.Faults) > 0 {
		t.Fatal(report.Faults)
	}
	return plan, report.Totals
}

// run plans a case, and insists that the drafts on the way are legal and never
// get worse.
func run(t *testing.T, c *domain.Case, b *budget.Budget, heard func(step string)) (*works.Works, Result) {
	t.Helper()
	w := works.New(c)
	last := draft.New(w, nil).Value(w)
	report := func(step string, best *draft.Draft) {
		mustBeLegal(t, w, best)
		if best.Value(w) < last {
			t.Fatalf("the value fell from %v to %v before %s", last, best.Value(w), step)
		}
		if last = best.Value(w); heard != nil {
			heard(step)
		}
	}
	result, err := Plan(w, papertest.Must(coin.Open())(t), pattern.NewPool(w, nil), b, report)
	if err != nil {
		t.Fatal(err)
	}
	if after := result.After.Value(w); after < last || after < result.Before.Value(w) {
		t.Fatalf("the result is worth %v, less than a draft before it", after)
	}
	return w, result
}

func book() *domain.Case {
	c := papertest.Case()
	papertest.AddOrders(c, 40, "A", 15_000, 0)
	papertest.AddOrders(c, 40, "C", 14_000, 1)
	papertest.AddOrders(c, 40, "D", 16_000, 9)
	return c
}

// On works whose every limit may be unusual, both drafts make legal plans.
func TestOddWorksGetLegalPlans(t *testing.T) {
	const seeds = 120
	withCasts, withStock := 0, 0
	for seed := range uint64(seeds) {
		w, result := run(t, synthetic.Odd(seed), budget.New(t.Context(), []int64{0, 0, 20_000, 150_000}[seed%4], nil), nil)
		check(t, w, result.Before)
		plan, _ := check(t, w, result.After)
		withCasts += min(len(plan.Casts), 1)
		withStock += min(len(plan.Allocations), 1)
	}
	t.Logf("of %d plans, %d have casts and %d use stock", seeds, withCasts, withStock)
	if withCasts < seeds/10 || withStock < seeds/10 {
		t.Fatal("too few for the test to prove much")
	}
}

// Whatever the budget and the number of strands, a full book fills the caster.
func TestCasterIsFilled(t *testing.T) {
	for _, work := range []int64{0, 30_000, 500_000} {
		for strands := 1; strands <= 2; strands++ {
			c := book()
			c.Plant.Casters[0].Strands = strands
			w, result := run(t, c, budget.New(t.Context(), work, nil), nil)
			if _, totals := check(t, w, result.After); totals.Charges < 5 || totals.CompleteOrders < 40 {
				t.Errorf("work %d, %d strands: %d charges and %d orders", work, strands, totals.Charges, totals.CompleteOrders)
			}
		}
	}
}

// Casts go on after a day with no capacity, and wait for their orders' earliest date.
func TestDaysAndEarliestDates(t *testing.T) {
	c := book()
	c.Policy.Days, c.Orders = 4, c.Orders[:80]
	c.Capacity = []domain.Capacity{{Date: c.Policy.Date, Facility: "CC"}}
	for i := 40; i < 80; i++ {
		c.Orders[i].EarliestDate = c.Policy.Date + 3
	}
	w, result := run(t, c, papertest.Budget(t), nil)
	_, totals := check(t, w, result.After)
	var days []int
	for _, cast := range result.After.Casts {
		days = append(days, cast.Day)
	}
	if !slices.Equal(slices.Compact(days), []int{1, 3}) || totals.CompleteOrders != 80 {
		t.Fatalf("casts on days %v complete %d orders; want all 80 on days 1 and 3", days, totals.CompleteOrders)
	}
}

// No orders, no caster and an idle mill are no errors.
func TestNothingToCast(t *testing.T) {
	for name, test := range map[string]struct {
		change   func(*domain.Case)
		complete int
	}{
		"no orders": {func(c *domain.Case) { c.Orders = nil }, 0},
		"no caster": {func(c *domain.Case) { c.Plant.Casters = nil }, 1},
		"idle mill": {func(c *domain.Case) { c.Plant.Mills[0].TonnesPerDay.Max = 0 }, 1},
	} {
		c := book()
		c.Inventory = []domain.StockItem{{ID: "P", Kind: domain.StockPlate, Grade: "A", Thickness: 25_000, Width: 2000, Length: 15_000}}
		test.change(c)
		w, result := run(t, c, papertest.Budget(t), nil)
		if _, totals := check(t, w, result.After); totals.Casts != 0 || totals.CompleteOrders != test.complete {
			t.Errorf("%s: %d casts and %d orders, want none and %d", name, totals.Casts, totals.CompleteOrders, test.complete)
		}
	}
}

// An interruption at any step ends the run with a legal draft and little more work.
func TestInterruption(t *testing.T) {
	for _, at := range []string{"width exploration", "candidate casts", "cast selection", "template filling"} {
		ctx, cancel := context.WithCancel(t.Context())
		b, used := budget.New(ctx, 1_000_000, nil), int64(-1)
		w, result := run(t, book(), b, func(step string) {
			if step == at && used < 0 {
				used = b.Used()
				cancel()
			}
		})
		cancel()
		if check(t, w, result.After); used < 0 || b.Used()-used > 5000 {
			t.Errorf("%s: interrupted at %d units, ended at %d", at, used, b.Used())
		}
	}
}

// The number of cores never reaches the plan or the figures.
func TestSamePlanOnAnyCores(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	c, _ := synthetic.Generate(synthetic.Spec{Orders: 200, Days: 1, Seed: 1})
	var plans []*domain.Plan
	var stats []domain.SolveStats
	for _, cores := range []int{1, 3} {
		runtime.GOMAXPROCS(cores)
		w, result := run(t, c, budget.New(t.Context(), 1_000_000, nil), nil)
		plan, _ := check(t, w, result.After)
		plans, stats = append(plans, plan), append(stats, result.Stats)
	}
	if len(plans[0].Casts) == 0 || !reflect.DeepEqual(plans[0], plans[1]) || stats[0] != stats[1] {
		t.Fatalf("%d and %d casts, with %+v", len(plans[0].Casts), len(plans[1].Casts), stats)
	}
}
