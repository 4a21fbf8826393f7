package service

import (
	"context"
	"math"

	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/projections"
)

// Latest stands for the end of the log, wherever that is when it is read.
const Latest events.Position = math.MaxInt64

func (st *stream) position() events.Position {
	st.mu.RLock()
	defer st.mu.RUnlock()
	return st.head.Position
}

// reading gives a plant's stream, which is empty if it has no events.
func (s *Service) reading(plant string) *stream {
	if st := s.stream(plant); st != nil {
		return st
	}
	return newStream(s.cfg.Log, plant)
}

// ViewBook shows view the book as of a position, and returns that position.
func (s *Service) ViewBook(ctx context.Context, plant string, at events.Position, view func(*projections.Book)) (events.Position, error) {
	state := s.reading(plant).view()
	if last := state.Plan.Last; last != nil && at == last.BasedOn {
		view(&state.Basis)
		return at, nil
	}
	state, err := s.stateAt(ctx, plant, at)
	if err != nil {
		return 0, err
	}
	view(&state.Book)
	return state.Position, nil
}

// stateAt gives a private copy of the state as of a position. That of an earlier
// position has no pattern pool.
func (s *Service) stateAt(ctx context.Context, plant string, at events.Position) (*projections.State, error) {
	state := s.reading(plant).view()
	switch {
	case at == Latest || at == state.Position:
		return state, nil
	case at < 0 || at > state.Position:
		return nil, beyond(at, state.Position)
	}
	if state = new(projections.State); at == 0 {
		return state, nil
	}
	for r, err := range events.Scan(ctx, s.cfg.Log, events.Query{Plant: plant, Through: at}) {
		if err != nil {
			return nil, err
		}
		e, err := r.Decode()
		if err != nil {
			return nil, err
		}
		state.Apply(e)
	}
	return state, nil
}

func beyond(at, head events.Position) error {
	return refuse(ErrNotFound, "there is no position %d: the log ends at %d", at, head)
}
