package bound

import (
	"math"
	"slices"

	"github.com/castplan/castplan/planner/internal/works"
)

// laidPlates is the most in a mosaic that is laid out. Larger ones count by area.
const laidPlates = 12

// weighMosaic prices the chosen plates by their area and, if that still pays,
// by each way to cut them in two stages.
func (s *search) weighMosaic(b *branch) {
	if b.plates < 2 {
		return
	}
	area, widest, longest := 0.0, 0, 0
	first, second := math.MaxInt32, math.MaxInt32
	for _, c := range s.chosen {
		area += float64(c.plates) * c.size
		widest, longest = max(widest, c.Width), max(longest, c.Length)
		for range min(c.plates, 2) {
			first, second = min(first, c.Width), min(second, max(first, c.Width))
		}
	}
	s.steps += 2
	o, profit := &s.offer, b.profit-s.Weights.Mosaic
	width := float64(max(widest, first+second+s.Shear.Kerf))
	if width+o.trim > s.frame.width {
		return
	}
	n := need{
		width: width + o.trim, length: float64(longest) + o.crop, plates: b.plates, mills: b.mills,
		area: leastArea(area, width, s.frame.width-o.trim, o.trim, o.crop),
	}
	if !s.pays(n.area, profit) {
		return
	}
	if b.plates > laidPlates || s.byArea() || s.lastStep-s.steps < s.leadSteps/2 {
		s.try(&n, profit)
		return
	}
	s.shears = shears{sides: s.shears.sides, need: n, profit: profit}
	if s.Shear.Across {
		s.cut(true, area)
	}
	if s.Shear.Along {
		s.cut(false, area)
	}
}

// byArea tells whether the component is too large to lay out the offer's mosaics.
// A stock plate holds few.
func (s *search) byArea() bool {
	return len(s.part.open) > s.laidOrders && s.offer.passes[0].mill != works.NoMill
}

// pays tells whether a layout that takes an area can fit and beat the best.
func (s *search) pays(area, profit float64) bool {
	return area <= s.frame.area && profit-s.frame.intercept-s.offer.slope*area > s.excess*s.per
}

// shears parts the chosen plates into groups: sections when the first cuts go
// across, else strips. A group's span is the sum of its plates' spans, and its
// depth is their greatest.
type shears struct {
	// sides stand deepest first.
	sides  []side
	need   need
	profit float64
	across bool
	// groups and members are the most groups, and the most plates in each.
	groups, members int
	// The margins count one kerf less, since each plate brings its own.
	spanMargin, depthMargin float64
	maxSpan, maxDepth       float64
}

// side is an order's plate, with a kerf, and how many are still to be placed.
type side struct {
	span, depth, area float64
	left              int
}

// stack is the closed groups. Groups are made in falling order of their codes,
// which have a digit for the plates of each side, so no layout comes twice.
type stack struct {
	span, depth    float64
	groups, code   int
	area           float64 // of the plates still to be placed
	abreast, count int     // the most plates side by side; the plates still to be placed
}

// group is the one being filled.
type group struct {
	span, depth, area float64
	members, code     int
}

func (s *search) cut(across bool, area float64) {
	h, o, kerf := &s.shears, &s.offer, float64(s.Shear.Kerf)
	h.across, h.sides = across, h.sides[:0]
	h.groups, h.members = laidPlates, s.Shear.MaxAbreast
	h.spanMargin, h.depthMargin, h.maxSpan, h.maxDepth = o.trim-kerf, o.crop-kerf, s.frame.width, s.frame.length
	if !across {
		h.groups, h.members = h.members, h.groups
		h.spanMargin, h.depthMargin, h.maxSpan, h.maxDepth = h.depthMargin, h.spanMargin, h.maxDepth, h.maxSpan
	}
	for _, c := range s.chosen {
		next := side{span: float64(c.Width) + kerf, depth: float64(c.Length) + kerf, area: c.size, left: c.plates}
		if !across {
			next.span, next.depth = next.depth, next.span
		}
		at := 0
		for at < len(h.sides) && h.sides[at].depth >= next.depth {
			at++
		}
		h.sides = slices.Insert(h.sides, at, next)
	}
	s.fill(0, stack{code: math.MaxInt, area: area, count: h.need.plates}, group{})
}

// fill chooses how many plates of side i join the group. The first side with
// any left must join, and the last group takes all.
func (s *search) fill(i int, done stack, g group) {
	h := &s.shears
	if s.steps++; s.steps > s.lastStep {
		return
	}
	if i == len(h.sides) {
		s.closeGroup(&done, &g)
		return
	}
	p := &h.sides[i]
	left, fewest := p.left, 0
	switch {
	case done.groups+1 == h.groups:
		fewest = left
	case g.members == 0:
		fewest = min(left, 1)
	}
	if g.members == 0 {
		g.depth = p.depth
	}
	for n := min(left, h.members-g.members); n >= fewest; n-- {
		next := group{g.span + float64(n)*p.span, g.depth, g.area + float64(n)*p.area, g.members + n, g.code*(laidPlates+1) + n}
		if n == 0 || next.span+h.spanMargin <= h.maxSpan {
			p.left = left - n
			s.fill(i+1, done, next)
		}
	}
	p.left = left
}

func (s *search) closeGroup(done *stack, g *group) {
	h := &s.shears
	next := stack{
		span: max(done.span, g.span), depth: done.depth + g.depth, groups: done.groups + 1, code: g.code,
		area: done.area - g.area, abreast: max(done.abreast, g.members), count: done.count - g.members,
	}
	span, depth := next.span+h.spanMargin, next.depth+h.depthMargin
	if g.code > done.code || depth > h.maxDepth || !s.pays(span*depth+next.area, h.profit) {
		return
	}
	n := h.need
	switch {
	case next.count > 0:
		s.fill(0, next, group{})
	case h.across && next.abreast > 1:
		n.width, n.length = span, depth
		s.try(&n, h.profit)
	case !h.across && next.groups > 1:
		n.width, n.length = depth, span
		s.try(&n, h.profit)
	}
}
