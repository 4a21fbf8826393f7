package service

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/castplan/castplan/adapters/coin"
	"github.com/castplan/castplan/adapters/sqlite"
	"github.com/castplan/castplan/adapters/tables"
	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/internal/synthetic"
	"github.com/castplan/castplan/planner"
	"github.com/castplan/castplan/projections"
)

func wholeCase(c *domain.Case) Parts {
	return Parts{Plant: &c.Plant, Policy: &c.Policy, Orders: c.Orders, Inventory: c.Inventory, Capacity: c.Capacity}
}

// plannedWorks plans a synthetic works with the real planner, which gets little effort.
func plannedWorks(t *testing.T, days int) (*rig, *domain.Case) {
	t.Helper()
	solver, err := coin.Open()
	must(t, err)
	c, _ := synthetic.Generate(synthetic.Spec{Orders: 150, Days: days, Seed: 3})
	c.Plant.LeadDays = 2
	r := newRig(t, Config{Solver: solver, solve: func(ctx context.Context, mode events.Mode, c *domain.Case, p planner.Previous, o planner.Options) (*planner.Result, error) {
		o.Effort = cmp.Or(o.Effort, 2)
		return runPlanner(ctx, mode, c, p, o)
	}})
	r.await(r.put(wholeCase(c)))
	return r, c
}

// enquiryLike gives an order like one of the book. Some are of the very same size, where
// the planner breaks a tie by id.
func enquiryLike(c *domain.Case, rng *rand.Rand) domain.Order {
	o := c.Orders[rng.IntN(len(c.Orders))]
	o.ID, o.DueDate, o.Length = "", 0, o.Length+domain.Millimetres(50*rng.IntN(4))
	return o
}

// Each firm quote is placed, under an id that sorts anywhere, and must come true: to the
// last figure, unless the order has a twin. CASTPLAN_QUOTES asks for more of them.
func TestFirmQuotesComeTrue(t *testing.T) {
	if testing.Short() {
		t.Skip("its many solves take minutes under the race detector")
	}
	r, c := plannedWorks(t, 2)
	quotes, _ := strconv.Atoi(os.Getenv("CASTPLAN_QUOTES"))
	rng, firm := rand.New(rand.NewPCG(1, 2)), 0
	for i := range cmp.Or(quotes, 16) {
		before, order := r.await(Latest), enquiryLike(c, rng)
		if i == 8 {
			_, err := r.Do(t.Context(), anyone, Release(castWork(&before.Plan.Casts[0]), 0))
			must(t, err)
			before = r.await(Latest)
		}
		progress := progressOf(r.stream("main").view())
		q, err := r.Quote(t.Context(), "main", order)
		must(t, err)
		if q.Revision != before.Decision.Revision || q.Date != nil && *q.ShipDate != *q.Date+2 || !q.Firm && q.Date != nil && *q.Date < c.Policy.Date+2 {
			t.Errorf("%+v", q)
		}
		if !q.Firm {
			continue
		}
		firm++
		order.ID, order.DueDate = fmt.Sprint([]string{"A", "O0000", "zz"}[i%3], i, "x"), *q.Date
		after := r.await(r.put(Parts{Orders: []domain.Order{order}}))
		shifts := domain.ShiftsOf(progress, progressOf(r.stream("main").view()))
		if done := after.Plan.Progress([]domain.Order{order})[order.ID].CompleteOn; done == 0 || done > *q.Date || len(after.Decision.Flags.DroppedRush) > 0 {
			t.Errorf("%s was quoted for %s, is complete on %q, and dropped %v", order.ID, q.Date, done, after.Decision.Flags.DroppedRush)
		}
		if slices.ContainsFunc(c.Orders, func(o domain.Order) bool { return projections.SpecOf(o) == projections.SpecOf(order) }) {
			continue
		}
		c.Orders = append(c.Orders, order)
		if cost := before.Decision.Metrics.Value - after.Decision.Metrics.Value; math.Abs(cost-*q.Cost) > 1e-3 || !slices.Equal(shifts.Displaced(), q.Displaces) {
			t.Errorf("%s cost %v and displaced %v; the quote said %v and %v", order.ID, cost, shifts.Displaced(), *q.Cost, q.Displaces)
		}
	}
	t.Log(firm, "firm quotes")
	if firm < 10 {
		t.Errorf("only %d quotes were firm", firm)
	}
}

