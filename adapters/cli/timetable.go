package cli

import (
	"context"
	"time"

	"github.com/castplan/castplan/planner"
)

// processStart is as near to it as Go can see.
var processStart = time.Now()

// timetable shares a time limit out. The planner paces itself from begin to
// finish, and is cut short at cutOff if it runs over. What remains of the limit
// is for checking and writing the plan.
type timetable struct{ begin, finish, cutOff time.Time }

// newTimetable keeps back a margin that grows with the rows of the case, with the
// time that they took to read, which betrays a slow or busy machine, and a little
// with the limit, where it costs the search nothing.
func newTimetable(start, now time.Time, limit time.Duration, rows int) timetable {
	forRows := 50*time.Millisecond + time.Duration(rows)*15*time.Microsecond
	margin := forRows + min(2*now.Sub(start), 3*forRows) + min(limit/50, 400*time.Millisecond)
	end := start.Add(limit)
	return timetable{begin: now, finish: end.Add(-margin), cutOff: end.Add(-margin * 2 / 3)}
}

// spent gives the share of the planner's time that is gone.
func (t timetable) spent(now time.Time) float64 {
	if !now.Before(t.finish) {
		return 1
	}
	return float64(now.Sub(t.begin)) / float64(t.finish.Sub(t.begin))
}

func (t timetable) enforce(ctx context.Context, o *planner.Options) (context.Context, context.CancelFunc) {
	o.Spent = func() float64 { return t.spent(time.Now()) }
	return context.WithDeadline(ctx, t.cutOff)
}
