// Package solvertest is the contract that every lp.Solver must meet.
package solvertest

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/castplan/castplan/planner/lp"
)

// Run tests a solver. Call it from a top-level test.
func Run(t *testing.T, solver lp.Solver) {
	t.Helper()
	for _, test := range []struct {
		name string
		run  func(*testing.T, lp.Solver)
	}{
		{"known optimum", knownOptimum},
		{"degenerate models", degenerateModels},
		{"misuse", misuse},
		{"edits", edits},
		{"warm start", warmStart},
		{"cancellation", cancellation},
		{"MIP against enumeration", mipAgainstEnumeration},
		{"MIP limits", mipLimits},
		{"MIP keeps the basis", mipKeepsBasis},
		{"repeatable", repeatable},
		{"silence and Ctrl-C", inOwnProcess(interrupts)},
		{"memory", inOwnProcess(memory)},
	} {
		t.Run(test.name, func(t *testing.T) { test.run(t, solver) })
	}
}

var inf = math.Inf(1)

const tolerance = 1e-6

// problem is the test's own copy of a model.
type problem struct {
	rows    []lp.Row
	columns []lp.Column
}

func (p problem) model(solver lp.Solver) lp.Model {
	m := solver.NewModel()
	m.AddRows(p.rows...)
	m.AddColumns(p.columns...)
	return m
}

func (p problem) open(tb testing.TB, solver lp.Solver) lp.Model {
	tb.Helper()
	m := p.model(solver)
	tb.Cleanup(m.Close)
	return m
}

// packing is like a master: each column is a pattern of a few orders.
func packing(seed uint64, rows, columns int) problem {
	random := rand.New(rand.NewPCG(seed, 0))
	var p problem
	for range rows {
		p.rows = append(p.rows, lp.Row{Lower: -inf, Upper: float64(2 + random.IntN(6))})
	}
	for range columns {
		c := lp.Column{Upper: inf, Integer: true}
		for range 4 {
			row := random.IntN(rows)
			if !slices.ContainsFunc(c.Entries, func(e lp.Entry) bool { return e.Row == row }) {
				plates := float64(1 + random.IntN(3))
				c.Entries = append(c.Entries, lp.Entry{Row: row, Coefficient: plates})
				c.Value += plates * (1 + random.Float64())
			}
		}
		p.columns = append(p.columns, c)
	}
	return p
}

func solve(tb testing.TB, m lp.Model) lp.Solution {
	tb.Helper()
	solution, err := m.Solve(context.Background())
	if err != nil {
		tb.Fatal(err)
	}
	return solution
}

func solveMIP(tb testing.TB, m lp.Model, limits lp.MIPLimits) lp.Solution {
	tb.Helper()
	solution, err := m.SolveMIP(limits)
	if err != nil {
		tb.Fatal(err)
	}
	return solution
}

func near(a, b float64) bool { return math.Abs(a-b) <= tolerance*(1+math.Abs(b)) }

// value gives the objective at x, and whether x is within every bound.
func (p problem) value(x []float64) (objective float64, feasible bool) {
	feasible = true
	activity := make([]float64, len(p.rows))
	for j, c := range p.columns {
		objective += c.Value * x[j]
		feasible = feasible && c.Lower-tolerance <= x[j] && x[j] <= c.Upper+tolerance
		for _, e := range c.Entries {
			activity[e.Row] += e.Coefficient * x[j]
		}
	}
	for i, row := range p.rows {
		feasible = feasible && row.Lower-tolerance <= activity[i] && activity[i] <= row.Upper+tolerance
	}
	return objective, feasible
}

// certify proves a solution optimal with no second solver: it is feasible, and
// worth the Lagrangian bound of its own duals y,
//
//	Σᵢ max yᵢ·r over row i's bounds + Σⱼ max (valueⱼ − y·Aⱼ)·x over column j's bounds.
func (p problem) certify(t *testing.T, s lp.Solution) {
	t.Helper()
	if s.Status != lp.Optimal || len(s.Columns) != len(p.columns) || len(s.Duals) != len(p.rows) {
		t.Fatalf("status %d with %d values and %d duals", s.Status, len(s.Columns), len(s.Duals))
	}
	most := func(price, lower, upper float64) float64 {
		if math.Abs(price) < tolerance {
			return 0
		}
		return max(price*lower, price*upper)
	}
	var bound float64
	for i, row := range p.rows {
		bound += most(s.Duals[i], row.Lower, row.Upper)
	}
	for _, c := range p.columns {
		reduced := c.Value
		for _, e := range c.Entries {
			reduced -= e.Coefficient * s.Duals[e.Row]
		}
		bound += most(reduced, c.Lower, c.Upper)
	}
	if objective, feasible := p.value(s.Columns); !feasible || !near(objective, s.Objective) || !near(bound, objective) {
		t.Fatalf("feasible %t, worth %g, reported as %g, bounded by %g", feasible, objective, s.Objective, bound)
	}
}
