package service

import (
	"slices"

	"github.com/castplan/castplan/domain"
)

// A quote tries every day in turn where there are no more than triesInTurn. mostTries
// bounds the revisions behind it, and so its time, on any horizon.
const (
	triesInTurn = 14
	mostTries   = 2 * triesInTurn
)

// daySearch chooses the days that a quote tries, to find the earliest that is firm.
type daySearch struct {
	// days follow one another, and tried are some of them.
	days, tried []domain.Date
	// firm is the earliest so far, and hint the day on which the last try was complete.
	firm, hint domain.Date
}

func (s *daySearch) note(day, complete domain.Date, firm bool) {
	if s.tried, s.hint = append(s.tried, day), complete; firm {
		s.firm = day
	}
}

// next gives the day to try, or 0 when the search is over.
func (s *daySearch) next() domain.Date {
	open := slices.DeleteFunc(slices.Clone(s.days), func(day domain.Date) bool {
		return slices.Contains(s.tried, day) || s.firm != 0 && day > s.firm
	})
	if len(open) == 0 || len(s.tried) >= mostTries {
		return 0
	}
	last, runs := s.days[len(s.days)-1], runsOf(open)
	middle := func(run []domain.Date) domain.Date { return run[len(run)/2] }
	switch latest := runs[len(runs)-1]; {
	case len(s.tried)+len(open) <= triesInTurn:
		return open[0]
	case len(s.tried) >= triesInTurn && slices.Contains(open, last):
		return last
	case slices.Contains(open, s.hint):
		return s.hint
	case slices.Contains(latest, s.firm-1):
		return middle(latest)
	case s.firm != 0:
		return 0 // The day before it is not firm.
	case len(s.tried) < triesInTurn:
		return open[0]
	}
	return middle(slices.MaxFunc(runs, func(a, b []domain.Date) int { return len(a) - len(b) }))
}

// runsOf parts days wherever one is missing.
func runsOf(days []domain.Date) (runs [][]domain.Date) {
	for from, to := 0, 1; from < len(days); to++ {
		if to == len(days) || days[to] != days[to-1]+1 {
			runs, from = append(runs, days[from:to]), to
		}
	}
	return runs
}
