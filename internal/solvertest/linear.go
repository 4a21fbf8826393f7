package solvertest

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/castplan/castplan/planner/lp"
)

func entries(coefficients ...float64) []lp.Entry {
	var list []lp.Entry
	for row, coefficient := range coefficients {
		list = append(list, lp.Entry{Row: row, Coefficient: coefficient})
	}
	return list
}

// knownOptimum protects the sense of the objective and the sign of the duals:
// maximise 3x + y with x + y ≤ 10 and y ≥ 4.
func knownOptimum(t *testing.T, solver lp.Solver) {
	s := solve(t, problem{
		[]lp.Row{{Lower: -inf, Upper: 10}, {Lower: 4, Upper: inf}},
		[]lp.Column{{Value: 3, Upper: inf, Entries: entries(1)}, {Value: 1, Upper: inf, Entries: entries(1, 1)}},
	}.open(t, solver))
	if !near(s.Objective, 22) || !slices.EqualFunc(s.Columns, []float64{6, 4}, near) || !slices.EqualFunc(s.Duals, []float64{3, -2}, near) {
		t.Errorf("got %+v", s)
	}
}

// degenerateModels protects the statuses of models with parts missing or no optimum.
func degenerateModels(t *testing.T, solver lp.Solver) {
	upTo := func(x float64) lp.Row { return lp.Row{Lower: -inf, Upper: x} }
	unit := lp.Column{Value: 1, Upper: inf, Integer: true, Entries: entries(1)}
	for name, c := range map[string]struct {
		problem
		status    lp.Status
		objective float64
	}{
		"nothing":               {problem{}, lp.Optimal, 0},
		"no columns":            {problem{rows: []lp.Row{upTo(1)}}, lp.Optimal, 0},
		"no columns for a need": {problem{rows: []lp.Row{{Lower: 1, Upper: 2}}}, lp.Infeasible, 0},
		"no rows":               {problem{columns: []lp.Column{{Value: 2, Upper: 3}, {Value: -1, Lower: 1, Upper: inf}}}, lp.Optimal, 5},
		"no rows, no limit":     {problem{columns: []lp.Column{{Value: 2, Upper: inf}}}, lp.Unbounded, 0},
		"empty row and column":  {problem{[]lp.Row{upTo(2), upTo(1)}, []lp.Column{unit, {Value: 5, Upper: 1}}}, lp.Optimal, 7},
		"empty row with a need": {problem{[]lp.Row{upTo(2), {Lower: 1, Upper: 1}}, []lp.Column{unit}}, lp.Infeasible, 0},
		"no whole column":       {problem{[]lp.Row{upTo(2.5)}, []lp.Column{{Value: 2, Upper: inf, Entries: entries(1)}}}, lp.Optimal, 5},
		"crossed bounds":        {problem{[]lp.Row{{Lower: 2, Upper: 1}}, []lp.Column{unit}}, lp.Infeasible, 0},
		"infeasible":            {problem{[]lp.Row{upTo(-1)}, []lp.Column{unit}}, lp.Infeasible, 0},
		"unbounded":             {problem{[]lp.Row{upTo(1)}, []lp.Column{unit, {Upper: inf, Entries: entries(-1)}}}, lp.Unbounded, 0},
	} {
		m := c.open(t, solver)
		for _, s := range []lp.Solution{solve(t, m), solveMIP(t, m, lp.MIPLimits{Nodes: 10})} {
			if s.Status != c.status || !near(s.Objective, c.objective) {
				t.Errorf("%s: got %+v", name, s)
			}
		}
		if c.status == lp.Optimal {
			c.certify(t, solve(t, m))
		}
	}
}

// misuse protects the process: what would crash a C library is an error.
func misuse(t *testing.T, solver lp.Solver) {
	for name, spoil := range map[string]func(lp.Model){
		"unknown row":    func(m lp.Model) { m.AddColumns(lp.Column{Entries: []lp.Entry{{Row: 5, Coefficient: 1}}}) },
		"row twice":      func(m lp.Model) { m.AddColumns(lp.Column{Entries: append(entries(1), entries(1)...)}) },
		"NaN entry":      func(m lp.Model) { m.AddColumns(lp.Column{Entries: entries(math.NaN())}) },
		"NaN bound":      func(m lp.Model) { m.SetRowBounds(0, math.NaN(), 1) },
		"infinite floor": func(m lp.Model) { m.AddRows(lp.Row{Lower: inf, Upper: inf}) },
		"huge value":     func(m lp.Model) { m.SetColumnValue(0, 1e30) },
		"unknown column": func(m lp.Model) { m.SetColumnBounds(-1, 0, 1) },
		"closed":         func(m lp.Model) { m.Close(); m.AddColumns(lp.Column{}) },
	} {
		m := packing(1, 5, 5).open(t, solver)
		solve(t, m)
		spoil(m)
		_, err := m.Solve(context.Background())
		_, mipErr := m.SolveMIP(lp.MIPLimits{})
		if err == nil || mipErr == nil {
			t.Errorf("%s: the errors are %v and %v", name, err, mipErr)
		}
	}
	if _, err := packing(1, 5, 5).open(t, solver).SolveMIP(lp.MIPLimits{Start: []float64{0}}); err == nil {
		t.Error("a short start was taken")
	}
}

