package service

import (
	"context"
	"errors"
	"sync/atomic"
	"time"

	"go.opentelemetry.io/otel"
	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/metric"

	"github.com/castplan/castplan/events"
)

const (
	// brokerReader names the checkpoint, which is the position of the last event that
	// the broker has confirmed.
	brokerReader = "broker"
	// publishWindow bounds the positions that one query searches for events to publish.
	publishWindow = 20_000
	// lastPublishRetry is how long messages may wait for a broker that is back.
	lastPublishRetry = 5 * time.Second
)

// Publisher sends events to a broker.
type Publisher interface {
	// Publish returns once the broker has the event. Previous is the position of the
	// plant's published event before this one, or zero. It is called for several plants
	// at once, and after an error again with the same event.
	Publish(ctx context.Context, r *events.Record, previous events.Position) error
}

// outbox is how far one term has published.
type outbox struct {
	// opened is set once the checkpoint has been read.
	opened atomic.Bool
	// passed is the position up to which nothing is left to send.
	passed atomic.Int64
	// sent is the last event that the broker has, and stored the checkpoint.
	sent   events.Head
	stored events.Position
}

var errUnsureOfLease = errors.New("the lease could not be renewed in time")

// keepPublished is the lease holder's task.
func (s *Service) keepPublished(ctx context.Context, st *stream, o *outbox) {
	moved, stop := s.watchers.watch(st.plant)
	defer stop()
	moved.raise()
	for delay := s.cfg.pace.firstRetry; moved.await(ctx); {
		before := o.sent.Position
		err := s.publish(ctx, st, o)
		if err == nil || o.sent.Position > before {
			delay = s.cfg.pace.firstRetry
		}
		if err == nil || ctx.Err() != nil {
			pause(ctx, s.cfg.pace.quiet) // a busy plant's writes do not each cost a query
			continue
		}
		s.cfg.Logger.WarnContext(ctx, "cannot publish; messages are delayed", "plant", st.plant, "retry_in", delay, "error", err)
		pause(ctx, delay)
		delay = min(2*delay, s.cfg.pace.lastRetry, lastPublishRetry)
		moved.raise()
	}
}

// publish stops at the folded head, so that whoever hears of an event finds it here.
func (s *Service) publish(ctx context.Context, st *stream, o *outbox) (err error) {
	if !o.opened.Load() {
		if o.stored, err = st.log.Checkpoint(ctx, st.plant, brokerReader); err != nil {
			return err
		}
		o.sent.Position = o.stored
		o.passed.Store(int64(o.stored))
		o.opened.Store(true)
	}
	if err := o.checkpoint(ctx, st); err != nil {
		return err
	}
	for head := st.position(); events.Position(o.passed.Load()) < head; {
		after := events.Position(o.passed.Load())
		q := events.Query{Plant: st.plant, After: after, Through: min(head, after+publishWindow), Types: events.PublishedTypes()}
		for r, err := range events.Scan(ctx, st.log, q) {
			if err == nil {
				err = s.send(ctx, st, o, r)
			}
			if err != nil {
				return err
			}
		}
		o.passed.Store(int64(q.Through))
	}
	return nil
}

func (s *Service) send(ctx context.Context, st *stream, o *outbox, r *events.Record) error {
	o.passed.Store(int64(r.Position - 1))
	if !s.health.alive() {
		return errUnsureOfLease
	}
	if err := s.cfg.Publisher.Publish(ctx, r, o.sent.Position); err != nil {
		return err
	}
	o.sent = events.Head{Plant: st.plant, Position: r.Position, Hash: r.Hash}
	o.passed.Store(int64(r.Position))
	return o.checkpoint(ctx, st)
}

// checkpoint follows each message, so that a crash repeats at most one.
func (o *outbox) checkpoint(ctx context.Context, st *stream) error {
	if o.stored == o.sent.Position {
		return nil
	}
	if err := st.log.Advance(ctx, brokerReader, o.sent); err != nil {
		return err
	}
	o.stored = o.sent.Position
	return nil
}

// observePublisher reports the lag of the plants that this instance holds, until ctx ends.
func (s *Service) observePublisher(ctx context.Context) {
	meter := otel.Meter(instrumentation)
	lag, err := meter.Int64ObservableGauge("castplan.publisher.lag",
		metric.WithDescription("The events in the log from the first that waits for the broker."))
	var registered metric.Registration
	if err == nil {
		registered, err = meter.RegisterCallback(func(_ context.Context, o metric.Observer) error {
			for _, st := range s.allStreams() {
				switch t, plant := st.term.Load(), metric.WithAttributes(attribute.String("plant", st.plant)); {
				case s.cfg.Publisher == nil:
					o.ObserveInt64(lag, 0, plant)
				case t.active() && t.outbox.opened.Load():
					o.ObserveInt64(lag, max(0, int64(st.position())-t.outbox.passed.Load()), plant)
				}
			}
			return nil
		}, lag)
	}
	if err != nil {
		s.cfg.Logger.ErrorContext(ctx, "cannot report the publisher's lag", "error", err)
		return
	}
	context.AfterFunc(ctx, func() { _ = registered.Unregister() }) // nothing is left to do about a failure
}
