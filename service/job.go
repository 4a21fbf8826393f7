package service

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"runtime/debug"
	"slices"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/planner"
	"github.com/castplan/castplan/projections"
)

// failuresBeforeReplan is how often a revision may fail before a full solve is
// tried instead. The planner is deterministic, so a third try would fail too.
const failuresBeforeReplan = 2

// job is one decision in the making. All but its mode and options follow from the state
// at based_on, so a replay that sets those two makes the same decision.
type job struct {
	horizon *projections.Horizon
	// book is that at based_on, and basis the one that the last plan was made for.
	book, basis projections.Book
	// before is the whole of the last plan, and last its decision, or nil.
	before *domain.Plan
	last   *events.Decision
	// previous has the part of that plan which is still open, and its case net of the rest.
	previous planner.Previous
	basedOn  events.Position
	causes   events.Causes
	// inputs are those that the solve takes in, and trigger is the last of them, if any.
	inputs  []events.Event
	trigger events.Envelope

	mode    events.Mode
	options planner.Options
}

// newJob takes in a state's inputs up to a position. The plant must be set by then.
func newJob(s *projections.State, basedOn events.Position) *job {
	j := &job{before: s.Plan.Whole(), last: s.Plan.Last, basedOn: basedOn}
	inputs, book := s.Pending, s.Book.Clone()
	if n := slices.IndexFunc(inputs, func(e events.Event) bool { return e.Position > basedOn }); n >= 0 {
		inputs, book = inputs[:n], s.Basis.Clone()
		for _, e := range inputs {
			book.Apply(e.Payload)
		}
	}
	j.book, j.basis, j.horizon = book, s.Basis.Clone(), book.Horizon()
	j.takeIn(inputs)
	if j.last != nil {
		j.previous = previousOf(s, j.before, inputs)
		newOrdersLast(j.horizon.Open, &s.Basis)
	}
	return j
}

func (j *job) takeIn(inputs []events.Event) {
	j.inputs, j.causes = inputs, events.Causes{Counts: map[events.Type]int{}}
	actors := map[string]bool{}
	for _, e := range inputs {
		j.causes.First, j.causes.Last, j.trigger = cmp.Or(j.causes.First, e.Position), e.Position, e.Envelope
		j.causes.Counts[e.Type]++
		actors[e.Actor] = true
	}
	j.causes.Actors = append([]string{}, slices.Sorted(maps.Keys(actors))...)
}

// previousOf takes what has since been released out of both the last plan and its case,
// so that to the planner a release is no change at all.
func previousOf(s *projections.State, before *domain.Plan, inputs []events.Event) planner.Previous {
	basis, steps := s.Basis.Clone(), map[events.Work]domain.Status{}
	for _, e := range inputs {
		w, status := events.StepOf(e.Payload)
		if status == domain.Released {
			basis.Apply(e.Payload)
		}
		steps[w] = status
	}
	plan := only(before, func(w events.Work, was domain.Standing) bool {
		return isOpen(cmp.Or(steps[w], was.Status, domain.Planned))
	})
	for w, standing := range standings(plan) {
		standing.Status = cmp.Or(steps[w], standing.Status, domain.Planned)
	}
	return planner.Previous{Case: basis.Case(), Plan: plan, Pool: s.Pool.Patterns(), Serial: s.Plan.Last.Serial}
}

// newOrdersLast keeps a new order's id from reaching the search through its place in the
// book: what was quoted comes true under whatever id it is placed.
func newOrdersLast(c *domain.Case, basis *projections.Book) {
	var fresh []domain.Order
	c.Orders = slices.DeleteFunc(c.Orders, func(o domain.Order) bool {
		_, known := basis.Orders.Get(o.ID)
		if !known {
			fresh = append(fresh, o)
		}
		return !known
	})
	c.Orders = append(c.Orders, fresh...)
}

