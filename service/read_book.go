package service

import (
	"context"
	"math"

	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/projections"
)

// Latest stands for the end of the log, wherever that is when it is read.
const Latest events.Position = math.MaxInt64

// ViewBook shows view the book as of a position, and returns that position.
func (s *Service) ViewBook(ctx context.Context, plant string, at events.Position, view func(*projections.Book)) (events.Position, error) {
	st, err := s.current(ctx, plant)
	if err != nil {
		return 0, err
	}
	state := st.view()
	if last := state.Plan.Last; last != nil && at == last.BasedOn {
		view(&state.Basis)
		return at, nil
	}
	if state, err = st.rewind(ctx, state, at); err != nil {
		return 0, err
	}
	view(&state.Book)
	return state.Position, nil
}

// stateAt gives a private copy of the state as of a position.
func (s *Service) stateAt(ctx context.Context, plant string, at events.Position) (*projections.State, error) {
	st, err := s.current(ctx, plant)
	if err != nil {
		return nil, err
	}
	return st.rewind(ctx, st.view(), at)
}

// rewind folds an earlier state from the snapshot before it.
func (st *stream) rewind(ctx context.Context, now *projections.State, at events.Position) (*projections.State, error) {
	switch {
	case at == Latest || at == now.Position:
		return now, nil
	case at < 0 || at > now.Position:
		return nil, beyond(at, now.Position)
	}
	if err := st.rewinds.Acquire(ctx, 1); err != nil {
		return nil, err
	}
	defer st.rewinds.Release(1)
	f, err := st.restore(ctx, at)
	if err == nil {
		err = f.readOn(ctx, st.log, at, nil)
	}
	if err != nil {
		return nil, err
	}
	return &f.state, nil
}

func beyond(at, head events.Position) error {
	return refuse(ErrNotFound, "there is no position %d: the log ends at %d", at, head)
}
