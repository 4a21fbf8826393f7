package bound

import (
	"math"
	"slices"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/planner/internal/works"
)

// stepsPerUnit turns the steps of a search into units of work.
const stepsPerUnit = 30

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

// certificate is a grade's share of the bound, with the prices that prove it
// unless it is the crude one.
type certificate struct {
	bound total
	// No mother plate of new steel earns more than it costs, and none from a pile
	// earns more than the pile's excess.
	plates, piles, excess []float64
}

// take keeps the lower of two bounds.
func (c *certificate) take(p *priced) {
	if p.finished && p.bound.safe() < c.bound.safe() {
		*c = p.certificate
	}
}

// priced is the outcome of pricing one grade. It proves nothing unless finished.
type priced struct {
	certificate
	finished bool
	columns  []column
	work     int
}

// effort trades the strength of pricing for work. Its result is valid at any.
type effort struct {
	// laidOrders is the largest component whose mosaics are laid out. In others
	// they count by area.
	laidOrders int
	// leadSteps ends the search of one lead, which then counts at its first
	// estimate. After half of them its mosaics count by area.
	leadSteps int
	// beamWidth is the most states kept in the search for a least loss.
	beamWidth int
	// stop is told the work so far, and may abandon the pricing.
	stop func(work int) bool
}

func (s *search) stopped() bool {
	const askEvery = 1000
	if !s.abandoned && s.steps >= s.asked+askEvery {
		s.asked, s.abandoned = s.steps, s.stop(s.steps/stepsPerUnit)
	}
	return s.abandoned || s.steps >= s.giveUp
}

// price bounds a grade, from any guess at the prices of its orders' plates and
// any from 0 up at those of its piles.
func (r *relaxation) price(g *grade, t *rates, plates, piles []float64, e effort) priced {
	s := search{relaxation: r, effort: e, steps: 8 * len(g.orders), giveUp: math.MaxInt, abandoned: e.stop(0)}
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
		for i := 0; i < len(g.piles) && !s.stopped(); i++ {
			if from := &g.piles[i]; from.suits(c) {
				r.offerStock(&s.offer, c, t, i, from, piles[i])
				s.excess = excess[i]
				s.stock(from)
				excess[i] = s.excess
			}
		}
	}
	out := priced{
		certificate: certificate{plates: plates, piles: piles, excess: excess},
		finished:    !s.abandoned, columns: s.columns, work: s.steps/stepsPerUnit + 2*len(s.columns),
	}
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

// stock searches a pile. A plate with too many layouts for that goes to the
// knapsack, which is stronger there than a count by area.
func (s *search) stock(from *pile) {
	s.steps += 20
	if from.Kind != domain.StockPlate || !s.tableFits(from.Item) {
		s.all()
		return
	}
	if !s.part.crowded[s.offer.pile] && !s.holdsMany(from.Item) {
		excess, columns := s.excess, len(s.columns)
		s.giveUp = s.steps + s.leadSteps/2
		s.all()
		finished := s.steps < s.giveUp
		if s.giveUp = math.MaxInt; finished {
			return
		}
		if s.part.crowded == nil {
			s.part.crowded = map[int]bool{}
		}
		s.part.crowded[s.offer.pile], s.excess, s.columns = true, excess, s.columns[:columns]
	}
	s.knapsack(from.Item)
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
