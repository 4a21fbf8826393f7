package cli

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/sync/errgroup"

	"github.com/castplan/castplan/adapters/tables"
	"github.com/castplan/castplan/adapters/web"
	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/internal/atomicfile"
	"github.com/castplan/castplan/planner"
)

// standardOutput is the path that stands for it.
const standardOutput = "-"

type planCommand struct {
	output         string
	timeLimit      time.Duration
	effort         int
	seed           uint64
	preset, method *choice
	solver         solverFlag
	files          *fileFlags
	noReport       bool
	sheets         string
}

func newPlanCommand() *cobra.Command {
	var p planCommand
	cmd := &cobra.Command{
		Use:   "plan CASE",
		Short: "Plan a case, and write plan.json and its report",
		Long: `Plan a case folder or workbook, with no service or database, and print the
plan's metrics. Beside plan.json it writes the casts, the slabs, the cutting list
and the order status, as plan-report.xlsx and as CSV files.

Without --time-limit, the same case, flags and solver give the same bytes on
every run. Ctrl-C stops the search and writes the best plan so far.`,
		Example: `  castplan plan works
  castplan plan works --report plan.html
  castplan plan works --time-limit 20s --preset rush -o rush.json
  castplan plan works --effort 100 -o - | jq .metrics`,
		Args: takes("CASE"),
		RunE: func(cmd *cobra.Command, args []string) error { return p.run(cmd, args[0]) },
	}
	flags := cmd.Flags()
	flags.StringVarP(&p.output, "output", "o", "plan.json", "`file` for the plan, after which the report is named; - is standard output, with no report")
	flags.StringVar(&p.sheets, "report", "", "HTML `file` for the drawings, which prints as cast sheets and cutting sheets")
	flags.BoolVar(&p.noReport, "no-report", false, "write no workbook or CSV files")
	flags.DurationVar(&p.timeLimit, "time-limit", 0, "bound on the whole command, such as 20s; given alone, it is used in full")
	flags.IntVar(&p.effort, "effort", 0, "budget of work, about 100 to a second on two cores (default grows with the case)")
	flags.Uint64Var(&p.seed, "seed", 1, "seed of the search")
	p.preset = addPresetFlag(cmd)
	p.method = addChoice(cmd, "method", string(planner.Best), []string{string(planner.Best), string(planner.Paper)},
		"paper is the published pipeline, kept as a baseline")
	p.solver, p.files = addSolverFlag(cmd), addFileFlags(cmd)
	return cmd
}

func addPresetFlag(cmd *cobra.Command) *choice {
	return addChoice(cmd, "preset", "", domain.Presets(), "weights of the value, in place of the policy's preset")
}

func readCase(dir string, preset *choice) (*domain.Case, error) {
	return new(fileFlags).readCase(dir, preset)
}

func (p *planCommand) run(cmd *cobra.Command, dir string) error {
	if err := errors.Join(p.checkBudget(cmd), p.checkOutput(dir)); err != nil {
		return err
	}
	c, err := p.files.readCase(dir, p.preset)
	if err != nil {
		return err
	}
	options := planner.Options{Method: planner.Method(p.method.value), Seed: p.seed, Effort: p.effort}
	if options.Solver, err = p.solver.open(cmd.ErrOrStderr()); err != nil {
		return err
	}
	if options.Solver == nil && options.Method == planner.Paper {
		return badInputf("--method paper needs a solver library")
	}
	result, err := p.solve(cmd, c, options)
	if err != nil {
		return err
	}
	report := domain.Check(c, result.Plan)
	if len(report.Faults) > 0 {
		return fmt.Errorf("the planner broke a rule, so no plan was written: %v", report.Faults[0])
	}
	out, err := p.write(cmd, c, result.Plan, options)
	if err != nil {
		return err
	}
	summary := p.summarise(options, result, report.Totals)
	return printResult(cmd, out, summary, summary.print)
}

