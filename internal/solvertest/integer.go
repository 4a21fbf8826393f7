package solvertest

import (
	"context"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"sync"
	"testing"

	"github.com/castplan/castplan/planner/lp"
)

// enumerate gives the best and worst feasible points with every column 0, 1 or 2, or nil.
func (p problem) enumerate() (best, worst []float64) {
	highest, lowest := -inf, inf
	x := make([]float64, len(p.columns))
	for code := range int(math.Pow(3, float64(len(x)))) {
		for j := range x {
			x[j], code = float64(code%3), code/3
		}
		objective, feasible := p.value(x)
		if feasible && objective > highest {
			highest, best = objective, slices.Clone(x)
		}
		if feasible && objective < lowest {
			lowest, worst = objective, slices.Clone(x)
		}
	}
	return best, worst
}

func (p problem) requireWhole(t *testing.T, s lp.Solution) {
	t.Helper()
	if len(s.Columns) != len(p.columns) || s.Duals != nil {
		t.Fatalf("got %+v", s)
	}
	objective, feasible := p.value(s.Columns)
	if !feasible || !near(objective, s.Objective) || slices.ContainsFunc(s.Columns, func(x float64) bool { return x != math.Round(x) }) {
		t.Fatalf("feasible %t and worth %g: %+v", feasible, objective, s)
	}
}

// mipAgainstEnumeration protects proved optima and proved infeasibility, from
// no start, the worst, the best and an infeasible one.
func mipAgainstEnumeration(t *testing.T, solver lp.Solver) {
	for seed := range uint64(60) {
		random := rand.New(rand.NewPCG(seed, 2))
		p := packing(seed, 1+random.IntN(5), 1+random.IntN(7))
		for j := range p.columns {
			p.columns[j].Upper = []float64{0, 1, 2, 2.5}[random.IntN(4)]
			p.columns[j].Value -= 3
		}
		if seed%3 == 0 {
			p.rows[0].Lower = p.rows[0].Upper
		}
		best, worst := p.enumerate()
		m := p.open(t, solver)
		for _, start := range [][]float64{nil, worst, best, slices.Repeat([]float64{9}, len(p.columns))} {
			s := solveMIP(t, m, lp.MIPLimits{Nodes: 10_000, Start: start})
			if best == nil {
				if s.Status != lp.Infeasible {
					t.Fatalf("seed %d: got %+v for an infeasible model", seed, s)
				}
				continue
			}
			p.requireWhole(t, s)
			if want, _ := p.value(best); s.Status != lp.Optimal || !near(s.Objective, want) {
				t.Fatalf("seed %d from %v: got %+v, want %g", seed, start, s, want)
			}
		}
	}
}

// mipLimits protects the node limit, which claims no proof, and the start, which is never lost.
func mipLimits(t *testing.T, solver lp.Solver) {
	p := packing(1, 50, 150)
	m := p.open(t, solver)
	good := solveMIP(t, m, lp.MIPLimits{Nodes: 5, Start: make([]float64, len(p.columns))})
	p.requireWhole(t, good)
	again := solveMIP(t, m, lp.MIPLimits{Start: good.Columns})
	p.requireWhole(t, again)
	if good.Status != lp.Feasible || good.Objective <= 0 || again.Objective < good.Objective {
		t.Errorf("status %d and %g, then %g", good.Status, good.Objective, again.Objective)
	}
}

// mipKeepsBasis protects the relaxation, and the edits that wait for its next solve.
func mipKeepsBasis(t *testing.T, solver lp.Solver) {
	p := packing(2, 12, 30)
	var solutions [2]lp.Solution
	for i := range solutions {
		m := p.open(t, solver)
		m.SetColumnBounds(slices.IndexFunc(solve(t, m).Columns, func(x float64) bool { return x > 0.1 }), 0, 0)
		if i == 1 {
			solveMIP(t, m, lp.MIPLimits{Nodes: 5})
		}
		solutions[i] = solve(t, m)
	}
	if !reflect.DeepEqual(solutions[0], solutions[1]) {
		t.Errorf("without a MIP %+v, after one %+v", solutions[0], solutions[1])
	}
}

// history makes a fixed series of calls. An error shows as a missing solution.
func history(ctx context.Context, solver lp.Solver, seed uint64) (solutions []lp.Solution) {
	keep := func(s lp.Solution, err error) {
		if err == nil {
			solutions = append(solutions, s)
		}
	}
	p := packing(seed, 16, 40)
	for j := range p.columns {
		p.columns[j].Value = math.Round(p.columns[j].Value) // ties show any randomness
	}
	m := p.model(solver)
	defer m.Close()
	keep(m.Solve(ctx))
	keep(m.SolveMIP(lp.MIPLimits{Nodes: 20, Start: make([]float64, 40*(seed%2))}))
	m.AddColumns(packing(seed+1, 16, 200).columns...)
	keep(m.Solve(ctx))
	return solutions
}

// repeatable protects replay: the same calls give the same bits, whatever ran
// before or runs beside them, and whether or not they could be cancelled.
func repeatable(t *testing.T, solver lp.Solver) {
	var alone [6][]lp.Solution
	for seed := range alone {
		alone[seed] = history(context.Background(), solver, uint64(seed))
	}
	var group sync.WaitGroup
	for i := range 3 * len(alone) {
		group.Go(func() {
			seed := i % len(alone)
			if got := history(t.Context(), solver, uint64(seed)); len(got) != 3 || !reflect.DeepEqual(got, alone[seed]) {
				t.Errorf("seed %d: alone %+v, in company %+v", seed, alone[seed], got)
			}
		})
	}
	group.Wait()
}

// Benchmark times a master's rounds of column generation, and a small MIP.
func Benchmark(b *testing.B, solver lp.Solver) {
	b.Helper()
	b.Run("master", func(b *testing.B) {
		p := packing(1, 300, 3000)
		for b.Loop() {
			m := problem{rows: p.rows}.model(solver)
			for columns := range slices.Chunk(p.columns, 300) {
				m.AddColumns(columns...)
				solve(b, m)
			}
			m.Close()
		}
	})
	b.Run("MIP", func(b *testing.B) {
		m := packing(1, 60, 200).open(b, solver)
		var s lp.Solution
		for b.Loop() {
			s = solveMIP(b, m, lp.MIPLimits{Nodes: 50})
		}
		b.ReportMetric(s.Objective, "objective")
	})
}
