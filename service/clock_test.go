package service

import (
	"sync/atomic"
	"testing"
	"time"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
)

func TestTodayHasOnlyTheMinutesThatAreLeft(t *testing.T) {
	s := newShop(t, Config{}, meltShop("C1", "C2"))
	s.expectCasts(s.turn(day, "14:00"), "C1 planned 14:00", "C2 planned 19:00")
	s.expectCasts(s.turn(day, "14:01"), "C1 planned 14:01")
}

// The same policy file can be put again after the horizon has rolled.
func TestAClockGoesBackOnlyWhileNothingIsReleased(t *testing.T) {
	s, ctx := newShop(t, Config{}, meltShop("C1")), t.Context()
	s.turn(day+2, "")
	s.turn(day+1, "06:00")
	s.release("C1")
	conflict := s.refused(ErrConflict)
	conflict(s.Do(ctx, anyone, MoveClock(day+1, "05:59")))
	conflict(s.Do(ctx, anyone, Import(Parts{Policy: &domain.Policy{Date: day - 1}})))
	s.put(Parts{Policy: &domain.Policy{Date: day, Preset: "rush"}})
	if got := s.caseAt(Latest).Policy; got.Date != day+1 || got.Preset != "rush" {
		t.Errorf("the policy in force is %+v", got)
	}
}

// A jump of the clock passes C2's start: it is planned again, and only then released.
func TestFreezeHoursReleaseCastsButNeverInHindsight(t *testing.T) {
	parts := meltShop("C1", "C2", "C3")
	parts.Policy.FreezeHours = new(2.0)
	s := newShop(t, Config{}, parts)
	s.expectCasts(s.await(Latest), "C1 released 00:00", "C2 planned 05:00", "C3 planned 10:00")
	s.expectCasts(s.turn(day, "02:59"), "C1 released 00:00", "C2 planned 05:00", "C3 planned 10:00")
	s.expectCasts(s.turn(day, "12:00"), "C1 released 00:00", "C2 released 12:00", "C3 planned 17:00")
	s.expectCasts(s.turn(day, "15:00"), "C1 released 00:00", "C2 released 12:00", "C3 released 17:00")
}

// wall is a clock that the test moves.
type wall struct{ atomic.Pointer[time.Time] }

func wallAt(t time.Time) *wall {
	w := &wall{}
	w.Store(&t)
	return w
}

func (w *wall) now() time.Time       { return *w.Load() }
func (w *wall) pass(d time.Duration) { w.Store(new(w.now().Add(d))) }

// followed gives the plan once the service has looked at the wall clock.
func (s shop) followed() Planned {
	s.followClock(s.t.Context(), s.stream("main"))
	return s.await(Latest)
}

// A plant with no date follows the time in its own zone, and its log ticks only when
// that matters.
func TestTheWallClockEntersAsEvents(t *testing.T) {
	w := wallAt(time.Date(2027, 1, 4, 1, 5, 0, 0, time.UTC))
	parts := meltShop("C1")
	parts.Policy.Date, parts.Policy.TimeZone = 0, "Asia/Seoul"
	s := newShop(t, Config{now: w.now}, parts)
	s.refused(ErrConflict)(s.Do(t.Context(), anyone, MoveClock(day+9, "")))
	w.pass(10 * time.Minute)
	s.expectCasts(s.followed(), "C1 planned 10:15")
	w.pass(time.Minute)
	s.expectCasts(s.release("C1"), "C1 released 10:30")
	w.pass(13 * time.Hour)
	if s.followed(); s.count(events.TypeClockSet) != 2 {
		t.Errorf("the clock was set %d times, want 2", s.count(events.TypeClockSet))
	}
	w.pass(time.Hour)
	if s.followed(); s.caseAt(Latest).Policy.Date.String() != "2027-01-05" {
		t.Errorf("after midnight in Seoul it is %s", s.caseAt(Latest).Policy.Date)
	}
	w.pass(-48 * time.Hour)
	if s.put(Parts{Orders: meltShop("C2").Orders}); s.count(events.TypeClockSet) != 3 {
		t.Error("a machine's wrong clock turned the plant's back")
	}
}

// What was to be released while the service was off is planned again first.
func TestAServiceThatWasOffForThreeDays(t *testing.T) {
	w := wallAt(time.Date(2027, 1, 4, 6, 0, 0, 0, time.UTC))
	parts := meltShop("C1", "C2", "C3")
	parts.Policy.Date, parts.Policy.FreezeHours = 0, new(1.0)
	s := newShop(t, Config{now: w.now}, parts)
	s.await(Latest)
	must(t, s.Close())
	w.pass(72*time.Hour + 2*time.Hour)
	s = shop{s.restart(pourEach)}
	p := s.followed()
	s.expectCasts(p, "C1 released 06:00", "C2 released 08:00", "C3 planned 13:00")
	if got := p.Released.Casts[1].Date.String(); got != "2027-01-07" {
		t.Errorf("the second cast is released for %s", got)
	}
}

// Every instance, wherever it runs, must see the same day.
func TestTheDayIsThatOfUTCByDefault(t *testing.T) {
	w := wallAt(time.Date(2027, 1, 5, 6, 0, 0, 0, time.FixedZone("east", 9*60*60)))
	parts := yard("a")
	parts.Policy = nil
	if got := newShop(t, Config{solve: matchPairs, now: w.now}, parts).await(Latest).Plan.Allocations[0].Date.String(); got != "2027-01-04" {
		t.Errorf("planned for %s, want 2027-01-04", got)
	}
}
