package paper

import "github.com/castplan/castplan/planner/internal/budget"

// designWork is about what a design of so many orders needs. It has no use for
// more than twice that, and gives little with less than a quarter.
func designWork(orders int) int64 { return 20_000 + 100*int64(orders) }

// workLeft judges what a budget still holds from what its work so far has taken,
// so that it serves for a budget of time too.
func workLeft(b *budget.Budget) int64 {
	done := max(b.Done(), 1e-9)
	return int64(min(float64(b.Used())*(1-done)/done, 1e15))
}

// atLeast runs a step on what is left of b or, if that is less, on the given
// work, which overdraws b. An interruption ends the step either way.
func atLeast(work int64, b *budget.Budget, step func(*budget.Budget) error) error {
	if workLeft(b) >= work {
		return step(b)
	}
	loan := budget.New(b.Context(), work, func() float64 {
		if b.Interrupted() {
			return 1
		}
		return 0
	})
	defer func() { b.Charge(int(loan.Used())) }()
	return step(loan)
}
