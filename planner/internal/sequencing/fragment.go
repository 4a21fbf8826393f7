package sequencing

import (
	"encoding/binary"
	"math"
	"slices"
)

// stepsPerUnit converts the search's innermost steps to units of work.
const stepsPerUnit = 100

// fragment is charges in sequence, with the cast that they would make. Equal
// fragments are the same pointer.
type fragment struct {
	Cast
	transitions int
	// sum is the charges' worth; mean is that, less transitions, for each of them.
	sum, mean float64
}

func (f *fragment) perCharge() float64 { return f.Worth / float64(len(f.Sets)) }

type search struct {
	*Request
	singles []*fragment
	// follows tells whether any set of one charge may be followed by any of another.
	follows [][]bool
	known   map[string]*fragment
	key     []byte
	steps   int
}

func newSearch(r *Request) *search {
	s := &search{Request: r, known: map[string]*fragment{}}
	reached := make([]bool, len(r.Works.Sets))
	for i := range r.Charges {
		clear(reached)
		for _, set := range r.Charges[i].Sets {
			reached[set] = true
			for _, next := range r.Works.Sets[set].Next {
				reached[next] = true
			}
		}
		follows := make([]bool, len(r.Charges))
		for j := range follows {
			follows[j] = slices.ContainsFunc(r.Charges[j].Sets, func(set int) bool { return reached[set] })
		}
		s.follows = append(s.follows, follows)
		if f := s.newFragment([]int{i}); f != nil {
			s.singles = append(s.singles, f)
		}
	}
	s.steps += len(r.Charges) * len(r.Charges)
	return s
}

// join gives the fragment of head and then tail, or nil if it cannot be cast.
func (s *search) join(head, tail *fragment) *fragment {
	s.key = s.key[:0]
	for _, part := range [...]*fragment{head, tail} {
		for _, charge := range part.Charges {
			s.key = binary.AppendVarint(s.key, int64(charge))
		}
	}
	s.steps += 10
	whole, known := s.known[string(s.key)]
	if !known {
		whole = s.newFragment(slices.Concat(head.Charges, tail.Charges))
		s.known[string(s.key)] = whole
	}
	return whole
}

// newFragment makes the shortest legal cast that starts with the charges. Any
// further charges are surplus, and of the last one's grade set.
func (s *search) newFragment(charges []int) *fragment {
	w := s.Works
	for length := len(charges); length <= s.Longest; length = s.nextLength(charges, length) {
		sets := s.label(charges, length)
		if sets == nil {
			continue
		}
		f := &fragment{Cast: Cast{Charges: charges, Sets: sets}}
		for i, charge := range charges {
			f.sum += s.Charges[charge].Worth
			if i > 0 && sets[i] != sets[i-1] {
				f.transitions++
			}
		}
		surplus := length - len(charges)
		f.Sets = slices.Concat(sets, slices.Repeat(sets[len(sets)-1:], surplus))
		net := f.sum - w.Weights.Transition*float64(f.transitions)
		f.mean = net / float64(len(charges))
		f.Worth = net - w.Weights.Cast -
			w.Weights.SurplusSlabTonne*float64(surplus)*w.Case.Plant.Casters[s.Caster].ChargeWeight.Min
		return f
	}
	return nil
}

// nextLength gives the next length of cast at which another of the charges' sets
// may be poured.
func (s *search) nextLength(charges []int, length int) int {
	next := math.MaxInt
	for _, charge := range charges {
		for _, set := range s.Charges[charge].Sets {
			if least := s.Works.Sets[set].Charges[s.Caster].Min; least > length {
				next = min(next, least)
			}
		}
	}
	return next
}

// label chooses each charge's grade set for a cast of the given length, or gives
// nil. It is a shortest path through the charges' sets, on which a transition
// costs 1; fewer refiners and then more grades, which leave template filling more
// choice, break the ties.
func (s *search) label(charges []int, length int) []int {
	const perRefiner, perGrade = 1e-2, -1e-4
	type step struct {
		set, from int
		cost      float64
	}
	w := s.Works
	steps, first := []step{{set: -1}}, 0
	for _, charge := range charges {
		end := len(steps)
		for _, set := range s.Charges[charge].Sets {
			if !w.Sets[set].Charges[s.Caster].Contains(length) {
				continue
			}
			to := step{set: set, cost: math.Inf(1)}
			for from := first; from < end; from++ {
				cost := steps[from].cost
				if from > 0 && steps[from].set != set {
					cost++
				}
				if cost < to.cost && (from == 0 || w.Follows(steps[from].set, set)) {
					to.from, to.cost = from, cost
				}
			}
			s.steps += 10 + 2*(end-first)
			if !math.IsInf(to.cost, 1) {
				to.cost += perRefiner*float64(len(w.Sets[set].Refiners)) + perGrade*float64(len(w.Sets[set].Grades))
				steps = append(steps, to)
			}
		}
		if first = end; first == len(steps) {
			return nil
		}
	}
	last := steps[first]
	for _, other := range steps[first:] {
		if other.cost < last.cost {
			last = other
		}
	}
	sets := make([]int, len(charges))
	for i := len(sets) - 1; i >= 0; i-- {
		sets[i], last = last.set, steps[last.from]
	}
	return sets
}