// nextJob takes in all of a state's inputs, or gives nil when there is nothing to plan.
func (s *Service) nextJob(state *projections.State, tries attempts) *job {
	if len(state.Pending) == 0 || state.Book.Plant == nil {
		return nil
	}
	j := newJob(state, state.Position)
	j.mode = j.chooseMode(tries)
	if j.mode == events.ModeRevise {
		// The seed must not depend on when the change comes, for a quote's sake again.
		j.options = planner.Options{Solver: s.cfg.Solver, Seed: s.cfg.Seed + uint64(j.last.Revision)}
		return j
	}
	effort := 0
	for _, e := range state.Pending {
		if asked, ok := e.Payload.(*events.ReplanRequested); ok {
			effort = max(effort, cmp.Or(asked.Effort, s.cfg.Effort))
		}
	}
	j.options = planner.Options{Solver: s.cfg.Solver, Seed: s.cfg.Seed + uint64(j.basedOn), Effort: cmp.Or(effort, s.cfg.Effort)}
	return j
}

// chooseMode solves an empty book's first orders afresh. Plan counts ids from
// the start, so it serves only until the first id is given.
func (j *job) chooseMode(tries attempts) events.Mode {
	if j.last == nil {
		return events.ModePlan
	}
	wasEmpty := len(j.previous.Case.Orders) == 0
	switch {
	case wasEmpty && j.previous.Serial == 0:
		return events.ModePlan
	case wasEmpty, j.causes.Counts[events.TypeReplanRequested] > 0, tries.failed >= failuresBeforeReplan:
		return events.ModeReplan
	}
	return events.ModeRevise
}

func runPlanner(ctx context.Context, mode events.Mode, c *domain.Case, previous planner.Previous, o planner.Options) (*planner.Result, error) {
	switch mode {
	case events.ModePlan:
		return planner.Plan(ctx, c, o)
	case events.ModeReplan:
		return planner.Replan(ctx, c, previous, o)
	case events.ModeImprove:
		return planner.Improve(ctx, previous, o)
	default:
		return planner.Revise(ctx, c, previous, o)
	}
}

// run solves the job and gives the decision, with the whole plan. A bug in the planner
// fails this solve, never the service.
func (j *job) run(ctx context.Context, solve solveFunc) (p events.Payload, whole *domain.Plan, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("panic: %v\n%s", cause, debug.Stack())
		}
	}()
	result, err := j.solveInTime(ctx, solve)
	if err != nil {
		return nil, nil, err
	}
	return j.decision(result)
}

// solveInTime gives a plan whose casts have their slots. The planner knows only how many
// minutes a caster has. Where a cast was released out of turn they lie on both sides of
// it, and a plan may not fit: then that day's casts are held as they were and, failing
// that, the caster gets only its longest stretch.
func (j *job) solveInTime(ctx context.Context, solve solveFunc) (*planner.Result, error) {
	c, previous, options := j.horizon.Open, j.previous, j.options
	for try := range 3 {
		result, err := solve(ctx, j.mode, c, bare(previous), options)
		// An interrupted solve returns its best so far, which no replay could repeat.
		if err = cmp.Or(ctx.Err(), err); err != nil {
			return nil, err
		}
		if try > 0 && result.Plan.Metrics != nil {
			result.Plan.Metrics.UpperBound = nil
		}
		if j.schedule(result.Plan) {
			return result, nil
		}
		if options.Effort = result.Effort; try == 0 {
			previous = holdRoundReleased(previous, j.horizon.Released)
		} else if c, previous = j.horizon.Timetable.Confine(c, true), j.previous; j.mode == events.ModeImprove {
			return nil, errNoGain
		}
	}
	return nil, errors.New("the casts do not fit their casters' time")
}

func holdRoundReleased(previous planner.Previous, released *domain.Plan) planner.Previous {
	if previous.Plan == nil {
		return previous
	}
	plan := *previous.Plan
	plan.Casts = slices.Clone(plan.Casts)
	for i := range plan.Casts {
		c := &plan.Casts[i]
		if slices.ContainsFunc(released.Casts, func(r domain.Cast) bool { return r.Caster == c.Caster && r.Date == c.Date }) {
			c.Status = domain.Pinned
		}
	}
	previous.Plan = &plan
	return previous
}
