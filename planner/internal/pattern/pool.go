package pattern

import (
	"cmp"
	"encoding/binary"
	"slices"
	"sync"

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
	// stored is the pool as it was given, and homes has the component of each text, or −1.
	stored []domain.Pattern
	homes  []int32
	// unread has each component's texts. A revision needs few of them, so they are parsed
	// on first use.
	unread []texts
}

type texts struct {
	list []domain.Pattern
	once sync.Once
	read bool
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
	pool := &Pool{
		works: w, shelves: make([]shelf, len(w.Components)), unread: make([]texts, len(w.Components)),
		stored: stored, homes: make([]int32, len(stored)),
	}
	for i, text := range stored {
		c := componentOf(w, text)
		if pool.homes[i] = int32(c); c >= 0 {
			pool.unread[c].list = append(pool.unread[c].list, text)
		}
	}
	return pool
}

// shelf gives a component's patterns, less those that a change has made illegal.
func (pool *Pool) shelf(component int) *shelf {
	s, stored := &pool.shelves[component], &pool.unread[component]
	stored.once.Do(func() {
		for _, text := range stored.list {
			if p := Parse(pool.works, text); p != nil {
				s.put(p, 0)
			}
		}
		stored.read = true
	})
	return s
}

// Add puts patterns in the pool, or marks their twins there as wanted again.
func (pool *Pool) Add(patterns ...*Pattern) {
	for _, p := range patterns {
		s := pool.shelf(p.Component)
		s.clock++
		s.put(p, s.clock)
		// A working pool may be larger than the one that is stored.
		if room := pool.room(p.Component); len(s.patterns) >= 8*room {
			s.trim(4 * room)
		}
	}
}

// Of lists a component's patterns. Later changes leave the list as it is.
func (pool *Pool) Of(component int) []*Pattern { return slices.Clip(pool.shelf(component).patterns) }

// Texts trims the pool to its bound and gives it in its stored form, sorted. A component
// that nobody has asked for keeps its texts.
func (pool *Pool) Texts() []domain.Pattern {
	var fresh, kept []domain.Pattern
	for c := range pool.shelves {
		if stored := &pool.unread[c]; stored.read || len(stored.list) > pool.room(c) {
			s := pool.shelf(c)
			s.trim(pool.room(c))
			for _, p := range s.patterns {
				fresh = append(fresh, p.Text(pool.works))
			}
		}
	}
	for i, c := range pool.homes {
		if c >= 0 && !pool.unread[c].read {
			kept = append(kept, pool.stored[i])
		}
	}
	slices.Sort(fresh)
	slices.Sort(kept) // they mostly are
	texts := make([]domain.Pattern, 0, len(fresh)+len(kept))
	for _, text := range fresh {
		before, _ := slices.BinarySearch(kept, text)
		texts, kept = append(append(texts, kept[:before]...), text), kept[before:]
	}
	return slices.Compact(append(texts, kept...))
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
