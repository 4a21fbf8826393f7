package events

import "github.com/castplan/castplan/domain"

// WorkKind tells a cast from a stock allocation.
type WorkKind string

// The kinds of work.
const (
	KindCast       WorkKind = "cast"
	KindAllocation WorkKind = "allocation"
)

// Work names a cast, or an allocation by its stock item.
type Work struct {
	Kind WorkKind `json:"kind"`
	ID   string   `json:"id"`
}

// Hold names the work that is pinned or unpinned, and the revision that stood then.
type Hold struct {
	ID       string `json:"id"`
	Revision int    `json:"revision"`
}

// CastPinned keeps revisions off a cast.
type CastPinned struct{ Hold }

// CastUnpinned gives a cast back to the planner.
type CastUnpinned struct{ Hold }

// AllocationPinned keeps revisions off an allocation.
type AllocationPinned struct{ Hold }

// AllocationUnpinned gives an allocation back to the planner.
type AllocationUnpinned struct{ Hold }

// CastReleased hands a cast to the shop floor, just as it stood in a revision.
type CastReleased struct {
	ID       string `json:"id"`
	Revision int    `json:"revision"`
	// Frozen tells that freeze_hours released it.
	Frozen bool        `json:"frozen,omitempty"`
	Cast   domain.Cast `json:"cast"`
}

// AllocationReleased hands an allocation to the shop floor.
type AllocationReleased struct {
	ID         string            `json:"id"`
	Revision   int               `json:"revision"`
	Allocation domain.Allocation `json:"allocation"`
}

// Outcome is what came of released work. Here a stock plate counts as a slab whose
// id is its item's.
type Outcome struct {
	ID string `json:"id"`
	// Lost lists the slabs that gave nothing.
	Lost   []string   `json:"lost_slabs"`
	Plates []Credit   `json:"plates"`
	Stock  []Leftover `json:"stock"`
}

// Credit counts the plates that a slab gave to an order.
type Credit struct {
	Slab   string `json:"slab"`
	Order  string `json:"order"`
	Plates int    `json:"plates"`
}

// Leftover is steel of a slab that went into the yard.
type Leftover struct {
	Slab string           `json:"slab"`
	Item domain.StockItem `json:"item"`
}

// CastProduced closes the demand that a cast met, and stocks its surplus.
type CastProduced struct{ Outcome }

// AllocationProduced does the same for an allocation, and uses its item up.
type AllocationProduced struct{ Outcome }

// CastAborted ends a cast early. Its outcome is that of the charges poured.
type CastAborted struct {
	Outcome
	ChargesPoured int `json:"charges_poured"`
}

// AllocationAborted leaves the item in the yard, and reopens the demand.
type AllocationAborted struct {
	ID string `json:"id"`
}

// SlabScrapped reopens the demand that a released or produced slab met.
type SlabScrapped struct {
	ID     string `json:"id"`
	Work   Work   `json:"work"`
	Reason string `json:"reason,omitempty"`
}

// LayoutBanned is a mill's veto. Slab names the one that was rejected, if any.
type LayoutBanned struct {
	domain.Ban
	Slab string `json:"slab,omitempty"`
}

// BanLifted allows a layout again.
type BanLifted struct {
	ID string `json:"id"`
}

// StepOf gives the work that an event moves on and its new status, or "" for any
// other event.
func StepOf(p Payload) (Work, domain.Status) {
	switch p := p.(type) {
	case *CastPinned:
		return Work{KindCast, p.ID}, domain.Pinned
	case *CastUnpinned:
		return Work{KindCast, p.ID}, domain.Planned
	case *CastReleased:
		return Work{KindCast, p.ID}, domain.Released
	case *CastProduced:
		return Work{KindCast, p.ID}, domain.Produced
	case *CastAborted:
		return Work{KindCast, p.ID}, domain.Aborted
	case *AllocationPinned:
		return Work{KindAllocation, p.ID}, domain.Pinned
	case *AllocationUnpinned:
		return Work{KindAllocation, p.ID}, domain.Planned
	case *AllocationReleased:
		return Work{KindAllocation, p.ID}, domain.Released
	case *AllocationProduced:
		return Work{KindAllocation, p.ID}, domain.Produced
	case *AllocationAborted:
		return Work{KindAllocation, p.ID}, domain.Aborted
	}
	return Work{}, ""
}
