package selection

import (
	"iter"
	"math/bits"
	"slices"
)

// castSet has a bit for each candidate.
type castSet []uint64

func newCastSet(casts int) castSet { return make(castSet, (casts+63)/64) }

func (s castSet) add(j int)    { s[j/64] |= 1 << (j % 64) }
func (s castSet) remove(j int) { s[j/64] &^= 1 << (j % 64) }

// firstIn gives the first member that is also in t, or −1.
func (s castSet) firstIn(t castSet) int {
	for i := range s {
		if both := s[i] & t[i]; both != 0 {
			return 64*i + bits.TrailingZeros64(both)
		}
	}
	return -1
}

// rivals gives, for each cast, the others with which it would overdraw an order.
// plates lists, by order, the casts that have some.
func (s *Standing) rivals(plates [][]term, casts int) []castSet {
	rivals := make([]castSet, casts)
	for j := range rivals {
		rivals[j] = newCastSet(casts)
	}
	tooMany := newCastSet(casts)
	for order, terms := range plates {
		// The more plates a cast has, the more of the others are too many beside it.
		slices.SortFunc(terms, func(a, b term) int { return int(a.coefficient - b.coefficient) })
		clear(tooMany)
		last := len(terms) - 1
		for _, t := range terms {
			for ; last >= 0 && t.coefficient+terms[last].coefficient > float64(s.spare(order)); last-- {
				tooMany.add(terms[last].column)
			}
			for i := range tooMany {
				rivals[t.column][i] |= tooMany[i]
			}
		}
	}
	for j := range rivals {
		rivals[j].remove(j)
	}
	return rivals
}

// cover yields maximal cliques of rivals until every two rivals have been in one.
func cover(rivals []castSet) iter.Seq[[]int] {
	return func(yield func([]int) bool) {
		uncovered := make([]castSet, len(rivals))
		for j := range rivals {
			uncovered[j] = slices.Clone(rivals[j])
		}
		for j := range rivals {
			for uncovered[j].firstIn(rivals[j]) >= 0 {
				clique, members := grow(j, rivals, uncovered[j]), newCastSet(len(rivals))
				for _, k := range clique {
					members.add(k)
				}
				for _, k := range clique {
					for i := range members {
						uncovered[k][i] &^= members[i]
					}
				}
				if !yield(clique) {
					return
				}
			}
		}
	}
}

// grow makes a maximal clique round one cast, of the preferred casts first.
func grow(first int, rivals []castSet, preferred castSet) []int {
	clique, joiners := []int{first}, slices.Clone(rivals[first])
	for _, from := range []castSet{preferred, joiners} {
		for next := joiners.firstIn(from); next >= 0; next = joiners.firstIn(from) {
			clique = append(clique, next)
			for i := range joiners {
				joiners[i] &= rivals[next][i]
			}
		}
	}
	return clique
}
