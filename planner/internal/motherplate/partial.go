package motherplate

import (
	"github.com/castplan/castplan/planner/internal/budget"
)

// stance is what the dive has decided about an order that is not yet started.
// The relaxation pays for half an order with half its bonus and no penalty, so
// the dive must branch on such orders too.
type stance int

const (
	undecided stance = iota
	urged            // its missing plates are fined
	barred           // it gets none
	tolerated        // it may stay partial
)

// decideOrders urges the orders that the solution nearly completes, and bars those
// that it has hardly begun or would not complete when urged.
func (m *master) decideOrders(b *budget.Budget) error {
	made := make([]float64, len(m.demands))
	for i := range m.members {
		if level := m.level(&m.members[i]); level > 0 {
			for _, count := range m.members[i].counts {
				made[m.demandOf[count.Order]] += level * float64(count.Plates)
			}
		}
	}
	var bar, urge []int
	saved := 0.0
	for i := range m.demands {
		r := &m.demands[i]
		need := float64(m.choice.need(r.order))
		if need < 2 || made[i] < 0.5 || made[i] > need-0.5 || m.choice.ledger.Made[r.order] > 0 || r.stance > urged {
			continue
		}
		bonus := m.w.Bonus(&m.w.Orders[r.order], m.w.Days-1)
		if r.stance == undecided && made[i] >= need/2 {
			r.stance, r.lacks, urge = urged, need-made[i], append(urge, i)
		} else {
			saved += m.w.Weights.PartialOrder + bonus*made[i]/need
			bar = append(bar, i)
		}
	}
	if len(bar) > 0 {
		promised := m.promise()
		if solved, err := m.adopt(bar, barred, promised, b); !solved {
			return err
		}
		if m.promise() < promised-saved {
			_, err := m.adopt(bar, tolerated, promised, b)
			return err
		}
	}
	if len(urge) == 0 {
		return nil
	}
	_, err := m.adopt(urge, urged, m.promise(), b)
	return err
}

// adopt takes a stance on some rows, and solves and prices again.
func (m *master) adopt(rows []int, s stance, promised float64, b *budget.Budget) (bool, error) {
	touched := map[int]bool{}
	for _, i := range rows {
		r := &m.demands[i]
		r.stance, touched[m.w.Orders[r.order].Component] = s, true
		m.syncOrder(r)
	}
	if solved, err := m.solve(b); !solved {
		return false, err
	}
	return m.reprice(m.toReprice(touched), promised, b)
}

func (m *master) isBarred(order int) bool {
	at, known := m.demandOf[order]
	return known && m.demands[at].stance == barred
}
