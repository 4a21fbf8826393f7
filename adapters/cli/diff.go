package cli

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/castplan/castplan/domain"
)

type diffCommand struct {
	client
	casePath string
	files    *fileFlags
}

func newDiffCommand() *cobra.Command {
	var d diffCommand
	cmd := &cobra.Command{
		Use:   "diff BEFORE AFTER",
		Short: "Compare two plans or revisions",
		Long: `Compare two plans: their metrics, the orders gained, lost or moved to another day,
the casts, and the slabs moved. Each is a plan file, a folder that export wrote,
or the number of a running service's revision (write ./7 for a file named 7).
Released work counts as part of a plan. Produced work is in no file, and counts
only between two revisions.

A plan file does not say how many plates an order needs. Without --case, an order
counts as complete with whatever plates it has.`,
		Example: "  castplan diff 4 5\n  castplan diff lean.json rush.json --case works",
		Args:    takes("BEFORE", "AFTER"),
		RunE:    d.run,
	}
	d.addFlags(cmd)
	d.files = addFileFlags(cmd)
	cmd.Flags().StringVar(&d.casePath, "case", "", "case `folder` with the orders of the plan files")
	return cmd
}

func revisionIn(arg string) (n int, ok bool) {
	u, err := strconv.ParseUint(arg, 10, 31)
	return int(u), err == nil
}

func (d *diffCommand) run(cmd *cobra.Command, args []string) error {
	difference, err := d.compare(cmd, args[0], args[1])
	if err != nil {
		return err
	}
	return printResult(cmd, cmd.OutOrStdout(), difference, func(w io.Writer) { printDifference(w, &difference, "before", "after") })
}

func (d *diffCommand) compare(cmd *cobra.Command, first, second string) (difference domain.Difference, err error) {
	from, served := revisionIn(first)
	if to, alsoServed := revisionIn(second); served && alsoServed {
		if from == 0 || to == 0 {
			return difference, badInputf("revisions count from 1")
		}
		_, err = d.call(cmd.Context(), http.MethodGet, fmt.Sprintf("/diff?from=%d&to=%d", from, to), nil, &difference)
		return difference, err
	}
	before, err := d.read(cmd, first)
	if err != nil {
		return difference, err
	}
	after, err := d.read(cmd, second)
	if err != nil {
		return difference, err
	}
	// With one side's orders only, a partial order must not be complete on the other.
	ordersBefore, ordersAfter := before.grossOrders(after), after.grossOrders(before)
	if before.orders == nil {
		ordersBefore = ordersAfter
	} else if after.orders == nil {
		ordersAfter = ordersBefore
	}
	return domain.Differ(before.whole(), after.whole(), ordersBefore, ordersAfter), nil
}

func (d *diffCommand) read(cmd *cobra.Command, arg string) (*diffSide, error) {
	s := &diffSide{plan: new(domain.Plan), net: true}
	if n, ok := revisionIn(arg); ok {
		var c domain.Case
		data, err := d.call(cmd.Context(), http.MethodGet, fmt.Sprint("/plan?revision=", n), nil, s.plan)
		if err != nil {
			return nil, err
		}
		_, err = d.call(cmd.Context(), http.MethodGet, fmt.Sprint("/case?revision=", n), nil, &c)
		s.orders = c.Orders
		return s, cmp.Or(err, json.Unmarshal(data, s))
	}
	casePath := arg
	if info, err := os.Stat(arg); err == nil && info.IsDir() {
		arg = filepath.Join(arg, "plan.json")
	} else {
		casePath, s.net = d.casePath, false
	}
	if err := s.readPlan(arg); err != nil || casePath == "" {
		return s, err
	}
	c, err := d.files.ReadCase(casePath)
	if err != nil {
		return nil, err
	}
	s.orders = c.Orders
	return s, nil
}

func printDifference(w io.Writer, d *domain.Difference, before, after string) {
	if d.Before != nil && d.After != nil {
		fmt.Fprintf(w, "%-16s %14s %14s\n", "", before, after)
		was, is := metricRows(d.Before, &domain.Totals{}), metricRows(d.After, &domain.Totals{})
		for i := range was {
			fmt.Fprintf(w, "%-16s %14s %14s\n", was[i].name, was[i].figure, is[i].figure)
		}
		fmt.Fprintln(w)
	}
	orders := func(heading string, shifts []domain.OrderShift) {
		ids := make([]string, len(shifts))
		for i := range shifts {
			ids[i] = shifts[i].Order
		}
		printIDs(w, "orders "+heading, ids)
	}
	casts := func(heading string, outlines []domain.CastOutline) {
		ids := make([]string, len(outlines))
		for i := range outlines {
			ids[i] = outlines[i].ID
		}
		printIDs(w, "casts "+heading, ids)
	}
	orders("gained", d.Orders.Gained)
	orders("lost", d.Orders.Lost)
	orders("later", d.Orders.Later)
	orders("earlier", d.Orders.Earlier)
	orders("resized", d.Orders.Resized)
	casts("added", d.Casts.Added)
	casts("dropped", d.Casts.Dropped)
	casts("changed", d.Casts.Changed)
	fmt.Fprintf(w, "%-16s %5d  of %d\n", "slabs moved", d.Slabs.Moved, d.Slabs.Before)
}
