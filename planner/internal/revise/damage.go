package revise

import (
	"slices"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/planner/internal/draft"
	"github.com/castplan/castplan/planner/internal/works"
)

// damage is what the least repair has taken out of the last plan.
type damage struct {
	// orders have lost plates, and are still in the book.
	orders []int
	// lots have lost a slab, and items have been set free.
	lots, items []int
	// share is that of the mother plates that are lost.
	share float64
}

// assess compares the last plan with its least repair.
func assess(w *works.Works, last *domain.Plan, least *draft.Draft) (d damage) {
	kept := make(map[*domain.MotherPlate]bool, len(least.Slabs))
	// Pinned work that has been carried is a copy, and is known by its plates.
	pinned := map[string][]domain.OrderPlate{}
	for i := range least.Slabs {
		switch slab := &least.Slabs[i]; {
		case slab.Pinned() && slab.Mill == works.NoMill:
			pinned[w.Case.Inventory[slab.Item].ID] = slab.Was.Slab.MotherPlate.Plates
		case slab.Pinned():
			pinned[slab.Was.Slab.ID] = slab.Was.Slab.MotherPlate.Plates
		case slab.Was != nil:
			kept[slab.Was.Slab.MotherPlate] = true
		}
	}
	mothers, lost := 0, 0
	for piece := range last.Pieces() {
		if piece.Mother == nil {
			continue
		}
		if mothers++; kept[piece.Mother] || slices.Equal(pinned[piece.ID], piece.Mother.Plates) {
			continue
		}
		lost++
		for _, plate := range piece.Mother.Plates {
			if order, ok := w.OrderIndex(plate.Order); ok {
				d.orders = append(d.orders, order)
			}
		}
		if piece.Cast == nil {
			if item := slices.IndexFunc(w.Case.Inventory, func(s domain.StockItem) bool { return s.ID == piece.Allocation.Item }); item >= 0 {
				d.items = append(d.items, item)
			}
		} else if c := slices.IndexFunc(least.Casts, func(t draft.Template) bool { return t.Was.ID == piece.Cast.ID }); c >= 0 {
			t := &least.Casts[c]
			run := t.RunOf(min(piece.Charge, len(t.Sets)-1))
			for lot := least.FirstLot(c); lot < least.FirstLot(c+1); lot++ {
				if least.Lots[lot].Run == run {
					d.lots = append(d.lots, lot)
				}
			}
		}
	}
	// A few slabs are a narrow change, even in a small plan or in what releases have left of one.
	if lost > handful {
		d.share = float64(lost) / float64(max(mothers, len(w.Orders)/8))
	}
	return d
}
