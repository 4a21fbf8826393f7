package domain_test

import (
	"math"
	"reflect"
	"slices"
	"testing"
	"time"

	. "github.com/castplan/castplan/domain" //nolint:revive // As in the fixture.
)

// What is left after a cast is worked out by hand, and the rest of the plan is legal for it.
func TestWithoutSubtractsTheWork(t *testing.T) {
	w := newWorks()
	w.Capacity = []Capacity{{Date: monday, Facility: "UT", Max: 1}}
	net := w.Without(&Plan{Casts: w.plan.Casts, Allocations: w.plan.Allocations[:1]})
	plates := map[string][2]int{}
	for _, o := range net.Orders {
		plates[o.ID] = [2]int{o.MinPlates, o.MaxPlates}
	}
	if want := (map[string][2]int{"rush": {1, 1}, "partial": {1, 1}, "released": {0, 2}, "stocked": {0, 1}, "unplanned": {1, 9}}); !reflect.DeepEqual(plates, want) {
		t.Errorf("the orders want %v", plates)
	}
	want := []Capacity{
		{Date: monday, Facility: "UT", Max: 0},
		{Date: monday, Facility: "CC1", Max: 2, Minutes: new(1240.0)},
		{Date: monday, Facility: "LF", Max: 3},
		{Date: monday, Facility: "PM1", Max: 92, Min: new(2.0)},
	}
	if !reflect.DeepEqual(net.Capacity, want) || len(net.Inventory) != 1 || w.Capacity[0].Max != 1 {
		t.Errorf("left %+v and %+v", net.Capacity, net.Inventory)
	}
	// A tenth of 9.2816 t of mother plates, less a surplus plate of 0.90592 t.
	if got := net.Policy.SurplusAllowance; math.Abs(got-0.02224) > 1e-9 {
		t.Errorf("the allowance is %g t", got)
	}
	if faults := Check(net, &Plan{Format: PlanFormat, Allocations: w.plan.Allocations[1:]}).Faults; len(faults) > 0 {
		t.Error(faults)
	}
}

// A ban holds for other orders of the same sizes in another sequence, and for no other section.
func TestABanIsOfSizesNotOfOrders(t *testing.T) {
	w := newWorks()
	w.Bans = []Ban{{ID: "veto", Layout: Layout{
		Mill: "PM1", Grade: "A", SlabThickness: 250_000, SlabWidth: 1000, Thickness: 20_000,
		Plates: []PlateSize{{Width: 1800, Length: 4000}, {Width: 1900, Length: 5000}},
	}}}
	if faults := Check(w.Case, w.plan).Faults; len(faults) != 1 || faults[0].Rule != "B1" || faults[0].Where != `slab "H1.0.0.0"` {
		t.Errorf("got %v", faults)
	}
	w.Bans[0].SlabWidth++
	if faults := Check(w.Case, w.plan).Faults; len(faults) > 0 {
		t.Errorf("on another section, got %v", faults)
	}
}

// Each thing that the definition of untouched names is noticed, and nothing else.
func TestCompare(t *testing.T) {
	for name, test := range map[string]struct {
		change    func(*works)
		untouched int
		orders    []string
	}{
		"times and status": {func(w *works) { w.cast.Status, w.cast.Start = Pinned, "2027-01-04T06:00:00Z" }, 3, nil},
		"surplus slab":     {func(w *works) { w.slab(0, 1, 0).Length++ }, 3, nil},
		"id":               {func(w *works) { w.slab(0, 0, 0).ID = "new" }, 2, []string{"partial", "rush"}},
		"charge":           {func(w *works) { w.cast.Charges[1].ID = "new" }, 2, []string{"released"}},
		"date":             {func(w *works) { w.fromYard.Date-- }, 2, []string{"rush"}},
		"section":          {func(w *works) { w.cast.StrandWidths[0] += 10 }, 1, []string{"partial", "released", "rush"}},
		"length":           {func(w *works) { w.slab(1, 0, 1).Length++ }, 2, []string{"released"}},
		"mill":             {func(w *works) { w.mosaic.Mill = "PM2" }, 2, []string{"released"}},
		"plates":           {func(w *works) { w.mosaic.Plates[1].Order = "other" }, 2, []string{"other", "released"}},
		"stock plate":      {func(w *works) { w.plan.Allocations = w.plan.Allocations[1:] }, 3, []string{"stocked"}},
	} {
		w := newWorks()
		test.change(w)
		if got := Compare(newWorks().plan, w.plan); got.OrderSlabs != 3 || got.Untouched != test.untouched || !slices.Equal(got.Orders, test.orders) {
			t.Errorf("%s: got %+v", name, got)
		}
	}
}

