// Package cli is the castplan command line, as set out in docs/cli.md. Results
// go to standard output; progress, warnings and errors go to standard error.
package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/castplan/castplan/domain"
)

const (
	exitFailure  = 1
	exitBadInput = 2
)

// Main runs the command in os.Args and gives the exit code. The first interrupt
// ends the command's context; a second one ends the process.
func Main() int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop)

	root, understood := newRoot(), false
	root.PersistentPreRunE = func(cmd *cobra.Command, _ []string) error {
		err := errors.Join(flagsFromEnvironment(cmd.Flags()), cmd.ValidateRequiredFlags(), cmd.ValidateFlagGroups())
		understood = err == nil
		return err
	}
	cmd, err := root.ExecuteContextC(ctx)
	switch {
	case err == nil:
		return 0
	case !understood:
		fmt.Fprintf(os.Stderr, "castplan: %s\nSee '%s --help'.\n", printable(err.Error()), cmd.CommandPath())
		return exitBadInput
	}
	return explainFailure(err)
}

func newRoot() *cobra.Command {
	root := &cobra.Command{
		Use:   "castplan",
		Short: "Plan the casts, slabs and mother plates of a steel plate works",
		Long: `Plan the casts, slabs and mother plates of a steel plate works.

Every flag can also be set by a variable: --time-limit by CASTPLAN_TIME_LIMIT.
The exit code is 0 for success, 1 for a failure and 2 for bad usage or input.`,
		Example: `  castplan generate works
  castplan plan works
  castplan verify works plan.json`,
		Version:       thisBuild().Version,
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.PersistentFlags().Bool("json", false, "print the result as JSON")
	root.AddCommand(
		newPlanCommand(), newVerifyCommand(), newGenerateCommand(), newBenchCommand(),
		newServeCommand(), newDemoCommand(), newImportCommand(), newExportCommand(),
		newExplainCommand(), newBottlenecksCommand(), newQuoteCommand(), newScenarioCommand(), newDiffCommand(),
		newReplayCommand(), newTokenCommand(), newCopyCommand(), newReadyCommand(),
		newVersionCommand(), newManCommand(),
	)
	exemplify(root)
	return root
}

// inputError is an error that the user can put right. It gives exit code 2, as
// domain.Problems do.
type inputError struct{ error }

func (e inputError) Unwrap() error { return e.error }

func badInputf(format string, args ...any) error { return inputError{fmt.Errorf(format, args...)} }

func explainFailure(err error) int {
	if problems, ok := errors.AsType[domain.Problems](err); ok {
		count := counted(min(len(problems), domain.MaxProblems), "problem")
		if len(problems) > domain.MaxProblems {
			count = "over " + count
		}
		fmt.Fprintf(os.Stderr, "%s\ncastplan: the input has %s\n", printable(problems.Error()), count)
		return exitBadInput
	}
	fmt.Fprintf(os.Stderr, "castplan: %s\n", printable(err.Error()))
	if errors.As(err, new(inputError)) {
		return exitBadInput
	}
	return exitFailure
}
