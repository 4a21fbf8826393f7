// Package assemble turns a draft into a plan, with the cast slabs designed, the
// plates placed and everything named; and reads a plan back as a draft.
package assemble

import (
	"errors"
	"slices"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/planner/internal/budget"
	"github.com/castplan/castplan/planner/internal/draft"
	"github.com/castplan/castplan/planner/internal/works"
)

// Options steer an assembly.
type Options struct {
	Seed uint64
	// Serial is the highest number in any id given before.
	Serial int
	// Extra is the moves that cast-slab design may spend in all on casts that give trouble.
	Extra int
	// Calm is the cost of moving a slab of the previous plan.
	Calm float64
	// Hurry, if set, ends the extra moves, and Stop cuts all cast-slab design short.
	Hurry, Stop func() bool
}

// assembly is a draft on its way to a plan. Its slabs are its own copy, as
// cast-slab design may stretch them or change their mills.
type assembly struct {
	Options
	w       *works.Works
	casts   []draft.Template
	lots    []draft.Lot
	slabs   []draft.Slab
	leftOut []bool
	ledger  *draft.Ledger
}

// Plan gives the plan of a legal draft, without metrics, and the highest number in
// its ids or any before. A cast with no order slab is left out.
func Plan(w *works.Works, d *draft.Draft, o Options) (*domain.Plan, int, error) {
	a := &assembly{
		Options: o, w: w, casts: d.Casts, lots: d.Lots, slabs: slices.Clone(d.Slabs),
		leftOut: make([]bool, len(d.Slabs)), ledger: draft.NewLedger(w, d.Lots, d.Slabs),
	}
	if a.Hurry == nil {
		a.Hurry = func() bool { return false }
	}
	designs := make([]design, len(d.Casts))
	for i := range a.slabs {
		if lot := a.slabs[i].Lot; lot != draft.None {
			designs[d.Lots[lot].Cast].slabs = append(designs[d.Lots[lot].Cast].slabs, i)
		}
	}
	// The casts of one day share the mills' spare tonnes, and so go in turn.
	errs := make([]error, w.Days)
	budget.Parallel(w.Days, func(day int) { errs[day] = a.designDay(day, designs) })
	if err := errors.Join(errs...); err != nil {
		return nil, 0, err
	}
	a.scrapExcessSurplus()

	plan := &domain.Plan{Format: domain.PlanFormat, Casts: []domain.Cast{}}
	for day := range w.Days {
		for c := range d.Casts {
			if d.Casts[c].Day == day && len(designs[c].slabs) > 0 {
				plan.Casts = append(plan.Casts, a.cast(c, &designs[c]))
			}
		}
	}
	plan.Allocations = a.allocations()
	return plan, a.Serial, nil
}

// scrapExcessSurplus keeps rule M9 when slabs that were left out have taken their
// share of the allowed surplus with them.
func (a *assembly) scrapExcessSurplus() {
	load := 0.0
	for i := range a.slabs {
		if !a.leftOut[i] {
			load += a.slabs[i].SurplusTonnes - a.w.Case.Policy.SurplusRatioLimit()*a.slabs[i].Tonnes
		}
	}
	turn := func(slab *draft.Slab) int {
		switch {
		case slab.Was == nil:
			return 0
		case !slab.Pinned():
			return 1
		}
		return 2
	}
	for now := range 3 {
		for i := 0; i < len(a.slabs) && a.w.Limits[works.SurplusLimit].Breaks(load); i++ {
			if slab := &a.slabs[i]; !a.leftOut[i] && slab.Surplus > 0 && turn(slab) == now {
				load -= slab.SurplusTonnes
				slab.Surplus, slab.SurplusTonnes = 0, 0
			}
		}
	}
}
