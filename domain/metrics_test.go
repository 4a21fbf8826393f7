package domain_test

import (
	"math"
	"reflect"
	"slices"
	"testing"

	. "github.com/castplan/castplan/domain" //nolint:revive // As in the fixtures.
)

// sameFigures compares the numbers of two structs to a billionth.
func sameFigures(t *testing.T, got, want any) {
	t.Helper()
	g, w := reflect.ValueOf(got), reflect.ValueOf(want)
	for i := range g.NumField() {
		a, b := g.Field(i), w.Field(i)
		if a.CanInt() && a.Int() != b.Int() || a.CanFloat() && !(math.Abs(a.Float()-b.Float()) < 1e-9) {
			t.Errorf("%s is %v, want %v", g.Type().Field(i).Name, a, b)
		}
	}
}

// The example's value under the balanced preset, term by term.
const exampleValue = 7.2864 + 20*2 + 2*2 - 3*1 - 2*3 - 2*5.08928 - 0.7*0.90592 - 0.7*40 - 1.5*4 - 2*1 - 60*1 - 5*1 - 0.5*8

// The totals and metrics of the example are those worked out on paper.
func TestExampleMeasuresAsWorkedOut(t *testing.T) {
	w := newWorks()
	r := Check(w.Case, w.plan)
	sameFigures(t, r.Totals, Totals{
		// "released" has min_plates 0 and counts nowhere. "rush" was overdue and is
		// done on the second day, 1 late; "unplanned" is 2 late.
		StartedOrders: 3, CompleteOrders: 2, RushOrders: 2, CompleteRushOrders: 1, RushPoints: 2, LateDays: 3,
		Casts: 1, Charges: 2, Transitions: 1, RolledSlabs: 3, MotherPlates: 4, Mosaics: 1, StockItems: 2,
		OrderTonnes: 2*1.52 + 1.152 + 2*0.9072 + 2*0.64, RushTonnes: 2 * 1.52, StockOrderTonnes: 1.52 + 2*0.64,
		SurplusPlateTonnes: 0.90592, WasteTonnes: 5.08928, MotherTonnes: 3*4 + 1.2816,
		RolledTonnes: 12, CastTonnes: 48, SurplusSlabTonnes: 40, MillShortfallTonnes: (10 - 8) + (10 - 4),
	})
	sameFigures(t, r.Metrics, Metrics{
		Value: exampleValue, RushCompletion: 0.5, OrderCompletion: 2.0 / 3, Yield: 8.19232 / 13.2816,
		SurplusRatio: 0.90592 / 13.2816, SurplusSlabRatio: 40.0 / 48, AverageSlab: 4, ChargesPerCast: 2,
	})
	for _, load := range []Load{
		{Date: monday, Facility: "CC1", Used: 2, Max: 4, Minutes: 200},
		{Date: monday, Facility: "LF", Used: 1, Max: 4},
		{Date: monday + 1, Facility: "PM1", Used: 4, Max: 100, Target: 10},
		{Date: monday + 1, Facility: "UT", Max: 10},
	} {
		if len(r.Totals.Loads) != 2*7 || !slices.Contains(r.Totals.Loads, load) {
			t.Errorf("the loads %v lack %v", r.Totals.Loads, load)
		}
	}
}

// Presets, weights, targets and capacity rows each move the value by their own term.
func TestPolicyMovesTheValue(t *testing.T) {
	for name, c := range map[string]struct {
		change func(*works)
		by     float64
	}{
		"preset rush":         {func(w *works) { w.Policy.Preset = "rush" }, 40*2 - 4*3 + 0.2*40},
		"preset lean":         {func(w *works) { w.Policy.Preset = "lean" }, -12*2 + 3 - 5.08928 - 0.3*0.90592 - 1.3*40},
		"rush tonnes":         {func(w *works) { w.Policy.Weights = map[string]float64{"rush_tonne": 2} }, 2 * 3.04},
		"stock tonnes":        {func(w *works) { w.Policy.Weights = map[string]float64{"stock_tonne": -1} }, -2.8},
		"a weight of 0":       {func(w *works) { w.Policy.Weights = map[string]float64{"cast": 0} }, 60},
		"priority 0":          {func(w *works) { w.Orders[0].Priority = 0 }, -40},
		"more rush days":      {func(w *works) { w.Policy.RushDays = new(4) }, 20},
		"rush target":         {func(w *works) { w.Policy.Targets.RushCompletion = &Target{AtLeast: 0.9, Cost: 10} }, -10 * (1.8 - 1)},
		"completion target":   {func(w *works) { w.Policy.Targets.OrderCompletion = &Target{AtLeast: 1, Cost: 7} }, -7},
		"yield target":        {func(w *works) { w.Policy.Targets.Yield = &Target{AtLeast: 1, Cost: 1} }, -5.08928},
		"slab target":         {func(w *works) { w.Policy.Targets.AverageSlab = &Target{AtLeast: 5, Cost: 2} }, -2 * (15 - 12)},
		"a target met":        {func(w *works) { w.Policy.Targets.AverageSlab = &Target{AtLeast: 3, Cost: 2} }, 0},
		"target under max":    {func(w *works) { w.Capacity = []Capacity{{Date: monday + 1, Facility: "PM1", Max: 5}} }, 0.5 * 5},
		"a day's target of 0": {func(w *works) { w.Capacity = []Capacity{{Date: monday, Facility: "PM1", Max: 50, Min: new(0.0)}} }, 0.5 * 2},
	} {
		w := newWorks()
		c.change(w)
		if got := Check(w.Case, w.plan).Metrics.Value - exampleValue; math.Abs(got-c.by) > 1e-9 {
			t.Errorf("%s moves the value by %v, want %v", name, got, c.by)
		}
	}
}

// With nothing to divide, completions are 1 and the other ratios 0.
func TestRatiosOfNothing(t *testing.T) {
	c := exampleCase()
	c.Orders = nil
	r := Check(c, &Plan{Format: PlanFormat})
	sameFigures(t, r.Metrics, Metrics{Value: -0.5 * 20, RushCompletion: 1, OrderCompletion: 1})
	if len(r.Faults) > 0 || len(Check(c, nil).Faults) != 1 {
		t.Error("the empty plan is legal, and no plan at all is one fault")
	}
}

// The gap is relative to the bound's size, and never divides by zero.
func TestGap(t *testing.T) {
	for _, c := range []struct {
		bound      *float64
		value, gap float64
		defined    bool
	}{{nil, 5, 0, false}, {new(200.0), 150, 0.25, true}, {new(-100.0), -150, 0.5, true}, {new(0.0), 0, 0, true}, {new(0.0), -1, 0, false}} {
		m := Metrics{Value: c.value, UpperBound: c.bound}
		if gap, defined := m.Gap(); gap != c.gap || defined != c.defined {
			t.Errorf("value %v: gap %v, %v; want %v, %v", c.value, gap, defined, c.gap, c.defined)
		}
	}
}
