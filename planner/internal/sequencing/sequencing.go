// Package sequencing strings charges into casts by the extended branch-and-bound
// heuristic (EBB), a beam search over the graph of grade transitions.
//
// A solution parts the charges into fragments, each a possible cast. At first
// every charge is a fragment. Each solution in the beam branches on its best few
// merges of two fragments, and the best of the outcomes make the next beam, until
// nothing merges. The search is run again with ever shorter casts, for the days
// on which a long one does not fit.
package sequencing

import (
	"cmp"
	"slices"

	"github.com/castplan/castplan/planner/internal/budget"
	"github.com/castplan/castplan/planner/internal/halfcharge"
	"github.com/castplan/castplan/planner/internal/works"
)

const (
	beamSolutions = 3
	beamMerges    = 3
	// mostRuns bounds the reruns where casts may have very many lengths.
	mostRuns = 8
)

// Request is the charges of one section.
type Request struct {
	Works   *works.Works
	Caster  int
	Charges []halfcharge.Charge
	// Longest is the most charges that a cast has room for, and Wanted how many
	// are to be cast in all.
	Longest, Wanted int
}

// Cast is a chain of grade sets that the caster may pour.
type Cast struct {
	// Charges index the request's.
	Charges []int
	// Sets has the grade set of each, and then those of any surplus charges.
	Sets []int
	// Worth is net of the cast, its transitions and its surplus charges.
	Worth float64
}

// Casts gives the casts of the best solutions of every run, each once. They
// overlap in their charges.
func (r *Request) Casts(b *budget.Budget) []Cast {
	s := newSearch(r)
	shortest, longest := r.Longest, 0
	for i := range r.Charges {
		for _, set := range r.Charges[i].Sets {
			allowed := r.Works.Sets[set].Charges[r.Caster]
			shortest, longest = min(shortest, allowed.Min), max(longest, allowed.Max)
		}
	}
	longest = min(longest, r.Longest)
	var casts []Cast
	listed := map[*fragment]bool{}
	for limit := longest; limit >= shortest; limit -= 1 + (longest-shortest)/mostRuns {
		for _, found := range s.run(limit, b) {
			for _, f := range found.fragments {
				if !listed[f] {
					listed[f], casts = true, append(casts, f.Cast)
				}
			}
		}
	}
	b.Charge(s.steps / stepsPerUnit)
	return casts
}

// solution has its fragments in falling order of worth for each charge cast.
type solution struct {
	fragments   []*fragment
	worth       float64
	casts       int
	transitions int
}

// run searches with at most limit charges to a fragment, and gives the last beam.
func (s *search) run(limit int, b *budget.Budget) []solution {
	beam := []solution{s.rate(slices.Clone(s.singles))}
	var ended []solution
	for len(beam) > 0 && !b.Interrupted() {
		var next []solution
		for _, parent := range beam {
			merges := s.bestMerges(parent.fragments, limit)
			if len(merges) == 0 {
				ended = append(ended, parent)
			}
			for _, m := range merges {
				kept := slices.DeleteFunc(slices.Clone(parent.fragments), func(f *fragment) bool { return f == m.head || f == m.tail })
				next = append(next, s.rate(append(kept, m.whole)))
			}
		}
		beam = best(next)
	}
	return best(ended)
}

// best keeps a beam of different solutions: by worth, then by longer casts, then
// by fewer transitions.
func best(solutions []solution) []solution {
	slices.SortStableFunc(solutions, func(a, b solution) int {
		return cmp.Or(cmp.Compare(b.worth, a.worth), a.casts-b.casts, a.transitions-b.transitions)
	})
	var kept []solution
	for _, s := range solutions {
		same := func(t solution) bool { return slices.Equal(s.fragments, t.fragments) }
		if len(kept) < beamSolutions && !slices.ContainsFunc(kept, same) {
			kept = append(kept, s)
		}
	}
	return kept
}

// rate measures a solution by those of its best casts that make up the charges
// wanted, the last of them in proportion.
func (s *search) rate(fragments []*fragment) solution {
	slices.SortFunc(fragments, func(a, b *fragment) int {
		return cmp.Or(cmp.Compare(b.perCharge(), a.perCharge()), a.Charges[0]-b.Charges[0])
	})
	s.steps += 10 * len(fragments)
	rated, wanted := solution{fragments: fragments}, s.Wanted
	for _, f := range fragments {
		if wanted <= 0 {
			break
		}
		rated.worth += f.perCharge() * float64(min(wanted, len(f.Sets)))
		rated.casts++
		rated.transitions += f.transitions
		wanted -= len(f.Sets)
	}
	return rated
}

type merge struct{ head, tail, whole *fragment }

// bestMerges finds the merges with the most worth for each of their own charges
// and, among equals, the fewest transitions.
func (s *search) bestMerges(fragments []*fragment, limit int) []merge {
	better := func(a, b merge) int {
		return cmp.Or(cmp.Compare(b.whole.mean, a.whole.mean), a.whole.transitions-b.whole.transitions)
	}
	s.steps += len(fragments) * len(fragments)
	var merges []merge
	for _, head := range fragments {
		follows := s.follows[head.Charges[len(head.Charges)-1]]
		for _, tail := range fragments {
			charges := len(head.Charges) + len(tail.Charges)
			if head == tail || charges > limit || !follows[tail.Charges[0]] {
				continue
			}
			// Transitions only lower a mean, so most pairs need no closer look.
			if len(merges) == beamMerges && (head.sum+tail.sum)/float64(charges) < merges[beamMerges-1].whole.mean {
				continue
			}
			if whole := s.join(head, tail); whole != nil {
				merges = append(merges, merge{head, tail, whole})
				slices.SortStableFunc(merges, better)
				merges = merges[:min(len(merges), beamMerges)]
			}
		}
	}
	return merges
}
