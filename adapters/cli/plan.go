package cli

import (
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/spf13/cobra"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/planner"
)

type planCommand struct {
	output         string
	timeLimit      time.Duration
	effort         int
	seed           uint64
	preset, method *choice
	solver         solverFlag
	files          *fileFlags
	noTables       bool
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
	flags.BoolVar(&p.noTables, "no-tables", false, "write no workbook or CSV files")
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
