package planner

import (
	"context"
	"errors"
	"time"

	"github.com/castplan/castplan/domain"
)

// TimeStarts measures what a warm start is worth, for benchmarks. On the scopes that Revise
// would open for c, it times column generation from the previous pool and plan, and from
// nothing, until each reaches the same LP objective. That is the converged one, less the share
// gap of what the scope earns; column generation itself stops at 1e-4. clock gives the time
// since any moment.
func TimeStarts(ctx context.Context, c *domain.Case, previous Previous, o Options, gap float64,
	clock func() time.Duration,
) (warm, cold time.Duration, err error) {
	if o.Solver == nil || previous.Case == nil || previous.Plan == nil {
		return 0, 0, errors.New("timing a warm start needs a solver and a previous plan")
	}
	s, r, err := startRevision(c, previous, o)
	if err != nil {
		return 0, 0, err
	}
	s.allow(ctx, revisionEffort(c, r))
	return r.TimeStarts(s.budget.Part(searchShare), gap, clock)
}
