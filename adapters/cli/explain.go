package cli

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"slices"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/castplan/castplan/adapters/httpapi"
	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/planner"
)

// explained is what explain prints.
type explained struct {
	domain.Order
	domain.Explanation
	Forced *domain.Forcing `json:"forced,omitempty"`
}

func newExplainCommand() *cobra.Command {
	var (
		source planSource
		force  bool
	)
	cmd := &cobra.Command{
		Use:   "explain ORDER",
		Short: "Tell where an order stands in the plan, and why",
		Long: `Tell where an order stands in the plan: the cast, charge, slab and day of each
plate, or else what is in its way. It asks a running service or, with --case and
--plan, reads those files. Nothing is changed, even by --force.`,
		Example: "  castplan explain O000138\n  castplan explain O000138 --force --case works --plan plan.json",
		Args:    takes("ORDER"),
	}
	source.addFlags(cmd)
	cmd.Flags().BoolVar(&force, "force", false, "also try to force the order in, and give the cost and the orders displaced")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		var e explained
		switch {
		case args[0] == "":
			return badInputf("ORDER must not be empty")
		case source.offline():
			if err := e.fromFiles(cmd, &source, args[0], force); err != nil {
				return err
			}
			return printResult(cmd, cmd.OutOrStdout(), e, e.print)
		}
		answer, err := source.call(cmd.Context(), http.MethodGet, fmt.Sprintf("/orders/%s?force=%t", httpapi.EscapeID(args[0]), force), nil, &e)
		if err != nil {
			return err
		}
		return printResult(cmd, cmd.OutOrStdout(), json.RawMessage(answer), e.print)
	}
	return cmd
}

func (e *explained) fromFiles(cmd *cobra.Command, source *planSource, id string, force bool) error {
	standing, err := source.read()
	if err != nil {
		return err
	}
	at := slices.IndexFunc(standing.Case.Orders, func(o domain.Order) bool { return o.ID == id })
	if at < 0 {
		return badInputf("%s has no order %q", source.casePath, id)
	}
	e.Order = standing.Case.Orders[at]
	if e.Explanation, err = planner.ExplainOrder(standing.Case, standing.Plan, id, planner.Options{}); err != nil || !force {
		return err
	}
	options, err := source.options(cmd)
	if err != nil {
		return err
	}
	forced, err := planner.Force(cmd.Context(), standing, id, options)
	e.Forced = &forced
	return err
}

func (e *explained) print(w io.Writer) {
	plates := counted(e.MaxPlates, "plate")
	if e.MinPlates != e.MaxPlates {
		plates = fmt.Sprintf("%d to %s", e.MinPlates, plates)
	}
	fmt.Fprintf(w, "%s is %s: %s of %s, %s × %d × %d mm, due %s.\n\n", e.ID, e.Status, plates, e.Grade, e.Thickness, e.Width, e.Length, e.DueDate)
	printProse(w, e.Reason)
	if len(e.Plates) > 0 {
		table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
		fmt.Fprintln(table, "\nplates\tday\tcast\tcharge\tstock\tslab\tmill\tstatus")
		for from, to := 0, 0; from < len(e.Plates); from = to {
			p := e.Plates[from]
			for to < len(e.Plates) && e.Plates[to] == p {
				to++
			}
			fmt.Fprintf(table, "%d\t%s", to-from, p.Date)
			for _, cell := range []string{p.Cast, p.Charge, p.Item, p.Slab, p.Mill, string(p.Status)} {
				fmt.Fprint(table, "\t", cmp.Or(cell, "-"))
			}
			fmt.Fprintln(table)
		}
		_ = table.Flush() // It fails only if w does, and callers write to memory.
	}
	if f := e.Forced; f != nil {
		fmt.Fprintln(w)
		if printProse(w, f.Reason); len(f.Displaces) > 0 {
			printIDs(w, "displaces", f.Displaces)
		}
	}
}

func newBottlenecksCommand() *cobra.Command {
	var source planSource
	cmd := &cobra.Command{
		Use:   "bottlenecks",
		Short: "List the full facilities, with what more of each is worth",
		Long: `List the facilities that are full on some day, with what one more tonne or charge
of each would add to the plan's value while all else stays as it is. It asks a
running service or, with --case and --plan, reads those files.`,
		Example: "  castplan bottlenecks\n  castplan bottlenecks --case works --plan plan.json",
		Args:    takes(),
	}
	source.addFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		var list bottlenecks
		if !source.offline() {
			answer, err := source.call(cmd.Context(), http.MethodGet, "/bottlenecks", nil, &list)
			if err != nil {
				return err
			}
			return printResult(cmd, cmd.OutOrStdout(), json.RawMessage(answer), list.print)
		}
		standing, err := source.read()
		if err != nil {
			return err
		}
		options, err := source.options(cmd)
		if err != nil {
			return err
		}
		if list.Items, err = planner.Bottlenecks(cmd.Context(), standing, options); err != nil {
			return err
		}
		return printResult(cmd, cmd.OutOrStdout(), list, list.print)
	}
	return cmd
}

type bottlenecks struct {
	Items []domain.Bottleneck `json:"items"`
}

func (list *bottlenecks) print(w io.Writer) {
	if len(list.Items) == 0 {
		fmt.Fprintln(w, "No facility is full on any day.")
		return
	}
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "facility\tkind\tdays full\ton\tload\tone more is worth\tfrom")
	for _, b := range list.Items {
		fmt.Fprintf(table, "%s\t%s\t%d\t%s\t%g of %g\t%.2f a %s\t%s\n", b.Facility, b.Kind, len(b.Days), b.Date, b.Used, b.Max, b.Worth, b.Unit, b.From)
	}
	_ = table.Flush() // It fails only if w does, and callers write to memory.
	fmt.Fprintln(w, "\nLoads and limits are net of released work.")
}
