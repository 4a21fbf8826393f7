package revise

import (
	"math"
	"slices"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/planner/internal/assemble"
	"github.com/castplan/castplan/planner/internal/draft"
	"github.com/castplan/castplan/planner/internal/improve"
	"github.com/castplan/castplan/planner/internal/works"
)

// salvage reads what can still be made of the last plan, once its pins have their places.
// Where casters or refiners no longer have room, it cuts charges off the ends of casts, or
// drops whole casts, whichever loses least. newRules tells that the plant may differ from
// the plan's.
func salvage(w *works.Works, last *domain.Plan, newRules bool) *draft.Draft {
	plan, before := assemble.CarryPins(w, last), map[string]*domain.Cast{}
	for i := range plan.Casts {
		cast := &plan.Casts[i]
		before[cast.ID] = &last.Casts[i]
		for newRules && len(cast.Charges) > 1 && !pourable(w, cast) {
			cast.Charges = cast.Charges[:len(cast.Charges)-1]
		}
	}
	for {
		d := assemble.Read(w, plan)
		cut, keep := cheapestCut(w, d)
		if cut == draft.None {
			for c := range d.Casts {
				t := &d.Casts[c]
				was := before[t.Was.ID]
				t.Sound = !newRules && len(t.Sets) == len(was.Charges) && t.Was.Caster == was.Caster
			}
			return d
		}
		was := d.Casts[cut].Was
		was.Charges = was.Charges[:keep]
		plan.Casts = slices.DeleteFunc(plan.Casts, func(c domain.Cast) bool { return len(c.Charges) == 0 })
	}
}

// legalised gives the least repair of a salvaged draft, and the slabs of the last plan that
// could stand in its lots.
func legalised(w *works.Works, read *draft.Draft) (least *draft.Draft, past []draft.Slab) {
	least, past = read, read.Slabs
	if !draft.NewLedger(w, read.Lots, read.Slabs).Legal() {
		search := improve.New(w, read, 0)
		search.Evict()
		least = search.Draft()
	}
	kept := len(least.Slabs)
	if assemble.Refill(w, least); len(least.Slabs) > kept {
		// Lots are fitted to the past, which must thus hold each pinned slab as it now is.
		past = slices.DeleteFunc(slices.Clone(past), func(s draft.Slab) bool { return s.Pinned() })
		past = append(past, slices.DeleteFunc(slices.Clone(least.Slabs), func(s draft.Slab) bool { return !s.Pinned() })...)
	}
	return least, past
}

func pourable(w *works.Works, cast *domain.Cast) bool {
	_, ok := assemble.Template(w, cast)
	return ok
}

// cheapestCut finds the cast to shorten, and the charges that it keeps, for the least
// loss on each charge of the excess. It gives None where there is room for all.
func cheapestCut(w *works.Works, d *draft.Draft) (cut, keep int) {
	room := draft.RoomLeft(w, d.Casts)
	var ledger *draft.Ledger
	cut, least := draft.None, math.Inf(1)
	// A pinned cast is cut only when no other is short of room.
	others := slices.ContainsFunc(d.Casts, func(t draft.Template) bool { return !t.Pinned() && excessCharges(w, room, &t) > 0 })
	for c := range d.Casts {
		if others && d.Casts[c].Pinned() {
			continue
		}
		excess := excessCharges(w, room, &d.Casts[c])
		if excess > 0 && ledger == nil {
			ledger = draft.NewLedger(w, d.Lots, d.Slabs)
		}
		shorter := d.Casts[c]
		for charges := len(shorter.Sets) - 1; charges >= 0 && excess > 0; charges-- {
			if shorter.Sets = shorter.Sets[:charges]; charges > 0 && !shorter.Legal(w) {
				continue
			}
			freed := len(d.Casts[c].Sets) - charges
			if loss := cutLoss(w, d, ledger, c, charges) / float64(min(freed, excess)); loss < least {
				cut, keep, least = c, charges, loss
			}
		}
	}
	return cut, keep
}

// excessCharges is how many charges too many a cast's caster, or a refiner that it uses,
// has on its day.
func excessCharges(w *works.Works, room draft.Room, t *draft.Template) int {
	day := &room[t.Day]
	excess := -day.Charges[t.Caster]
	if over := -day.Minutes[t.Caster]; over > 1e-7 {
		excess = max(excess, int(math.Ceil(over/max(w.Case.Plant.Casters[t.Caster].ChargeMinutes, 1))))
	}
	for _, set := range t.Sets {
		for _, refiner := range w.Sets[set].Refiners {
			excess = max(excess, -day.Refiner[refiner])
		}
	}
	return excess
}

// cutLoss estimates what a cast loses by keeping only so many charges. The bonuses of
// orders are lost only if their grade is then poured nowhere, as those orders would
// otherwise take the place of lesser ones.
func cutLoss(w *works.Works, d *draft.Draft, ledger *draft.Ledger, cast, keep int) float64 {
	poured := make([]bool, len(w.Grades))
	for c := range d.Casts {
		for h, set := range d.Casts[c].Sets {
			for _, g := range w.Sets[set].Grades {
				poured[g] = poured[g] || c != cast || h < keep
			}
		}
	}
	loss := 0.0
	if keep == 0 {
		loss -= d.Casts[cast].Cost(w)
	}
	for i := range d.Slabs {
		slab := &d.Slabs[i]
		if slab.Lot == draft.None || d.Lots[slab.Lot].Cast != cast || slab.Was.Charge < keep {
			continue
		}
		loss += slab.Value(w)
		for _, count := range slab.Pattern.Counts {
			if !poured[w.Orders[count.Order].Grade] {
				loss += ledger.Outcome(count.Order) * float64(count.Plates) / float64(ledger.Made[count.Order])
			}
		}
	}
	return loss
}
