package service

import (
	"context"
	"errors"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/projections"
)

// Pin keeps revisions off a cast or an allocation. With a revision other than zero it
// fails with ErrConflict if the work has changed since.
func Pin(w events.Work, revision int) Command {
	return Command{work: w, revision: revision, judge: func(s *projections.State) ([]events.Payload, error) {
		if _, err := readyFor(s, w, revision, "pinned", domain.Planned); err != nil {
			return nil, err
		}
		hold := events.Hold{ID: w.ID, Revision: s.Plan.Last.Revision}
		return either(w, &events.CastPinned{Hold: hold}, &events.AllocationPinned{Hold: hold}), nil
	}}
}

// Unpin gives pinned work back to the planner.
func Unpin(w events.Work) Command {
	return Command{judge: func(s *projections.State) ([]events.Payload, error) {
		if _, err := readyFor(s, w, 0, "unpinned", domain.Pinned); err != nil {
			return nil, err
		}
		hold := events.Hold{ID: w.ID, Revision: s.Plan.Last.Revision}
		return either(w, &events.CastUnpinned{Hold: hold}, &events.AllocationUnpinned{Hold: hold}), nil
	}}
}

// explainAbsence tells work that has left the plan since a revision from work that was
// never there.
func (s *Service) explainAbsence(ctx context.Context, plant string, w events.Work, revision int, err error) error {
	if revision == 0 || !errors.Is(err, ErrNotFound) {
		return err
	}
	if then, readErr := s.PlanOfRevision(ctx, plant, revision); readErr == nil && steelOf(then.Plan, w) != nil {
		return refuse(ErrConflict, "%s %q has left the plan since revision %d", w.Kind, w.ID, revision)
	}
	return err
}
