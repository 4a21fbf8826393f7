package service

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"github.com/castplan/castplan/events"
)

// health is how the store has lately treated this instance.
type health struct {
	mu sync.Mutex
	// aliveUntil is no later than the end of this instance's life by the store's clock.
	aliveUntil time.Time
	// leaseErr is that of the last renewal.
	leaseErr error
	// writeErr counts until the next good write, or else writeErrUntil: an instance that
	// is not ready may be sent no more.
	writeErr      error
	writeErrUntil time.Time
}

func (h *health) renewed(until time.Time) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.aliveUntil = until
}

// alive reports whether no other instance can have taken this one's leases.
func (h *health) alive() bool {
	h.mu.Lock()
	defer h.mu.Unlock()
	return time.Now().Before(h.aliveUntil)
}

// attended logs only the beginning and the end of an outage.
func (h *health) attended(ctx context.Context, logger *slog.Logger, err error) {
	h.mu.Lock()
	before := h.leaseErr
	h.leaseErr = err
	h.mu.Unlock()
	switch {
	case err != nil && before == nil:
		logger.ErrorContext(ctx, "cannot write to the store; trying on", "error", err)
	case err == nil && before != nil:
		logger.InfoContext(ctx, "the store is back")
	}
}

func (h *health) wrote(err error, counts time.Duration) {
	if err != nil && !errors.Is(err, events.ErrUnavailable) {
		return
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	h.writeErr, h.writeErrUntil = err, time.Now().Add(counts)
}

func (h *health) fault() error {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.leaseErr == nil && time.Now().Before(h.writeErrUntil) {
		return h.writeErr
	}
	return h.leaseErr
}

// Ready fails when the service is draining, when its store cannot be read or has just
// failed a write, or when a plant's log cannot be folded. A broker does not count.
func (s *Service) Ready(ctx context.Context) error {
	if s.running.Err() != nil {
		return ErrStopping
	}
	if err := s.health.fault(); err != nil {
		return err
	}
	for _, st := range s.allStreams() {
		if err := st.fault(); err != nil {
			return fmt.Errorf("plant %q: %w", st.plant, err)
		}
	}
	return s.cfg.Log.Ping(ctx)
}
