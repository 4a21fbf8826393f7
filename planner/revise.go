package planner

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/planner/internal/assemble"
	"github.com/castplan/castplan/planner/internal/draft"
	"github.com/castplan/castplan/planner/internal/revise"
	"github.com/castplan/castplan/planner/lp"
)

// defaultMoveCost is what a revision must gain for each slab of the last plan that it
// changes, where the policy does not say. docs/method.md has the trade-off behind it.
const defaultMoveCost = 0.5

// Revise repairs the previous plan for c. It solves again only what the difference
// between the two cases touches, and whatever survives keeps its id. Where little
// survives it also plans afresh, and takes that plan if it gains more than it moves.
//
// It never solves a MIP, always goes by the method Best, and returns a legal plan soon
// after ctx ends.
func Revise(ctx context.Context, c *domain.Case, previous Previous, o Options) (*Result, error) {
	if previous.Case == nil || previous.Plan == nil {
		return Replan(ctx, c, previous, withoutMIP(o))
	}
	s, r, err := startRevision(c, previous, o)
	if err != nil {
		return nil, err
	}
	s.allow(ctx, revisionEffort(c, r))
	share := searchShare
	if r.Sweeping() {
		share = 0.15
	}
	if err := r.Widen(s.budget.Part(share)); err != nil {
		return nil, err
	}
	repaired, err := s.choose(r, 0)
	if err != nil || !r.Sweeping() || s.budget.Interrupted() {
		return s.finish(repaired, err)
	}
	fresh, err := s.roundPins(s.budget, previous.Plan)
	if err == nil && merit(r, fresh.Plan) <= merit(r, repaired.Plan) {
		repaired.Plan.Metrics.UpperBound, repaired.Stats.Scope = fresh.Plan.Metrics.UpperBound, domain.ScopeAll
		return s.finish(repaired, nil)
	}
	return s.finish(fresh, err)
}

// Improve is one round of search over the whole of a plan whose case has not changed. It
// gives the previous plan back unless another clearly gains more than it moves, so rounds
// with new seeds come to rest. Like Revise it solves no MIP, and ends soon after ctx.
func Improve(ctx context.Context, previous Previous, o Options) (*Result, error) {
	if previous.Case == nil || previous.Plan == nil {
		return nil, errors.New("there is no plan to improve")
	}
	s, r, err := startRevision(previous.Case, previous, o)
	if err != nil {
		return nil, err
	}
	s.allow(ctx, improvementEffort(previous.Case))
	if err := r.Improve(s.budget.Part(searchShare)); err != nil {
		return nil, err
	}
	result, err := s.choose(r, clearGain*math.Abs(r.Repairs[0].Merit-s.works.Base))
	return s.finish(result, err)
}

// clearGain is the share of a plan's worth below which a gain is not worth a revision.
const clearGain = 2e-4

func startRevision(c *domain.Case, previous Previous, o Options) (*solve, *revise.Revision, error) {
	s, err := newSolve(c, previous, withoutMIP(o))
	if err != nil {
		return nil, nil, err
	}
	calm := defaultMoveCost
	if c.Policy.MoveCost != nil {
		calm = *c.Policy.MoveCost
	}
	request := revise.Request{Works: s.works, Solver: s.Solver, Pool: s.pool, Last: previous.Plan, Before: previous.Case, Calm: calm, Seed: s.Seed}
	if s.Report != nil {
		request.Step = func(scope domain.Scope, d *draft.Draft) { s.report("revising the "+string(scope), d.Value(s.works)) }
	}
	return s, revise.Start(request), nil
}

// choose gives the repaired plan with the most merit. The least repair
// stands unless another beats it by the margin.
func (s *solve) choose(r *revise.Revision, margin float64) (*Result, error) {
	first := r.Repairs[0]
	least, err := s.assemble(first.Draft, assemble.Options{Calm: r.Calm})
	if err != nil {
		return nil, err
	}
	if len(r.Repairs) == 1 {
		least.Stats = r.Stats
		return least, nil
	}
	best, base, bar := least, merit(r, least.Plan), margin
	// Cast-slab design seldom adds to what a draft promises, so the widest go first.
	for _, repair := range slices.Backward(r.Repairs[1:]) {
		if repair.Merit-first.Merit <= bar || s.budget.Interrupted() {
			break
		}
		result, err := s.assemble(repair.Draft, assemble.Options{Calm: r.Calm})
		if err != nil {
			return nil, err
		}
		if gain := merit(r, result.Plan) - base; gain > bar+1e-6 && samePins(least.Plan, result.Plan) {
			best, bar = result, gain
		}
	}
	best.Stats = r.Stats
	return best, nil
}

// merit is a plan's value and favours, less the cost of each order slab of the last plan that it moves.
func merit(r *revise.Revision, plan *domain.Plan) float64 {
	moves := domain.Compare(r.Last, plan)
	return plan.Metrics.Value + r.Favour(plan) - r.Calm*float64(moves.OrderSlabs-moves.Untouched)
}

// withoutMIP keeps a solve from the MIP solver, which cannot be interrupted and has one
// lock for the whole process.
func withoutMIP(o Options) Options {
	if o.Method == Paper {
		o.Method = Best // the paper selects its casts by MIP
	}
	if o.Solver != nil {
		o.Solver = linearSolver{o.Solver}
	}
	return o
}

type linearSolver struct{ lp.Solver }

func (s linearSolver) NewModel() lp.Model { return linearModel{s.Solver.NewModel()} }

type linearModel struct{ lp.Model }

// SolveMIP ends as a search does that runs out of nodes with no solution.
func (linearModel) SolveMIP(lp.MIPLimits) (lp.Solution, error) {
	return lp.Solution{Status: lp.Stopped}, nil
}
