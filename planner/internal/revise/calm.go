package revise

import (
	"slices"

	"github.com/castplan/castplan/planner/internal/draft"
)

// adopt takes a legal draft in place of the present one, if it gains more than it moves.
func (r *revision) adopt(d *draft.Draft) {
	if r.recognise(d); pinsOf(d) == pinsOf(r.draft) && r.merit(d) > r.merit(r.draft)+1e-6 {
		r.draft = d
	}
}

// pinsOf sums what a search could take of the pinned slabs, as a last resort.
func pinsOf(d *draft.Draft) (sum struct{ slabs, surplus int }) {
	for i := range d.Slabs {
		if slab := &d.Slabs[i]; slab.Pinned() {
			sum.slabs, sum.surplus = sum.slabs+1, sum.surplus+slab.Surplus
		}
	}
	return sum
}

func (r *revision) merit(d *draft.Draft) float64 {
	merit := d.Value(r.Works) + r.favour(d)
	for i := range d.Slabs {
		if d.Slabs[i].Was != nil {
			merit += r.Calm
		}
	}
	return merit
}

// favour counts the bonus of each rush order that the change touches a second time,
// so that the cost of moving slabs does not keep one out.
func (r *revision) favour(d *draft.Draft) float64 {
	ledger, favour := draft.NewLedger(r.Works, d.Lots, d.Slabs), 0.0
	for _, order := range slices.Compact(slices.Sorted(slices.Values(r.orders))) {
		if o := &r.Works.Orders[order]; o.Rush && ledger.Made[order] >= o.Min {
			favour += max(ledger.Outcome(order), 0)
		}
	}
	return favour
}

// recognise gives its past to each slab that stands just as one did in the last plan,
// though it may have been taken out and made again, and to no other.
func (r *revision) recognise(d *draft.Draft) {
	same := func(a, b *draft.Slab) bool {
		return a.Lot == b.Lot && a.Item == b.Item && a.Day == b.Day && a.Mill == b.Mill && a.SlabLength == b.SlabLength &&
			a.Width == b.Width && a.Surplus == b.Surplus && a.Pattern.Equal(b.Pattern)
	}
	unclaimed := make(map[*draft.Origin]*draft.Slab, len(r.salvaged))
	for i := range r.salvaged {
		unclaimed[r.salvaged[i].Was] = &r.salvaged[i]
	}
	for i := range d.Slabs {
		slab := &d.Slabs[i]
		if old := unclaimed[slab.Was]; slab.Pinned() || old != nil && same(old, slab) {
			delete(unclaimed, slab.Was)
		} else {
			slab.Was = nil
		}
	}
	gone := slices.DeleteFunc(slices.Clone(r.salvaged), func(s draft.Slab) bool { return unclaimed[s.Was] == nil || s.Pinned() })
	for i := range d.Slabs {
		if slab := &d.Slabs[i]; slab.Was == nil {
			if at := slices.IndexFunc(gone, func(s draft.Slab) bool { return same(&s, slab) }); at >= 0 {
				slab.Was = gone[at].Was
				gone = slices.Delete(gone, at, at+1)
			}
		}
	}
}
