package service

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/projections"
)

// Planned is a plan and the decision that last made or confirmed it. They are
// shared, and must not be changed.
type Planned struct {
	// Plan is the work that is not yet released: a plan of the open case at based_on.
	Plan *domain.Plan
	// Released is the work that was then released, and not yet produced.
	Released *domain.Plan
	Decision *events.Decision
}

func plannedOf(whole *domain.Plan, d *events.Decision) Planned {
	open := only(whole, func(_ events.Work, s domain.Standing) bool { return s.Status != domain.Released })
	open.Metrics = new(d.Metrics)
	return Planned{open, only(whole, func(_ events.Work, s domain.Standing) bool { return s.Status == domain.Released }), d}
}

// Whole gives the released work and the rest together, as the deltas fold to it.
func (p Planned) Whole() *domain.Plan { return withReleased(p.Plan, p.Released) }

// Plan gives the plan that stands now.
func (s *Service) Plan(ctx context.Context, plant string) (Planned, error) {
	st, err := s.current(ctx, plant)
	if err != nil {
		return Planned{}, err
	}
	st.mu.RLock()
	defer st.mu.RUnlock()
	return st.planned()
}

func (st *stream) planned() (Planned, error) {
	switch {
	case st.state.Book.Plant == nil:
		return Planned{}, refuse(ErrNotFound, "there is no plan: plant %q has not been set", st.plant)
	case st.state.Plan.Last == nil:
		return Planned{}, refuse(ErrNotFound, "the first plan is not made yet: ask again with a time to wait")
	case st.plan == nil:
		return Planned{}, fmt.Errorf("plant %q: the deltas do not add up to the plan's hash", st.plant)
	}
	return plannedOf(st.plan, st.state.Plan.Last), nil
}

// AwaitPlan gives the plan once it has taken in every input up to a position, or
// ErrNotYet after the wait.
func (s *Service) AwaitPlan(ctx context.Context, plant string, includes events.Position, wait time.Duration) (Planned, error) {
	moved, stop := s.watchers.watch(plant)
	defer stop()
	timeout := time.After(wait)
	for late := false; ; {
		st, err := s.current(ctx, plant)
		if err != nil {
			return Planned{}, err
		}
		if includes == Latest {
			includes = st.position()
		}
		planned, pending, err := st.including(includes)
		switch {
		case pending == "":
			return planned, err
		case late:
			return Planned{}, refuse(ErrNotYet, "after %s the plan has not taken in position %d: %s", wait, includes, pending)
		}
		select {
		case <-moved:
		case <-timeout:
			late = true
		case <-ctx.Done():
			return Planned{}, ctx.Err()
		case <-s.running.Done():
			return Planned{}, ErrStopping
		}
	}
}

// including gives the plan, or else why a wait for it goes on.
func (st *stream) including(p events.Position) (_ Planned, pending string, _ error) {
	st.mu.RLock()
	defer st.mu.RUnlock()
	switch {
	case p > st.head.Position:
		return Planned{}, fmt.Sprintf("the log ends at %d", st.head.Position), nil
	case st.state.Book.Plant == nil || st.state.Includes(p):
		planned, err := st.planned()
		return planned, "", err
	case st.solveFails:
		return Planned{}, "the solve failed and is being tried again; the service's log says why", nil
	}
	return Planned{}, "the solve is still running", nil
}

// PlanOfRevision gives a revision's plan as it was first made.
func (s *Service) PlanOfRevision(ctx context.Context, plant string, n int) (Planned, error) {
	at, err := s.revisionPosition(ctx, plant, n)
	if err != nil {
		return Planned{}, err
	}
	return s.PlanAt(ctx, plant, at)
}

func (s *Service) stateOfRevision(ctx context.Context, plant string, n int) (*projections.State, error) {
	at, err := s.revisionPosition(ctx, plant, n)
	if err != nil {
		return nil, err
	}
	return s.stateAt(ctx, plant, at)
}

// PlanAt gives the plan that stood at a position.
func (s *Service) PlanAt(ctx context.Context, plant string, at events.Position) (Planned, error) {
	state, err := s.stateAt(ctx, plant, at)
	if err != nil {
		return Planned{}, err
	}
	if state.Plan.Last == nil {
		return Planned{}, refuse(ErrNotFound, "there was no plan at position %d", state.Position)
	}
	whole, err := state.Plan.Assemble()
	if err != nil {
		return Planned{}, err
	}
	return plannedOf(whole, state.Plan.Last), nil
}

// revisionPositions may be read without the lock: the list is only added to.
func (s *Service) revisionPositions(ctx context.Context, plant string) (positions []events.Position, head events.Position, _ error) {
	st, err := s.current(ctx, plant)
	st.mu.RLock()
	defer st.mu.RUnlock()
	return st.state.Revisions, st.head.Position, err
}

func (s *Service) revisionPosition(ctx context.Context, plant string, n int) (events.Position, error) {
	positions, _, err := s.revisionPositions(ctx, plant)
	if err != nil {
		return 0, err
	}
	if n < 1 || n > len(positions) {
		return 0, refuse(ErrNotFound, "there is no revision %d: the plant has %d", n, len(positions))
	}
	return positions[n-1], nil
}

// Revision gives the PlanRevised event of a revision.
func (s *Service) Revision(ctx context.Context, plant string, n int) (events.Event, error) {
	at, err := s.revisionPosition(ctx, plant, n)
	if err != nil {
		return events.Event{}, err
	}
	return s.eventAt(ctx, plant, at)
}

func (s *Service) eventAt(ctx context.Context, plant string, at events.Position) (events.Event, error) {
	records, err := s.cfg.Log.Read(ctx, events.Query{Plant: plant, After: at - 1, Through: at})
	if err != nil {
		return events.Event{}, err
	}
	if len(records) == 0 {
		return events.Event{}, fmt.Errorf("%w: event %d of plant %q is missing", events.ErrBroken, at, plant)
	}
	return records[0].Decode()
}

// CountRevisions gives the number of revisions as of a position, and that position.
func (s *Service) CountRevisions(ctx context.Context, plant string, at events.Position) (int, events.Position, error) {
	positions, head, err := s.revisionPositions(ctx, plant)
	if err != nil {
		return 0, 0, err
	}
	if at != Latest && (at < 0 || at > head) {
		return 0, 0, beyond(at, head)
	}
	at = min(at, head)
	n, _ := slices.BinarySearch(positions, at+1)
	return n, at, nil
}
