package service

import (
	"context"
	"errors"
	"fmt"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/planner"
	"github.com/castplan/castplan/planner/lp"
)

// Retold is a plant's history beside what it would have been under another policy. If
// the chain has a difference, nothing else is set.
type Retold struct {
	Chain
	Happened Course `json:"happened"`
	WhatIf   Course `json:"what_if"`
	// CommonDays is the shorter of the two horizons, over which their ends are compared.
	CommonDays int `json:"common_days"`
	// Steps counts those on the shop floor, but for releases by freeze_hours. Unmatched
	// counts those of them that had no counterpart.
	Steps           int                 `json:"steps"`
	Unmatched       int                 `json:"steps_without_counterpart"`
	UnmatchedByType map[events.Type]int `json:"steps_without_counterpart_by_type"`
	// OtherMaker counts the decisions that this build would not repeat under any policy.
	OtherMaker int `json:"decisions_of_another_maker"`
}

// ReplayUnder runs a plant's history again with a policy in place of each that it had.
// The history keeps its own clock and time zone. It only reads the store, and takes no
// From.
func ReplayUnder(ctx context.Context, store events.Store, policy domain.Policy, o ReplayOptions) (Retold, error) {
	if err := policy.Validate(); err != nil {
		return Retold{}, err
	}
	if o.From != 0 {
		return Retold{}, refuse(ErrInvalid, "another policy holds from the start of a history, not from revision %d", o.From)
	}
	chain, err := checkChain(ctx, store, o)
	if err != nil {
		return Retold{}, err
	}
	r := newRetelling(policy, o.Solvers)
	if r.Chain = chain.Chain; r.Difference != nil {
		return r.Retold, nil
	}
	done := 0
	for e, err := range history(ctx, store, o.Plant, chain.through) {
		if err == nil {
			err = r.take(ctx, e)
		}
		if err != nil {
			return Retold{}, err
		}
		if e.Type.IsDecision() && o.Progress != nil {
			done++
			o.Progress(done, chain.decisions)
		}
	}
	err = r.end(ctx)
	return r.Retold, err
}

// retelling keeps two histories in step. The other's events take the position of the
// actual event that led to them, so that based_on means the same in both.
type retelling struct {
	Retold
	policy        domain.Policy
	solvers       []lp.Solver
	actual, other timeline
	// at is the actual event in hand, and solve that of the last actual decision.
	at    events.Envelope
	solve events.Solve
	// pairs gives the other history's cast for an actual one that has had a step.
	pairs map[string]string
}

func newRetelling(policy domain.Policy, solvers []lp.Solver) *retelling {
	r := &retelling{policy: policy, solvers: solvers, pairs: map[string]string{}}
	r.UnmatchedByType = map[events.Type]int{}
	// A history need not put a policy at all.
	r.other.Book.Policy = r.inPlaceOf(&domain.Policy{})
	r.other.Basis.Policy = r.other.Book.Policy
	return r
}

func (r *retelling) inPlaceOf(actual *domain.Policy) *events.PolicySet {
	policy := r.policy
	policy.Date, policy.TimeZone = actual.Date, actual.TimeZone
	return &events.PolicySet{Policy: policy}
}

// take does to the other history what an event did to the actual one, and folds it.
func (r *retelling) take(ctx context.Context, e events.Event) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("event %d does not fit the events before it (%v): audit the log first", e.Position, cause)
		}
	}()
	r.at = e.Envelope
	switch p := e.Payload.(type) {
	case *events.PlanRevised, *events.PlanConfirmed:
		err = r.decideLike(ctx, events.DecisionOf(p))
	case *events.PolicySet:
		r.suppose(r.inPlaceOf(&p.Policy))
	case *events.StockAmended:
		// The item may be used up here, or the surplus of a cast that was never poured.
		if _, held := r.other.Book.Inventory.Get(p.ID); held {
			r.suppose(p)
		}
	case *events.LayoutBanned:
		if r.suppose(p); p.Slab != "" {
			r.Steps++
		}
	default:
		if commandOf(p).judge == nil {
			r.suppose(p)
		} else if !isFrozen(p) {
			err = r.carryOver(ctx, p)
		}
	}
	r.actual.fold(e, r.actual.Book.InForce())
	return err
}

