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

// ViewBook shows view the book as of a position, and returns that position. View
// holds up writes while it runs, and must neither change the book nor keep it.
func (s *Service) ViewBook(ctx context.Context, plant string, at events.Position, view func(*projections.Book)) (events.Position, error) {
	st := s.reading(plant)
	head, done := st.viewHeld(at, view)
	switch {
	case done:
		return min(at, head), nil
	case at < 0 || at > head:
		return 0, beyond(at, head)
	}
	var book projections.Book
	if err := s.refold(ctx, plant, at, func(t events.Type) bool { return !t.IsDecision() }, book.Apply); err != nil {
		return 0, err
	}
	view(&book)
	return at, nil
}

// viewHeld answers from memory where it can.
func (st *stream) viewHeld(at events.Position, view func(*projections.Book)) (head events.Position, done bool) {
	st.mu.RLock()
	defer st.mu.RUnlock()
	switch last := st.state.Plan.Last; {
	case at == Latest || at == st.head.Position:
		view(&st.state.Book)
	case last != nil && at == last.BasedOn:
		view(&st.state.Basis)
	default:
		return st.head.Position, false
	}
	return st.head.Position, true
}

func beyond(at, head events.Position) error {
	return refuse(ErrNotFound, "there is no position %d: the log ends at %d", at, head)
}

// refold feeds a fold the events of some types, from the start of the log.
func (s *Service) refold(ctx context.Context, plant string, through events.Position, wanted func(events.Type) bool, apply func(events.Payload)) error {
	if through == 0 {
		return nil
	}
	for r, err := range events.Scan(ctx, s.cfg.Log, events.Query{Plant: plant, Through: through}) {
		if err != nil {
			return err
		}
		if !wanted(r.Type) {
			continue
		}
		e, err := r.Decode()
		if err != nil {
			return err
		}
		apply(e.Payload)
	}
	return nil
}
