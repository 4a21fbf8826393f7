package bound

import (
	"fmt"
	"math/rand/v2"

	"github.com/castplan/castplan/domain"
)

type mm = domain.Millimetres

// In a tiny case every length is a few millimetres, so that trying each whole
// number is a true exhaustive search. Great thicknesses make a plate weigh a few
// kilograms, and the weights are by the kilogram to match.
const (
	plateThickness = 1_000_000
	slabThickness  = 2_000_000
	tinyDensity    = 100
	// areaTonnes weighs a square millimetre of plate.
	areaTonnes = plateThickness * tinyDensity / 1e12
	firstDay   = domain.Date(739985)
)

type dice struct{ *rand.Rand }

func newDice(seed uint64) dice { return dice{rand.New(rand.NewPCG(seed, 3))} }

func (d dice) chance(p float64) bool { return d.Float64() < p }

func (d dice) mm(least, most int) mm { return mm(least + d.IntN(most-least+1)) }

func oneOf[T any](d dice, choices ...T) T { return choices[d.IntN(len(choices))] }

func span[T ~int | ~int64 | ~float64](least, most T) domain.Range[T] {
	return domain.Range[T]{Min: least, Max: most}
}

// tinyCase has at most two slabs of new steel, two stock items and four plates.
func tinyCase(seed uint64) *domain.Case {
	d := newDice(seed)
	c := &domain.Case{Policy: tinyPolicy(d)}
	c.Plant = domain.Plant{
		Density: tinyDensity, Grades: []string{"A", "B"},
		Finishing: []domain.FinishingLine{{ID: "F", TonnesPerDay: areaTonnes * oneOf(d, 8, 15, 1000.0)}},
		Cutting: domain.Cutting{
			SideTrim: oneOf[mm](d, 0, 0, 1), EndCrop: oneOf[mm](d, 0, 0, 1), Kerf: oneOf[mm](d, 0, 0, 1),
			MaxPlates: oneOf(d, 1, 2, 3, 4, 20), MaxOrders: oneOf(d, 1, 2, 3), MaxRoutes: d.IntN(3),
			MaxWidthSpread: d.mm(0, 2), MaxAbreast: oneOf(d, 1, 2, 2, 3), FirstCut: oneOf(d, domain.Either, domain.Across, domain.Along),
		},
	}
	if d.chance(0.5) {
		shortest := d.mm(1, 3)
		c.Plant.Cutting.SurplusLength = new(span(shortest, shortest+d.mm(0, 1)))
	}
	plates, items := 4, 2
	if d.chance(0.6) {
		tinyCaster(d, c)
		plates, items = 3, d.IntN(2)
	}
	for i := range 1 + d.IntN(2) {
		c.Plant.Mills = append(c.Plant.Mills, tinyMill(d, fmt.Sprint("M", i), len(c.Plant.Casters) > 0))
	}
	tinyOrders(d, c, plates)
	tinyStock(d, c, items)
	if d.chance(0.2) {
		c.Capacity = []domain.Capacity{{Date: firstDay, Facility: oneOf(d, "M0", "F"), Max: areaTonnes * oneOf(d, 0, 30.0)}}
	}
	return c
}

func tinyPolicy(d dice) domain.Policy {
	p := domain.Policy{
		Date: firstDay, Days: oneOf(d, 1, 1, 2), RushDays: new(d.IntN(2)), MaxSurplusRatio: new(oneOf(d, 0, 0.2, 1)),
		SurplusAllowance: areaTonnes * oneOf(d, 0, 0, 6.0),
		Weights: map[string]float64{
			"order_tonne": 2, "rush_tonne": 0, "stock_tonne": 0, "waste_tonne": 0.5, "surplus_plate_tonne": 0.2,
			"surplus_slab_tonne": 0.2, "mill_shortfall_tonne": 0.1,
		},
	}
	odd := oneOf(d, 0, 0.2, 0.5)
	for _, name := range []string{"order_tonne", "rush_tonne", "stock_tonne", "waste_tonne", "surplus_plate_tonne", "surplus_slab_tonne", "mill_shortfall_tonne"} {
		if d.chance(odd) {
			p.Weights[name] = oneOf(d, -1, -0.25, 0, 0, 1, 3)
		}
		p.Weights[name] /= areaTonnes
	}
	p.Weights["cast"] = 2
	for _, name := range []string{"rush_order", "complete_order", "partial_order", "late_day", "mother_plate", "mosaic", "cast", "transition"} {
		if d.chance(odd) {
			p.Weights[name] = oneOf(d, -20, -3, 0, 0, 1, 12.0)
		}
	}
	target := func(level, cost float64) *domain.Target {
		if !d.chance(odd) {
			return nil
		}
		return &domain.Target{AtLeast: level * oneOf(d, 0.5, 1), Cost: cost * oneOf(d, 0.3, 2)}
	}
	p.Targets = domain.Targets{
		RushCompletion: target(1, 10), OrderCompletion: target(1, 10),
		Yield: target(1, 1/areaTonnes), AverageSlab: target(60*areaTonnes, 1/areaTonnes),
	}
	return p
}

