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

// releasePatience is how long a release waits for the plan to catch up.
const releasePatience = 5 * time.Minute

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
	for deadline := time.Now().Add(releasePatience); ; {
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
		if !pause(ctx, s.cfg.pace.quiet) {
			return 0, ctx.Err()
		}
	}
}

// explainAbsence tells work that has left the plan since a revision from work that was
// never there.
func (s *Service) explainAbsence(ctx context.Context, plant string, w events.Work, revision int, err error) error {
	if revision == 0 || !errors.Is(err, ErrNotFound) {
		return err
	}
	if then, readErr := s.PlanOfRevision(ctx, plant, revision); readErr == nil && steelOf(then.Plan, w) != nil {
		return refuse(ErrConflict, "%s %q has left the plan since revision %d", w.Kind, w.ID, revision)
	}
	return err
}

// Pin keeps revisions off a cast or an allocation. With a revision other than zero it
// fails with ErrConflict if the work has changed since.
func Pin(w events.Work, revision int) Command {
	return Command{work: w, revision: revision, judge: func(s *projections.State) ([]events.Payload, error) {
		if _, err := readyFor(s, w, revision, "pinned", domain.Planned); err != nil {
			return nil, err
		}
		hold := events.Hold{ID: w.ID, Revision: s.Plan.Last.Revision}
		return either(w, &events.CastPinned{Hold: hold}, &events.AllocationPinned{Hold: hold}), nil
	}}
}

// Unpin gives pinned work back to the planner.
func Unpin(w events.Work) Command {
	return Command{judge: func(s *projections.State) ([]events.Payload, error) {
		if _, err := readyFor(s, w, 0, "unpinned", domain.Pinned); err != nil {
			return nil, err
		}
		hold := events.Hold{ID: w.ID, Revision: s.Plan.Last.Revision}
		return either(w, &events.CastUnpinned{Hold: hold}, &events.AllocationUnpinned{Hold: hold}), nil
	}}
}

func either(w events.Work, ofCast, ofAllocation events.Payload) []events.Payload {
	if w.Kind == events.KindCast {
		return []events.Payload{ofCast}
	}
	return []events.Payload{ofAllocation}
}

// releasing does not ask for a plan that has taken in all there is, or a steady stream
// of changes would hold back every release: only that none of them spoils this work.
func releasing(w events.Work, revision int, now time.Time) Command {
	return Command{judge: func(s *projections.State) ([]events.Payload, error) {
		steel, err := readyFor(s, w, revision, "released", domain.Planned, domain.Pinned)
		switch {
		case err != nil:
			return nil, err
		case clockDue(s, now) != nil || !stillLegal(s, steel):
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
	for id := range steel.PlatesByOrder() {
		then, _ := s.Basis.Orders.Get(id)
		if o, _ := s.Book.Orders.Get(id); projections.SpecOf(o) != projections.SpecOf(then) {
			return false
		}
	}
	return s.Book.Plant == s.Basis.Plant &&
		!slices.ContainsFunc(domain.Check(h.Open, steel).Faults, func(f domain.Fault) bool { return f.Rule != "M9" })
}

// freeze releases the casts that start within the policy's freeze_hours. It looks only
// at a plan for the time that it is, so nothing is released in hindsight.
func freeze(s *projections.State, now time.Time) []events.Payload {
	policy := s.Book.InForce()
	if policy.FreezeHours == nil || s.Book.Clock != s.Basis.Clock || isLate(s, now) {
		return nil
	}
	until := s.Book.Clock.In(policy.Zone()).Add(freezeSpan(&policy))
	steel := &domain.Plan{Format: domain.PlanFormat}
	for _, c := range s.Plan.Whole().Casts {
		if isOpen(statusOf(s, castWork(&c), c.Status)) && !c.Start.Time().After(until) {
			steel.Casts = append(steel.Casts, c)
		}
	}
	if len(steel.Casts) == 0 || !stillLegal(s, steel) {
		return nil
	}
	return releases(steel, s.Plan.Last.Revision, true)
}

func freezeSpan(p *domain.Policy) time.Duration {
	if p.FreezeHours == nil {
		return 0
	}
	return time.Duration(*p.FreezeHours * float64(time.Hour))
}
