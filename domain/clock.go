package domain

import (
	"cmp"
	"fmt"
	"time"
	_ "time/tzdata" // a plant's day must not depend on the machine's having zone files
)

// Clock is a time at the plant.
type Clock struct {
	Date Date `json:"date"`
	// Minute counts the minutes that have passed since the day began, so it runs on
	// evenly through a change of daylight saving.
	Minute int `json:"minute"`
}

// Compare gives -1, 0 or +1 as c is before, at or after the other.
func (c Clock) Compare(other Clock) int {
	return cmp.Or(cmp.Compare(c.Date, other.Date), cmp.Compare(c.Minute, other.Minute))
}

// ClockOf gives the last whole minute before t, in t's own location.
func ClockOf(t time.Time) Clock {
	day := DateOf(t)
	return Clock{day, int(t.Sub(day.Start(t.Location())) / time.Minute)}
}

// ClockAt gives the clock that shows a time of day such as "14:30". Of an hour that
// daylight saving repeats it takes the first; one that it skips is an error.
func ClockAt(day Date, text string, zone *time.Location) (Clock, error) {
	shown, err := time.Parse("15:04", text)
	if err != nil {
		return Clock{}, fmt.Errorf("%q is not a time of the form HH:MM", text)
	}
	for c := (Clock{Date: day}); DateOf(c.In(zone)) == day; c.Minute++ {
		if t := c.In(zone); t.Hour() == shown.Hour() && t.Minute() == shown.Minute() {
			return c, nil
		}
	}
	return Clock{}, fmt.Errorf("clocks in %s skip %s on %s", zone, text, day)
}

// In gives the instant at which a plant in a zone shows the clock.
func (c Clock) In(zone *time.Location) time.Time {
	return c.Date.Start(zone).Add(time.Duration(c.Minute) * time.Minute)
}

// Start gives the first instant of the day in a zone.
func (d Date) Start(zone *time.Location) time.Time {
	y, m, day := time.Unix(int64(d-unixEpoch)*secondsPerDay, 0).UTC().Date()
	t := time.Date(y, m, day, 0, 0, 0, 0, zone)
	// Where daylight saving skips or repeats midnight, time.Date may be an hour out.
	for DateOf(t) < d {
		t = t.Add(15 * time.Minute)
	}
	for DateOf(t.Add(-15*time.Minute)) == d {
		t = t.Add(-15 * time.Minute)
	}
	return t
}

// Zone gives the plant's time zone, which is UTC unless the policy names one.
func (p *Policy) Zone() *time.Location {
	zone, err := time.LoadLocation(p.TimeZone)
	if err != nil {
		return time.UTC // Validate refuses such a policy.
	}
	return zone
}

// Moment is an instant as RFC 3339 writes it, to the second, with the plant's offset.
type Moment string

func momentOf(t time.Time) Moment { return Moment(t.Round(time.Second).Format(time.RFC3339)) }

// Time gives the instant, or the zero time for anything else.
func (m Moment) Time() time.Time {
	t, _ := time.Parse(time.RFC3339, string(m))
	return t
}

// Slot is when a cast or a charge is poured. A cast's includes its set-up. It plays no
// part in the rules.
type Slot struct {
	Start Moment `json:"start,omitempty" format:"date-time"`
	End   Moment `json:"end,omitempty" format:"date-time"`
}