// suppose folds events into the other history.
func (r *retelling) suppose(payloads ...events.Payload) {
	for _, p := range payloads {
		e := events.Event{Envelope: r.at, Payload: p}
		e.Type = p.Type()
		r.other.fold(e, r.actual.Book.InForce())
	}
}

// decideLike decides when the actual history did, on the same inputs and with its seed.
func (r *retelling) decideLike(ctx context.Context, d *events.Decision) error {
	if _, repeatable := makerOf(d.Solve, r.solvers); !repeatable {
		r.OtherMaker++
	}
	r.solve = d.Solve
	if d.Solve.Mode != events.ModeImprove {
		return r.takeIn(ctx, d.BasedOn, d.Solve.Mode == events.ModeReplan)
	}
	if err := r.settle(ctx); err != nil {
		return err
	}
	j := newJob(&r.other.State, r.at.Position)
	j.mode = events.ModeImprove
	if err := r.decide(ctx, j); !errors.Is(err, errNoGain) {
		return err
	}
	return nil
}

// takeIn decides on the other history's inputs up to a position, if it has any. Like the
// service, it solves afresh when a revision fails, and again when it is overtaken.
func (r *retelling) takeIn(ctx context.Context, basedOn events.Position, afresh bool) error {
	if pending := r.other.Pending; len(pending) == 0 || pending[0].Position > basedOn {
		return nil
	}
	j := newJob(&r.other.State, basedOn)
	if j.mode = j.chooseMode(attempts{}); afresh && j.mode == events.ModeRevise {
		j.mode = events.ModeReplan
	}
	switch err := r.decide(ctx, j); {
	case err == nil || ctx.Err() != nil:
		return err
	case errors.Is(err, errOvertaken):
		return r.takeIn(ctx, r.at.Position, afresh)
	case j.mode == events.ModeRevise:
		return r.takeIn(ctx, basedOn, true)
	default:
		return fmt.Errorf("under the other policy, the solve at position %d fails: %w", r.at.Position, err)
	}
}

// settle takes in all that is pending, and the releases that freeze_hours makes of that.
// It ends because each round but the last releases a cast out of a caster's finite day.
func (r *retelling) settle(ctx context.Context) error {
	for len(r.other.Pending) > 0 {
		if err := r.takeIn(ctx, r.at.Position, false); err != nil {
			return err
		}
	}
	return nil
}

// decide solves a job. A full solve gets the effort of the actual one; a revision's
// effort follows from its own change.
func (r *retelling) decide(ctx context.Context, j *job) error {
	solver, _ := makerOf(r.solve, r.solvers)
	if solverVersion(solver) != r.solve.Solver && len(r.solvers) > 0 {
		solver = r.solvers[0]
	}
	j.options = planner.Options{Solver: solver, Seed: r.solve.Seed}
	if isFull(j.mode) && isFull(r.solve.Mode) {
		j.options.Effort = r.solve.Effort
	}
	payload, whole, err := j.run(ctx, runPlanner)
	switch {
	case err != nil:
		return err
	case j.mode == events.ModeImprove && payload.Type() == events.TypePlanConfirmed:
		return errNoGain
	case !j.stillStands(&r.other.State, whole):
		return errOvertaken
	}
	r.suppose(withFreeze(&r.other.State, payload, r.at.Time)...)
	return nil
}

func isFull(mode events.Mode) bool { return mode == events.ModePlan || mode == events.ModeReplan }

// end brings the other plan as far up to date as the actual one is, and measures both.
func (r *retelling) end(ctx context.Context) error {
	if r.actual.Plan.Last == nil {
		return nil
	}
	if len(r.actual.Pending) == 0 {
		if err := r.settle(ctx); err != nil {
			return err
		}
	}
	yardstick := r.actual.Basis.InForce()
	r.CommonDays = min(yardstick.HorizonDays(), r.policy.HorizonDays())
	r.Happened, r.WhatIf = r.actual.course(yardstick, r.CommonDays), r.other.course(yardstick, r.CommonDays)
	return nil
}
