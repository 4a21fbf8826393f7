package motherplate

import (
	"math"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/planner/internal/budget"
	"github.com/castplan/castplan/planner/internal/draft"
	"github.com/castplan/castplan/planner/internal/works"
	"github.com/castplan/castplan/planner/lp"
)

// master is the relaxation of what the designer's choice leaves open:
//
//	max  Σ value_j x_j + Σ_o stake_o (Σ a_oj x_j − excess_o) ÷ need_o − the costs of short and over
//	     Σ a_oj x_j − excess_o ≤ need_o,  excess_o ≤ room_o − need_o     for each order
//	     Min_b ≤ Σ load_bj x_j + short_b − over_b ≤ Max_b                for each limit and lot
//	     Σ x_j ≤ free_p, over the columns of the pile                    for each pile
//
// An order's bonus is spread over the plates that it needs, which is the concave
// envelope of its outcome. When the choice grows, sync moves the right-hand sides.
type master struct {
	// tariff has the solution's duals.
	tariff
	model lp.Model
	scope []int // the components that are priced
	// allotted is by bound. A master that is alone has all of each.
	allotted []allotment

	members  []member
	demands  []demandRow
	demandOf map[int]int // by order
	boundRow []int       // by bound
	pileRow  []int       // by pile
	rows     int
	vars     int
	live     int // members that still fit the choice
	// idle is what the objective shares with the choice's value: the costs of
	// bounds and the fines that stand while no column is taken.
	idle float64

	solution lp.Solution
	// thorough is set once pricing looks for mosaics too.
	thorough bool
	// trading is set while the master runs beside those of other parts.
	trading bool
	round   int
	stats   *domain.SolveStats
	// solved, if set, is called after each solve.
	solved func()
}

// member is a column in the model.
type member struct {
	*column
	index     int
	objective float64
	banned    bool
}

// demandRow is an order's row.
type demandRow struct {
	order, row int
	// spread is the plates over which the bonus is spread, and room what the row now allows.
	spread, room int
	// excess and missing are variables, or draft.None. Each missing plate of a
	// started order costs fine.
	excess, missing int
	fine            float64
	stance          stance
	// lacks is the plates that the order was short of when it was urged.
	lacks float64
}

func (d *designer) newMaster(scope []int) *master {
	m := &master{
		tariff: tariff{d, make([]float64, len(d.bounds))}, stats: new(domain.SolveStats), model: d.req.Solver.NewModel(), scope: scope, allotted: make([]allotment, len(d.bounds)), demandOf: map[int]int{},
		boundRow: nones(len(d.bounds)), pileRow: nones(len(d.piles)),
	}
	d.stats = append(d.stats, m.stats)
	for bound := range m.allotted {
		m.allotted[bound].deals = draft.None
	}
	for bound := range d.firstLot {
		m.rowOfBound(bound)
	}
	for _, c := range scope {
		for _, lot := range d.lotsOf[d.w.Components[c].Grade] {
			m.rowOfBound(d.firstLot + lot)
		}
	}
	return m
}

func nones(n int) []int {
	s := make([]int, n)
	for i := range s {
		s[i] = draft.None
	}
	return s
}

func (m *master) addRow(row lp.Row) int {
	m.model.AddRows(row)
	m.rows++
	return m.rows - 1
}

func (m *master) addVariable(value, upper float64, entries ...lp.Entry) int {
	m.model.AddColumns(lp.Column{Value: value, Upper: upper, Entries: entries})
	m.vars++
	return m.vars - 1
}

// openBound gives what the choice leaves of a bound.
func (m *master) openBound(bound int) works.Limit {
	limit, load := m.bounds[bound], m.choice.load(bound)
	a := &m.allotted[bound]
	limit.Min, limit.Max = limit.Min-load-a.held.Min, limit.Max-load-a.held.Max
	switch {
	case bound == works.SurplusLimit:
		limit.Over = m.surplusFine()
	case limit.Hard():
		limit.Max = max(limit.Max, -a.buyable)
	}
	limit.Min = min(limit.Min, limit.Max)
	return limit
}

// surplusFine is what a tonne too much of surplus plate costs: rule M9 is kept
// in the end by scrapping it. What Fixed has cannot be scrapped.
func (d *designer) surplusFine() float64 {
	fine := max(d.w.PlainRates().Surplus, 0) + d.bounds[works.YieldLimit].Over + 1e-3
	if d.fixedSurplus {
		fine *= 100
	}
	return fine
}

// rowOfBound gives a bound's row, or draft.None if it bounds nothing.
func (m *master) rowOfBound(bound int) int {
	if m.boundRow[bound] != draft.None || math.IsInf(m.bounds[bound].Max, 1) {
		return m.boundRow[bound]
	}
	limit := m.openBound(bound)
	row := m.addRow(lp.Row{Lower: limit.Min, Upper: limit.Max})
	if !math.IsInf(limit.Min, -1) {
		m.addVariable(-limit.Under, math.Inf(1), lp.Entry{Row: row, Coefficient: 1})
	}
	if !limit.Hard() {
		m.addVariable(-limit.Over, math.Inf(1), lp.Entry{Row: row, Coefficient: -1})
	}
	m.boundRow[bound], m.boundPrices[bound] = row, idlePrice(limit)
	return row
}

