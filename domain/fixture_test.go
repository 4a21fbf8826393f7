package domain_test

import (
	"fmt"

	. "github.com/castplan/castplan/domain" //nolint:revive // The fixtures would be unreadable with a prefix on every type.
)

type mm = Millimetres

// monday is 2027-01-04.
const monday Date = 739985

func span[T ~int | ~int64 | ~float64](least, most T) Range[T] { return Range[T]{Min: least, Max: most} }

// works is a case with a legal plan that has one of everything. Steel weighs 8
// t/m³, so that a slab of 250 × 1000 × 2000 is 4 t and all sums can be done by hand.
type works struct {
	*Case
	plan *Plan

	caster  *Caster
	mill    *Mill
	cutting *Cutting
	cast    *Cast
	// simple and mosaic are rolled from the cast; stock is a stock plate.
	simple, mosaic, stock *MotherPlate
	// fromYard cuts a stock cast slab into one rolled slab and one left over.
	fromYard *Allocation
}

func examplePlant() Plant {
	caster := func(id string) Caster {
		return Caster{
			ID: id, Strands: 2, Thicknesses: []Micrometres{200_000, 250_000}, Width: span[mm](900, 2000), WidthStep: 10,
			MaxWidthGap: 100, SlabLength: span[mm](1000, 5000), CastSlabLength: span[mm](1500, 10000),
			SlabsPerCastSlab: span(1, 2), ChargeWeight: span(10.0, 40.0), ChargesPerCast: span(1, 3),
			MaxStrandGap: 1000, ChargesPerDay: 4, ChargeMinutes: 50, SetupMinutes: 100,
		}
	}
	mill := func(id string, target float64) Mill {
		return Mill{
			ID: id, TonnesPerDay: span(target, 100),
			SlabWindows: []Window{{Thickness: span[Micrometres](200_000, 300_000), Width: span[mm](900, 2000), Length: span[mm](1000, 5000)}},
			PlateWindows: []PlateWindow{{Window: Window{
				Thickness: span[Micrometres](10_000, 50_000), Width: span[mm](500, 4000), Length: span[mm](5000, 60000),
			}}},
		}
	}
	return Plant{
		Density: 8, Grades: []string{"A", "B", "S"}, SensitiveGrades: []string{"S"},
		GradeSets:   []GradeSet{{ID: "GA", Grades: []string{"A"}, Refiners: []string{"LF"}}, {ID: "GB", Grades: []string{"A", "B", "S"}}},
		Transitions: [][2]string{{"GA", "GB"}},
		Casters:     []Caster{caster("CC1"), caster("CC2")},
		Refiners:    []Refiner{{ID: "LF", ChargesPerDay: 4}},
		Mills:       []Mill{mill("PM1", 10), mill("PM2", 0)},
		Finishing:   []FinishingLine{{ID: "UT", TonnesPerDay: 10}, {ID: "QT", TonnesPerDay: 10}},
		Cutting: Cutting{
			SideTrim: 50, EndCrop: 250, Kerf: 10, MaxPlates: 6, MaxOrders: 3, MaxRoutes: 2,
			MaxWidthSpread: 100, MaxAbreast: 2, SurplusLength: new(span[mm](1000, 5000)),
		},
	}
}

func exampleCase() *Case {
	order := func(id, grade string, width, length mm, least, most int, due Date) Order {
		return Order{ID: id, Grade: grade, Thickness: 20_000, Width: width, Length: length, MinPlates: least, MaxPlates: most, DueDate: due, Priority: 1}
	}
	c := &Case{
		Plant:  examplePlant(),
		Policy: Policy{Date: monday, Days: 2, MaxSurplusRatio: new(0.1)},
		Orders: []Order{
			order("rush", "A", 1900, 5000, 2, 2, monday-5),
			order("partial", "A", 1800, 4000, 2, 2, monday+10),
			order("released", "S", 945, 6000, 0, 4, monday),
			order("stocked", "B", 1000, 4000, 2, 3, monday+4),
			order("unplanned", "A", 1000, 1000, 1, 9, monday),
		},
		Inventory: []StockItem{
			{ID: "plate", Kind: StockPlate, Grade: "B", Thickness: 20_000, Width: 1000, Length: 8010},
			{ID: "long", Kind: StockCastSlab, Grade: "A", Thickness: 250_000, Width: 1000, Length: 4000},
		},
	}
	c.Orders[0].Priority, c.Orders[1].Finishing = 2, []string{"UT"}
	return c
}

// rolled gives the mother plate of a 4 t slab.
func rolled(plates ...OrderPlate) *MotherPlate {
	return &MotherPlate{Mill: "PM1", Thickness: 20_000, Width: 2000, Length: 12500, Plates: plates}
}

func at(order string, x, y mm) OrderPlate { return OrderPlate{Order: order, X: x, Y: y} }

// charge has on each strand cast slabs of so many 4 t surplus slabs.
func charge(id, set string, slabsPerPiece ...int) Charge {
	h := Charge{ID: id, GradeSet: set, Strands: make([]Strand, 2)}
	for s := range h.Strands {
		for i, n := range slabsPerPiece {
			piece := CastSlab{ID: fmt.Sprintf("%s.%d.%d", id, s, i)}
			for j := range n {
				piece.Slabs = append(piece.Slabs, Slab{ID: fmt.Sprintf("%s.%d", piece.ID, j), Grade: "A", Length: 2000})
			}
			h.Strands[s].CastSlabs = append(h.Strands[s].CastSlabs, piece)
		}
	}
	return h
}

func castOf(id string, day Date, charges ...Charge) Cast {
	return Cast{ID: id, Date: day, Caster: "CC1", Thickness: 250_000, StrandWidths: []mm{1000, 1000}, Charges: charges}
}

func newWorks() *works {
	w := &works{
		Case:   exampleCase(),
		simple: rolled(at("rush", 250, 50), at("partial", 5260, 50)),
		mosaic: rolled(at("released", 250, 50), at("released", 250, 1005)),
		// The last plate ends flush: no kerf follows it.
		stock: &MotherPlate{Thickness: 20_000, Width: 1000, Length: 8010, Plates: []OrderPlate{at("stocked", 0, 0), at("stocked", 4010, 0)}},
	}
	w.simple.Surplus = &SurplusPlate{X: 9270, Length: 2980}
	w.plan = &Plan{
		Format: PlanFormat,
		Casts:  []Cast{castOf("C1", monday, charge("H1", "GA", 2, 1), charge("H2", "GB", 1, 1, 1))},
		Allocations: []Allocation{
			{Item: "plate", Date: monday + 1, MotherPlate: w.stock},
			{Item: "long", Date: monday + 1, Slabs: []Slab{
				{ID: "Y1", Grade: "A", Length: 2000, MotherPlate: rolled(at("rush", 250, 50))},
				{ID: "Y2", Grade: "A", Length: 2000},
			}},
		},
	}
	w.caster, w.mill, w.cutting = &w.Plant.Casters[0], &w.Plant.Mills[0], &w.Plant.Cutting
	w.cast, w.fromYard = &w.plan.Casts[0], &w.plan.Allocations[1]
	w.slab(0, 0, 0).MotherPlate = w.simple
	w.slab(1, 0, 1).Grade, w.slab(1, 0, 1).MotherPlate = "S", w.mosaic
	return w
}

func (w *works) pieces(charge, strand int) *[]CastSlab {
	return &w.cast.Charges[charge].Strands[strand].CastSlabs
}

// slab gives the first slab of a cast slab.
func (w *works) slab(charge, strand, piece int) *Slab {
	return &(*w.pieces(charge, strand))[piece].Slabs[0]
}
