package domain_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	. "github.com/castplan/castplan/domain" //nolint:revive // As in the fixtures.
)

// breach is a change to the example works that breaks one clause of one rule.
type breach struct {
	rule, says string
	change     func(w *works)
}

var breaches = []breach{
	{"format", "format 1", func(w *works) { w.plan.Format = 2 }},
	{"id", "already names", func(w *works) { w.slab(0, 1, 0).ID = "H2" }},
	{"id", "already names", func(w *works) { w.fromYard.Slabs[1].ID = "C1" }},

	{"O1", "gets 2 plates", func(w *works) { w.Orders[2].MaxPlates = 1 }},
	{"O1", "not an order", func(w *works) { w.stock.Plates[1].Order = "nobody" }},
	{"O2", "not in stock", func(w *works) { w.plan.Allocations[0].Item = "ghost" }},
	{"O2", "more than once", func(w *works) {
		w.Orders[3].MaxPlates = 4
		w.plan.Allocations = append(w.plan.Allocations, w.plan.Allocations[0])
	}},
	{"O3", "outside the horizon", func(w *works) { w.cast.Date = monday - 1 }},
	{"O3", "outside the horizon", func(w *works) { w.fromYard.Date = monday + 2 }},
	{"O3", "stands after", func(w *works) {
		w.plan.Casts = slices.Insert(w.plan.Casts, 0, castOf("C0", monday+1, charge("H0", "GA", 2)))
	}},
	{"O4", "earliest date", func(w *works) { w.Orders[0].EarliestDate = monday + 1 }},

	{"M1", "no order plate", func(w *works) { w.mosaic.Plates = nil }},
	{"M1", "mm thick", func(w *works) { w.Orders[1].Thickness++ }},
	{"M1", "is of grade", func(w *works) { w.Orders[1].Grade = "B" }},
	{"M1", "is of grade", func(w *works) { w.Inventory[0].Grade = "A" }},
	{"M2", "x 249", func(w *works) { w.simple.Plates[0].X-- }},
	{"M2", "y 49", func(w *works) { w.simple.Plates[0].Y-- }},
	{"M2", "y 51", func(w *works) { w.simple.Plates[0].Y++ }},
	{"M2", "x 7251", func(w *works) { w.fromYard.Slabs[0].MotherPlate.Plates[0].X = 7251 }},
	{"M2", "x 9270", func(w *works) { w.simple.Surplus.Length++ }},
	{"M2", "x 4011", func(w *works) { w.stock.Plates[1].X++ }},
	{"M2", "x -1", func(w *works) { w.stock.Plates[0].X-- }},
	{"M2", "trimmed area", func(w *works) { w.stock.Plates[1].X = math.MaxInt64 }},
	{"M3", "3 plates", func(w *works) { w.cutting.MaxPlates = 2 }},
	{"M3", "2 orders", func(w *works) { w.cutting.MaxOrders = 1 }},
	{"M3", "2 routes", func(w *works) { w.cutting.MaxRoutes = 1 }},
	{"M4", "kerf", func(w *works) { w.simple.Plates[1].X-- }},
	{"M4", "kerf", func(w *works) { w.simple.Plates[1].X -= 10 }},
	{"M4", "spread over 100", func(w *works) { w.cutting.MaxWidthSpread = 99 }},
	{"M5", "two-stage", func(w *works) { w.cutting.MaxAbreast = 1 }},
	{"M5", "two-stage", func(w *works) { w.mosaic.Plates[1].Y-- }},
	{"M5", "two-stage", func(w *works) { w.simple.Plates[1].X -= 11 }},
	{"M5", "two-stage", func(w *works) { staggered(w); w.cutting.FirstCut = Across }},
	{"M5", "two-stage", func(w *works) { centred(w); w.cutting.FirstCut = Along }},
	{"M6", "no surplus plates", func(w *works) { w.cutting.SurplusLength = nil }},
	{"M6", "2980 mm long", func(w *works) { w.cutting.SurplusLength.Max = 2979 }},
	{"M6", "2980 mm long", func(w *works) { w.cutting.SurplusLength.Min = 2981 }},
	{"M6", "not a kerf", func(w *works) { w.simple.Surplus.X-- }},
	{"M6", "not a kerf", func(w *works) { surplusFirst(w); w.simple.Surplus.Length++ }},
	{"M6", "not a kerf", func(w *works) { w.simple.Surplus.X, w.simple.Plates[1].X = 5260, 8250 }},
	{"M7", "rolls out to 12500", func(w *works) { w.mosaic.Length++ }},
	{"M7", "rolls out to 12493", func(w *works) { w.mosaic.Width, w.mosaic.Length = 2001, 12494 }},
	{"M7", "its mother plate is", func(w *works) { w.stock.Width++ }},
	{"M7", "no mother plate", func(w *works) { w.plan.Allocations[0].MotherPlate = nil }},
	{"M8", "not a mill", func(w *works) { w.mosaic.Mill = "CC1" }},
	{"M8", "does not allow", func(w *works) { w.Orders[1].Mills = []string{"PM2"} }},
	{"M8", "no slab window", func(w *works) { w.mill.SlabWindows[0].Thickness.Max = 249_999 }},
	{"M8", "no slab window", func(w *works) { w.mill.SlabWindows[0].Width.Min = 1001 }},
	{"M8", "no slab window", func(w *works) { w.mill.SlabWindows[0].Length.Max = 1999 }},
	{"M8", "no plate window", func(w *works) { w.mill.PlateWindows[0].Thickness.Min = 20_001 }},
	{"M8", "no plate window", func(w *works) { w.mill.PlateWindows[0].Width.Max = 1999 }},
	{"M8", "no plate window", func(w *works) { w.mill.PlateWindows[0].Length.Max = 12499 }},
	{"M8", "no plate window", func(w *works) { w.mill.PlateWindows[0].SlabThickness = new(span[Micrometres](0, 249_999)) }},
	{"M8", "no plate window", func(w *works) { w.mill.PlateWindows[0].SlabWidth = new(span[mm](1001, 2000)) }},
	{"M8", `slab "Y1": its mother plate`, func(w *works) { w.mill.PlateWindows[0].Casters = []string{"CC1"} }},
	{"M8", "reduction 12.5", func(w *works) { w.mill.MinReduction = 12.50001 }},
	{"M8", "is below 2.00001", func(w *works) { w.mill.MinBroadside = new(2.00001) }},
	{"M8", "is above 1.99999", func(w *works) { w.mill.MaxBroadside = 1.99999 }},
	{"M8", "0.8 is below 1", func(w *works) {
		w.Orders[4].Width = 700
		*w.fromYard.Slabs[0].MotherPlate = MotherPlate{Mill: "PM1", Thickness: 20_000, Width: 800, Length: 31250, Plates: []OrderPlate{at("unplanned", 250, 50)}}
	}},
	{"M9", "0.068209", func(w *works) { w.Policy.MaxSurplusRatio = nil }},
	{"M9", "surplus ratio", func(w *works) { w.Policy.MaxSurplusRatio, w.Policy.SurplusAllowance = new(0.0), 0.905 }},

	{"C1", "not a caster", func(w *works) { w.cast.Caster = "PM1" }},
	{"C1", "not a grade set", func(w *works) { w.cast.Charges[1].GradeSet = "A" }},
	{"C1", "1 widths for 2", func(w *works) { w.cast.StrandWidths = []mm{1000} }},
	{"C1", "1 strands", func(w *works) { w.cast.Charges[1].Strands = w.cast.Charges[1].Strands[:1] }},
	{"C1", "no mould", func(w *works) { w.caster.Thicknesses[1]++ }},
	{"C1", "outside 1010", func(w *works) { w.caster.Width.Min = 1010 }},
	{"C1", "off the step", func(w *works) { w.caster.Width.Min = 905 }},
	{"C1", "110 mm apart", func(w *works) { w.cast.StrandWidths[1] = 1110 }},
	{"C2", "its caster takes", func(w *works) { w.caster.ChargesPerCast.Min = 3 }},
	{"C2", "its caster takes", func(w *works) { w.caster.ChargesPerCast.Max = 1 }},
	{"C2", "has 0 charges", func(w *works) { w.cast.Charges = nil }},
	{"C2", `"GA" takes`, func(w *works) { w.Plant.GradeSets[0].ChargesPerCast = new(span(3, 4)) }},
	{"C2", `"GB" takes`, func(w *works) { w.Plant.GradeSets[1].ChargesPerCast = new(span(1, 1)) }},
	{"C3", "may not follow", func(w *works) { w.Plant.Transitions = [][2]string{{"GB", "GA"}} }},
	{"C4", "not in grade set", func(w *works) { w.slab(0, 1, 0).Grade = "B" }},
	{"C4", "may not pour", func(w *works) { w.Plant.GradeSets[1].Casters = []string{"CC2"} }},
	{"C5", "weighs 24", func(w *works) { w.caster.ChargeWeight.Min = 24.00001 }},
	{"C5", "weighs 24", func(w *works) { w.caster.ChargeWeight.Max = 23.99999 }},
	{"C6", "outside 1000 to 1999", func(w *works) { w.caster.SlabLength.Max = 1999 }},
	{"C6", "outside 2001 to 5000", func(w *works) { w.caster.SlabLength.Min = 2001 }},
	{"C6", "is 4000 mm long", func(w *works) { w.caster.CastSlabLength.Max = 3999 }},
	{"C6", "outside 2001 to 10000", func(w *works) { w.caster.CastSlabLength.Min = 2001 }},
	{"C6", "has 2 slabs", func(w *works) { w.caster.SlabsPerCastSlab.Max = 1 }},
	{"C6", "has 1 slabs", func(w *works) { w.caster.SlabsPerCastSlab.Min = 2 }},
	{"C6", "more than one mill", func(w *works) { (*w.pieces(0, 0))[0].Slabs[1].MotherPlate = onOtherMill() }},
	{"C6", "fits no mill", func(w *works) {
		w.caster.SlabLength.Min, (*w.pieces(0, 1))[0].Slabs[1].Length = 1, 999
		w.caster.MaxStrandGap = 2000
	}},
	{"C7", "no cast slab", func(w *works) {
		w.caster.MaxStrandGap, w.caster.ChargeWeight.Min = 9000, 1
		w.plan.Casts = append(w.plan.Casts, castOf("C2", monday, charge("H3", "GA", 1)))
		w.plan.Casts[1].Charges[0].Strands[1].CastSlabs = nil
	}},
	{"C7", "3 and 1 cast slabs", func(w *works) { w.caster.MaxStrandGap, *w.pieces(1, 1) = 9000, (*w.pieces(1, 1))[:1] }},
	{"C7", "differ by 1001", func(w *works) { w.slab(0, 1, 1).Length += 500; w.slab(1, 0, 0).Length += 1001 }},
	{"C7", `1001 mm apart at the end of charge "H2"`, func(w *works) { w.slab(0, 1, 1).Length += 500; w.slab(1, 1, 0).Length += 501 }},
	{"C8", "edge", func(w *works) { moveSensitive(w, 1, 2) }},
	{"C8", "edge", func(w *works) { moveSensitive(w, 1, 0) }},
	{"C8", "edge", func(w *works) { w.Plant.GradeSets[0].Grades = []string{"A", "S"}; moveSensitive(w, 0, 1) }},
	{"C8", "edge", func(w *works) { w.cast.Charges[0].GradeSet = "GB"; moveSensitive(w, 0, 0) }},

	{"S1", "add up to 4001", func(w *works) { w.fromYard.Slabs[1].Length++ }},
	{"S1", "rolled whole", func(w *works) { w.Inventory[1].Kind = StockSlab }},
	{"S1", "none of its slabs", func(w *works) { w.fromYard.Slabs[0].MotherPlate = nil }},
	{"S1", "more than one mill", func(w *works) { w.fromYard.Slabs[1].MotherPlate = onOtherMill() }},
	{"S1", "is of grade", func(w *works) { w.fromYard.Slabs[1].Grade = "B" }},
	{"S1", "fits no mill", func(w *works) { w.Inventory[1].Length, w.fromYard.Slabs[1].Length = 2999, 999 }},

	{"F1", `"CC1": has 2 charges`, func(w *works) { w.caster.ChargesPerDay = 1 }},
	{"F1", `"LF": has 1 charges`, func(w *works) { w.Plant.Refiners[0].ChargesPerDay = 0 }},
	{"F1", `"CC1": has 2 charges`, func(w *works) { w.Capacity = []Capacity{{Date: monday, Facility: "CC1", Max: 1}} }},
	{"F2", "has 8 t on 2027-01-04", func(w *works) { w.mill.TonnesPerDay = span(0, 7.99999) }},
	{"F2", "has 4 t on 2027-01-05", func(w *works) { w.Capacity = []Capacity{{Date: monday + 1, Facility: "PM1", Max: 0}} }},
	{"F3", "has 1.152 t", func(w *works) { w.Plant.Finishing[0].TonnesPerDay = 1.15 }},
	{"F4", "needs 1441", func(w *works) { w.caster.SetupMinutes = 1341 }},
	{"F4", "needs 200", func(w *works) { w.Capacity = []Capacity{{Date: monday, Facility: "CC1", Max: 4, Minutes: new(199.0)}} }},

	{"metrics", `"value": is stated`, func(w *works) { stated(w).Value += 0.002 }},
	{"metrics", `"rush_completion"`, func(w *works) { stated(w).RushCompletion += 0.002 }},
	{"metrics", `"order_completion"`, func(w *works) { stated(w).OrderCompletion += 0.002 }},
	{"metrics", `"yield": is not stated`, func(w *works) { stated(w).Yield = math.NaN() }},
	{"metrics", `"surplus_ratio"`, func(w *works) { stated(w).SurplusRatio -= 0.002 }},
	{"metrics", `"surplus_slab_ratio"`, func(w *works) { stated(w).SurplusSlabRatio -= 0.002 }},
	{"metrics", `"average_slab_t"`, func(w *works) { stated(w).AverageSlab = math.Inf(1) }},
	{"metrics", `"charges_per_cast"`, func(w *works) { stated(w).ChargesPerCast = 0 }},
	{"metrics", `"upper_bound"`, func(w *works) { m := stated(w); m.UpperBound = new(m.Value - 0.002) }},
}