// edits protects the re-solve after any mixture of changes, infeasible spells included.
func edits(t *testing.T, solver lp.Solver) {
	for seed := range uint64(30) {
		random := rand.New(rand.NewPCG(seed, 1))
		p := packing(seed, 8, 6)
		m := p.open(t, solver)
		for range 25 {
			for range random.IntN(4) {
				p.edit(m, random)
			}
			if j := random.IntN(6); random.IntN(6) == 0 {
				m.SetColumnBounds(j, 1000, inf) // more than its rows hold
				if s := solve(t, m); s.Status != lp.Infeasible {
					t.Fatalf("seed %d: status %d for an infeasible model", seed, s.Status)
				}
				m.SetColumnBounds(j, p.columns[j].Lower, p.columns[j].Upper)
			}
			p.certify(t, solve(t, m))
		}
	}
}

// edit makes one change to both copies that leaves zero feasible.
func (p *problem) edit(m lp.Model, random *rand.Rand) {
	i, j := random.IntN(len(p.rows)), random.IntN(len(p.columns))
	switch random.IntN(6) {
	case 0:
		p.rows = append(p.rows, lp.Row{Lower: -float64(random.IntN(2)), Upper: float64(random.IntN(5))})
		m.AddRows(p.rows[len(p.rows)-1])
	case 1:
		p.rows[i].Upper = float64(random.IntN(9))
		m.SetRowBounds(i, p.rows[i].Lower, p.rows[i].Upper)
	case 2:
		p.columns[j].Lower, p.columns[j].Upper = -float64(random.IntN(2)), []float64{0, 0.5, 2, inf}[random.IntN(4)]
		m.SetColumnBounds(j, p.columns[j].Lower, p.columns[j].Upper)
	case 3:
		p.columns[j].Value = 10 * random.NormFloat64()
		m.SetColumnValue(j, p.columns[j].Value)
	default:
		added := packing(random.Uint64(), len(p.rows), 1).columns
		p.columns = append(p.columns, added...)
		m.AddColumns(added...)
	}
}

// warmStart protects the basis: a small change takes a small part of the first solve's work.
func warmStart(t *testing.T, solver lp.Solver) {
	p := packing(1, 200, 800)
	m := p.open(t, solver)
	first := solve(t, m)
	used := slices.IndexFunc(first.Columns, func(x float64) bool { return x > 0.1 })
	m.SetColumnBounds(used, 0, 0)
	bounded := solve(t, m)
	m.AddColumns(p.columns[used])
	restored := solve(t, m)
	if bounded.Objective >= first.Objective || !near(restored.Objective, first.Objective) {
		t.Errorf("objectives %g, %g, %g", first.Objective, bounded.Objective, restored.Objective)
	}
	if 3*max(bounded.Iterations, restored.Iterations) >= first.Iterations {
		t.Errorf("iterations %d, %d, %d", first.Iterations, bounded.Iterations, restored.Iterations)
	}
}

// cancellation protects Ctrl-C and time limits, and the model's use after them.
func cancellation(t *testing.T, solver lp.Solver) {
	const rows = 10_000 // a whole solve takes several iterations a row
	p := packing(1, rows, 3*rows)
	m := p.open(t, solver)
	for _, patience := range []time.Duration{0, 100 * time.Millisecond} {
		ctx, cancel := context.WithTimeout(context.Background(), patience)
		s, err := m.Solve(ctx)
		cancel()
		if err != nil || s.Status != lp.Stopped || s.Columns != nil || s.Iterations > rows {
			t.Fatalf("after %v: status %d, %d iterations, error %v", patience, s.Status, s.Iterations, err)
		}
	}
	for j := 100; j < len(p.columns); j++ {
		p.columns[j].Upper = 0
		m.SetColumnBounds(j, 0, 0)
	}
	p.certify(t, solve(t, m))
}
