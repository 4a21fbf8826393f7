package assemble

import (
	"slices"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/planner/internal/draft"
	"github.com/castplan/castplan/planner/internal/works"
)

// pin is a pinned cast or allocation at one place, and the room that it has there.
type pin struct {
	// One of cast and allocation is nil.
	cast       *domain.Cast
	allocation *domain.Allocation
	day        int
	// poured is nil unless the cast has room on its caster.
	poured  *draft.Template
	batches []batch
}

// carrier shares the works out among the pins, which have the first claim on it.
type carrier struct {
	*reader
	plan *domain.Plan
	room draft.Room
	// loads are those of the pins, by limit, and unpinned those of the rest, once known.
	loads, unpinned []float64
}

// CarryPins gives a copy of a plan whose pinned work stands where it loses least. What still
// has room stays. The rest goes to other mills, and if need be to another caster or a later
// day. It is for Read and eviction to take out what has found no room.
func CarryPins(w *works.Works, last *domain.Plan) *domain.Plan {
	plan := &domain.Plan{Casts: slices.Clone(last.Casts), Allocations: slices.Clone(last.Allocations)}
	var pins []*pin
	for i := range plan.Casts {
		if cast := &plan.Casts[i]; cast.Status == domain.Pinned {
			pins = append(pins, &pin{cast: cast, day: int(cast.Date - w.Date(0))})
		}
	}
	for i := range plan.Allocations {
		if a := &plan.Allocations[i]; a.Status == domain.Pinned {
			pins = append(pins, &pin{allocation: a, day: int(a.Date - w.Date(0))})
		}
	}
	if len(pins) == 0 {
		return plan
	}
	c := &carrier{reader: newReader(w), plan: plan, room: draft.NewRoom(w), loads: make([]float64, len(w.Limits))}
	staying := slices.DeleteFunc(slices.Clone(pins), func(p *pin) bool {
		return p.day < 0 || p.day >= w.Days || p.cast != nil && !c.pour(p)
	})
	c.keepMills(staying...)
	var homeless []*pin
	for _, p := range pins {
		if p.intact() {
			continue
		}
		c.vacate(p)
		if place := c.bestPlace(p); place != nil {
			c.settle(p, place)
		} else if p.day < w.Days {
			homeless = append(homeless, p)
		}
	}
	// Their last hope is that another pin can spare some charges at less loss.
	for _, p := range homeless {
		c.settle(p, c.at(p, max(p.day, 0), c.castersFor(p)[0]))
	}
	return plan
}

// intact reports whether the pin has room for all that it was.
func (p *pin) intact() bool {
	return len(p.batches) > 0 && !slices.ContainsFunc(p.batches, func(b batch) bool { return !b.holds(b.booked) })
}

// pour books the pin's caster and refiners, if they can take its cast.
func (c *carrier) pour(p *pin) bool {
	if t, ok := Template(c.w, p.cast); ok && c.room.Take(c.w, &t) {
		p.poured = &t
	}
	return p.poured != nil
}

func (c *carrier) vacate(p *pin) {
	if p.poured != nil {
		c.room.Give(c.w, p.poured)
	}
	for i := range p.batches {
		c.unbook(&p.batches[i])
	}
	p.poured, p.batches = nil, nil
}

// A place is worth the plate tonnes that it saves. A pin leaves its own only if it would
// lose more than a quarter there, and is loath to go where its cast slabs must be designed again.
const ownPlace, otherDesign = 4.0 / 3, 0.9

// bestPlace gives the first of the places that are worth most, or nil if no caster has room.
// It is never on an earlier day, for which the shop floor may not be ready.
func (c *carrier) bestPlace(p *pin) (best *pin) {
	most := -1.0
	for day := max(p.day, 0); day < c.w.Days; day++ {
		for _, caster := range c.castersFor(p) {
			trial := c.at(p, day, caster)
			if !c.pourMost(trial) {
				continue
			}
			worth := c.roll(trial)
			switch {
			case p.cast != nil && caster != p.cast.Caster:
				if !keepsRules(c.w, *trial.cast) {
					worth *= otherDesign
				}
			case day == p.day && (p.cast == nil || len(trial.cast.Charges) == len(p.cast.Charges)):
				worth *= ownPlace
			}
			if c.vacate(trial); worth > most+1e-6 {
				best, most = trial, worth
			}
		}
	}
	return best
}

// castersFor lists a cast's own caster and then the others. An allocation has one, with no name.
func (c *carrier) castersFor(p *pin) []string {
	if p.cast == nil {
		return []string{""}
	}
	casters := []string{p.cast.Caster}
	for _, k := range c.w.Case.Plant.Casters {
		if k.ID != p.cast.Caster {
			casters = append(casters, k.ID)
		}
	}
	return casters
}

// at gives a copy of a pin at another place. The two share their slabs.
func (c *carrier) at(p *pin, day int, caster string) *pin {
	moved := &pin{day: day}
	if p.cast != nil {
		moved.cast = new(*p.cast)
		moved.cast.Date, moved.cast.Caster = c.w.Date(day), caster
	} else {
		moved.allocation = new(*p.allocation)
		moved.allocation.Date = c.w.Date(day)
	}
	return moved
}

// pourMost cuts charges off the end of a pin's cast until it has room, and reports whether
// any are left.
func (c *carrier) pourMost(p *pin) bool {
	for p.cast != nil && !c.pour(p) {
		if p.cast.Charges = p.cast.Charges[:len(p.cast.Charges)-1]; len(p.cast.Charges) == 0 {
			return false
		}
	}
	return true
}

// settle books a pin's new place for good, and writes it into the plan.
func (c *carrier) settle(p, place *pin) {
	if p.cast != nil {
		*p.cast = (&domain.Plan{Casts: []domain.Cast{*place.cast}}).Clone().Casts[0]
		c.pour(p)
	} else {
		*p.allocation = (&domain.Plan{Allocations: []domain.Allocation{*place.allocation}}).Clone().Allocations[0]
	}
	p.day = place.day
	c.roll(p)
	for _, b := range p.batches {
		for _, slab := range b.slabs {
			if slab.MotherPlate != nil {
				slab.MotherPlate.Mill = b.mill
			}
		}
	}
}
