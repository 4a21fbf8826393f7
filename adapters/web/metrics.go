package web

import (
	"fmt"
	"slices"
	"strings"

	"github.com/castplan/castplan/domain"
)

// gauge is one figure of a plan, as a planner reads it.
type gauge struct {
	Name, Unit string
	// better is +1 where more is better, and -1 where less is.
	better   float64
	decimals int
	read     func(*domain.Metrics) (float64, bool)
}

func share(of func(*domain.Metrics) float64) func(*domain.Metrics) (float64, bool) {
	return func(m *domain.Metrics) (float64, bool) { return 100 * of(m), true }
}

var gauges = []gauge{
	{"Rush orders complete", "%", 1, 1, share(func(m *domain.Metrics) float64 { return m.RushCompletion })},
	{"Yield", "%", 1, 2, share(func(m *domain.Metrics) float64 { return m.Yield })},
	{"Surplus plate", "%", -1, 2, share(func(m *domain.Metrics) float64 { return m.SurplusRatio })},
	{"Surplus slab", "%", -1, 2, share(func(m *domain.Metrics) float64 { return m.SurplusSlabRatio })},
	{"Slab weight", " t", 1, 2, func(m *domain.Metrics) (float64, bool) { return m.AverageSlab, true }},
	{"Value", "", 1, 0, func(m *domain.Metrics) (float64, bool) { return m.Value, true }},
	{"Gap to optimal", "%", -1, 1, func(m *domain.Metrics) (float64, bool) {
		gap, known := m.Gap()
		return 100 * gap, known
	}},
}

// reading is a gauge at the end of a series, and how it got there.
type reading struct {
	gauge
	// Now, Before and Change are empty where they are not known.
	Now, Before, Change string
	// Verdict is "better", "worse" or "".
	Verdict string
	// Age counts the entries since the last that had the figure.
	Age int
	// Trend is the points of a line in a box of 100 by 24.
	Trend string
}

// readings reads each gauge over a series of metrics, oldest first.
func readings(series ...*domain.Metrics) []reading {
	all := make([]reading, len(gauges))
	for i, g := range gauges {
		var places, values []float64
		for at, m := range series {
			if value, known := g.read(m); known {
				places, values = append(places, float64(at)/float64(max(len(series)-1, 1))), append(values, value)
				all[i].Age = len(series) - 1 - at
			}
		}
		if all[i].gauge = g; len(values) > 0 {
			all[i].follow(places, values)
		}
	}
	return all
}

func (r *reading) follow(places, values []float64) {
	first, last := values[0], values[len(values)-1]
	if r.Now = figure(r.decimals, last); len(values) == 1 {
		return
	}
	r.Before, r.Change = figure(r.decimals, first), signed(r.decimals, last-first)
	switch {
	case strings.Trim(r.Change, "0.") == "":
		r.Change = ""
	case (last-first)*r.better > 0:
		r.Verdict = "better"
	default:
		r.Verdict = "worse"
	}
	// A change too small to print must not look like a cliff.
	low, high := slices.Min(values), slices.Max(values)
	span := max(high-low, 0.002*max(high, -low), 1e-9)
	for i, value := range values {
		r.Trend += fmt.Sprintf("%s,%s ", unit(100*places[i]), unit(12-20*(value-(low+high)/2)/span))
	}
}

// loadTable has a row for each facility, and a column for each day.
type loadTable struct {
	Days []domain.Date
	Rows []loadRow
}

type loadRow struct {
	Facility, Kind, Unit string
	Cells                []loadCell
}

type loadCell struct {
	domain.Load
	// Bar and Goal are in per cent of the limit.
	Bar, Goal unit
	Word      string
}

// fullAt is the share of a limit from which not even an ordinary slab fits.
const fullAt = 0.99

func loadsOf(plant *domain.Plant, loads []domain.Load) (t loadTable) {
	kinds := slices.Concat(
		slices.Repeat([]loadRow{{Kind: "caster", Unit: "charges"}}, len(plant.Casters)),
		slices.Repeat([]loadRow{{Kind: "refiner", Unit: "charges"}}, len(plant.Refiners)),
		slices.Repeat([]loadRow{{Kind: "mill", Unit: "t"}}, len(plant.Mills)),
		slices.Repeat([]loadRow{{Kind: "finishing", Unit: "t"}}, len(plant.Finishing)))
	t.Rows = kinds
	for i, load := range loads {
		row, cell := &t.Rows[i%len(kinds)], loadCell{Load: load}
		if i%len(kinds) == 0 {
			t.Days = append(t.Days, load.Date)
		}
		if load.Max > 0 {
			cell.Bar, cell.Goal = unit(100*min(load.Used/load.Max, 1)), unit(100*load.Target/load.Max)
		}
		switch {
		case load.Used > load.Max+1e-6:
			cell.Word, cell.Bar = "over", 100
		case load.Max == 0:
			cell.Word = "down"
		case load.Used >= fullAt*load.Max:
			cell.Word = "full"
		case load.Used < load.Target-0.5:
			cell.Word = "short"
		}
		row.Facility, row.Cells = load.Facility, append(row.Cells, cell)
	}
	return t
}
