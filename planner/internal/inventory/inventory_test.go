package inventory_test

import (
	"slices"
	"testing"

	"github.com/castplan/castplan/adapters/coin"
	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/internal/synthetic"
	"github.com/castplan/castplan/planner/internal/budget"
	"github.com/castplan/castplan/planner/internal/draft"
	"github.com/castplan/castplan/planner/internal/inventory"
	"github.com/castplan/castplan/planner/internal/works"
)

// All three kinds of stock are allocated, and the lots that Fixed names take no new slab.
func TestAllocatesEveryKindAndNoLot(t *testing.T) {
	solver, err := coin.Open()
	if err != nil {
		t.Fatal(err)
	}
	c, _ := synthetic.Generate(synthetic.Spec{Orders: 1000, Seed: 2})
	w, caster := works.New(c), c.Plant.Casters[0]
	lots := []draft.Lot{{
		Section: w.Section(0, int(caster.Thicknesses[0]), int(caster.Width.Min)), Grades: []int{w.Orders[0].Grade}, Max: 300,
	}}
	result, err := inventory.Allocate(inventory.Request{Works: w, Solver: solver, Budget: budget.New(t.Context(), 300_000, nil), Lots: lots})
	if err != nil {
		t.Fatal(err)
	}
	if !draft.NewLedger(w, lots, result.Slabs).Legal() || slices.ContainsFunc(result.Slabs, func(s draft.Slab) bool { return s.Lot != draft.None }) {
		t.Fatal("the allocation breaks a limit or draws on a lot")
	}
	for _, kind := range []domain.StockKind{domain.StockPlate, domain.StockSlab, domain.StockCastSlab} {
		if !slices.ContainsFunc(result.Slabs, func(s draft.Slab) bool { return w.Stock[s.Item].Kind == kind }) {
			t.Errorf("no %s is used", kind)
		}
	}
}
