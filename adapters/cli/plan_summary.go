package cli

import (
	"fmt"
	"io"
	"strings"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/planner"
)

// planSummary is what plan prints.
type planSummary struct {
	Output        string            `json:"output"`
	Report        []string          `json:"report"`
	Method        planner.Method    `json:"method"`
	Solver        string            `json:"solver"`
	Seed          uint64            `json:"seed"`
	Effort        int               `json:"effort,omitempty"`
	Metrics       *domain.Metrics   `json:"metrics"`
	Gap           *float64          `json:"gap"`
	BeforeFilling *domain.Metrics   `json:"before_filling,omitempty"`
	Unrollable    []string          `json:"unrollable"`
	Stats         domain.SolveStats `json:"stats"`
	Totals        domain.Totals     `json:"totals"`

	sheets string
}

func (p *planCommand) summarise(o planner.Options, r *planner.Result, totals domain.Totals) *planSummary {
	s := &planSummary{
		Output: p.output, Report: p.reportFiles(), Method: o.Method, Solver: "none", Seed: o.Seed, Metrics: r.Plan.Metrics,
		BeforeFilling: r.BeforeFilling, Unrollable: append([]string{}, r.Unrollable...), Stats: r.Stats, Totals: totals, sheets: p.sheets,
	}
	if o.Solver != nil {
		s.Solver = o.Solver.Version()
	}
	if p.timeLimit == 0 {
		s.Effort = r.Effort
	}
	if gap, defined := s.Metrics.Gap(); defined {
		s.Gap = &gap
	}
	return s
}

func (s *planSummary) print(w io.Writer) {
	printMetrics(w, s.Metrics, s.BeforeFilling, &s.Totals)
	if n := len(s.Unrollable); n > 0 {
		const most = 50
		fmt.Fprintf(w, "\n%s left unplanned, as no mill can roll and no stock plate can hold the size: %s",
			counted(n, "order"), strings.Join(s.Unrollable[:min(n, most)], ", "))
		if n > most {
			fmt.Fprintf(w, " and %d more, which --json lists", n-most)
		}
		fmt.Fprintln(w)
	}
	if s.Output != standardOutput {
		fmt.Fprintf(w, "\nWrote %s.\n", s.Output)
	}
	if len(s.Report) > 0 && s.Report[0] != s.sheets {
		fmt.Fprintf(w, "Its casts, slabs, cutting list and order status are in %s, and in CSV files beside it.\n", s.Report[0])
	}
	if s.sheets != "" {
		fmt.Fprintf(w, "Its drawings are in %s, to open in a browser or print.\n", s.sheets)
	}
}
