package service

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/projections"
)

const (
	// clockStep is the grain of the wall clock, in minutes. It is rounded up, so that no
	// cast is planned for a moment that has passed.
	clockStep = 15
	// clockSkew is how far a machine's clock may lag the plant's without being believed.
	clockSkew = time.Hour
)

// MoveClock sets a manual clock to a day and a time such as "14:30"; "" is the day's start.
func MoveClock(day domain.Date, at string) Command {
	return Command{judge: func(s *projections.State) (_ []events.Payload, err error) {
		b := &s.Book
		switch {
		case b.Plant == nil:
			return nil, errPlantFirst
		case !b.Manual():
			return nil, refuse(ErrConflict, "the plant follows the wall clock: put a policy with a date to move it by hand")
		}
		policy, clock := b.InForce(), domain.Clock{Date: day}
		if policy.Date = day; day == 0 || policy.Validate() != nil {
			return nil, domain.Problems{{Field: "date", Message: "must be a day in the years 1 to 9998"}}
		}
		if at != "" {
			if clock, err = domain.ClockAt(day, at, policy.Zone()); err != nil {
				return nil, domain.Problems{{Field: "time", Message: err.Error()}}
			}
		}
		switch order := clock.Compare(b.Clock); {
		case order == 0:
			return nil, nil
		case order < 0 && b.EverReleased:
			return nil, goesBack(b)
		}
		return []events.Payload{&events.ClockSet{Clock: clock}}, nil
	}}
}

func goesBack(b *projections.Book) error {
	policy := b.InForce()
	return refuse(ErrConflict, "work has been released, so the clock cannot go back from %s", b.Clock.In(policy.Zone()).Format("2006-01-02 15:04"))
}

// wallClock gives the next step of the clock, on the day that it is now.
func wallClock(now time.Time, zone *time.Location) domain.Clock {
	clock := domain.ClockOf(now.In(zone))
	if clock.Minute -= clock.Minute % clockStep; clock.In(zone).Before(now) {
		clock.Minute += clockStep
	}
	return clock
}

// withClock puts a ClockSet before the payloads if they leave a plant that follows the
// wall clock at another time than now. It refuses a policy that turns the clock back.
func withClock(b *projections.Book, payloads []events.Payload, now time.Time) ([]events.Payload, error) {
	hasPlant, policy := b.Plant != nil, cmp.Or(b.Policy, &events.PolicySet{})
	held := policy
	for _, p := range payloads {
		switch p := p.(type) {
		case *events.PlantSet:
			hasPlant = true
		case *events.PolicySet:
			policy = p
		}
	}
	if policy.Policy.Date != 0 {
		if b.EverReleased && b.ClockUnder(&policy.Policy).Compare(b.Clock) < 0 {
			return nil, goesBack(b)
		}
		return payloads, nil
	}
	if !hasPlant || len(payloads) == 0 {
		return payloads, nil
	}
	zone := policy.Policy.Zone()
	clock := wallClock(now, zone)
	behind := b.Clock.In(held.Policy.Zone()).Sub(clock.In(zone))
	switch {
	case behind > clockSkew && b.EverReleased && policy != held:
		return nil, goesBack(b)
	case clock == b.Clock, behind > 0 && policy == held && (behind <= clockSkew || b.EverReleased):
		return payloads, nil
	}
	return append([]events.Payload{&events.ClockSet{Clock: clock}}, payloads...), nil
}

// isLate reports whether the wall clock has passed the plant's.
func isLate(s *projections.State, now time.Time) bool {
	policy := s.Book.InForce()
	return s.Book.Plant != nil && !s.Book.Manual() && wallClock(now, policy.Zone()).Compare(s.Book.Clock) > 0
}

// clockDue gives the wall clock's event if it matters: the day has turned, or a cast
// would start in the past or is to be frozen. An idle plant's log does not tick.
func clockDue(s *projections.State, now time.Time) []events.Payload {
	if !isLate(s, now) {
		return nil
	}
	policy := s.Book.InForce()
	zone := policy.Zone()
	clock := wallClock(now, zone)
	until := clock.In(zone).Add(freezeSpan(&policy))
	if policy.FreezeHours != nil {
		until = until.Add(time.Second)
	}
	if clock.Date == s.Book.Clock.Date && !slices.ContainsFunc(s.Plan.Whole().Casts, func(c domain.Cast) bool {
		return c.Status != domain.Released && c.Start.Time().Before(until)
	}) {
		return nil
	}
	return []events.Payload{&events.ClockSet{Clock: clock}}
}

// followClock appends the time if it is due. Like any commit, it also settles a write
// whose outcome was in doubt.
func (s *Service) followClock(ctx context.Context, st *stream) {
	origin := events.Origin{Time: s.cfg.now(), Actor: "clock", Cause: "wall clock"}
	err := st.commit(ctx, origin, func(state *projections.State) ([]events.Payload, *events.Receipt, error) {
		return clockDue(state, s.cfg.now()), nil, nil
	})
	if err != nil && ctx.Err() == nil {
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
