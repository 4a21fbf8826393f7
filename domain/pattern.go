package domain

// Pattern is the stored form of a way to lay order plates on a mother plate.
// The planner keeps a pool of them from one plan to the next, so that a
// revision need not find them again.
//
// It is a compact text that only the planner reads. Equal patterns have equal
// texts, and a pool is kept sorted.
type Pattern string

// SolveStats describe the work behind one plan. They hold no timings, so they
// repeat exactly.
type SolveStats struct {
	// Scope is the widest step that the solve took.
	Scope Scope `json:"scope"`
	// ColumnsReused came from the pool; ColumnsGenerated came from pricing.
	ColumnsReused    int `json:"columns_reused"`
	ColumnsGenerated int `json:"columns_generated"`
	// Rounds counts the rounds of column generation.
	Rounds int `json:"rounds"`
	// CastsResolved counts the casts whose slabs were open to change.
	CastsResolved int `json:"casts_resolved"`
}

// Scope is the part of a plan that a solve was free to change.
type Scope string

// The scopes, from the narrowest.
const (
	// ScopeNone means that the change touched nothing that could be planned.
	ScopeNone Scope = "none"
	// ScopeComponent is the slabs of the changed orders' grade and thickness.
	ScopeComponent Scope = "component"
	// ScopeCharges is every slab of the charges that hold those.
	ScopeCharges Scope = "charges"
	// ScopeCasts is the affected casts, with their grade sets, lengths and sections.
	ScopeCasts Scope = "casts"
	// ScopeSchedule adds the opening and dropping of casts.
	ScopeSchedule Scope = "schedule"
	// ScopeAll is a solve from nothing.
	ScopeAll Scope = "all"
)