// staggered lays two strips like bricks, so that no cross cut passes.
func staggered(w *works) {
	w.Orders[2].Length = 4000
	w.mosaic.Plates = []OrderPlate{at("released", 250, 50), at("released", 4260, 50), at("released", 2000, 1005)}
}

// centred puts a plate on the centre line beyond a pair, so that no length cut passes.
func centred(w *works) {
	w.Orders[2].Length = 4000
	w.mosaic.Plates = append(w.mosaic.Plates, at("released", 4260, 500))
}

func surplusFirst(w *works) {
	w.simple.Surplus.X, w.simple.Plates[0].X, w.simple.Plates[1].X = 250, 3240, 8250
}

func onOtherMill() *MotherPlate {
	m := rolled(at("unplanned", 250, 50))
	m.Mill = "PM2"
	return m
}

// moveSensitive moves the sensitive order slab to the second strand.
func moveSensitive(w *works, charge, piece int) {
	w.slab(1, 0, 1).MotherPlate = nil
	w.slab(charge, 1, piece).Grade, w.slab(charge, 1, piece).MotherPlate = "S", w.mosaic
}

func stated(w *works) *Metrics {
	w.plan.Metrics = new(Check(w.Case, w.plan).Metrics)
	return w.plan.Metrics
}

// Each clause of each rule is caught, under its own name and with no other.
func TestEachClauseHasAPlanThatBreaksItAlone(t *testing.T) {
	for _, b := range breaches {
		t.Run(b.rule+" "+b.says, func(t *testing.T) {
			w := newWorks()
			w.Policy.MaxSurplusRatio = new(0.5)
			b.change(w)
			if err := w.Validate(); err != nil {
				t.Fatal(err)
			}
			faults := Check(w.Case, w.plan).Faults
			if len(faults) == 0 {
				t.Fatal("no fault")
			}
			for _, f := range faults {
				if f.Rule != b.rule || !strings.Contains(f.String(), b.says) {
					t.Errorf("unexpected fault: %v", f)
				}
			}
		})
	}
}

