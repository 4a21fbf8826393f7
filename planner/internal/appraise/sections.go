package appraise

import (
	"slices"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/planner/internal/budget"
	"github.com/castplan/castplan/planner/internal/draft"
	"github.com/castplan/castplan/planner/internal/moulds"
	"github.com/castplan/castplan/planner/internal/works"
)

// Sections are chosen from this many widths of each mould, by this many slabs.
const (
	widthsPerMould = 9
	sampleSlabs    = 2000
)

// slabShare is how much the gain of single slabs counts beside that of whole grades.
const slabShare = 0.3

// pourableSections lists, for each caster, sections across all its moulds.
func pourableSections(w *works.Works) [][]*works.Section {
	sections := make([][]*works.Section, len(w.Case.Plant.Casters))
	for k := range sections {
		if !slices.ContainsFunc(w.Sets, func(s works.GradeSet) bool { return s.Charges[k].Min <= s.Charges[k].Max }) {
			continue
		}
		for _, thickness := range slices.Compact(slices.Sorted(slices.Values(w.Case.Plant.Casters[k].Thicknesses))) {
			for _, width := range evenly(moulds.Widths(w, k, int(thickness)), widthsPerMould) {
				sections[k] = append(sections[k], w.Section(k, int(thickness), width))
			}
		}
	}
	return sections
}

// evenly picks up to n things, the first and the last among them.
func evenly[T any](things []T, n int) []T {
	if len(things) <= n {
		return things
	}
	picked := make([]T, n)
	for i := range picked {
		picked[i] = things[i*(len(things)-1)/(n-1)]
	}
	return picked
}

// spread picks a few sections that between them roll most plates: a narrow and a
// wide one among the thinnest, and as many among the thicker.
func spread(pourable [][]*works.Section) []*works.Section {
	all := slices.Concat(pourable...)
	slices.SortStableFunc(all, func(a, b *works.Section) int { return a.Thickness - b.Thickness })
	var picked []*works.Section
	for _, part := range [][]*works.Section{all[:(len(all)+3)/4], all[len(all)/2:]} {
		slices.SortStableFunc(part, func(a, b *works.Section) int { return a.Width - b.Width })
		picked = append(picked, part[len(part)/5], part[len(part)*9/10])
	}
	return picked
}

// rollAlike reports whether slabs of two sections can do all the same things.
func rollAlike(w *works.Works, a, b *works.Section) bool {
	confined := slices.ContainsFunc(w.Case.Plant.Mills, func(m domain.Mill) bool {
		return slices.ContainsFunc(m.PlateWindows, func(p domain.PlateWindow) bool { return len(p.Casters) > 0 })
	})
	return a == b || !confined && a.Thickness == b.Thickness && a.Width == b.Width && slices.Equal(a.Lengths, b.Lengths)
}

// chooseSections picks for each caster, one after another, the sections that most
// improve on those before. A grade is mostly cast on one or two sections, so it
// counts the gain of whole grades as well as that of single slabs.
func (a *Appraisal) chooseSections(w *works.Works, pourable [][]*works.Section, packed *draft.Draft, perCaster int) {
	ledger := draft.NewLedger(w, packed.Lots, packed.Slabs)
	slabs := evenly(slices.DeleteFunc(slices.Clone(packed.Slabs), func(s draft.Slab) bool { return s.Lot == draft.None }), sampleSlabs)
	chosen := make([][]int, len(pourable))
	budget.Parallel(len(pourable), func(k int) {
		worth := make([][]float64, len(pourable[k]))
		for s, section := range pourable[k] {
			worth[s] = make([]float64, len(slabs)+len(w.Grades))
			for i := range slabs {
				value := a.refitted(w, ledger, &slabs[i], section)
				worth[s][i] = slabShare * value
				worth[s][len(slabs)+w.Components[slabs[i].Pattern.Component].Grade] += value
			}
		}
		chosen[k] = bestFew(worth, perCaster)
	})
	a.ByCaster = make([][]int, len(pourable))
	for k := range chosen {
		for _, s := range chosen[k] {
			a.ByCaster[k], a.Sections = append(a.ByCaster[k], len(a.Sections)), append(a.Sections, pourable[k][s])
		}
	}
}

// bestFew picks up to n rows greedily, to maximise the sum over columns of the
// largest entry among them. It always picks one, if there is any.
func bestFew(rows [][]float64, n int) []int {
	var picked []int
	var top []float64
	for len(picked) < min(n, len(rows)) {
		best, most := -1, 0.0
		for r, row := range rows {
			gain := 0.0
			for i, v := range row {
				if top == nil {
					gain += v
				} else if v > top[i] {
					gain += v - top[i]
				}
			}
			if gain > most || top == nil && best < 0 {
				best, most = r, gain
			}
		}
		if best < 0 {
			break
		}
		if picked = append(picked, best); top == nil {
			top = slices.Clone(rows[best])
		}
		for i, v := range rows[best] {
			top[i] = max(top[i], v)
		}
	}
	return picked
}

// refitted estimates what a slab's plates would earn on another section, as one
// mother plate or as two.
func (a *Appraisal) refitted(w *works.Works, ledger *draft.Ledger, slab *draft.Slab, section *works.Section) float64 {
	p := slab.Pattern
	rates := w.PlainRates()
	rates.Tonne += a.Prices[w.MillLimit(slab.Day, slab.Mill)]
	cost := func(box works.Box) (least float64, ok bool) {
		passes := section.Passes(&w.Components[p.Component])
		for i := range passes {
			if fit, fits := passes[i].Fit(box, works.AnyLength, rates); fits && p.Mills>>passes[i].Mill&1 == 1 && (!ok || rates.Cost(&fit) < least) {
				least, ok = rates.Cost(&fit), true
			}
		}
		return least, ok
	}
	plates := p.Value + bonusShare(w, slab, ledger.Made, slab.Day)
	if whole, ok := cost(p.Box); ok {
		return max(plates-whole, 0)
	}
	half := works.Box{Width: p.Box.Width, Length: p.Box.Length / 2, Plates: p.Box.Plates}
	if each, ok := cost(half); ok && p.Box.Plates > 1 {
		return max(plates-2*each-w.Weights.MotherPlate, 0)
	}
	return 0
}

// bonusShare is the part of its orders' bonuses that a slab made on a day earns.
func bonusShare(w *works.Works, slab *draft.Slab, made []int, day int) float64 {
	share := 0.0
	for _, count := range slab.Pattern.Counts {
		o, bonus := &w.Orders[count.Order], -w.Weights.PartialOrder
		if made[count.Order] >= o.Min {
			bonus = w.Bonus(o, day)
		}
		share += bonus * float64(count.Plates) / float64(made[count.Order])
	}
	return share
}
