package service

import (
	"context"
	"errors"
	"time"
)

// attempts is what the loop knows of its tries since the last decision.
type attempts struct {
	failed int
	// discarded is set once a plan was thrown away because it was overtaken.
	discarded bool
}

// keepPlanned is a plant's replanning loop. A solve runs to its end, and all
// that arrives meanwhile goes into the next one, so revisions keep appearing
// however fast the inputs come.
func (s *Service) keepPlanned(ctx context.Context, st *stream) {
	var (
		tries attempts
		retry <-chan time.Time
		delay = s.cfg.pace.firstRetry
	)
	for {
		select {
		case <-ctx.Done():
			return
		case <-retry:
		case <-st.changed:
			s.letBurstEnd(ctx, st)
		}
		err := s.decide(ctx, st, tries)
		switch {
		case ctx.Err() != nil:
			return
		case err == nil:
			tries, retry, delay = attempts{}, nil, s.cfg.pace.firstRetry
		case errors.Is(err, errOvertaken):
			tries.discarded = true
			st.changed.raise()
		default:
			tries.failed++
			s.cfg.Logger.ErrorContext(ctx, "the solve failed; the last plan stands",
				"plant", st.plant, "attempt", tries.failed, "retry_in", delay, "error", err)
			retry, delay = time.After(delay), min(2*delay, s.cfg.pace.lastRetry)
		}
		st.mu.Lock()
		st.solveFails = tries.failed > 0
		st.mu.Unlock()
		if err == nil && s.cfg.IdleSearch > 0 {
			s.searchWhileIdle(ctx, st)
		}
	}
}

// letBurstEnd waits for a lull in the inputs, but not for long.
func (s *Service) letBurstEnd(ctx context.Context, st *stream) {
	impatient := time.After(s.cfg.pace.patience)
	for {
		select {
		case <-st.changed:
			continue
		case <-time.After(s.cfg.pace.quiet):
		case <-impatient:
		case <-ctx.Done():
		}
		return
	}
}
