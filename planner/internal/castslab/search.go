package castslab

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
)

// Design arranges a cast. It fails only for a malformed request or a section
// that is not Pourable. The same request gives the same result, unless Stop fires.
func Design(request Request) (Result, error) {
	if err := request.validate(); err != nil {
		return Result{}, err
	}
	section, ok := newSection(request.Caster, request.Density, request.Thickness, request.Widths, request.SurplusLengths)
	if !ok {
		return Result{}, ErrUnpourable
	}
	s := newSearch(newLayout(&request, section))
	s.start()
	if !s.legalise() {
		blank, ok := section.blankCharge()
		if !ok {
			return Result{}, ErrUnpourable
		}
		s.rebuild(blank)
	}
	s.improve()
	result := s.result(&s.best)
	result.Work = s.work
	return result, nil
}

func (r *Request) validate() error {
	if r.Caster == nil || r.Caster.SlabsPerCastSlab.Max < 1 || len(r.GradeSets) == 0 {
		return errors.New("a cast needs a caster that cuts slabs, and a charge")
	}
	runs := len(slices.Compact(slices.Clone(r.GradeSets)))
	unknownMill := func(mill int) bool { return mill < 0 || mill >= len(r.MillSpare) }
	for i, s := range r.Slabs {
		switch {
		case s.Run < 0 || s.Run >= runs:
			return fmt.Errorf("slab %d is in run %d of %d", i, s.Run, runs)
		case len(r.Widths) == 2 && r.Widths[0] != r.Widths[1] && s.Strand != 0 && s.Strand != 1:
			return fmt.Errorf("slab %d is on strand %d of 2", i, s.Strand)
		case unknownMill(s.Mill) || slices.ContainsFunc(s.OtherMills, unknownMill):
			return fmt.Errorf("slab %d names a mill that is not among the %d", i, len(r.MillSpare))
		case math.IsNaN(s.Loss) || math.IsInf(s.Loss, 0):
			return fmt.Errorf("slab %d has a loss of %g", i, s.Loss)
		}
	}
	return nil
}

// search anneals a layout. Every cast slab is always legal and no mill is ever
// overloaded; the rules of charges may be broken on the way, at a price.
type search struct {
	*layout
	now verdict
	// unit is the scale of costs, about that of the shortest surplus slab.
	unit    float64
	penalty float64 // for a mm² of fault
	heat    float64

	best, trial settled
	bar         float64 // a layout must be appraised below this to be worth settling
	misfits     int     // layouts that failed to settle
	work        int
	stopped     bool
}

const (
	// Heats are in units, and penalties are in units for a fault of one shortest slab.
	hot, cold                 = 0.15, 0.002
	softPenalty, rigidPenalty = 1.0, 1e9
	// nearEnough, in units, is how far above its bound a run may rest.
	nearEnough = 0.005
	maxMisfits = 100
	// window is the number of moves between changes of heat and penalty.
	window = 64
)

func newSearch(l *layout) *search {
	s := &search{layout: l, bar: math.Inf(1)}
	s.best.cost = math.Inf(1)
	s.unit = max(max(l.surplusRate, l.wasteRate/4, 0.1*l.tonnes)*s.slabArea(), l.shift)
	return s
}

// slabArea is the area of a short slab, for a scale.
func (s *search) slabArea() float64 {
	return float64(s.width[0] * max(s.slab.lo, min(s.slab.hi, s.castSlab.hi, s.area.hi/s.width[0])/4))
}

func (s *search) setPenalty(units float64) { s.penalty = units * s.unit / s.slabArea() }

func (s *search) energy(v verdict) float64 { return v.cost + s.penalty*float64(v.fault) }

// start recalls the runs that have a past, adding their new slabs, and deals the others.
func (s *search) start() {
	s.recall()
	s.now = s.judge()
	var recalled []*run
	for i := range s.runs {
		r := &s.runs[i]
		r.bound = s.lowerBound(r)
		if r.kept = r.kept && s.intact(r); len(r.slots) == 0 {
			s.deal(r)
		} else {
			recalled = append(recalled, r)
		}
	}
	s.now = s.judge()
	s.record()
	s.setPenalty(softPenalty)
	for _, r := range recalled {
		s.placeLeftOut(r)
	}
}

// placeLeftOut gives each slab that is left out its best place, dearest first.
func (s *search) placeLeftOut(r *run) {
	waiting := slices.DeleteFunc(slices.Clone(r.slabs), func(i int32) bool { return s.holder[i] != None })
	slices.SortStableFunc(waiting, func(a, b int32) int { return cmp.Compare(s.slabs[b].Loss, s.slabs[a].Loss) })
	for _, slab := range waiting {
		s.place(r, slab)
	}
}

// place tries a slab in a new cast slab of each lane, and in each cast slab
// there is, with no surplus slab or with one fewer.
func (s *search) place(r *run, slab int32) {
	lanes := r.charges * s.strands
	insert := func(option int) bool {
		if option < lanes {
			return s.open(r.first+option/s.strands, option%s.strands).add(slab)
		}
		c := s.edit(r.slots[(option-lanes)/2])
		c.surplusSlabs = max(0, c.surplusSlabs-1) * ((option - lanes) % 2)
		return c.live && c.add(slab)
	}
	best, lowest := None, s.energy(s.now)
	for option := range lanes + 2*len(r.slots) {
		s.work++
		if insert(option) && s.refit() && s.overloadedMill() == None {
			if energy := s.energy(s.judge()); energy < lowest {
				best, lowest = option, energy
			}
		}
		s.undo()
	}
	if best != None && insert(best) && s.tryCommit() {
		s.now = s.judge()
		s.record()
	}
}

