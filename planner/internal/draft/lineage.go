package draft

import (
	"slices"
	"sort"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/planner/internal/works"
)

// Lineage matches the charges of an old cast with those of a new chain of grade sets, so
// that as many slabs as can stay in their charge.
type Lineage struct {
	// worth has, by old charge and grade set, the order slabs that the set could hold, and
	// a fraction that favours the charge's own set.
	worth [][]float64
}

// NewLineage reads an old cast.
func NewLineage(w *works.Works, was *domain.Cast) *Lineage {
	l := &Lineage{worth: make([][]float64, len(was.Charges))}
	for h := range was.Charges {
		l.worth[h] = make([]float64, len(w.Sets))
		for set := range w.Sets {
			if l.worth[h][set] = 0.001; w.Sets[set].ID == was.Charges[h].GradeSet {
				l.worth[h][set] = 0.01
			}
		}
	}
	for origin := range Origins(was) {
		g := slices.IndexFunc(w.Grades, func(g works.Grade) bool { return g.Name == origin.Slab.Grade })
		if g >= 0 && origin.Slab.MotherPlate != nil {
			for _, set := range w.Grades[g].Sets {
				l.worth[origin.Charge][set]++
			}
		}
	}
	return l
}

// table holds the best match of the old charges from h with the new ones from k, at
// h × (len(sets) + 1) + k. A match keeps the order of both.
func (l *Lineage) table(sets []int, room []float64) []float64 {
	row := len(sets) + 1
	room = append(room, make([]float64, (len(l.worth)+1)*row)...)
	best := room
	for h := len(l.worth) - 1; h >= 0; h-- {
		for k := len(sets) - 1; k >= 0; k-- {
			at := h*row + k
			best[at] = max(best[at+row+1]+l.worth[h][sets[k]], best[at+row], best[at+1])
		}
	}
	return best
}

// Kept gives about how many order slabs could stay in their charge.
func (l *Lineage) Kept(sets []int) float64 {
	var room [256]float64
	return l.table(sets, room[:0])[0]
}

// Heirs gives the new place of each old charge, or None.
func (l *Lineage) Heirs(sets []int) []int {
	best, row := l.table(sets, nil), len(sets)+1
	heirs := slices.Repeat([]int{None}, len(l.worth))
	for h, k := 0, 0; h < len(heirs) && k < len(sets); {
		switch at := h*row + k; {
		case best[at+row+1]+l.worth[h][sets[k]] >= best[at]-1e-9:
			heirs[h], h, k = k, h+1, k+1
		case best[at+row] >= best[at+1]:
			h++
		default:
			k++
		}
	}
	return heirs
}

// Heir gives the place that a charge of Was has now, or None.
func (t *Template) Heir(charge int) int {
	if t.Heirs == nil {
		return charge
	}
	return t.Heirs[charge]
}

// RunOf gives the run of a charge.
func (t *Template) RunOf(charge int) (run int) {
	for h := 1; h <= charge; h++ {
		if t.Sets[h] != t.Sets[h-1] {
			run++
		}
	}
	return run
}

// LotFor gives the lot in which a slab of the previous plan stays where it was, or None.
func (d *Draft) LotFor(cast int, was *Origin, grade int) int {
	t := &d.Casts[cast]
	h := t.Heir(was.Charge)
	if h == None || !t.KeepsSection() {
		return None
	}
	last := len(t.Was.Charges[was.Charge].Strands[was.Strand].CastSlabs) - 1
	edge := was.CastSlab == 0 && (h == 0 || t.Sets[h-1] != t.Sets[h]) ||
		was.CastSlab == last && (h == len(t.Sets)-1 || t.Sets[h+1] != t.Sets[h])
	found, run := None, t.RunOf(h)
	// A run's lot for its edges stands before that for its body.
	for i := d.FirstLot(cast); i < len(d.Lots) && d.Lots[i].Cast == cast; i++ {
		lot := &d.Lots[i]
		if lot.Run == run && (lot.Strand == None || lot.Strand == was.Strand) && slices.Contains(lot.Grades, grade) && (found == None || !edge) {
			found = i
		}
	}
	return found
}

// FirstLot gives the place at which a cast's lots begin.
func (d *Draft) FirstLot(cast int) int {
	return sort.Search(len(d.Lots), func(i int) bool { return d.Lots[i].Cast >= cast })
}
