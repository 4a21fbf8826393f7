// Package lp is what the planner needs of a linear and mixed-integer solver.
// Every model is maximised, and an infinite bound is math.Inf.
package lp

import "context"

// Solver makes models. It is safe for concurrent use; each Model is not.
type Solver interface {
	// Version names the library and its version, such as "Clp 1.17.6, Cbc 2.10.8".
	Version() string
	// NewModel gives an empty model, which the caller must Close.
	NewModel() Model
}

// Row bounds a sum of columns.
type Row struct{ Lower, Upper float64 }

// Column is a variable and its coefficients.
type Column struct {
	Value        float64 // in the objective
	Lower, Upper float64
	Integer      bool // heeded by SolveMIP alone
	Entries      []Entry
}

// Entry is a coefficient in a row. A column names each row at most once.
type Entry struct {
	Row         int
	Coefficient float64
}

// Model is a programme that grows between solves. Rows and columns are numbered
// from 0 in the order in which they were added. The same calls give the same
// results, bit for bit.
type Model interface {
	// AddRows adds empty rows, for later columns to enter.
	AddRows(rows ...Row)
	AddColumns(columns ...Column)
	SetRowBounds(row int, lower, upper float64)
	SetColumnBounds(column int, lower, upper float64)
	SetColumnValue(column int, value float64)
	// Solve solves the relaxation, starting from the last basis. It returns
	// soon after ctx ends, with the status Stopped.
	Solve(ctx context.Context) (Solution, error)
	// SolveMIP solves with whole numbers and leaves the relaxation's basis as it
	// was. It cannot be interrupted and may wait for other calls, so keep such
	// models small.
	SolveMIP(limits MIPLimits) (Solution, error)
	// Close frees the model. A second call does nothing.
	Close()
}

// MIPLimits budget a branch and bound in work.
type MIPLimits struct {
	Nodes int
	// Start, if given, is a feasible value for every column; the result is
	// then no worse.
	Start []float64
}

// Status tells how a solve ended.
type Status int

// The ends of a solve. Only Optimal and Feasible come with values.
const (
	Stopped  Status = iota // by a limit, with no solution
	Optimal                // proved
	Feasible               // the best found within the node limit
	Infeasible
	Unbounded
)

// Solution belongs to the caller.
type Solution struct {
	Status    Status
	Objective float64
	Columns   []float64
	// Duals, from Solve alone, are what the objective gains for each unit by
	// which a row's bounds rise. A column's reduced value is its Value less
	// Σ Coefficient × Duals[Row].
	Duals []float64
	// Iterations counts simplex iterations, as a measure of work.
	Iterations int
}
