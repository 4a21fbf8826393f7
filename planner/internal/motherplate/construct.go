package motherplate

import (
	"cmp"
	"math"
	"slices"

	"github.com/castplan/castplan/planner/internal/budget"
	"github.com/castplan/castplan/planner/internal/works"
)

const (
	// The simplex method slows with the square of the rows, so a master takes at
	// most this many orders. A larger book is designed in parts.
	ordersPerMaster = 6000
	// rootShare is the part of a master's budget that goes to its first relaxation.
	rootShare = 0.55
	// A component keeps this many spare columns, and this many more for each order.
	sparePerComponent = 8
	sparePerOrder     = 5
)

// construct makes the first choice. It gives the value of the relaxation, or +Inf
// if there is none of the whole.
func (d *designer) construct(scope []int, b *budget.Budget) (bound float64, err error) {
	parts := d.split(scope)
	for i, part := range parts {
		var held []works.Limit
		if i+1 < len(parts) {
			held = d.holdBack(part, slices.Concat(parts[i+1:]...))
		}
		weight := 1 / float64(len(parts)-i)
		if bound, err = d.constructPart(part, held, 1/float64(len(parts)), b.Part(weight)); err != nil {
			return 0, err
		}
	}
	if len(parts) > 1 {
		bound = math.Inf(1)
	}
	return bound, nil
}

// constructPart designs some components, and adds a share of its duals to the prices.
func (d *designer) constructPart(scope []int, held []works.Limit, share float64, b *budget.Budget) (bound float64, err error) {
	m := d.newMaster(scope, held)
	defer func() { m.model.Close() }()
	marked := mark(scope)
	m.addAll(slices.DeleteFunc(slices.Concat(d.start, d.seeds), func(c *column) bool { return held != nil && !c.within(marked) }), b)
	solved, err := m.generate(b.Part(rootShare))
	if !solved {
		d.tidy(scope, b)
		return math.Inf(1), err
	}
	for i, price := range m.boundPrices {
		d.prices[i] += share * price
	}
	bound = m.promise()
	m.keepSpares(b)
	return bound, d.settle(m, b, 0)
}

// split deals the components into parts that are alike, so that a share of each
// bound gives each of them about the duals of the whole.
func (d *designer) split(scope []int) [][]int {
	orders := 0
	for _, c := range scope {
		orders += d.openOrders(c)
	}
	parts := make([][]int, 1+max(orders-1, 0)/ordersPerMaster)
	if len(parts) == 1 {
		return [][]int{scope}
	}
	sizes := make([]int, len(parts))
	for _, c := range scope {
		smallest := slices.Index(sizes, slices.Min(sizes))
		parts[smallest], sizes[smallest] = append(parts[smallest], c), sizes[smallest]+d.openOrders(c)
	}
	return parts
}

func (d *designer) openOrders(component int) (n int) {
	for _, order := range d.w.Components[component].Orders {
		if d.open(order) {
			n++
		}
	}
	return n
}

// holdBack keeps for the later components their share of each bound, by the
// tonnes that they could put on it.
func (d *designer) holdBack(now, later []int) []works.Limit {
	mine, theirs := d.appetite(now), d.appetite(later)
	held := make([]works.Limit, len(d.bounds))
	for bound := range held {
		if theirs[bound] == 0 || bound == works.SurplusLimit {
			continue
		}
		share, limit, load := theirs[bound]/(mine[bound]+theirs[bound]), d.bounds[bound], d.choice.load(bound)
		if !math.IsInf(limit.Min, -1) {
			held[bound].Min = share * (limit.Min - load)
		}
		if !math.IsInf(limit.Max, 1) {
			held[bound].Max = share * (limit.Max - load)
		}
	}
	return held
}

func (d *designer) appetite(scope []int) []float64 {
	tonnes := make([]float64, len(d.bounds))
	for _, c := range scope {
		sum := 0.0
		for _, order := range d.w.Components[c].Orders {
			if d.open(order) {
				sum += float64(d.choice.room(order)) * d.w.Orders[order].Tonnes
			}
		}
		for bound := range d.firstLot {
			tonnes[bound] += sum
		}
		for _, lot := range d.lotsOf[d.w.Components[c].Grade] {
			tonnes[d.firstLot+lot] += sum
		}
	}
	return tonnes
}

// keepSpares notes, for each component, the master's columns of best reduced value.
func (m *master) keepSpares(b *budget.Budget) {
	var picks []pick
	for i := range m.members {
		if c := &m.members[i]; !c.start {
			picks = append(picks, pick{column: c.column, rank: m.reduced(c.column) + min(m.level(c), 1)})
		}
	}
	slices.SortStableFunc(picks, func(a, b pick) int { return cmp.Compare(b.rank, a.rank) })
	for _, p := range picks {
		c := p.component()
		if len(m.spare[c]) < sparePerComponent+sparePerOrder*len(m.w.Components[c].Orders) {
			m.spare[c] = append(m.spare[c], p.column)
		}
	}
	b.Charge(len(picks) / 2)
}
