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
	// ColumnsReused came from the pool; ColumnsGenerated came from pricing.
	ColumnsReused    int `json:"columns_reused"`
	ColumnsGenerated int `json:"columns_generated"`
	// Rounds counts the rounds of column generation.
	Rounds int `json:"rounds"`
	// CastsResolved counts the casts whose slabs were open to change.
	CastsResolved int `json:"casts_resolved"`
}
