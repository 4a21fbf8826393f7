package motherplate

import (
	"cmp"
	"math"
	"slices"

	"github.com/castplan/castplan/planner/internal/budget"
)

const (
	// A step takes at least this share of the picks.
	gentle = 0.2
	// Partial orders are decided before the first step and every few after.
	decideEvery = 4
)

// pick is a column of the relaxation's solution.
type pick struct {
	*column
	level float64
	// rank orders the picks, highest first.
	rank float64
}

func byRank(a, b pick) int { return cmp.Compare(b.rank, a.rank) }

// dive moves columns from the relaxation's solution to the choice, a few at a
// time, and after each step solves and prices what is left. noise varies the
// sequence, for another try at the same problem.
func (m *master) dive(b *budget.Budget, noise float64) error {
	b = b.Part(1)
	for steps := 0; ; steps++ {
		if steps%decideEvery == 0 && b.Done() < 0.5 {
			if err := m.decideOrders(b); err != nil {
				return err
			}
		}
		picks := m.picks(noise)
		if len(picks) == 0 {
			return nil
		}
		promised := m.promise()
		share := pace(steps, b.Done())
		touched := m.takeSome(picks, max(int(share*float64(len(picks))), 1), share)
		if len(touched) == 0 || b.Over() {
			return m.finish(picks, b)
		}
		m.sync(b)
		solved, err := m.solve(b)
		if solved {
			solved, err = m.reprice(m.toReprice(touched), promised, b)
		}
		if !solved {
			m.takeRest(picks)
			return err
		}
	}
}

// finish ends a dive whose budget is over. Rounding all the picks at once strands
// the last plates of some orders, so their components are priced once more.
func (m *master) finish(picks []pick, b *budget.Budget) error {
	m.takeRest(picks)
	stranded := map[int]bool{}
	for _, p := range picks {
		for _, count := range p.counts {
			if o := &m.w.Orders[count.Order]; m.choice.need(count.Order) > 0 && (o.Rush || m.choice.ledger.Made[count.Order] > 0) {
				stranded[o.Component] = true
			}
		}
	}
	if len(stranded) == 0 {
		return nil
	}
	m.sync(b)
	m.thorough = false
	solved, err := m.solve(b)
	if solved && m.price(m.toReprice(stranded), b) > 0 {
		solved, err = m.solve(b)
	}
	if solved {
		m.takeRest(m.picks(0))
	}
	return err
}

// pace is the share of the picks that a step takes. It rises when the steps that
// are still needed would cost more than the budget has left.
func pace(steps int, done float64) float64 {
	if done == 0 {
		return gentle
	}
	// At share s, about 2 ÷ s steps of the present cost remain.
	affordable := float64(steps+1) * (1 - done) / done
	return min(max(gentle, 2/affordable), 0.7)
}

// toReprice gives the components that a step has changed, or all while few columns are left.
func (m *master) toReprice(touched map[int]bool) []int {
	if m.live < 100 {
		return m.scope
	}
	return slices.DeleteFunc(slices.Clone(m.scope), func(c int) bool { return !touched[c] })
}

// picks ranks the solution by what a tonne of each column is worth at the prices
// of the bounds. The dearest are thus taken while the bounds have room for what
// rounding adds, and it is marginal slabs that make way.
func (m *master) picks(noise float64) []pick {
	var picks []pick
	for i := range m.members {
		c := &m.members[i]
		if level := m.level(c); level > negligible && m.choice.fits(c.column) {
			rank := m.worth(c.column, m.boundPrices) / c.tonnes
			picks = append(picks, pick{c.column, level, rank * (1 + noise*(m.random.Float64()-0.5))})
		}
	}
	slices.SortStableFunc(picks, byRank)
	return picks
}

// worth is a column's value with its share of the bonuses, at the given prices.
func (m *master) worth(c *column, prices []float64) float64 {
	value := c.net(prices)
	for _, count := range c.counts {
		need := m.choice.need(count.Order)
		bonus, _, _ := m.share(count.Order, need, c.slabs[0].Day)
		value += bonus * float64(min(count.Plates, need))
	}
	return value
}

// takeSome takes about quota picks, and marks their components. A fractional pick
// stands for the nearest to whole of those that share an order with it. Rounding
// that up unsettles its component, whose other picks wait for the next step.
func (m *master) takeSome(picks []pick, quota int, share float64) map[int]bool {
	touched, rounded := map[int]bool{}, map[int]int{}
	within := map[int][]*pick{}
	for i := range picks {
		within[picks[i].component()] = append(within[picks[i].component()], &picks[i])
	}
	for i := 0; i < len(picks) && quota > 0; i++ {
		p, c := &picks[i], picks[i].component()
		if p.level == 0 || !m.choice.fits(p.column) {
			continue
		}
		if quota--; float64(rounded[c]) > share*float64(len(within[c]))/2 {
			continue
		}
		if p.level < 1-negligible {
			p = m.surest(p, within[c])
			rounded[c]++
		}
		for copies := max(int(p.level+negligible), 1); copies > 0 && m.choice.fits(p.column); copies-- {
			m.choice.take(p.column)
		}
		p.level = 0
		for s := range p.slabs {
			touched[p.slabs[s].Pattern.Component] = true
		}
	}
	return touched
}

// surest gives the pick with the highest level among p and its rivals. Picks that
// differ only in their steel count together.
func (m *master) surest(p *pick, rivals []*pick) *pick {
	best, most := p, 0.0
	for _, q := range rivals {
		if q.level == 0 || !sharesOrder(p.column, q.column) || !m.choice.fits(q.column) {
			continue
		}
		level := q.level * 1e-3
		for _, twin := range rivals {
			if slices.Equal(twin.counts, q.counts) {
				level += twin.level
			}
		}
		if level > most {
			best, most = q, level
		}
	}
	return best
}

func sharesOrder(a, b *column) bool {
	for _, x := range a.counts {
		for _, y := range b.counts {
			if x.Order == y.Order {
				return true
			}
		}
	}
	return false
}

// takeRest rounds what is left of the picks at once, highest levels first.
func (m *master) takeRest(picks []pick) {
	slices.SortStableFunc(picks, func(a, b pick) int { return cmp.Compare(min(b.level+negligible, 1), min(a.level+negligible, 1)) })
	for _, p := range picks {
		for copies := int(math.Ceil(p.level - negligible)); copies > 0 && m.choice.fits(p.column); copies-- {
			m.choice.take(p.column)
		}
	}
}
