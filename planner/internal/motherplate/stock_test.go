package motherplate_test

import (
	"slices"
	"testing"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/planner/internal/draft"
	"github.com/castplan/castplan/planner/internal/motherplate"
	"github.com/castplan/castplan/planner/internal/works"
)

// wantMade designs a case from stock, with either kind of pricing, and compares
// the plates of each order.
func wantMade(t *testing.T, c *domain.Case, want ...int) {
	t.Helper()
	w := works.New(c)
	for _, heuristic := range []bool{false, true} {
		req := motherplate.Request{Works: w, Stock: allStock(w), Heuristic: heuristic}
		slabs := design(t, req, 200_000).Slabs
		check(t, w, nil, slabs)
		if made := ledger(&req, slabs).Made; !slices.Equal(made, want) {
			t.Errorf("heuristic %v: made %v, want %v", heuristic, made, want)
		}
	}
}

// Identical items share a row, and each must still be used only once.
func TestIdenticalItemsAreUsedOnce(t *testing.T) {
	c := yard(1000)
	order(c, 8000, 100)
	stock(c, domain.StockPlate, 8000, 37)
	wantMade(t, c, 37)
}

// Identical orders each get their own plates and no more, however much stock there is.
func TestIdenticalOrdersAreNotOverfilled(t *testing.T) {
	c := yard(1000)
	for range 20 {
		order(c, 4000, 3)
	}
	stock(c, domain.StockPlate, 8010, 100)
	wantMade(t, c, slices.Repeat([]int{3}, 20)...)
}

// A kerf lies between plates, not after the last.
func TestNoKerfAfterTheLastPlate(t *testing.T) {
	c := yard(1000)
	order(c, 4000, 2).DueDate = today
	stock(c, domain.StockPlate, 8010, 1)
	wantMade(t, c, 2)

	c.Inventory[0].Length, c.Orders[0].MinPlates = 8009, 1
	wantMade(t, c, 1)
}

// The small order comes first, is rush and would gain from either plate.
func TestSmallPlateLeavesTheOnlyLargeItem(t *testing.T) {
	c := yard(1000)
	order(c, 5000, 1).DueDate = today
	order(c, 9000, 1)
	stock(c, domain.StockPlate, 9000, 1)
	stock(c, domain.StockPlate, 6000, 1)
	wantMade(t, c, 1, 1)
}

// Slabs are 2,000 to 4,000 mm long, and each plate needs one of 3,000 mm.
func TestCastSlabLeavesALegalRest(t *testing.T) {
	for length, plates := range map[domain.Millimetres]int{9000: 3, 8500: 2, 6300: 2, 4500: 0} {
		c := yard(1000)
		order(c, 30_000, 5).MinPlates = 1
		stock(c, domain.StockCastSlab, length, 1)
		wantMade(t, c, plates)
	}
}

// What Fixed has cut from a cast slab settles the day and the length of the rest.
func TestCastSlabIsCutOnBesideFixed(t *testing.T) {
	c := yard(1000)
	c.Policy.Days = 2
	order(c, 30_000, 1).EarliestDate = today + 1
	order(c, 30_000, 5).MinPlates = 1
	stock(c, domain.StockCastSlab, 9000, 1)
	w := works.New(c)
	req := motherplate.Request{Works: w, Stock: allStock(w), Orders: []bool{true, false}}
	req.Fixed, req.Orders = design(t, req, 50_000).Slabs, nil
	slabs := design(t, req, 50_000).Slabs
	if len(req.Fixed) != 1 || len(slabs) != 2 {
		t.Fatalf("%d slabs and then %d, want 1 and 2", len(req.Fixed), len(slabs))
	}
	check(t, w, nil, slices.Concat(req.Fixed, slabs))
}

// In a revision, a new rush order takes the place of one slab of a full mill, and
// the other slabs come back as they were.
func TestRushOrderDisplacesASlabFromAFullMill(t *testing.T) {
	c := yard(95) // ten slabs
	for range 10 {
		order(c, 30_000, 1)
	}
	order(c, 30_000, 1).DueDate = today
	stock(c, domain.StockSlab, 3000, 20)
	w := works.New(c)
	req := motherplate.Request{Works: w, Stock: allStock(w), Orders: append(slices.Repeat([]bool{true}, 10), false)}
	req.Start = design(t, req, 100_000).Slabs
	for i := range req.Start {
		req.Start[i].Was = &draft.Origin{Position: i}
	}
	req.Orders, req.Calm, req.OneDive, req.Solver = nil, 1, true, noMIP{solver(t), t}
	slabs := design(t, req, 100_000).Slabs
	check(t, w, nil, slabs)
	kept := 0
	for _, slab := range slabs {
		if slab.Was != nil && slab == req.Start[slab.Was.Position] {
			kept++
		}
	}
	if made := ledger(&req, slabs).Made[10]; len(req.Start) != 10 || made != 1 || kept != 9 {
		t.Errorf("of %d slabs %d are kept, and the rush order has %d plates", len(req.Start), kept, made)
	}
}

// Rule M9 allows no surplus plate here, and without one the short plate wastes more than it earns.
func TestScrappedSurplusDoesNotLeaveALoss(t *testing.T) {
	c := yard(1000)
	c.Plant.Cutting.SurplusLength = new(span[domain.Millimetres](5000, 9000))
	c.Policy.MaxSurplusRatio = new(0.2)
	order(c, 10_000, 1)
	order(c, 4000, 1)
	stock(c, domain.StockPlate, 10_000, 2)
	wantMade(t, c, 1, 0)
}
