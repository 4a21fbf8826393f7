package motherplate

import (
	"math"
	"slices"

	"github.com/castplan/castplan/planner/internal/budget"
	"github.com/castplan/castplan/planner/internal/draft"
	"github.com/castplan/castplan/planner/internal/works"
	"github.com/castplan/castplan/planner/lp"
)

const (
	// A MIP has at most mipColumns columns beyond those of known answers.
	mipColumns = 300
	mipNodes   = 30
	// mipReserve is the work that must be left for a MIP to start, as nothing stops it.
	mipReserve = 300_000
)

// mayBranch reports whether a MIP may be solved.
func (d *designer) mayBranch() bool {
	b := d.req.Budget
	return !b.Over() && float64(b.Used())*(1-b.Done()) >= mipReserve*b.Done()
}

// likely gives the members of best reduced value. One that costs more than the
// gap is in no better answer.
func (m *master) likely(gap float64) []*column {
	var picks []pick
	for i := range m.members {
		c := &m.members[i]
		if reduced := m.reduced(c.column); reduced > -gap {
			picks = append(picks, pick{column: c.column, rank: reduced + m.level(c)})
		}
	}
	slices.SortStableFunc(picks, byRank)
	columns := make([]*column, min(len(picks), mipColumns))
	for i := range columns {
		columns[i] = picks[i].column
	}
	return columns
}

// recombine adds to the choice the best whole numbers of the columns. The rows are the master's, but each order that needs
// plates has its true outcome, by a variable for complete and one for started:
//
//	need × complete ≤ Σ a_j x_j ≤ room × started.
func (d *designer) recombine(scope []int, columns []*column, b *budget.Budget) error {
	p := programme{master: d.newMaster(scope), rowsOf: map[int][2]int{}}
	defer p.model.Close()
	columns = slices.DeleteFunc(distinct(columns), func(c *column) bool { return !d.choice.fits(c) })
	indices := make([]int, len(columns))
	for i, c := range columns {
		indices[i] = p.addWhole(c)
	}
	solution, err := p.model.SolveMIP(lp.MIPLimits{Nodes: mipNodes})
	// Cbc does not count the iterations of strong branching, which are most of a search that runs out of nodes.
	b.Charge(8000 + solution.Iterations*(p.rows+p.vars)/10)
	if solution.Status != lp.Optimal {
		b.Charge(mipNodes * (2000 + 3*(p.rows+p.vars)))
	}
	if err != nil || solution.Columns == nil {
		return err
	}
	for i, c := range columns {
		for copies := int(math.Round(solution.Columns[indices[i]])); copies > 0 && d.choice.fits(c); copies-- {
			d.choice.take(c)
		}
	}
	d.scrapSurplus()
	return nil
}

// programme is a master in whole numbers.
type programme struct {
	*master
	rowsOf map[int][2]int // by order: its upper row, and its lower or draft.None
}

func (p *programme) addInteger(value, upper float64, entries []lp.Entry) int {
	p.model.AddColumns(lp.Column{Value: value, Upper: upper, Integer: true, Entries: entries})
	p.vars++
	return p.vars - 1
}

func (p *programme) addWhole(c *column) int {
	value, upper := c.value, math.Inf(1)
	var entries []lp.Entry
	for _, count := range c.counts {
		for _, row := range p.orderRows(count.Order) {
			if row != draft.None {
				entries = append(entries, lp.Entry{Row: row, Coefficient: float64(count.Plates)})
			}
		}
		// The order's variables pay the bonus of the last day; an earlier plate earns its share of the rest.
		need := p.choice.need(count.Order)
		early, _, _ := p.share(count.Order, need, c.slabs[0].Day)
		late, _, _ := p.share(count.Order, need, p.w.Days-1)
		value += (early - late) * float64(min(count.Plates, need))
		upper = min(upper, float64(p.choice.room(count.Order)/count.Plates))
	}
	if c.start {
		upper = 1
	}
	return p.addInteger(value, upper, p.steelEntries(entries, c))
}

func (p *programme) orderRows(order int) [2]int {
	if rows, known := p.rowsOf[order]; known {
		return rows
	}
	o, need, room := &p.w.Orders[order], float64(p.choice.need(order)), float64(p.choice.room(order))
	rows := [2]int{p.addRow(lp.Row{Lower: math.Inf(-1), Upper: room}), draft.None}
	if need > 0 {
		rows[1] = p.addRow(lp.Row{Upper: math.Inf(1)})
		rush, _ := draft.OrderLoads(p.w, o, o.Min)
		penalty := p.w.Weights.PartialOrder
		p.addInteger(p.w.Bonus(o, p.w.Days-1)+penalty, 1, p.targetEntries([]lp.Entry{{Row: rows[1], Coefficient: -need}}, rush, -1))
		if p.choice.ledger.Made[order] == 0 {
			level := works.Level(p.w.Case.Policy.Targets.OrderCompletion)
			p.model.SetRowBounds(rows[0], math.Inf(-1), 0)
			p.addInteger(-penalty, 1, p.targetEntries([]lp.Entry{{Row: rows[0], Coefficient: -room}}, 0, level))
		}
	}
	p.rowsOf[order] = rows
	return rows
}
