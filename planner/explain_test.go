package planner_test

import (
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/internal/synthetic"
	"github.com/castplan/castplan/planner"
)

type millimetres = domain.Range[domain.Millimetres]

// plainWorks is a synthetic works with one of each machine, and room for two charges. Its
// book is 66 plates of grade A, which fill one charge, and the order "it", of three more.
func plainWorks() *domain.Case {
	const today = 739985
	plate := domain.Order{Grade: "A", Thickness: 20_000, Width: 2400, Length: 10_000, DueDate: today + 9, Priority: 1}
	it, bulk := plate, plate
	it.ID, it.Thickness, it.MinPlates, it.MaxPlates = "it", 25_000, 3, 3
	bulk.ID, bulk.MinPlates, bulk.MaxPlates = "bulk", 66, 66
	return &domain.Case{
		Policy: domain.Policy{Date: today},
		Orders: []domain.Order{it, bulk},
		Plant: domain.Plant{
			Grades:    []string{"A", "B"},
			GradeSets: []domain.GradeSet{{ID: "SA", Grades: []string{"A"}}, {ID: "SB", Grades: []string{"B"}, Refiners: []string{"LF"}}},
			Casters: []domain.Caster{{
				ID: "CC", Strands: 1, Thicknesses: []domain.Micrometres{250_000}, Width: millimetres{Min: 1800, Max: 1800},
				SlabLength: millimetres{Min: 2000, Max: 5000}, CastSlabLength: millimetres{Min: 2000, Max: 10_000},
				SlabsPerCastSlab: domain.Range[int]{Min: 1, Max: 3}, ChargeWeight: domain.Range[float64]{Min: 250, Max: 300},
				ChargesPerCast: domain.Range[int]{Min: 1, Max: 2}, ChargesPerDay: 2,
			}},
			Refiners: []domain.Refiner{{ID: "LF", ChargesPerDay: 2}},
			Mills: []domain.Mill{{
				ID: "PM", TonnesPerDay: domain.Range[float64]{Max: 2000}, MinReduction: 3,
				SlabWindows: []domain.Window{{
					Thickness: domain.Range[domain.Micrometres]{Min: 200_000, Max: 400_000},
					Width:     millimetres{Min: 1000, Max: 2000}, Length: millimetres{Min: 2000, Max: 5000},
				}},
				PlateWindows: []domain.PlateWindow{{Window: domain.Window{
					Thickness: domain.Range[domain.Micrometres]{Min: 8000, Max: 120_000},
					Width:     millimetres{Min: 1200, Max: 3400}, Length: millimetres{Min: 4000, Max: 45_000},
				}}},
			}},
			Finishing: []domain.FinishingLine{{ID: "QT", TonnesPerDay: 500}},
			Cutting:   domain.Cutting{SideTrim: 40, EndCrop: 250, Kerf: 10, MaxPlates: 10, MaxOrders: 3, MaxWidthSpread: 300, MaxAbreast: 1},
		},
	}
}

func setPlates(o *domain.Order, plates int) { o.MinPlates, o.MaxPlates = plates, plates }

// ownCharge makes "it" a charge's worth of grade B.
func ownCharge(c *domain.Case) {
	c.Orders[0].Grade = "B"
	setPlates(&c.Orders[0], 54)
}

// crowded leaves one charge, and a rush order for each of its slabs.
func crowded(c *domain.Case) {
	c.Plant.Casters[0].ChargesPerDay = 1
	rush := c.Orders[1]
	c.Orders, rush.DueDate = c.Orders[:1], c.Policy.Date
	setPlates(&rush, 3)
	for i := range 30 {
		rush.ID = "rush" + string(rune('A'+i))
		c.Orders = append(c.Orders, rush)
	}
}

func stockPlate(id string) domain.StockItem {
	return domain.StockItem{ID: id, Kind: domain.StockPlate, Grade: "B", Thickness: 25_000, Width: 2400, Length: 30_020}
}

