package castslab

import "slices"

// settled is a legal cast: a layout's cast slabs, and what each grows by to
// make weight and balance.
type settled struct {
	castSlabs []castSlab
	growth    []growth
	cost      float64
}

type growth struct{ surplus, stretch int64 }

// settle fixes every length of a layout that has no fault. It can still fail,
// because the appraisal pools the mills' room and does not round to millimetres.
func (l *layout) settle(into *settled) bool {
	into.castSlabs = append(into.castSlabs[:0], l.castSlabs...)
	into.growth = append(into.growth[:0], make([]growth, len(l.castSlabs))...)
	into.cost = 0
	for i := range l.runs {
		into.cost += l.runs[i].loss
	}
	room := slices.Clone(l.millRoom)
	ahead := l.driftsAhead()
	var drift int64
	for i := range l.charges {
		c := &l.charges[i]
		lengths, ok := l.strandLengths(c, drift, ahead[i])
		if !ok {
			return false
		}
		drift += lengths[0] - lengths[1]
		into.cost += c.castSlabCost
		for strand := range l.strands {
			if !l.grow(into, i, strand, lengths[strand]-c.lanes[strand].length, room) {
				return false
			}
		}
	}
	return true
}

// driftsAhead gives, for each charge and tier, the values of Σ d after the
// charge from which the tier best carries the rest of the cast.
func (l *layout) driftsAhead() [][tiers]span {
	ahead := make([][tiers]span, len(l.charges))
	if l.strands == 1 {
		return ahead
	}
	gap := span{-l.gap, l.gap}
	for t := range tiers {
		sum := gap
		for i := len(l.charges) - 1; i >= 0; i-- {
			ahead[i][t] = sum
			sum = gap.toward(sum.minus(l.leads(&l.charges[i], t)))
		}
	}
	return ahead
}

// strandLengths chooses a charge's lead by the cheapest tier that has one, and
// then the shortest strands with that lead.
func (l *layout) strandLengths(c *charge, drift int64, ahead [tiers]span) ([2]int64, bool) {
	caps, _ := l.reach(c, byStretch)
	width := l.width[0] + l.width[1]
	if l.strands == 1 {
		x := [2]int64{max(c.least[0], ceilDiv(l.area.lo, width))}
		return x, x[0] <= caps[0] && l.area.contains(l.areaOf(x))
	}
	legal := l.leads(c, byStretch).meet(ahead[byStretch].minus(point(drift)))
	choice := legal
	for t := bySurplus; t >= free; t-- {
		choice = choice.toward(l.leads(c, t)).toward(ahead[t].minus(point(drift)))
	}
	// A weight range of a few kilograms may hold no whole lengths at the best lead.
	best := choice.clamp(-drift)
	for _, step := range [...]int64{0, 1, -1, 2, -2} {
		d := best + step
		shorter := max(c.least[1], c.least[0]-d, ceilDiv(l.area.lo-l.width[0]*d, width))
		x := [2]int64{shorter + d, shorter}
		if legal.contains(d) && abs(d) <= l.gap && x[0] <= caps[0] && x[1] <= caps[1] && l.area.contains(l.areaOf(x)) {
			return x, true
		}
	}
	return [2]int64{}, false
}

// grow shares a length among a lane's cast slabs: to their surplus slabs first,
// and then as stretch within the mills' room.
func (l *layout) grow(into *settled, charge, strand int, length int64, room []int64) bool {
	width := l.width[strand]
	for _, t := range [...]tier{bySurplus, byStretch} {
		for _, i := range l.runs[l.charges[charge].run].slots {
			if length == 0 {
				return true
			}
			c, g := &l.castSlabs[i], &into.growth[i]
			switch {
			case !c.live || c.charge != charge || c.strand != strand:
			case t == bySurplus:
				g.surplus = min(length, c.surplusRoom)
				length -= g.surplus
				into.cost += l.surplusRate * float64(width*g.surplus)
			case c.stretchRoom > 0:
				g.stretch = min(length, c.stretchRoom, room[c.mill]/width)
				length -= g.stretch
				room[c.mill] -= width * g.stretch
				into.cost += l.wasteRate * float64(width*g.stretch)
			}
		}
	}
	return length == 0
}
