package castslab

import (
	"cmp"
	"slices"
)

// deal gives a run its first arrangement: cast slabs of like slabs, with the
// edges served first and the rest going, longest first, to the shortest lane.
func (l *layout) deal(r *run) {
	slabs := l.affordable(r)
	byKind := func(i, j int32) int {
		a, b := &l.slabs[i], &l.slabs[j]
		return cmp.Or(a.strand-b.strand, a.Mill-b.Mill, btoi(a.Sensitive)-btoi(b.Sensitive))
	}
	slices.SortFunc(slabs, func(i, j int32) int {
		return cmp.Or(byKind(i, j), cmp.Compare(l.slabs[j].length, l.slabs[i].length), int(i-j))
	})
	var bundles []castSlab
	for len(slabs) > 0 {
		n := 1
		for n < len(slabs) && byKind(slabs[0], slabs[n]) == 0 {
			n++
		}
		bundles, slabs = append(bundles, l.bundle(slabs[:n])...), slabs[n:]
	}
	slices.SortStableFunc(bundles, func(a, b castSlab) int { return cmp.Compare(b.length, a.length) })
	bundles = slices.DeleteFunc(bundles, func(b castSlab) bool { return !l.slabs[b.slabs[0]].Sensitive && l.lay(r, &b, true) })
	l.blankEdges(r)
	for i := range bundles {
		l.lay(r, &bundles[i], false)
	}
}

// affordable gives a run's slabs, less those of least value for their weight
// while it is too heavy. The blanks that its edges need count towards its
// weight, and losing a safe slab would only make them longer.
func (l *layout) affordable(r *run) []int32 {
	ordered, _, blanks := l.areas(r)
	excess := ordered + blanks - int64(r.charges)*l.area.hi
	slabs := slices.Clone(r.slabs)
	needed := func(s *slab) int { return btoi(blanks > 0 && !s.Sensitive) }
	slices.SortStableFunc(slabs, func(i, j int32) int {
		a, b := &l.slabs[i], &l.slabs[j]
		return cmp.Or(needed(a)-needed(b), cmp.Compare(a.Loss/float64(a.length), b.Loss/float64(b.length)))
	})
	for ; excess > 0 && len(slabs) > 0; slabs = slabs[1:] {
		excess -= l.areaOfSlab(&l.slabs[slabs[0]])
	}
	return slabs
}

// blankEdges gives a blank to each edge that still has no cast slab, where the run has sensitive slabs.
func (l *layout) blankEdges(r *run) {
	if !slices.ContainsFunc(r.slabs, func(i int32) bool { return l.slabs[i].Sensitive }) {
		return
	}
	for i := r.first; i < r.first+r.charges; i++ {
		for strand := range l.strands {
			for range l.charges[i].edges() - l.charges[i].lanes[strand].safe {
				l.open(i, strand).surplusSlabs = 1
				l.tryCommit()
			}
		}
	}
}

// bundle shares slabs, longest first, evenly among as few cast slabs as it can.
func (l *layout) bundle(slabs []int32) []castSlab {
	most := min(l.pieces.Max, maxOrderSlabs)
	var total int64
	for _, i := range slabs {
		total += l.slabs[i].length
	}
	for count := max((len(slabs)+most-1)/most, int(ceilDiv(total, l.castSlab.hi))); ; count++ {
		bundles, fits := make([]castSlab, count), true
		for _, i := range slabs {
			var shortest *castSlab
			for j := range bundles {
				if b := &bundles[j]; b.orders < most && (shortest == nil || b.length < shortest.length) {
					shortest = b
				}
			}
			shortest.add(i)
			shortest.length += l.slabs[i].length
			fits = fits && shortest.length <= l.castSlab.hi
		}
		if fits {
			return bundles
		}
	}
}

// lay puts a bundle in the shortest lane that may have it; with edgeOnly, among
// those that lack a cast slab for an edge.
func (l *layout) lay(r *run, bundle *castSlab, edgeOnly bool) bool {
	var shortest *lane
	var charge, strand int
	for i := r.first; i < r.first+r.charges; i++ {
		for j := range l.strands {
			lane := &l.charges[i].lanes[j]
			wanted := l.slabs[bundle.slabs[0]].pouredOn(j) && (!edgeOnly || lane.safe < l.charges[i].edges())
			if wanted && (shortest == nil || lane.length < shortest.length) {
				shortest, charge, strand = lane, i, j
			}
		}
	}
	if shortest == nil {
		return false
	}
	c := l.open(charge, strand)
	c.orders, c.slabs = bundle.orders, bundle.slabs
	return l.tryCommit()
}

// pourBlanks replaces the layout by charges of surplus alone, which are always legal.
func (l *layout) pourBlanks(blank blankCharge) settled {
	l.restore(nil)
	for charge := range l.charges {
		for strand := range l.strands {
			for _, length := range blank.blanks[strand].split(blank.length, blank.count[strand]) {
				c := l.open(charge, strand)
				c.surplusSlabs = l.pieces.Min
				for !l.surplus[strand][c.surplusSlabs].contains(length) {
					c.surplusSlabs++
				}
				l.commitWithSurplus(c, length)
			}
		}
	}
	return settled{slices.Clone(l.castSlabs), make([]growth, len(l.castSlabs)), l.judge().cost}
}

// commitWithSurplus commits a new cast slab, and holds its surplus slabs at a
// total length until the next edit, if that length is legal. It reports whether
// the cast slab was legal as given.
func (l *layout) commitWithSurplus(c *castSlab, total int64) bool {
	count := c.surplusSlabs
	if totals := l.surplus[c.strand]; count < len(totals) {
		c.surplusSpan = max(0, slices.IndexFunc(totals[count], func(a span) bool { return a.contains(total) }))
	}
	if !l.tryCommit() {
		return false
	}
	if more := total - c.surplus; c.surplusSlabs == count && 0 < more && more <= c.surplusRoom {
		l.book(c, -1)
		c.surplus, c.length, c.surplusRoom = total, c.length+more, c.surplusRoom-more
		l.price(c)
		l.book(c, 1)
	}
	return c.surplusSlabs == count && c.surplus == total && c.stretch == 0
}
