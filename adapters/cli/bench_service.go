package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"os"
	"path/filepath"
	"slices"

	"github.com/castplan/castplan/adapters/httpapi"
	"github.com/castplan/castplan/adapters/sqlite"
	"github.com/castplan/castplan/adapters/tables"
	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/internal/bench"
	"github.com/castplan/castplan/internal/simulation"
	"github.com/castplan/castplan/internal/synthetic"
	"github.com/castplan/castplan/planner"
	"github.com/castplan/castplan/planner/lp"
	"github.com/castplan/castplan/service"
)

// benchSizes say how much the tables of the service measure.
type benchSizes struct {
	// mostChanges bounds a case's own changes; one with none gets drawnChanges.
	mostChanges, drawnChanges, quotes int
	// effort is that of a full solve, or zero for the default.
	effort int
	// orders are the simulated works' at first.
	orders int
	works  simulation.Config
}

var (
	fullSizes  = benchSizes{1_000_000, 20, 100, 0, 900, simulation.Config{Days: 30, Shifts: 4, Arrivals: 160, Happenings: 3}}
	quickSizes = benchSizes{4, 4, 2, 5, 8, simulation.Config{Days: 1, Shifts: 2, Arrivals: 2, Happenings: 1}}
)

// serviceBench measures the tables of the running service.
type serviceBench struct {
	*bench.Setup
	benchSizes
	solver   lp.Solver
	progress io.Writer
	program  string
	served   bench.Served
}

func (b *serviceBench) wants(tables ...string) bool {
	return slices.ContainsFunc(tables, func(table string) bool { return slices.Contains(b.Tables, table) })
}

// measure goes on past a part that fails, and leaves out one that is interrupted.
func (b *serviceBench) measure(ctx context.Context) (err error) {
	if b.program, err = os.Executable(); err != nil {
		return err
	}
	part := func(name string, measure func(scratch string) error) {
		if ctx.Err() != nil {
			return
		}
		scratch, err := os.MkdirTemp("", "castplan-bench-")
		if err == nil {
			defer os.RemoveAll(scratch)
			err = measure(scratch)
		}
		if err != nil && ctx.Err() == nil {
			b.say(name, "failed: %s", printable(err.Error()))
			b.served.Failures = append(b.served.Failures, fmt.Sprintf("%s: %v", name, err))
		}
	}
	for i, c := range b.Cases {
		if b.wants(bench.Revisions) || i == 0 && b.wants(bench.Warm, bench.Replay, bench.Quotes) {
			part(c.Name, func(scratch string) error { return b.serveCase(ctx, c, scratch) })
		}
	}
	if b.wants(bench.Simulation) {
		part(bench.Simulation, func(scratch string) error { return b.simulate(ctx, scratch) })
	}
	b.served.Interrupted = ctx.Err() != nil
	return nil
}

func (b *serviceBench) say(name, format string, args ...any) {
	fmt.Fprintf(b.progress, "[%s] %s\n", printable(name), fmt.Sprintf(format, args...))
}

// serveCase makes one first plan serve all of a case's tables.
func (b *serviceBench) serveCase(ctx context.Context, c *bench.Case, scratch string) (err error) {
	book, err := tables.ReadCase(c.Dir)
	if err != nil {
		return err
	}
	server := &serveProcess{program: b.program, db: filepath.Join(scratch, "castplan.db"), seed: b.Seed, solver: b.Solver, effort: b.effort}
	traffic, first := &bench.Traffic{}, c == b.Cases[0]
	if traffic.URL, err = server.start(ctx); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, server.stop()) }()
	b.say(c.Name, "serving, and making the first plan")
	if err := traffic.Import(ctx, book); err != nil {
		return err
	}
	if first && b.wants(bench.Quotes) {
		b.say(c.Name, "%s", counted(b.quotes, "quote"))
		if b.served.Quotes, err = traffic.Quote(ctx, c, synthetic.Enquiries(traffic.Case, b.quotes, b.Seed)); err != nil {
			return err
		}
	}
	if !b.wants(bench.Revisions, bench.Warm, bench.Replay) {
		return nil
	}
	if err := errors.Join(b.sendChanges(ctx, c, server, traffic), server.stop()); err != nil {
		return err
	}
	if b.wants(bench.Revisions) {
		if err := b.solveAfresh(ctx, c, traffic, scratch); err != nil {
			return err
		}
	}
	if first && b.wants(bench.Warm) && b.solver != nil {
		if err := b.timeStarts(ctx, c, server.db); err != nil {
			return err
		}
	}
	if first && b.wants(bench.Replay) {
		b.say(c.Name, "replaying")
		b.served.Replay, err = server.replay(ctx, c)
	}
	return err
}

