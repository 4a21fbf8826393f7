// Package moulds tells at which sections a caster can really pour a cast.
package moulds

import (
	"slices"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/planner/internal/castslab"
	"github.com/castplan/castplan/planner/internal/draft"
	"github.com/castplan/castplan/planner/internal/works"
)

// Widths lists, narrowest first, the widths at which both strands can be poured.
func Widths(w *works.Works, caster, thickness int) []int {
	return slices.DeleteFunc(w.CasterWidths(caster), func(width int) bool {
		return !Pourable(w, &draft.Template{Caster: caster, Thickness: thickness, Widths: [2]int{width, width}})
	})
}

// Pourable reports whether the template's section keeps rule C1, and whether
// surplus slabs alone could make a legal charge of it. If so, cast-slab design
// succeeds whatever the order slabs.
func Pourable(w *works.Works, t *draft.Template) bool {
	k := &w.Case.Plant.Casters[t.Caster]
	gap := max(t.Widths[0]-t.Widths[1], t.Widths[1]-t.Widths[0])
	if !slices.Contains(k.Thicknesses, domain.Micrometres(t.Thickness)) || gap > int(k.MaxWidthGap) || gap > 0 && k.Strands == 1 {
		return false
	}
	widths, lengths := Strands(w, t)
	for _, width := range widths {
		if !k.Width.Contains(width) || (width-k.Width.Min)%max(k.WidthStep, 1) != 0 {
			return false
		}
	}
	return castslab.Pourable(k, w.Case.Plant.SteelDensity(), domain.Micrometres(t.Thickness), widths, lengths)
}

// Strands gives each strand's width, and the lengths of its surplus slabs.
func Strands(w *works.Works, t *draft.Template) (widths []domain.Millimetres, lengths []castslab.Lengths) {
	for _, width := range t.Widths[:w.Case.Plant.Casters[t.Caster].Strands] {
		var spans castslab.Lengths
		for _, span := range w.Section(t.Caster, t.Thickness, width).Lengths {
			spans = append(spans, domain.Range[domain.Millimetres]{Min: domain.Millimetres(span.Min), Max: domain.Millimetres(span.Max)})
		}
		widths, lengths = append(widths, domain.Millimetres(width)), append(lengths, spans)
	}
	return widths, lengths
}
