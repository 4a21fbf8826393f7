package best

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/castplan/castplan/planner/internal/draft"
	"github.com/castplan/castplan/planner/internal/moulds"
	"github.com/castplan/castplan/planner/internal/works"
)

// rechained gives the casts with one charge added, removed or of another grade set, if a
// way to do so that fits the works is soon found.
func rechained(w *works.Works, d *draft.Draft, rng *rand.Rand) []draft.Template {
	for range 200 {
		casts := slices.Clone(d.Casts)
		t := &casts[rng.IntN(len(casts))]
		at, was := rng.IntN(len(t.Sets)+1), t.Sets
		var set []int
		if beside := t.Sets[min(at, len(t.Sets)-1)]; rng.IntN(4) > 0 {
			near := append([]int{beside, rng.IntN(len(w.Sets))}, w.Sets[beside].Next...)
			set = []int{near[rng.IntN(len(near))]}
		}
		t.Sets = slices.Concat(was[:at], set, was[min(at+rng.IntN(2), len(was)):])
		room := draft.NewRoom(w)
		if t.Widths[0] == t.Widths[1] && !slices.Equal(t.Sets, was) && t.Legal(w) &&
			!slices.ContainsFunc(casts, func(t draft.Template) bool { return !room.Take(w, &t) }) {
			return casts
		}
	}
	return d.Casts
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
