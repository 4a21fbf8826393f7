package castslab

import "slices"

// propose edits a run's cast slabs at random. It reports false if it found nothing to do.
func (l *layout) propose(r *run) bool {
	if r.placed < len(r.slabs) && l.chance(12) {
		return l.bringBack(r)
	}
	first := l.subject(r)
	if l.homing && first != None && l.castSlabs[first].disturbed && l.chance(25) {
		return l.sendHome(r, first)
	}
	switch n := l.below(100); {
	case first == None || n < 3:
		l.openAnywhere(r, None).surplusSlabs = 1 + l.below(min(l.pieces.Max, maxSurplusSlabs))
		return true
	case n < 13:
		return l.changeSurplus(first)
	case n < 19:
		c := l.edit(first)
		c.charge, c.strand = l.anyLane(r, l.strandOf(c))
		return true
	case n < 32:
		return l.swapCastSlabs(r, first)
	case l.castSlabs[first].orders == 0:
		return false
	case n < 34:
		return l.changeMill(first)
	case n < 36:
		c := l.edit(first)
		l.takeOut(c, l.anyMember(c))
		return true
	case n < 52:
		return l.regroup(r, first)
	case n < 68:
		return l.moveSlab(r, first)
	default:
		return l.swapSlabs(r, first)
	}
}

// below draws from 0 to n−1. It is twice as quick as IntN, and near enough to even.
func (l *layout) below(n int) int { return int(l.random.Uint64() >> 32 * uint64(n) >> 32) }

func (l *layout) chance(percent int) bool { return l.below(100) < percent }

// draws bounds each random search for a partner.
const draws = 8

func (l *layout) anyCastSlab(r *run) int {
	for range min(draws, len(r.slots)) {
		if i := r.slots[l.below(len(r.slots))]; l.castSlabs[i].live && !l.editing(i) {
			return i
		}
	}
	return None
}

// subject draws the cast slab that a move starts from: half the time one that
// carries surplus, stretch or a displaced slab, if a few draws find one.
func (l *layout) subject(r *run) int {
	if l.chance(50) {
		for range min(2*draws, len(r.slots)) {
			i := r.slots[l.below(len(r.slots))]
			if c := &l.castSlabs[i]; c.live && (c.surplus+c.stretch > 0 || l.homing && c.disturbed) {
				return i
			}
		}
	}
	return l.anyCastSlab(r)
}

func (l *layout) anyMember(c *castSlab) int32 { return c.slabs[l.below(c.orders)] }

// strandOf is the strand to which a cast slab's order slabs bind it, or None.
func (l *layout) strandOf(c *castSlab) int {
	if c.orders == 0 {
		return None
	}
	return l.slabs[c.slabs[0]].strand
}

func (l *layout) anyLane(r *run, strand int) (int, int) {
	if strand == None {
		strand = l.below(l.strands)
	}
	return r.first + l.below(r.charges), strand
}

func (l *layout) openAnywhere(r *run, strand int) *castSlab { return l.open(l.anyLane(r, strand)) }

// partner draws a cast slab that a slab could join: mostly one of the given
// mill and as sensitive as itself, and in a revision often the slab's old one.
func (l *layout) partner(r *run, slab int32, mill int) int {
	s := &l.slabs[slab]
	if s.origin != None && l.chance(40) {
		for _, i := range r.slots {
			if c := &l.castSlabs[i]; c.live && c.origin == s.origin && !l.editing(i) {
				return i
			}
		}
	}
	anyMill, anyGrade := l.chance(35), l.chance(50)
	for range draws {
		i := l.anyCastSlab(r)
		if i == None {
			break
		}
		c := &l.castSlabs[i]
		if s.pouredOn(c.strand) && (anyMill || c.mill == mill || c.mill == None) && (anyGrade || c.sensitive == s.Sensitive) {
			return i
		}
	}
	return None
}

// takeOut removes an order slab, and now and then leaves a surplus slab in its place.
func (l *layout) takeOut(c *castSlab, slab int32) {
	c.remove(slab)
	if l.chance(15) {
		c.surplusSlabs++
	} else {
		l.shed(c)
	}
}

// shed often drops an edited cast slab's surplus slabs; refit puts back those it needs.
func (l *layout) shed(c *castSlab) {
	if c.surplusSlabs > 0 && l.chance(60) {
		c.surplusSlabs = 0
	}
}

func (l *layout) changeSurplus(index int) bool {
	c := l.edit(index)
	totals := l.surplus[c.strand]
	most := min(l.pieces.Max-c.orders, len(totals)-1)
	if most == 0 {
		return false
	}
	c.surplusSlabs = l.below(most + 1)
	c.surplusSpan = l.below(len(totals[c.surplusSlabs]))
	return true
}

func (l *layout) changeMill(index int) bool {
	c := l.edit(index)
	s := &l.slabs[l.anyMember(c)]
	switch {
	case s.Mill != c.mill:
		c.mill = s.Mill
	case len(s.OtherMills) > 0:
		c.mill = s.OtherMills[l.below(len(s.OtherMills))]
	default:
		return false
	}
	l.shed(c)
	return true
}

