package cli

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/castplan/castplan/adapters/tables"
	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/internal/atomicfile"
	"github.com/castplan/castplan/internal/synthetic"
)

const changesFile = "changes.jsonl"

type generateCommand struct {
	spec  synthetic.Spec
	date  string
	force bool
}

func newGenerateCommand() *cobra.Command {
	var g generateCommand
	cmd := &cobra.Command{
		Use:   "generate DIR",
		Short: "Write a synthetic case of any size",
		Long: `Write a synthetic case: an order book, a plant scaled to it, stock, and a run of
changes to send to the service. The same flags give the same files.`,
		Example: `  castplan generate works
  castplan generate week --orders 50000 --days 7 --seed 2`,
		Args: takes("DIR"),
		RunE: func(cmd *cobra.Command, args []string) error { return g.run(cmd, args[0]) },
	}
	flags := cmd.Flags()
	flags.IntVar(&g.spec.Orders, "orders", 300, "orders in the book")
	flags.IntVar(&g.spec.Days, "days", 1, "days in the horizon")
	flags.IntVar(&g.spec.Changes, "changes", 60, "lines in "+changesFile)
	flags.Uint64Var(&g.spec.Seed, "seed", 1, "seed of the generator")
	flags.StringVar(&g.date, "date", "2027-01-04", "first `day` of the horizon")
	flags.BoolVar(&g.force, "force", false, "replace a case that is already in DIR")
	return cmd
}

func (g *generateCommand) run(cmd *cobra.Command, dir string) error {
	if err := g.check(dir); err != nil {
		return err
	}
	c, changes := synthetic.Generate(g.spec)
	lines, err := synthetic.EncodeChanges(changes)
	if err != nil {
		return err
	}
	if err := tables.WriteCase(dir, c); err != nil {
		return inputError{err}
	}
	if err := atomicfile.Write(filepath.Join(dir, changesFile), lines); err != nil {
		return inputError{err}
	}
	result := map[string]any{"dir": dir, "orders": len(c.Orders), "inventory": len(c.Inventory), "days": g.spec.Days, "changes": len(changes)}
	return printResult(cmd, cmd.OutOrStdout(), result, func(w io.Writer) {
		fmt.Fprintf(w, "Wrote a synthetic case to %s: %s, %s, %s, %s and %s.\n", dir,
			counted(len(c.Orders), "order"), counted(len(c.Inventory), "stock item"),
			counted(len(c.Plant.Casters), "caster"), counted(len(c.Plant.Mills), "mill"), counted(len(changes), "change"))
	})
}

func (g *generateCommand) check(dir string) error {
	var dateErr error
	if g.spec.Date, dateErr = domain.ParseDate(g.date); dateErr != nil {
		dateErr = badInputf("--date: %w", dateErr)
	}
	return errors.Join(
		inRange("orders", g.spec.Orders, 0, domain.MaxRows),
		inRange("days", g.spec.Days, 1, domain.MaxDays),
		inRange("changes", g.spec.Changes, 0, domain.MaxRows),
		dateErr, g.checkVacant(dir),
	)
}

func (g *generateCommand) checkVacant(dir string) error {
	for _, name := range append(caseFiles(), changesFile) {
		if _, err := os.Lstat(filepath.Join(dir, name)); err == nil && !g.force {
			return badInputf("%s already holds %s: choose another folder, or replace the case with --force", dir, name)
		}
	}
	return nil
}

func caseFiles() []string {
	return []string{domain.PlantFile, domain.PolicyFile, domain.OrdersFile, domain.InventoryFile, domain.CapacityFile}
}