func TestAQuoteIsFirmOnlyWhereItCanBeKept(t *testing.T) {
	r := newRig(t, Config{Effort: 1})
	parts := yard("O", "spare")
	parts.Orders, parts.Policy.Days, parts.Plant.LeadDays, parts.Plant.Finishing[0].LeadDays = parts.Orders[:1], 3, 1, 4
	parts.Capacity, parts.Policy.Weights = []domain.Capacity{{Date: day, Facility: "UT"}}, map[string]float64{"partial_order": 0}
	r.await(r.put(parts))
	for _, test := range []struct {
		name       string
		change     func(*domain.Order)
		date, ship domain.Date
		firm       bool
		says       string
	}{
		{"from stock", func(*domain.Order) {}, day, day + 1, true, "planned in full"},
		{"once the line is up", func(o *domain.Order) { o.Finishing, o.DueDate = []string{"UT"}, day }, day + 1, day + 6, true, "after the due date asked for"},
		{"not before its earliest date", func(o *domain.Order) { o.EarliestDate = day + 2 }, day + 2, day + 3, true, "planned in full"},
		{"beyond the horizon", func(o *domain.Order) { o.EarliestDate = day + 9 }, day + 9, day + 10, false, "estimate"},
		{"at a rush order's cost", func(o *domain.Order) { o.MinPlates, o.MaxPlates, o.Priority = 2, 2, 9 }, 0, 0, false, "push out rush orders: O"},
		{"more than the stock", func(o *domain.Order) { o.MinPlates, o.MaxPlates = 3, 3 }, 0, 0, false, "even with no other order, the stock gives 2 of its 3"},
		{"outbid", func(o *domain.Order) { o.MinPlates, o.MaxPlates, o.Priority = 2, 2, 0 }, 0, 0, false, "not impossible, only outbid"},
		{"impossible", func(o *domain.Order) { o.Width = 2001 }, 0, 0, false, "no stock item gives"},
		{"an amendment", func(o *domain.Order) { o.ID, o.MinPlates, o.MaxPlates = "O", 2, 2 }, day, day + 1, true, "planned in full"},
	} {
		order := pairs("").Orders[0]
		order.DueDate = 0
		test.change(&order)
		q, err := r.Quote(t.Context(), "main", order)
		must(t, err)
		if *cmp.Or(q.Date, new(domain.Date)) != test.date || *cmp.Or(q.ShipDate, new(domain.Date)) != test.ship || q.Firm != test.firm || !strings.Contains(q.Reason, test.says) {
			t.Errorf("%s: %v, %v, firm %v: %s", test.name, q.Date, q.ShipDate, q.Firm, q.Reason)
		}
	}
}

