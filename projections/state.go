package projections

import (
	"slices"

	"github.com/castplan/castplan/events"
)

// State is all that the next decision is a function of. The zero value is an
// empty log's.
type State struct {
	// Book has every input.
	Book Book
	// Basis is the book as of the last decision's based_on: the case that the
	// plan was made for.
	Basis Book
	// Pending are the inputs that lead from Basis to Book, in order.
	Pending []events.Event
	Plan    Plan
	Pool    Pool
	// Revisions has the position of each PlanRevised, the first at index 0.
	Revisions []events.Position
}

// Apply folds the next event.
func (s *State) Apply(e events.Event) {
	d := events.DecisionOf(e.Payload)
	if d == nil {
		s.Book.Apply(e.Payload)
		s.Pending = append(s.Pending, e)
		return
	}
	taken := 0
	for ; taken < len(s.Pending) && s.Pending[taken].Position <= d.BasedOn; taken++ {
		s.Basis.Apply(s.Pending[taken].Payload)
	}
	s.Pending = slices.Clone(s.Pending[taken:])
	s.Plan.Apply(e.Payload)
	s.Pool.Apply(e.Payload)
	if e.Type == events.TypePlanRevised {
		s.Revisions = append(s.Revisions, e.Position)
	}
}

// Includes reports whether there is a plan that has taken in every input up to
// a position that the log has reached.
func (s *State) Includes(p events.Position) bool {
	return s.Plan.Last != nil && (len(s.Pending) == 0 || s.Pending[0].Position > p)
}
