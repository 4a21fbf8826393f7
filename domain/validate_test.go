package domain_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	. "github.com/castplan/castplan/domain" //nolint:revive // As in the fixtures.
)

// places gives where each problem is, as "file:row:field".
func places(err error) (found []string) {
	problems, _ := errors.AsType[Problems](err)
	for _, p := range problems {
		found = append(found, fmt.Sprintf("%s:%d:%s", p.File, p.Row, p.Field))
	}
	return found
}

func withRow(row Capacity) func(*works) { return func(w *works) { w.Capacity = []Capacity{row} } }

// Each bad value gives one problem, at its own file, row and field.
func TestEachBadValueIsNamed(t *testing.T) {
	for _, c := range []struct {
		want   string
		change func(*works)
	}{
		{"plant.json:0:density_t_per_m3", func(w *works) { w.Plant.Density = 7850 }},
		{"plant.json:0:grades[3]", func(w *works) { w.Plant.Grades = append(w.Plant.Grades, "A") }},
		{"plant.json:0:sensitive_grades", func(w *works) { w.Plant.SensitiveGrades[0] = "Z" }},
		{"plant.json:0:grade_sets[0].grades", func(w *works) { w.Plant.GradeSets[0].Grades = nil }},
		{"plant.json:0:grade_sets[0].refiners", func(w *works) { w.Plant.GradeSets[0].Refiners = []string{"LF", "LF"} }},
		{"plant.json:0:grade_sets[1].casters", func(w *works) { w.Plant.GradeSets[1].Casters = []string{"PM1"} }},
		{"plant.json:0:grade_sets[1].charges_per_cast", func(w *works) { w.Plant.GradeSets[1].ChargesPerCast = new(span(3, 2)) }},
		{"plant.json:0:transitions[0][1]", func(w *works) { w.Plant.Transitions[0][1] = "GZ" }},
		{"plant.json:0:casters[0].strands", func(w *works) { w.caster.Strands = 3 }},
		{"plant.json:0:casters[0].thicknesses_mm[1]", func(w *works) { w.caster.Thicknesses[1] = 0 }},
		{"plant.json:0:casters[0].width_mm.max", func(w *works) { w.caster.Width.Max = MaxWidth + 1 }},
		{"plant.json:0:casters[0].charge_weight_t.min", func(w *works) { w.caster.ChargeWeight.Min = math.NaN() }},
		{"plant.json:0:casters[0].charges_per_day", func(w *works) { w.caster.ChargesPerDay = -1 }},
		{"plant.json:0:mills", func(w *works) {
			for mill := w.Plant.Mills[0]; len(w.Plant.Mills) <= 64; w.Plant.Mills = append(w.Plant.Mills, mill) {
				mill.ID += "'"
			}
		}},
		{"plant.json:0:mills[1].id", func(w *works) { w.Plant.Mills[1].ID = "CC2" }},
		{"plant.json:0:mills[0].tonnes_per_day.max", func(w *works) { w.mill.TonnesPerDay.Max = math.Inf(1) }},
		{"plant.json:0:mills[0].slab_windows", func(w *works) { w.mill.SlabWindows = nil }},
		{"plant.json:0:mills[0].plate_windows[0].casters", func(w *works) { w.mill.PlateWindows[0].Casters = []string{"CC9"} }},
		{"plant.json:0:mills[0].max_broadside", func(w *works) { w.mill.MaxBroadside = 0.9 }},
		{"plant.json:0:finishing[1].id", func(w *works) { w.Plant.Finishing[1].ID = "Q|T" }},
		{"plant.json:0:cutting.kerf_mm", func(w *works) { w.cutting.Kerf = -1 }},
		{"plant.json:0:cutting.max_abreast", func(w *works) { w.cutting.MaxAbreast = 0 }},
		{"plant.json:0:cutting.first_cut", func(w *works) { w.cutting.FirstCut = "diagonal" }},
		{"policy.json:0:days", func(w *works) { w.Policy.Days = MaxDays + 1 }},
		{"policy.json:0:days", func(w *works) { w.Policy.Days = -1 }},
		{"policy.json:0:date", func(w *works) { w.Policy.Date, _ = ParseDate("9999-12-31") }},
		{"policy.json:0:rush_days", func(w *works) { w.Policy.RushDays = new(-1) }},
		{"policy.json:0:max_surplus_ratio", func(w *works) { w.Policy.MaxSurplusRatio = new(3.0) }},
		{"policy.json:0:preset", func(w *works) { w.Policy.Preset = "fast" }},
		{"policy.json:0:weights", func(w *works) { w.Policy.Weights = map[string]float64{"casts": 1} }},
		{"policy.json:0:weights.cast", func(w *works) { w.Policy.Weights = map[string]float64{"cast": math.NaN()} }},
		{"policy.json:0:targets.yield.at_least", func(w *works) { w.Policy.Targets.Yield = &Target{AtLeast: 95} }},
		{"policy.json:0:targets.yield.cost", func(w *works) { w.Policy.Targets.Yield = &Target{Cost: -1} }},
		{"policy.json:0:time_zone", func(w *works) { w.Policy.TimeZone = "Mars/Olympus" }},
		{"orders.csv:2:id", func(w *works) { w.Orders[1].ID = "rush" }},
		{"orders.csv:2:id", func(w *works) { w.Orders[1].ID = "" }},
		{"orders.csv:2:id", func(w *works) { w.Orders[1].ID = "O1 " }},
		{"orders.csv:2:id", func(w *works) { w.Orders[1].ID = "O\x1b[2J" }},
		{"orders.csv:2:id", func(w *works) { w.Orders[1].ID = "O\xff" }},
		{"orders.csv:2:customer", func(w *works) { w.Orders[1].Customer = strings.Repeat("K", 257) }},
		{"orders.csv:1:grade", func(w *works) { w.Orders[0].Grade = "Z" }},
		{"orders.csv:1:thickness_mm", func(w *works) { w.Orders[0].Thickness = MaxThickness + 1 }},
		{"orders.csv:1:width_mm", func(w *works) { w.Orders[0].Width = 0 }},
		{"orders.csv:1:length_mm", func(w *works) { w.Orders[0].Length = MaxLength + 1 }},
		{"orders.csv:1:min_plates", func(w *works) { w.Orders[0].MinPlates = -1 }},
		{"orders.csv:1:max_plates", func(w *works) { w.Orders[0].MaxPlates = 1 }},
		{"orders.csv:1:due_date", func(w *works) { w.Orders[0].DueDate = 0 }},
		{"orders.csv:1:finishing", func(w *works) { w.Orders[0].Finishing = []string{"PM1"} }},
		{"orders.csv:1:mills", func(w *works) { w.Orders[0].Mills = []string{"UT"} }},
		{"orders.csv:1:priority", func(w *works) { w.Orders[0].Priority = -1 }},
		{"inventory.csv:2:id", func(w *works) { w.Inventory[1].ID = "plate" }},
		{"inventory.csv:2:kind", func(w *works) { w.Inventory[1].Kind = "coil" }},
		{"inventory.csv:1:grade", func(w *works) { w.Inventory[0].Grade = "Z" }},
		{"inventory.csv:0:", func(w *works) { w.Inventory = make([]StockItem, MaxRows+1) }},
		{"capacity.csv:1:date", withRow(Capacity{Facility: "CC1"})},
		{"capacity.csv:1:facility", withRow(Capacity{Date: monday, Facility: "GA"})},
		{"capacity.csv:1:max", withRow(Capacity{Date: monday, Facility: "LF", Max: 2.5})},
		{"capacity.csv:1:min", withRow(Capacity{Date: monday, Facility: "CC1", Min: new(1.0)})},
		{"capacity.csv:1:minutes", withRow(Capacity{Date: monday, Facility: "PM1", Minutes: new(60.0)})},
		{"capacity.csv:2:facility", func(w *works) {
			w.Capacity = []Capacity{{Date: monday, Facility: "UT"}, {Date: monday, Facility: "UT"}}
		}},
	} {
		w := newWorks()
		c.change(w)
		if got := places(w.Validate()); !slices.Equal(got, []string{c.want}) {
			t.Errorf("got %q, want only %q", got, c.want)
		}
	}
}

