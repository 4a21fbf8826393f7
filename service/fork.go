package service

import (
	"context"

	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/projections"
)

// fork is a private copy of a plant's state. Commands and decisions do to it just what
// they would do to the plant, and reach no log.
type fork struct {
	*projections.State
	service *Service
}

// fork copies a plant as it stands, which takes no time to speak of.
func (s *Service) fork(ctx context.Context, plant string) (*fork, error) {
	state, err := s.stateAt(ctx, plant, Latest)
	return &fork{state, s}, err
}

// again gives a fork of the fork.
func (f *fork) again() *fork { return &fork{f.Clone(), f.service} }

// run carries out a command, with the wall clock's tick as a write has it.
func (f *fork) run(c Command) error {
	payloads, err := c.on(f.State, f.service.cfg.now())
	if err == nil {
		suppose(f.State, payloads...)
	}
	return err
}

// decide takes in what is pending by the solve that the service would make. Releases by
// freeze_hours are left pending. It gives nil if there is nothing to take in.
func (f *fork) decide(ctx context.Context) (*events.Decision, error) {
	j := f.service.nextJob(f.State, attempts{})
	if j == nil {
		return nil, nil
	}
	payload, _, err := j.run(ctx, f.service.cfg.solve)
	if err != nil {
		return nil, err
	}
	suppose(f.State, withFreeze(f.State, payload, f.service.cfg.now())...)
	return events.DecisionOf(payload), nil
}

// suppose folds events that are in no log.
func suppose(s *projections.State, payloads ...events.Payload) {
	for _, p := range payloads {
		s.Apply(events.Event{Envelope: events.Envelope{Position: s.Position + 1, Type: p.Type()}, Payload: p})
	}
}
