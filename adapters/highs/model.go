package highs

import (
	"context"
	"fmt"
	"slices"
	"strconv"

	"github.com/castplan/castplan/internal/programme"
	"github.com/castplan/castplan/planner/lp"
)

// The values of Highs_getModelStatus.
const (
	optimal               = 7
	infeasible            = 8
	unboundedOrInfeasible = 9
	unbounded             = 10
	nodeLimit             = 16
)

// The values of the option simplex_strategy.
const dualSimplex, primalSimplex = "1", "4"

// model keeps a HiGHS instance in step with the programme. HiGHS minimises, so
// it gets the values negated, and its duals come back negated.
type model struct {
	*programme.Programme
	*solver
	highs   uintptr // made by the first Solve
	refusal error   // the first call that HiGHS refused
}

func (m *model) Close() {
	m.dropInstance()
	m.Discard()
}

func (m *model) dropInstance() {
	if m.highs != 0 {
		m.destroy(m.highs)
		m.highs = 0
	}
}

func (m *model) must(action string, status int32) {
	if status < 0 && m.refusal == nil {
		m.refusal = fmt.Errorf("%s refused to %s", m.Version(), action)
	}
}

func (m *model) set(option, value string) { m.must("set "+option, m.setOption(m.highs, option, value)) }

// count reads a non-negative HighsInt, which fills the low bytes of a zero.
func (m *model) count(name string) int {
	var value int64
	m.getInfo(m.highs, name, &value)
	return int(max(0, int32(value)))
}

func (m *model) newInstance() {
	m.highs = m.create()
	m.set("output_flag", "false")
	m.set("threads", "1")
	m.send(programme.Changes{})
}

// send brings HiGHS's copy up to date.
func (m *model) send(changes programme.Changes) {
	all := func(n int) []int32 { return slices.Repeat([]int32{1}, n) }
	if i, n := changes.Rows, len(m.RowLower)-changes.Rows; n > 0 {
		m.must("add rows", m.addRows(m.highs, int64(n), m.RowLower[i:], m.RowUpper[i:], 0, nil, nil, nil))
	}
	if j, n := changes.Columns, len(m.Value)-changes.Columns; n > 0 {
		start, index, coefficient := m.Matrix(j)
		m.must("add columns", m.addColumns(m.highs, int64(n), m.Costs()[j:], m.Lower[j:], m.Upper[j:],
			int64(len(index)), m.ints(start), m.ints(index), coefficient))
	}
	if changes.RowBounds {
		m.must("bound rows", m.rowBounds(m.highs, m.ints(all(len(m.RowLower))), m.RowLower, m.RowUpper))
	}
	if changes.ColumnBounds {
		m.must("bound columns", m.columnBounds(m.highs, m.ints(all(len(m.Value))), m.Lower, m.Upper))
	}
	if changes.Values {
		m.must("change costs", m.costs(m.highs, 0, int64(len(m.Value)-1), m.Costs()))
	}
}

func (m *model) Solve(ctx context.Context) (lp.Solution, error) {
	if err := m.Err(); err != nil || ctx.Err() != nil {
		return lp.Solution{Status: lp.Stopped}, err
	}
	if solution, ok := m.Trivial(); ok {
		return solution, nil
	}
	changes, method := m.TakeChanges(), dualSimplex
	if m.highs == 0 {
		m.newInstance()
		m.set("solver", "simplex")
		m.watchContexts()
	} else if m.send(changes); !changes.FavourDual() {
		method = primalSimplex
	}
	m.set("simplex_strategy", method)
	if m.refusal != nil {
		return lp.Solution{}, m.refusal
	}
	status := m.runUntil(ctx)
	iterations := m.count("simplex_iteration_count")
	if ctx.Err() == nil && status != optimal && status != infeasible && status != unbounded {
		m.clearSolver(m.highs) // a warm start can stall where a cold one does not
		m.set("simplex_strategy", dualSimplex)
		status = m.runUntil(ctx)
		iterations += m.count("simplex_iteration_count")
	}
	if ctx.Err() != nil {
		return lp.Solution{Status: lp.Stopped, Iterations: iterations}, nil //nolint:nilerr // lp.Model reports an ended context as a status
	}
	return m.solution(status, iterations)
}

func (m *model) solution(status int32, iterations int) (lp.Solution, error) {
	switch status {
	case optimal:
		x, duals := make([]float64, len(m.Value)), make([]float64, len(m.RowLower))
		m.getSolution(m.highs, x, nil, nil, duals)
		for i, dual := range duals {
			duals[i] = 0 - dual
		}
		return lp.Solution{Status: lp.Optimal, Objective: m.Objective(x), Columns: x, Duals: duals, Iterations: iterations}, nil
	case infeasible:
		return lp.Solution{Status: lp.Infeasible, Iterations: iterations}, nil
	case unbounded:
		return lp.Solution{Status: lp.Unbounded, Iterations: iterations}, nil
	default:
		return lp.Solution{}, fmt.Errorf("the solve failed with HiGHS status %d", status)
	}
}

func (m *model) SolveMIP(limits lp.MIPLimits) (lp.Solution, error) {
	return m.Programme.SolveMIP(limits, m.search)
}

// search works on an instance of its own, so that the relaxation keeps its basis.
func (s *solver) search(p *programme.Programme, limits lp.MIPLimits) (lp.Solution, error) {
	m := &model{Programme: p, solver: s}
	defer m.dropInstance()
	if m.loadMIP(limits); m.refusal != nil {
		return lp.Solution{}, m.refusal
	}
	m.run(m.highs)
	status, iterations := m.modelStatus(m.highs), m.count("simplex_iteration_count")
	const feasibleSolution = 2
	switch {
	case status == unboundedOrInfeasible:
		m.dropInstance()
		return m.Solve(context.Background())
	case status != nodeLimit:
		return m.solution(status, iterations)
	case m.count("primal_solution_status") != feasibleSolution:
		return lp.Solution{Status: lp.Stopped, Iterations: iterations}, nil
	}
	x := make([]float64, len(p.Value))
	m.getSolution(m.highs, x, nil, nil, nil)
	return lp.Solution{Status: lp.Feasible, Columns: x, Iterations: iterations}, nil
}

func (m *model) loadMIP(limits lp.MIPLimits) {
	m.newInstance()
	m.set("mip_rel_gap", "0")
	m.set("mip_max_nodes", strconv.Itoa(max(limits.Nodes, 1))) // HiGHS counts the root
	kinds := make([]int32, len(m.Integer))
	for j, integer := range m.Integer {
		if integer {
			kinds[j] = 1
		}
	}
	m.must("mark whole columns", m.integrality(m.highs, 0, int64(len(kinds)-1), m.ints(kinds)))
	if limits.Start != nil {
		m.must("take a start", m.setSolution(m.highs, limits.Start, nil, nil, nil))
	}
}
