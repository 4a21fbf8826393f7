package bound

import (
	"slices"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/planner/internal/works"
)

// stepsPerUnit turns the steps of a search into units of work.
const stepsPerUnit = 60

// column is a mother plate that earned more than it cost.
type column struct {
	// plates are by the grade's orders.
	plates          []load
	pile            int
	tonnes, surplus float64
	mosaic          bool
	// mills and supplies are all those that can make it of no more steel.
	mills, supplies []int
}

// priced is the outcome of pricing one grade.
type priced struct {
	// bound is the grade's share of the bound. It holds only if finished.
	bound    total
	finished bool
	columns  []column
	work     int
}

// price bounds a grade, from any guess at the prices of its orders' plates and
// any from 0 up at those of its piles. It gives up when stop says so.
func (r *relaxation) price(g *grade, t *rates, plates, piles []float64, stop func(work int) bool) priced {
	s := search{relaxation: r}
	plates = slices.Clone(plates)
	for i, order := range g.orders {
		plates[i] = min(plates[i], r.demand(order, t.prices).breakEven())
	}
	excess := make([]float64, len(g.piles))
	for _, c := range g.parts {
		s.part, s.prices = c, plates[c.first:][:len(c.open)]
		if r.offerCasts(&s.offer, c, t); len(c.passes) > 0 {
			s.excess = 0
			s.all()
		}
		for i := range g.piles {
			if stop(s.steps / stepsPerUnit) {
				return priced{columns: s.columns, work: s.steps / stepsPerUnit}
			}
			if from := &g.piles[i]; from.suits(c) {
				r.offerStock(&s.offer, c, t, i, from, piles[i])
				s.excess = excess[i]
				s.stock(from)
				excess[i] = s.excess
			}
		}
		if stop(s.steps / stepsPerUnit) {
			return priced{columns: s.columns, work: s.steps / stepsPerUnit}
		}
	}
	out := priced{finished: true, columns: s.columns, work: s.steps/stepsPerUnit + len(g.orders)/8}
	for i, order := range g.orders {
		out.bound.merge(r.demand(order, t.prices).best(plates[i]))
	}
	for i := range g.piles {
		out.bound.add(piles[i]*g.piles[i].room() + excess[i]*g.piles[i].uses)
	}
	return out
}

func (s *search) all() {
	if s.simple(); s.relaxation.mosaics() {
		s.mosaics()
	}
}

func (s *search) stock(from *pile) {
	s.steps += 20
	plate := from.Kind == domain.StockPlate
	if plate && s.suitsKnapsack(from.Item) {
		s.knapsack(from.Item)
		return
	}
	s.cutShort = false
	if s.all(); plate && s.cutShort {
		if s.part.crowded == nil {
			s.part.crowded = map[int]bool{}
		}
		s.part.crowded[s.offer.pile] = true
	}
}

// keep makes a column of a layout that earns enough to move the master.
func (s *search) keep(l *layout) {
	if l.earns < 1e-6 {
		return
	}
	o, perArea := &s.offer, s.part.TonnesPerArea
	c := column{plates: slices.Clone(l.plates), pile: o.pile, tonnes: l.fit.area * perArea, surplus: l.fit.surplus * perArea, mosaic: l.mosaic}
	for i := range o.passes {
		p := &o.passes[i]
		if p.mill == works.NoMill {
			continue
		}
		// The cheapest pass is among these; the others spare the master a column each.
		if f := o.fit(p, &l.need); f.area == l.fit.area && f.surplus >= l.fit.surplus {
			if c.mills = append(c.mills, p.mill); p.supply != none {
				c.supplies = append(c.supplies, p.supply)
			}
		}
	}
	slices.Sort(c.mills)
	slices.Sort(c.supplies)
	c.mills, c.supplies = slices.Compact(c.mills), slices.Compact(c.supplies)
	s.columns = append(s.columns, c)
	s.steps += 30 + 2*len(o.passes)
}
