package service

import (
	"context"
	"fmt"
	"runtime"

	"golang.org/x/sync/errgroup"

	"github.com/castplan/castplan/events"
)

// loadAll folds every plant's log.
func (s *Service) loadAll(ctx context.Context) ([]*stream, error) {
	heads, err := s.cfg.Log.Heads(ctx)
	if err != nil {
		return nil, err
	}
	streams := make([]*stream, len(heads))
	loading, ctx := errgroup.WithContext(ctx)
	loading.SetLimit(runtime.GOMAXPROCS(0))
	for i, head := range heads {
		streams[i] = s.newStream(head.Plant)
		loading.Go(func() error {
			if err := streams[i].catchUp(ctx); err != nil {
				return fmt.Errorf("load plant %q: %w", head.Plant, err)
			}
			return nil
		})
	}
	return streams, loading.Wait()
}

// adopt serves a plant that has events, by the given stream unless it has one.
func (s *Service) adopt(st *stream) *stream {
	s.mu.Lock()
	held := s.streams[st.plant]
	if held == nil {
		s.streams[st.plant] = st
	}
	s.mu.Unlock()
	if held != nil {
		return held
	}
	s.spawn(func() { s.relay(s.running, st) })
	s.spawn(func() { s.follow(s.running, st) })
	st.behind.raise()
	return st
}

// follow keeps a plant up with what the other instances append.
func (s *Service) follow(ctx context.Context, st *stream) {
	for offered := false; st.behind.await(ctx); {
		known := st.fault()
		if err := st.refresh(ctx); err != nil {
			if known == nil && st.fault() != nil {
				s.cfg.Logger.ErrorContext(ctx, "cannot read the log", "plant", st.plant, "error", err)
			}
			// The next poll asks again.
			pause(ctx, s.cfg.rhythm.poll)
		} else if !offered {
			offered = true
			s.leasesMoved.raise()
		}
	}
}

// wake is told by the store that a plant's log has grown, or that leases have moved.
func (s *Service) wake(plant string) {
	switch st := s.stream(plant); {
	case st != nil:
		st.behind.raise()
	case plant == "":
		s.leasesMoved.raise()
	default:
		s.pollNow.raise()
	}
}

// poll finds what no wake-up told of, and the plants that were founded elsewhere.
func (s *Service) poll(ctx context.Context) {
	for s.pollNow.awaitFor(ctx, s.cfg.rhythm.poll) {
		heads, err := s.cfg.Log.Heads(ctx)
		if err != nil {
			continue // renewing the leases fails too, and says why
		}
		stored := make(map[string]events.Head, len(heads))
		for _, head := range heads {
			if stored[head.Plant] = head; s.stream(head.Plant) == nil {
				s.adopt(s.newStream(head.Plant))
			}
		}
		for _, st := range s.allStreams() {
			if st.end().Hash != stored[st.plant].Hash || st.fault() != nil {
				st.behind.raise()
			}
		}
	}
}

// current gives a plant's stream with every write that any instance has answered. It
// is empty if the plant has no events. With an error, it is what was last known.
func (s *Service) current(ctx context.Context, plant string) (*stream, error) {
	st := s.stream(plant)
	if st == nil {
		if st = s.newStream(plant); unfitName(plant) {
			return st, nil
		}
		if head, err := s.cfg.Log.Head(ctx, plant); err != nil || head.Position == 0 {
			return st, err
		}
		st = s.adopt(st)
	}
	return st, st.refresh(ctx)
}
