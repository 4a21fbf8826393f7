package explain

import (
	"fmt"
	"math"
	"slices"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/planner/internal/draft"
	"github.com/castplan/castplan/planner/internal/works"
)

// trial is slabs that would give the missing plates. Worth is what they add to the
// value, before the order's bonus and anything that gives way.
type trial struct {
	worth, tonnes, plateTonnes float64
	// heaviest weighs one slab.
	heaviest float64
}

var noTrial = trial{worth: math.Inf(-1)}

func (t trial) found() bool { return !math.IsInf(t.worth, -1) }

func (t trial) plus(other trial, times int) trial {
	if times == 0 {
		return t
	}
	n := float64(times)
	return trial{t.worth + n*other.worth, t.tonnes + n*other.tonnes, t.plateTonnes + n*other.plateTonnes, max(t.heaviest, other.heaviest)}
}

// cutter lays an order's plates on slabs of one section.
type cutter struct {
	*question
	section *works.Section
	slab    works.Span
	// mates are waiting orders of like width, with which a slab may be shared.
	mates []int
	// With heedBans, banned layouts are passed over and their bans noted in met.
	heedBans bool
	met      []string
}

func (q *question) cutter() *cutter {
	const reach = 3
	w, given := q.Works, &q.Works.Case.Orders[q.order]
	c := &cutter{question: q, slab: works.AnyLength, heedBans: q.bannedGauge[gauge{given.Grade, given.Thickness}]}
	orders, at := w.Components[q.o.Component].Orders, q.place[q.order]
	for _, other := range orders[max(at-reach, 0):min(at+reach+1, len(orders))] {
		m := &w.Orders[other]
		if other != q.order && len(q.placed[other]) < m.Max && m.Earliest <= q.first && w.Shear.MaxOrders > 1 &&
			max(m.Width-q.o.Width, q.o.Width-m.Width) <= w.Shear.MaxSpread && (m.Route == q.o.Route || m.Route == 0 && w.Shear.MaxRoutes > 1) {
			c.mates = append(c.mates, other)
		}
	}
	return c
}

// cut finds the best of these ways to make the missing plates: equal slabs of the
// order's own, and a last one that may take its optional plates or those of a mate.
func (c *cutter) cut() trial {
	best := noTrial
	for each := 1; each <= min(c.plates, c.Works.Shear.MaxPlates); each++ {
		full := (c.plates - 1) / each
		whole := trial{}
		if full > 0 {
			whole = whole.plus(c.lay(each, draft.None, 0), full)
		}
		if !whole.found() {
			continue
		}
		if t := whole.plus(c.lastSlab(c.plates-full*each), 1); t.worth > best.worth {
			best = t
		}
	}
	return best
}

func (c *cutter) lastSlab(plates int) trial {
	w, best := c.Works, noTrial
	try := func(own, mate, more int) {
		if t := c.lay(own, mate, more); t.worth > best.worth {
			best = t
		}
	}
	optional := c.o.Max - max(c.o.Min, len(c.placed[c.order]), 1)
	for own := plates; own <= min(plates+optional, w.Shear.MaxPlates); own++ {
		try(own, draft.None, 0)
	}
	for _, mate := range c.mates {
		m, made := &w.Orders[mate], len(c.placed[mate])
		// A mate comes only with all that it lacks, so that it is not left partial.
		if more := max(m.Min-made, 1); plates+more <= w.Shear.MaxPlates {
			try(plates, mate, more)
		}
	}
	return best
}

// lay prices one slab with some of the order's plates and more of a mate's: end to
// end or, if they are all the order's, in strips.
func (c *cutter) lay(own, mate, more int) trial {
	w, o, shear := c.Works, c.o, &c.Works.Shear
	box := works.Box{Width: o.Width, Length: own*(o.Length+shear.Kerf) - shear.Kerf, Plates: own + more}
	t, mills := trial{worth: float64(own)*o.PlateValue - w.Weights.MotherPlate, plateTonnes: float64(own) * o.Tonnes}, o.Mills
	if mate != draft.None {
		m := &w.Orders[mate]
		box.Width, box.Length, mills = max(box.Width, m.Width), box.Length+more*(m.Length+shear.Kerf), mills&m.Mills
		t.worth, t.plateTonnes = t.worth+float64(more)*m.PlateValue+c.bonus(mate, c.last), t.plateTonnes+float64(more)*m.Tonnes
	}
	best := c.roll(t, box, mills, own, mate)
	t.worth -= w.Weights.Mosaic
	for abreast := 2; abreast <= min(own, shear.MaxAbreast) && more == 0; abreast++ {
		box.Width, box.Length = abreast*(o.Width+shear.Kerf)-shear.Kerf, (own+abreast-1)/abreast*(o.Length+shear.Kerf)-shear.Kerf
		if mosaic := c.roll(t, box, mills, own, mate); mosaic.worth > best.worth {
			best = mosaic
		}
	}
	return best
}

