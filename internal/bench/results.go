package bench

import (
	"crypto/sha256"
	"fmt"

	"github.com/castplan/castplan/domain"
)

// Measurement is the outcome of a run: an error, or else a legal plan's figures.
type Measurement struct {
	Run
	Error string `json:"error,omitempty"`
	*Figures
}

// Figures describe a legal plan and what it took to make.
type Figures struct {
	Usage
	// Effort is absent under a time limit.
	Effort         int             `json:"effort,omitempty"`
	Metrics        domain.Metrics  `json:"metrics"`
	Gap            *float64        `json:"gap"`
	BeforeFilling  *domain.Metrics `json:"before_filling,omitempty"`
	CompleteOrders int             `json:"complete_orders"`
	Charges        int             `json:"charges"`
	Casts          int             `json:"casts"`
	StockUsed      int             `json:"stock_items_used"`
	WasteTonnes    float64         `json:"waste_t"`
	// Digest is the SHA-256 of the plan's file.
	Digest string `json:"plan_sha256"`
}

// Verify checks a plan, given also as its file's bytes, and takes its figures
// from the checker. Only the bound is the planner's word.
func Verify(c *domain.Case, plan *domain.Plan, file []byte) (*Figures, error) {
	report := domain.Check(c, plan)
	if len(report.Faults) > 0 {
		return nil, fmt.Errorf("the plan breaks a rule: %v", report.Faults[0])
	}
	t := &report.Totals
	f := &Figures{
		Metrics: report.Metrics, CompleteOrders: t.CompleteOrders, Charges: t.Charges, Casts: t.Casts,
		StockUsed: t.StockItems, WasteTonnes: t.WasteTonnes, Digest: fmt.Sprintf("%x", sha256.Sum256(file)),
	}
	if plan.Metrics != nil {
		f.Metrics.UpperBound = plan.Metrics.UpperBound
	}
	// Such a bound would otherwise pass for a gap of 0.
	const tolerance = 0.001
	if bound := f.Metrics.UpperBound; bound != nil && f.Metrics.Value > *bound+tolerance {
		return nil, fmt.Errorf("the plan's value of %.3f is above its bound of %.3f", f.Metrics.Value, *bound)
	}
	if gap, defined := f.Metrics.Gap(); defined {
		f.Gap = &gap
	}
	return f, nil
}

// Results are the measurements, table by table.
type Results struct {
	Machine Machine `json:"machine"`
	*Setup
	// Planned counts the runs of the schedule. An interrupt leaves fewer Measured.
	Planned  int                      `json:"runs_planned"`
	Measured int                      `json:"runs_measured"`
	Rows     map[string][]Measurement `json:"tables"`
	// SameBytes tells whether one core and two gave the same plan, if both gave one.
	SameBytes *bool   `json:"same_bytes_on_one_and_two_cores,omitempty"`
	Served    *Served `json:"service,omitempty"`
}

// Tabulate deals measurements out to the tables that they belong to.
func (s *Setup) Tabulate(machine Machine, measurements []Measurement) *Results {
	r := &Results{Machine: machine, Setup: s, Planned: len(s.Schedule()), Measured: len(measurements), Rows: map[string][]Measurement{}}
	for _, table := range s.chosen() {
		r.Rows[table] = []Measurement{}
		for _, run := range s.runsOf(table) {
			for _, m := range measurements {
				if m.Run == run {
					r.Rows[table] = append(r.Rows[table], m)
				}
			}
		}
	}
	if pair := r.legal(Cores); len(pair) == 2 {
		r.SameBytes = new(pair[0].Digest == pair[1].Digest)
	}
	return r
}

// legal gives the rows of a table that have figures.
func (r *Results) legal(table string) []Measurement {
	return where(r.Rows[table], func(m Measurement) bool { return m.Figures != nil })
}

func where(all []Measurement, keep func(Measurement) bool) (kept []Measurement) {
	for _, m := range all {
		if keep(m) {
			kept = append(kept, m)
		}
	}
	return kept
}
