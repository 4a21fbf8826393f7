package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/castplan/castplan/adapters/coin"
	"github.com/castplan/castplan/adapters/highs"
	"github.com/castplan/castplan/adapters/tables"
	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/internal/atomicfile"
	"github.com/castplan/castplan/internal/bench"
	"github.com/castplan/castplan/planner"
	"github.com/castplan/castplan/planner/lp"
)

type benchCommand struct {
	tables    []string
	timeLimit time.Duration
	seed      uint64
	plot      string
	quick     bool
	solver    solverFlag
}

func newBenchCommand() *cobra.Command {
	var b benchCommand
	cmd := &cobra.Command{
		Use:   "bench CASE...",
		Short: "Measure the planner and the service on case folders and print the tables",
		Long: `Measure the planner and the service on case folders and print the tables as
Markdown.

  methods     best against paper, on each case
  solvers     each solver that is installed, on the first case
  time        value against time, on the first case
  presets     the presets side by side, on the first case
  size        time and peak memory at the default effort, on each case
  cores       two cores against one, on the first case
  revisions   time, calm and value over each case's changes.jsonl, or else over
              20 synthetic changes, sent one at a time to a service
  warm        column generation from the pool against that from nothing, on
              every eighth of the first case's changes; it needs a solver
  replay      the first case's decisions, re-derived on another number of cores
  quotes      the time of 100 quotes, on the first case
  simulation  30 days of a synthetic works; this table needs no case

Each run but the simulation is a process of its own, and each plan is checked
against every rule.
Ctrl-C stops the run under way and prints what has been measured.`,
		Example: `  castplan bench day week --plot value.svg > tables.md
  castplan bench instances/* --tables methods --time-limit 10s
  castplan bench day week --tables revisions,warm,replay,quotes,simulation`,
		Args: func(cmd *cobra.Command, args []string) error {
			if slices.Equal(b.tables, []string{bench.Simulation}) {
				return nil
			}
			return takes("CASE")(cmd, args[:min(len(args), 1)])
		},
		RunE: b.run,
	}
	flags := cmd.Flags()
	flags.StringSliceVar(&b.tables, "tables", bench.Tables(), "`names` of the tables to measure")
	flags.DurationVar(&b.timeLimit, "time-limit", 20*time.Second, "limit of each run of plan, but for the tables size and cores")
	flags.Uint64Var(&b.seed, "seed", 1, "seed of every run")
	flags.StringVar(&b.plot, "plot", "", "SVG `file` for a plot of value against time")
	flags.BoolVar(&b.quick, "quick", false, "try the last five tables out at a tiny size, whose figures mean nothing")
	b.solver = addSolverFlag(cmd)
	return cmd
}

// benchReport is what bench prints.
type benchReport struct {
	Build build `json:"build"`
	*bench.Results
}

func (r benchReport) print(w io.Writer) {
	var versions strings.Builder
	r.Build.print(&versions)
	r.WriteMarkdown(w, strings.ReplaceAll(strings.TrimSpace(versions.String()), "\n", "; "))
}

func (b *benchCommand) run(cmd *cobra.Command, dirs []string) (err error) {
	if err := errors.Join(b.checkFlags(), b.checkPlot()); err != nil {
		return err
	}
	setup := &bench.Setup{Tables: b.tables, Limit: bench.Duration(b.timeLimit), Seed: b.seed}
	if setup.Cases, err = b.survey(cmd.Context(), dirs); err != nil {
		return err
	}
	versions := thisBuild()
	versions.Coin, versions.HiGHS = versionOf(coin.Open()), versionOf(highs.Open())
	solver, err := b.solver.open(cmd.ErrOrStderr())
	if err != nil {
		return err
	}
	if solver == nil && slices.Equal(b.tables, []string{bench.Warm}) {
		return badInputf("the table %s needs a solver", bench.Warm)
	}
	b.chooseSolvers(setup, versions)
	measurements, err := measureAll(cmd.Context(), cmd.ErrOrStderr(), setup)
	if err != nil {
		return err
	}
	report := benchReport{versions, setup.Tabulate(bench.ThisMachine(), measurements)}
	if report.Served, err = b.measureService(cmd.Context(), cmd.ErrOrStderr(), setup, solver); err != nil {
		return err
	}
	return errors.Join(
		printResult(cmd, cmd.OutOrStdout(), report, report.print),
		b.writePlot(cmd.ErrOrStderr(), report.Results),
		benchVerdict(measurements, report.Results),
	)
}

// measureService gives nil if none of its tables is chosen.
func (b *benchCommand) measureService(ctx context.Context, progress io.Writer, setup *bench.Setup, solver lp.Solver) (*bench.Served, error) {
	s := serviceBench{Setup: setup, benchSizes: fullSizes, solver: solver, progress: progress}
	if !s.wants(bench.ServiceTables()...) {
		return nil, nil
	}
	if b.quick {
		s.benchSizes, s.served.Quick = quickSizes, true
	}
	return &s.served, s.measure(ctx)
}