func (c *cutter) roll(plates trial, box works.Box, mills uint64, own, mate int) trial {
	w, best := c.Works, noTrial
	passes := c.section.Passes(&w.Components[c.o.Component])
	for i := range passes {
		if mills>>passes[i].Mill&1 == 0 {
			continue
		}
		rates := w.PlainRates()
		fit, ok := passes[i].Fit(box, c.slab, rates)
		if ok && fit.SurplusTonnes > c.surplusRoom+w.Case.Policy.SurplusRatioLimit()*fit.Tonnes {
			rates.Surplus = 0
			fit, ok = passes[i].Fit(box, c.slab, rates)
		}
		if worth := plates.worth - rates.Cost(&fit); ok && worth > best.worth && !c.banned(fit.Mill, own, mate, box.Plates) {
			best = trial{worth, fit.Tonnes, plates.plateTonnes, fit.Tonnes}
		}
	}
	return best
}

func (c *cutter) banned(mill, own, mate, plates int) bool {
	if !c.heedBans {
		return false
	}
	w, given := c.Works, &c.Works.Case.Orders[c.order]
	layout := domain.Layout{
		Mill: w.Case.Plant.Mills[mill].ID, Grade: given.Grade, Thickness: given.Thickness,
		SlabThickness: domain.Micrometres(c.section.Thickness), SlabWidth: domain.Millimetres(c.section.Width),
	}
	for i := range plates {
		if i == own {
			given = &w.Case.Orders[mate]
		}
		layout.Plates = append(layout.Plates, domain.PlateSize{Width: given.Width, Length: given.Length})
	}
	id, banned := c.bans[layout.Key()]
	if banned {
		c.met = appendNew(c.met, id)
	}
	return banned
}

// bonus is what an order would gain by being complete on a day.
func (s *Survey) bonus(order, day int) float64 {
	o := &s.Works.Orders[order]
	return max(s.Works.Bonus(o, day)-draft.Outcome(s.Works, o, s.days(order)), 0)
}

// bid is a trial in a pour: what it gains, and what would give way to it.
type bid struct {
	trial
	pour   *pour
	gain   float64
	rivals rival
}

func (b *bid) net() float64 { return b.gain - b.rivals.worth }

// bid finds the best trial in any of the pours, or in all together if none is large
// enough. With body, it keeps out of their edges.
func (c *cutter) bid(pours []*pour, body bool) bid {
	w := c.Works
	best := bid{trial: noTrial, gain: math.Inf(-1)}
	var sections []*works.Section
	var trials []trial
	try := func(p *pour) {
		shelf := &p.all
		if body {
			shelf = &p.body
		}
		for _, section := range p.sections {
			at := slices.Index(sections, section)
			if at < 0 {
				c.section, at = section, len(sections)
				sections, trials = append(sections, section), append(trials, c.cut())
			}
			t := trials[at]
			if !t.found() {
				continue
			}
			b := bid{t, p, t.worth + c.bonus(c.order, p.day) + w.Weights.SurplusSlabTonne*min(t.tonnes, shelf.surplus), shelf.clear(t.tonnes, c.rollable(p))}
			// Plates that are made later already earn their keep.
			if later := min(len(c.placed[c.order])-c.madeBy(c.order, c.last), c.plates); later > 0 {
				b.gain -= max(t.worth, 0) * float64(later) / float64(c.plates)
			}
			if b.net() > best.net() || math.IsInf(best.net(), -1) {
				best = b
			}
		}
	}
	for _, p := range pours {
		try(p)
	}
	if math.IsInf(best.rivals.worth, 1) && len(pours) > 1 {
		try(c.pool(pours))
	}
	return best
}

