package service

import (
	"context"
	"time"

	"github.com/castplan/castplan/events"
)

const (
	// subscriberPage is how many records one subscriber holds in memory.
	subscriberPage = 500
	// maxLogReads leaves connections for the rest, when a write wakes a thousand subscribers.
	maxLogReads = 2
)

// Events gives up to limit records after a position, and the end of the log. It
// may give fewer, but gives none only at the end.
func (s *Service) Events(ctx context.Context, plant string, after events.Position, limit int) ([]events.Record, events.Position, error) {
	st, err := s.current(ctx, plant)
	if err != nil {
		return nil, 0, err
	}
	head := st.position()
	switch {
	case after < 0 || after > head:
		return nil, head, beyond(after, head)
	case after == head:
		return nil, head, nil
	}
	if err := s.logReads.Acquire(ctx, 1); err != nil {
		return nil, head, err
	}
	defer s.logReads.Release(1)
	records, err := s.cfg.Log.Read(ctx, events.Query{Plant: plant, After: after, Through: head, Limit: limit})
	return records, head, err
}

// Follow hands deliver every record after a position, in order, until it fails,
// the context ends or the service drains. It hands over none at the start if
// there are none, and again whenever nothing has happened for idle. Deliver may
// be as slow as it likes.
func (s *Service) Follow(ctx context.Context, plant string, after events.Position, idle time.Duration, deliver func([]events.Record) error) error {
	moved, stop := s.watchers.watch(plant)
	defer stop()
	for due := true; s.running.Err() == nil; {
		records, _, err := s.Events(ctx, plant, after, subscriberPage)
		if err == nil && (due || len(records) > 0) {
			err = deliver(records)
		}
		if err != nil {
			return err
		}
		if due = false; len(records) > 0 {
			after = records[len(records)-1].Position
			continue
		}
		select {
		case <-moved:
		case <-time.After(idle):
			due = true
		case <-ctx.Done():
			return ctx.Err()
		case <-s.running.Done():
		}
	}
	return ErrStopping
}