func (b *benchCommand) checkFlags() error {
	if b.timeLimit <= 0 {
		return badInputf("--time-limit must be above 0, not %v", b.timeLimit)
	}
	unknown := func(table string) bool { return !slices.Contains(bench.Tables(), table) }
	if len(b.tables) == 0 || slices.ContainsFunc(b.tables, unknown) {
		return badInputf("--tables must be some of %s, not %q", strings.Join(bench.Tables(), ","), strings.Join(b.tables, ","))
	}
	return nil
}

// checkPlot refuses a bad path now, rather than after the runs.
func (b *benchCommand) checkPlot() error {
	switch {
	case b.plot == "":
		return nil
	case !slices.Contains(b.tables, bench.Time):
		return badInputf("--plot needs %s among the --tables", bench.Time)
	case !strings.EqualFold(filepath.Ext(b.plot), ".svg"):
		return badInputf("--plot writes SVG, so its file must end in .svg, which %q does not", b.plot)
	}
	if err := atomicfile.Probe(b.plot); err != nil {
		return inputError{err}
	}
	return nil
}

// survey reads every case before the first run, and keeps only its outline. A
// case goes by its folder's name or, where that is taken, by its path.
func (b *benchCommand) survey(ctx context.Context, dirs []string) (cases []*bench.Case, err error) {
	for i, dir := range dirs {
		c, err := tables.ReadCase(dir)
		if err != nil {
			return nil, inFolder(dir, err)
		}
		if slices.Contains(b.tables, bench.Revisions) || i == 0 && (slices.Contains(b.tables, bench.Warm) || slices.Contains(b.tables, bench.Replay)) {
			if _, err := bench.ReadChanges(dir); err != nil && !errors.Is(err, fs.ErrNotExist) {
				return nil, inputError{err}
			}
		}
		outline := &bench.Case{
			Name: folderName(dir), Dir: dir, Orders: len(c.Orders), Stock: len(c.Inventory), Days: c.Policy.HorizonDays(),
			StockOnly: len(c.Plant.Casters) == 0, Preset: cmp.Or(c.Policy.Preset, domain.Presets()[0]),
		}
		if slices.ContainsFunc(dirs, func(other string) bool { return other != dir && folderName(other) == outline.Name }) {
			outline.Name = dir
		}
		if slices.Contains(b.tables, bench.Size) || i == 0 && slices.Contains(b.tables, bench.Cores) {
			outline.DefaultEffort = defaultEffort(ctx, c)
		}
		cases = append(cases, outline)
	}
	return cases, nil
}

// inFolder tells which of several cases has the problems.
func inFolder(dir string, err error) error {
	problems, _ := errors.AsType[domain.Problems](err)
	for i := range problems {
		if problems[i].File != dir {
			problems[i].File = filepath.Join(dir, problems[i].File)
		}
	}
	return err
}

func folderName(dir string) string {
	if absolute, err := filepath.Abs(dir); err == nil {
		dir = absolute
	}
	return filepath.Base(dir)
}

// defaultEffort asks the planner, by a solve that is over before it starts.
func defaultEffort(ctx context.Context, c *domain.Case) int {
	ctx, cancel := context.WithCancel(ctx)
	cancel()
	result, err := planner.Plan(ctx, c, planner.Options{})
	if err != nil {
		return 0 // The run itself will report it.
	}
	return result.Effort
}

// chooseSolvers settles auto, so that every run names its solver.
func (b *benchCommand) chooseSolvers(s *bench.Setup, found build) {
	s.Missing = []string{}
	for _, library := range []struct {
		name    string
		version *string
	}{{"coin", found.Coin}, {"highs", found.HiGHS}} {
		if library.version == nil {
			s.Missing = append(s.Missing, library.name)
		} else {
			s.Installed = append(s.Installed, library.name)
		}
	}
	s.Installed = append(s.Installed, bench.NoSolver)
	if s.Solver = b.solver.value; s.Solver == "auto" {
		s.Solver = s.Installed[0]
	}
}

func (b *benchCommand) writePlot(warnings io.Writer, results *bench.Results) error {
	if b.plot == "" {
		return nil
	}
	svg := results.Plot()
	if svg == nil {
		fmt.Fprintln(warnings, "castplan: warning: no plot was written, as no run of value against time has figures")
		return nil
	}
	return atomicfile.Write(b.plot, svg)
}

// benchVerdict fails the command if a measurement shows a fault in the planner or the service.
func benchVerdict(measurements []bench.Measurement, r *bench.Results) (err error) {
	for _, m := range measurements {
		if m.Figures == nil {
			err = errors.Join(err, fmt.Errorf("%v: %s", m.Run, m.Error))
		}
	}
	if r.Served != nil {
		for _, failure := range r.Served.Failures {
			err = errors.Join(err, errors.New(failure))
		}
	}
	if r.SameBytes != nil && !*r.SameBytes {
		err = errors.Join(err, errors.New("one core and two gave different plans"))
	}
	return err
}