// One bad field hides no other, in its row or elsewhere.
func TestAllProblemsComeAtOnce(t *testing.T) {
	w := newWorks()
	w.cutting.Kerf, w.Policy.Preset, w.Orders[0].Grade, w.Orders[0].Width, w.Inventory[1].Length = -1, "x", "Z", 0, 0
	want := `plant.json: cutting.kerf_mm: must be from 0 to 100000, not -1
policy.json: preset: must be one of balanced, rush, lean, not "x"
orders.csv:1: grade: "Z" is not a grade of the plant
orders.csv:1: width_mm: must be from 1 to 100000, not 0
inventory.csv:2: length_mm: must be from 1 to 1000000, not 0`
	if err := w.Validate(); err == nil || err.Error() != want {
		t.Errorf("got\n%v\nwant\n%s", err, want)
	}
}

// Values that look odd but have a meaning are not refused.
func TestOddValuesAreLegal(t *testing.T) {
	w := newWorks()
	w.Policy = Policy{RushDays: new(0), Weights: map[string]float64{"cast": -1, "order_tonne": 0}, TimeZone: "UTC"}
	w.Orders[0].MinPlates, w.Orders[0].MaxPlates, w.Orders[0].Priority, w.Orders[0].DueDate = 0, 0, 0, monday-9000
	w.Orders[1].ID, w.Orders[1].EarliestDate = `=a/b, "ü"`, w.Orders[1].DueDate+1
	w.caster.ChargesPerDay = 0
	w.Capacity = []Capacity{{Date: monday - 100, Facility: "PM1", Max: 0.5, Min: new(900.0)}, {Date: monday, Facility: "CC1", Minutes: new(0.0)}}
	if err := w.Validate(); err != nil {
		t.Error(err)
	}
}

// The service validates parts on their own, and rows before there is a plant.
func TestPartsValidateAlone(t *testing.T) {
	w := newWorks()
	w.cutting.Kerf, w.Policy.Days, w.Orders[0].Grade, w.Inventory[0].Width = -1, -1, "Z", 0
	rows := []Capacity{{Date: monday, Facility: "Z"}}
	for i, c := range []struct {
		err  error
		want []string
	}{
		{w.Plant.Validate(), []string{"plant.json:0:cutting.kerf_mm"}},
		{w.Policy.Validate(), []string{"policy.json:0:days"}},
		{ValidateOrders(&w.Plant, w.Orders), []string{"orders.csv:1:grade"}},
		{ValidateOrders(nil, w.Orders), nil},
		{ValidateInventory(nil, w.Inventory), []string{"inventory.csv:1:width_mm"}},
		{ValidateCapacity(&w.Plant, rows), []string{"capacity.csv:1:facility"}},
		{ValidateCapacity(nil, rows), nil},
	} {
		if got := places(c.err); !slices.Equal(got, c.want) || (c.err == nil) != (c.want == nil) {
			t.Errorf("part %d: got %q, want %q", i, got, c.want)
		}
	}
}
