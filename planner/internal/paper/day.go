package paper

import (
	"cmp"
	"slices"

	"github.com/castplan/castplan/planner/internal/budget"
	"github.com/castplan/castplan/planner/internal/selection"
)

const (
	// roundShare of a day's remaining budget goes to each round. The first round
	// chooses most of the casts.
	roundShare = 0.6
	// bookMultiplier caps the orders that a design sees, in days of casting, but a
	// book of fewOrders is quick to design and is offered whole.
	bookMultiplier = 3
	fewOrders      = 500
)

// round is one turn of "design casts, select some, take their orders away".
type round struct {
	*pipeline
	*selection.Standing
	day int
	// casters are those with room for a cast.
	casters []opening
	// charges is the room on all of them.
	charges int
	// orders are on offer, and offered tells the same by order.
	orders  []int
	offered []bool
}

// opening is the room that a caster has left.
type opening struct {
	caster int
	// longest is the most charges that one more cast can have.
	longest int
	// sets are the grade sets that can be poured in it.
	sets []int
}

// castDay adds casts until no more fit or pay. Each round takes room on a caster,
// so the rounds end.
func (p *pipeline) castDay(day int, b *budget.Budget) error {
	var proposals []selection.Proposal
	for !b.Interrupted() {
		r := p.newRound(day)
		b.Charge(len(p.w.Orders)/4 + len(p.current.Slabs)/4)
		if len(r.casters) == 0 || len(r.orders) == 0 {
			break
		}
		fresh, err := r.propose(b.Part(roundShare))
		if err != nil {
			return err
		}
		proposals = append(proposals, fresh...)
		p.begin("cast selection")
		next, err := r.Select(proposals, p.solver, b)
		if next == nil || err != nil {
			return err
		}
		p.advance(next)
	}
	return nil
}

func (p *pipeline) newRound(day int) *round {
	r := &round{pipeline: p, Standing: selection.NewStanding(p.w, p.current), day: day}
	tonnes := 0.0
	for k := range p.moulds {
		if o := r.opening(k); len(o.sets) > 0 && len(p.moulds[k]) > 0 {
			r.casters = append(r.casters, o)
			r.charges += r.Room[day].Charges[k]
		}
		tonnes += float64(p.w.Casting(day).Charges[k]) * p.w.Case.Plant.Casters[k].ChargeWeight.Max
	}
	r.offerOrders(bookMultiplier * tonnes)
	return r
}

func (r *round) opening(k int) opening {
	room, caster := &r.Room[r.day], &r.w.Case.Plant.Casters[k]
	o := opening{caster: k, longest: min(room.Charges[k], caster.ChargesPerCast.Max)}
	minutes := room.Minutes[k] - caster.SetupMinutes + 1e-7
	if minutes < 0 {
		return o
	}
	if caster.ChargeMinutes*float64(o.longest) > minutes {
		o.longest = int(minutes / caster.ChargeMinutes)
	}
	for s := range r.w.Sets {
		set := &r.w.Sets[s]
		if set.Charges[k].Min <= min(set.Charges[k].Max, o.longest) &&
			!slices.ContainsFunc(set.Refiners, func(refiner int) bool { return room.Refiner[refiner] <= 0 }) {
			o.sets = append(o.sets, s)
		}
	}
	return o
}

// offerOrders picks the orders that can be cast on the day, and of those the most
// pressing, up to about so many tonnes.
func (r *round) offerOrders(tonnes float64) {
	w := r.w
	pourable := make([]bool, len(w.Grades))
	for _, o := range r.casters {
		for _, set := range o.sets {
			for _, grade := range w.Sets[set].Grades {
				pourable[grade] = true
			}
		}
	}
	urgency := make([]float64, len(w.Orders))
	for i := range w.Orders {
		if o := &w.Orders[i]; pourable[o.Grade] && o.Earliest <= r.day && r.Ledger.Made[i] < o.Max {
			r.orders = append(r.orders, i)
			urgency[i] = r.Prize(i, r.day) / (float64(max(r.Need(i), 1)) * o.Tonnes)
		}
	}
	slices.SortStableFunc(r.orders, func(a, b int) int { return cmp.Compare(urgency[b], urgency[a]) })
	r.offered = make([]bool, len(w.Orders))
	for n, i := range r.orders {
		if tonnes <= 0 && n >= fewOrders {
			r.orders = r.orders[:n]
			break
		}
		r.offered[i] = true
		tonnes -= float64(max(r.Need(i), 1)) * w.Orders[i].Tonnes
	}
}
