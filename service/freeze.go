package service

import (
	"time"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/projections"
)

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
	if len(steel.Casts) == 0 || !stillLegal(s, steel) || resized(steel, &s.Basis, &s.Book) {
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
