package revise

import (
	"slices"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/planner/internal/assemble"
	"github.com/castplan/castplan/planner/internal/draft"
	"github.com/castplan/castplan/planner/internal/works"
)

// salvage reads what can still be made of the last plan. Where casters or refiners no
// longer have room, it cuts charges off the ends of casts, or drops whole casts,
// taking first those that earn least for each charge.
func salvage(w *works.Works, last *domain.Plan) *draft.Draft {
	plan := *last
	for {
		d := assemble.Read(w, &plan)
		crowded := crowding(w, d.Casts)
		if len(crowded) == 0 {
			return d
		}
		worth := chargeValues(w, d)
		cut, keep, least := -1, 0, 0.0
		for _, c := range crowded {
			shorter := d.Casts[c]
			for shorter.Sets = shorter.Sets[:len(shorter.Sets)-1]; len(shorter.Sets) > 0 && !shorter.Legal(w); {
				shorter.Sets = shorter.Sets[:len(shorter.Sets)-1]
			}
			loss := 0.0
			for _, value := range worth[c][len(shorter.Sets):] {
				loss += value
			}
			// One charge less may be all that is needed, so a whole cast counts in full.
			if cut < 0 || loss < least {
				cut, keep, least = c, len(shorter.Sets), loss
			}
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

// crowding lists the casts that use a caster or refiner, on some day, that has too
// little room for them all.
func crowding(w *works.Works, casts []draft.Template) []int {
	room := draft.NewRoom(w)
	for c := range casts {
		room.Force(w, &casts[c])
	}
	var crowded []int
	for c := range casts {
		t := &casts[c]
		day := &room[t.Day]
		overRefined := func(set int) bool {
			return slices.ContainsFunc(w.Sets[set].Refiners, func(r int) bool { return day.Refiner[r] < 0 })
		}
		if day.Charges[t.Caster] < 0 || day.Minutes[t.Caster] < -1e-7 || slices.ContainsFunc(t.Sets, overRefined) {
			crowded = append(crowded, c)
		}
	}
	return crowded
}

// chargeValues gives what each charge of each cast earns, with its orders' bonuses.
func chargeValues(w *works.Works, d *draft.Draft) [][]float64 {
	ledger := draft.NewLedger(w, d.Lots, d.Slabs)
	worth := make([][]float64, len(d.Casts))
	for c := range worth {
		worth[c] = make([]float64, len(d.Casts[c].Sets))
	}
	for i := range d.Slabs {
		slab := &d.Slabs[i]
		if slab.Lot == draft.None {
			continue
		}
		value := slab.Value(w)
		for _, count := range slab.Pattern.Counts {
			value += ledger.Outcome(count.Order) * float64(count.Plates) / float64(ledger.Made[count.Order])
		}
		worth[d.Lots[slab.Lot].Cast][slab.Was.Charge] += value
	}
	return worth
}
