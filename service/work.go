package service

import (
	"cmp"
	"context"
	"iter"
	"slices"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/projections"
)

func castWork(c *domain.Cast) events.Work { return events.Work{Kind: events.KindCast, ID: c.ID} }

func allocationWork(a *domain.Allocation) events.Work {
	return events.Work{Kind: events.KindAllocation, ID: a.Item}
}

func isOpen(status domain.Status) bool { return status == domain.Planned || status == domain.Pinned }

// standings yields each cast and allocation of a plan.
func standings(p *domain.Plan) iter.Seq2[events.Work, *domain.Standing] {
	return func(yield func(events.Work, *domain.Standing) bool) {
		for i := range p.Casts {
			if !yield(castWork(&p.Casts[i]), &p.Casts[i].Standing) {
				return
			}
		}
		for i := range p.Allocations {
			if !yield(allocationWork(&p.Allocations[i]), &p.Allocations[i].Standing) {
				return
			}
		}
	}
}

// only gives the casts and allocations of a plan that keep accepts, with no metrics.
func only(p *domain.Plan, keep func(events.Work, domain.Standing) bool) *domain.Plan {
	kept := &domain.Plan{Format: domain.PlanFormat, Casts: []domain.Cast{}, Allocations: []domain.Allocation{}}
	for i := range p.Casts {
		if c := &p.Casts[i]; keep(castWork(c), c.Standing) {
			kept.Casts = append(kept.Casts, *c)
		}
	}
	for i := range p.Allocations {
		if a := &p.Allocations[i]; keep(allocationWork(a), a.Standing) {
			kept.Allocations = append(kept.Allocations, *a)
		}
	}
	return kept
}

// steelOf gives a plan that holds just one cast or allocation of another, or nil.
func steelOf(p *domain.Plan, w events.Work) *domain.Plan {
	steel := only(p, func(other events.Work, _ domain.Standing) bool { return other == w })
	if len(steel.Casts)+len(steel.Allocations) == 0 {
		return nil
	}
	return steel
}

func either(w events.Work, ofCast, ofAllocation events.Payload) []events.Payload {
	if w.Kind == events.KindCast {
		return []events.Payload{ofCast}
	}
	return []events.Payload{ofAllocation}
}

// resized reports whether an order in some steel asks for other plates in one book than in
// the other. A plan names only the order, so it does not show that itself.
func resized(steel *domain.Plan, then, now *projections.Book) bool {
	for id := range steel.PlatesByOrder() {
		was, _ := then.Orders.Get(id)
		if is, _ := now.Orders.Get(id); projections.SpecOf(is) != projections.SpecOf(was) {
			return true
		}
	}
	return false
}

// standingOf gives that of the one cast or allocation in a plan.
func standingOf(steel *domain.Plan) *domain.Standing {
	if len(steel.Casts) > 0 {
		return &steel.Casts[0].Standing
	}
	return &steel.Allocations[0].Standing
}

// statusOf brings the status that work has in the plan up to date.
func statusOf(s *projections.State, w events.Work, inPlan domain.Status) domain.Status {
	for _, e := range slices.Backward(s.Pending) {
		if moved, status := events.StepOf(e.Payload); moved == w {
			return status
		}
	}
	return cmp.Or(inPlan, domain.Planned)
}

// locate finds a cast or an allocation, with the status that it has now.
func locate(s *projections.State, w events.Work) (*domain.Plan, error) {
	if c, ok := s.Book.Commitment(w); ok {
		steel := steelOf(&c.Steel, w)
		standingOf(steel).Status = c.Status
		return steel, nil
	}
	steel := steelOf(s.Plan.Whole(), w)
	if steel == nil {
		return nil, refuse(ErrNotFound, "the plan has no %s %q", w.Kind, w.ID)
	}
	standing := standingOf(steel)
	standing.Status = statusOf(s, w, standing.Status)
	return steel, nil
}

// readyFor finds work that has one of the statuses that a step starts from, and has
// not changed since a revision.
func readyFor(s *projections.State, w events.Work, revision int, step string, from ...domain.Status) (*domain.Plan, error) {
	steel, err := locate(s, w)
	if err != nil {
		return nil, err
	}
	switch standing := standingOf(steel); {
	case !slices.Contains(from, standing.Status):
		return nil, refuse(ErrConflict, "%s %q is %s, so it cannot be %s", w.Kind, w.ID, standing.Status, step)
	case revision < 0 || revision > s.Plan.Last.Revision:
		return nil, refuse(ErrConflict, "there is no revision %d: the plant has %d", revision, s.Plan.Last.Revision)
	case revision > 0 && standing.ChangedIn > revision:
		return nil, refuse(ErrConflict, "%s %q has changed since revision %d, last in revision %d", w.Kind, w.ID, revision, standing.ChangedIn)
	}
	return steel, nil
}

// Work gives a plan that holds just one cast or allocation, with its status as of a
// position. Once it is released there is an outcome too.
func (s *Service) Work(ctx context.Context, plant string, w events.Work, at events.Position) (*domain.Plan, *events.Outcome, error) {
	state, err := s.stateAt(ctx, plant, at)
	if err != nil {
		return nil, nil, err
	}
	steel, err := locate(state, w)
	if c, ok := state.Book.Commitment(w); ok {
		return steel, &c.Outcome, err
	}
	return steel, nil, err
}
