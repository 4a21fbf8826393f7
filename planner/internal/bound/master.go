package bound

import (
	"context"
	"fmt"
	"math"

	"github.com/castplan/castplan/planner/internal/works"
	"github.com/castplan/castplan/planner/lp"
)

// master is the linear programme over the columns found so far. It only suggests
// prices: no figure of it enters the bound.
//
// It has a row for each order (plates bought = plates cut) and for each pile.
// Each limit has a row too, unless its price is fixed.
type master struct {
	*relaxation
	model  lp.Model
	grades []*grade
	fixed  prices
	// unit is the value that the solver sees as 1.
	unit float64

	rows, columns int
	limitRows     []int
	// firstRows has each grade's first: its orders, then its piles.
	firstRows []int
	pools     map[string]int
	last      lp.Solution
	// stalled tells that the last columns moved nothing.
	stalled bool
}

// newMaster makes the programme of some grades. fixed may be nil.
func (r *relaxation) newMaster(solver lp.Solver, grades []*grade, fixed prices) *master {
	m := &master{
		relaxation: r, model: solver.NewModel(), grades: grades, fixed: fixed, unit: r.valueUnit(), pools: map[string]int{},
		limitRows: make([]int, len(r.limits)),
	}
	for i := range r.limits {
		if m.limitRows[i] = none; fixed == nil && r.limits[i].priced() {
			m.addLimit(i)
		}
	}
	free := make(prices, len(r.limits))
	for _, g := range grades {
		first := m.rows
		m.firstRows = append(m.firstRows, first)
		for range g.orders {
			m.addRow(0, 0)
		}
		for i := range g.piles {
			m.addRow(math.Inf(-1), g.piles[i].room())
		}
		for i, order := range g.orders {
			m.addOrder(first+i, r.demand(order, free))
		}
	}
	return m
}

// valueUnit keeps the largest weights within what a solver takes.
func (r *relaxation) valueUnit() float64 {
	w := &r.Weights
	largest := 1e3 * max(math.Abs(w.WasteTonne), math.Abs(w.SurplusPlateTonne), math.Abs(w.StockTonne), math.Abs(w.Cast))
	for i := range r.Orders {
		o := &r.Orders[i]
		largest = max(largest, math.Abs(o.PlateValue)*float64(o.Max), math.Abs(r.bonuses[i]))
	}
	return max(1, largest/1e7)
}

func (m *master) addRow(lower, upper float64) int {
	m.model.AddRows(lp.Row{Lower: lower, Upper: upper})
	m.rows++
	return m.rows - 1
}

// addColumn enters each load in its limit's row, or pays the fixed price for it.
func (m *master) addColumn(value, upper float64, entries []lp.Entry, loads []load) {
	for _, l := range loads {
		if row := m.limitRows[l.limit]; row != none && l.amount != 0 {
			entries = append(entries, lp.Entry{Row: row, Coefficient: l.amount})
		}
	}
	if m.fixed != nil {
		value -= m.fixed.cost(loads)
	}
	m.model.AddColumns(lp.Column{Value: value / m.unit, Upper: upper, Entries: entries})
	m.columns++
}

func (m *master) addLimit(i int) {
	l := &m.limits[i]
	if l.days == nil {
		m.limitRows[i] = m.addRow(math.Inf(-1), l.room)
		if !math.IsInf(l.ceiling, 1) {
			m.addColumn(-l.ceiling, math.Inf(1), nil, []load{{i, -1}})
		}
		return
	}
	target := 0.0
	for _, day := range l.days {
		target += day.Min
	}
	m.limitRows[i] = m.addRow(0, l.room-target)
	m.addColumn(m.Weights.MillShortfallTonne, target, nil, []load{{i, -1}})
}

// addOrder lets the order buy plates. Where completing it pays and a part does
// not, the plates past its minimum need no row to keep them behind the others.
func (m *master) addOrder(row int, d demand) {
	o := d.order
	buy := func(plates int, once, upper float64, choice []lp.Entry, loads ...load) {
		n := float64(plates)
		loads = append(loads, load{works.YieldLimit, -n * o.Tonnes})
		for _, line := range o.Lines {
			loads = append(loads, load{m.lineLimit(line), n * o.Tonnes})
		}
		m.addColumn(n*d.plate+once, upper, append(choice, lp.Entry{Row: row, Coefficient: n}), loads)
	}
	level := works.Level(m.Case.Policy.Targets.OrderCompletion)
	complete := []load{{works.CompletionLimit, level - 1}}
	if o.Rush {
		complete = append(complete, load{works.RushLimit, -1})
	}
	if d.complete >= 0 && (d.partial <= 0 || o.Min == 1) {
		if o.Min > 0 {
			buy(o.Min, d.complete, 1, nil, complete...)
		}
		if o.Max > o.Min {
			buy(1, 0, float64(o.Max-o.Min), nil)
		}
		return
	}
	choice := []lp.Entry{{Row: m.addRow(math.Inf(-1), 1), Coefficient: 1}}
	buy(o.Min, d.complete, 1, choice, complete...)
	buy(o.Max, d.complete, 1, choice, complete...)
	if o.Min > 1 {
		buy(1, d.partial, 1, choice, load{works.CompletionLimit, level})
		buy(o.Min-1, d.partial, 1, choice, load{works.CompletionLimit, level})
	}
}

