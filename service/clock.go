package service

import (
	"context"
	"time"
	_ "time/tzdata" // a plant's day must not depend on the machine's zone files

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/projections"
)

// withClock puts a ClockSet before the payloads if they leave a plant that
// follows the wall clock on another day than today. A policy with no time zone
// is in that of now, which is the machine's, as when a case folder is read.
func withClock(b *projections.Book, payloads []events.Payload, now time.Time) ([]events.Payload, error) {
	hasPlant, policy := b.Plant != nil, b.Policy
	for _, p := range payloads {
		switch p := p.(type) {
		case *events.PlantSet:
			hasPlant = true
		case *events.PolicySet:
			policy = p
		}
	}
	if policy == nil {
		policy = &events.PolicySet{}
	}
	if !hasPlant || policy.Policy.Date != 0 {
		return payloads, nil
	}
	if name := policy.Policy.TimeZone; name != "" {
		zone, err := time.LoadLocation(name)
		if err != nil {
			return nil, err
		}
		now = now.In(zone)
	}
	if today := domain.DateOf(now); today != b.Clock {
		return append([]events.Payload{&events.ClockSet{Clock: domain.Clock{Date: today}}}, payloads...), nil
	}
	return payloads, nil
}

// watchClock polls, since a timer set for midnight would miss it on a machine
// that sleeps or has its clock set.
func (s *Service) watchClock(ctx context.Context) {
	for pause(ctx, s.cfg.pace.tick) {
		for _, st := range s.allStreams() {
			s.followClock(ctx, st)
		}
	}
}

// followClock appends the day if it has turned. Like any commit, it also settles
// a write whose outcome was in doubt.
func (s *Service) followClock(ctx context.Context, st *stream) {
	origin := events.Origin{Time: s.cfg.now(), Actor: "clock", Cause: "wall clock"}
	_, err := st.commit(ctx, origin, func() ([]events.Payload, *events.Receipt, error) {
		payloads, err := withClock(&st.state.Book, nil, s.cfg.now())
		return payloads, nil, err
	})
	if err != nil {
		s.cfg.Logger.ErrorContext(ctx, "cannot follow the clock", "plant", st.plant, "error", err)
	}
}

// pause waits, and reports whether the context is still alive.
func pause(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(d):
		return true
	}
}
