package pattern

import (
	"cmp"
	"encoding/binary"
	"slices"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/planner/internal/works"
)

// A component keeps this many patterns, and this many more for each order.
const (
	patternsPerComponent = 8
	patternsPerOrder     = 6
)

// Pool holds patterns, each once. Goroutines may share it while each keeps to
// components of its own, or while all only read.
type Pool struct {
	works   *works.Works
	shelves []shelf
}

// shelf is one component's part of the pool.
type shelf struct {
	patterns []*Pattern
	// wanted is when each pattern was last added; 0 is before this solve.
	wanted []int
	clock  int
	index  map[string]int
}

// NewPool gives a pool of those stored patterns that the case still allows.
func NewPool(w *works.Works, stored []domain.Pattern) *Pool {
	pool := &Pool{works: w, shelves: make([]shelf, len(w.Components))}
	for _, text := range stored {
		if p := Parse(w, text); p != nil {
			pool.shelves[p.Component].put(p, 0)
		}
	}
	return pool
}

// Add puts patterns in the pool, or marks their twins there as wanted again.
func (pool *Pool) Add(patterns ...*Pattern) {
	for _, p := range patterns {
		s := &pool.shelves[p.Component]
		s.clock++
		s.put(p, s.clock)
		// A working pool may be larger than the one that is stored.
		if room := pool.room(p.Component); len(s.patterns) >= 8*room {
			s.trim(4 * room)
		}
	}
}

// Of lists a component's patterns. Later changes leave the list as it is.
func (pool *Pool) Of(component int) []*Pattern { return slices.Clip(pool.shelves[component].patterns) }

// Texts trims the pool to its bound and gives it in its stored form, sorted.
func (pool *Pool) Texts() []domain.Pattern {
	texts := []domain.Pattern{}
	for c := range pool.shelves {
		pool.shelves[c].trim(pool.room(c))
		for _, p := range pool.shelves[c].patterns {
			texts = append(texts, p.Text(pool.works))
		}
	}
	slices.Sort(texts)
	return texts
}

func (pool *Pool) room(component int) int {
	return patternsPerComponent + patternsPerOrder*len(pool.works.Components[component].Orders)
}

func (s *shelf) put(p *Pattern, wanted int) {
	key := p.Key()
	if i, known := s.index[key]; known {
		s.wanted[i] = wanted
		return
	}
	if s.index == nil {
		s.index = map[string]int{}
	}
	s.index[key] = len(s.patterns)
	s.patterns, s.wanted = append(s.patterns, p), append(s.wanted, wanted)
}

// trim keeps the patterns most lately wanted and, among equals, those that fill
// their box best.
func (s *shelf) trim(keep int) {
	if len(s.patterns) <= keep {
		return
	}
	fill := func(p *Pattern) float64 { return p.Tonnes / float64(p.Box.Width*p.Box.Length) }
	order := make([]int, len(s.patterns))
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(a, b int) int {
		return cmp.Or(s.wanted[b]-s.wanted[a], cmp.Compare(fill(s.patterns[b]), fill(s.patterns[a])), a-b)
	})
	kept := shelf{clock: s.clock}
	for _, i := range order[:keep] {
		kept.put(s.patterns[i], s.wanted[i])
	}
	*s = kept
}

// Key is the same for equal patterns of one case, and for no others.
func (p *Pattern) Key() string {
	key := append(make([]byte, 0, 64), byte(p.Cut))
	for _, group := range p.Groups {
		for _, order := range group {
			key = binary.AppendUvarint(key, uint64(order+1)) //nolint:gosec // an index is not negative
		}
		key = append(key, 0)
	}
	return string(key)
}