func (p *planCommand) checkBudget(cmd *cobra.Command) error {
	if cmd.Flags().Changed("time-limit") && p.timeLimit <= 0 {
		return badInputf("--time-limit must be above 0, not %v", p.timeLimit)
	}
	if cmd.Flags().Changed("effort") {
		return inRange("effort", p.effort, 1, math.MaxInt32)
	}
	return nil
}

// reportStem gives the path after which the report's files are named, or "" if there
// are none: a device or a pipe has nothing beside it.
func (p *planCommand) reportStem() string {
	if info, err := os.Stat(p.output); p.noReport || p.output == standardOutput || strings.HasPrefix(p.output, "/dev/") || err == nil && !info.Mode().IsRegular() {
		return ""
	}
	return strings.TrimSuffix(p.output, filepath.Ext(p.output))
}

func (p *planCommand) reportFiles() []string {
	files := []string{}
	if stem := p.reportStem(); stem != "" {
		files = tables.ReportNames(stem)
	}
	if p.sheets != "" {
		files = append(files, p.sheets)
	}
	return files
}

// checkOutput refuses a bad path now, rather than after the solve.
func (p *planCommand) checkOutput(path string) error {
	outputs := p.reportFiles()
	if p.output != standardOutput {
		outputs = append([]string{p.output}, outputs...)
	}
	if p.sheets != "" && (p.sheets == standardOutput || slices.ContainsFunc(outputs[:len(outputs)-1], func(other string) bool {
		return filepath.Clean(other) == filepath.Clean(p.sheets) || sameFile(other, p.sheets)
	})) {
		return badInputf("--report needs a file of its own, such as plan.html")
	}
	dir, own := path, []string{}
	if info, err := os.Stat(path); err == nil && !info.IsDir() {
		dir, own = filepath.Dir(path), append(own, path)
	}
	entries, _ := os.ReadDir(dir) // Reading the case will say what is wrong with it.
	for _, entry := range entries {
		if name := entry.Name(); tables.PartNamed(name) != "" || tables.MayHoldCase(name) {
			own = append(own, filepath.Join(dir, name))
		}
	}
	for _, output := range outputs {
		if at := slices.IndexFunc(own, func(input string) bool { return sameFile(input, output) }); at >= 0 {
			return badInputf("cannot write %s: it is the case's own %s", output, filepath.Base(own[at]))
		}
		if part := tables.PartNamed(output); part != "" && sameFile(dir, filepath.Dir(output)) {
			return badInputf("cannot write %s: it would be taken for the case's %s", output, part)
		}
		if err := atomicfile.Probe(output); err != nil {
			return inputError{err}
		}
	}
	return nil
}

func sameFile(a, b string) bool {
	first, err := os.Stat(a)
	second, otherErr := os.Stat(b)
	return err == nil && otherErr == nil && os.SameFile(first, second)
}

func caseFiles() []string {
	return []string{domain.PlantFile, domain.PolicyFile, domain.OrdersFile, domain.InventoryFile, domain.CapacityFile}
}

func (p *planCommand) solve(cmd *cobra.Command, c *domain.Case, options planner.Options) (*planner.Result, error) {
	ctx := cmd.Context()
	if p.timeLimit > 0 {
		var release func()
		t := newTimetable(processStart, time.Now(), p.timeLimit-p.afterwards(c), len(c.Orders)+len(c.Inventory))
		ctx, release = t.enforce(ctx, &options)
		defer release()
	}
	stopBar := showProgress(&options)
	result, err := planner.Plan(ctx, c, options)
	stopBar()
	if err == nil && cmd.Context().Err() != nil {
		fmt.Fprintln(cmd.ErrOrStderr(), "castplan: interrupted; writing the best plan so far")
	}
	return result, err
}

// afterwards is the time that explaining the orders and writing the report take out of
// the limit.
func (p *planCommand) afterwards(c *domain.Case) time.Duration {
	perOrder := 30 * time.Microsecond
	if p.reportStem() != "" {
		perOrder *= 2
	}
	if p.sheets != "" {
		perOrder += 60 * time.Microsecond
	}
	return time.Duration(len(c.Orders)) * perOrder
}