func hoursOf(casts []Cast) (all []string) {
	for _, c := range casts {
		all = append(all, string(c.Start[11:])+" to "+string(c.End[11:]))
	}
	return all
}

// A cast of two charges takes 200 minutes, and goes in the first gap that holds it.
func TestCastsTakeTheTimeThatIsFree(t *testing.T) {
	c := exampleCase()
	fixed := castOf("fixed", monday)
	fixed.Slot = Slot{Start: "2027-01-04T12:00:00Z", End: "2027-01-04T19:00:00Z"}
	table := NewTimetable(c, 9*60, []Cast{fixed})
	for unbroken, want := range map[bool]float64{false: 480, true: 300} {
		if rows := table.Confine(c, unbroken).Capacity; len(rows) != 2 || *rows[0].Minutes != want || *rows[1].Minutes != 900 {
			t.Errorf("confined to %+v", rows)
		}
	}
	casts := []Cast{castOf("long", monday, Charge{}, Charge{}), castOf("short", monday, Charge{}), castOf("later", monday+1, Charge{})}
	if !table.Place(casts) || !slices.Equal(hoursOf(casts), []string{"19:00:00Z to 22:20:00Z", "09:00:00Z to 11:30:00Z", "00:00:00Z to 02:30:00Z"}) {
		t.Errorf("placed at %q", hoursOf(casts))
	}
	if got := casts[0].Charges[1].Slot; got != (Slot{Start: "2027-01-04T21:30:00Z", End: "2027-01-04T22:20:00Z"}) {
		t.Errorf("the second charge is at %+v", got)
	}
	if table.Place([]Cast{casts[0], casts[0]}) {
		t.Error("400 minutes were fitted into gaps of 180 and 300")
	}
}

// Without minutes, each of four charges takes a quarter of the day.
func TestACasterWithoutMinutesSharesOutTheDay(t *testing.T) {
	c := exampleCase()
	c.Plant.Casters = c.Plant.Casters[:1]
	c.Plant.Casters[0].ChargeMinutes = 0
	table := NewTimetable(c, 7*60, nil)
	casts := []Cast{castOf("C1", monday, Charge{}, Charge{})}
	if rows := table.Confine(c, false).Capacity; len(rows) != 1 || rows[0].Max != 2 || !table.Place(casts) || hoursOf(casts)[0] != "07:00:00Z to 19:00:00Z" {
		t.Errorf("confined to %+v, and placed at %q", rows, hoursOf(casts))
	}
}

// Berlin's clocks skip 02:00 on 28 March 2027, and repeat it on 31 October.
func TestDaylightSaving(t *testing.T) {
	c := exampleCase()
	c.Policy.TimeZone, c.Policy.Days = "Europe/Berlin", 1
	zone := c.Policy.Zone()
	spring, autumn := DateOf(time.Date(2027, 3, 28, 0, 0, 0, 0, zone)), DateOf(time.Date(2027, 10, 31, 0, 0, 0, 0, zone))
	c.Policy.Date = spring
	table, casts := NewTimetable(c, 0, nil), []Cast{castOf("C1", spring, Charge{})}
	if rows := table.Confine(c, false).Capacity; *rows[0].Minutes != 1380 || !table.Place(casts) || hoursOf(casts)[0] != "00:00:00+01:00 to 03:30:00+02:00" {
		t.Errorf("the short day has %g minutes, and its cast is at %q", *rows[0].Minutes, hoursOf(casts))
	}
	if _, err := ClockAt(spring, "02:30", zone); err == nil {
		t.Error("a time that was skipped is taken")
	}
	for day, want := range map[Date]int{spring: 660, spring + 1: 720, autumn: 780} {
		if got, err := ClockAt(day, "12:00", zone); err != nil || got.Minute != want || ClockOf(got.In(zone)) != got {
			t.Errorf("noon of %s is minute %d, %v; want %d", day, got.Minute, err, want)
		}
	}
	// Santiago's skip midnight itself.
	santiago, err := time.LoadLocation("America/Santiago")
	if got := DateOf(time.Date(2026, 9, 6, 12, 0, 0, 0, time.UTC)).Start(santiago); err != nil || got.Format(time.RFC3339) != "2026-09-06T01:00:00-03:00" {
		t.Errorf("the day starts at %s, %v", got, err)
	}
}
