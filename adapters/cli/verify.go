package cli

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/castplan/castplan/adapters/tables"
	"github.com/castplan/castplan/domain"
)

func newVerifyCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "verify CASE PLAN",
		Short: "Check a plan against every rule",
		Long: `Check a plan against every rule, and its stated metrics against the case.

The exit code is 1 when a rule is broken, and each fault is named. A plan made
with --preset states its value under that preset: give the same flag here.`,
		Example: `  castplan verify works plan.json
  castplan verify works plan.json --json | jq .totals`,
		Args: takes("CASE", "PLAN"),
	}
	preset, files := addPresetFlag(cmd), addFileFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		c, caseErr := files.readCase(args[0], preset)
		plan, planErr := tables.ReadPlan(args[1])
		if err := allProblems(caseErr, planErr); err != nil {
			return err
		}
		report := domain.Check(c, plan)
		v := verdict{len(report.Faults) == 0, report}
		if err := printResult(cmd, cmd.OutOrStdout(), v, v.print); err != nil {
			return err
		}
		return v.err()
	}
	return cmd
}

// allProblems merges the problems of several inputs, so that one run names all.
func allProblems(errs ...error) error {
	var all domain.Problems
	for _, err := range errs {
		problems, ok := errors.AsType[domain.Problems](err)
		if err != nil && !ok {
			return err
		}
		all = append(all, problems...)
	}
	return all.Err()
}

// verdict is what verify prints.
type verdict struct {
	Feasible bool `json:"feasible"`
	domain.Report
}

func (v verdict) print(w io.Writer) {
	for _, fault := range v.Faults {
		fmt.Fprintln(w, fault)
	}
	if v.Feasible {
		printMetrics(w, &v.Metrics, nil, &v.Totals)
		fmt.Fprintln(w, "\nThe plan keeps every rule.")
	}
}

func (v verdict) err() error {
	if v.Feasible {
		return nil
	}
	var rules []string
	for _, fault := range v.Faults {
		rules = append(rules, fault.Rule)
	}
	slices.Sort(rules)
	return fmt.Errorf("the plan has %s, under %s", counted(len(v.Faults), "fault"), strings.Join(slices.Compact(rules), ", "))
}
