package service

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/projections"
)

const (
	// releasePatience is how long a release waits for the plan to catch up.
	releasePatience = 5 * time.Minute
	// triesBeforePin is how often later changes may spoil work before it is pinned. It then
	// takes in no more orders, so a stream of new ones and their cancellations passes it by.
	triesBeforePin = 2
)

// errBehind puts a release off until the plan has caught up.
var errBehind = refuse(ErrNotYet, "the plan has not caught up with the changes before the release")

// Release hands work to the shop floor, once the plan has taken in every change before
// it. The revision is as for Pin.
func Release(w events.Work, revision int) Command {
	return Command{work: w, revision: revision, release: true}
}

func (s *Service) release(ctx context.Context, r Request, c Command) (events.Position, error) {
	if p, repeat, err := s.Recall(ctx, r); err != nil || repeat {
		return p, err
	}
	seen := c.revision
	if now, err := s.Plan(ctx, r.Plant); err == nil && seen == 0 {
		seen = now.Decision.Revision
	}
	deadline := time.Now().Add(releasePatience)
	for try := 1; ; try++ {
		if st := s.stream(r.Plant); st != nil {
			s.followClock(ctx, st)
		}
		if _, err := s.AwaitPlan(ctx, r.Plant, Latest, max(0, time.Until(deadline)).Round(time.Second)); err != nil {
			return 0, err
		}
		p, err := s.write(ctx, r, c)
		if !errors.Is(err, errBehind) || time.Now().After(deadline) {
			return p, s.explainAbsence(ctx, r.Plant, c.work, seen, err)
		}
		if try == triesBeforePin {
			// If it is refused, the next try finds the reason too.
			_, _ = s.write(ctx, Request{Plant: r.Plant, Actor: r.Actor, Cause: r.Cause, Trace: r.Trace}, Pin(c.work, c.revision))
		}
		if !pause(ctx, s.cfg.pace.quiet) {
			return 0, ctx.Err()
		}
	}
}

// releasing does not ask for a plan that has taken in all there is, or a steady stream
// of changes would hold back every release: only that none of them spoils this work.
func releasing(w events.Work, revision int, now time.Time) Command {
	return Command{judge: func(s *projections.State) ([]events.Payload, error) {
		steel, err := readyFor(s, w, revision, "released", domain.Planned, domain.Pinned)
		switch {
		case err != nil:
			return nil, err
		case clockDue(s, now) != nil || !stillLegal(s, steel) || revision > 0 && resized(steel, &s.Basis, &s.Book):
			return nil, errBehind
		}
		return releases(steel, s.Plan.Last.Revision, false), nil
	}}
}

func releases(steel *domain.Plan, revision int, frozen bool) (payloads []events.Payload) {
	for _, c := range steel.Casts {
		c.Status = domain.Released
		payloads = append(payloads, &events.CastReleased{ID: c.ID, Revision: revision, Frozen: frozen, Cast: c})
	}
	for _, a := range steel.Allocations {
		a.Status = domain.Released
		payloads = append(payloads, &events.AllocationReleased{ID: a.Item, Revision: revision, Allocation: a})
	}
	return payloads
}

// stillLegal reports whether part of the plan has come through the pending inputs. Rule
// M9 is one for whole plans.
func stillLegal(s *projections.State, steel *domain.Plan) bool {
	if len(s.Pending) == 0 {
		return true
	}
	h := s.Book.Horizon()
	now := s.Book.Clock.In(h.Open.Policy.Zone())
	for i := range steel.Casts {
		if steel.Casts[i].Start.Time().Before(now) {
			return false
		}
	}
	return s.Book.Plant == s.Basis.Plant &&
		!slices.ContainsFunc(domain.Check(h.Open, steel).Faults, func(f domain.Fault) bool { return f.Rule != "M9" })
}
