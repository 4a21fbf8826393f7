package motherplate

import (
	"cmp"
	"math"
	"slices"

	"github.com/castplan/castplan/planner/internal/budget"
)

// pick is a column of the relaxation's solution.
type pick struct {
	*column
	level float64
	// rank orders the picks, highest first.
	rank float64
}

func (p *pick) whole() bool { return math.Abs(p.level-math.Round(p.level)) < negligible }

// dive moves columns from the relaxation's solution to the choice, a few at a
// time, and after each step solves and prices what is left. noise varies the
// sequence, for another try at the same problem.
func (m *master) dive(b *budget.Budget, noise float64) error {
	b = b.Part(1)
	for steps := 0; ; steps++ {
		picks := m.picks(noise)
		if len(picks) == 0 {
			return nil
		}
		promised := m.promise()
		touched := m.takeSome(picks, pace(steps, len(picks), b.Done()))
		if len(touched) == 0 || b.Over() {
			m.takeSome(m.picks(0), 1)
			return nil
		}
		m.sync(b)
		m.shrink(b)
		solved, err := m.solve(b)
		if solved {
			solved, err = m.reprice(m.toReprice(touched), m.patience(), promised-negligible*10, b)
		}
		if !solved {
			m.takeSome(picks, 1)
			return err
		}
	}
}

// pace is the share of the picks that a step takes. It rises when the steps that
// are still needed would cost more than the budget has left.
func pace(steps, picks int, done float64) float64 {
	const gentle = 0.08
	if done == 0 || steps == 0 {
		return gentle
	}
	affordable := float64(steps) * (1 - done) / done
	if affordable < 1 {
		return 1
	}
	// Steps get cheaper as the model shrinks, so only the first tenfold is counted in full.
	return min(max(gentle, math.Log(min(float64(picks), 10))/affordable), 1)
}

// toReprice gives the components that a step has changed, or all while they are few.
func (m *master) toReprice(touched map[int]bool) []int {
	if m.live < 200 {
		return m.scope
	}
	return slices.DeleteFunc(slices.Clone(m.scope), func(c int) bool { return !touched[c] })
}

// picks ranks the solution. Fractions that are near their ceiling come first,
// while the limits still have room for what rounding adds. Whole levels follow,
// most valuable first, so that it is marginal slabs that make way.
func (m *master) picks(noise float64) []pick {
	var picks []pick
	for i := range m.members {
		c := &m.members[i]
		p := pick{column: c.column, level: m.level(c)}
		if p.level < negligible || !m.choice.fits(c.column) {
			continue
		}
		fraction := p.level - math.Floor(p.level) + noise*(m.random.Float64()-0.5)
		switch {
		case !p.whole() && fraction >= 0.5-negligible:
			p.rank = 2 + fraction
		case p.level > 1-negligible:
			p.rank = 1.5 + math.Atan(m.worth(c.column)/c.tonnes)/math.Pi
		default:
			p.rank = fraction
		}
		picks = append(picks, p)
	}
	slices.SortStableFunc(picks, func(a, b pick) int { return cmp.Compare(b.rank, a.rank) })
	return picks
}

// worth is a column's value with its share of the bonuses, at the prices of the bounds.
func (m *master) worth(c *column) float64 {
	value := c.net(m.boundPrices)
	for _, count := range c.counts {
		bonus, _, _ := m.share(count.Order, m.choice.need(count.Order), c.slabs[0].Day)
		value += bonus * float64(count.Plates)
	}
	return value
}

// takeSome takes a share of the picks, and marks their components. Short of
// taking all, it rounds up at most one column of a component, and then leaves the
// component's others free to adapt.
func (m *master) takeSome(picks []pick, share float64) map[int]bool {
	touched, rounded := map[int]bool{}, map[int]int{}
	quota, inComponent := int(math.Ceil(share*float64(len(picks)))), map[int]int{}
	for i := range picks {
		inComponent[picks[i].component()]++
	}
	for i := range picks {
		p, c := &picks[i], picks[i].component()
		if share < 1 && (quota == 0 || len(touched) > 0 && p.rank < 0.3) {
			break
		}
		if share < 1 && float64(rounded[c]) > share*float64(inComponent[c])/2 || !m.choice.fits(p.column) {
			continue
		}
		copies := max(int(p.level+negligible), 1)
		for ; copies > 0 && m.choice.fits(p.column); copies-- {
			m.choice.take(p.column)
		}
		if quota--; !p.whole() {
			rounded[c]++
		}
		for s := range p.slabs {
			touched[p.slabs[s].Pattern.Component] = true
		}
	}
	return touched
}

// shrink starts the model afresh once most of its columns no longer fit.
func (m *master) shrink(b *budget.Budget) {
	if m.vars < 1000 || 4*m.live > m.vars {
		return
	}
	var columns []*column
	for i := range m.members {
		if c := &m.members[i]; !c.banned {
			columns = append(columns, c.column)
		}
	}
	m.model.Close()
	fresh := m.newMaster(m.scope, m.held)
	fresh.thorough, fresh.round = m.thorough, m.round
	*m = *fresh
	m.addAll(columns, b)
}
