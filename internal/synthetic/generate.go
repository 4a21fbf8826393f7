// Package synthetic invents cases from a seed: realistic works of any size for
// demonstrations and benchmarks, and tiny odd ones for property tests. No figure
// in it comes from a real plant.
package synthetic

import (
	"cmp"
	"fmt"

	"github.com/castplan/castplan/domain"
)

// Spec says which case to invent. Equal specs give equal cases.
type Spec struct {
	Orders int
	// Days is the horizon; zero means 1.
	Days int
	// Changes is the number of changes that follow the case.
	Changes int
	Seed    uint64
	// Date is the first day; zero means 2027-01-04.
	Date domain.Date
}

const defaultDate domain.Date = 739985

// ordersPerItem is the size of the book against that of the yard.
const ordersPerItem = 16

// Generate invents a valid case, its plant scaled to its order book, and a run
// of changes that are valid when applied in turn.
func Generate(s Spec) (*domain.Case, []Change) {
	s.Days, s.Date = max(s.Days, 1), cmp.Or(s.Date, defaultDate)
	d := newDice(s.Seed)
	grades := gradesFor(s.Orders)
	plant := plantFor(grades, s.Orders, s.Days)
	plant.Name = fmt.Sprintf("Synthetic plate works (%d orders, seed %d)", s.Orders, s.Seed)
	c := &domain.Case{
		Plant:  plant,
		Policy: domain.Policy{Date: s.Date, Days: s.Days, RushDays: new(3), MaxSurplusRatio: new(0.03), Preset: "balanced"},
	}
	m := newMarket(d, c, grades)
	for len(c.Orders) < s.Orders {
		c.Orders = append(c.Orders, m.enquiry(s.Orders-len(c.Orders))...)
	}
	for range s.Orders / ordersPerItem {
		c.Inventory = append(c.Inventory, m.stockItem())
	}
	if s.Days > 1 {
		c.Capacity = []domain.Capacity{m.outage(s.Date + domain.Date(between(d, 1, s.Days-1)))}
	}
	return c, m.changes(s.Changes)
}