// Plates of 2.5 t queue for a line that takes 10 t a day, from the day after the horizon.
func TestAnEstimateQueuesBehindTheBacklog(t *testing.T) {
	parts := yard()
	parts.Plant.Density, parts.Plant.Finishing[0].TonnesPerDay = 7.8125, 10
	order := func(id string, plates int, due domain.Date, line string) domain.Order {
		o := pairs(id).Orders[0]
		o.MinPlates, o.MaxPlates, o.DueDate, o.Finishing = plates, plates, due, []string{line}
		return o
	}
	for _, test := range []struct {
		backlog  domain.Order
		capacity []domain.Capacity
		want     domain.Date
	}{
		{order("another line", 12, day, "HT"), nil, day + 2},
		{order("due", 12, day, "UT"), nil, day + 5},
		{order("due later", 12, day+30, "UT"), nil, day + 2},
		{order("due, and an outage", 12, day, "UT"), []domain.Capacity{{Date: day + 3, Facility: "UT"}}, day + 6},
	} {
		c := &domain.Case{Plant: *parts.Plant, Policy: *parts.Policy, Orders: []domain.Order{test.backlog, order("new", 7, day, "UT")}}
		c.Inventory = pairs("I").Inventory
		if got, how := estimate(c, &domain.Plan{Metrics: &domain.Metrics{}}, passageOf(c, test.capacity), domain.Explanation{}); got != test.want {
			t.Errorf("%s: %s, not %s: %s", test.backlog.ID, got, test.want, how)
		}
	}
}

// Limits hold day by day: what passes on no day has no date, however long it waits.
func TestAnOrderThatPassesOnNoDayHasNoDate(t *testing.T) {
	refined := func(c *domain.Case) {
		c.Plant.Refiners = append(c.Plant.Refiners, domain.Refiner{ID: "rare", ChargesPerDay: 1})
		c.Plant.GradeSets[len(c.Plant.GradeSets)-1].Refiners = []string{"rare"}
	}
	narrow := func(c *domain.Case) {
		c.Plant.Finishing, c.Orders[0].Finishing = []domain.FinishingLine{{ID: "UT", TonnesPerDay: 5}}, []string{"UT"}
	}
	for _, test := range []struct {
		name   string
		change func(*domain.Case)
		// An order that can be made is estimated for so many days ahead.
		says string
		days domain.Date
	}{
		{"a line", narrow, "one plate weighs 7.5 t, and finishing line UT takes 5 t a day", 0},
		{"a line with one good day", func(c *domain.Case) {
			narrow(c)
			c.Capacity = []domain.Capacity{{Date: c.Policy.Date + 30, Facility: "UT", Max: 20}}
		}, "estimate", 30},
		{"a line that takes one plate a day", func(c *domain.Case) { narrow(c); c.Plant.Finishing[0].TonnesPerDay = 14.9 }, "estimate", 2},
		{"the mills", func(c *domain.Case) {
			for m := range c.Plant.Mills {
				c.Plant.Mills[m].TonnesPerDay = domain.Range[float64]{Max: 7}
			}
		}, "no mill that it may use has room for one slab", 0},
		{"the caster's charges", func(c *domain.Case) { c.Plant.Casters[0].ChargesPerDay = 1 }, "at least 2 charges", 0},
		{"the caster's minutes", func(c *domain.Case) { c.Plant.Casters[0].ChargeMinutes = 800 }, "at least 2 charges", 0},
		{"a refiner", refined, "refiner rare, which treats 1 a day", 0},
		{"a refiner, in a cast with another set", func(c *domain.Case) {
			refined(c)
			c.Plant.Transitions = append(c.Plant.Transitions, [2]string{c.Plant.GradeSets[0].ID, "own"})
		}, "estimate", 1},
	} {
		t.Run(test.name, func(t *testing.T) {
			c := ownGrade(1)
			test.change(c)
			r, order := newRig(t, Config{Effort: 1}), c.Orders[0]
			c.Orders = nil
			r.await(r.put(wholeCase(c)))
			q, err := r.Quote(t.Context(), "main", order)
			must(t, err)
			if q.Firm || (q.Date == nil) != (test.days == 0) || q.Date != nil && *q.Date != c.Policy.Date+test.days || !strings.Contains(q.Reason, test.says) {
				t.Errorf("%v: %s", q.Date, q.Reason)
			}
		})
	}
}

