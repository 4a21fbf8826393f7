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

// Supposing takes the changes of a scenario. Its methods do to a copy of the plant what
// those of Service do to the plant.
type Supposing struct{ fork *fork }

// Scenario lets suppose make changes, and revises a copy of the plan for all of them at
// once, as the service would.
func (d *Desk) Scenario(ctx context.Context, plant string, suppose func(context.Context, Supposing) error) (Scenario, error) {
	return inTurn(ctx, d, d.studies, plant, func(ctx context.Context, live *fork) (Scenario, error) {
		f := live.rewind().again()
		if err := suppose(ctx, Supposing{f}); err != nil {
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
func (d *Desk) Differ(ctx context.Context, plant string, from, to int) (domain.Difference, error) {
	var states []*projections.State
	for _, revision := range []int{from, to} {
		at, err := d.service.revisionPosition(plant, revision)
		if err != nil {
			return domain.Difference{}, err
		}
		state, err := d.service.stateAt(ctx, plant, at)
		if err != nil {
			return domain.Difference{}, err
		}
		states = append(states, (&fork{state, d.service}).decided())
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

// Import adds or amends parts of the case.
func (s Supposing) Import(parts Parts) error { return s.fork.run(importing(parts)) }

// CancelOrder takes an order off the book.
func (s Supposing) CancelOrder(id string) error { return s.fork.run(cancelling(id)) }

// RemoveStock takes an item out of the yard.
func (s Supposing) RemoveStock(id string) error { return s.fork.run(removing(id)) }

// RestoreCapacity drops a capacity row.
func (s Supposing) RestoreCapacity(date domain.Date, facility string) error {
	return s.fork.run(restoring(date, facility))
}

// Replan makes the scenario's solve a full one.
func (s Supposing) Replan(effort int) error {
	if effort > maxScenarioEffort {
		return refuse(ErrInvalid, "a scenario's effort is at most %d, not %d", maxScenarioEffort, effort)
	}
	return s.fork.run(replanning(effort))
}

// maxScenarioEffort is the most that the planner takes by default: some two minutes.
const maxScenarioEffort = 12_000

// MoveClock moves a manual clock.
func (s Supposing) MoveClock(day domain.Date, at string) error {
	return s.fork.run(movingClock(day, at))
}

// Pin keeps the revision off some work.
func (s Supposing) Pin(w events.Work, revision int) error { return s.fork.run(pinning(w, revision)) }

// Unpin gives work back to the planner.
func (s Supposing) Unpin(w events.Work) error { return s.fork.run(unpinning(w)) }

// Release hands work to the shop floor. If the changes so far have made it illegal, the
// plan is revised for them first.
func (s Supposing) Release(ctx context.Context, w events.Work, revision int) error {
	release := releasing(w, revision, s.fork.service.cfg.now())
	if err := s.fork.run(release); !errors.Is(err, errBehind) {
		return err
	}
	if _, err := s.fork.decide(ctx); err != nil {
		return err
	}
	return s.fork.run(release)
}

// Produce reports released work as produced.
func (s Supposing) Produce(w events.Work, lost []string) error { return s.fork.run(producing(w, lost)) }

// Abort ends released work early.
func (s Supposing) Abort(w events.Work, chargesPoured int, lost []string) error {
	return s.fork.run(aborting(w, chargesPoured, lost))
}

// Scrap writes off a slab.
func (s Supposing) Scrap(slab, reason string) error { return s.fork.run(scrapping(slab, reason)) }

// Reject bans the layout of a planned slab.
func (s Supposing) Reject(slab, reason string) error { return s.fork.run(rejecting(slab, reason)) }

// LiftBan allows a layout again.
func (s Supposing) LiftBan(id string) error { return s.fork.run(lifting(id)) }
