package revise

import (
	"time"

	"github.com/castplan/castplan/planner/internal/budget"
	"github.com/castplan/castplan/planner/internal/motherplate"
)

// TimeStarts solves the relaxations of a narrow change's first two scopes twice: warm, from
// the pool and the last plan's slabs, and cold, from no column. It sums the times that each
// takes to come within a gap of the lower of their two final values. b only sizes the scopes,
// as in Widen.
func (r *Revision) TimeStarts(b *budget.Budget, gap float64, clock func() time.Duration) (warm, cold time.Duration, err error) {
	sc := r.componentScope()
	for step := range 2 {
		if step == 1 {
			r.widen(&sc, b.Part(1-componentShare).Part(chargesShare))
		}
		if !sc.any() {
			continue
		}
		// The cost of moving is left out, as it would give the two different objectives.
		req := r.columnRequest(r.draft, sc, budget.New(b.Context(), budget.Unlimited, nil))
		req.Calm = 0
		var curves [2]curve
		for i := range curves {
			began := clock()
			if err := motherplate.Relax(req, func(value, gross float64) {
				curves[i] = append(curves[i], point{clock() - began, value, gross})
			}); err != nil {
				return 0, 0, err
			}
			req.Pool, req.Start = nil, nil
		}
		if len(curves[0]) == 0 || len(curves[1]) == 0 {
			return 0, 0, b.Context().Err()
		}
		a, z := curves[0][len(curves[0])-1], curves[1][len(curves[1])-1]
		goal := min(a.value, z.value) - max(gap*a.gross, gap*z.gross, 1e-6)
		warm, cold = warm+curves[0].reaches(goal), cold+curves[1].reaches(goal)
	}
	return warm, cold, nil
}

// curve is a relaxation's value after each of its solves.
type curve []point

type point struct {
	at           time.Duration
	value, gross float64
}

func (c curve) reaches(goal float64) time.Duration {
	for _, p := range c {
		if p.value >= goal {
			return p.at
		}
	}
	return c[len(c)-1].at
}
