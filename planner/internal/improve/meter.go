package improve

import "github.com/castplan/castplan/planner/internal/works"

// meter is a limit as the search sees it.
type meter struct {
	works.Meter
	// sharers is how many crews draw on the limit at once. Each reckons as if
	// all did as it does, which by convexity never understates their joint cost
	// and gives each an equal part of the room under a hard limit.
	sharers float64
}

// phase is how the search treats limits and worse moves for one sweep.
type phase struct {
	regime regime
	// temperature is the typical loss that a move may be accepted with.
	temperature float64
	// stiffness is that of a lot; wall is a further cost for each unit that
	// breaks a rule.
	stiffness, wall float64
}

type regime int

const (
	priced regime = iota // loads cost their price, and limits do not bind
	soft                 // loads cost as Meter.Soft says
	hard                 // loads cost what the model says, and no rule may be broken
)

// A limit of the whole works takes the slabs of many lots, and would hold every
// move back if it were as stiff as one of them.
const sharedSoftness = 0.1

func (ph *phase) stiffnessOf(s *Search, meter int) float64 {
	switch {
	case meter == works.RushLimit || meter == works.CompletionLimit:
		return ph.stiffness * s.scale.Slab * s.scale.Slab * sharedSoftness // these count orders, not tonnes
	case meter < len(s.w.Limits):
		return ph.stiffness * sharedSoftness
	}
	return ph.stiffness
}

// unbearable is the cost of each unit by which a hard limit is broken.
const unbearable = 1e15

func (m *meter) cost(load float64, ph *phase) float64 {
	switch ph.regime {
	case soft:
		if load > m.Max && m.Hard() {
			return m.Soft(load) + ph.wall*(load-m.Max)
		}
		return m.Soft(load)
	case hard:
		return m.Cost(load)
	default:
		return m.Price * load
	}
}

// excess is the load by which a rule is broken.
func (m *meter) excess(load float64) float64 {
	if m.Breaks(load) {
		return load - m.Max
	}
	return 0
}
