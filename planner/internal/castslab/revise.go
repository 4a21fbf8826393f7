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

// recall lays out the cast as it was, as far as its places still exist. A run
// stays kept if each of its cast slabs is legal as it stands.
func (l *layout) recall() {
	for i := range l.runs {
		l.runs[i].kept = true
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
		if !l.commitWithSurplus(c, total) {
			l.runs[l.charges[o.Charge].run].kept = false
		}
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

// sendHome is the move that undoes needless disturbance. It puts a displaced
// slab's old cast slab together again in its old lane, then does the same for
// a slab that this displaces or leaves behind, and so on a few times.
func (l *layout) sendHome(r *run, first int) bool {
	next := l.slabs[l.anyMember(&l.castSlabs[first])].origin
	if next == None {
		return false
	}
	for n := 1 + l.below(maxOpened); n > 0 && next != None; n-- {
		if !l.reunite(r, next) {
			return false
		}
		next = l.displacedOrigin()
	}
	return true
}

// reunite gathers an old cast slab's slabs. Any stranger that it holds takes the
// place of one of them.
func (l *layout) reunite(r *run, at int) bool {
	o := &l.origins[at]
	var home *castSlab
	if slot := slices.IndexFunc(r.slots, func(i int) bool { return l.castSlabs[i].live && l.castSlabs[i].origin == at }); slot >= 0 {
		home = l.editOnce(r.slots[slot])
	} else {
		home = l.open(o.Charge, o.Strand)
	}
	home.origin, home.charge, home.strand = at, o.Charge, o.Strand
	for _, slab := range o.slabs {
		from := l.holderNow(slab)
		if from == None || slices.Contains(home.members(), slab) {
			continue
		}
		c := l.editOnce(from)
		c.remove(slab)
		if i := slices.IndexFunc(home.members(), func(j int32) bool { return l.slabs[j].origin != at }); i >= 0 {
			c.add(home.slabs[i])
			home.slabs[i] = slab
		} else if !home.add(slab) {
			return false
		}
		home.mill = l.slabs[slab].Mill
	}
	return true
}

// displacedOrigin is the origin of some slab that the move under way leaves away from home, or None.
func (l *layout) displacedOrigin() int {
	for i := len(l.journal) - 1; i >= 0; i-- {
		c := &l.castSlabs[l.journal[i].index]
		for _, slab := range c.members() {
			if at := l.slabs[slab].origin; at != None && (at != c.origin || !l.atHome(c)) {
				return at
			}
		}
	}
	return None
}
