package castslab

import (
	"cmp"
	"slices"
)

// origin is a cast slab of the cast that is being revised.
type origin struct {
	Place   // with Position 0
	slabs   []int32
	surplus []int // of Request.PreviousSurplus, in order of position
}

// recall lays out the cast as it was, as far as its places still exist.
func (l *layout) recall() {
	for i := range l.runs {
		for _, j := range l.runs[i].slabs {
			s := &l.slabs[j]
			if p := s.Previous; p != nil && l.exists(*p) && l.charges[p.Charge].run == i && s.pouredOn(p.Strand) {
				s.origin = l.originAt(*p)
				l.origins[s.origin].slabs = append(l.origins[s.origin].slabs, j)
			}
		}
	}
	previous := l.request.PreviousSurplus
	for i, s := range previous {
		if l.exists(s.Place) {
			at := l.originAt(s.Place)
			l.origins[at].surplus = append(l.origins[at].surplus, i)
		}
	}
	for i, o := range l.origins {
		slices.SortStableFunc(o.surplus, func(a, b int) int { return cmp.Compare(previous[a].Position, previous[b].Position) })
		c := l.open(o.Charge, o.Strand)
		c.origin, c.surplusSlabs = i, len(o.surplus)
		for _, j := range o.slabs {
			c.add(j)
		}
		var total int64
		for _, j := range o.surplus {
			total += int64(previous[j].Length)
		}
		l.commitWithSurplus(c, total)
	}
}

func (l *layout) exists(p Place) bool {
	return 0 <= p.Charge && p.Charge < len(l.charges) && 0 <= p.Strand && p.Strand < l.strands
}

func (l *layout) originAt(p Place) int {
	p.Position = 0
	i := slices.IndexFunc(l.origins, func(o origin) bool { return o.Place == p })
	if i < 0 {
		i, l.origins = len(l.origins), append(l.origins, origin{Place: p})
	}
	return i
}

// atHome tells whether a cast slab is one of the revised cast, in its old lane.
func (l *layout) atHome(c *castSlab) bool {
	return c.origin != None && l.origins[c.origin].Charge == c.charge && l.origins[c.origin].Strand == c.strand
}

// disturbance is the cost of a slab's standing in c and not where it stood.
func (l *layout) disturbance(s *slab, c *castSlab) float64 {
	switch {
	case s.Previous == nil:
		return 0
	case s.Previous.Charge != c.charge || s.Mill != c.mill:
		return max(l.request.Costs.Move, l.shift)
	case s.origin != c.origin || !l.atHome(c):
		return l.shift
	}
	return 0
}

// intact tells whether a recalled run holds all its slabs and meets its own rules as it stands.
func (l *layout) intact(r *run) bool {
	for i := r.first; i < r.first+r.charges; i++ {
		c := &l.charges[i]
		if c.fault > 0 || l.areaOf([2]int64{c.lanes[0].length, c.lanes[1].length}) < max(l.area.lo, l.areaOf(c.least)) {
			return false
		}
	}
	return r.placed == len(r.slabs)
}