var obstacles = []struct {
	kind   domain.ObstacleKind
	status domain.OrderStatus
	says   string
	// raise puts the obstacle in the way of "it", and lift takes away just what is named.
	raise, lift func(c *domain.Case)
}{
	{
		domain.ObstacleSize, domain.OrderUnplanned, "No mill rolls 25 × 3500 × 10000 mm: at that thickness the widest trimmed plate is 3320 mm",
		func(c *domain.Case) { c.Orders[0].Width = 3500 },
		func(c *domain.Case) { c.Plant.Mills[0].PlateWindows[0].Width.Max = 3580 },
	},
	{
		domain.ObstacleMillChoice, domain.OrderUnplanned, "allows only narrow, which cannot roll 25 × 2400 × 10000 mm; PM can",
		func(c *domain.Case) {
			narrow := plainWorks().Plant.Mills[0]
			narrow.ID, narrow.PlateWindows[0].Width.Max = "narrow", 2000
			c.Plant.Mills, c.Orders[0].Mills = append(c.Plant.Mills, narrow), []string{"narrow"}
		},
		func(c *domain.Case) { c.Orders[0].Mills = []string{"PM"} },
	},
	{
		domain.ObstacleNoCaster, domain.OrderUnplanned, "No caster may pour grade B",
		func(c *domain.Case) { ownCharge(c); c.Plant.GradeSets = c.Plant.GradeSets[:1] },
		func(c *domain.Case) { c.Plant.GradeSets = plainWorks().Plant.GradeSets },
	},
	{
		domain.ObstacleEarliestDate, domain.OrderUnplanned, "2027-01-05, is after the plan's last day, 2027-01-04",
		func(c *domain.Case) { c.Orders[0].EarliestDate = c.Policy.Date + 1 },
		func(c *domain.Case) { c.Policy.Days = 2 },
	},
	{
		domain.ObstacleOverdue, domain.OrderLate, "2 days late",
		func(c *domain.Case) { c.Orders[0].DueDate = c.Policy.Date - 2 },
		func(c *domain.Case) { c.Policy.Date -= 2 },
	},
	{
		domain.ObstacleTooLittle, domain.OrderUnplanned, "Grade B is in no cast on 2027-01-04, and only 14.1 t of it are waiting against a 250 t charge",
		func(c *domain.Case) { c.Orders[0].Grade = "B" },
		func(c *domain.Case) {
			more := c.Orders[1]
			more.ID, more.Grade = "more", "B"
			c.Orders = append(c.Orders, more)
		},
	},
	{
		domain.ObstacleNoCast, domain.OrderUnplanned, "there is room on CC",
		func(c *domain.Case) { ownCharge(c); c.Policy.Weights = map[string]float64{"cast": 400} },
		func(c *domain.Case) { c.Policy.Weights = nil },
	},
	{
		domain.ObstacleCasterFull, domain.OrderUnplanned, "(CC) is full on 2027-01-04: 1 of 1 charges",
		func(c *domain.Case) { ownCharge(c); crowded(c) },
		func(c *domain.Case) { c.Plant.Casters[0].ChargesPerDay = 3 },
	},
	{
		domain.ObstacleRefinerFull, domain.OrderUnplanned, "(LF) has no charges left on 2027-01-04.",
		func(c *domain.Case) {
			ownCharge(c)
			c.Capacity = []domain.Capacity{{Date: c.Policy.Date, Facility: "LF"}}
		},
		func(c *domain.Case) { c.Capacity[0].Max++ },
	},
	{
		domain.ObstacleLineFull, domain.OrderUnplanned, "Finishing line QT is full on 2027-01-04: 248.7 of 250 t are taken, and the order needs 14.1 t",
		func(c *domain.Case) {
			c.Plant.Finishing[0].TonnesPerDay, c.Orders[1].DueDate = 250, c.Policy.Date
			c.Orders[0].Finishing, c.Orders[1].Finishing = []string{"QT"}, []string{"QT"}
		},
		func(c *domain.Case) { c.Plant.Finishing[0].TonnesPerDay += 14 },
	},
	{
		domain.ObstacleLineFull, domain.OrderPartial, "of its 7 plates",
		func(c *domain.Case) {
			c.Plant.Finishing[0].TonnesPerDay, c.Orders[0].Finishing = 30, []string{"QT"}
			setPlates(&c.Orders[0], 7)
		},
		func(c *domain.Case) { c.Plant.Finishing[0].TonnesPerDay += 5 },
	},
	{
		domain.ObstacleLineFull, domain.OrderLate, "Finishing line QT has no tonnes left on 2027-01-04",
		func(c *domain.Case) {
			c.Policy.Days, c.Orders[0].DueDate, c.Orders[0].Finishing = 2, c.Policy.Date, []string{"QT"}
			c.Capacity = []domain.Capacity{{Date: c.Policy.Date, Facility: "QT"}}
		},
		func(c *domain.Case) { c.Capacity = nil },
	},
	{
		domain.ObstacleMillFull, domain.OrderUnplanned, "(PM) is full",
		func(c *domain.Case) { c.Plant.Mills[0].TonnesPerDay.Max, c.Orders[1].DueDate = 263, c.Policy.Date },
		func(c *domain.Case) { c.Plant.Mills[0].TonnesPerDay.Max += 20 },
	},
	{
		domain.ObstacleSection, domain.OrderUnplanned, "only at 250 × 1800 mm",
		func(c *domain.Case) {
			thick := c.Plant.Casters[0]
			thick.ID, thick.Thicknesses = "thick", []domain.Micrometres{380_000}
			c.Plant.Casters, c.Orders[0].Thickness, c.Orders[0].Length = append(c.Plant.Casters, thick), 100_000, 6000
			setPlates(&c.Orders[0], 1)
			c.Plant.Mills[0].PlateWindows = append(c.Plant.Mills[0].PlateWindows, c.Plant.Mills[0].PlateWindows[0])
			c.Plant.Mills[0].PlateWindows[0].Casters, c.Plant.Mills[0].PlateWindows[1].Thickness.Min = []string{"CC"}, 50_000
		},
		func(c *domain.Case) { c.Plant.Casters[0].Thicknesses = c.Plant.Casters[1].Thicknesses },
	},
	{
		domain.ObstacleEdges, domain.OrderUnplanned, "it is sensitive",
		func(c *domain.Case) {
			c.Plant.SensitiveGrades, c.Orders[0].Grade = []string{"B"}, "B"
			setPlates(&c.Orders[0], 6)
			k := &c.Plant.Casters[0]
			k.ChargeWeight, k.ChargesPerCast.Max, k.CastSlabLength.Min = domain.Range[float64]{Min: 25, Max: 35}, 1, 4000
			c.Policy.Weights, c.Orders = map[string]float64{"cast": 1}, c.Orders[:1]
		},
		func(c *domain.Case) { c.Plant.SensitiveGrades = nil },
	},
	{
		domain.ObstacleStock, domain.OrderUnplanned, "item P1 would give one, but is in use",
		func(c *domain.Case) {
			c.Plant.GradeSets, c.Orders[0].Grade, c.Inventory = c.Plant.GradeSets[:1], "B", []domain.StockItem{stockPlate("P1")}
			c.Orders[1] = c.Orders[0]
			c.Orders[1].ID, c.Orders[1].DueDate = "rush", c.Policy.Date
		},
		func(c *domain.Case) { c.Inventory = append(c.Inventory, stockPlate("P2")) },
	},
	{
		domain.ObstacleTooLarge, domain.OrderPartial, "hold",
		func(c *domain.Case) { c.Orders = c.Orders[:1]; setPlates(&c.Orders[0], 280) },
		func(c *domain.Case) { c.Plant.Casters[0].ChargesPerDay = 6 },
	},
	{
		domain.ObstacleWaste, domain.OrderUnplanned, "turns 7.1 t of slab into 0.2 t of plates",
		func(c *domain.Case) { c.Orders[0].Width, c.Orders[0].Length = 1000, 1000; setPlates(&c.Orders[0], 1) },
		func(c *domain.Case) { c.Policy.Weights = map[string]float64{"waste_tonne": 0} },
	},
	{
		domain.ObstacleOutranked, domain.OrderUnplanned, "legal but worth less than what it would displace",
		crowded,
		func(c *domain.Case) { c.Orders[0].DueDate, c.Orders[0].Priority = c.Policy.Date, 5 },
	},
}

