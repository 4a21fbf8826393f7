// Package domain describes a plate works, its orders and stock, and a plan for
// them. It validates a case, checks a plan against every rule and measures it.
// The rules, metrics and value are set out in docs/model.md.
package domain

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"time"
)

// Millimetres is a length or a width.
type Millimetres int64

// Micrometres is a thickness. Files give it in millimetres with up to three
// decimals; holding it whole keeps all geometry exact.
type Micrometres int64

// parseThickness reads a thickness given in millimetres, such as "9.525".
func parseThickness(text string) (Micrometres, error) {
	mm, err := strconv.ParseFloat(text, 64)
	if err != nil || math.IsNaN(mm) || math.Abs(mm) > 1e9 {
		return 0, fmt.Errorf("%q is not a thickness in millimetres", text)
	}
	whole := math.Round(mm * 1000)
	if math.Abs(mm*1000-whole) > 1e-6 {
		return 0, fmt.Errorf("%s has more than three decimals", text)
	}
	return Micrometres(whole), nil
}

// String gives the thickness in millimetres.
func (t Micrometres) String() string {
	return strconv.FormatFloat(float64(t)/1000, 'f', -1, 64)
}

// MarshalJSON writes the thickness as a number of millimetres.
func (t Micrometres) MarshalJSON() ([]byte, error) { return []byte(t.String()), nil }

// UnmarshalJSON reads a number of millimetres.
func (t *Micrometres) UnmarshalJSON(data []byte) (err error) {
	*t, err = parseThickness(string(data))
	return err
}

// Range includes both of its ends.
type Range[T ~int | ~int64 | ~float64] struct {
	Min T `json:"min"`
	Max T `json:"max"`
}

// Contains reports whether v lies in the range.
func (r Range[T]) Contains(v T) bool { return r.Min <= v && v <= r.Max }

// Date is a calendar day of the plant, counted so that 0001-01-01 is 1. Adding
// an integer adds days. The zero Date means that none was given.
type Date int

const (
	unixEpoch     Date = 719163
	secondsPerDay      = 24 * 60 * 60
)

// DateOf gives the day on which t falls in its own location.
func DateOf(t time.Time) Date {
	y, m, d := t.Date()
	return unixEpoch + Date(time.Date(y, m, d, 0, 0, 0, 0, time.UTC).Unix()/secondsPerDay)
}

// ParseDate reads a day written as 2027-01-04.
func ParseDate(text string) (Date, error) {
	t, err := time.Parse(time.DateOnly, text)
	if err != nil || t.Year() < 1 {
		return 0, fmt.Errorf("%q is not a date of the form YYYY-MM-DD", text)
	}
	return DateOf(t), nil
}

// String gives the day as 2027-01-04, or "" for the zero Date.
func (d Date) String() string {
	if d == 0 {
		return ""
	}
	return time.Unix(int64(d-unixEpoch)*secondsPerDay, 0).UTC().Format(time.DateOnly)
}

// MarshalText writes the day as String does.
func (d Date) MarshalText() ([]byte, error) {
	if d < 0 {
		return nil, errors.New("date before the year 1")
	}
	return []byte(d.String()), nil
}

// UnmarshalText reads what MarshalText writes.
func (d *Date) UnmarshalText(text []byte) (err error) {
	if len(text) == 0 {
		*d = 0
		return nil
	}
	*d, err = ParseDate(string(text))
	return err
}
