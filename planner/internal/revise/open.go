package revise

import (
	"math"
	"slices"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/planner/internal/budget"
	"github.com/castplan/castplan/planner/internal/draft"
	"github.com/castplan/castplan/planner/internal/moulds"
	"github.com/castplan/castplan/planner/internal/works"
)

// scheduleWork is the work for each plate of the book below which appraising it misleads.
const scheduleWork = 40

// open tries a new cast for the wanted orders, where a caster has room for one. In a small
// book it chooses the casts again; in a large one it tries its best guess.
func (r *Revision) open(b *budget.Budget) error {
	w, wanted := r.Works, r.wanted(&r.state)
	if b.Over() || len(wanted) == 0 && r.change.moreRoom == 0 {
		return nil
	}
	o := r.outlook()
	t, gain := o.opening(wanted)
	switch {
	case t.Sets == nil:
		return nil
	case b.Left() >= scheduleWork*w.Size() && gain > -w.Weights.Cast/2: // other sets may share the cast
		return r.reschedule(b)
	case gain <= 0 || !o.section(&t):
		return nil
	}
	r.reach(domain.ScopeSchedule)
	crowded := draft.None
	if o.crowds(&t, wanted) {
		crowded = t.Day
	}
	return r.try(append(slices.Clone(r.draft.Casts), t), wanted, crowded, b)
}

// crowds reports whether a new cast needs room that other casts hold: on the mills, or on
// a wanted order's finishing line.
func (o *outlook) crowds(t *draft.Template, wanted []int) bool {
	w := o.Works
	return o.spare[t.Day] < float64(len(t.Sets))*w.Case.Plant.Casters[t.Caster].ChargeWeight.Min ||
		slices.ContainsFunc(wanted, func(order int) bool {
			given := &w.Orders[order]
			return slices.ContainsFunc(given.Lines, func(line int) bool {
				limit := w.LineLimit(t.Day, line)
				return o.ledger.Loads[limit]+float64(given.Min)*given.Tonnes > w.Limits[limit].Max
			})
		})
}

// opening finds the shortest cast of one grade set that promises most, and has room. It has
// no section yet, and no charges if there is none.
func (o *outlook) opening(wanted []int) (best draft.Template, most float64) {
	w, room := o.Works, draft.RoomLeft(o.Works, o.draft.Casts)
	most = math.Inf(-1)
	for s := range w.Sets {
		set := &w.Sets[s]
		if o.change.moreRoom == 0 && !slices.ContainsFunc(wanted, func(order int) bool { return slices.Contains(set.Grades, w.Orders[order].Grade) }) {
			continue
		}
		for day := range w.Days {
			for k, charges := range set.Charges {
				t := draft.Template{Day: day, Caster: k, Sets: slices.Repeat([]int{s}, charges.Min)}
				if charges.Min > charges.Max || !room.Take(w, &t) {
					continue
				}
				room.Give(w, &t)
				if gain := o.opened(&t); gain > most {
					best, most = t, gain
				}
			}
		}
	}
	return best, most
}

// opened guesses the gain of a new cast. What the mills have no room for takes the place of
// poorer slabs, whose steel becomes surplus.
func (o *outlook) opened(t *draft.Template) float64 {
	w, grades := o.Works, o.Works.Sets[t.Sets[0]].Grades
	steel := float64(len(t.Sets)) * w.Case.Plant.Casters[t.Caster].ChargeWeight.Min
	ready := func(order int) bool { return w.Orders[order].Earliest <= t.Day }
	level := o.margin + o.Calm/o.scale.Slab
	above, _ := o.fill(grades, steel, level, ready)
	free, rolled := o.fill(grades, min(steel, o.spare[t.Day]), 0, ready)
	return above + min(free, rolled*level) - (steel-rolled)*w.Weights.SurplusSlabTonne - w.Weights.Cast
}

// section gives a new cast the section that rolls most of what is waiting and, of equals, the
// one nearest to the middle of its caster's range. It reports whether there is any.
func (o *outlook) section(t *draft.Template) bool {
	w := o.Works
	caster, best, most := &w.Case.Plant.Casters[t.Caster], *t, 0.0
	for _, thickness := range caster.Thicknesses {
		widths := moulds.Widths(w, t.Caster, int(thickness))
		for _, eighth := range []int{4, 3, 5, 2, 6, 1, 7, 0, 8} {
			if len(widths) == 0 {
				break
			}
			width := widths[eighth*(len(widths)-1)/8]
			section := w.Section(t.Caster, int(thickness), width)
			gain, _ := o.fill(w.Sets[t.Sets[0]].Grades, float64(len(t.Sets))*caster.ChargeWeight.Max, 0, func(order int) bool {
				return section.Rolls(order, works.AnyLength)
			})
			if gain > most*1.01 {
				best.Thickness, best.Widths, most = int(thickness), [2]int{width, width}, gain
			}
		}
	}
	*t = best
	return most > 0
}
