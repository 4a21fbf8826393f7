package service

import (
	"context"
	"errors"
)

// fruitlessRounds is how many rounds in a row may gain nothing before the search stops.
const fruitlessRounds = 3

// searchWhileIdle looks for a better plan until that no longer gains, or an input comes.
// It leaves st.changed raised for that input.
func (s *Service) searchWhileIdle(ctx context.Context, st *stream) {
	ctx, yield := context.WithCancel(ctx)
	watching := make(chan struct{})
	go func() {
		defer close(watching)
		select {
		case <-st.changed:
			yield()
			st.changed.raise()
		case <-ctx.Done():
		}
	}()
	defer func() {
		yield()
		<-watching
	}()
	if !pause(ctx, s.cfg.IdleSearch) {
		return
	}
	for round := 0; round < fruitlessRounds; round++ {
		switch err := s.improve(ctx, st, round); {
		case ctx.Err() != nil, errors.Is(err, errOvertaken):
			return
		case err == nil:
			round = -1
		case !errors.Is(err, errNoGain):
			s.cfg.Logger.ErrorContext(ctx, "the idle search failed; the last plan stands", "plant", st.plant, "error", err)
			return
		}
	}
}
