package coin

import (
	"context"
	"errors"
	"slices"
	"strconv"
	"sync"
	"unsafe"

	"github.com/castplan/castplan/internal/programme"
	"github.com/castplan/castplan/planner/lp"
)

// cbcAPI is the part of Cbc_C_Interface.h in use.
type cbcAPI struct {
	version     func() string
	newModel    func() uintptr
	deleteModel func(model uintptr)
	loadProblem func(model uintptr, columns, rows int32, start, index []int32,
		coefficient, lower, upper, cost, rowLower, rowUpper []float64)
	setInteger, setLogLevel        func(model uintptr, value int32)
	setParameter                   func(model uintptr, name, value string)
	setStart                       func(model uintptr, n int32, columns []int32, values []float64)
	solve, iterations              func(model uintptr) int32
	optimal, infeasible, abandoned func(model uintptr) int32
	bestSolution                   func(model uintptr) *float64
}

func (c *cbcAPI) functions() map[string]any {
	return map[string]any{
		"Cbc_getVersion": &c.version, "Cbc_newModel": &c.newModel, "Cbc_deleteModel": &c.deleteModel,
		"Cbc_loadProblem": &c.loadProblem, "Cbc_setInteger": &c.setInteger, "Cbc_setLogLevel": &c.setLogLevel,
		"Cbc_setParameter": &c.setParameter, "Cbc_setMIPStartI": &c.setStart,
		"Cbc_solve": &c.solve, "Cbc_getIterationCount": &c.iterations,
		"Cbc_isProvenOptimal": &c.optimal, "Cbc_isProvenInfeasible": &c.infeasible, "Cbc_isAbandoned": &c.abandoned,
		"Cbc_bestSolution": &c.bestSolution,
	}
}

// cbcLock serialises Cbc, whose driver keeps its state in global variables.
var cbcLock sync.Mutex

// cbcParameters suit small packing models, where preprocessing, cuts, strong
// branching and a long feasibility pump cost more than they save.
var cbcParameters = [][2]string{
	{"log", "0"}, {"slog", "0"},
	{"preprocess", "off"}, {"presolve", "off"},
	{"cuts", "off"}, {"strongBranching", "0"}, {"trustPseudoCosts", "0"}, {"passFeasibilityPump", "5"},
}

func (m *model) SolveMIP(limits lp.MIPLimits) (lp.Solution, error) {
	return m.Programme.SolveMIP(limits, m.search)
}

// search leaves to Clp what needs no branching: Cbc reports such models unreliably.
func (s *solver) search(p *programme.Programme, limits lp.MIPLimits) (lp.Solution, error) {
	relaxation := &model{Programme: p, solver: s}
	root, err := relaxation.Solve(context.Background())
	relaxation.dropSimplex()
	if err != nil || root.Status != lp.Optimal || !slices.Contains(p.Integer, true) {
		return root, err
	}
	solution, err := s.cbc.branch(p, limits)
	solution.Iterations += root.Iterations
	return solution, err
}

func (c *cbcAPI) branch(p *programme.Programme, limits lp.MIPLimits) (lp.Solution, error) {
	cbcLock.Lock()
	defer cbcLock.Unlock()
	mip := c.newModel()
	defer c.deleteModel(mip)
	c.load(mip, p, limits)
	c.solve(mip)

	solution := lp.Solution{Status: lp.Stopped, Iterations: int(c.iterations(mip))}
	switch best := c.bestSolution(mip); {
	case best != nil:
		solution.Status, solution.Columns = lp.Feasible, slices.Clone(unsafe.Slice(best, len(p.Value)))
		if c.optimal(mip) != 0 {
			solution.Status = lp.Optimal
		}
	case c.infeasible(mip) != 0:
		solution.Status = lp.Infeasible
	case c.abandoned(mip) != 0:
		return solution, errors.New("numerical trouble made Cbc abandon the search")
	}
	return solution, nil
}

func (c *cbcAPI) load(mip uintptr, p *programme.Programme, limits lp.MIPLimits) {
	c.loadProblem(mip, int32(len(p.Value)), int32(len(p.RowLower)), p.Start, p.Index, p.Coefficient,
		finite(p.Lower), finite(p.Upper), p.Costs(), finite(p.RowLower), finite(p.RowUpper))
	var columns []int32
	var values []float64
	for j, integer := range p.Integer {
		if integer {
			c.setInteger(mip, int32(j))
		}
		if integer && limits.Start != nil {
			columns, values = append(columns, int32(j)), append(values, limits.Start[j])
		}
	}
	if columns != nil {
		c.setStart(mip, int32(len(columns)), columns, values)
	}
	c.setLogLevel(mip, 0)
	for _, parameter := range cbcParameters {
		c.setParameter(mip, parameter[0], parameter[1])
	}
	c.setParameter(mip, "maxNodes", strconv.Itoa(limits.Nodes))
}
