package projections

import (
	"iter"
	"slices"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
)

// Commitment is a cast or an allocation from its release on. Its lists are shared
// between clones, and are replaced, never changed.
type Commitment struct {
	// Outcome lists the slabs scrapped, and once the work has ended, what came of it.
	events.Outcome
	Kind   events.WorkKind `json:"kind"`
	Status domain.Status   `json:"status"`
	// Steel holds the one cast or allocation, just as it was released.
	Steel domain.Plan `json:"steel"`
	// Orders, Item and SideTrim are as they stood then: they give the steel its sizes.
	Orders   map[string]domain.Order `json:"orders"`
	Item     *domain.StockItem       `json:"item,omitempty"`
	SideTrim domain.Millimetres      `json:"side_trim_mm"`
	// Turn rises in the order of release.
	Turn int `json:"turn"`
	// Poured counts a cast's charges, less those that an abort cut off.
	Poured int         `json:"charges_poured"`
	Ended  domain.Date `json:"ended,omitempty"`
}

// Spec is what makes two plates the same.
type Spec struct {
	Grade     string             `json:"grade"`
	Thickness domain.Micrometres `json:"thickness_mm"`
	domain.PlateSize
}

// SpecOf gives that of an order's plates.
func SpecOf(o domain.Order) Spec {
	return Spec{o.Grade, o.Thickness, domain.PlateSize{Width: o.Width, Length: o.Length}}
}

// Made counts the plates produced for an order, the last of them on a day.
type Made struct {
	Spec
	Plates int         `json:"plates"`
	On     domain.Date `json:"on"`
}

// Spent is a stock item that was used up or scrapped.
type Spent struct {
	domain.StockItem
	On domain.Date `json:"on"`
}

func workKey(w events.Work) string { return string(w.Kind) + "/" + w.ID }

// Work names the commitment.
func (c *Commitment) Work() events.Work { return events.Work{Kind: c.Kind, ID: c.ID} }

// Date is the day for which the work was released.
func (c *Commitment) Date() domain.Date {
	if c.Kind == events.KindCast {
		return c.Steel.Casts[0].Date
	}
	return c.Steel.Allocations[0].Date
}

// Sound yields the slabs that were or will be made, and are not lost.
func (c *Commitment) Sound() iter.Seq[domain.Piece] {
	return func(yield func(domain.Piece) bool) {
		for piece := range c.Steel.Pieces() {
			if (piece.Cast == nil || piece.Charge < c.Poured) && !slices.Contains(c.Lost, piece.ID) && !yield(piece) {
				return
			}
		}
	}
}

// Commitment finds work that has been released. An allocation that has ended is
// forgotten once the yard has another item of its id.
func (b *Book) Commitment(w events.Work) (Commitment, bool) {
	c, ok := b.Commitments.Get(workKey(w))
	if ok && w.Kind == events.KindAllocation && c.Status != domain.Released && b.Inventory.find(w.ID) != nil {
		return Commitment{}, false
	}
	return c, ok
}

// Produced counts the plates made for an order. Those made before its grade or size was
// amended are other plates, and do not count.
func (b *Book) Produced(o *domain.Order) int {
	if made := b.Made.find(o.ID); made != nil && made.Spec == SpecOf(*o) {
		return made.Plates
	}
	return 0
}

// Wants reports whether an order still asks for plates like those of a commitment.
func (b *Book) Wants(c *Commitment, order string) bool {
	o := b.Orders.find(order)
	return o != nil && SpecOf(*o) == SpecOf(c.Orders[order])
}

// ReleasedPlates counts, for each open order, the plates that are released and not yet
// produced. Those beyond its maximum will become stock, and do not count.
func (b *Book) ReleasedPlates() map[string]int {
	plates := map[string]int{}
	for _, c := range b.Commitments.all() {
		if c.Status != domain.Released {
			continue
		}
		for piece := range c.Sound() {
			for _, plate := range piece.OrderPlates() {
				if o := b.Orders.find(plate.Order); b.Wants(c, plate.Order) && b.Produced(o)+plates[o.ID] < o.MaxPlates {
					plates[o.ID]++
				}
			}
		}
	}
	return plates
}
