// Package motherplate designs mother plates by column generation.
// docs/column-generation.md describes the method.
package motherplate

import (
	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/planner/internal/budget"
	"github.com/castplan/castplan/planner/internal/draft"
	"github.com/castplan/castplan/planner/internal/pattern"
	"github.com/castplan/castplan/planner/internal/works"
	"github.com/castplan/castplan/planner/lp"
)

// Request is one problem of mother-plate design.
type Request struct {
	Works  *works.Works
	Solver lp.Solver
	Budget *budget.Budget
	// Pool gives the first columns. It is only read, so designs may run side by
	// side; Result.Patterns is for the caller to add.
	Pool *pattern.Pool

	// Lots are the steel of casts.
	Lots []draft.Lot
	// Stock lists the items on offer.
	Stock []int
	// Orders tells which orders may get new plates; nil means all.
	Orders []bool
	// Fixed slabs stay. They use up demand, limits, lots and stock, and are not
	// in the result.
	Fixed []draft.Slab
	// Start is a known answer, legal beside Fixed. Each of its slabs comes back as it
	// is if it is kept, and one of the previous plan is worth Calm more than another.
	Start []draft.Slab
	Calm  float64

	// Grouping, if set, takes the place of Lots and Start.
	Grouping *Grouping
	// Heuristic confines pricing to KPOG, BFD, FBS and NBWM, with no repacking. Otherwise a
	// component is priced exactly wherever it is small enough.
	Heuristic bool
	// OneDive ends the design after its first dive, with no repacking and no MIP.
	OneDive bool
}

// Grouping asks for slabs of one caster and mould that come, for each grade set,
// to about a whole number of charges. A slab of the result has the index of its
// grade set as its Lot.
type Grouping struct {
	Day int
	// Sections are what slabs may be cut from: one for a chosen width, or
	// several across the caster's range while widths are explored.
	Sections []*works.Section
	// Sets are the grade sets on offer, and Charges the most that they may fill.
	Sets    []int
	Charges int
	// Capacity multiplies what Fixed leaves of the mills and finishing lines.
	Capacity float64
}

// Result is whole slabs that are legal beside the request's Fixed.
type Result struct {
	Slabs []draft.Slab
	// Patterns are those of the slabs and the most promising of the others.
	Patterns []*pattern.Pattern
	// Prices are the relaxation's duals before any rounding: by limit and by
	// lot, what one more unit of load costs.
	LimitPrices, LotPrices []float64
	Stats                  domain.SolveStats
}

// AddStats adds the counts of one solve to a total.
func AddStats(total *domain.SolveStats, s domain.SolveStats) {
	total.ColumnsReused += s.ColumnsReused
	total.ColumnsGenerated += s.ColumnsGenerated
	total.Rounds += s.Rounds
	total.CastsResolved += s.CastsResolved
}
