package assemble

import (
	"slices"
	"strings"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/planner/internal/draft"
	"github.com/castplan/castplan/planner/internal/works"
)

// staysInPlace reports whether a cast needs no design: it has no new slab, and all of its
// old ones. A pinned cast may have lost some, which are then poured as surplus slabs.
func (a *assembly) staysInPlace(c int, d *design) bool {
	t := &a.casts[c]
	if !t.KeepsSection() || !t.KeepsCharges(a.w) || slices.ContainsFunc(d.slabs, func(i int) bool { return a.slabs[i].Was == nil }) {
		return false
	}
	lost := -len(d.slabs)
	for origin := range draft.Origins(t.Was) {
		if origin.Slab.MotherPlate != nil {
			lost++
		}
	}
	return (lost == 0 || t.Pinned()) && (t.Sound || keepsRules(a.w, a.inPlace(c, d)))
}

// inPlace gives a cast in its old arrangement.
func (a *assembly) inPlace(c int, d *design) domain.Cast {
	cast := (&domain.Plan{Casts: []domain.Cast{*a.casts[c].Was}}).Clone().Casts[0]
	slab := func(at *draft.Origin) *domain.Slab {
		return &cast.Charges[at.Charge].Strands[at.Strand].CastSlabs[at.CastSlab].Slabs[at.Position]
	}
	for origin := range draft.Origins(&cast) {
		slab(&origin).MotherPlate = nil
	}
	for _, i := range d.slabs {
		slab(a.slabs[i].Was).MotherPlate = motherPlate(a.w, &a.slabs[i])
	}
	return cast
}

// keepsRules holds a cast to rules C1 to C8, which need no orders.
func keepsRules(w *works.Works, cast domain.Cast) bool {
	c := &domain.Case{Plant: w.Case.Plant, Policy: w.Case.Policy}
	report := domain.Check(c, &domain.Plan{Format: domain.PlanFormat, Casts: []domain.Cast{cast}})
	return !slices.ContainsFunc(report.Faults, func(f domain.Fault) bool { return strings.HasPrefix(f.Rule, "C") })
}