// ownGrade is a works of one caster and no stock. Its one order is for two plates of
// 7.5 t, of a grade with a set of its own.
func ownGrade(days int) *domain.Case {
	c, _ := synthetic.Generate(synthetic.Spec{Orders: 150, Days: days, Seed: 3})
	c.Plant.Grades, c.Plant.GradeSets = append(c.Plant.Grades, "X"), append(c.Plant.GradeSets, domain.GradeSet{ID: "own", Grades: []string{"X"}})
	c.Plant.Casters[0].ChargesPerCast.Min, c.Inventory, c.Capacity = 2, nil, nil
	c.Orders = []domain.Order{{ID: "new", Grade: "X", Thickness: 40_000, Width: 2400, Length: 10_000, MinPlates: 2, MaxPlates: 2, Priority: 1}}
	return c
}

// The caster is down for 15 days of 20. A stock slab of the grade, too small to be of
// use, keeps those days from being passed over unseen.
func TestAQuoteFindsTheFirmDayAfterALongOutage(t *testing.T) {
	for _, stock := range [][]domain.StockItem{nil, {{ID: "I", Kind: domain.StockSlab, Grade: "X", Thickness: 220_000, Width: 1200, Length: 2000}}} {
		c := ownGrade(20)
		order := c.Orders[0]
		order.MinPlates, order.MaxPlates, c.Orders, c.Inventory = 66, 66, nil, stock
		for down := range domain.Date(15) {
			c.Capacity = append(c.Capacity, domain.Capacity{Date: c.Policy.Date + down, Facility: c.Plant.Casters[0].ID})
		}
		r := newRig(t, Config{Effort: 2})
		r.await(r.put(wholeCase(c)))
		if q, err := r.Quote(t.Context(), "main", order); err != nil || !q.Firm || *q.Date != c.Policy.Date+15 {
			t.Errorf("with stock %v: %v, %v: %s", stock, q.Date, err, q.Reason)
		}
	}
}

// Wherever the firm days begin, the search finds the first within its tries: with a late
// try to point the way, or without. A hint also finds a day that is firm alone.
func TestTheSearchFindsTheFirstFirmDay(t *testing.T) {
	for _, horizon := range []domain.Date{1, 14, 15, 28, 366} {
		for first := day; first <= day+horizon; first++ {
			for _, test := range []struct{ hint, until domain.Date }{{0, day + horizon}, {first, first}, {day + horizon - 1, day + horizon}} {
				var s daySearch
				for d := range horizon {
					s.days = append(s.days, day+d)
				}
				for d := s.next(); d != 0; d = s.next() {
					s.note(d, test.hint, first <= d && d <= test.until)
				}
				if none := first == day+horizon; none != (s.firm == 0) || !none && s.firm != first || none && len(s.tried) != min(int(horizon), mostTries) {
					t.Fatalf("of %d days %s is the first firm one, and it found %q by %v", horizon, first, s.firm, s.tried)
				}
			}
		}
	}
}

// The line takes one plate a day, and the dearer order gets the first.
func TestAFirmQuoteNamesTheRushOrdersThatItMakesLate(t *testing.T) {
	r, parts := newRig(t, Config{Effort: 2}), yard("O", "spare")
	parts.Orders[0].Finishing, parts.Orders[1].Finishing = []string{"UT"}, []string{"UT"}
	order := parts.Orders[1]
	order.Priority, parts.Inventory[1].Thickness, order.Thickness = 9, 21_000, 21_000
	parts.Orders, parts.Policy.Days, parts.Plant.Finishing[0].TonnesPerDay = parts.Orders[:1], 2, 3
	// The second day has room only for the lighter plate.
	parts.Capacity = []domain.Capacity{{Date: day + 1, Facility: "UT", Max: 2.55}}
	r.await(r.put(parts))
	if q, err := r.Quote(t.Context(), "main", order); err != nil || !q.Firm || !strings.Contains(q.Reason, "makes rush orders late, or later still: O.") {
		t.Errorf("%+v, %v", q, err)
	}
}

