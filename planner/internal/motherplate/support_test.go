package motherplate_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/castplan/castplan/adapters/coin"
	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/internal/synthetic"
	"github.com/castplan/castplan/planner/internal/assemble"
	"github.com/castplan/castplan/planner/internal/budget"
	"github.com/castplan/castplan/planner/internal/draft"
	"github.com/castplan/castplan/planner/internal/motherplate"
	"github.com/castplan/castplan/planner/internal/works"
	"github.com/castplan/castplan/planner/lp"
)

func solver(tb testing.TB) lp.Solver {
	tb.Helper()
	s, err := coin.Open()
	if err != nil {
		tb.Fatal(err)
	}
	return s
}

// noMIP fails the test if a model is solved in whole numbers.
type noMIP struct {
	lp.Solver
	tb testing.TB
}

type noMIPModel struct {
	lp.Model
	tb testing.TB
}

func (s noMIP) NewModel() lp.Model { return noMIPModel{s.Solver.NewModel(), s.tb} }

func (m noMIPModel) SolveMIP(lp.MIPLimits) (lp.Solution, error) {
	m.tb.Error("a revision waited for a MIP")
	return lp.Solution{}, nil
}

func allStock(w *works.Works) []int {
	items := make([]int, len(w.Stock))
	for i := range items {
		items[i] = i
	}
	return items
}

// design runs a request within some work, and checks that the answer is legal.
func design(tb testing.TB, req motherplate.Request, work int64) motherplate.Result {
	tb.Helper()
	if req.Solver == nil {
		req.Solver = solver(tb)
	}
	if req.Budget == nil {
		req.Budget = budget.New(tb.Context(), work, nil)
	}
	result, err := motherplate.Design(req)
	if err != nil {
		tb.Fatal(err)
	}
	if req.Grouping == nil && !ledger(&req, result.Slabs).Legal() {
		tb.Fatal("the slabs break a limit")
	}
	return result
}

func ledger(req *motherplate.Request, slabs []draft.Slab) *draft.Ledger {
	return draft.NewLedger(req.Works, req.Lots, slices.Concat(req.Fixed, slabs))
}

// check has the independent checker judge the plan of some slabs.
func check(tb testing.TB, w *works.Works, casts []draft.Template, slabs []draft.Slab) {
	tb.Helper()
	d := draft.New(w, casts)
	d.Slabs = slices.Clone(slabs)
	for i := range d.Slabs {
		d.Slabs[i].Was = nil
	}
	plan, _, err := assemble.Plan(w, d, assemble.Options{})
	if err != nil {
		tb.Fatal(err)
	}
	if faults := domain.Check(w.Case, plan).Faults; len(faults) > 0 {
		tb.Fatal(faults)
	}
}

// book is a synthetic works with all its stock on offer, and lots of any grade
// that hold about half of its orders.
func book(orders int) motherplate.Request {
	c, _ := synthetic.Generate(synthetic.Spec{Orders: orders, Seed: 1})
	w := works.New(c)
	grades, tonnes := make([]int, len(w.Grades)), 0.0
	for i := range grades {
		grades[i] = i
	}
	for _, o := range w.Orders {
		tonnes += float64(o.Min) * o.Tonnes
	}
	req := motherplate.Request{Works: w, Stock: allStock(w)}
	for k, caster := range c.Plant.Casters {
		most := tonnes / 2 / float64(len(c.Plant.Casters))
		section := w.Section(k, int(caster.Thicknesses[0]), int(caster.Width.Min+caster.Width.Max)/2)
		req.Lots = append(req.Lots, draft.Lot{Strand: draft.None, Section: section, Grades: grades, Min: 0.8 * most, Max: most})
	}
	return req
}

func span[T domain.Millimetres | domain.Micrometres | float64](low, high T) domain.Range[T] {
	return domain.Range[T]{Min: low, Max: high}
}

const today domain.Date = 739985

// yard is a works with one mill, no caster, and no orders or stock yet.
func yard(millTonnes float64) *domain.Case {
	return &domain.Case{
		Plant: domain.Plant{
			Grades: []string{"A"},
			Mills: []domain.Mill{{
				ID: "M", TonnesPerDay: span(0, millTonnes),
				SlabWindows: []domain.Window{{
					Thickness: span[domain.Micrometres](200_000, 200_000),
					Width:     span[domain.Millimetres](1000, 2000), Length: span[domain.Millimetres](2000, 4000),
				}},
				PlateWindows: []domain.PlateWindow{{Window: domain.Window{
					Thickness: span[domain.Micrometres](10_000, 50_000),
					Width:     span[domain.Millimetres](1000, 3000), Length: span[domain.Millimetres](4000, 40_000),
				}}},
			}},
			Cutting: domain.Cutting{Kerf: 10, MaxPlates: 10, MaxOrders: 3, MaxWidthSpread: 300, MaxAbreast: 1},
		},
		Policy: domain.Policy{Date: today},
	}
}

// order adds an order of 20 mm plates, 2,000 mm wide, that is due in a month.
func order(c *domain.Case, length domain.Millimetres, plates int) *domain.Order {
	c.Orders = append(c.Orders, domain.Order{
		ID: fmt.Sprint("O", len(c.Orders)), Grade: "A", Thickness: 20_000, Width: 2000, Length: length,
		MinPlates: plates, MaxPlates: plates, DueDate: today + 30, Priority: 1,
	})
	return &c.Orders[len(c.Orders)-1]
}

// stock adds items 2,000 mm wide: plates of 20 mm, or slabs of 200 mm.
func stock(c *domain.Case, kind domain.StockKind, length domain.Millimetres, items int) {
	thickness := domain.Micrometres(200_000)
	if kind == domain.StockPlate {
		thickness = 20_000
	}
	for range items {
		c.Inventory = append(c.Inventory, domain.StockItem{
			ID: fmt.Sprint("I", len(c.Inventory)), Kind: kind, Grade: "A", Thickness: thickness, Width: 2000, Length: length,
		})
	}
}
