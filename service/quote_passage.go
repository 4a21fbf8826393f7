package service

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/castplan/castplan/domain"
)

// calendar has the days on which a facility differs from the plant.
type calendar map[facilityDay]domain.Capacity

type facilityDay struct {
	id  string
	day domain.Date
}

// usualDay is in no calendar.
const usualDay domain.Date = 0

func calendarOf(rows []domain.Capacity) calendar {
	c := make(calendar, len(rows))
	for _, row := range rows {
		c[facilityDay{row.Facility, row.Date}] = row
	}
	return c
}

func (c calendar) limit(id string, day domain.Date, usual float64) float64 {
	if row, given := c[facilityDay{id, day}]; given {
		return row.Max
	}
	return usual
}

// passage asks whether one plate of an order could get through an empty works. It is
// cast, rolled and finished on one day, so limits do not add up across days.
type passage struct {
	plant  *domain.Plant
	order  *domain.Order
	limits calendar
	// plates and slabs tell what the stock has that might give it.
	plates, slabs bool
	// usual is what stops new steel on a usual day, and odd marks the other days.
	usual string
	odd   map[domain.Date]bool
}

// passageOf is that of the last order of a case.
func passageOf(c *domain.Case, capacity []domain.Capacity) *passage {
	o := &c.Orders[len(c.Orders)-1]
	p := &passage{plant: &c.Plant, order: o, limits: calendarOf(capacity), odd: map[domain.Date]bool{}}
	for _, item := range c.Inventory {
		if item.Grade == o.Grade {
			p.slabs = p.slabs || item.Kind != domain.StockPlate
			p.plates = p.plates || item.Kind == domain.StockPlate && item.Thickness == o.Thickness && item.Width >= o.Width && item.Length >= o.Length
		}
	}
	for _, row := range capacity {
		p.odd[row.Date] = true
	}
	p.usual = cmp.Or(p.atLines(usualDay), p.atMills(usualDay), p.atCasters(usualDay))
	return p
}

// stopsNewSteel tells what keeps the plate from being cast on a day, or is empty.
func (p *passage) stopsNewSteel(day domain.Date) string {
	if !p.odd[day] {
		return p.usual
	}
	return cmp.Or(p.atLines(day), p.atMills(day), p.atCasters(day))
}

// stops tells what keeps it from being made on a day, even from stock.
func (p *passage) stops(day domain.Date) string {
	switch {
	case p.plates:
		return p.atLines(day)
	case p.slabs:
		return cmp.Or(p.atLines(day), p.atMills(day))
	}
	return p.stopsNewSteel(day)
}

// always gives what stops the plate on a usual day, if no day from one on is any better.
func (p *passage) always(stops func(domain.Date) string, from domain.Date) string {
	for day := range p.odd {
		if day >= max(from, p.order.EarliestDate) && stops(day) == "" {
			return ""
		}
	}
	return stops(usualDay)
}

// tolerance is that of the rules.
const tolerance = 1e-6

func (p *passage) atLines(day domain.Date) string {
	tonnes := plateTonnes(p.plant, p.order)
	for _, line := range p.plant.Finishing {
		if limit := p.limits.limit(line.ID, day, line.TonnesPerDay); slices.Contains(p.order.Finishing, line.ID) && tonnes > limit+tolerance {
			return fmt.Sprintf("one plate weighs %.1f t, and finishing line %s takes %g t a day", tonnes, line.ID, limit)
		}
	}
	return ""
}

func (p *passage) atMills(day domain.Date) string {
	why := "no mill rolls it"
	for _, mill := range p.plant.Mills {
		if len(p.order.Mills) > 0 && !slices.Contains(p.order.Mills, mill.ID) {
			continue
		}
		slab := math.Inf(1)
		for _, w := range mill.SlabWindows {
			slab = min(slab, plateTonnes(p.plant, &domain.Order{Thickness: w.Thickness.Min, Width: w.Width.Min, Length: w.Length.Min}))
		}
		slab = max(slab, plateTonnes(p.plant, p.order))
		limit := p.limits.limit(mill.ID, day, mill.TonnesPerDay.Max)
		if slab <= limit+tolerance {
			return ""
		}
		why = fmt.Sprintf("no mill that it may use has room for one slab (%s rolls %g t a day, and the slab weighs at least %.1f t)", mill.ID, limit, slab)
	}
	return why
}

