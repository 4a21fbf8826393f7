package domain

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// validator collects problems, noting the file and row that it is looking at.
type validator struct {
	file     string
	row      int
	problems Problems
}

// names is a set of ids. A nil set is unknown, and admits every name.
type names map[string]bool

func (v *validator) addf(field, format string, args ...any) {
	if !v.full() {
		v.problems = append(v.problems, Problem{v.file, v.row, field, fmt.Sprintf(format, args...)})
	}
}

// full tells that there are more problems than will be named.
func (v *validator) full() bool { return len(v.problems) > MaxProblems }

// text admits what survives a round trip through a table's cell.
func (v *validator) text(field, s string) bool {
	switch {
	case len(s) > maxTextBytes:
		v.addf(field, "is longer than %d bytes", maxTextBytes)
	case !utf8.ValidString(s):
		v.addf(field, "%q is not UTF-8", s)
	case strings.ContainsFunc(s, func(r rune) bool { return unicode.IsControl(r) && r != '\t' && r != '\n' }):
		v.addf(field, "%q holds a control character", s)
	case strings.TrimSpace(s) != s:
		v.addf(field, "%q starts or ends with white space", s)
	default:
		return true
	}
	return false
}

func (v *validator) name(field, s string) bool {
	if s == "" {
		v.addf(field, "is missing")
		return false
	}
	return v.text(field, s)
}

// define adds a new id to its set.
func (v *validator) define(field, id string, set names) {
	if v.name(field, id) && set[id] {
		v.addf(field, "%q is repeated", id)
	}
	set[id] = true
}

func (v *validator) refer(field, name, what string, known names) {
	if v.name(field, name) && known != nil && !known[name] {
		v.addf(field, "%q is not a %s of the plant", name, what)
	}
}

// referOnce checks a list that stands for a set.
func (v *validator) referOnce(field string, list []string, what string, known names) {
	seen := names{}
	for _, name := range list {
		if v.full() {
			return
		}
		if seen[name] {
			v.addf(field, "%q is repeated", name)
			continue
		}
		seen[name] = true
		v.refer(field, name, what, known)
	}
}

func (v *validator) date(field string, d Date) {
	switch {
	case d == 0:
		v.addf(field, "is missing")
	case d < 0 || d > lastDate:
		v.addf(field, "lies outside the years 1 to 9999")
	}
}

// fewEnough refuses an overlong list before any work is spent on its entries.
func (v *validator) fewEnough(field string, n, most int) bool {
	if n > most {
		v.addf(field, "has %d entries; the limit is %d", n, most)
	}
	return n <= most
}

type number interface{ ~int | ~int64 | ~float64 }

// between is written so that NaN fails it.
func between[T number](v *validator, field string, x, least, most T) bool {
	if least <= x && x <= most {
		return true
	}
	v.addf(field, "must be from %s to %s, not %s", show(least), show(most), show(x))
	return false
}

func rangeBetween[T number](v *validator, field string, r Range[T], least, most T) {
	minOK := between(v, field+".min", r.Min, least, most)
	maxOK := between(v, field+".max", r.Max, least, most)
	if minOK && maxOK && r.Min > r.Max {
		v.addf(field, "min %s is above max %s", show(r.Min), show(r.Max))
	}
}

func show(x any) string {
	if f, ok := x.(float64); ok {
		return strconv.FormatFloat(f, 'g', 12, 64)
	}
	return fmt.Sprint(x)
}
