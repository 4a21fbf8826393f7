package bench

import (
	"fmt"
	"io"
	"strconv"
	"strings"
	"unicode/utf8"
)

// absent stands for a figure that does not exist.
const absent = "–"

// column is either a label, which every run has, or a figure of a legal plan.
type column struct {
	head   string
	label  func(Run) string
	figure func(Measurement) string
}

func label(head string, text func(Run) string) column { return column{head: head, label: text} }

func count(head string, n func(Measurement) int) column {
	return column{head: head, figure: func(m Measurement) string { return strconv.Itoa(n(m)) }}
}

func number(head, format string, x func(Measurement) float64) column {
	return column{head: head, figure: func(m Measurement) string { return fmt.Sprintf(format, x(m)) }}
}

func share(head string, ratio func(Measurement) float64) column {
	return number(head, "%.1f%%", func(m Measurement) float64 { return 100 * ratio(m) })
}

// optional shows a figure only in the rows that have it.
func optional(c column, has func(Measurement) bool) column {
	return column{head: c.head, figure: func(m Measurement) string {
		if !has(m) {
			return absent
		}
		return c.figure(m)
	}}
}

var (
	caseName = label("case", func(r Run) string { return r.Case.Name })
	method   = label("method", func(r Run) string { return string(r.Method) })

	value          = number("value", "%.1f", func(m Measurement) float64 { return m.Metrics.Value })
	rushCompletion = share("rush completion", func(m Measurement) float64 { return m.Metrics.RushCompletion })
	ordersComplete = column{head: "orders complete", figure: func(m Measurement) string {
		return fmt.Sprintf("%d of %d", m.CompleteOrders, m.Case.Orders)
	}}
	yield        = share("yield", func(m Measurement) float64 { return m.Metrics.Yield })
	surplusPlate = share("surplus plate", func(m Measurement) float64 { return m.Metrics.SurplusRatio })
	surplusSlab  = share("surplus slab", func(m Measurement) float64 { return m.Metrics.SurplusSlabRatio })
	slabWeight   = number("slab weight (t)", "%.2f", func(m Measurement) float64 { return m.Metrics.AverageSlab })
	charges      = column{head: "charges in casts", figure: func(m Measurement) string { return fmt.Sprintf("%d in %d", m.Charges, m.Casts) }}
	stockUsed    = count("stock items used", func(m Measurement) int { return m.StockUsed })
	waste        = number("waste (t)", "%.3f", func(m Measurement) float64 { return m.WasteTonnes })

	bound = optional(number("bound", "%.1f", func(m Measurement) float64 { return *m.Metrics.UpperBound }),
		func(m Measurement) bool { return m.Metrics.UpperBound != nil })
	gap = optional(number("gap", "%.2f%%", func(m Measurement) float64 { return 100 * *m.Gap }),
		func(m Measurement) bool { return m.Gap != nil })

	effort     = count("effort", func(m Measurement) int { return m.Effort })
	wallTime   = number("wall time (s)", "%.2f", func(m Measurement) float64 { return m.Wall.Seconds() })
	cpuTime    = number("CPU time (s)", "%.2f", func(m Measurement) float64 { return m.CPU.Seconds() })
	peakMemory = optional(number("peak memory (MB)", "%.0f", func(m Measurement) float64 { return float64(m.PeakBytes) / 1e6 }),
		func(m Measurement) bool { return m.PeakBytes > 0 })
)

// quality gives the labels, and then the columns that judge a plan of that kind of case.
func quality(stockOnly bool, labels ...column) []column {
	if stockOnly {
		return append(labels, value, ordersComplete, stockUsed, waste, bound, gap)
	}
	return append(labels, value, rushCompletion, ordersComplete, yield, surplusPlate, surplusSlab, slabWeight, charges, bound, gap)
}

// cells gives a row. A failed run has its labels, one word and no figures.
func cells(columns []column, m Measurement) (row []string) {
	instead := "failed"
	for _, c := range columns {
		switch {
		case c.label != nil:
			row = append(row, escape(c.label(m.Run)))
		case m.Figures != nil:
			row = append(row, c.figure(m))
		default:
			row, instead = append(row, instead), absent
		}
	}
	return row
}

// writeTable takes columns whose labels come first.
func writeTable(w io.Writer, columns []column, measurements []Measurement) {
	var (
		heads  []string
		rows   [][]string
		labels int
	)
	for _, c := range columns {
		if heads = append(heads, c.head); c.label != nil {
			labels++
		}
	}
	for _, m := range measurements {
		rows = append(rows, cells(columns, m))
	}
	writeCells(w, labels, heads, rows)
}

// writeCells pads its cells, so that the table reads in a terminal too. The first
// columns are labels, set to the left.
func writeCells(w io.Writer, labels int, heads []string, rows [][]string) {
	if len(rows) == 0 {
		return
	}
	rows = append([][]string{heads, make([]string, len(heads))}, rows...)
	for i := range heads {
		width := 3
		for _, row := range rows {
			width = max(width, utf8.RuneCountInString(row[i]))
		}
		format, rule := "%*s", strings.Repeat("-", width-1)+":"
		if i < labels {
			format, rule = "%-*s", strings.Repeat("-", width)
		}
		rows[1][i] = rule
		for _, row := range rows {
			row[i] = fmt.Sprintf(format, width, row[i])
		}
	}
	fmt.Fprintln(w)
	for _, row := range rows {
		fmt.Fprintf(w, "| %s |\n", strings.Join(row, " | "))
	}
}

// escape keeps text on one line, and from being read as Markdown or HTML.
func escape(text string) string {
	var b strings.Builder
	for _, r := range strings.Join(strings.Fields(text), " ") {
		if strings.ContainsRune("\\`*_[]<>|&~$", r) {
			b.WriteByte('\\')
		}
		b.WriteRune(r)
	}
	return b.String()
}
