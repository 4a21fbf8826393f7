package planner_test

import (
	"math"
	"slices"
	"testing"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/internal/synthetic"
	"github.com/castplan/castplan/planner"
	"github.com/castplan/castplan/planner/lp"
)

func mustForce(t *testing.T, c *domain.Case, plan *domain.Plan, id string, o planner.Options) domain.Forcing {
	t.Helper()
	f, err := planner.Force(t.Context(), planner.Previous{Case: c, Plan: plan}, id, o)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

// Each way to be left out that is a matter of worth can be overruled, at a cost. What no
// plan can do is said to be so.
func TestForcingOverrulesWorthButNoRule(t *testing.T) {
	o := planner.Options{Solver: withoutMIP{openSolver(t), t}, Effort: 4}
	hopeless := []domain.ObstacleKind{
		domain.ObstacleSize, domain.ObstacleMillChoice, domain.ObstacleNoCaster, domain.ObstacleEarliestDate, domain.ObstacleOverdue,
		domain.ObstacleRefinerFull, domain.ObstacleEdges, domain.ObstacleTooLarge,
	}
	for _, test := range obstacles {
		t.Run(string(test.kind)+" "+string(test.status), func(t *testing.T) {
			c := plainWorks()
			test.raise(c)
			f := mustForce(t, c, mustPlan(t, c, planner.Options{Effort: 3}).Plan, "it", o)
			possible := !slices.Contains(hopeless, test.kind) && test.status == domain.OrderUnplanned
			if f.Possible != possible || possible && f.Cost < 0 {
				t.Errorf("%+v", f)
			}
		})
	}
}

// withoutMIP fails a test that calls a MIP, which cannot be interrupted.
type withoutMIP struct {
	lp.Solver
	t *testing.T
}

type modelWithoutMIP struct {
	lp.Model
	t *testing.T
}

func (s withoutMIP) NewModel() lp.Model { return modelWithoutMIP{s.Solver.NewModel(), s.t} }

func (m modelWithoutMIP) SolveMIP(limits lp.MIPLimits) (lp.Solution, error) {
	m.t.Error("a MIP was called")
	return m.Model.SolveMIP(limits)
}

// One stock plate, and a rush order that has it: the forced order costs just that bonus.
func TestForcingCostsWhatThePolicySays(t *testing.T) {
	for _, bonus := range []float64{20, 0} {
		c := plainWorks()
		c.Plant.GradeSets, c.Orders[0].Grade, c.Inventory = nil, "B", []domain.StockItem{stockPlate("P1")}
		c.Orders[1] = c.Orders[0]
		c.Orders[1].ID, c.Orders[1].DueDate = "rush", c.Policy.Date
		c.Policy.Weights = map[string]float64{"rush_order": bonus}
		f := mustForce(t, c, mustPlan(t, c, planner.Options{Effort: 2}).Plan, "it", planner.Options{Effort: 2})
		const lateDay = 2
		if !f.Possible || math.Abs(f.Cost-bonus-lateDay) > 1e-6 || !slices.Equal(f.Displaces, []string{"rush"}) {
			t.Errorf("with a bonus of %v: %+v", bonus, f)
		}
	}
}

// A late order is forced into its due date, and whoever had the line that day goes later
// or goes without.
func TestForcingBringsALateOrderForward(t *testing.T) {
	c := plainWorks()
	c.Policy.Days, c.Plant.Finishing[0].TonnesPerDay = 2, 15
	c.Orders[0].DueDate, c.Orders[0].Finishing = c.Policy.Date, []string{"QT"}
	rival := c.Orders[0]
	rival.ID, rival.Thickness = "rival", 24_000
	c.Orders[1].EarliestDate = c.Policy.Date + 1
	today := c.Orders[1]
	today.ID, today.EarliestDate, today.DueDate = "today", 0, c.Policy.Date
	c.Orders, c.Plant.Casters[0].ChargesPerDay = append(c.Orders, rival, today), 1
	plan := mustPlan(t, c, planner.Options{Effort: 5}).Plan
	all := explainAll(t, c, plan)
	late, other := all[0], all[2]
	if other.Status == domain.OrderLate {
		late, other = other, late
	}
	if late.Status != domain.OrderLate || other.Status != domain.OrderPlanned {
		t.Fatalf("%s\n%s", late.Reason, other.Reason)
	}
	f := mustForce(t, c, plan, late.Order, planner.Options{Effort: 4})
	if !f.Possible || f.Date != c.Policy.Date || !slices.Equal(f.Displaces, []string{other.Order}) {
		t.Errorf("%+v", f)
	}
}

func TestBansAndPinsAreNamedAndCanBeLifted(t *testing.T) {
	o := planner.Options{Effort: 3}
	c := plainWorks()
	c.Orders[0].Length = 20_000
	setPlates(&c.Orders[0], 1)
	without := *c
	without.Orders = c.Orders[1:]
	last := mustPlan(t, &without, o)
	expect := func(kind domain.ObstacleKind) {
		t.Helper()
		e := explainAll(t, c, mustRevise(t, &without, c, last, o).Plan)[0]
		if kind == "" && e.Status != domain.OrderPlanned || kind != "" && !hasObstacle(&e, kind) {
			t.Errorf("want %q, and it is %s: %s", kind, e.Status, e.Reason)
		}
	}
	c.Bans = []domain.Ban{{ID: "L1", Reason: "camber", Layout: domain.Layout{
		Mill: "PM", Grade: "A", SlabThickness: 250_000, SlabWidth: 1800, Thickness: 25_000, Plates: []domain.PlateSize{{Width: 2400, Length: 20_000}},
	}}}
	expect(domain.ObstacleBanned)
	c.Bans, last.Plan.Casts[0].Status = nil, domain.Pinned
	expect(domain.ObstaclePinned)
	last.Plan.Casts[0].Status = ""
	expect("")
}

// What a bottleneck is said to be worth is what a fresh solve gains with more of it.
func TestBottlenecksAgreeWithAFreshSolve(t *testing.T) {
	for _, test := range []struct {
		facility string
		more     float64
		narrow   func(*domain.Plant)
	}{
		{"PM", 40, func(p *domain.Plant) { p.Mills[0].TonnesPerDay.Max = 520 }},
		{"QT", 40, func(p *domain.Plant) { p.Finishing[0].TonnesPerDay, p.Casters[0].ChargeWeight.Min = 420, 150 }},
		{"CC", 1, func(p *domain.Plant) { p.Casters[0].ChargesPerDay = 1 }},
		{"LF", 1, func(p *domain.Plant) { p.Refiners[0].ChargesPerDay = 1 }},
	} {
		t.Run(test.facility, func(t *testing.T) {
			c, o := plainWorks(), planner.Options{Effort: 8}
			c.Orders[0].Finishing, c.Plant.Finishing[0].TonnesPerDay = []string{"QT"}, 2000
			c.Orders = manyOrders(c.Orders[0], "B", 70)
			test.narrow(&c.Plant)
			plan := mustPlan(t, c, o).Plan
			found, err := planner.Bottlenecks(t.Context(), planner.Previous{Case: c, Plan: plan}, planner.Options{Solver: withoutMIP{openSolver(t), t}, Effort: 8})
			at := slices.IndexFunc(found, func(b domain.Bottleneck) bool { return b.Facility == test.facility })
			if err != nil || at < 0 {
				t.Fatalf("%+v, %v", found, err)
			}
			b := found[at]
			c.Capacity = []domain.Capacity{{Date: b.Date, Facility: b.Facility, Max: b.Max + test.more}}
			gained := (mustPlan(t, c, o).Plan.Metrics.Value - plan.Metrics.Value) / test.more
			if gained <= 0 || math.Abs(b.Worth-gained) > 0.15*gained {
				t.Errorf("one more %s is said to be worth %v, and gains %v", b.Unit, b.Worth, gained)
			}
		})
	}
}

// A facility with room for a charge still blocks the book if no cast can use that room. The
// charge that is priced comes with its minutes, and with those of a set-up if it needs one.
func TestBottlenecksNameWhatTheReasonsDo(t *testing.T) {
	timed := func(charge, setup float64, longest int) func(*domain.Plant) {
		return func(p *domain.Plant) {
			k := &p.Casters[0]
			k.ChargeMinutes, k.SetupMinutes, k.ChargesPerCast.Max = charge, setup, longest
		}
	}
	for _, test := range []struct {
		name, facility string
		narrow         func(*domain.Plant)
	}{
		{"minutes for a charge but no set-up", "CC", timed(500, 400, 1)},
		{"minutes for neither", "CC", timed(800, 600, 1)},
		{"no minutes to lengthen a cast", "CC", timed(800, 600, 2)},
		{"one charge, and casts of two", "CC", func(p *domain.Plant) { p.Casters[0].ChargesPerDay, p.Casters[0].ChargesPerCast.Min = 1, 2 }},
		{"one refined, and casts of two", "LF", func(p *domain.Plant) { p.Refiners[0].ChargesPerDay, p.Casters[0].ChargesPerCast.Min = 1, 2 }},
	} {
		t.Run(test.name, func(t *testing.T) {
			c, o := plainWorks(), planner.Options{Effort: 8}
			c.Plant.Casters[0].ChargesPerDay, c.Plant.Refiners[0].ChargesPerDay = 20, 20
			c.Orders = manyOrders(c.Orders[0], "B", 70)
			test.narrow(&c.Plant)
			found, err := planner.Bottlenecks(t.Context(), previous(c, mustPlan(t, c, o)), o)
			if err != nil || len(found) != 1 || found[0].Facility != test.facility || found[0].Worth < 50 {
				t.Errorf("%+v, %v", found, err)
			}
		})
	}
}

// manyOrders gives orders like one, each of a size of its own.
func manyOrders(order domain.Order, grade string, n int) (orders []domain.Order) {
	for i := range n {
		order.ID, order.Grade = string(rune('0'+i)), grade
		order.Thickness, order.Length = domain.Micrometres(18_000+100*i), domain.Millimetres(8000+37*i)
		orders = append(orders, order)
	}
	return orders
}

// However dear an order is, it takes over no cast where there is room for one more. In the
// large book the mills are full, and a few slabs of other casts must give way.
func TestADearOrderOpensACastWhereThereIsRoom(t *testing.T) {
	for seed, test := range []struct {
		orders, mayLose int
		rolled          float64
	}{{300, 5, 9000}, {300, 5, 9000}, {300, 5, 9000}, {1500, 20, 1500}} {
		c, _ := synthetic.Generate(synthetic.Spec{Orders: test.orders, Seed: uint64(seed)})
		p, o := &c.Plant, planner.Options{Solver: openSolver(t), Seed: uint64(seed)}
		p.Casters[0].ChargesPerDay, p.Casters[0].ChargeMinutes = 40, 10
		for m := range p.Mills {
			p.Mills[m].TonnesPerDay = domain.Range[float64]{Max: test.rolled}
		}
		p.Grades, p.GradeSets = append(p.Grades, "X"), append(p.GradeSets, domain.GradeSet{ID: "own", Grades: []string{"X"}})
		order := domain.Order{ID: "it", Grade: "X", Thickness: 20_000, Width: 2400, Length: 10_000, MinPlates: 10, MaxPlates: 10, DueDate: c.Policy.Date + 9, Priority: 1}
		before := withOrder(c, order)
		last := mustPlan(t, before, planner.Options{Solver: o.Solver, Effort: test.orders / 10})
		if f := mustForce(t, before, last.Plan, "it", o); !f.Possible || len(f.Displaces) > test.mayLose {
			t.Errorf("seed %d: forcing displaces %d orders: %s", seed, len(f.Displaces), f.Reason)
		}
		order.DueDate, order.Priority = c.Policy.Date, 100
		next := mustRevise(t, before, withOrder(c, order), last, o).Plan
		if d := domain.Differ(last.Plan, next, before.Orders, before.Orders); platesOf(next, "it") < 10 || len(d.Casts.Added) == 0 || len(d.Orders.Lost) > test.mayLose {
			t.Errorf("seed %d: it has %d plates; %d casts are added and %d orders lost", seed, platesOf(next, "it"), len(d.Casts.Added), len(d.Orders.Lost))
		}
	}
}

func TestOddWorksTakeForcingAndShowBottlenecks(t *testing.T) {
	oddWorks(t, 12, func(t *testing.T, seed uint64) {
		c, o := synthetic.Odd(seed), planner.Options{Effort: 1, Seed: seed}
		last := mustPlan(t, c, o)
		for _, e := range explainAll(t, c, last.Plan)[:min(len(c.Orders), 3)] {
			if f := mustForce(t, c, last.Plan, e.Order, o); f.Reason == "" || f.Possible && e.Impossible() || slices.Contains(f.Displaces, e.Order) {
				t.Errorf("%s\n%+v", e.Reason, f)
			}
		}
		found, err := planner.Bottlenecks(t.Context(), previous(c, last), o)
		if err != nil || slices.ContainsFunc(found, func(b domain.Bottleneck) bool { return !(b.Worth >= 0) || !slices.Contains(b.Days, b.Date) }) {
			t.Errorf("%+v, %v", found, err)
		}
	})
}
