package best

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/castplan/castplan/planner/internal/budget"
	"github.com/castplan/castplan/planner/internal/draft"
	"github.com/castplan/castplan/planner/internal/improve"
	"github.com/castplan/castplan/planner/internal/moulds"
	"github.com/castplan/castplan/planner/internal/works"
)

var (
	TrialWork = 100.0
	TrialHeat = 0.005
	Trace     func(format string, args ...any)
)

// trials is how many changes of section are tried side by side.
const trials = 2

// refineSections tries other sections for the casts, on the real slabs. The appraisal
// knows a few sections, and only roughly what two of them give together.
func refineSections(w *works.Works, search *improve.Search, b *budget.Budget, rng *rand.Rand) *improve.Search {
	for !b.Over() {
		d := search.Draft()
		var twins [trials]*improve.Search
		var casts [trials][]draft.Template
		for i := range twins {
			twins[i], casts[i] = search.Clone(rng.Uint64()), nudged(w, d, rng)
		}
		b.Each(trials, func(i int, share *budget.Budget) {
			twin := twins[i]
			touched := twin.Recast(casts[i], nil)
			orders := 0
			for _, is := range touched {
				if is {
					orders++
				}
			}
			twin.Crews = 1
			twin.Focus(touched)
			twin.Anneal(share.AtMost(int64(TrialWork*float64(orders))), TrialHeat)
			twin.Focus(nil)
			twin.Crews = search.Crews
			share.Charge(100 + len(d.Slabs))
		})
		base := search.Estimate()
		for i, twin := range twins {
			if Trace != nil {
				for c := range casts[i] {
					if t, u := d.Casts[c], casts[i][c]; t.Widths != u.Widths || t.Thickness != u.Thickness {
						Trace("%d %dx%v -> %dx%v %.1f\n", c, t.Thickness/1000, t.Widths, u.Thickness/1000, u.Widths, twin.Estimate()-base)
					}
				}
			}
			if twin.Estimate() > search.Estimate() {
				search = twin
			}
		}
	}
	return search
}

// nudged gives the casts with one of them on a nearby section, if one is soon found.
func nudged(w *works.Works, d *draft.Draft, rng *rand.Rand) []draft.Template {
	casts := slices.Clone(d.Casts)
	for range 20 {
		c := rng.IntN(len(casts))
		t := casts[c]
		caster := &w.Case.Plant.Casters[t.Caster]
		step, span := max(int(caster.WidthStep), 1), float64(caster.Width.Max-caster.Width.Min)
		onStep := func(width float64) int {
			steps := int(math.Round(width-float64(caster.Width.Min))) / step
			return int(caster.Width.Min) + step*min(max(steps, 0), int(span)/step)
		}
		width, gap := float64(t.Widths[0]+t.Widths[1])/2, 0
		if rng.IntN(3) == 0 {
			t.Thickness = int(caster.Thicknesses[rng.IntN(len(caster.Thicknesses))])
		}
		if t.Thickness == casts[c].Thickness || rng.IntN(2) == 0 {
			width += span * 0.15 * rng.NormFloat64()
		}
		if caster.Strands == 2 && rng.IntN(2) == 0 {
			gap = min(int(caster.MaxWidthGap), int(span)) / step * step
		}
		t.Widths[0] = onStep(min(width-float64(gap)/2, float64(int(caster.Width.Max)-gap)))
		t.Widths[1], t.Aims = t.Widths[0]+gap, nil
		if gap > 0 {
			t.Aims = runTonnes(d, c)
		}
		if (t.Widths != casts[c].Widths || t.Thickness != casts[c].Thickness) && moulds.Pourable(w, &t) {
			casts[c] = t
			break
		}
	}
	return casts
}

// runTonnes weighs the order slabs of each run of a cast.
func runTonnes(d *draft.Draft, cast int) []float64 {
	tonnes := make([]float64, len(d.Casts[cast].Runs()))
	for i := range d.Slabs {
		if slab := &d.Slabs[i]; slab.Lot != draft.None && d.Lots[slab.Lot].Cast == cast {
			tonnes[d.Lots[slab.Lot].Run] += slab.Tonnes
		}
	}
	return tonnes
}
