package service

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"go.opentelemetry.io/otel"
	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/codes"
	"go.opentelemetry.io/otel/trace"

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
// write gives it too; a front end asks first, since a body that was valid then
// need not be valid now.
func (s *Service) Recall(ctx context.Context, r Request) (p events.Position, found bool, err error) {
	if err := r.validate(); err != nil || r.Key == "" {
		return 0, false, err
	}
	receipt, err := s.cfg.Log.Receipt(ctx, r.Plant, r.Key)
	if err != nil || receipt == nil {
		return 0, false, err
	}
	p, err = r.repeat(receipt)
	return p, err == nil, err
}

// repeat answers a request whose key has a receipt.
func (r *Request) repeat(receipt *events.Receipt) (events.Position, error) {
	if receipt.Fingerprint != r.Fingerprint {
		return 0, refuse(ErrConflict, "the idempotency key %q was used for a different request", r.Key)
	}
	return receipt.Position, nil
}

// write runs a command. A plant is served from its first event on, so a refused
// write to a mistyped id leaves nothing behind.
func (s *Service) write(ctx context.Context, r Request, c Command) (events.Position, error) {
	if err := r.validate(); err != nil {
		return 0, err
	}
	s.open.RLock()
	defer s.open.RUnlock()
	if s.closed {
		return 0, ErrStopping
	}
	if err := s.health.fault(); errors.Is(err, events.ErrNewer) {
		return 0, fmt.Errorf("%w: %w", events.ErrUnavailable, err)
	}
	st := s.stream(r.Plant)
	if st == nil {
		st = s.newStream(r.Plant)
		defer func() {
			if st.position() > 0 {
				s.adopt(st).behind.raise()
			}
		}()
	}
	w := &write{request: &r, origin: events.Origin{Time: s.cfg.now(), Actor: r.Actor, Cause: r.Cause, Trace: r.Trace}}
	refused := false
	w.compose = func(state *projections.State) (payloads []events.Payload, receipt *events.Receipt, err error) {
		if r.Key != "" {
			receipt = &events.Receipt{Key: r.Key, Fingerprint: r.Fingerprint}
		}
		payloads, err = c.on(state, s.cfg.now())
		refused = err != nil
		return payloads, receipt, err
	}
	traced(ctx, st, w)
	s.health.wrote(w.err, s.cfg.rhythm.beat)
	// The store refuses a key that is taken, so only a refusal has to look: it may be the
	// repeat of a write that has changed the state.
	if refused && r.Key != "" && !errors.Is(w.err, events.ErrUnavailable) {
		if first, found, err := s.Recall(ctx, r); found || err != nil {
			return first, err
		}
	}
	return w.position, w.err
}

// holderRetry is how often the lease holder tries a store that is unavailable.
const holderRetry = 500 * time.Millisecond

// commit appends what compose gives. In the context of a
// term the append is fenced by its lease, and outlasts an outage for as long as the term
// does, so that a long solve is not lost to a short one.
func (st *stream) commit(ctx context.Context, origin events.Origin, compose appendFunc) error {
	t, _ := ctx.Value(termKey{}).(*term)
	for {
		w := &write{origin: origin, compose: compose}
		if t != nil {
			w.lease = &t.lease
			w.compose = func(state *projections.State) ([]events.Payload, *events.Receipt, error) {
				if !t.active() {
					return nil, nil, events.ErrLeaseLost
				}
				return compose(state)
			}
		}
		if trace.SpanContextFromContext(ctx).IsValid() {
			traced(ctx, st, w)
		} else {
			st.submit(ctx, w)
		}
		// A lease that ran out is good again if it is renewed before another takes it.
		if t == nil || !errors.Is(w.err, events.ErrUnavailable) && !errors.Is(w.err, events.ErrLeaseLost) {
			return w.err
		}
		if !pause(ctx, holderRetry) {
			return ctx.Err()
		}
	}
}

// traced submits a write inside a span, which covers its wait for the group.
func traced(ctx context.Context, st *stream, w *write) {
	if !trace.SpanContextFromContext(ctx).IsValid() && w.origin.Parent != "" {
		ctx = inTrace(ctx, w.origin.Trace)
	}
	ctx, span := otel.Tracer(instrumentation).Start(ctx, "append")
	defer span.End()
	if st.submit(ctx, w); !span.IsRecording() {
		return
	}
	span.SetAttributes(attribute.String("plant", st.plant), attribute.Int64("position", int64(w.position)))
	if errors.Is(w.err, events.ErrUnavailable) {
		span.SetStatus(codes.Error, w.err.Error())
	}
}