// No question leaves a trace, and a scenario is what its changes then really bring.
func TestAskingChangesNothing(t *testing.T) {
	r, c := plannedWorks(t, 2)
	ctx, live := t.Context(), r.await(Latest)
	snapshot := func() []any {
		f := r.stream("main").view()
		hash, err := events.PlanHash(f.Plan.Whole())
		must(t, err)
		return []any{len(r.events()), f.Position, f.Pool.Patterns(), hash, *f.Plan.Last, f.Book.Case(), f.Basis.Case()}
	}
	before := snapshot()

	_, err := r.Quote(ctx, "main", enquiryLike(c, rand.New(rand.NewPCG(1, 1))))
	must(t, err)
	all, err := r.Standings(ctx, "main", Latest)
	must(t, err)
	_, _, err = r.Force(ctx, "main", all.Orders[slices.IndexFunc(all.Orders, func(s Standing) bool { return s.Status == domain.OrderUnplanned })].ID)
	must(t, err)
	_, err = r.Bottlenecks(ctx, "main")
	must(t, err)
	cast := live.Plan.Casts[0]
	outage := Parts{Capacity: []domain.Capacity{{Date: cast.Date, Facility: cast.Caster}}}
	s, err := r.Scenario(ctx, "main", func(ctx context.Context, s Supposing) error { return s.Do(ctx, Import(outage)) })
	must(t, err)
	released, err := r.Scenario(ctx, "main", func(ctx context.Context, s Supposing) error {
		return cmp.Or(s.Do(ctx, Release(castWork(&cast), 0)), s.Do(ctx, Produce(castWork(&cast), nil)))
	})
	must(t, err)
	if !reflect.DeepEqual(snapshot(), before) {
		t.Error("asking changed the plant")
	}

	if lost := released.Difference.Orders.Lost; len(lost) > 0 {
		t.Errorf("producing a cast lost the orders %v", lost)
	}
	actual := r.await(r.put(outage))
	difference, err := r.Differ(ctx, "main", live.Decision.Revision, actual.Decision.Revision)
	must(t, err)
	if !reflect.DeepEqual(s.Metrics, actual.Decision.Metrics) || !reflect.DeepEqual(s.Difference, difference) || s.LiveValue != nil ||
		!slices.ContainsFunc(difference.Casts.Dropped, func(o domain.CastOutline) bool { return o.ID == cast.ID }) {
		t.Errorf("the scenario said %+v\nand there came %+v", s, difference)
	}
}

// BenchmarkQuote quotes orders like those of the case in CASTPLAN_CASE, after a full solve.
func BenchmarkQuote(b *testing.B) {
	check := func(err error) {
		b.Helper()
		if err != nil {
			b.Fatal(err)
		}
	}
	c, err := tables.ReadCase(cmp.Or(os.Getenv("CASTPLAN_CASE"), "../examples/benchmarks/day-3815"))
	check(err)
	solver, err := coin.Open()
	check(err)
	log, err := sqlite.Open(b.Context(), filepath.Join(b.TempDir(), "log.db"))
	check(err)
	defer log.Close()
	s, err := Open(b.Context(), Config{Log: log, Solver: solver})
	check(err)
	defer s.Close()
	_, err = s.Do(b.Context(), anyone, Import(wholeCase(c)))
	check(err)
	_, err = s.AwaitPlan(b.Context(), "main", Latest, time.Hour)
	check(err)

	var seconds []float64
	rng, firm := rand.New(rand.NewPCG(1, 2)), 0.0
	for b.Loop() {
		began := time.Now()
		q, err := s.Quote(b.Context(), "main", enquiryLike(c, rng))
		check(err)
		if seconds = append(seconds, time.Since(began).Seconds()); q.Firm {
			firm++
		}
	}
	slices.Sort(seconds)
	b.ReportMetric(seconds[len(seconds)/2], "p50-s")
	b.ReportMetric(seconds[(len(seconds)*95+99)/100-1], "p95-s")
	b.ReportMetric(firm/float64(len(seconds)), "firm/op")
}
