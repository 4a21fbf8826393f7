package draft

import (
	"cmp"
	"slices"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/planner/internal/works"
)

// Template is a cast without its slabs.
type Template struct {
	Day, Caster, Thickness int
	// Widths are the strands'. Both are the same for a caster of one strand.
	Widths [2]int
	// Sets has the grade set of each charge.
	Sets []int
	// Aims, for strands of unequal width, are the tonnes that each run is to weigh.
	// Neither strand can then make up for the other, so both keep close to their shares.
	Aims []float64
	// Was is the cast in the previous plan, if it stood there.
	Was *domain.Cast
	// Heirs has the new place of each charge of Was, or None. Nil leaves each in its place.
	Heirs []int
	// Sound tells that Was is known to keep the rules of a cast as it stands.
	Sound bool
}

// Pinned reports whether the cast is to stay as it was.
func (t *Template) Pinned() bool { return t.Was != nil && t.Was.Status == domain.Pinned }

// KeepsSection reports whether the cast stood in the previous plan with this section.
func (t *Template) KeepsSection() bool {
	was := t.Was
	return was != nil && int(was.Thickness) == t.Thickness &&
		t.Widths == [2]int{int(was.StrandWidths[0]), int(was.StrandWidths[len(was.StrandWidths)-1])}
}

// KeepsCharges reports whether the cast stood in the previous plan with these grade sets.
func (t *Template) KeepsCharges(w *works.Works) bool {
	return t.Was != nil && slices.EqualFunc(t.Sets, t.Was.Charges, func(set int, h domain.Charge) bool { return w.Sets[set].ID == h.GradeSet })
}

// Aim sets the aims: a charge of the previous plan weighs what it did, and another the
// middle of its caster's range.
func (t *Template) Aim(w *works.Works) {
	if t.Aims = nil; t.Widths[0] == t.Widths[1] {
		return
	}
	tonnes := make([]float64, len(t.Sets))
	if t.KeepsSection() {
		for origin := range Origins(t.Was) {
			if h := t.Heir(origin.Charge); h != None {
				tonnes[h] += w.Tonnes(t.Thickness, t.Widths[origin.Strand], int(origin.Slab.Length))
			}
		}
	}
	weight := w.Case.Plant.Casters[t.Caster].ChargeWeight
	t.Aims = make([]float64, len(t.Runs()))
	for h := range tonnes {
		t.Aims[t.RunOf(h)] += cmp.Or(tonnes[h], (weight.Min+weight.Max)/2)
	}
}

// Run is consecutive charges of one grade set.
type Run struct{ Index, Set, First, Charges int }

// Runs lists the template's runs in casting order.
func (t *Template) Runs() []Run {
	var runs []Run
	for i, set := range t.Sets {
		if i == 0 || set != t.Sets[i-1] {
			runs = append(runs, Run{Index: len(runs), Set: set, First: i})
		}
		runs[len(runs)-1].Charges++
	}
	return runs
}

// Cost is that of the cast and its transitions.
func (t *Template) Cost(w *works.Works) float64 {
	cost := w.Weights.Cast
	for i := 1; i < len(t.Sets); i++ {
		if t.Sets[i] != t.Sets[i-1] {
			cost += w.Weights.Transition
		}
	}
	return cost
}

// Legal reports whether the caster may pour this chain of grade sets (rules C2
// to C4).
func (t *Template) Legal(w *works.Works) bool {
	for i, set := range t.Sets {
		if !w.Sets[set].Charges[t.Caster].Contains(len(t.Sets)) || i > 0 && !w.Follows(t.Sets[i-1], set) {
			return false
		}
	}
	return len(t.Sets) > 0
}

// Room is what casts have left of the casters and refiners, by day (rules F1
// and F4).
type Room []works.CastingDay

// NewRoom gives the room of a works with no casts.
func NewRoom(w *works.Works) Room {
	room := make(Room, w.Days)
	for day := range room {
		all := w.Casting(day)
		room[day] = works.CastingDay{
			Charges: slices.Clone(all.Charges), Minutes: slices.Clone(all.Minutes), Refiner: slices.Clone(all.Refiner),
		}
	}
	return room
}

// RoomLeft gives the room beside some casts. It is below zero where they do not fit.
func RoomLeft(w *works.Works, casts []Template) Room {
	room := NewRoom(w)
	for i := range casts {
		room.add(w, &casts[i], -1)
	}
	return room
}

// Take books the room for a cast, if there is enough.
func (r Room) Take(w *works.Works, t *Template) bool {
	r.add(w, t, -1)
	day := &r[t.Day]
	if day.Charges[t.Caster] >= 0 && day.Minutes[t.Caster] >= -1e-7 &&
		!slices.ContainsFunc(day.Refiner, func(left int) bool { return left < 0 }) {
		return true
	}
	r.Give(w, t)
	return false
}

// Give returns the room that a cast took.
func (r Room) Give(w *works.Works, t *Template) { r.add(w, t, 1) }

func (r Room) add(w *works.Works, t *Template, sign int) {
	day, caster := &r[t.Day], &w.Case.Plant.Casters[t.Caster]
	day.Charges[t.Caster] += sign * len(t.Sets)
	day.Minutes[t.Caster] += float64(sign) * (caster.SetupMinutes + caster.ChargeMinutes*float64(len(t.Sets)))
	for _, set := range t.Sets {
		for _, refiner := range w.Sets[set].Refiners {
			day.Refiner[refiner] += sign
		}
	}
}
