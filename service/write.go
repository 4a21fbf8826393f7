package service

import (
	"context"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/projections"
)

const maxNameBytes = 256

// Request says who writes to which plant, and why.
type Request struct {
	Plant string
	Actor string
	Cause string
	Trace events.Trace
	// Key, if set, makes the write idempotent: a repeat with the same Fingerprint
	// gets the first answer, and one with another gets ErrConflict.
	Key, Fingerprint string
}

func unfitName(name string) bool {
	return len(name) > maxNameBytes || !utf8.ValidString(name) || strings.ContainsFunc(name, unicode.IsControl)
}

func (r *Request) validate() error {
	switch {
	case r.Plant == "" || unfitName(r.Plant):
		return refuse(ErrInvalid, "a plant's id is 1 to %d bytes of UTF-8 with no control characters", maxNameBytes)
	case unfitName(r.Key):
		return refuse(ErrInvalid, "an idempotency key is at most %d bytes of UTF-8 with no control characters", maxNameBytes)
	}
	return nil
}

// Recall gives the answer to an earlier write with the request's key. Every
// write does this too; a front end asks first, since a body that was valid then
// need not be valid now.
func (s *Service) Recall(ctx context.Context, r Request) (p events.Position, found bool, err error) {
	if err := r.validate(); err != nil || r.Key == "" {
		return 0, false, err
	}
	receipt, err := s.cfg.Log.Receipt(ctx, r.Plant, r.Key)
	if err != nil || receipt == nil {
		return 0, false, err
	}
	if receipt.Fingerprint != r.Fingerprint {
		return 0, false, refuse(ErrConflict, "the idempotency key %q was used for a different request", r.Key)
	}
	return receipt.Position, true, nil
}

// write runs a command. A plant is served from its first event on, so a refused
// write to a mistyped id leaves nothing behind.
func (s *Service) write(ctx context.Context, r Request, c command) (events.Position, error) {
	if err := r.validate(); err != nil {
		return 0, err
	}
	s.open.RLock()
	defer s.open.RUnlock()
	if s.closed {
		return 0, ErrStopping
	}
	if st := s.stream(r.Plant); st != nil {
		return s.writeTo(ctx, st, r, c)
	}
	s.founding.Lock()
	defer s.founding.Unlock()
	if st := s.stream(r.Plant); st != nil {
		return s.writeTo(ctx, st, r, c)
	}
	st := newStream(s.cfg.Log, r.Plant)
	p, err := s.writeTo(ctx, st, r, c)
	if st.head.Position > 0 || st.unsure {
		s.start(st, 0)
	}
	return p, err
}

func (s *Service) writeTo(ctx context.Context, st *stream, r Request, c command) (events.Position, error) {
	var (
		first  events.Position
		repeat bool
		origin = events.Origin{Time: s.cfg.now(), Actor: r.Actor, Cause: r.Cause, Trace: r.Trace}
	)
	p, err := st.commit(ctx, origin, func(state *projections.State) (_ []events.Payload, receipt *events.Receipt, err error) {
		if first, repeat, err = s.Recall(ctx, r); err != nil || repeat {
			return nil, nil, err
		}
		payloads, err := c.on(state, s.cfg.now())
		if err != nil {
			return nil, nil, err
		}
		if r.Key != "" {
			receipt = &events.Receipt{Key: r.Key, Fingerprint: r.Fingerprint}
		}
		return payloads, receipt, nil
	})
	switch {
	case err != nil:
		return 0, err
	case repeat:
		return first, nil
	}
	return p, nil
}
