package service

import (
	"context"
	"errors"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/projections"
)

// Scenario is what some changes would make of the plan.
type Scenario struct {
	Revision int             `json:"revision" doc:"That of the live plan."`
	BasedOn  events.Position `json:"based_on" doc:"The last position that the live plan had taken in."`
	Metrics  domain.Metrics  `json:"metrics" doc:"Those of the plan that the changes would bring."`
	Live     domain.Metrics  `json:"live_metrics"`
	// LiveValue lets two policies be compared, whose own values are in different coin.
	LiveValue  *float64          `json:"live_value" doc:"The live plan's value under the scenario's orders and policy; null where it would break a rule."`
	Difference domain.Difference `json:"difference" doc:"From the live plan to the scenario's, released work included."`
}

// Supposing takes the changes of a scenario.
type Supposing struct {
	fork  *fork
	plant string
}

// Scenario lets suppose make changes, and revises a copy of the plan for all of them at
// once, as the service would.
func (s *Service) Scenario(ctx context.Context, plant string, suppose func(context.Context, Supposing) error) (Scenario, error) {
	return inTurn(ctx, s, s.desk.studies, plant, func(ctx context.Context, live *fork) (Scenario, error) {
		f := live.rewind().again()
		if err := suppose(ctx, Supposing{f, plant}); err != nil {
			return Scenario{}, err
		}
		if _, err := f.decide(ctx); err != nil {
			return Scenario{}, err
		}
		last, then := live.Plan.Last, f.decided()
		s := Scenario{Revision: last.Revision, BasedOn: last.BasedOn, Metrics: then.Plan.Last.Metrics, Live: last.Metrics, Difference: differ(live.State, then)}
		kept := openPlan(live.State)
		kept.Metrics = nil
		if report := domain.Check(then.Basis.Case(), kept); len(report.Faults) == 0 {
			s.LiveValue = &report.Metrics.Value
		}
		return s, nil
	})
}

// Differ compares two revisions, each as it was first made.
func (s *Service) Differ(ctx context.Context, plant string, from, to int) (domain.Difference, error) {
	var states []*projections.State
	for _, revision := range []int{from, to} {
		state, err := s.stateOfRevision(ctx, plant, revision)
		if err != nil {
			return domain.Difference{}, err
		}
		states = append(states, (&fork{state, s}).decided())
	}
	return differ(states[0], states[1]), nil
}

// differ counts released and produced plates too, so that a release loses no order.
func differ(before, after *projections.State) domain.Difference {
	d := domain.Differ(before.Plan.Whole(), after.Plan.Whole(), nil, nil)
	d.Before, d.After = new(before.Plan.Last.Horizon), new(after.Plan.Last.Horizon)
	d.Orders = domain.ShiftsOf(progressOf(before), progressOf(after))
	return d
}

// Book is the copy's, with the changes so far. It must not be changed.
func (s Supposing) Book() *projections.Book { return &s.fork.Book }

// maxScenarioEffort is the most that the planner takes by default: some two minutes.
const maxScenarioEffort = 12_000

// Do carries out a command on the copy. Before a release that the changes so far have
// made illegal, the plan is revised for them.
func (s Supposing) Do(ctx context.Context, c Command) error {
	if c.effort > maxScenarioEffort {
		return refuse(ErrInvalid, "a scenario's effort is at most %d, not %d", maxScenarioEffort, c.effort)
	}
	c, err := s.fork.service.lookBack(ctx, s.plant, c)
	if err != nil {
		return err
	}
	if err := s.fork.run(c); !errors.Is(err, errBehind) {
		return err
	}
	if _, err := s.fork.decide(ctx); err != nil {
		return err
	}
	return s.fork.run(c)
}
