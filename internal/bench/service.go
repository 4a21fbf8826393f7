package bench

import (
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/castplan/castplan/internal/simulation"
)

// Served are the tables of the running service. One that was not measured is nil.
type Served struct {
	// Quick marks sizes that try the command out and measure nothing.
	Quick       bool       `json:"quick,omitempty"`
	Interrupted bool       `json:"interrupted,omitempty"`
	Revisions   []Revised  `json:"revisions,omitempty"`
	Warm        *Started   `json:"warm,omitempty"`
	Replay      *Replayed  `json:"replay,omitempty"`
	Quotes      *Quoted    `json:"quotes,omitempty"`
	Simulation  *Simulated `json:"simulation,omitempty"`
	Failures    []string   `json:"failures,omitempty"`
}

// Waits sum up the times that answers took.
type Waits struct {
	Median  Duration `json:"median_s"`
	P95     Duration `json:"p95_s"`
	Longest Duration `json:"longest_s"`
}

// Revised is what came of a case's changes.
type Revised struct {
	Case      *Case `json:"case"`
	Changes   int   `json:"changes"`
	Revisions int   `json:"revisions"`
	Waits
	// Untouched is the share of order slabs that nine revisions in ten leave alone, or more.
	Untouched *float64 `json:"untouched_in_nine_of_ten"`
	// Value is that of the last plan, and Fresh that of a fresh solve of its case.
	Value float64 `json:"value"`
	Fresh float64 `json:"fresh_value"`
	// Ratio is nil unless Fresh is above 0.
	Ratio *float64 `json:"value_ratio"`
}

// Replayed is the audit of those changes' store.
type Replayed struct {
	Case        *Case `json:"case"`
	Decisions   int   `json:"decisions"`
	Rederived   int   `json:"rederived"`
	CheckedOnly int   `json:"checked_only"`
	// MadeOn and ReplayedOn are the two processes' GOMAXPROCS.
	MadeOn     int      `json:"made_with_gomaxprocs"`
	ReplayedOn int      `json:"replayed_with_gomaxprocs"`
	Wall       Duration `json:"wall_s"`
}

// Quoted is how fast quotes came.
type Quoted struct {
	Case   *Case `json:"case"`
	Quotes int   `json:"quotes"`
	Firm   int   `json:"firm"`
	Waits
}

// Simulated is a simulated works, day by day.
type Simulated struct {
	Orders   int `json:"first_orders"`
	Arrivals int `json:"orders_a_day"`
	*simulation.Report
}

func (r *Results) writeServed(w io.Writer) {
	s := r.Served
	if s == nil {
		return
	}
	if len(s.Revisions) > 0 {
		writeRevisions(w, s.Revisions, r.Limit)
	}
	if s.Warm != nil {
		s.Warm.write(w)
	}
	if p := s.Replay; p != nil {
		fmt.Fprintf(w, "\n## Replay\n\nThe service was restarted halfway through the changes. It ran with GOMAXPROCS=%d, and `replay` with %d.\n",
			p.MadeOn, p.ReplayedOn)
		writeCells(w, 1, []string{"case", "decisions", "re-derived identically", "checked only", "wall time (s)"},
			[][]string{slices.Concat([]string{escape(p.Case.Name)}, whole(p.Decisions, p.Rederived, p.CheckedOnly), seconds(p.Wall))})
	}
	if q := s.Quotes; q != nil {
		fmt.Fprint(w, "\n## Quotes\n\nSynthetic orders like the book's own, one at a time over HTTP, against the first plan.\n")
		writeCells(w, 1, slices.Concat([]string{"case", "quotes", "firm"}, waitHeads),
			[][]string{slices.Concat([]string{escape(q.Case.Name)}, whole(q.Quotes, q.Firm), q.cells())})
	}
	if s.Simulation != nil {
		s.Simulation.write(w)
	}
	for _, failure := range s.Failures {
		fmt.Fprintf(w, "\n**Failed**: %s\n", escape(failure))
	}
}

func writeRevisions(w io.Writer, all []Revised, limit Duration) {
	fmt.Fprintf(w, "\n## From write to revised plan\n\nOne change at a time, over HTTP on loopback to a SQLite file, with the idle search off. "+
		"The fresh solve has %v for the case as it stands after the last change.\n", limit)
	var rows [][]string
	for _, r := range all {
		untouched, ratio := absent, absent
		if r.Untouched != nil {
			untouched = fmt.Sprintf("%.1f%%", 100**r.Untouched)
		}
		if r.Ratio != nil {
			ratio = fmt.Sprintf("%.4f", *r.Ratio)
		}
		rows = append(rows, slices.Concat([]string{escape(r.Case.Name)}, whole(r.Changes, r.Revisions), r.cells(),
			[]string{untouched, fmt.Sprintf("%.1f", r.Value), fmt.Sprintf("%.1f", r.Fresh), ratio}))
	}
	writeCells(w, 1, slices.Concat([]string{"case", "changes", "revisions"}, waitHeads,
		[]string{"untouched in 9 revisions of 10", "last value", "fresh value", "last ÷ fresh"}), rows)
}

func (s *Simulated) write(w io.Writer) {
	fmt.Fprintf(w, "\n## A simulated works\n\nA synthetic works with %d orders at first and %d more each day. Every decision is checked against "+
		"a separate ledger. The service is off on the days left out, and is not restarted after them. The heap includes the ledger.\n", s.Orders, s.Arrivals)
	var rows [][]string
	for _, d := range s.Days {
		rows = append(rows, append(whole(d.Number, d.Decisions, d.Plates, d.OpenOrders, d.Stock, d.Pool),
			fmt.Sprintf("%.1f", float64(d.HeapBytes)/1e6), fmt.Sprintf("%.3f", d.MedianSolve)))
	}
	writeCells(w, 0, []string{"day", "decisions", "plates produced", "open orders", "stock items", "pool", "heap (MB)", "median solve (s)"}, rows)
	var done []string
	for _, name := range slices.Sorted(maps.Keys(s.Done)) {
		done = append(done, fmt.Sprint(name, " ", s.Done[name]))
	}
	fmt.Fprintf(w, "\nIn all: %s.\n", strings.Join(done, ", "))
}

var waitHeads = []string{"median (s)", "95th percentile (s)", "longest (s)"}

func (w Waits) cells() []string { return seconds(w.Median, w.P95, w.Longest) }

func seconds(times ...Duration) (cells []string) {
	for _, t := range times {
		cells = append(cells, fmt.Sprintf("%.3f", t.Seconds()))
	}
	return cells
}

func whole(counts ...int) (cells []string) {
	for _, n := range counts {
		cells = append(cells, strconv.Itoa(n))
	}
	return cells
}
