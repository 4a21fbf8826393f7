package revise

import (
	"slices"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/planner/internal/draft"
)

// state is a legal draft and what it is judged by.
type state struct {
	draft  *draft.Draft
	ledger *draft.Ledger
	merit  float64
	// past is the slabs of the last plan that could stand in this draft's lots.
	past []draft.Slab
	// pinned sums the pinned slabs, which eviction takes from as a last resort.
	pinned struct{ slabs, surplus int }
}

func (r *Revision) stateOf(d *draft.Draft, past []draft.Slab) state {
	s := state{draft: d, ledger: draft.NewLedger(r.Works, d.Lots, d.Slabs), past: past}
	s.merit = d.ValueBy(s.ledger)
	for i := range d.Slabs {
		slab := &d.Slabs[i]
		if slab.Was != nil {
			s.merit += r.Calm
		}
		if slab.Pinned() {
			s.pinned.slabs, s.pinned.surplus = s.pinned.slabs+1, s.pinned.surplus+slab.Surplus
		}
	}
	return s
}

// take replaces a state by another that gains more than it moves, and keeps the pins.
func (s *state) take(other state) bool {
	better := other.pinned == s.pinned && other.merit > s.merit+1e-6
	if better {
		*s = other
	}
	return better
}

// adopt offers a state a legal draft on the same lots.
func (r *Revision) adopt(s *state, d *draft.Draft) {
	recognise(d, s.past)
	if s.take(r.stateOf(d, s.past)) {
		for i := range d.Slabs {
			if d.Slabs[i].Was == nil {
				r.Pool.Add(d.Slabs[i].Pattern)
			}
		}
	}
}

// favour counts the bonus of each rush order among some a second time, so that
// the cost of moving slabs does not keep one out.
func (r *Revision) favour(orders []int) {
	slices.Sort(orders)
	for _, order := range slices.Compact(orders) {
		if r.Works.Orders[order].Rush {
			r.favours = append(r.favours, favour{order, r.Works.Favour(order)})
		}
	}
}

type favour struct {
	order int
	bonus float64
}

// Favour is what a plan earns by those favours, on top of its value.
func (r *Revision) Favour(plan *domain.Plan) (sum float64) {
	if len(r.favours) == 0 {
		return 0
	}
	made := plan.PlatesByOrder()
	for _, f := range r.favours {
		if o := &r.Works.Case.Orders[f.order]; made[o.ID] >= o.MinPlates {
			sum += f.bonus
		}
	}
	return sum
}

// recognise gives its past back to each slab that was taken out and made again just as it
// stood in the last plan.
func recognise(d *draft.Draft, past []draft.Slab) {
	type place struct{ lot, item, day, mill, slabLength, width, surplus int }
	placeOf := func(s *draft.Slab) place {
		return place{s.Lot, s.Item, s.Day, s.Mill, s.SlabLength, s.Width, s.Surplus}
	}
	present := make(map[*draft.Origin]bool, len(d.Slabs))
	for i := range d.Slabs {
		present[d.Slabs[i].Was] = true
	}
	gone := map[place][]*draft.Slab{}
	for i := range past {
		if old := &past[i]; !present[old.Was] && !old.Pinned() {
			gone[placeOf(old)] = append(gone[placeOf(old)], old)
		}
	}
	for i := 0; i < len(d.Slabs) && len(gone) > 0; i++ {
		if slab := &d.Slabs[i]; slab.Was == nil {
			twins := gone[placeOf(slab)]
			if at := slices.IndexFunc(twins, func(old *draft.Slab) bool { return old.Pattern.Equal(slab.Pattern) }); at >= 0 {
				slab.Was = twins[at].Was
				gone[placeOf(slab)] = slices.Delete(twins, at, at+1)
			}
		}
	}
}
