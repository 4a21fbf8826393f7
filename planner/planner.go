// Package planner decides which casts to pour, which slabs to cut and how to
// shear each mother plate. It is a pure function of its arguments: it reads no
// clock, disk or network, and the number of cores never reaches the result.
// The method is set out in docs/method.md.
package planner

import (
	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/planner/lp"
)

// Version changes whenever the same arguments may give another plan.
const Version = "2"

// Method chooses how casts are designed.
type Method string

// The methods.
const (
	// Best chooses casts with the whole order book in view. It is the default.
	Best Method = "best"
	// Paper is the pipeline of Dash, Kalagnanam, Reddy and Song (2007). It needs
	// a solver.
	Paper Method = "paper"
)

// Options steer a solve. The zero value plans by local search alone, at the
// default effort.
type Options struct {
	// Solver solves the linear and integer programmes. Without one there is no
	// column generation and no upper bound.
	Solver lp.Solver
	Method Method
	Seed   uint64
	// Effort is a budget of work, about a hundredth of a second on two cores
	// for each unit. Zero means a default that grows with the case or, when
	// Spent is set, no limit.
	Effort int
	// Spent, if set, tells how much of the caller's time is gone, from 0 to 1.
	// The planner paces itself to return at 1, so the result no longer repeats.
	// It is called from several goroutines.
	Spent func() float64
	// Report, if set, hears how the solve is going, one call at a time.
	Report func(Progress)
}

// Progress is a moment in a solve.
type Progress struct {
	// Step is the step of the method that is running.
	Step string
	// Done is the share of the budget that is used, from 0 to 1.
	Done float64
	// Value is that of the best legal plan so far.
	Value float64
}

// Result is a legal plan, with what a later revision needs.
type Result struct {
	// Plan has passed domain.Check and carries its metrics.
	Plan *domain.Plan
	// Pool is the pattern pool, sorted, without duplicates and bounded in size.
	Pool []domain.Pattern
	// Serial is the highest number in any id given so far. Later plans count on
	// from it, so that an id never names two things.
	Serial int
	// Effort is the budget that was in force: giving it again repeats the solve.
	Effort int
	Stats  domain.SolveStats
	// Unrollable lists the orders whose plates no mill can roll and no stock
	// plate can hold.
	Unrollable []string
	// BeforeFilling measures the Paper method's plan before template filling.
	BeforeFilling *domain.Metrics
}

// Previous is the last decision and the case that it was made for.
type Previous struct {
	Case *domain.Case
	// Plan's casts and allocations whose status is domain.Pinned stay as they are.
	// Where a change has made one illegal, it gets the least repair.
	Plan   *domain.Plan
	Pool   []domain.Pattern
	Serial int
}
