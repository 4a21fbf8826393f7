package cli

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/castplan/castplan/service"
)

// requiredQuoteFlags stand first among quoteFlags.
const requiredQuoteFlags = 5

// quoteFlags give an order row. Each sets the columns that it names.
var quoteFlags = []struct {
	name, columns, usage string
	value                func(string) any
}{
	{"grade", "grade", "`grade` of the plates", asText},
	{"thickness", "thickness_mm", "thickness in `mm`", asNumber},
	{"width", "width_mm", "width in `mm`", asNumber},
	{"length", "length_mm", "length in `mm`", asNumber},
	{"plates", "min_plates max_plates", "`number` of plates", asNumber},
	{"max-plates", "max_plates", "most plates that the order takes, if that is a larger `number`", asNumber},
	{"finishing", "finishing", "finishing `lines` of its route, joined by | or commas", asNames},
	{"mills", "mills", "`mills` that may roll it, joined by | or commas (default any)", asNames},
	{"priority", "priority", "`factor` on the rush bonus (default 1)", asNumber},
	{"earliest", "earliest_date", "first `date` on which it may be cast", asText},
	{"due", "due_date", "`date` asked for", asText},
	{"ship", "ship_date", "shipping `date` asked for, in place of --due", asText},
	{"id", "id", "`id` of the order; that of an open order quotes an amendment", asText},
}

func asText(s string) any { return s }

// asNumber leaves what is no number as text, for the service to refuse by name.
func asNumber(s string) any {
	if json.Unmarshal([]byte(s), new(float64)) != nil {
		return s
	}
	return json.RawMessage(s)
}

func asNames(s string) any {
	return strings.FieldsFunc(s, func(r rune) bool { return r == '|' || r == ',' })
}

func newQuoteCommand() *cobra.Command {
	var c client
	cmd := &cobra.Command{
		Use:   "quote [FILE]",
		Short: "Tell when a new order could be made",
		Long: `Ask a running service for the earliest date of one order. The order is given by
flags, or as one row in FILE (- is standard input); it needs no id or due date.

A firm date comes true if the order is placed, due on that date, against the
same revision. Any other date is an estimate. Nothing is changed.`,
		Example: "  castplan quote --grade A36 --thickness 20 --width 2400 --length 10000 --plates 6\n  castplan quote enquiry.csv --json",
		Args:    cobra.MaximumNArgs(1),
	}
	c.addFlags(cmd)
	files := addFileFlags(cmd)
	for _, f := range quoteFlags {
		cmd.Flags().String(f.name, "", f.usage)
	}
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		body, err := enquiryOf(cmd, args)
		if err != nil {
			return err
		}
		query := files.query()
		if query.Set("filename", "order"); len(args) > 0 && args[0] != "-" {
			query.Set("filename", filepath.Base(args[0]))
		}
		var q service.Quote
		if _, err := c.call(cmd.Context(), http.MethodPost, "/quotes?"+query.Encode(), body, &q); err != nil {
			return err
		}
		return printResult(cmd, cmd.OutOrStdout(), q, func(w io.Writer) { printQuote(w, &q) })
	}
	return cmd
}

func enquiryOf(cmd *cobra.Command, args []string) ([]byte, error) {
	row := map[string]any{}
	var missing []string
	for i, f := range quoteFlags {
		flag := cmd.Flags().Lookup(f.name)
		if !flag.Changed && i < requiredQuoteFlags {
			missing = append(missing, "--"+f.name)
		}
		for column := range strings.FieldsSeq(f.columns) {
			if flag.Changed {
				row[column] = f.value(flag.Value.String())
			}
		}
	}
	switch {
	case len(args) > 0 && len(row) > 0:
		return nil, badInputf("give the order as FILE or by flags, not both")
	case len(args) > 0:
		return readQuestion(cmd, args[0])
	case missing != nil:
		return nil, badInputf("quote needs a FILE with one order row, or else %s", strings.Join(missing, ", "))
	}
	return json.Marshal(row)
}

func printQuote(w io.Writer, q *service.Quote) {
	date, ship, cost, firm := "none", "none", "-", "no"
	if q.Date != nil && q.ShipDate != nil {
		date, ship = q.Date.String(), q.ShipDate.String()
	}
	if q.Firm && q.Cost != nil {
		cost, firm = fmt.Sprintf("%.1f", *q.Cost), "yes"
	}
	fmt.Fprintf(w, "date       %s\nship date  %s\nfirm       %s\nrevision   %d\ncost       %s\ndisplaces  %s\n\n",
		date, ship, firm, q.Revision, cost, counted(len(q.Displaces), "order"))
	printProse(w, q.Reason)
}
