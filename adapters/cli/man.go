package cli

import (
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"
	"github.com/spf13/cobra/doc"
)

func newManCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "man DIR",
		Short:   "Write a manual page for each command",
		Example: "  castplan man ~/.local/share/man/man1 && man castplan-plan",
		Args:    takes("DIR"),
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := os.MkdirAll(args[0], 0o755); err != nil {
				return err
			}
			cmd.Root().DisableAutoGenTag = true
			if err := doc.GenManTree(cmd.Root(), &doc.GenManHeader{Manual: "castplan", Source: "castplan " + thisBuild().Version}, args[0]); err != nil {
				return err
			}
			return printResult(cmd, cmd.OutOrStdout(), map[string]string{"dir": args[0]}, func(w io.Writer) {
				fmt.Fprintf(w, "Wrote the manual pages to %s.\n", args[0])
			})
		},
	}
}

// exemplify gives cobra's own commands what each of ours has.
func exemplify(root *cobra.Command) {
	root.InitDefaultHelpCmd()
	root.InitDefaultCompletionCmd()
	for _, cmd := range root.Commands() {
		switch cmd.Name() {
		case "help":
			cmd.Example = "  castplan help plan"
		case "completion":
			cmd.Example = "  source <(castplan completion bash)"
			for _, shell := range cmd.Commands() {
				shell.Example = fmt.Sprintf("  castplan completion %s > castplan.%[1]s", shell.Name())
			}
		}
	}
}
