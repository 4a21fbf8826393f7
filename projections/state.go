package projections

import (
	"slices"

	"github.com/castplan/castplan/events"
)

// State is all that the next decision is a function of. The zero value is an
// empty log's.
type State struct {
	// Position is that of the last event.
	Position events.Position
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
	s.Position = e.Position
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
	s.Plan.apply(e.Payload)
	s.Pool.apply(e.Payload)
	if e.Type == events.TypePlanRevised {
		s.Revisions = append(s.Revisions, e.Position)
	}
}

// Includes reports whether there is a plan that has taken in every input up to a
// position that the log has reached, and the releases that freeze_hours made of it.
func (s *State) Includes(p events.Position) bool {
	last := s.Plan.Last
	if last == nil || len(s.Pending) > 0 && s.Pending[0].Position <= p {
		return false
	}
	return p < last.Causes.First || !slices.ContainsFunc(s.Pending, func(e events.Event) bool {
		released, ok := e.Payload.(*events.CastReleased)
		return ok && released.Frozen
	})
}

// Clone gives a state that later events on either leave the other alone. It takes no
// time to speak of, and is safe beside other readers.
func (s *State) Clone() *State {
	return &State{
		Position: s.Position, Book: s.Book.Clone(), Basis: s.Basis.Clone(), Pending: slices.Clip(s.Pending),
		Plan: s.Plan.clone(), Pool: Pool{s.Pool.patterns.clone()}, Revisions: slices.Clip(s.Revisions),
	}
}
