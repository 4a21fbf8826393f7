package service

import (
	"cmp"
	"context"
	"fmt"
	"runtime/debug"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/planner"
)

// failuresBeforeReplan is how often a revision may fail before a full solve is
// tried instead. The planner is deterministic, so a third try would fail too.
const failuresBeforeReplan = 2

// job is a solve's arguments, copied out of the state so that it holds no lock.
type job struct {
	c        *domain.Case
	previous planner.Previous
	// last is the previous decision, or nil.
	last    *events.Decision
	basedOn events.Position
	causes  events.Causes
	// trigger is the last input that the solve takes in.
	trigger events.Envelope
	mode    events.Mode
	options planner.Options
}

// nextJob gives nil when there is nothing to plan.
func (s *Service) nextJob(st *stream, tries attempts) *job {
	st.mu.RLock()
	defer st.mu.RUnlock()
	state := &st.state
	if len(state.Pending) == 0 || state.Book.Plant == nil {
		return nil
	}
	j := &job{
		c: state.Book.Case(), last: state.Plan.Last, basedOn: st.head.Position,
		trigger: state.Pending[len(state.Pending)-1].Envelope,
	}
	if j.last != nil {
		j.previous = planner.Previous{Case: state.Basis.Case(), Plan: st.plan, Pool: state.Pool.Patterns(), Serial: j.last.Serial}
	}
	j.causes = events.Causes{First: state.Pending[0].Position, Last: j.trigger.Position, Counts: map[events.Type]int{}, Actors: []string{}}
	effort := 0
	for _, e := range state.Pending {
		j.causes.Counts[e.Type]++
		if asked, ok := e.Payload.(*events.ReplanRequested); ok {
			effort = max(effort, cmp.Or(asked.Effort, s.cfg.Effort))
		}
	}
	j.mode = j.chooseMode(tries)
	j.options = planner.Options{Solver: s.cfg.Solver, Seed: s.cfg.Seed + uint64(j.basedOn)}
	if j.mode != events.ModeRevise {
		j.options.Effort = cmp.Or(effort, s.cfg.Effort)
		if s.cfg.Progress != nil {
			j.options.Report = func(p planner.Progress) { s.cfg.Progress(st.plant, p) }
		}
	}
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
	default:
		return planner.Revise(ctx, c, previous, o)
	}
}

// run solves the job and gives the decision. A bug in the planner fails this
// solve, never the service.
func (j *job) run(ctx context.Context, solve solveFunc) (p events.Payload, plan *domain.Plan, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("panic: %v\n%s", cause, debug.Stack())
		}
	}()
	result, err := solve(ctx, j.mode, j.c, j.previous, j.options)
	// An interrupted solve returns its best so far, which no replay could repeat.
	if err = cmp.Or(ctx.Err(), err); err != nil {
		return nil, nil, err
	}
	p, err = j.decision(result)
	return p, result.Plan, err
}
