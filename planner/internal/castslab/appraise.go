package castslab

// The search never tries lengths. Given its cast slabs, strand i of a charge can
// have any length xᵢ from a least one up to a cap, first by longer surplus slabs
// and then by stretching. With widths wᵢ, area limits A and the strand gap G:
//
//	A.lo ≤ w₀x₀ + w₁x₁ ≤ A.hi                     (C5)
//	|d| ≤ G for d = x₀ − x₁, and |Σ d| ≤ G so far  (C7)
//
// The first two are solved for each charge in closed form. That leaves a span of
// leads d for each charge and way of paying, and a pass along the cast carries
// the span of Σ d. What cannot be met is a fault, measured as an area.

// tier is how much a charge may pay to shift its lead.
type tier int

const (
	free tier = iota // nothing: it only chooses where the filling that it needs goes
	bySurplus
	byStretch
	tiers
)

// appraisal is the cheapest way to meet a charge's own rules.
type appraisal struct {
	fillCost float64
	stretch  int64 // area
	fault    int64
	least    [2]int64 // lengths, once balanced
	leads    [tiers]span
	allLeads bool // the tiers beyond free have been worked out
}

// verdict sums up a layout.
type verdict struct {
	cost, driftCost   float64
	fault, driftFault int64 // cost and fault include their drift parts
}

// faultStep is the length added to every fault, so that the smallest is worth mending.
const faultStep = 100

func (l *layout) judge() verdict {
	var v verdict
	var stretch int64
	for i := range l.charges {
		c := &l.charges[i]
		if c.stale {
			l.appraise(c)
		}
		v.cost += c.castSlabCost + c.fillCost
		v.fault += c.fault
		stretch += c.stretch
	}
	for i := range l.runs {
		v.cost += l.runs[i].loss
	}
	if unpaid := l.drift(free); unpaid > 0 {
		stretched := min(l.drift(bySurplus), unpaid)
		if stretched > 0 {
			v.driftFault = min(l.drift(byStretch), stretched)
		}
		stretched -= v.driftFault
		v.driftCost = l.surplusRate*float64(unpaid-stretched) + l.wasteRate*float64(stretched)
		stretch += stretched
	}
	for _, room := range l.millRoom {
		stretch -= min(stretch, room)
	}
	if v.driftFault += stretch; v.driftFault > 0 {
		v.driftFault += faultStep * l.width[0]
	}
	v.cost += v.driftCost
	v.fault += v.driftFault
	return v
}

// drift is the area that a tier lacks to keep Σ d within the gap.
func (l *layout) drift(t tier) (lack int64) {
	if l.strands == 1 {
		return 0
	}
	var sum span
	for i := range l.charges {
		sum = sum.plus(l.leads(&l.charges[i], t))
		lack += max(0, sum.lo-l.gap)*l.width[1] + max(0, -l.gap-sum.hi)*l.width[0]
		sum = span{-l.gap, l.gap}.toward(sum)
	}
	return lack
}

func (l *layout) appraise(c *charge) {
	a, b := &c.lanes[0], &c.lanes[1]
	c.stale, c.allLeads = false, false
	c.least = [2]int64{max(a.length, b.length-l.gap), max(b.length, a.length-l.gap)}
	balanced := l.areaOf(c.least)
	target := max(balanced, l.area.lo)
	c.fillCost, c.stretch, c.fault = 0, 0, max(0, balanced-l.area.hi)
	c.leads[free] = point(c.least[0] - c.least[1])
	if fill := target - l.areaOf([2]int64{a.length, b.length}); fill > 0 {
		caps, beyondSurplus := l.reach(c, bySurplus)
		_, beyondStretch := l.reach(c, byStretch)
		c.stretch = max(0, beyondSurplus-beyondStretch)
		c.fillCost = l.surplusRate*float64(fill-c.stretch) + l.wasteRate*float64(c.stretch)
		c.fault += beyondStretch
		if l.strands == 2 && target > balanced {
			c.leads[free] = l.leadsWithin(c.least, caps, target)
		}
	}
	var missing int
	for _, lane := range c.lanes[:l.strands] {
		missing += btoi(lane.count == 0) + max(0, min(c.edges(), lane.count)-lane.safe)
	}
	if l.strands == 2 {
		missing += max(0, a.count-b.count-1, b.count-a.count-1)
	}
	c.fault += int64(missing) * 2 * l.shortestCastSlab() * l.width[0] // more than the weight that mending it adds
	if c.fault > 0 {
		c.fault += faultStep * l.width[0]
	}
}

