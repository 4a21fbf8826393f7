package bench

import (
	"fmt"
	"io"
	"strconv"
	"strings"
)

// WriteMarkdown writes the hardware, the given versions, and each chosen table
// that has a row.
func (r *Results) WriteMarkdown(w io.Writer, versions string) {
	m := r.Machine
	fmt.Fprintf(w, "- Hardware: %s; cores: %d; GOMAXPROCS: %d; %s\n", escape(m.CPU), m.Cores, m.Procs, m.Platform)
	fmt.Fprintf(w, "- Versions: %s\n", escape(versions))
	fmt.Fprintf(w, "- Runs: seed %d, solver %s; one process at a time, each plan checked against every rule\n", r.Seed, r.Solver)
	if r.Solver == NoSolver {
		fmt.Fprintln(w, "- With no solver there is no bound, and `paper` cannot run")
	}
	if r.Measured < r.Planned {
		fmt.Fprintf(w, "- **Interrupted** after %d of %d runs\n", r.Measured, r.Planned)
	} else if r.Served != nil && r.Served.Interrupted {
		fmt.Fprintln(w, "- **Interrupted** before the last table was measured")
	}
	if r.Served != nil && r.Served.Quick {
		fmt.Fprintln(w, "- **Quick**: the service's tables are only tried out, and their figures mean nothing")
	}
	writers := map[string]func(io.Writer, []Measurement){
		Methods: r.writeMethods, Solvers: r.writeSolvers, Time: r.writeTime, Presets: r.writePresets, Size: writeSize, Cores: r.writeCores,
	}
	for _, table := range r.chosen() {
		if rows := r.Rows[table]; len(rows) > 0 {
			writers[table](w, rows)
			for _, failed := range where(rows, func(m Measurement) bool { return m.Figures == nil }) {
				fmt.Fprintf(w, "\n**Failed** (%s): %s\n", escape(failed.String()), escape(failed.Error))
			}
		}
	}
	r.writeServed(w)
}

func (r *Results) writeMethods(w io.Writer, rows []Measurement) {
	fmt.Fprintf(w, "\n## `best` against `paper`\n\nEach run has a time limit of %v.\n", r.Limit)
	cast := where(rows, func(m Measurement) bool { return !m.Case.StockOnly })
	writeTable(w, quality(false, caseName, method), cast)
	if stock := where(rows, func(m Measurement) bool { return m.Case.StockOnly }); len(stock) > 0 {
		fmt.Fprint(w, "\n### Stock-only cases\n")
		writeTable(w, append(quality(true, caseName, method), wallTime), stock)
	}
	writeFilling(w, where(cast, func(m Measurement) bool { return m.Figures != nil && m.BeforeFilling != nil }))
}

// writeFilling shows only ratios and the value, as the plan before filling is
// known by its metrics alone.
func writeFilling(w io.Writer, papers []Measurement) {
	if len(papers) == 0 {
		return
	}
	var rows []Measurement
	for _, after := range papers {
		before := Measurement{Run: after.Run, Figures: &Figures{Metrics: *after.BeforeFilling}}
		before.Method, after.Method = "before", "after"
		rows = append(rows, before, after)
	}
	fmt.Fprint(w, "\n### `paper` before and after template filling\n")
	writeTable(w, []column{
		caseName, label("filling", method.label), value, rushCompletion,
		share("started orders complete", func(m Measurement) float64 { return m.Metrics.OrderCompletion }),
		yield, surplusPlate, surplusSlab, slabWeight,
		number("charges per cast", "%.2f", func(m Measurement) float64 { return m.Metrics.ChargesPerCast }),
	}, rows)
}

func (r *Results) writeSolvers(w io.Writer, rows []Measurement) {
	c := rows[0].Case
	fmt.Fprintf(w, "\n## Solvers\n\n`best` on %s, with a time limit of %v.", escape(c.Name), r.Limit)
	if len(r.Missing) > 0 {
		fmt.Fprintf(w, " Not installed: %s.", strings.Join(r.Missing, ", "))
	}
	fmt.Fprintln(w)
	writeTable(w, append(quality(c.StockOnly, label("solver", func(r Run) string { return r.Solver })), peakMemory), rows)
}

func (r *Results) writeTime(w io.Writer, rows []Measurement) {
	fmt.Fprintf(w, "\n## Value against time\n\nA separate run on %s for each row.\n", escape(rows[0].Case.Name))
	limit := label("time limit", func(r Run) string { return r.Limit.String() })
	writeTable(w, []column{limit, method, value, bound, gap, wallTime}, rows)
}

func (r *Results) writePresets(w io.Writer, rows []Measurement) {
	c := rows[0].Case
	fmt.Fprintf(w, "\n## Presets\n\n`best` on %s, with a time limit of %v. Each value is in its own preset's weights, so compare the other columns.\n",
		escape(c.Name), r.Limit)
	writeTable(w, quality(c.StockOnly, label("preset", func(r Run) string { return r.Preset })), rows)
}

func writeSize(w io.Writer, rows []Measurement) {
	fmt.Fprint(w, "\n## Time and memory against size\n\n`best` at the default effort. The figures are the whole process's, the solver library included.\n")
	writeTable(w, []column{
		caseName,
		count("orders", func(m Measurement) int { return m.Case.Orders }),
		count("stock items", func(m Measurement) int { return m.Case.Stock }),
		count("days", func(m Measurement) int { return m.Case.Days }),
		effort, wallTime, cpuTime, peakMemory, value, gap,
	}, rows)
}

func (r *Results) writeCores(w io.Writer, rows []Measurement) {
	fmt.Fprintf(w, "\n## Two cores against one\n\n`best` on %s at the default effort.\n", escape(rows[0].Case.Name))
	writeTable(w, []column{label("GOMAXPROCS", func(r Run) string { return strconv.Itoa(r.Procs) }), effort, wallTime, cpuTime, value}, rows)
	if r.SameBytes == nil {
		return
	}
	verdict := "The plans' bytes are equal."
	if !*r.SameBytes {
		verdict = "**The plans' bytes differ.**"
	}
	fmt.Fprintf(w, "\nTwo cores are %.2f times as fast as one. %s\n", rows[0].Wall.Seconds()/rows[1].Wall.Seconds(), verdict)
	if r.Machine.Cores < 2 {
		fmt.Fprint(w, "\nThis machine has one core, so the ratio says nothing.\n")
	}
}