// A plan that touches a limit, or uses a freedom of the model, is legal.
func TestLegalAtTheLimits(t *testing.T) {
	for name, change := range map[string]func(*works){
		"the example":            func(*works) {},
		"strips along":           func(w *works) { staggered(w); w.cutting.FirstCut = Along },
		"sections across":        func(w *works) { centred(w); w.cutting.FirstCut = Across },
		"either cut, along":      staggered,
		"either cut, across":     centred,
		"surplus plate first":    surplusFirst,
		"length rounded down":    func(w *works) { w.mosaic.Width, w.mosaic.Length = 2001, 12493 },
		"weight in tolerance":    func(w *works) { w.caster.ChargeWeight = span(24.0000005, 24.0000005) },
		"ratios in tolerance":    func(w *works) { w.mill.MinReduction, w.mill.MaxBroadside = 12.5000005, 1.9999995 },
		"counts at their limits": func(w *works) { w.cutting.MaxPlates, w.cutting.MaxOrders = 3, 2 },
		"a full day": func(w *works) {
			w.caster.SetupMinutes, w.caster.ChargesPerDay, w.mill.TonnesPerDay = 1340, 2, span(0, 8.0)
		},
		"unequal strands":        func(w *works) { w.cast.StrandWidths[1] = 1100; w.slab(0, 1, 1).Length += 1000 },
		"the allowance":          func(w *works) { w.Policy.MaxSurplusRatio, w.Policy.SurplusAllowance = new(0.0), 0.906 },
		"on the earliest date":   func(w *works) { w.Orders[3].EarliestDate = monday + 1 },
		"stock needs no mill":    func(w *works) { w.Orders[3].Mills = []string{"PM2"} },
		"sensitive surplus slab": func(w *works) { w.slab(1, 1, 2).Grade = "S" },
		"no edge within one set": func(w *works) { w.cast.Charges[0].GradeSet = "GB"; moveSensitive(w, 1, 0) },
		"a route is a set": func(w *works) {
			w.cutting.MaxRoutes, w.Orders[0].Finishing, w.Orders[1].Finishing = 1, []string{"QT", "UT"}, []string{"UT", "QT"}
		},
		"a mosaic has no spread": func(w *works) {
			w.Orders[4].Grade, w.Orders[4].Width, w.mosaic.Plates[1].Order = "S", 300, "unplanned"
		},
		"casters keep their own order": func(w *works) {
			w.plan.Casts = slices.Insert(w.plan.Casts, 0, castOf("C0", monday+1, charge("H0", "GA", 2)))
			w.plan.Casts[0].Caster = "CC2"
		},
		"a row for another day": func(w *works) {
			w.Capacity = []Capacity{{Date: monday + 1, Facility: "CC1"}, {Date: monday + 9, Facility: "PM1"}}
		},
		"metrics in tolerance": func(w *works) { m := stated(w); m.UpperBound = new(m.Value); m.Value += 0.0009 },
	} {
		w := newWorks()
		change(w)
		if faults := Check(w.Case, w.plan).Faults; len(faults) > 0 {
			t.Errorf("%s: %v", name, faults)
		}
	}
}

// The greatest sizes that a case may have still give the exact length.
func TestVolumeAtTheLimitsDoesNotOverflow(t *testing.T) {
	w := newWorks()
	everything := Window{Thickness: span(1, MaxThickness), Width: span(1, MaxWidth), Length: span(1, MaxLength)}
	w.mill.SlabWindows, w.mill.PlateWindows, w.mill.TonnesPerDay.Max = []Window{everything}, []PlateWindow{{Window: everything}}, 1e9
	w.Inventory[1].Thickness, w.Inventory[1].Width, w.Inventory[1].Length = MaxThickness-1, MaxWidth, MaxLength
	w.Orders[4].Thickness = MaxThickness
	mother := &MotherPlate{Mill: "PM1", Thickness: MaxThickness, Width: MaxWidth, Length: MaxLength - 1, Plates: []OrderPlate{at("unplanned", 250, 50)}}
	w.fromYard.Slabs = []Slab{{ID: "Y1", Grade: "A", Length: MaxLength, MotherPlate: mother}}
	if faults := Check(w.Case, w.plan).Faults; len(faults) > 0 {
		t.Error(faults)
	}
}