func tinyCaster(d dice, c *domain.Case) {
	shortest := d.mm(3, 5)
	k := domain.Caster{
		ID: "K", Strands: 1, Thicknesses: []domain.Micrometres{slabThickness}, Width: span(3, d.mm(3, 4)),
		SlabLength: span(shortest, shortest+d.mm(0, 1)), CastSlabLength: span[mm](1, 20), SlabsPerCastSlab: span(1, 2),
		ChargesPerCast: span(1, 2), MaxStrandGap: 1, ChargesPerDay: 1, ChargeMinutes: 500, SetupMinutes: oneOf(d, 0, 440, 900.0),
	}
	lightest := 2 * areaTonnes * float64(3*shortest)
	k.ChargeWeight = span(lightest*oneOf(d, 0, 1.0), lightest*oneOf(d, 1, 1.9))
	switch {
	case c.Policy.Days == 2:
	case d.chance(0.5):
		k.ChargesPerDay, k.ChargesPerCast.Min = 2, oneOf(d, 1, 1, 2)
	default:
		k.Strands, k.MaxWidthGap, k.ChargeWeight.Max = oneOf(d, 1, 2), d.mm(0, 1), lightest*oneOf(d, 2, 2.9)
	}
	c.Plant.Casters = []domain.Caster{k}
	c.Plant.Refiners = []domain.Refiner{{ID: "R", ChargesPerDay: oneOf(d, 0, 1, 2, 2)}}
	c.Plant.GradeSets = []domain.GradeSet{{ID: "SA", Grades: []string{"A"}}, {ID: "SB", Grades: []string{"A", "B"}, Refiners: []string{"R"}}}
	c.Plant.Transitions = [][2]string{{"SA", "SB"}}
}

func tinyMill(d dice, id string, cast bool) domain.Mill {
	thickness, most := span[domain.Micrometres](1, slabThickness), areaTonnes*oneOf(d, 40, 70, 200.0)
	window := domain.PlateWindow{Window: domain.Window{Thickness: thickness, Width: span(d.mm(2, 4), d.mm(5, 7)), Length: span(d.mm(1, 6), d.mm(7, 14))}}
	if cast && d.chance(0.1) {
		window.Casters = []string{"K"}
	}
	if d.chance(0.1) {
		window.SlabWidth = new(span[mm](4, 4))
	}
	return domain.Mill{
		ID: id, TonnesPerDay: span(most*oneOf(d, 0, 0, 0.5, 1), most),
		SlabWindows:  []domain.Window{{Thickness: thickness, Width: span[mm](3, 4), Length: span(d.mm(3, 4), d.mm(5, 8))}},
		PlateWindows: []domain.PlateWindow{window},
		// Each of these ratios is met only by the rules' tolerance.
		MinReduction: oneOf(d, 0, 2.0000009), MinBroadside: oneOf(d, nil, new(0.0), new(1.2500009)), MaxBroadside: oneOf(d, 0, 1.666666, 1.9999991),
	}
}

func tinyOrders(d dice, c *domain.Case, plates int) {
	for plates > 0 {
		most := 1 + d.IntN(plates)
		o := domain.Order{
			ID: fmt.Sprint("O", len(c.Orders)), Grade: oneOf(d, "A", "A", "A", "A", "A", "B"), Thickness: plateThickness,
			Width: d.mm(1, 4), Length: d.mm(2, 6), MinPlates: oneOf(d, most, most, d.IntN(most+1)), MaxPlates: most,
			DueDate: firstDay + domain.Date(d.IntN(4)-1), Priority: oneOf(d, 0, 1, 1, 2.0),
		}
		if d.chance(0.3) {
			o.Finishing = []string{"F"}
		}
		if d.chance(0.2) {
			o.Mills = []string{"M0"}
		}
		if d.chance(0.15) {
			o.EarliestDate = firstDay + 1
		}
		c.Orders, plates = append(c.Orders, o), plates-most
	}
}

func tinyStock(d dice, c *domain.Case, items int) {
	for i := range items {
		item := domain.StockItem{Kind: domain.StockPlate, Grade: "A", Thickness: plateThickness, Width: d.mm(2, 6), Length: d.mm(4, 10)}
		switch {
		case i > 0 && c.Inventory[0].Kind != domain.StockCastSlab && d.chance(0.3):
			item = c.Inventory[0]
		case d.chance(0.3):
			item.Kind, item.Thickness, item.Width, item.Length = domain.StockSlab, slabThickness, d.mm(3, 4), d.mm(4, 5)
		case i == 0 && len(c.Plant.Casters) == 0 && d.chance(0.4):
			item.Kind, item.Thickness, item.Width, item.Length = domain.StockCastSlab, slabThickness, d.mm(3, 4), d.mm(7, 8)
		}
		item.ID = fmt.Sprint("I", i)
		c.Inventory = append(c.Inventory, item)
	}
}
