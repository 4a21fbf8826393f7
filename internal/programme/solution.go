package programme

import (
	"fmt"
	"math"
	"slices"

	"github.com/castplan/castplan/planner/lp"
)

// tolerance is how far a start may miss a bound or a whole number.
const tolerance = 1e-6

// Trivial solves what the libraries handle badly or not at all: a programme
// with crossed bounds, or with no coefficient, where each column stands alone.
func (p *Programme) Trivial() (lp.Solution, bool) {
	if crossed(p.Lower, p.Upper) || crossed(p.RowLower, p.RowUpper) {
		return lp.Solution{Status: lp.Infeasible}, true
	}
	if len(p.Index) > 0 {
		return lp.Solution{}, false
	}
	if !within(make([]float64, len(p.RowLower)), p.RowLower, p.RowUpper) {
		return lp.Solution{Status: lp.Infeasible}, true
	}
	x := make([]float64, len(p.Value))
	for j, value := range p.Value {
		switch {
		case value > 0:
			x[j] = p.Upper[j]
		case value < 0:
			x[j] = p.Lower[j]
		default:
			x[j] = min(max(0, p.Lower[j]), p.Upper[j])
		}
		if math.IsInf(x[j], 0) {
			return lp.Solution{Status: lp.Unbounded}, true
		}
	}
	return lp.Solution{Status: lp.Optimal, Objective: p.Objective(x), Columns: x, Duals: make([]float64, len(p.RowLower))}, true
}

// Objective is the value of the point x.
func (p *Programme) Objective(x []float64) float64 {
	var sum float64
	for j, value := range p.Value {
		sum += value * x[j]
	}
	return sum
}

// Costs is the objective of the equivalent minimisation.
func (p *Programme) Costs() []float64 {
	costs := make([]float64, len(p.Value))
	for j, value := range p.Value {
		costs[j] = -value
	}
	return costs
}

// SolveMIP does the part of lp.Model's SolveMIP that is the same for every
// library. The library's search gets whole bounds on whole columns, and a start
// only if that is feasible; it need fill in no objective.
func (p *Programme) SolveMIP(limits lp.MIPLimits, search func(*Programme, lp.MIPLimits) (lp.Solution, error)) (lp.Solution, error) {
	if p.err != nil {
		return lp.Solution{}, p.err
	}
	if len(limits.Start) > 0 && len(limits.Start) != len(p.Value) {
		return lp.Solution{}, fmt.Errorf("the start has %d values for %d columns", len(limits.Start), len(p.Value))
	}
	whole := p.withWholeBounds()
	if solution, ok := whole.Trivial(); ok {
		solution.Duals = nil
		return solution, nil
	}
	limits.Nodes = min(max(limits.Nodes, 0), math.MaxInt32)
	if len(limits.Start) == 0 || !whole.feasible(limits.Start) {
		limits.Start = nil
	}
	solution, err := search(whole, limits)
	if err != nil {
		return lp.Solution{}, err
	}
	return p.noWorse(solution, limits.Start), nil
}

// noWorse rounds a search's solution, and falls back on the start if that is better.
func (p *Programme) noWorse(solution lp.Solution, start []float64) lp.Solution {
	solution.Duals = nil
	if solution.Columns != nil {
		p.round(solution.Columns)
		solution.Objective = p.Objective(solution.Columns)
	}
	if start == nil || solution.Status == lp.Unbounded {
		return solution
	}
	start = slices.Clone(start)
	p.round(start)
	if objective := p.Objective(start); solution.Columns == nil || objective > solution.Objective {
		solution.Columns, solution.Objective = start, objective
		if solution.Status != lp.Optimal {
			solution.Status = lp.Feasible
		}
	}
	return solution
}

func (p *Programme) withWholeBounds() *Programme {
	whole := *p
	whole.Lower, whole.Upper = slices.Clone(p.Lower), slices.Clone(p.Upper)
	for j, integer := range p.Integer {
		if integer {
			whole.Lower[j], whole.Upper[j] = math.Ceil(p.Lower[j]-tolerance), math.Floor(p.Upper[j]+tolerance)
		}
	}
	return &whole
}

func (p *Programme) round(x []float64) {
	for j, integer := range p.Integer {
		if integer {
			x[j] = math.Round(x[j]) + 0 // adding zero clears the sign of −0
		}
	}
}

func (p *Programme) feasible(x []float64) bool {
	activity := make([]float64, len(p.RowLower))
	for j, integer := range p.Integer {
		if !usable(x[j]) || integer && math.Abs(x[j]-math.Round(x[j])) > tolerance {
			return false
		}
		for k := p.Start[j]; k < p.Start[j+1]; k++ {
			activity[p.Index[k]] += p.Coefficient[k] * x[j]
		}
	}
	return within(x, p.Lower, p.Upper) && within(activity, p.RowLower, p.RowUpper)
}

func within(x, lower, upper []float64) bool {
	for i := range x {
		if x[i] < lower[i]-tolerance || x[i] > upper[i]+tolerance {
			return false
		}
	}
	return true
}

// crossed tells whether some lower bound is above its upper by more than rounding explains.
func crossed(lower, upper []float64) bool {
	for i := range lower {
		if lower[i] > upper[i]+negligible {
			return true
		}
	}
	return false
}
