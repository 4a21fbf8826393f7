package coin

import (
	"context"
	"fmt"
	"math"
	"slices"
	"unsafe"

	"github.com/castplan/castplan/internal/programme"
	"github.com/castplan/castplan/planner/lp"
)

// clpAPI is the part of Clp_C_Interface.h in use. It leaves out
// Clp_initialSolve, which takes over SIGINT.
type clpAPI struct {
	version                   func() string
	newModel                  func() uintptr
	deleteModel               func(model uintptr)
	setLogLevel, scaling      func(model uintptr, value int32)
	setMaximumIterations      func(model uintptr, value int32)
	addRows                   func(model uintptr, n int32, lower, upper []float64, start, index []int32, coefficient []float64)
	addColumns                func(model uintptr, n int32, lower, upper, cost []float64, start, index []int32, coefficient []float64)
	rowLower, rowUpper        func(model uintptr, values []float64)
	columnLower, columnUpper  func(model uintptr, values []float64)
	costs                     func(model uintptr, values []float64)
	primal, dual              func(model uintptr, valuesPass int32) int32
	status, secondaryStatus   func(model uintptr) int32
	iterations                func(model uintptr) int32
	columnSolution, rowPrices func(model uintptr) *float64
}

func (c *clpAPI) functions() map[string]any {
	return map[string]any{
		"Clp_Version": &c.version, "Clp_newModel": &c.newModel, "Clp_deleteModel": &c.deleteModel,
		"Clp_setLogLevel": &c.setLogLevel, "Clp_scaling": &c.scaling, "Clp_setMaximumIterations": &c.setMaximumIterations,
		"Clp_addRows": &c.addRows, "Clp_addColumns": &c.addColumns,
		"Clp_chgRowLower": &c.rowLower, "Clp_chgRowUpper": &c.rowUpper,
		"Clp_chgColumnLower": &c.columnLower, "Clp_chgColumnUpper": &c.columnUpper, "Clp_chgObjCoefficients": &c.costs,
		"Clp_primal": &c.primal, "Clp_dual": &c.dual,
		"Clp_status": &c.status, "Clp_secondaryStatus": &c.secondaryStatus, "Clp_numberIterations": &c.iterations,
		"Clp_getColSolution": &c.columnSolution, "Clp_getRowPrice": &c.rowPrices,
	}
}

// The values of Clp_status.
const (
	clpOptimal = iota
	clpInfeasible
	clpUnbounded
)

// model keeps a Clp model in step with the programme. Clp minimises, so it gets
// the values negated, and its duals come back negated.
type model struct {
	*programme.Programme
	*solver
	simplex uintptr // made by the first Solve
}

func (m *model) Close() {
	m.dropSimplex()
	m.Discard()
}

func (m *model) dropSimplex() {
	if m.simplex != 0 {
		m.clp.deleteModel(m.simplex)
		m.simplex = 0
	}
}

func (m *model) Solve(ctx context.Context) (lp.Solution, error) {
	if err := m.Err(); err != nil || ctx.Err() != nil {
		return lp.Solution{Status: lp.Stopped}, err
	}
	if solution, ok := m.Trivial(); ok {
		return solution, nil
	}
	changes := m.TakeChanges()
	method := m.clp.primal
	if changes.FavourDual() {
		method = m.clp.dual
	}
	m.send(changes)
	iterations := m.run(ctx, method)
	if ctx.Err() == nil && m.doubtful() {
		iterations += m.confirm(ctx)
	}
	if ctx.Err() != nil {
		return lp.Solution{Status: lp.Stopped, Iterations: iterations}, nil //nolint:nilerr // lp.Model reports an ended context as a status
	}
	return m.solution(iterations)
}

// send brings Clp's copy up to date, or makes it.
func (m *model) send(changes programme.Changes) {
	if m.simplex == 0 {
		m.simplex = m.clp.newModel()
		m.clp.setLogLevel(m.simplex, 0)
		changes = programme.Changes{}
	}
	if i, n := changes.Rows, len(m.RowLower)-changes.Rows; n > 0 {
		m.clp.addRows(m.simplex, int32(n), m.RowLower[i:], m.RowUpper[i:], make([]int32, n+1), []int32{0}, []float64{0})
	}
	if j, n := changes.Columns, len(m.Value)-changes.Columns; n > 0 {
		start, index, coefficient := m.Matrix(j)
		m.clp.addColumns(m.simplex, int32(n), m.Lower[j:], m.Upper[j:], m.Costs()[j:], start, index, coefficient)
	}
	if changes.RowBounds {
		m.clp.rowLower(m.simplex, finite(m.RowLower))
		m.clp.rowUpper(m.simplex, finite(m.RowUpper))
	}
	if changes.ColumnBounds {
		m.clp.columnLower(m.simplex, finite(m.Lower))
		m.clp.columnUpper(m.simplex, finite(m.Upper))
	}
	if changes.Values {
		m.clp.costs(m.simplex, m.Costs())
	}
}

// run gives the iterations that the method took. Lowering the iteration limit
// under a running solve is how Clp's own signal handler stops it.
func (m *model) run(ctx context.Context, method func(uintptr, int32) int32) int {
	m.clp.setMaximumIterations(m.simplex, math.MaxInt32)
	interruptible(ctx, func() { method(m.simplex, 0) }, func() { m.clp.setMaximumIterations(m.simplex, 0) })
	return int(m.clp.iterations(m.simplex))
}

// doubtful tells whether Clp gave up, found no optimum, or found one that holds
// only for the scaled problem (secondary statuses 2 to 4).
func (m *model) doubtful() bool {
	secondary := m.clp.secondaryStatus(m.simplex)
	return m.clp.status(m.simplex) != clpOptimal || secondary >= 2 && secondary <= 4
}

// confirm solves again by the primal method and unscaled; after a breakdown, from nothing.
func (m *model) confirm(ctx context.Context) int {
	const automaticScaling = 3
	if m.clp.status(m.simplex) > clpUnbounded {
		m.dropSimplex()
		m.send(programme.Changes{})
	}
	m.clp.scaling(m.simplex, 0)
	defer m.clp.scaling(m.simplex, automaticScaling)
	return m.run(ctx, m.clp.primal)
}

func (m *model) solution(iterations int) (lp.Solution, error) {
	switch status := m.clp.status(m.simplex); status {
	case clpOptimal:
		x := slices.Clone(unsafe.Slice(m.clp.columnSolution(m.simplex), len(m.Value)))
		duals := make([]float64, len(m.RowLower))
		for i, price := range unsafe.Slice(m.clp.rowPrices(m.simplex), len(duals)) {
			duals[i] = 0 - price
		}
		return lp.Solution{Status: lp.Optimal, Objective: m.Objective(x), Columns: x, Duals: duals, Iterations: iterations}, nil
	case clpInfeasible:
		return lp.Solution{Status: lp.Infeasible, Iterations: iterations}, nil
	case clpUnbounded:
		return lp.Solution{Status: lp.Unbounded, Iterations: iterations}, nil
	default:
		return lp.Solution{}, fmt.Errorf("the simplex method failed with Clp status %d", status)
	}
}

// finite writes infinite bounds as COIN-OR does.
func finite(bounds []float64) []float64 {
	out := make([]float64, len(bounds))
	for i, bound := range bounds {
		out[i] = min(max(bound, -math.MaxFloat64), math.MaxFloat64)
	}
	return out
}