// reach gives the longest balanced strands of a tier, taken to be no shorter
// than the least, and the area that the tier lacks for balance and weight.
func (l *layout) reach(c *charge, t tier) (caps [2]int64, lack int64) {
	for i := range caps {
		lane := &c.lanes[i]
		caps[i] = lane.length + lane.surplusRoom
		if t == byStretch && l.topUp {
			caps[i] += lane.stretchRoom
		}
		lack += max(0, c.least[i]-caps[i]) * l.width[i]
		caps[i] = max(caps[i], c.least[i])
	}
	caps = [2]int64{min(caps[0], caps[1]+l.gap), min(caps[1], caps[0]+l.gap)}
	return caps, lack + max(0, l.area.lo-l.areaOf(caps))
}

func (l *layout) leads(c *charge, t tier) span {
	if t != free && !c.allLeads {
		c.allLeads = true
		for paid := bySurplus; paid < tiers; paid++ {
			caps, _ := l.reach(c, paid)
			c.leads[paid] = l.leadsWithin(c.least, caps, max(l.area.hi, l.areaOf(c.least)))
		}
	}
	return c.leads[t]
}

// leadsWithin projects onto d the lengths between least and caps whose area is
// at most top and reaches the charge's minimum, or comes as near as it can.
// Putting x₀ = x₁ + d gives three lower and three upper bounds on x₁, and each
// pair of them bounds d.
func (l *layout) leadsWithin(least, caps [2]int64, top int64) span {
	w0, w1, w := l.width[0], l.width[1], l.width[0]+l.width[1]
	bottom := min(l.area.lo, l.areaOf(caps))
	d := span{
		max(-l.gap, least[0]-caps[1], ceilDiv(w*least[0]-top, w1), ceilDiv(bottom-w*caps[1], w0)),
		min(l.gap, caps[0]-least[1], floorDiv(top-w*least[1], w0), floorDiv(w*caps[0]-bottom, w1)),
	}
	d.lo = min(d.lo, d.hi)
	return d
}

// runCost is a run's share of the cost, drift apart.
func (l *layout) runCost(r *run) float64 {
	cost := r.loss
	for i := r.first; i < r.first+r.charges; i++ {
		cost += l.charges[i].castSlabCost + l.charges[i].fillCost
	}
	return cost
}

func (l *layout) areaOfSlab(s *slab) int64 { return s.length * l.width[max(s.strand, 0)] }

// areas gives the area of a run's slabs, that which stretching them could add,
// and that which its edges need beyond all its safe slabs.
func (l *layout) areas(r *run) (ordered, stretch, blanks int64) {
	width := l.width[0] + l.width[1]
	severalCastSlabs := l.area.lo/width > l.castSlab.hi+l.gap*int64(l.strands-1)
	blanks = int64(1+btoi(r.charges > 1 || severalCastSlabs)) * l.shortestCastSlab() * width
	for _, i := range r.slabs {
		s := &l.slabs[i]
		ordered += l.areaOfSlab(s)
		stretch += s.stretch * l.width[max(s.strand, 0)]
		if !s.Sensitive {
			blanks -= l.areaOfSlab(s)
		}
	}
	return ordered, stretch, max(blanks, 0)
}

// lowerBound is the cost of the filling that a run needs to make weight, or to
// give every edge a cast slab, whichever is more. The filling is all stretch, or
// else holds a whole surplus slab.
func (l *layout) lowerBound(r *run) float64 {
	ordered, stretch, blanks := l.areas(r)
	var spare int64
	for _, area := range l.millSpare {
		spare += area
	}
	fill := max(int64(r.charges)*l.area.lo-ordered, blanks)
	bound := min(l.surplusRate, l.wasteRate) * float64(max(fill, l.shortestSurplus()))
	if fill <= min(stretch, spare) {
		bound = min(bound, l.wasteRate*float64(fill))
	}
	return bound
}
