// Package papertest is a small synthetic works for the tests of the paper's steps.
package papertest

import (
	"strconv"
	"testing"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/planner/internal/budget"
	"github.com/castplan/castplan/planner/internal/draft"
	"github.com/castplan/castplan/planner/internal/pattern"
	"github.com/castplan/castplan/planner/internal/works"
	"github.com/castplan/castplan/planner/lp"
)

// The grade sets of Case. AB and BC may follow each other and lead to D, which
// leads nowhere; E stands alone.
const (
	SetAB = iota
	SetBC
	SetD
	SetE
)

// Mould is the thickness of the caster's one mould.
const Mould = 250_000

type span = domain.Range[domain.Millimetres]

// Case gives a works with no orders. Its one caster pours six charges a day, in
// casts of two to four, each of 50 to 60 t.
func Case() *domain.Case {
	anyThickness := domain.Range[domain.Micrometres]{Min: 1, Max: Mould}
	return &domain.Case{
		Policy: domain.Policy{Date: 20_000},
		Plant: domain.Plant{
			Grades: []string{"A", "B", "C", "D", "E"},
			GradeSets: []domain.GradeSet{
				SetAB: {ID: "AB", Grades: []string{"A", "B"}}, SetBC: {ID: "BC", Grades: []string{"B", "C"}},
				SetD: {ID: "D", Grades: []string{"D"}, Refiners: []string{"RH"}}, SetE: {ID: "E", Grades: []string{"E"}},
			},
			Transitions: [][2]string{{"AB", "BC"}, {"BC", "AB"}, {"AB", "D"}, {"BC", "D"}},
			Casters: []domain.Caster{{
				ID: "CC", Strands: 2, Thicknesses: []domain.Micrometres{Mould}, Width: span{Min: 1000, Max: 2000}, WidthStep: 50,
				SlabLength: span{Min: 2000, Max: 4000}, CastSlabLength: span{Min: 2000, Max: 12_000},
				SlabsPerCastSlab: domain.Range[int]{Min: 1, Max: 3}, MaxStrandGap: 4000,
				ChargeWeight:   domain.Range[float64]{Min: 50, Max: 60},
				ChargesPerCast: domain.Range[int]{Min: 2, Max: 4}, ChargesPerDay: 6,
			}},
			Refiners: []domain.Refiner{{ID: "RH", ChargesPerDay: 2}},
			Mills: []domain.Mill{{
				ID: "PM", TonnesPerDay: domain.Range[float64]{Max: 1000},
				SlabWindows: []domain.Window{{Thickness: anyThickness, Width: span{Min: 1000, Max: 2000}, Length: span{Min: 2000, Max: 4000}}},
				PlateWindows: []domain.PlateWindow{{Window: domain.Window{
					Thickness: anyThickness, Width: span{Min: 1000, Max: 4000}, Length: span{Min: 4000, Max: 40_000},
				}}},
			}},
			Cutting: domain.Cutting{MaxPlates: 4, MaxOrders: 2, MaxAbreast: 1},
		},
	}
}

// AddOrders adds n orders for one plate each, 25 mm by 2 m by the given length.
// Such a plate of 15 m weighs 5.9 t.
func AddOrders(c *domain.Case, n int, grade string, length domain.Millimetres, dueInDays domain.Date) {
	for range n {
		c.Orders = append(c.Orders, domain.Order{
			ID: "O" + strconv.Itoa(len(c.Orders)), Grade: grade, Thickness: 25_000, Width: 2000, Length: length,
			MinPlates: 1, MaxPlates: 1, DueDate: c.Policy.Date + dueInDays, Priority: 1,
		})
	}
}

// Slab rolls one plate of an order from a slab of the given width.
func Slab(t *testing.T, w *works.Works, order, width int) draft.Slab {
	t.Helper()
	p := pattern.New(w, pattern.Simple, [][]int{{order}})
	fit, ok := w.Section(0, Mould, width).Passes(&w.Components[p.Component])[0].Fit(p.Box, works.AnyLength, w.PlainRates())
	if !ok {
		t.Fatalf("order %d cannot be rolled from a width of %d", order, width)
	}
	return draft.Slab{Pattern: p, Item: draft.None, Fit: fit}
}

// Must gives a function that ends the test where a solver fails to open.
func Must(solver lp.Solver, err error) func(*testing.T) lp.Solver {
	return func(t *testing.T) lp.Solver {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return solver
	}
}

// Budget gives more work than a step needs here.
func Budget(t *testing.T) *budget.Budget {
	t.Helper()
	return budget.New(t.Context(), 300_000, nil)
}
