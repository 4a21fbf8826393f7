package cli

import (
	"fmt"
	"io"
	"text/tabwriter"

	"github.com/castplan/castplan/domain"
)

func percent(ratio float64) string { return fmt.Sprintf("%.1f%%", 100*ratio) }

// metricRow is a line of the metrics table.
type metricRow struct{ name, figure, detail string }

func metricRows(m *domain.Metrics, t *domain.Totals) []metricRow {
	return []metricRow{
		{"value", fmt.Sprintf("%.1f", m.Value), fmt.Sprintf("%.1f t of order plates, %.1f t from stock", t.OrderTonnes, t.StockOrderTonnes)},
		{"rush completion", percent(m.RushCompletion), fmt.Sprintf("%d of %s", t.CompleteRushOrders, counted(t.RushOrders, "rush order"))},
		{"order completion", percent(m.OrderCompletion), fmt.Sprintf("%d of %s", t.CompleteOrders, counted(t.StartedOrders, "started order"))},
		{"yield", percent(m.Yield), fmt.Sprintf("%.1f t of waste in %s", t.WasteTonnes, counted(t.MotherPlates, "mother plate"))},
		{"surplus plates", percent(m.SurplusRatio), fmt.Sprintf("%.1f t", t.SurplusPlateTonnes)},
		{"surplus slabs", percent(m.SurplusSlabRatio), fmt.Sprintf("%.1f t of %.1f t cast", t.SurplusSlabTonnes, t.CastTonnes)},
		{"average slab", fmt.Sprintf("%.2f t", m.AverageSlab), counted(t.RolledSlabs, "slab") + " rolled"},
		{"charges per cast", fmt.Sprintf("%.2f", m.ChargesPerCast), counted(t.Charges, "charge") + " in " + counted(t.Casts, "cast")},
	}
}

// printMetrics writes the metrics as a table, beside those before template
// filling where there are any.
func printMetrics(w io.Writer, m, beforeFilling *domain.Metrics, t *domain.Totals) {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', tabwriter.AlignRight)
	var before []metricRow
	if beforeFilling != nil {
		before = metricRows(beforeFilling, t)
		fmt.Fprintf(table, "%-16s\tbefore filling\tafter filling\t\n", "")
	}
	rows := metricRows(m, t)
	if m.UpperBound != nil {
		rows = append(rows, metricRow{"upper bound", fmt.Sprintf("%.1f", *m.UpperBound), "no legal plan is worth more"})
	}
	if gap, defined := m.Gap(); defined {
		rows = append(rows, metricRow{"gap", fmt.Sprintf("%.2f%%", 100*gap), "of the bound"})
	}
	for i, row := range rows {
		fmt.Fprintf(table, "%-16s\t", row.name)
		if i < len(before) {
			fmt.Fprint(table, before[i].figure)
		}
		if before != nil {
			fmt.Fprint(table, "\t")
		}
		fmt.Fprintf(table, "%s\t  %s\n", row.figure, row.detail)
	}
	_ = table.Flush() // It fails only if w does, and callers write to memory.
}