// idlePrice is what the first unit of load costs.
func idlePrice(limit works.Limit) float64 {
	switch {
	case limit.Min > 0:
		return -limit.Under
	case limit.Max < 0 && !limit.Hard():
		return limit.Over
	}
	return 0
}

func (m *master) rowOfPile(pile int) int {
	if m.pileRow[pile] == draft.None {
		m.pileRow[pile] = m.addRow(lp.Row{Lower: math.Inf(-1), Upper: float64(m.choice.free[pile])})
	}
	return m.pileRow[pile]
}

func (m *master) rowOfOrder(order int) *demandRow {
	if at, known := m.demandOf[order]; known {
		return &m.demands[at]
	}
	r := demandRow{order: order, row: m.addRow(lp.Row{}), spread: m.choice.need(order), excess: draft.None, missing: draft.None}
	if r.spread > 0 && m.choice.room(order) > r.spread {
		bonus, rush, completion := m.share(order, r.spread, m.w.Days-1)
		r.excess = m.addVariable(-bonus, 0, m.targetEntries([]lp.Entry{{Row: r.row, Coefficient: -1}}, -rush, -completion)...)
	}
	m.syncOrder(&r)
	m.demandOf[order], m.demands = len(m.demands), append(m.demands, r)
	return &m.demands[len(m.demands)-1]
}

// share is one plate's part of an order's bonus, and of its loads on RushLimit
// and CompletionLimit.
func (d *designer) share(order, spread, day int) (bonus, rush, completion float64) {
	if spread == 0 {
		return 0, 0, 0
	}
	o, n := &d.w.Orders[order], float64(spread)
	rush, completion = draft.OrderLoads(d.w, o, o.Min)
	if spread < o.Min {
		completion = -1
	}
	return d.w.Bonus(o, day) / n, rush / n, completion / n
}

func (m *master) targetEntries(entries []lp.Entry, rush, completion float64) []lp.Entry {
	if row := m.boundRow[works.RushLimit]; row != draft.None && rush != 0 {
		entries = append(entries, lp.Entry{Row: row, Coefficient: rush})
	}
	if row := m.boundRow[works.CompletionLimit]; row != draft.None && completion != 0 {
		entries = append(entries, lp.Entry{Row: row, Coefficient: completion})
	}
	return entries
}

// syncOrder fits an order's row to the choice. Once the order is started, the
// whole bonus and the penalty of a partial order hang on the plates that it
// still needs. Their fine is a new variable rather than a new value, because that
// leaves the basis dual feasible.
func (m *master) syncOrder(r *demandRow) {
	need := m.choice.need(r.order)
	r.room = m.choice.room(r.order)
	lower, upper := math.Inf(-1), float64(r.room)
	if r.excess != draft.None {
		upper = float64(need)
		m.model.SetColumnBounds(r.excess, 0, float64(r.room-need))
	}
	if r.missing != draft.None {
		m.model.SetColumnBounds(r.missing, 0, 0)
		r.missing, r.fine = draft.None, 0
	}
	started, lacks := m.choice.ledger.Made[r.order] > 0, r.lacks
	if started {
		lacks = float64(need)
	}
	if r.stance == barred && !started {
		upper = 0
		if r.excess != draft.None {
			m.model.SetColumnBounds(r.excess, 0, 0)
		}
	} else if need > 0 && (started || r.stance == urged) {
		bonus := m.w.Bonus(&m.w.Orders[r.order], m.w.Days-1)
		r.fine = (bonus+m.w.Weights.PartialOrder)/max(lacks, 1) - bonus/float64(r.spread)
		r.missing, lower = m.addVariable(-r.fine, math.Inf(1), lp.Entry{Row: r.row, Coefficient: 1}), upper
	}
	m.model.SetRowBounds(r.row, lower, upper)
}

// add puts a column in the model, if it fits the choice.
func (m *master) add(c *column) {
	if !m.choice.fits(c) {
		return
	}
	value, upper := c.value, math.Inf(1)
	entries := make([]lp.Entry, 0, len(c.counts)+len(c.loads)+3)
	var rushes, completions float64
	for _, count := range c.counts {
		r, plates := m.rowOfOrder(count.Order), float64(count.Plates)
		bonus, rush, completion := m.share(count.Order, r.spread, c.slabs[0].Day)
		value, rushes, completions = value+plates*bonus, rushes+plates*rush, completions+plates*completion
		entries = append(entries, lp.Entry{Row: r.row, Coefficient: plates})
	}
	entries = m.steelEntries(m.targetEntries(entries, rushes, completions), c)
	if c.start {
		upper = 1
	}
	m.members = append(m.members, member{column: c, objective: value, index: m.addVariable(value, upper, entries...)})
	m.live++
}

