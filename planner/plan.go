package planner

import (
	"context"
	"errors"
	"fmt"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/planner/internal/assemble"
	"github.com/castplan/castplan/planner/internal/best"
	"github.com/castplan/castplan/planner/internal/budget"
	"github.com/castplan/castplan/planner/internal/paper"
)

// Plan plans a case from nothing. When ctx ends it soon returns the best plan so
// far, and no error.
func Plan(ctx context.Context, c *domain.Case, o Options) (*Result, error) {
	s, err := newSolve(c, Previous{}, o)
	if err != nil {
		return nil, err
	}
	s.allow(ctx, fullEffort(c))
	return s.finish(s.afresh(s.budget))
}

// Replan plans c afresh, with ids that count on from the previous plan's. The
// previous plan stays if it is still legal and no worse.
func Replan(ctx context.Context, c *domain.Case, previous Previous, o Options) (*Result, error) {
	s, err := newSolve(c, previous, o)
	if err != nil {
		return nil, err
	}
	s.allow(ctx, fullEffort(c))
	fresh, err := s.afresh(s.budget)
	if err != nil || previous.Plan == nil {
		return s.finish(fresh, err)
	}
	old := *previous.Plan
	if kept, err := s.checked(&old, previous.Serial); err == nil && kept.Plan.Metrics.Value >= fresh.Plan.Metrics.Value {
		kept.Stats, kept.Plan.Metrics.UpperBound = fresh.Stats, fresh.Plan.Metrics.UpperBound
		return s.finish(kept, nil)
	}
	return s.finish(fresh, nil)
}

// afresh solves the case by the chosen method.
func (s *solve) afresh(b *budget.Budget) (*Result, error) {
	switch s.Method {
	case Best, "":
		return s.byBest(b)
	case Paper:
		return s.byPaper(b)
	}
	return nil, fmt.Errorf("there is no method %q", s.Method)
}

func (s *solve) byBest(b *budget.Budget) (*Result, error) {
	d, stats, err := best.Plan(best.Request{
		Works: s.works, Solver: s.Solver, Pool: s.pool, Seed: s.Seed, Report: s.report,
	}, b.Part(s.searchShare()))
	if err != nil {
		return nil, err
	}
	stats.CastsResolved = len(d.Casts)
	return s.assemble(d, assemble.Options{}, stats)
}

func (s *solve) byPaper(b *budget.Budget) (*Result, error) {
	if s.Solver == nil {
		return nil, errors.New("the paper's method needs a solver")
	}
	drafts, err := paper.Plan(s.works, s.Solver, s.pool, b.Part(s.searchShare()), s.report)
	if err != nil {
		return nil, err
	}
	result, err := s.assemble(drafts.After, assemble.Options{}, drafts.Stats)
	if err != nil {
		return nil, err
	}
	before, err := s.assemble(drafts.Before, assemble.Options{}, drafts.Stats)
	if err != nil {
		return nil, err
	}
	result.BeforeFilling = before.Plan.Metrics
	return result, nil
}