// legalise works on the runs at fault under a rising penalty, until it has a legal cast.
func (s *search) legalise() bool {
	const rounds, rise = 80, 1.3
	s.heat = s.unit * math.Sqrt(hot*cold)
	if len(s.origins) > 0 {
		s.heat = s.shift / 4
	}
	for round := 0; round < rounds && !s.found(); round++ {
		s.setPenalty(softPenalty * math.Pow(rise, float64(round)))
		for i := range s.runs {
			r := &s.runs[i]
			for n := 0; n < window+4*len(r.slabs)+16*r.charges && !s.found() && s.atFault(r, round); n++ {
				r.kept = false
				s.step(r)
			}
		}
	}
	return s.found()
}

func (s *search) found() bool { return !math.IsInf(s.best.cost, 1) }

// atFault tells whether a run breaks a rule of its own, or may help to mend one
// of the whole cast. A revision lets the runs that it changed try first.
func (s *search) atFault(r *run, round int) bool {
	const patience = 4 // rounds
	s.now = s.judge()
	own := slices.ContainsFunc(s.charges[r.first:r.first+r.charges], func(c charge) bool { return c.fault > 0 })
	return own || s.now.fault == s.now.driftFault && (!r.kept || round >= patience)
}

// rebuild is the last resort. It starts from surplus alone and never breaks a rule.
func (s *search) rebuild(blank blankCharge) {
	s.best = s.pourBlanks(blank)
	s.now, s.bar = s.judge(), s.best.cost
	s.setPenalty(rigidPenalty)
	for i := range s.runs {
		s.runs[i].kept = false
		s.placeLeftOut(&s.runs[i])
	}
}

// improve anneals one run at a time, from the best cast, in ever longer passes.
func (s *search) improve() {
	budget := cmp.Or(s.request.Work, DefaultWork)
	for round := 0; s.work < budget && !s.stopped; round++ {
		s.resume()
		var open []*run
		var size int
		for i := range s.runs {
			if r := &s.runs[i]; !s.content(r) {
				open, size = append(open, r), size+len(r.slabs)+window/4
			}
		}
		if len(open) == 0 {
			return
		}
		each := min(firstPass<<min(round, 20), (budget-s.work)/size+1)
		for _, r := range open {
			s.anneal(r, each*(len(r.slabs)+window/4), round)
			s.resume()
		}
	}
}

// firstPass is the number of moves for each slab in a run's first pass.
const firstPass = 20

func (s *search) resume() {
	s.restore(s.best.castSlabs)
	s.now = s.judge()
}

// content tells whether there is nothing to gain in a run.
func (s *search) content(r *run) bool {
	slack := s.unit * nearEnough
	if len(s.origins) > 0 {
		slack = min(slack, 0.9*s.shift)
	}
	slack += millChange * float64(r.changedMill)
	return r.kept && s.now.driftCost == 0 || s.runCost(r)+s.now.driftCost <= r.bound+slack
}

// anneal makes one pass over a run. The penalty rises while the layout stays
// illegal and falls while it is legal. A revision takes every other pass too
// cold to shuffle slabs for nothing.
func (s *search) anneal(r *run, moves, round int) {
	first, last := hot*s.unit, cold*s.unit
	if len(s.origins) > 0 {
		if last = s.shift / 16; round%2 == 0 {
			first = s.shift / 3
		}
	}
	windows := (moves + window - 1) / window
	cooling := math.Pow(last/first, 1/float64(windows))
	s.heat = first
	penalty := 2 * softPenalty
	for range windows {
		if s.stopped = s.stopped || s.request.Stop != nil && s.request.Stop(); s.stopped {
			return
		}
		s.setPenalty(penalty)
		s.homing = s.heat < 2*s.shift
		for range window {
			if s.step(r) && s.content(r) {
				return
			}
		}
		if s.heat *= cooling; s.now.fault > 0 {
			penalty = min(penalty*1.15, rigidPenalty)
		} else {
			penalty = max(penalty/1.3, softPenalty)
		}
	}
}

// step tries one move, and reports whether it gave a new best cast.
func (s *search) step(r *run) bool {
	s.work++
	ok := s.propose(r) && s.refit()
	if mill := s.overloadedMill(); ok && mill != None {
		ok = s.relieve(mill)
	}
	if ok {
		v := s.judge()
		if rise := s.energy(v) - s.energy(s.now); rise <= 0 || rise < s.heat*s.exponential() {
			s.commit()
			s.now = v
			return s.record()
		}
	}
	s.undo()
	return false
}

func (s *search) exponential() float64 {
	const steps = 1 << 30
	return -math.Log(float64(1+s.below(steps)) / steps)
}

// record keeps the layout if it is legal and the best yet.
func (s *search) record() bool {
	const noise = 1e-6
	if s.now.fault > 0 || s.now.cost >= s.bar-noise {
		return false
	}
	if !s.settle(&s.trial) {
		s.misfit()
		return false
	}
	// Rounding to millimetres makes a settled cast a little dearer than its appraisal.
	rounding := max(s.surplusRate, s.wasteRate) * float64(2*s.width[0]) * float64(len(s.charges))
	s.bar = min(s.bar, max(s.now.cost, s.trial.cost-rounding))
	if s.trial.cost >= s.best.cost {
		return false
	}
	s.best, s.trial = s.trial, s.best
	return true
}

// misfit gives up stretching for weight and balance once it has misled the search too often.
func (s *search) misfit() {
	if s.misfits++; s.misfits == maxMisfits {
		s.topUp = false
		for i := range s.charges {
			s.charges[i].stale = true
		}
		s.now = s.judge()
	}
}
