package castslab

import "slices"

// entry is a cast slab as it was before the move under way.
type entry struct {
	index  int
	was    castSlab
	booked bool // its new state is in the running sums
}

// maxOpened is the most cast slabs that one move opens.
const maxOpened = 4

// edit takes a cast slab off the running sums, for a move to change. A move
// ends with refit, and then with commit or undo.
func (l *layout) edit(index int) *castSlab {
	if len(l.journal) == 0 {
		l.castSlabs = slices.Grow(l.castSlabs, maxOpened) // keeps the move's pointers valid
	}
	c := &l.castSlabs[index]
	l.journal = append(l.journal, entry{index: index, was: *c})
	l.book(c, -1)
	return c
}

func (l *layout) editing(index int) bool {
	for i := range l.journal {
		if l.journal[i].index == index {
			return true
		}
	}
	return false
}

func (l *layout) editOnce(index int) *castSlab {
	if l.editing(index) {
		return &l.castSlabs[index]
	}
	return l.edit(index)
}

// holderNow is a slab's cast slab in the middle of a move that leaves none out.
func (l *layout) holderNow(slab int32) int {
	for i := range l.journal {
		if index := l.journal[i].index; slices.Contains(l.castSlabs[index].members(), slab) {
			return index
		}
	}
	return l.holder[slab]
}

// open starts to edit a new, empty cast slab.
func (l *layout) open(charge, strand int) *castSlab {
	r := &l.runs[l.charges[charge].run]
	slot := slices.IndexFunc(r.slots, func(i int) bool { return !l.castSlabs[i].live && !l.editing(i) })
	if slot < 0 {
		slot, r.slots = len(r.slots), append(r.slots, len(l.castSlabs))
		l.castSlabs = append(l.castSlabs, castSlab{})
	}
	c := l.edit(r.slots[slot])
	*c = castSlab{live: true, charge: charge, strand: strand, mill: None, origin: None}
	return c
}

// refit completes and books the edited cast slabs. It fails if one cannot be
// made legal. One left with no slab of either kind disappears.
func (l *layout) refit() bool {
	for i := range l.journal {
		e := &l.journal[i]
		if e.booked {
			continue
		}
		c := &l.castSlabs[e.index]
		c.live = c.orders+c.surplusSlabs > 0
		if c.live && (!l.chooseMill(c) || !l.chooseSurplus(c)) {
			return false
		}
		l.book(c, 1)
		e.booked = true
	}
	return true
}

func (l *layout) commit() {
	for i := range l.journal {
		l.hold(&l.journal[i].was, None)
	}
	for i := range l.journal {
		index := l.journal[i].index
		l.hold(&l.castSlabs[index], index)
	}
	l.journal = l.journal[:0]
}

func (l *layout) undo() {
	for i := range l.journal {
		e := &l.journal[i]
		c := &l.castSlabs[e.index]
		if e.booked {
			l.book(c, -1)
		}
		*c = e.was
		l.book(c, 1)
	}
	l.journal = l.journal[:0]
}

// tryCommit ends a move that is wanted whatever it costs.
func (l *layout) tryCommit() bool {
	if l.refit() && l.overloadedMill() == None {
		l.commit()
		return true
	}
	l.undo()
	return false
}

func (l *layout) overloadedMill() int {
	return slices.IndexFunc(l.millRoom, func(room int64) bool { return room < 0 })
}

// chooseMill keeps the cast slab's mill if that can roll all its slabs, and
// otherwise looks for one that can.
func (l *layout) chooseMill(c *castSlab) bool {
	if c.orders == 0 {
		c.mill = None
		return true
	}
	suits := func(mill int) bool {
		for _, i := range c.members() {
			if s := &l.slabs[i]; !s.rolledBy(mill) || !s.pouredOn(c.strand) {
				return false
			}
		}
		c.mill = mill
		return true
	}
	first := &l.slabs[c.slabs[0]]
	return suits(c.mill) || suits(first.Mill) || slices.ContainsFunc(first.OtherMills, suits)
}

// chooseSurplus keeps the number of surplus slabs if that is legal, and
// otherwise takes the nearest that is, more before fewer.
func (l *layout) chooseSurplus(c *castSlab) bool {
	var ordered, stretchable int64
	for _, i := range c.members() {
		s := &l.slabs[i]
		ordered += s.length
		if s.Mill == c.mill {
			stretchable += s.stretch
		}
	}
	fewest := max(0, l.pieces.Min-c.orders)
	most := min(l.pieces.Max-c.orders, len(l.surplus[c.strand])-1)
	wanted := min(max(c.surplusSlabs, fewest), most+1)
	for k := wanted; k <= most; k++ {
		if l.measure(c, k, ordered, stretchable) {
			return true
		}
	}
	for k := wanted - 1; k >= fewest; k-- {
		if l.measure(c, k, ordered, stretchable) {
			return true
		}
	}
	return false
}

// measure gives a cast slab k surplus slabs and its least legal length, if it has one.
func (l *layout) measure(c *castSlab, k int, ordered, stretchable int64) bool {
	totals, width := l.surplus[c.strand][k], l.width[c.strand]
	if k != c.surplusSlabs || c.surplusSpan >= len(totals) {
		c.surplusSpan = 0
	}
	for range totals {
		total := totals[c.surplusSpan]
		surplus := total.clamp(l.castSlab.lo - ordered)
		stretch := max(0, l.castSlab.lo-ordered-surplus)
		length := ordered + surplus + stretch
		if length <= l.castSlab.hi && (stretch == 0 || stretch <= stretchable && stretch*width <= l.millRoom[c.mill]) {
			c.surplusSlabs, c.length, c.surplus, c.stretch = k, length, surplus, stretch
			c.surplusRoom = min(total.hi-surplus, l.castSlab.hi-length)
			c.stretchRoom = min(stretchable-stretch, l.castSlab.hi-length-c.surplusRoom)
			if c.stretchRoom > 0 && c.stretchRoom*width > l.millSpare[c.mill] {
				c.stretchRoom = l.millSpare[c.mill] / width
			}
			l.price(c)
			return true
		}
		if c.surplusSpan++; c.surplusSpan == len(totals) {
			c.surplusSpan = 0
		}
	}
	return false
}

func (l *layout) price(c *castSlab) {
	width := l.width[c.strand]
	c.cost = l.surplusRate*float64(width*c.surplus) + l.wasteRate*float64(width*c.stretch)
	c.sensitive, c.disturbed = false, false
	for _, i := range c.members() {
		s := &l.slabs[i]
		c.sensitive = c.sensitive || s.Sensitive
		disturbance := l.disturbance(s, c)
		c.disturbed = c.disturbed || disturbance > 0
		c.cost += disturbance - s.Loss
		if s.Mill != c.mill {
			c.cost += millChange
		}
	}
	if c.orders == 0 && c.origin != None && !l.atHome(c) {
		c.cost += l.shift / 4
	}
}