func explainAll(tb testing.TB, c *domain.Case, plan *domain.Plan) []domain.Explanation {
	tb.Helper()
	all, err := planner.Explain(tb.Context(), c, plan, planner.Options{})
	if err != nil {
		tb.Fatal(err)
	}
	return all
}

func hasObstacle(e *domain.Explanation, kind domain.ObstacleKind) bool {
	return slices.ContainsFunc(e.Obstacles, func(o domain.Obstacle) bool { return o.Kind == kind })
}

// A reason is true if the order is planned once the obstacle that it names is gone.
func TestLiftingTheNamedObstaclePlansTheOrder(t *testing.T) {
	o := planner.Options{Effort: 3}
	for _, test := range obstacles {
		t.Run(string(test.kind)+" "+string(test.status), func(t *testing.T) {
			c := plainWorks()
			test.raise(c)
			e := explainAll(t, c, mustPlan(t, c, o).Plan)[0]
			if e.Status != test.status || !hasObstacle(&e, test.kind) || !strings.Contains(e.Reason, test.says) {
				t.Fatalf("it is %s: %s", e.Status, e.Reason)
			}
			test.lift(c)
			if e := explainAll(t, c, mustPlan(t, c, o).Plan)[0]; e.Status != domain.OrderPlanned || len(e.Obstacles) > 0 {
				t.Errorf("once lifted, it is %s: %s", e.Status, e.Reason)
			}
		})
	}
}

