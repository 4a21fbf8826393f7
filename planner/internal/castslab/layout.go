package castslab

import (
	"cmp"
	"math/rand/v2"
	"slices"
)

// maxOrderSlabs bounds the order slabs of one cast slab, so that it can be copied as a value.
const maxOrderSlabs = 16

const defaultShift = 0.02

// millChange is what the search charges itself for a slab on another mill than
// the caller's, so as to change few.
const millChange = 0.02

// castSlab is the unit that the search edits. It says which order slabs it
// holds and how many surplus slabs; its length follows from those.
type castSlab struct {
	live           bool
	charge, strand int
	mill           int
	origin         int // the cast slab of the revised cast that it continues, or None
	orders         int
	slabs          [maxOrderSlabs]int32
	surplusSlabs   int
	surplusSpan    int // which span of their possible total lengths it uses

	// What refit works out. The length is the least that is legal; surplus and
	// stretch are parts of it, and the rooms are what each can still add.
	length, surplus, stretch int64
	surplusRoom, stretchRoom int64
	sensitive, disturbed     bool
	cost                     float64 // less the Loss of its slabs
}

func (c *castSlab) members() []int32 { return c.slabs[:c.orders] }

func (c *castSlab) add(slab int32) bool {
	if c.orders == maxOrderSlabs {
		return false
	}
	c.slabs[c.orders] = slab
	c.orders++
	return true
}

func (c *castSlab) remove(slab int32) {
	c.orders--
	c.slabs[slices.Index(c.slabs[:c.orders+1], slab)] = c.slabs[c.orders]
}

// slab is an order slab as the search needs it.
type slab struct {
	Slab
	length, stretch int64 // stretch is the most that it can take
	strand          int   // None if either will do
	origin          int   // its cast slab in the revised cast, or None
}

func (s *slab) rolledBy(mill int) bool   { return s.Mill == mill || slices.Contains(s.OtherMills, mill) }
func (s *slab) pouredOn(strand int) bool { return s.strand == None || s.strand == strand }

// lane sums the cast slabs of one strand in one charge. Their order is chosen
// last, so C8 asks only for enough of them with no sensitive slab.
type lane struct {
	count, safe                      int
	length, surplusRoom, stretchRoom int64
}

type charge struct {
	run                 int
	firstEdge, lastEdge bool
	lanes               [2]lane
	castSlabCost        float64
	stale               bool // the appraisal is out of date
	appraisal
}

func (c *charge) edges() int { return btoi(c.firstEdge) + btoi(c.lastEdge) }

type run struct {
	first, charges int
	slabs          []int32
	slots          []int // of layout.castSlabs, live or not
	placed         int
	changedMill    int     // slabs
	loss           float64 // of all its slabs
	bound          float64 // on its cost
	kept           bool    // a revision has no reason to touch it
}

// layout is the arrangement being searched, with its running sums.
type layout struct {
	section
	request *Request
	random  rand.PCG
	// The costs of a mm² of surplus slab and of stretch, and of a shift.
	surplusRate, wasteRate, shift float64

	slabs     []slab
	runs      []run
	charges   []charge
	origins   []origin
	castSlabs []castSlab
	holder    []int   // each slab's cast slab, or None
	millSpare []int64 // in mm², as given
	millRoom  []int64 // what is left of it
	// topUp allows stretching for a charge's weight and balance.
	topUp bool
	// homing draws displaced slabs back, once the search is cold enough to keep them there.
	homing  bool
	journal []entry
}

func newLayout(request *Request, s section) *layout {
	l := &layout{
		section: s, request: request, topUp: true,
		random:      *rand.NewPCG(request.Seed, 0),
		surplusRate: request.Costs.SurplusTonne * s.tonnes,
		wasteRate:   request.Costs.WasteTonne * s.tonnes,
		shift:       cmp.Or(request.Costs.Shift, defaultShift),
	}
	if l.strands == 1 {
		l.gap = 1 << 50
	}
	for _, spare := range request.MillSpare {
		l.millSpare = append(l.millSpare, int64(min(max(spare, 0)/s.tonnes, 1<<50)))
	}
	l.millRoom = slices.Clone(l.millSpare)
	sets := request.GradeSets
	for i, set := range sets {
		first := i == 0 || sets[i-1] != set
		if first {
			l.runs = append(l.runs, run{first: i})
		}
		l.runs[len(l.runs)-1].charges++
		l.charges = append(l.charges, charge{stale: true, run: len(l.runs) - 1, firstEdge: first, lastEdge: i == len(sets)-1 || sets[i+1] != set})
	}
	for i, given := range request.Slabs {
		l.enter(int32(i), given)
	}
	return l
}

// enter adds a slab to its run, unless the caster cannot cut it at all.
func (l *layout) enter(i int32, given Slab) {
	s := slab{Slab: given, length: int64(given.Length), strand: None, origin: None}
	s.stretch = max(0, min(int64(given.Longest), l.slab.hi)-s.length)
	if l.strands == 2 && l.width[0] != l.width[1] {
		s.strand = given.Strand
	}
	// Even a slab of no value is worth placing, if that costs nothing.
	s.Loss = max(s.Loss, 4*l.shift)
	l.slabs, l.holder = append(l.slabs, s), append(l.holder, None)
	if r := &l.runs[s.Run]; l.slab.contains(s.length) && s.length <= l.castSlab.hi {
		r.slabs = append(r.slabs, i)
		r.loss += s.Loss
	}
}

// book adds a cast slab to the running sums, or with sign −1 takes it off.
func (l *layout) book(c *castSlab, sign int) {
	if !c.live {
		return
	}
	ch, sign64 := &l.charges[c.charge], int64(sign)
	ch.castSlabCost += float64(sign) * c.cost
	ch.stale = true
	l.runs[ch.run].placed += sign * c.orders
	lane := &ch.lanes[c.strand]
	lane.count += sign
	lane.safe += sign * btoi(!c.sensitive)
	lane.length += sign64 * c.length
	lane.surplusRoom += sign64 * c.surplusRoom
	lane.stretchRoom += sign64 * c.stretchRoom
	width := sign64 * l.width[c.strand]
	for _, i := range c.members() {
		if s := &l.slabs[i]; s.Mill != c.mill {
			l.runs[ch.run].changedMill += sign
			l.millRoom[s.Mill] += width * s.length
			l.millRoom[c.mill] -= width * s.length
		}
	}
	if c.stretch > 0 {
		l.millRoom[c.mill] -= width * c.stretch
	}
}

// restore replaces every cast slab.
func (l *layout) restore(castSlabs []castSlab) {
	for i := range l.castSlabs {
		l.book(&l.castSlabs[i], -1)
	}
	clear(l.castSlabs)
	copy(l.castSlabs, castSlabs)
	for i := range l.holder {
		l.holder[i] = None
	}
	for i := range l.castSlabs {
		c := &l.castSlabs[i]
		l.book(c, 1)
		l.hold(c, i)
	}
}

func (l *layout) hold(c *castSlab, holder int) {
	for _, i := range c.members() {
		l.holder[i] = holder
	}
}

func btoi(b bool) int {
	if b {
		return 1
	}
	return 0
}
