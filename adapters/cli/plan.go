package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/castplan/castplan/adapters/tables"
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
}

func newPlanCommand() *cobra.Command {
	var p planCommand
	cmd := &cobra.Command{
		Use:   "plan CASE",
		Short: "Plan a case folder and write plan.json",
		Long: `Plan a case folder, with no service or database, and print the plan's metrics.

Without --time-limit, the same case, flags and solver give the same bytes on
every run. Ctrl-C stops the search and writes the best plan so far.`,
		Example: `  castplan plan works
  castplan plan works --time-limit 20s --preset rush -o rush.json
  castplan plan works --effort 100 -o - | jq .metrics`,
		Args: takes("CASE"),
		RunE: func(cmd *cobra.Command, args []string) error { return p.run(cmd, args[0]) },
	}
	flags := cmd.Flags()
	flags.StringVarP(&p.output, "output", "o", "plan.json", "`file` for the plan; - is standard output")
	flags.DurationVar(&p.timeLimit, "time-limit", 0, "bound on the whole command, such as 20s; given alone, it is used in full")
	flags.IntVar(&p.effort, "effort", 0, "budget of work, about 100 to a second on two cores (default grows with the case)")
	flags.Uint64Var(&p.seed, "seed", 1, "seed of the search")
	p.preset = addPresetFlag(cmd)
	p.method = addChoice(cmd, "method", string(planner.Best), []string{string(planner.Best), string(planner.Paper)},
		"paper is the published pipeline, kept as a baseline")
	p.solver = addSolverFlag(cmd)
	return cmd
}

func addPresetFlag(cmd *cobra.Command) *choice {
	return addChoice(cmd, "preset", "", domain.Presets(), "weights of the value, in place of the policy's preset")
}

func readCase(dir string, preset *choice) (*domain.Case, error) {
	c, err := tables.ReadCase(dir)
	if err == nil {
		c.Policy.Preset = cmp.Or(preset.value, c.Policy.Preset)
	}
	return c, err
}

func (p *planCommand) run(cmd *cobra.Command, dir string) error {
	if err := errors.Join(p.checkBudget(cmd), p.checkOutput(dir)); err != nil {
		return err
	}
	c, err := readCase(dir, p.preset)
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
	out, err := p.write(cmd, result.Plan)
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

// checkOutput refuses a bad path now, rather than after the solve.
func (p *planCommand) checkOutput(dir string) error {
	if p.output == standardOutput {
		return nil
	}
	if output, err := os.Stat(p.output); err == nil {
		for _, name := range caseFiles() {
			if input, err := os.Stat(filepath.Join(dir, name)); err == nil && os.SameFile(input, output) {
				return badInputf("cannot write %s: it is the case's own %s", p.output, name)
			}
		}
	}
	if err := atomicfile.Probe(p.output); err != nil {
		return inputError{err}
	}
	return nil
}

func caseFiles() []string {
	return []string{domain.PlantFile, domain.PolicyFile, domain.OrdersFile, domain.InventoryFile, domain.CapacityFile}
}

func (p *planCommand) solve(cmd *cobra.Command, c *domain.Case, options planner.Options) (*planner.Result, error) {
	ctx := cmd.Context()
	if p.timeLimit > 0 {
		var release func()
		t := newTimetable(processStart, time.Now(), p.timeLimit, len(c.Orders)+len(c.Inventory))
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

// write writes the plan, and tells where the summary goes.
func (p *planCommand) write(cmd *cobra.Command, plan *domain.Plan) (io.Writer, error) {
	if p.output != standardOutput {
		return cmd.OutOrStdout(), tables.WritePlan(p.output, plan)
	}
	data, err := tables.EncodePlan(plan)
	if err == nil {
		_, err = cmd.OutOrStdout().Write(data)
	}
	return cmd.ErrOrStderr(), err
}

// planSummary is what plan prints.
type planSummary struct {
	Output        string            `json:"output"`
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
		Output: p.output, Method: o.Method, Solver: "none", Seed: o.Seed, Metrics: r.Plan.Metrics,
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
}
