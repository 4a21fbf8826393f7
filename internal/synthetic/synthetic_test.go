package synthetic

import (
	"reflect"
	"slices"
	"testing"

	"github.com/castplan/castplan/domain"
)

// A case of any size is valid, has the size asked for, and repeats.
func TestGenerateIsValidAndRepeats(t *testing.T) {
	for _, s := range []Spec{{}, {Orders: 1, Changes: 50}, {Orders: 300, Seed: 1, Changes: 60}, {Orders: 800, Days: 30}, {Orders: 3800, Days: 2}, {Orders: 30000}} {
		c, changes := Generate(s)
		if err := c.Validate(); err != nil {
			t.Fatalf("%+v: %v", s, err)
		}
		if len(c.Orders) != s.Orders || len(changes) != s.Changes || c.Policy.Date.String() != "2027-01-04" {
			t.Errorf("%+v: %d orders and %d changes from %s", s, len(c.Orders), len(changes), c.Policy.Date)
		}
		again, changesAgain := Generate(s)
		if !reflect.DeepEqual(c, again) || !reflect.DeepEqual(changes, changesAgain) {
			t.Errorf("%+v does not repeat", s)
		}
	}
}

// The full-size book keeps the traits that make the problem hard: more work than
// the mills can roll, a rush share near a sixth, and small components.
func TestFullSizeBookIsRealistic(t *testing.T) {
	c, _ := Generate(Spec{Orders: 3800, Seed: 1})
	type component struct {
		grade     string
		thickness domain.Micrometres
	}
	components, kinds := map[component]bool{}, map[domain.StockKind]bool{}
	var tonnes, rush, rolling float64
	for _, o := range c.Orders {
		components[component{o.Grade, o.Thickness}] = true
		tonnes += float64(o.Thickness) * float64(o.Width*o.Length) * float64(o.MinPlates) * 7.85e-12
		if o.DueDate <= c.Policy.RushUntil() {
			rush++
		}
	}
	for _, mill := range c.Plant.Mills {
		rolling += mill.TonnesPerDay.Max
	}
	for _, item := range c.Inventory {
		kinds[item.Kind] = true
	}
	for _, trait := range []struct {
		name            string
		is, least, most float64
	}{
		{"share of the book that can be rolled", rolling / tonnes, 0.3, 0.5},
		{"rush share", rush / 3800, 0.12, 0.22},
		{"orders to a component", 3800 / float64(len(components)), 3, 6},
		{"kinds of stock", float64(len(kinds)), 3, 3},
		{"grades", float64(len(c.Plant.Grades)), 45, 55},
		{"casters", float64(len(c.Plant.Casters)), 4, 4},
	} {
		if trait.is < trait.least || trait.is > trait.most {
			t.Errorf("%s is %.3g, outside %g to %g", trait.name, trait.is, trait.least, trait.most)
		}
	}
}

// Applied in turn, every change is valid, removes only what is there, and every
// kind of change occurs.
func TestChangesApplyInTurn(t *testing.T) {
	c, changes := Generate(Spec{Orders: 40, Days: 2, Changes: 400, Seed: 3})
	seen := map[string]bool{}
	for i, change := range changes {
		request := change.Request()
		kind, before := request.Method+" "+request.Path[:5], len(c.Orders)+len(c.Inventory)
		c.Orders = slices.DeleteFunc(c.Orders, func(o domain.Order) bool { return o.ID == change.CancelOrder })
		c.Inventory = slices.DeleteFunc(c.Inventory, func(s domain.StockItem) bool { return s.ID == change.RemoveItem })
		if request.Body == nil && len(c.Orders)+len(c.Inventory) != before-1 {
			t.Fatalf("change %d removes %s, which is not there", i, request.Path)
		}
		for _, o := range change.Orders {
			if at := slices.IndexFunc(c.Orders, func(old domain.Order) bool { return old.ID == o.ID }); at >= 0 {
				kind, c.Orders[at] = "amend", o
			} else {
				c.Orders = append(c.Orders, o)
			}
		}
		c.Inventory, c.Capacity = append(c.Inventory, change.Inventory...), change.Capacity
		if err := c.Validate(); err != nil {
			t.Fatalf("after change %d: %v", i, err)
		}
		seen[kind] = true
	}
	if len(seen) != 6 {
		t.Errorf("the kinds of change are %v, want six", seen)
	}
}

// Odd works are valid and tiny, and most admit a plan that makes plates: else
// the property tests that use them would prove little.
func TestOddWorksAdmitPlans(t *testing.T) {
	const seeds = 3000
	var legal, withCasts, withMosaics int
	for seed := range uint64(seeds) {
		c, plan := OddWithPlan(seed)
		if err := c.Validate(); err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
		if len(c.Orders) > 50 || !reflect.DeepEqual(c, Odd(seed)) {
			t.Fatalf("seed %d has %d orders, or does not repeat", seed, len(c.Orders))
		}
		report := domain.Check(c, plan)
		for _, fault := range report.Faults {
			if fault.Rule[0] != 'F' {
				t.Fatalf("seed %d: only capacities are meant to cut into the plan: %v", seed, fault)
			}
		}
		if len(report.Faults) == 0 && report.Totals.OrderTonnes > 0 {
			legal++
			withCasts += min(report.Totals.Casts, 1)
			withMosaics += min(report.Totals.Mosaics, 1)
		}
	}
	t.Logf("of %d works, %d have a legal plan, %d with casts, %d with mosaics", seeds, legal, withCasts, withMosaics)
	if legal < seeds*3/4 || withCasts < seeds/2 || withMosaics < seeds/5 {
		t.Error("too few works admit a plan")
	}
}
