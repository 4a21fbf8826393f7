package templates

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/castplan/castplan/planner/internal/appraise"
	"github.com/castplan/castplan/planner/internal/draft"
	"github.com/castplan/castplan/planner/internal/works"
)

// cast is a template on one of the appraised sections, with the bins of its lots.
type cast struct {
	draft.Template
	section int
	bins    []*bin
	// stem, if set, is the given cast that this one comes from.
	stem *stem
}

// schedule is a set of casts that fit the casters and refiners, and the flow of the
// order book into them.
type schedule struct {
	w     *works.Works
	book  *appraise.Appraisal
	menu  *menu
	rng   *rand.Rand
	casts []cast
	// given are the stems.
	given []cast
	room  draft.Room
	flow  *flow
	// cost is that of the casts and transitions, and value the flow's less that.
	cost, value float64

	// A change takes the casts at the places out away and brings in others.
	out []int
	in  []cast
	// short is the place in in of the cast that last found no room.
	short int

	spareBins, opened, idle []*bin
	resizes                 []resize
	lots                    []draft.Lot
}

type resize struct {
	bin         *bin
	least, most float64
}

func newSchedule(w *works.Works, book *appraise.Appraisal, m *menu, seed uint64) *schedule {
	return &schedule{w: w, book: book, menu: m, rng: rand.New(rand.NewPCG(seed, 1)), flow: newFlow(w, book)}
}

// reset solves the flow for the given casts from nothing, at the meters' prices.
func (s *schedule) reset(casts []cast) {
	for i := range s.casts {
		s.spareBins = append(s.spareBins, s.casts[i].bins...)
	}
	s.in = append(s.in[:0], casts...)
	s.flow.empty()
	s.casts, s.out, s.room, s.cost = s.casts[:0], s.out[:0], draft.NewRoom(s.w), 0
	s.try(math.Inf(-1))
}

// reprice moves the prices of the mills and lines toward those that would clear them.
// The flow answers a price in jumps, so a longer step would only make the prices swing.
func (s *schedule) reprice() {
	for i := range s.flow.meters {
		m := &s.flow.meters[i]
		m.Price += (m.Slope() - m.Price) / 5
	}
	s.reset(s.casts)
}

// allowed reports whether the change keeps the rules of a cast, and every pin.
func (s *schedule) allowed() bool {
	for i := range s.in {
		if !s.in[i].Legal(s.w) {
			return false
		}
	}
	return !slices.ContainsFunc(s.out, func(at int) bool { return s.casts[at].pinned() })
}

// takeRoom books the room for the change, and reports whether it is legal and fits.
func (s *schedule) takeRoom() bool {
	s.flow.work += 150 * (len(s.in) + len(s.out))
	if !s.allowed() {
		return false
	}
	for _, at := range s.out {
		s.room.Give(s.w, &s.casts[at].Template)
	}
	for i := range s.in {
		if !s.room.Take(s.w, &s.in[i].Template) {
			s.short = i
			s.returnRoom(i)
			return false
		}
	}
	return true
}

func (s *schedule) returnRoom(taken int) {
	for i := range taken {
		s.room.Give(s.w, &s.in[i].Template)
	}
	for _, at := range s.out {
		s.room.Take(s.w, &s.casts[at].Template)
	}
}

// try makes the change if it fits and leaves a value of at least floor.
func (s *schedule) try(floor float64) bool {
	if !s.takeRoom() {
		return false
	}
	cost := s.cost
	for _, at := range s.out {
		cost -= s.casts[at].price(s.w)
	}
	for i := range s.in {
		cost += s.in[i].price(s.w)
	}
	s.matchBins()
	f := s.flow
	if (s.resizeBins(floor+cost) && f.value()-cost >= floor) || math.IsInf(floor, -1) {
		s.cost, s.value, f.journal = cost, f.value()-cost, f.journal[:0]
		s.retire(s.idle)
		slices.Sort(s.out)
		for _, at := range slices.Backward(s.out) {
			s.casts = slices.Delete(s.casts, at, at+1)
		}
		s.casts = append(s.casts, s.in...)
		return true
	}
	s.abandon()
	return false
}

// abandon undoes a change that has taken its room and its bins.
func (s *schedule) abandon() {
	s.flow.rollBack()
	s.retire(s.opened)
	s.returnRoom(len(s.in))
}

func (s *schedule) retire(bins []*bin) {
	for _, b := range bins {
		s.flow.unlink(b)
	}
	s.spareBins = append(s.spareBins, bins...)
}

// matchBins gives each new lot a like bin of the outgoing casts, or else a new bin.
func (s *schedule) matchBins() {
	s.idle, s.opened, s.resizes = s.idle[:0], s.opened[:0], s.resizes[:0]
	for _, at := range s.out {
		s.idle = append(s.idle, s.casts[at].bins...)
	}
	for i := range s.in {
		c := &s.in[i]
		s.lots = s.lots[:0]
		for _, run := range c.Runs() {
			s.lots = draft.AppendLots(s.lots, s.w, &c.Template, run)
		}
		c.bins = make([]*bin, len(s.lots))
		for k := range s.lots {
			c.bins[k] = s.binFor(&s.lots[k], c.section)
		}
		s.flow.work += 300 + 200*len(s.lots)
	}
	for _, b := range s.idle {
		s.resizes = append(s.resizes, resize{bin: b})
	}
}

func (s *schedule) binFor(lot *draft.Lot, section int) *bin {
	var b *bin
	if at := slices.IndexFunc(s.idle, func(b *bin) bool {
		return b.section == section && b.day == lot.Day && slices.Equal(b.grades, lot.Grades)
	}); at >= 0 {
		b = s.idle[at]
		s.idle = slices.Delete(s.idle, at, at+1)
	} else {
		if last := len(s.spareBins) - 1; last >= 0 {
			b, s.spareBins = s.spareBins[last], s.spareBins[:last]
		} else {
			b = &bin{}
		}
		s.flow.open(b, lot.Grades, section, lot.Day)
		s.opened = append(s.opened, b)
	}
	if b.min != lot.Min || b.max != lot.Max {
		s.resizes = append(s.resizes, resize{b, lot.Min, lot.Max})
	}
	return b
}

// resizeBins grows bins before it shrinks any, and lowers every minimum before any
// maximum. From then on the value can only fall, so it may give up at the floor.
func (s *schedule) resizeBins(floor float64) bool {
	if s.flow.ceiling(s.resizes) < floor {
		return false
	}
	for _, r := range s.resizes {
		s.flow.resize(r.bin, min(r.least, r.bin.min), max(r.most, r.bin.max), math.Inf(-1))
	}
	for _, r := range s.resizes {
		if !s.flow.resize(r.bin, r.least, r.most, floor) || s.flow.priced() < floor {
			return false
		}
	}
	return true
}
