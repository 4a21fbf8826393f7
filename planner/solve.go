package planner

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/planner/internal/assemble"
	"github.com/castplan/castplan/planner/internal/budget"
	"github.com/castplan/castplan/planner/internal/draft"
	"github.com/castplan/castplan/planner/internal/pattern"
	"github.com/castplan/castplan/planner/internal/works"
)

// solve is what one call of Plan, Replan or Revise works with.
type solve struct {
	Options
	works  *works.Works
	pool   *pattern.Pool
	serial int
	budget *budget.Budget
	// best is the best plan that a fresh solve has found, and bound what none can pass.
	best  *Result
	bound *float64
	// partial tells that the case is only a part of the caller's, whose bound is of no use.
	partial bool
}

func newSolve(c *domain.Case, previous Previous, o Options) (*solve, error) {
	if err := c.Validate(); err != nil {
		return nil, err
	}
	if c.Policy.Date == 0 {
		return nil, errors.New("the policy has no date: the planner reads no clock, so give it the first day")
	}
	if o.Effort < 0 || o.Effort > MaxEffort {
		return nil, fmt.Errorf("the effort is %d, and must be from 0 to %d", o.Effort, MaxEffort)
	}
	w := works.New(c)
	return &solve{Options: o, works: w, pool: pattern.NewPool(w, previous.Pool), serial: previous.Serial}, nil
}

// allow sets the budget, with the given effort if the caller names no limit.
func (s *solve) allow(ctx context.Context, effort int) {
	if s.Effort == 0 && s.Spent == nil {
		s.Effort = effort
	}
	work := int64(s.Effort) * workPerEffort
	if s.Effort == 0 {
		work = budget.Unlimited
	}
	s.budget = budget.New(ctx, work, s.Spent)
}

// searchShare leaves a little of the budget for cast-slab design and the check, and past
// hurryAt of the time each cast gets only one try.
const (
	searchShare = 0.975
	hurryAt     = 0.993
)

// step tells the caller of a step that is starting.
func (s *solve) step(name string) { s.report(name, s.best.Plan.Metrics.Value) }

func (s *solve) report(step string, value float64) {
	if s.Report != nil {
		s.Report(Progress{Step: step, Done: s.budget.Done(), Value: value})
	}
}

// assemble designs a draft's cast slabs and checks the plan.
func (s *solve) assemble(d *draft.Draft, o assemble.Options) (*Result, error) {
	o.Seed, o.Serial, o.Stop = s.Seed, s.serial, s.budget.Interrupted
	// A move is about half a unit of work, so this is some 2% of the work so far.
	o.Extra = int(min(s.budget.Used()/25, 20_000_000))
	o.Hurry = func() bool { return s.budget.Interrupted() || s.Spent != nil && s.Spent() > hurryAt }
	plan, serial, err := assemble.Plan(s.works, d, o)
	if err != nil {
		return nil, err
	}
	return s.checked(plan, serial)
}

// checked gives a plan its metrics, if it keeps every rule.
func (s *solve) checked(plan *domain.Plan, serial int) (*Result, error) {
	plan.Metrics = nil
	report := domain.Check(s.works.Case, plan)
	if len(report.Faults) > 0 {
		return nil, fmt.Errorf("the planner broke a rule, and withholds the plan: %s", report.Faults[0])
	}
	if math.IsNaN(report.Metrics.Value) {
		return nil, errors.New("the plan's value is not a number")
	}
	plan.Metrics = &report.Metrics
	return &Result{Plan: plan, Serial: serial}, nil
}

// finish adds to a result what does not depend on its plan.
func (s *solve) finish(result *Result, err error) (*Result, error) {
	if err != nil {
		return nil, err
	}
	result.Pool, result.Effort, result.Unrollable = s.pool.Texts(), s.Effort, s.works.Unrollable()
	if s.Report != nil {
		s.Report(Progress{Step: "done", Done: 1, Value: result.Plan.Metrics.Value})
	}
	return result, nil
}
