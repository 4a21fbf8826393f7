package revise

import (
	"math"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/planner/internal/assemble"
	"github.com/castplan/castplan/planner/internal/draft"
	"github.com/castplan/castplan/planner/internal/works"
)

// salvage reads what can still be made of the last plan. Where casters or refiners no
// longer have room, it cuts charges off the ends of casts, or drops whole casts,
// whichever loses least.
func salvage(w *works.Works, last *domain.Plan) *draft.Draft {
	plan := *last
	for {
		d := assemble.Read(w, &plan)
		cut, keep := cheapestCut(w, d)
		if cut == draft.None {
			return d
		}
		plan.Casts = nil
		for c := range d.Casts {
			cast := *d.Casts[c].Was
			if c == cut {
				cast.Charges = cast.Charges[:keep]
			}
			if len(cast.Charges) > 0 {
				plan.Casts = append(plan.Casts, cast)
			}
		}
	}
}

// cheapestCut finds the cast to shorten, and the charges that it keeps, for the least
// loss on each charge of the excess. It gives None where there is room for all.
func cheapestCut(w *works.Works, d *draft.Draft) (cut, keep int) {
	room := draft.RoomLeft(w, d.Casts)
	var ledger *draft.Ledger
	cut, least := draft.None, math.Inf(1)
	for c := range d.Casts {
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