// add enters mother plates of the master's i-th grade.
func (m *master) add(i int, columns []column) {
	g, first, policy, plain := m.grades[i], m.firstRows[i], &m.Case.Policy, m.PlainRates()
	for _, c := range columns {
		value := plain.Surplus*c.surplus - plain.Tonne*c.tonnes - m.Weights.MotherPlate
		if c.mosaic {
			value -= m.Weights.Mosaic
		}
		var entries []lp.Entry
		for _, plates := range c.plates {
			entries = append(entries, lp.Entry{Row: first + plates.limit, Coefficient: -plates.amount})
			if c.pile != none {
				value += m.Weights.StockTonne * plates.amount * m.Orders[g.orders[plates.limit]].Tonnes
			}
		}
		if c.pile != none {
			drawn := c.tonnes
			if g.piles[c.pile].whole() {
				drawn = 1
			}
			entries = append(entries, lp.Entry{Row: first + len(g.orders) + c.pile, Coefficient: drawn})
		}
		loads := []load{
			{works.SurplusLimit, c.surplus - (policy.SurplusRatioLimit()+tolerance)*c.tonnes},
			{works.YieldLimit, works.Level(policy.Targets.Yield)*c.tonnes - c.surplus},
		}
		if len(c.mills) > 0 {
			loads = append(loads, load{works.SlabWeightLimit, works.Level(policy.Targets.AverageSlab) - c.tonnes})
			value, entries = m.draw(value, entries, c.tonnes, "mills", c.mills, m.rolling)
		}
		if len(c.supplies) > 0 {
			value, entries = m.draw(value, entries, c.tonnes, "supplies", c.supplies, m.casting)
		}
		m.addColumn(value, math.Inf(1), entries, loads)
	}
}

func (m *master) rolling(mill int) (float64, []load) { return 0, []load{{m.millLimit(mill), 1}} }

func (m *master) casting(s int) (float64, []load) { return m.supplies[s].cost, m.supplies[s].loads }

// draw lets a column take tonnes from any of some mills or supplies: through a
// row that pools them or, at fixed prices, from the cheapest.
func (m *master) draw(value float64, entries []lp.Entry, tonnes float64, kind string, choices []int, tonne func(int) (float64, []load)) (float64, []lp.Entry) {
	if m.fixed != nil {
		least := math.Inf(1)
		for _, choice := range choices {
			cost, loads := tonne(choice)
			least = min(least, cost+m.fixed.cost(loads))
		}
		return value - least*tonnes, entries
	}
	key := fmt.Sprint(kind, choices)
	if _, known := m.pools[key]; !known {
		m.pools[key] = m.addRow(0, 0)
		for _, choice := range choices {
			cost, loads := tonne(choice)
			m.addColumn(-cost, math.Inf(1), []lp.Entry{{Row: m.pools[key], Coefficient: -1}}, loads)
		}
	}
	return value, append(entries, lp.Entry{Row: m.pools[key], Coefficient: tonnes})
}

// solveWork is the work of a solve that takes so many simplex iterations.
func solveWork(rows, columns, iterations int) int {
	return 150 + rows + columns + iterations*(8+rows/70)
}

// solve gives the work done, and whether there are prices to read.
func (m *master) solve(ctx context.Context) (work int, ok bool, err error) {
	solution, err := m.model.Solve(ctx)
	work = solveWork(m.rows, m.columns, solution.Iterations)
	if err != nil {
		return work, false, fmt.Errorf("pricing the upper bound: %w", err)
	}
	if solution.Status == lp.Optimal {
		m.last, m.stalled = solution, m.last.Status == lp.Optimal && solution.Iterations == 0
	}
	return work, solution.Status == lp.Optimal, nil
}

// dual reads a row's price, and keeps it in range whatever the solver said.
func (m *master) dual(row int, floor, ceiling float64) float64 {
	price := m.last.Duals[row] * m.unit
	if math.IsNaN(price) || math.Abs(price) > 1e100 {
		return 0
	}
	return min(max(price, floor), ceiling)
}

func (m *master) limitPrices() prices {
	p := make(prices, len(m.limits))
	for i, row := range m.limitRows {
		if row != none {
			p[i] = m.dual(row, m.limits[i].floor, m.limits[i].ceiling)
		}
	}
	return p
}

func (m *master) gradePrices(i int) (plates, piles []float64) {
	g, row := m.grades[i], m.firstRows[i]
	for j := range g.orders {
		plates = append(plates, m.dual(row+j, math.Inf(-1), math.Inf(1)))
	}
	for j := range g.piles {
		piles = append(piles, m.dual(row+len(g.orders)+j, 0, math.Inf(1)))
	}
	return plates, piles
}

// value estimates from below the least bound that any prices give: the whole of
// it or, at fixed prices, the grades' share.
func (m *master) value() float64 {
	value := m.last.Objective * m.unit
	if m.fixed != nil {
		return value
	}
	for i := range m.limits {
		for _, day := range m.limits[i].days {
			value -= day.Under * day.Min
		}
	}
	return value + m.Base + m.castingReward
}