// steelEntries appends a column's entries in the rows of bounds and piles.
func (m *master) steelEntries(entries []lp.Entry, c *column) []lp.Entry {
	for _, l := range c.loads {
		if row := m.rowOfBound(l.bound); row != draft.None {
			entries = append(entries, lp.Entry{Row: row, Coefficient: l.amount})
		}
	}
	if c.pile != draft.None {
		entries = append(entries, lp.Entry{Row: m.rowOfPile(c.pile), Coefficient: 1})
	}
	return entries
}

func (m *master) addAll(columns []*column, b *budget.Budget) {
	for _, c := range columns {
		m.add(c)
	}
	b.Charge(len(columns))
}

// sync fits the model to a choice that has grown.
func (m *master) sync(b *budget.Budget) {
	for i := range m.demands {
		if r := &m.demands[i]; r.room != m.choice.room(r.order) {
			m.syncOrder(r)
		}
	}
	m.syncBounds()
	for pile, row := range m.pileRow {
		if row != draft.None {
			m.model.SetRowBounds(row, math.Inf(-1), float64(m.choice.free[pile]))
		}
	}
	for i := range m.members {
		if c := &m.members[i]; !c.banned && !m.choice.fits(c.column) {
			c.banned = true
			m.live--
			m.model.SetColumnBounds(c.index, 0, 0)
		}
	}
	b.Charge(1 + (m.rows+m.live)/20)
}

func (m *master) syncBounds() {
	for bound, row := range m.boundRow {
		if row != draft.None {
			limit := m.openBound(bound)
			m.model.SetRowBounds(row, limit.Min, limit.Max)
		}
	}
}

// solve reports whether the relaxation was solved, which only an interruption prevents.
func (m *master) solve(b *budget.Budget) (bool, error) {
	if b.Interrupted() {
		return false, nil
	}
	solution, err := m.model.Solve(b.Context())
	b.Charge(simplexWork(m.rows, m.vars, solution.Iterations))
	if err != nil || solution.Status != lp.Optimal {
		return false, err
	}
	m.solution, m.idle = solution, 0
	for bound, row := range m.boundRow {
		if row != draft.None {
			m.boundPrices[bound] = solution.Duals[row]
			m.idle -= m.bounds[bound].Cost(m.choice.load(bound))
		}
	}
	for i := range m.demands {
		r := &m.demands[i]
		if m.choice.ledger.Made[r.order] > 0 {
			m.idle -= r.fine * float64(m.choice.need(r.order))
		}
	}
	if m.solved != nil {
		m.solved()
	}
	return true, nil
}

// simplexWork is fitted to Clp: a start that reads the whole model, and
// iterations that grow dearer with its size.
func simplexWork(rows, columns, iterations int) int {
	return 100 + rows/2 + columns/2 + iterations*(3+(rows+columns)/70)
}

// promise is the value of the choice with the relaxation's solution added.
func (m *master) promise() float64 { return m.choice.value + m.solution.Objective - m.idle }

// gross is the value of the solution's columns with their shares of the bonuses.
func (m *master) gross() (value float64) {
	for i := range m.members {
		if c := &m.members[i]; m.level(c) > 0 {
			value += m.level(c) * c.objective
		}
	}
	for i := range m.demands {
		if r := &m.demands[i]; r.excess != draft.None && r.excess < len(m.solution.Columns) {
			bonus, _, _ := m.share(r.order, r.spread, m.w.Days-1)
			value -= bonus * m.solution.Columns[r.excess]
		}
	}
	return value
}

// level is a member's value in the last solution.
func (m *master) level(c *member) float64 {
	if c.banned || c.index >= len(m.solution.Columns) {
		return 0
	}
	return m.solution.Columns[c.index]
}

func (m *master) dual(row int) float64 {
	if row == draft.None || row >= len(m.solution.Duals) {
		return 0
	}
	return m.solution.Duals[row]
}

// plateTerm is what the master adds to the value of one plate of an order made
// on a day: its share of the bonus and of the targets, less the order's dual.
func (m *master) plateTerm(order, day int) float64 {
	spread, dual := m.choice.need(order), 0.0
	if at, known := m.demandOf[order]; known {
		r := &m.demands[at]
		spread, dual = r.spread, m.dual(r.row)
	} else if spread > 0 && m.choice.ledger.Made[order] > 0 {
		dual = -m.w.Weights.PartialOrder / float64(spread)
	}
	bonus, rush, completion := m.share(order, spread, day)
	return bonus - dual - rush*m.boundPrices[works.RushLimit] - completion*m.boundPrices[works.CompletionLimit]
}

// reduced is a column's reduced value at the last solution.
func (m *master) reduced(c *column) float64 {
	value := c.net(m.boundPrices)
	for _, count := range c.counts {
		value += float64(count.Plates) * m.plateTerm(count.Order, c.slabs[0].Day)
	}
	if c.pile != draft.None {
		value -= m.dual(m.pileRow[c.pile])
	}
	return value
}
