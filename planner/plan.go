package planner

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/planner/internal/assemble"
	"github.com/castplan/castplan/planner/internal/best"
	"github.com/castplan/castplan/planner/internal/bound"
	"github.com/castplan/castplan/planner/internal/budget"
	"github.com/castplan/castplan/planner/internal/draft"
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

// afresh solves the case by the chosen method.
func (s *solve) afresh(b *budget.Budget) (*Result, error) {
	if _, err := s.offer(&draft.Draft{}); err != nil {
		return nil, err
	}
	switch s.Method {
	case Best, "":
		return s.byBest(b)
	case Paper:
		return s.byPaper(b)
	}
	return nil, fmt.Errorf("there is no method %q", s.Method)
}

// The bound takes this share of the budget, but no more than this work for each order.
const (
	boundShare = 0.1
	boundWork  = 1000
)

func (s *solve) byBest(b *budget.Budget) (*Result, error) {
	method := &best.Method{
		Works: s.works, Solver: s.Solver, Pool: s.pool, Rand: rand.New(rand.NewPCG(s.Seed, 0)), Step: s.step, Offer: s.offer,
	}
	if err := method.Sketch(b.Part(0.1)); err != nil {
		return nil, err
	}
	if err := s.prove(b); err != nil {
		return nil, err
	}
	if !s.proven() {
		if err := method.Plan(b.Part(searchShare)); err != nil {
			return nil, err
		}
	}
	return s.bestResult(method.Stats), nil
}

func (s *solve) byPaper(b *budget.Budget) (*Result, error) {
	if s.Solver == nil {
		return nil, errors.New("the paper's method needs a solver")
	}
	if err := s.prove(b); err != nil {
		return nil, err
	}
	drafts, err := paper.Plan(s.works, s.Solver, s.pool, b.Part(searchShare), func(step string, d *draft.Draft) {
		s.report(step, d.Value(s.works))
	})
	if err != nil {
		return nil, err
	}
	s.step("designing cast slabs")
	before, err := s.assemble(drafts.Before, assemble.Options{})
	if err == nil {
		_, err = s.offer(drafts.After)
	}
	if err != nil {
		return nil, err
	}
	result := s.bestResult(drafts.Stats)
	result.BeforeFilling = before.Plan.Metrics
	return result, nil
}

// prove finds the upper bound, if there is a solver.
func (s *solve) prove(b *budget.Budget) error {
	if s.Solver == nil || s.partial {
		return nil
	}
	s.step("proving a bound")
	value, err := bound.Prove(s.works, s.Solver, b.Part(boundShare).AtMost(boundWork*int64(len(s.works.Orders)+1000)))
	s.bound = &value
	return err
}