// write writes the plan and its report, and tells where the summary goes.
func (p *planCommand) write(cmd *cobra.Command, c *domain.Case, plan *domain.Plan, options planner.Options) (io.Writer, error) {
	if !domain.NewTimetable(c, 0, nil).Place(plan.Casts) {
		fmt.Fprintln(cmd.ErrOrStderr(), "castplan: warning: a caster's day is too short for its casts, so some have no start and end")
	}
	// An interrupt ends the search, not the writing.
	orders, err := planner.Explain(context.WithoutCancel(cmd.Context()), c, plan, planner.Options{Solver: options.Solver})
	if err != nil {
		return nil, err
	}
	var (
		work  errgroup.Group
		files []tables.File
	)
	if stem := p.reportStem(); stem != "" {
		work.Go(func() (err error) {
			files, err = tables.Report{Case: c, Plan: plan, Orders: orders}.Encode(filepath.Base(stem))
			return err
		})
	}
	if p.sheets != "" {
		work.Go(func() error {
			var page bytes.Buffer
			if err := web.WriteReport(&page, c, plan); err != nil {
				return err
			}
			return atomicfile.Write(p.sheets, page.Bytes())
		})
	}
	data, err := tables.EncodePlan(plan, orders)
	out := cmd.OutOrStdout()
	switch {
	case err != nil:
	case p.output == standardOutput:
		_, err = out.Write(data)
		out = cmd.ErrOrStderr()
	default:
		err = atomicfile.Write(p.output, data)
	}
	if err = errors.Join(err, work.Wait()); err != nil || files == nil {
		return out, err
	}
	return out, tables.WriteFiles(filepath.Dir(p.output), files)
}

// planSummary is what plan prints.
type planSummary struct {
	Output        string            `json:"output"`
	Report        []string          `json:"report"`
	Method        planner.Method    `json:"method"`
	Solver        string            `json:"solver"`
	Seed          uint64            `json:"seed"`
	Effort        int               `json:"effort,omitempty"`
	Metrics       *domain.Metrics   `json:"metrics"`
	Gap           *float64          `json:"gap"`
	BeforeFilling *domain.Metrics   `json:"before_filling,omitempty"`
	Unrollable    []string          `json:"unrollable"`
	Stats         domain.SolveStats `json:"stats"`
	Totals        domain.Totals     `json:"totals"`
}

func (p *planCommand) summarise(o planner.Options, r *planner.Result, totals domain.Totals) *planSummary {
	s := &planSummary{
		Output: p.output, Report: p.reportFiles(), Method: o.Method, Solver: "none", Seed: o.Seed, Metrics: r.Plan.Metrics,
		BeforeFilling: r.BeforeFilling, Unrollable: append([]string{}, r.Unrollable...), Stats: r.Stats, Totals: totals,
	}
	if o.Solver != nil {
		s.Solver = o.Solver.Version()
	}
	if p.timeLimit == 0 {
		s.Effort = r.Effort
	}
	if gap, defined := s.Metrics.Gap(); defined {
		s.Gap = &gap
	}
	return s
}

func (s *planSummary) print(w io.Writer) {
	printMetrics(w, s.Metrics, s.BeforeFilling, &s.Totals)
	if n := len(s.Unrollable); n > 0 {
		const most = 50
		fmt.Fprintf(w, "\n%s left unplanned, as no mill can roll and no stock plate can hold the size: %s",
			counted(n, "order"), strings.Join(s.Unrollable[:min(n, most)], ", "))
		if n > most {
			fmt.Fprintf(w, " and %d more, which --json lists", n-most)
		}
		fmt.Fprintln(w)
	}
	if s.Output != standardOutput {
		fmt.Fprintf(w, "\nWrote %s.\n", s.Output)
	}
	if len(s.Report) > 0 {
		fmt.Fprintf(w, "Its casts, slabs, cutting list and order status are in %s, and in CSV files beside it.\n", s.Report[0])
	}
}