func (p *passage) atCasters(day domain.Date) string {
	why := "no caster may pour grade " + p.order.Grade
	for k := range p.plant.Casters {
		caster := &p.plant.Casters[k]
		charges, minutes := p.limits.limit(caster.ID, day, float64(caster.ChargesPerDay)), 24*60.0
		if given := p.limits[facilityDay{caster.ID, day}].Minutes; given != nil {
			minutes = *given
		}
		for s := range p.plant.GradeSets {
			set := &p.plant.GradeSets[s]
			lengths := castLengths(caster, set)
			if !slices.Contains(set.Grades, p.order.Grade) || lengths.Min > lengths.Max {
				continue
			}
			shortest := fmt.Sprintf("a cast with grade %s has at least %d charges", p.order.Grade, lengths.Min)
			why = fmt.Sprintf("%s, for which caster %s lacks the charges or the minutes in a day", shortest, caster.ID)
			for n := lengths.Min; n <= lengths.Max && float64(n) <= charges+tolerance &&
				caster.SetupMinutes+float64(n)*caster.ChargeMinutes <= minutes+tolerance; n++ {
				c := chain{passage: p, day: day, caster: caster, length: n, refined: map[string]float64{}}
				if c.grows(set, set, set, 1) {
					return ""
				}
				why = fmt.Sprintf("%s, and no legal run of them fits %s", shortest, cmp.Or(c.short, "the transitions"))
			}
		}
	}
	return why
}

// castLengths gives the charges of a cast with a set on a caster. There may be none.
func castLengths(caster *domain.Caster, set *domain.GradeSet) domain.Range[int] {
	lengths := domain.Range[int]{Min: max(caster.ChargesPerCast.Min, 1), Max: caster.ChargesPerCast.Max}
	if own := set.ChargesPerCast; own != nil {
		lengths.Min, lengths.Max = max(lengths.Min, own.Min), min(lengths.Max, own.Max)
	}
	if len(set.Casters) > 0 && !slices.Contains(set.Casters, caster.ID) {
		lengths.Max = 0
	}
	return lengths
}

// chain looks for a legal cast of one length that fits the refiners on a day.
type chain struct {
	*passage
	day           domain.Date
	caster        *domain.Caster
	length, steps int
	refined       map[string]float64
	// short words the first refiner that had no room.
	short string
}

// chainSteps bounds that search. One that is cut short has ruled nothing out.
const chainSteps = 2000

// grows reports whether a run from head to tail, whose nth charge is of the added set,
// can be made up to the length at either end.
func (c *chain) grows(added, head, tail *domain.GradeSet, n int) bool {
	if c.steps++; c.steps > chainSteps {
		return true
	}
	if !castLengths(c.caster, added).Contains(c.length) {
		return false
	}
	for _, r := range c.plant.Refiners {
		limit := c.limits.limit(r.ID, c.day, float64(r.ChargesPerDay))
		if slices.Contains(added.Refiners, r.ID) && c.refined[r.ID]+1 > limit+tolerance {
			c.short = cmp.Or(c.short, fmt.Sprintf("refiner %s, which treats %g a day", r.ID, limit))
			return false
		}
	}
	c.refine(added, 1)
	defer c.refine(added, -1)
	if n == c.length || c.grows(tail, head, tail, n+1) || head != tail && c.grows(head, head, tail, n+1) {
		return true
	}
	return slices.ContainsFunc(c.plant.Transitions, func(t [2]string) bool {
		return t[0] == tail.ID && c.grows(c.set(t[1]), head, c.set(t[1]), n+1) || t[1] == head.ID && c.grows(c.set(t[0]), c.set(t[0]), tail, n+1)
	})
}

func (c *chain) refine(set *domain.GradeSet, charges float64) {
	for _, id := range set.Refiners {
		c.refined[id] += charges
	}
}

func (c *chain) set(id string) *domain.GradeSet {
	return &c.plant.GradeSets[slices.IndexFunc(c.plant.GradeSets, func(set domain.GradeSet) bool { return set.ID == id })]
}
