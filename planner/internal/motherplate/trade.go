package motherplate

import (
	"math"

	"github.com/castplan/castplan/planner/internal/draft"
	"github.com/castplan/castplan/planner/internal/works"
	"github.com/castplan/castplan/planner/lp"
)

// Mills, lines and lots tie every column to every other, so each simplex
// iteration of one large master reads all of it. A large book therefore has a
// master for each part, and the parts trade those bounds.
//
// With u_i the load that part i last put on a bound, U their sum and s_i the
// part's share of the appetite for it, the part is allotted
//
//	u_i + s_i (Min − U)  to  u_i + s_i (Max − U).
//
// It may buy more, or sell some, at a price that moves away from the bound's
// price λ in steps. Then λ becomes Σ s_i × the part's dual. This is the
// alternating direction method of multipliers, with a stepped penalty.

// allotment is a part's terms for one bound.
type allotment struct {
	// held is what the other parts have of the bound's Min and Max.
	held works.Limit
	// appetite is the tonnes that the part could put on the bound, share its part
	// of all appetite, and used the load of its last solution.
	appetite, share, used float64
	// deals is the first of the variables that buy and sell, or draft.None.
	deals   int
	buyable float64
}

// Each step is a distance from λ, in the mean value of a tonne, and how far it
// reaches, in shares of the bound.
var dealSteps = [...]struct{ price, reach float64 }{{0.002, 0.02}, {0.01, 0.05}, {0.03, 0.12}, {0.1, 0.3}, {0.3, 1}}

// readAppetite sums the open tonnes of the master's scope by bound.
func (m *master) readAppetite() {
	for _, c := range m.scope {
		sum := 0.0
		for _, order := range m.w.Components[c].Orders {
			if !m.open(order) {
				continue
			}
			o := &m.w.Orders[order]
			tonnes := float64(m.choice.room(order)) * o.Tonnes
			sum += tonnes
			for day := range m.w.Days {
				for _, line := range o.Lines {
					m.allotted[m.w.LineLimit(day, line)].appetite += tonnes
				}
			}
			if o.Rush {
				m.allotted[works.RushLimit].appetite++
			}
		}
		for _, bound := range []int{works.SurplusLimit, works.YieldLimit, works.SlabWeightLimit, works.CompletionLimit} {
			m.allotted[bound].appetite += sum
		}
		for day := range m.w.Days {
			for mill := range m.w.Case.Plant.Mills {
				m.allotted[m.w.MillLimit(day, mill)].appetite += sum
			}
		}
		for _, lot := range m.lotsOf[m.w.Components[c].Grade] {
			m.allotted[m.firstLot+lot].appetite += sum
		}
	}
}

// readUse notes the loads of the last solution.
func (m *master) readUse() {
	for bound := range m.allotted {
		m.allotted[bound].used = 0
	}
	for i := range m.members {
		if level := m.level(&m.members[i]); level > 0 {
			m.use(m.members[i].column, level)
		}
	}
}

func (m *master) use(c *column, level float64) {
	for _, l := range c.loads {
		m.allotted[l.bound].used += level * l.amount
	}
}

// allot shares out what the choice leaves of each bound among all the parts, and
// sets the terms of the first n.
func (d *designer) allot(parts []*master, n int) {
	for bound := range d.bounds {
		var appetite, used float64
		for _, m := range parts {
			appetite, used = appetite+m.allotted[bound].appetite, used+m.allotted[bound].used
		}
		limit, load := d.bounds[bound], d.choice.load(bound)
		for _, m := range parts[:n] {
			a := &m.allotted[bound]
			if a.share = 1 / float64(len(parts)); appetite > 0 {
				a.share = a.appetite / appetite
			}
			held := func(end float64) float64 {
				if math.IsInf(end, 0) {
					return 0
				}
				return end - load - a.used - a.share*(end-load-used)
			}
			a.held = works.Limit{Min: held(limit.Min), Max: held(limit.Max)}
			if d.priced && m.boundRow[bound] != draft.None && bound >= d.w.MillLimit(0, 0) {
				m.offerDeals(bound, min(max(limit.Max-load, 0), appetite))
			}
		}
	}
	for _, m := range parts[:n] {
		m.syncBounds()
	}
}

// offerDeals lets the part buy and sell a bound of the given size.
func (m *master) offerDeals(bound int, size float64) {
	a := &m.allotted[bound]
	size *= a.share * (1 - a.share)
	if a.deals == draft.None {
		if size == 0 {
			return
		}
		a.deals = m.vars
		for range dealSteps {
			m.addVariable(0, 0, lp.Entry{Row: m.boundRow[bound], Coefficient: -1})
			m.addVariable(0, 0, lp.Entry{Row: m.boundRow[bound], Coefficient: 1})
		}
	}
	a.buyable = 0
	for i, step := range dealSteps {
		buy, sell, reach := a.deals+2*i, a.deals+2*i+1, step.reach*size
		bought := min(reach, max(a.held.Max-a.buyable, 0))
		a.buyable += bought
		m.model.SetColumnBounds(buy, 0, bought)
		m.model.SetColumnValue(buy, -m.prices[bound]-step.price*m.tonneValue)
		m.model.SetColumnBounds(sell, 0, reach)
		m.model.SetColumnValue(sell, m.prices[bound]-step.price*m.tonneValue)
	}
}

// agree makes each bound's price the parts' mean dual.
func (d *designer) agree(parts []*master) {
	d.priced = true
	for bound := range d.bounds {
		var sum, weight float64
		for _, m := range parts {
			if m.boundRow[bound] != draft.None && m.solution.Columns != nil {
				share := m.allotted[bound].share + negligible
				sum, weight = sum+share*m.boundPrices[bound], weight+share
			}
		}
		if weight > 0 {
			d.prices[bound] = sum / weight
		}
	}
}

// meanTonneValue is what a tonne of the scope's open orders earns, bonuses included.
func (d *designer) meanTonneValue(scope []int) float64 {
	var value, tonnes float64
	for _, c := range scope {
		for _, order := range d.w.Components[c].Orders {
			o := &d.w.Orders[order]
			value, tonnes = value+float64(o.Max)*o.PlateValue+d.w.Bonus(o, 0), tonnes+float64(o.Max)*o.Tonnes
		}
	}
	return value / max(tonnes, negligible)
}
