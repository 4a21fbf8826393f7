// Package bench says which runs of the planner make up the benchmark tables,
// measures a run as a process and a service over HTTP, and sets the results out
// as Markdown and SVG.
package bench

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/planner"
)

// The tables, by the names that --tables takes.
const (
	Methods = "methods"
	Solvers = "solvers"
	Time    = "time"
	Presets = "presets"
	Size    = "size"
	Cores   = "cores"

	Revisions  = "revisions"
	Warm       = "warm"
	Replay     = "replay"
	Quotes     = "quotes"
	Simulation = "simulation"
)

// NoSolver names planning by local search alone.
const NoSolver = "none"

// Tables lists the tables in the order in which they are measured and printed.
func Tables() []string { return append(planTables(), ServiceTables()...) }

// planTables are made of runs of the plan command.
func planTables() []string { return []string{Methods, Solvers, Time, Presets, Size, Cores} }

// ServiceTables lists those that measure a running service.
func ServiceTables() []string { return []string{Revisions, Warm, Replay, Quotes, Simulation} }

// Case is what the tables say of a case folder.
type Case struct {
	Name   string `json:"name"`
	Dir    string `json:"dir"`
	Orders int    `json:"orders"`
	Stock  int    `json:"stock_items"`
	Days   int    `json:"days"`
	// StockOnly marks a plant with no caster.
	StockOnly bool `json:"stock_only"`
	// Preset is the policy's.
	Preset string `json:"preset"`
	// DefaultEffort serves to tell how long a run with no time limit will take.
	DefaultEffort int `json:"-"`
}

// Run is one call of the plan command. Equal runs are measured once.
type Run struct {
	Case   *Case          `json:"case"`
	Method planner.Method `json:"method"`
	Solver string         `json:"solver"`
	Preset string         `json:"preset"`
	// Limit is zero for a run at the default effort.
	Limit Duration `json:"time_limit_s,omitempty"`
	// Procs is GOMAXPROCS, or zero to leave it alone.
	Procs int `json:"gomaxprocs,omitempty"`
}

// Duration is written to JSON in seconds.
type Duration time.Duration

// Seconds gives the duration in seconds.
func (d Duration) Seconds() float64 { return time.Duration(d).Seconds() }

// MarshalJSON implements json.Marshaler.
func (d Duration) MarshalJSON() ([]byte, error) { return fmt.Appendf(nil, "%g", d.Seconds()), nil }

func (d Duration) String() string { return time.Duration(d).String() }

func (r Run) String() string {
	parts := []string{r.Case.Name, string(r.Method), r.Solver, r.Preset, "default effort"}
	if r.Limit > 0 {
		parts[len(parts)-1] = r.Limit.String()
	}
	if r.Procs > 0 {
		parts = append(parts, fmt.Sprintf("GOMAXPROCS=%d", r.Procs))
	}
	return strings.Join(parts, ", ")
}

// Expected is how long the run should take, at 100 units of effort to a second
// on two cores.
func (r Run) Expected() time.Duration {
	if r.Limit > 0 {
		return time.Duration(r.Limit)
	}
	onTwo := time.Duration(r.Case.DefaultEffort) * time.Second / 100
	if r.Procs == 1 {
		return 2 * onTwo
	}
	return onTwo
}

// Setup is what to measure.
type Setup struct {
	// Cases holds at least one, unless the only table is the simulation.
	Cases  []*Case  `json:"cases"`
	Tables []string `json:"-"`
	Limit  Duration `json:"time_limit_s"`
	Seed   uint64   `json:"seed"`
	// Solver serves every table but that of the solvers.
	Solver    string   `json:"solver"`
	Installed []string `json:"installed_solvers"`
	Missing   []string `json:"missing_solvers"`
}

// Schedule gives the distinct runs of the chosen tables.
func (s *Setup) Schedule() (runs []Run) {
	for _, table := range s.chosen() {
		for _, run := range s.runsOf(table) {
			if !slices.Contains(runs, run) {
				runs = append(runs, run)
			}
		}
	}
	return runs
}

func (s *Setup) chosen() []string {
	return slices.DeleteFunc(planTables(), func(table string) bool { return !slices.Contains(s.Tables, table) })
}

// runsOf gives a run for each row of a table.
func (s *Setup) runsOf(table string) (runs []Run) {
	first := s.Cases[0]
	add := func(c *Case, vary func(*Run)) {
		run := Run{Case: c, Method: planner.Best, Solver: s.Solver, Preset: c.Preset, Limit: s.Limit}
		vary(&run)
		runs = append(runs, run)
	}
	addBothMethods := func(c *Case, limit Duration) {
		add(c, func(r *Run) { r.Limit = limit })
		if s.Solver != NoSolver {
			add(c, func(r *Run) { r.Limit, r.Method = limit, planner.Paper })
		}
	}
	switch table {
	case Methods:
		for _, c := range s.Cases {
			addBothMethods(c, s.Limit)
		}
	case Solvers:
		for _, solver := range s.Installed {
			add(first, func(r *Run) { r.Solver = solver })
		}
	case Time:
		for _, limit := range ladder(s.Limit) {
			addBothMethods(first, limit)
		}
	case Presets:
		for _, preset := range domain.Presets() {
			add(first, func(r *Run) { r.Preset = preset })
		}
	case Size:
		for _, c := range slices.SortedStableFunc(slices.Values(s.Cases), func(a, b *Case) int { return a.Orders - b.Orders }) {
			add(c, func(r *Run) { r.Limit = 0 })
		}
	case Cores:
		for _, procs := range []int{1, 2} {
			add(first, func(r *Run) { r.Limit, r.Procs = 0, procs })
		}
	}
	return runs
}

// ladder gives rising limits that end at top: for 20 s, 1, 2, 3, 5, 10 and 20 s.
func ladder(top Duration) (limits []Duration) {
	for _, twentieths := range []time.Duration{1, 2, 3, 5, 10} {
		if limit := (time.Duration(top) / 20 * twentieths).Truncate(time.Millisecond); limit > 0 {
			limits = append(limits, Duration(limit))
		}
	}
	return slices.Compact(append(limits, top))
}
