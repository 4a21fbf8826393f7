package service

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/planner"
	"github.com/castplan/castplan/planner/lp"
	"github.com/castplan/castplan/projections"
)

// measuringSlack forgives sums that were taken in another order, as a share of the figure.
const measuringSlack = 1e-9

// checkDecision solves a decision again from the state before it. If another engine,
// solver or architecture made it, it names those, and checks what needs no solve.
func checkDecision(ctx context.Context, before *projections.State, e events.Event, solvers []lp.Solver) (maker string, err error) {
	defer blame(before, e, &err)()
	d := events.DecisionOf(e.Payload)
	if err := plausible(before, e); err != nil {
		return "", err
	}
	after := before.Clone()
	after.Apply(e)
	whole, err := after.Plan.Assemble()
	if err != nil {
		return "", err
	}
	whole.Metrics = nil
	stated := statement{e.Payload, whole, &before.Book}

	j := newJob(before, d.BasedOn)
	solver, repeatable := makerOf(d.Solve, solvers)
	j.mode, j.options = d.Solve.Mode, planner.Options{Solver: solver, Seed: d.Solve.Seed, Effort: d.Solve.Effort}
	if !repeatable {
		maker = fmt.Sprintf("engine %s with solver %s on %s", d.Solve.Engine, d.Solve.Solver, d.Solve.Architecture)
		return maker, stated.holds(j, after.Pool.Patterns())
	}
	payload, plan, err := j.run(ctx, runPlanner)
	if err != nil {
		return "", fmt.Errorf("solving it again fails: %w", err)
	}
	return "", stated.matches(payload, plan, comparison{other: "solving it again gives"})
}

// plausible refuses a decision from which no job can be made.
func plausible(before *projections.State, e events.Event) error {
	d, last := events.DecisionOf(e.Payload), before.Plan.Last
	switch mode := d.Solve.Mode; {
	case d.BasedOn >= e.Position || last != nil && d.BasedOn < last.BasedOn:
		return fmt.Errorf("it cannot be based on position %d", d.BasedOn)
	case !slices.Contains([]events.Mode{events.ModePlan, events.ModeReplan, events.ModeRevise, events.ModeImprove}, mode),
		last == nil && mode != events.ModePlan:
		return fmt.Errorf("it cannot have been made in the mode %q", mode)
	}
	return nil
}

// makerOf finds a solve's solver, and reports whether this build would repeat the solve.
func makerOf(s events.Solve, solvers []lp.Solver) (solver lp.Solver, repeatable bool) {
	for _, solver := range append([]lp.Solver{nil}, solvers...) {
		if solverVersion(solver) == s.Solver {
			return solver, s.Engine == planner.Version && s.Architecture == runtime.GOARCH
		}
	}
	return nil, false
}

// statement is a decision as the log has it, with its whole plan and the book that it
// was appended to.
type statement struct {
	payload events.Payload
	whole   *domain.Plan
	book    *projections.Book
}

// holds takes the stated plan for the planner's answer. It must keep the rules, leave
// released work alone, and give every figure that the decision states.
func (s statement) holds(j *job, pool []domain.Pattern) error {
	d := events.DecisionOf(s.payload)
	open := only(s.whole, func(_ events.Work, standing domain.Standing) bool { return standing.Status != domain.Released })
	payload, plan, err := j.decision(&planner.Result{Plan: open, Pool: pool, Serial: d.Serial, Stats: d.Stats, Unrollable: d.Unrollable})
	if err != nil {
		return err
	}
	measured := events.DecisionOf(payload)
	measured.Solve, measured.Metrics.UpperBound, measured.Horizon.UpperBound = d.Solve, d.Metrics.UpperBound, d.Horizon.UpperBound
	return s.matches(payload, plan, comparison{other: "checking its plan gives", slack: measuringSlack})
}

// matches compares the plans first, since a difference there explains all others.
func (s statement) matches(payload events.Payload, whole *domain.Plan, c comparison) error {
	stated, derived := events.DecisionOf(s.payload), events.DecisionOf(payload)
	derived.Overtaken = overtaken(whole, s.book)
	if stated.PlanHash != derived.PlanHash {
		if err := c.first("", s.whole, whole); err != nil {
			return err
		}
	}
	return cmp.Or(
		c.first("type", s.payload.Type(), payload.Type()),
		c.first("metrics, value", stated.Metrics.Value, derived.Metrics.Value),
		c.first("", s.payload, payload),
		c.first("pattern pool", stated.Pool, derived.Pool))
}

// commandOf gives the command behind a step on the shop floor, and an empty one for other events.
func commandOf(p events.Payload) Command {
	w, status := events.StepOf(p)
	switch p := p.(type) {
	case *events.CastPinned, *events.AllocationPinned:
		return Pin(w, 0)
	case *events.CastUnpinned, *events.AllocationUnpinned:
		return Unpin(w)
	case *events.CastReleased, *events.AllocationReleased:
		return Command{judge: func(s *projections.State) ([]events.Payload, error) {
			steel, err := readyFor(s, w, 0, string(status), domain.Planned, domain.Pinned)
			if err != nil {
				return nil, err
			}
			return releases(steel, s.Plan.Last.Revision, isFrozen(p)), nil
		}}
	case *events.CastProduced:
		return Produce(w, p.Lost)
	case *events.AllocationProduced:
		return Produce(w, p.Lost)
	case *events.CastAborted:
		return Abort(w, p.ChargesPoured, p.Lost)
	case *events.AllocationAborted:
		return Abort(w, 0, nil)
	case *events.SlabScrapped:
		return Scrap(p.ID, p.Reason)
	case *events.LayoutBanned:
		if p.Slab != "" {
			return Reject(p.Slab, p.Reason, 0)
		}
	}
	return Command{}
}

func isFrozen(p events.Payload) bool {
	released, ok := p.(*events.CastReleased)
	return ok && released.Frozen
}

// checkStep checks that an event is the very one that its command gives on a state.
func checkStep(s *projections.State, e events.Event, step Command) (err error) {
	defer blame(s, e, &err)()
	payloads, err := step.judge(s)
	switch {
	case err != nil:
		return fmt.Errorf("it would have been refused: %w", err)
	case len(payloads) != 1:
		return errors.New("its command would have changed nothing")
	}
	c, name := comparison{other: "the command gives"}, ""
	w, status := events.StepOf(e.Payload)
	if status != "" {
		name = fmt.Sprintf("%s %q", w.Kind, w.ID)
	}
	if status == domain.Released {
		c.other = "the plan has"
	}
	return c.first(name, e.Payload, payloads[0])
}