// rollable gives the most that one of the order's mills can still roll on a pour's day.
func (q *question) rollable(p *pour) (tonnes float64) {
	for m := range q.Works.Case.Plant.Mills {
		if q.reach(q.order).mills>>m&1 == 1 {
			tonnes = max(tonnes, free(q.millLoad(p.day, m)))
		}
	}
	return tonnes
}

// weigh tries the missing plates in pours that could roll them, and gives the best bid
// with the verdict on it.
func (q *question) weigh(pours []*pour) (domain.Obstacle, bid) {
	c, grade := q.cutter(), &q.Works.Grades[q.o.Grade]
	b := c.bid(pours, grade.Sensitive)
	if c.met != nil && b.net() <= 0 {
		c.heedBans = false
		if lifted := c.bid(pours, grade.Sensitive); lifted.net() > 0 || !b.found() {
			return bannedBy(c.met), b
		}
		c.heedBans = true
	}
	casts := named("cast", b.pour.casts)
	if grade.Sensitive && b.net() <= 0 {
		if lifted := c.bid(pours, false); lifted.net() > 0 && lifted.tonnes > lifted.pour.body.room {
			p := lifted.pour
			return domain.Obstacle{
				Kind: domain.ObstacleEdges, Names: p.casts, Need: lifted.tonnes, Have: max(p.body.room, 0), Unit: "t",
				Text: fmt.Sprintf("Grade %s is sensitive, and may not lie in the %s t at the edges of its charges in %s. Between them %s t are free, it needs %s t, and it cannot outbid the slabs there.",
					grade.Name, figure(p.all.holds()-p.body.holds()), named("cast", p.casts), figure(max(p.body.room, 0)), figure(lifted.tonnes)),
			}, b
		}
	}
	obstacle := domain.Obstacle{Names: b.pour.casts, Need: b.rivals.worth, Have: b.gain, Unit: "value"}
	switch {
	case math.IsInf(b.rivals.worth, 1):
		holds := b.pour.all.holds()
		if grade.Sensitive {
			holds = b.pour.body.holds()
		}
		obstacle.Kind, obstacle.Need, obstacle.Have, obstacle.Unit = domain.ObstacleTooLarge, b.tonnes, holds, "t"
		obstacle.Text = fmt.Sprintf("It needs %s t of slabs, and all the charges that could make it %s, in %s, hold %s t.",
			figure(b.tonnes), q.when(), casts, figure(holds))
	case b.gain <= 0:
		obstacle.Kind, obstacle.Need = domain.ObstacleWaste, 0
		obstacle.Text = fmt.Sprintf("It is legal in %s but not worth making: the best layout tried turns %s t of slab into %s t of plates, and loses %s.",
			casts, figure(b.tonnes), figure(b.plateTonnes), figure(-b.gain))
	case b.net() <= 0:
		obstacle.Kind = domain.ObstacleOutranked
		obstacle.Text = fmt.Sprintf("It is legal but worth less than what it would displace: its %s t of slabs would earn %s in %s, and the slabs that would give way earn %s.",
			figure(b.tonnes), figure(b.gain), casts, figure(b.rivals.worth))
	default:
		obstacle.Kind = domain.ObstacleNotFound
		obstacle.Text = fmt.Sprintf("No check rules it out: its %s t of slabs would earn %s in %s and displace %s, but the search did not fit them in. Force it in to learn the true cost.",
			figure(b.tonnes), figure(b.gain), casts, figure(b.rivals.worth))
	}
	return obstacle, b
}

func bannedBy(bans []string) domain.Obstacle {
	return domain.Obstacle{Kind: domain.ObstacleBanned, Names: bans, Text: fmt.Sprintf(
		"The mill has rejected the layouts that would pay for it (%s).", named("ban", bans))}
}

// bannedEverywhere finds whether bans leave no layout of the plates on any section.
func (q *question) bannedEverywhere() *domain.Obstacle {
	c := q.cutter()
	if !c.heedBans {
		return nil
	}
	for _, k := range q.reach(q.order).casters {
		for _, c.section = range q.sectionsOf(k) {
			if c.cut().found() {
				return nil
			}
		}
	}
	if c.met == nil {
		return nil
	}
	return new(bannedBy(c.met))
}
