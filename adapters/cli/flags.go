package cli

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/castplan/castplan/adapters/telemetry"
)

// flagsFromEnvironment sets each flag that was not given from its variable. An
// empty variable counts as unset.
func flagsFromEnvironment(flags *pflag.FlagSet) (err error) {
	flags.VisitAll(func(f *pflag.Flag) {
		variable := "CASTPLAN_" + strings.ToUpper(strings.ReplaceAll(f.Name, "-", "_"))
		if value := os.Getenv(variable); value != "" && !f.Changed && f.Name != "help" {
			if bad := flags.Set(f.Name, value); bad != nil {
				err = errors.Join(err, fmt.Errorf("%s: %w", variable, bad))
			}
		}
	})
	return err
}

// takes insists on exactly the named arguments, and says which are missing.
func takes(names ...string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		switch {
		case len(args) < len(names):
			return fmt.Errorf("%s needs %s", cmd.Name(), strings.Join(names[len(args):], " and "))
		case len(args) > len(names):
			return fmt.Errorf("%s does not take the argument %q", cmd.Name(), telemetry.Redact(args[len(names)]))
		}
		return nil
	}
}

// choice is a flag that takes one of a few words.
type choice struct {
	value   string
	options []string
}

func addChoice(cmd *cobra.Command, name, initial string, options []string, usage string) *choice {
	c := &choice{initial, options}
	cmd.Flags().Var(c, name, usage)
	// This fails only for a flag that does not exist or has its completion already.
	_ = cmd.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(options, cobra.ShellCompDirectiveNoFileComp))
	return c
}

func (c *choice) String() string { return c.value }
func (c *choice) Type() string   { return strings.Join(c.options, "|") }

func (c *choice) Set(value string) error {
	if !slices.Contains(c.options, value) {
		return fmt.Errorf("must be one of %s", strings.Join(c.options, ", "))
	}
	c.value = value
	return nil
}

func inRange(flag string, n, least, most int) error {
	if n < least || n > most {
		return badInputf("--%s must be from %d to %d, not %d", flag, least, most, n)
	}
	return nil
}
