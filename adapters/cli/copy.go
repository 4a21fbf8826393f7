package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"

	"github.com/castplan/castplan/service"
)

func newCopyCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "copy FROM TO",
		Short: "Copy a store, also a live one, and verify its hash chains",
		Long: `Copy a store, and verify every plant's hash chain in both. FROM and TO are each
the path of a SQLite file or a postgres:// URL. A service may run on FROM, but
none on TO.

Events, tokens, idempotency keys and the publisher's place are all copied. Run
again, it adds only what is new. A target with a history of its own is refused.`,
		Example: "  castplan copy castplan.db backup.db\n  castplan copy castplan.db postgres://castplan@db/castplan",
		Args:    takes("FROM", "TO"),
		RunE:    func(cmd *cobra.Command, args []string) error { return redact(runCopy(cmd, args[0], args[1])) },
	}
}

func runCopy(cmd *cobra.Command, source, target string) (err error) {
	if isSameStore(source, target) {
		return badInputf("FROM and TO are the same store")
	}
	ctx := cmd.Context()
	from, err := openStore(ctx, source)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, from.Close()) }()
	release, err := claimStore(ctx, target)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, release()) }()
	to, err := openOrMakeStore(ctx, target)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, to.Close()) }()
	if err := checkUnserved(ctx, to); err != nil {
		return err
	}
	copied, err := service.Copy(ctx, from, to)
	if err != nil {
		return err
	}
	return printResult(cmd, cmd.OutOrStdout(), copied, func(w io.Writer) {
		for _, p := range copied.Plants {
			fmt.Fprintf(w, "Plant %s: %s added; the chain is whole up to position %d, hash %s.\n", p.Plant, counted(p.Events, "event"), p.Position, p.Hash)
		}
		fmt.Fprintf(w, "Copied %s and %s.\n", counted(len(copied.Plants), "plant"), counted(copied.Tokens, "new token"))
	})
}

// checkUnserved does for any store what the claim does for a SQLite file.
func checkUnserved(ctx context.Context, to store) error {
	const name = "copy"
	roll, err := to.Attend(ctx, name, -time.Hour) // It is never alive itself.
	if err = errors.Join(err, to.Leave(ctx, name)); err == nil && len(roll.Instances) > 0 {
		return fmt.Errorf("a service is running on the target (%s): stop it first, and allow 7 s after a crash", roll.Instances[0])
	}
	return err
}
