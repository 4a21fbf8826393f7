package synthetic

import (
	"fmt"
	"math"

	"github.com/castplan/castplan/domain"
)

// market places orders on a works and fills its yard.
type market struct {
	dice
	c      *domain.Case
	grades []grade
	// demand is each grade's share of the book.
	demand        []float64
	orders, items int
}

// newMarket shares each family's demand unevenly: a few grades take most of it.
func newMarket(d dice, c *domain.Case, grades []grade) *market {
	m := &market{dice: d, c: c, grades: grades}
	totals := map[*family]float64{}
	for _, g := range grades {
		appeal := math.Exp(0.9 * d.NormFloat64())
		m.demand = append(m.demand, appeal)
		totals[g.family] += appeal
	}
	for i, g := range grades {
		m.demand[i] *= g.family.share / totals[g.family]
	}
	return m
}

// thickness favours the round gauges. The rest spread thinly over many others,
// which keeps the orders that can share a mother plate few.
func (m *market) thickness() domain.Micrometres {
	switch m.weighted([]float64{46, 32, 14, 5, 3}) {
	case 0:
		return 1000 * oneOf[domain.Micrometres](m.dice, 10, 10, 12, 12, 12, 15, 15, 15, 16, 16, 16, 20, 20, 20, 25, 25, 30, 30, 40)
	case 1:
		return 500 * between[domain.Micrometres](m.dice, 19, 38)
	case 2:
		return 1000 * between[domain.Micrometres](m.dice, 18, 36)
	case 3:
		return oneOf[domain.Micrometres](m.dice, 9525, 12700, 12700, 15875, 19050, 25400, 38100)
	}
	return 5000 * between[domain.Micrometres](m.dice, 9, 16)
}

// dueDate makes about a sixth of the orders rush, and a few of those overdue.
func (m *market) dueDate() domain.Date {
	p := &m.c.Policy
	if m.chance(0.17) {
		return p.Date + domain.Date(m.weighted([]float64{1, 1, 2, 2, 4})-1)
	}
	return p.Date + domain.Date(between(m.dice, 4, max(10, p.Days+3)))
}

// plates is mostly 1 to 5, with a long tail of project orders.
func (m *market) plates() int {
	if m.chance(0.015) {
		return between(m.dice, 10, oneOf(m.dice, 25, 50, 100))
	}
	return 1 + int(m.ExpFloat64()*1.8)
}

// enquiry gives up to most orders that a customer places together: one grade,
// thickness, route and due date, in like widths.
func (m *market) enquiry(most int) []domain.Order {
	g := m.grades[m.weighted(m.demand)]
	shared := domain.Order{
		Grade: g.name, Thickness: m.thickness(), DueDate: m.dueDate(), Priority: 1,
		Customer: fmt.Sprintf("K%03d", between(m.dice, 1, 240)),
	}
	if shared.DueDate <= m.c.Policy.RushUntil() && m.chance(0.06) {
		shared.Priority = 2
	}
	finished, choosy := m.chance(g.family.finished), m.chance(0.1)
	width := m.bell(2500, 620, 1000, 4100, 10)
	orders := make([]domain.Order, min(most, 1+int(m.ExpFloat64()*1.2)))
	for i := range orders {
		m.orders++
		o := shared
		o.ID = fmt.Sprintf("O%06d", m.orders)
		o.Width, o.Length = m.bell(width, 110, 1000, 4100, 10), m.length(o.Thickness)
		o.MinPlates = m.plates()
		if o.MaxPlates = o.MinPlates; m.chance(0.12) {
			o.MaxPlates += 1 + o.MinPlates/10
		}
		o.Finishing, o.Mills = []string{}, []string{}
		if finished {
			o.Finishing = append(o.Finishing, g.family.route...)
		}
		if choosy {
			o.Mills = m.wideMills()
		}
		orders[i] = o
	}
	return orders
}

// length keeps thick plates short enough for one slab to hold them.
func (m *market) length(t domain.Micrometres) mm {
	if t > 40_000 {
		return m.bell(5000, 1200, 2500, 7000, 50)
	}
	return m.bell(7600, 2500, 2500, 16000, 50)
}

// wideMills are those that an exacting customer has approved.
func (m *market) wideMills() []string {
	mills := []string{}
	for i, mill := range m.c.Plant.Mills[:min(len(m.c.Plant.Mills), 6)] {
		if i%3 != 1 {
			mills = append(mills, mill.ID)
		}
	}
	return mills
}

// stockItem is left over from earlier work, so it resembles what is ordered.
func (m *market) stockItem() domain.StockItem {
	m.items++
	item := domain.StockItem{ID: fmt.Sprintf("I%05d", m.items), Grade: m.grades[m.weighted(m.demand)].name}
	if m.chance(0.55) {
		item.Kind, item.Thickness = domain.StockPlate, m.thickness()
		item.Width, item.Length = m.bell(2650, 550, 1200, 4100, 10), m.bell(8800, 1900, 3000, 12000, 50)
		return item
	}
	c := oneOf(m.dice, m.c.Plant.Casters...)
	item.Thickness, item.Width = oneOf(m.dice, c.Thicknesses...), 10*between(m.dice, c.Width.Min/10, c.Width.Max/10)
	item.Kind, item.Length = domain.StockSlab, 10*between[mm](m.dice, 200, 430)
	if m.chance(0.3) {
		item.Kind, item.Length = domain.StockCastSlab, 10*between[mm](m.dice, 500, 1100)
	}
	return item
}

// outage takes part of a day from a caster or a mill.
func (m *market) outage(day domain.Date) domain.Capacity {
	left := oneOf(m.dice, 0.7, 0.8, 0.9)
	if m.chance(0.5) {
		c := oneOf(m.dice, m.c.Plant.Casters...)
		return domain.Capacity{Date: day, Facility: c.ID, Max: math.Floor(left * float64(c.ChargesPerDay))}
	}
	mill := oneOf(m.dice, m.c.Plant.Mills...)
	return domain.Capacity{Date: day, Facility: mill.ID, Max: tens(left * mill.TonnesPerDay.Max)}
}