// sendChanges restarts the service halfway, so that later decisions start from the store.
func (b *serviceBench) sendChanges(ctx context.Context, c *bench.Case, server *serveProcess, traffic *bench.Traffic) error {
	changes, err := b.changesOf(c, traffic.Case)
	if err != nil {
		return err
	}
	for i, change := range changes {
		if i%50 == 0 {
			b.say(c.Name, "change %d of %d", i+1, len(changes))
		}
		if i == len(changes)/2 {
			if traffic.URL, err = server.restart(ctx); err != nil {
				return err
			}
		}
		if err := traffic.Change(ctx, change); err != nil {
			return fmt.Errorf("change %d: %w", i+1, err)
		}
	}
	return nil
}

func (b *serviceBench) changesOf(c *bench.Case, book *domain.Case) ([]synthetic.Request, error) {
	changes, err := bench.ReadChanges(c.Dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	if len(changes) == 0 {
		for _, change := range synthetic.ChangesFor(book, b.drawnChanges, b.Seed) {
			changes = append(changes, change.Request())
		}
	}
	return changes[:min(len(changes), b.mostChanges)], nil
}

func (b *serviceBench) solveAfresh(ctx context.Context, c *bench.Case, traffic *bench.Traffic, scratch string) error {
	b.say(c.Name, "a fresh solve of %v", b.Limit)
	last, child := *c, planProcess{b.program, filepath.Join(scratch, "plan.json"), b.Seed}
	if last.Dir = scratch; traffic.Case.Policy.Preset != "" {
		last.Preset = traffic.Case.Policy.Preset
	}
	if err := tables.WriteCase(scratch, traffic.Case); err != nil {
		return err
	}
	fresh, err := child.measure(ctx, bench.Run{Case: &last, Method: planner.Best, Solver: b.Solver, Preset: last.Preset, Limit: b.Limit})
	if err = errors.Join(err, ctx.Err()); err == nil {
		b.served.Revisions = append(b.served.Revisions, traffic.Revised(c, fresh.Metrics.Value))
	}
	return err
}

// warmEvery thins the changes out, since each is solved to convergence six times.
const warmEvery = 8

func (b *serviceBench) timeStarts(ctx context.Context, c *bench.Case, db string) error {
	b.say(c.Name, "warm and cold starts")
	log, err := sqlite.OpenReadOnly(ctx, db)
	if err != nil {
		return err
	}
	b.served.Warm, err = bench.TimeStarts(ctx, c, log, b.solver, warmEvery)
	return errors.Join(err, log.Close())
}

// simulate runs the service in this process, whose heap it can then read.
func (b *serviceBench) simulate(ctx context.Context, scratch string) (err error) {
	log, err := sqlite.Open(ctx, filepath.Join(scratch, "castplan.db"))
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, log.Close()) }()
	works := b.works
	works.Case, _ = synthetic.Generate(synthetic.Spec{Orders: b.orders, Days: 2, Seed: b.Seed})
	works.Seed, works.Service = b.Seed, service.Config{Log: log, Solver: b.solver, Seed: b.Seed, Effort: b.effort}
	works.Handler = func(s *service.Service) http.Handler { return httpapi.New(s, httpapi.Options{}) }
	works.Progress = func(d simulation.Day) {
		b.say(bench.Simulation, "day %d of %d: %s", d.Number, works.Days, counted(d.Decisions, "decision"))
	}
	report, err := simulation.Run(ctx, works)
	if len(report.Days) > 0 {
		b.served.Simulation = &bench.Simulated{Orders: b.orders, Arrivals: works.Arrivals, Report: report}
	}
	return err
}