func (l *layout) swapCastSlabs(r *run, first int) bool {
	second := l.anyCastSlab(r)
	if second == None {
		return false
	}
	a, b := &l.castSlabs[first], &l.castSlabs[second]
	if a.strand == b.strand && a.charge == b.charge || a.strand != b.strand && max(l.strandOf(a), l.strandOf(b)) != None {
		return false
	}
	a, b = l.edit(first), l.edit(second)
	a.charge, a.strand, b.charge, b.strand = b.charge, b.strand, a.charge, a.strand
	return true
}

func (l *layout) moveSlab(r *run, first int) bool {
	from := l.edit(first)
	slab, mill := l.anyMember(from), from.mill
	l.takeOut(from, slab)
	if l.chance(8) {
		return l.openAnywhere(r, l.slabs[slab].strand).add(slab)
	}
	for range 3 {
		if second := l.partner(r, slab, mill); second != None && l.castSlabs[second].orders < l.pieces.Max {
			to := l.edit(second)
			l.shed(to)
			return to.add(slab)
		}
	}
	return false
}

func (l *layout) swapSlabs(r *run, first int) bool {
	a := l.edit(first)
	i := l.below(a.orders)
	second := l.partner(r, a.slabs[i], a.mill)
	if second == None || l.castSlabs[second].orders == 0 {
		return false
	}
	b := l.edit(second)
	j := l.below(b.orders)
	a.slabs[i], b.slabs[j] = b.slabs[j], a.slabs[i]
	l.shed(a)
	l.shed(b)
	return true
}

// regroup deals the slabs of two or three cast slabs evenly into as many, one
// fewer or one more. No chain of cheap moves turns three pairs into two triples.
func (l *layout) regroup(r *run, first int) bool {
	group := append(make([]*castSlab, 0, 4), l.edit(first))
	lead, mill := group[0].slabs[0], group[0].mill
	for range 1 + l.below(2) {
		if i := l.partner(r, lead, mill); i != None {
			group = append(group, l.edit(i))
		}
	}
	slabs := make([]int32, 0, 3*maxOrderSlabs)
	for _, c := range group {
		slabs = append(slabs, c.members()...)
		c.orders, c.surplusSlabs, c.mill = 0, 0, mill
	}
	switch n := l.below(3); {
	case n == 0 && len(group) > 1 && len(slabs) <= (len(group)-1)*l.pieces.Max:
		group = group[1:]
	case n == 1 && len(slabs) >= (len(group)+1)*l.pieces.Min:
		c := l.openAnywhere(r, l.slabs[lead].strand)
		c.mill, group = mill, append(group, c)
	}
	for i := range slabs {
		j := i + l.below(len(slabs)-i)
		slabs[i], slabs[j] = slabs[j], slabs[i]
		if !group[i%len(group)].add(slabs[i]) {
			return false
		}
	}
	return true
}

// bringBack places a slab that is left out, perhaps at another's expense.
func (l *layout) bringBack(r *run) bool {
	at := l.below(len(r.slabs))
	for l.holder[r.slabs[at]] != None {
		at = (at + 1) % len(r.slabs)
	}
	slab := r.slabs[at]
	index := l.partner(r, slab, l.slabs[slab].Mill)
	if index == None || l.chance(10) {
		return l.openAnywhere(r, l.slabs[slab].strand).add(slab)
	}
	c := l.edit(index)
	if c.orders > 0 && (c.orders == l.pieces.Max || l.chance(40)) {
		c.remove(l.anyMember(c))
	}
	l.shed(c)
	if l.chance(20) { // make room elsewhere in the run
		if other := l.anyCastSlab(r); other != None && l.castSlabs[other].orders > 0 {
			from := l.edit(other)
			l.takeOut(from, l.anyMember(from))
		}
	}
	return c.add(slab)
}

// relieve follows a move that overloads a mill. It sends one of that mill's
// slabs, from anywhere in the cast, to a mill that has room.
func (l *layout) relieve(mill int) bool {
	for range 2 * draws {
		slab := l.below(len(l.slabs))
		index := l.holder[slab]
		if index == None || l.castSlabs[index].mill != mill || l.editing(index) {
			continue
		}
		s := &l.slabs[slab]
		area := s.length * l.width[l.castSlabs[index].strand]
		if area < -l.millRoom[mill] {
			continue
		}
		slots := l.runs[s.Run].slots
		target := slices.IndexFunc(slots, func(i int) bool {
			c := &l.castSlabs[i]
			return c.live && c.orders > 0 && c.orders < l.pieces.Max && l.millRoom[c.mill] >= area &&
				c.length-c.surplus+s.length <= l.castSlab.hi && s.rolledBy(c.mill) && s.pouredOn(c.strand) && !l.editing(i)
		})
		if target != None {
			from, to := l.edit(index), l.edit(slots[target])
			from.remove(int32(slab))
			from.surplusSlabs, to.surplusSlabs = 0, 0
			return to.add(int32(slab)) && l.refit() && l.overloadedMill() == None
		}
	}
	return false
}
