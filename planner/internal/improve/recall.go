package improve

import (
	"slices"

	"github.com/castplan/castplan/planner/internal/draft"
)

// Recall undoes the changes that have not paid. old is slabs of the previous plan, on
// this search's lots. Those that are gone fall into groups with the new slabs that hold
// their orders, and a group comes back whole if that loses nothing. With legal set, the
// draft is legal and stays so.
//
// Annealing needs this: a move can take a slab's past away, and none can give it back.
func (s *Search) Recall(old []draft.Slab, legal bool) {
	present := map[*draft.Origin]bool{}
	for _, slabs := range s.slabs {
		for i := range slabs {
			if slabs[i].Was != nil {
				present[slabs[i].Was] = true
			}
		}
	}
	gone := make([][]draft.Slab, len(s.slabs))
	for i := range old {
		if slab := &old[i]; !present[slab.Was] && !slab.Pinned() && s.movable(slab) {
			gone[slab.Pattern.Component] = append(gone[slab.Pattern.Component], *slab)
		}
	}
	ph := s.soft(0)
	if legal {
		ph.regime = hard
	}
	c := s.alone(ph)
	for component, waiting := range gone {
		for len(waiting) > 0 {
			var back, out []draft.Slab
			back, out, waiting = c.kin(component, waiting)
			c.conclude(c.exchange(component, out, back), 1e-9)
		}
	}
	c.report()
}

// kin gathers the first waiting slab, and all the waiting and new ones that are tied to it
// by their orders.
func (c *crew) kin(component int, waiting []draft.Slab) (back, out, rest []draft.Slab) {
	orders := map[int]bool{waiting[0].Pattern.Counts[0].Order: true}
	fresh := slices.DeleteFunc(slices.Clone(c.slabs[component]), func(s draft.Slab) bool { return s.Was != nil })
	gather := func(from []draft.Slab, into *[]draft.Slab) []draft.Slab {
		return slices.DeleteFunc(from, func(slab draft.Slab) bool {
			tied := false
			for _, count := range slab.Pattern.Counts {
				tied = tied || orders[count.Order]
			}
			if tied {
				for _, count := range slab.Pattern.Counts {
					orders[count.Order] = true
				}
				*into = append(*into, slab)
			}
			return tied
		})
	}
	for found := -1; found < len(back)+len(out); {
		found = len(back) + len(out)
		waiting, fresh = gather(waiting, &back), gather(fresh, &out)
	}
	return back, out, waiting
}

// exchange replaces some slabs by others in the open move, and reports whether their
// orders and stock items allow it.
func (c *crew) exchange(component int, out, in []draft.Slab) bool {
	for _, slab := range out {
		if !c.movable(&slab) {
			return false
		}
		c.remove(component, slices.Index(c.slabs[component], slab))
	}
	for _, slab := range in {
		if slab.Item != draft.None {
			if use := &c.yard[slab.Item]; use.cut > 0 && (use.mill != slab.Mill || use.day != slab.Day) ||
				use.cut+slab.Cut() > c.w.Stock[slab.Item].Length {
				return false
			}
		}
		c.add(slab)
		for _, count := range slab.Pattern.Counts {
			if c.made[count.Order] > c.w.Orders[count.Order].Max {
				return false
			}
		}
	}
	return !slices.ContainsFunc(slices.Concat(out, in), c.strandsRest)
}

// strandsRest reports whether a slab's stock item is left a rest that no mill takes (rule S1).
func (c *crew) strandsRest(slab draft.Slab) bool {
	if slab.Item == draft.None || c.yard[slab.Item].cut == 0 || c.w.Stock[slab.Item].Section == nil {
		return false
	}
	item := &c.w.Stock[slab.Item]
	_, ok := item.Section.Leftovers(item.Length - c.yard[slab.Item].cut)
	return !ok
}
