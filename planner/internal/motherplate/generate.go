package motherplate

import (
	"math"

	"github.com/castplan/castplan/planner/internal/budget"
)

// A round's gain is measured against all that the relaxation earns. Below settled,
// simple patterns have shaped the duals; below tailing, the rounds have tailed off.
const (
	settled = 0.025
	tailing = 1e-4
)

// generate solves the relaxation by column generation, until no column is worth
// having, the rounds tail off or the budget ends.
func (m *master) generate(b *budget.Budget) error {
	if len(m.members) > 0 {
		if solved, err := m.solve(b); !solved {
			return err
		}
	}
	last, slow := math.Inf(-1), 0
	for slow < m.patience() {
		began := b.Done()
		added := m.price(m.scope, b)
		if added == 0 && m.thorough && m.solution.Columns != nil {
			break
		}
		if solved, err := m.solve(b); !solved {
			return err
		}
		gain, whole := m.promise()-last, m.gross()
		if slow++; gain > tailing*whole/float64(m.patience()) || !m.thorough {
			slow = 0
		}
		// Mosaics cost more to find, so they wait for settled duals.
		m.thorough = m.thorough || added == 0 || gain < settled*whole || b.Done() > 0.5
		last = m.promise()
		if 2*b.Done()-began >= 1 {
			break
		}
	}
	return nil
}

// patience is how many rounds in a row may tail off. A small model is cheap to
// solve, and can stall for long at a degenerate vertex.
func (m *master) patience() int { return 1 + 4000/(m.rows+100) }

// reprice generates columns for some components, for a few rounds or until the
// relaxation promises as much as it did.
func (m *master) reprice(scope []int, promised float64, b *budget.Budget) (bool, error) {
	for range m.patience() {
		if m.promise() >= promised-10*negligible || b.Over() || m.price(scope, b) == 0 {
			break
		}
		if solved, err := m.solve(b); !solved {
			return false, err
		}
	}
	return true, nil
}

// The components are priced in this many batches, whatever the number of cores.
const batches = 8

// price adds the columns of one round, and counts them.
func (m *master) price(scope []int, b *budget.Budget) int {
	m.round++
	m.stats.Rounds++
	added := 0
	for _, c := range m.candidates(scope, b) {
		if m.reduced(c.column) <= negligible || !m.choice.fits(c.column) {
			continue
		}
		m.add(c.column)
		if added++; c.reused {
			m.stats.ColumnsReused++
		} else {
			m.stats.ColumnsGenerated++
		}
	}
	b.Charge(2 * added)
	return added
}

// candidate is a column that pricing has found.
type candidate struct {
	*column
	reused bool
}

// candidates prices the components, and merges what they find in a fixed order.
func (m *master) candidates(scope []int, b *budget.Budget) []candidate {
	found := make([]finds, len(scope))
	if m.trading {
		m.shopInTurn(scope, found, b)
	} else {
		m.shopSideBySide(scope, found, b)
	}
	var all []candidate
	var parts []part
	for i := range found {
		all, parts = append(all, found[i].columns...), append(parts, found[i].parts...)
	}
	return append(all, m.bundles(parts, b)...)
}

// shopInTurn is for a master that already runs beside others. Once the budget is
// over, each remaining component gets only a glance.
func (m *master) shopInTurn(scope []int, found []finds, b *budget.Budget) {
	s := m.newShopper()
	for i := 0; i < len(scope) && !b.Interrupted(); i++ {
		before := s.work()
		s.hurried = b.Over()
		found[i] = s.shop(scope[i])
		b.Charge(s.work() - before)
	}
}

func (m *master) shopSideBySide(scope []int, found []finds, b *budget.Budget) {
	n := min(batches, 1+len(scope)/8)
	work := make([]int, n)
	budget.Parallel(n, func(batch int) {
		s := m.newShopper()
		for i := batch; i < len(scope) && !b.Interrupted(); i += n {
			found[i] = s.shop(scope[i])
		}
		work[batch] = s.work()
	})
	for _, units := range work {
		b.Charge(units)
	}
}