// The planner sees only what released work has left, and must not pass that off as all.
func TestReasonsAreTrueBesideReleasedWork(t *testing.T) {
	c := plainWorks()
	c.Plant.Casters[0].ChargesPerDay, c.Plant.Finishing[0].TonnesPerDay, c.Plant.Mills[0].TonnesPerDay.Max = 1, 250, 275
	c.Orders[0].Finishing, c.Orders[1].Finishing, c.Orders[1].DueDate = []string{"QT"}, []string{"QT"}, c.Policy.Date
	net, open := c.Without(mustPlan(t, c, planner.Options{Effort: 3}).Plan), &domain.Plan{Format: domain.PlanFormat}
	reason := explainAll(t, net, open)[0].Reason
	for _, says := range []string{"in no cast that is still open", "(CC) has no charges left", "QT is short of room on 2027-01-04: 0 of the 1.3 t left to plan are taken"} {
		if !strings.Contains(reason, says) {
			t.Errorf("want %q in: %s", says, reason)
		}
	}
	found, err := planner.Bottlenecks(t.Context(), planner.Previous{Case: net, Plan: open}, planner.Options{Effort: 1})
	if err != nil || !slices.ContainsFunc(found, func(b domain.Bottleneck) bool { return b.Facility == "QT" && b.Max == 1.3 }) {
		t.Errorf("%+v, %v", found, err)
	}
}

// Whatever the plant, every order has a reason, the statuses add up to the checker's
// totals, and no order that some legal plan makes is called impossible.
func TestOddWorksAreExplained(t *testing.T) {
	oddWorks(t, 150, func(t *testing.T, seed uint64) {
		c, witness := synthetic.OddWithPlan(seed)
		plans := []*domain.Plan{{Format: domain.PlanFormat}}
		if len(domain.Check(c, witness).Faults) == 0 {
			plans = append(plans, witness)
		}
		if seed%5 == 0 {
			plans = append(plans, mustPlan(t, c, planner.Options{Effort: 1}).Plan)
		}
		for _, plan := range plans {
			complete, made := 0, plan.PlatesByOrder()
			for i, e := range explainAll(t, c, plan) {
				settled := e.Status == domain.OrderPlanned || c.Orders[i].MaxPlates == 0
				if e.Reason == "" || len(e.Plates) != made[e.Order] || settled != (len(e.Obstacles) == 0) || strings.Contains(e.Reason, "Inf") {
					t.Errorf("%+v", e)
				}
				if e.CompleteOn != 0 {
					complete++
				}
				if e.Impossible() && slices.ContainsFunc(plans, func(p *domain.Plan) bool { return p.PlatesByOrder()[e.Order] > 0 }) {
					t.Errorf("%s can be made, but: %s", e.Order, e.Reason)
				}
			}
			if want := domain.Check(c, plan).Totals.CompleteOrders; complete != want {
				t.Errorf("%d orders are complete, and the checker counts %d", complete, want)
			}
		}
	})
}

func TestOneOrderIsExplainedAsAmongAll(t *testing.T) {
	c, _ := synthetic.Generate(synthetic.Spec{Orders: 300, Days: 2, Seed: 4})
	plan := mustPlan(t, c, planner.Options{Effort: 5}).Plan
	all := explainAll(t, c, plan)
	for i := 0; i < len(all); i += 7 {
		if one, err := planner.ExplainOrder(c, plan, all[i].Order, planner.Options{}); err != nil || !reflect.DeepEqual(one, all[i]) {
			t.Errorf("alone: %+v, %v\namong all: %+v", one, err, all[i])
		}
	}
	c.Orders = c.Orders[:10]
	if _, err := planner.Explain(t.Context(), c, plan, planner.Options{}); err == nil {
		t.Error("a plan of another case was explained")
	}
}

func BenchmarkExplain(b *testing.B) {
	c, _ := synthetic.Generate(synthetic.Spec{Orders: 3815, Seed: 1})
	plan := mustPlan(b, c, planner.Options{Effort: 100}).Plan
	for b.Loop() {
		explainAll(b, c, plan)
	}
}
