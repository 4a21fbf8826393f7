package templates

import (
	"math/rand/v2"
	"slices"

	"github.com/castplan/castplan/planner/internal/appraise"
	"github.com/castplan/castplan/planner/internal/works"
)

// menu lists the grade sets that may stand next to each other. A set stands in its
// lists several times, the more the likelier it is to be of use.
type menu struct {
	// all is by caster; after and before are by set, and hold the set itself.
	all, after, before [][]int
	follows            [][]bool
}

func newMenu(w *works.Works, book *appraise.Appraisal) *menu {
	n := len(w.Sets)
	m := &menu{all: make([][]int, len(book.ByCaster)), after: make([][]int, n), before: make([][]int, n), follows: make([][]bool, n)}
	weights := make([]int, n)
	for i := range w.Sets {
		// A set within a wider one is seldom more than a bridge between two others.
		weights[i] = widestWeight
		if slices.ContainsFunc(w.Sets, func(other works.GradeSet) bool { return within(&w.Sets[i], &other) }) {
			weights[i] = 1
		}
		for k, charges := range w.Sets[i].Charges {
			if charges.Min <= charges.Max {
				m.all[k] = append(m.all[k], slices.Repeat([]int{i}, weights[i])...)
			}
		}
	}
	for i := range w.Sets {
		m.follows[i] = make([]bool, n)
		for _, j := range append([]int{i}, w.Sets[i].Next...) {
			m.follows[i][j] = true
			m.after[i] = append(m.after[i], slices.Repeat([]int{j}, weights[j])...)
			m.before[j] = append(m.before[j], slices.Repeat([]int{i}, weights[i])...)
		}
	}
	return m
}

// widestWeight is how much likelier a set is drawn if no other holds all its grades.
const widestWeight = 6

// within reports whether b has more grades than a, all of a's among them, and needs
// no other refiner.
func within(a, b *works.GradeSet) bool {
	subset := func(p, q []int) bool {
		return !slices.ContainsFunc(p, func(x int) bool { return !slices.Contains(q, x) })
	}
	return len(a.Grades) < len(b.Grades) && subset(a.Grades, b.Grades) && subset(b.Refiners, a.Refiners)
}

// noSet stands for the start or the end of a cast.
const noSet = -1

func (m *menu) joins(a, b int) bool { return a == noSet || b == noSet || m.follows[a][b] }

// between draws a set that may stand between two others, or gives noSet.
func (m *menu) between(rng *rand.Rand, caster, a, b int) int {
	sets := m.all[caster]
	if a != noSet {
		sets = m.after[a]
	} else if b != noSet {
		sets = m.before[b]
	}
	for range min(len(sets), 12) {
		if set := sets[rng.IntN(len(sets))]; m.joins(set, b) {
			return set
		}
	}
	return noSet
}
