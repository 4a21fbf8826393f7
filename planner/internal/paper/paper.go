// Package paper is the pipeline of Dash, Kalagnanam, Reddy and Song (2007): stock
// first, then candidate casts and their selection, and last template filling. It
// is the baseline that other methods are measured against; docs/paper-method.md
// sets it out.
package paper

import (
	"errors"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/planner/internal/budget"
	"github.com/castplan/castplan/planner/internal/draft"
	"github.com/castplan/castplan/planner/internal/filling"
	"github.com/castplan/castplan/planner/internal/inventory"
	"github.com/castplan/castplan/planner/internal/motherplate"
	"github.com/castplan/castplan/planner/internal/pattern"
	"github.com/castplan/castplan/planner/internal/works"
	"github.com/castplan/castplan/planner/lp"
)

// Each is a share of what the steps before have left; filling has the rest.
const (
	stockShare = 0.05
	castsShare = 0.75
)

// Result is two legal drafts.
type Result struct {
	// Before and After stand on either side of template filling. After is the
	// best that was found.
	Before, After *draft.Draft
	Stats         domain.SolveStats
}

type pipeline struct {
	w      *works.Works
	solver lp.Solver
	pool   *pattern.Pool
	report func(step string, best *draft.Draft)
	// moulds are those at which a cast can be poured, by caster.
	moulds [][]mould

	// current may be worth less than best while its orders are only part made.
	current, best *draft.Draft
	bestValue     float64
	stats         domain.SolveStats
}

// Plan runs the pipeline, and adds the patterns that it finds to the pool. As each
// step begins, report (which may be nil) hears the best legal draft so far, and
// must not change it. An interrupted run returns that draft, and no error.
func Plan(w *works.Works, solver lp.Solver, pool *pattern.Pool, b *budget.Budget,
	report func(step string, best *draft.Draft),
) (Result, error) {
	if solver == nil {
		return Result{}, errors.New("the paper's method needs an LP solver")
	}
	empty := draft.New(w, nil)
	p := &pipeline{w: w, solver: solver, pool: pool, report: report, current: empty, best: empty, bestValue: empty.Value(w)}
	p.listMoulds(b)
	if err := p.allocateStock(b); err != nil {
		return Result{}, err
	}
	casts := b.Part(castsShare)
	for day := range w.Days {
		if err := p.castDay(day, casts.Part(1/float64(w.Days-day))); err != nil {
			return Result{}, err
		}
	}
	before := p.current
	if len(before.Casts) > 0 && !b.Interrupted() {
		if err := atLeast(designWork(len(w.Orders))/2, b, p.fillTemplates); err != nil {
			return Result{}, err
		}
	}
	return Result{Before: before, After: p.best, Stats: p.stats}, nil
}

func (p *pipeline) allocateStock(b *budget.Budget) error {
	if len(p.w.Stock) == 0 || b.Interrupted() {
		return nil
	}
	p.begin("inventory allocation")
	share := 1.0
	for _, moulds := range p.moulds {
		if len(moulds) > 0 {
			share = stockShare
		}
	}
	result, err := inventory.Allocate(inventory.Request{
		Works: p.w, Solver: p.solver, Budget: b.Part(share), Pool: p.pool, Heuristic: true,
	})
	if err != nil {
		return err
	}
	p.absorb(&result)
	p.advance(&draft.Draft{Slabs: result.Slabs})
	return nil
}

func (p *pipeline) fillTemplates(b *budget.Budget) error {
	p.begin("template filling")
	filled, stats, err := filling.Fill(p.w, p.solver, p.pool, b, p.current)
	if err != nil {
		return err
	}
	motherplate.AddStats(&p.stats, stats)
	p.advance(filled)
	return nil
}

func (p *pipeline) begin(step string) {
	if p.report != nil {
		p.report(step, p.best)
	}
}

func (p *pipeline) advance(d *draft.Draft) {
	p.current = d
	if value := d.Value(p.w); value >= p.bestValue {
		p.best, p.bestValue = d, value
	}
}

// absorb keeps a design's patterns and figures. No design may be running.
func (p *pipeline) absorb(r *motherplate.Result) {
	p.pool.Add(r.Patterns...)
	motherplate.AddStats(&p.stats, r.Stats)
}
