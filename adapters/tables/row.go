package tables

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/castplan/castplan/domain"
)

// cells are one row in some format. A blank cell gives "" or no names.
type cells interface {
	text(column string) (string, error)
	// numeral gives a number as it is written.
	numeral(column string) (string, error)
	names(column string) ([]string, error)
}

// row turns cells into values, and notes those that it cannot read.
type row struct {
	cells
	source  *source
	columns columns
	line    int
	// dotsInWholes and dotsInAmounts are set where 1.800 may stand for 1800.
	dotsInWholes, dotsInAmounts bool
}

// value parses a cell, and tells whether there was one that could be read.
func value[T any](r *row, column string, get func(string) (string, error), parse func(string) (T, error)) (v T, ok bool) {
	text, err := get(column)
	switch {
	case err != nil:
	case text != "":
		v, err = parse(text)
	case slices.Contains(r.columns.required, column):
		r.source.addf(r.line, column, "is missing")
	}
	if err != nil {
		r.source.addf(r.line, column, "%v", err)
	}
	return v, err == nil && text != ""
}

func (r *row) text(column string) string {
	text, _ := value(r, column, r.cells.text, func(s string) (string, error) { return s, nil })
	return text
}

func (r *row) date(column string) domain.Date {
	date, _ := value(r, column, r.cells.text, domain.ParseDate)
	return date
}

func (r *row) thickness(column string) domain.Micrometres {
	t, _ := value(r, column, r.numeral, parseThickness)
	return t
}

func (r *row) whole(column string) int64 {
	n, _ := value(r, column, r.numeral, unambiguous(parseWhole, r.dotsInWholes))
	return n
}

func (r *row) millimetres(column string) domain.Millimetres {
	return domain.Millimetres(r.whole(column))
}

// amount gives nil for a blank.
func (r *row) amount(column string) *float64 {
	if x, ok := value(r, column, r.numeral, unambiguous(parseNumber, r.dotsInAmounts)); ok {
		return &x
	}
	return nil
}

func unambiguous[T any](parse func(string) (T, error), doubtDots bool) func(string) (T, error) {
	return func(text string) (none T, _ error) {
		if doubtDots && strings.Contains(text, ".") && dottedThousands.MatchString(text) {
			return none, fmt.Errorf("in %s the dot may mark decimals or thousands: write it without a thousands mark, or with fewer decimals", text)
		}
		return parse(text)
	}
}

// set keeps the order of the names, and the first of any that repeat.
func (r *row) set(column string) []string {
	names, err := r.names(column)
	if err != nil {
		r.source.addf(r.line, column, "%v", err)
	}
	set, seen := []string{}, map[string]bool{}
	for _, name := range names {
		if !seen[name] {
			set, seen[name] = append(set, name), true
		}
	}
	return set
}

// jsonCells is a row of a JSON array.
type jsonCells object

func (c jsonCells) text(column string) (string, error) {
	if c[column] == nil {
		return "", nil
	}
	return as[string](c[column])
}

func (c jsonCells) numeral(column string) (string, error) {
	if c[column] == nil {
		return "", nil
	}
	number, err := as[json.Number](c[column])
	return number.String(), err
}

func (c jsonCells) names(column string) ([]string, error) {
	if c[column] == nil {
		return nil, nil
	}
	list, err := as[[]any](c[column])
	if err != nil {
		return nil, err
	}
	names := make([]string, len(list))
	for i, entry := range list {
		if names[i], err = as[string](entry); err != nil {
			return nil, fmt.Errorf("each name %w", err)
		}
	}
	return names, nil
}

func (s *source) jsonRows(data []byte, cols columns, visit func(*row)) {
	document, ok := s.tree(data)
	if !ok {
		return
	}
	list, err := as[[]any](document)
	if err != nil {
		s.addf(0, "", "%v", err)
		return
	}
	if len(list) > domain.MaxRows {
		s.addf(0, "", "has more than %d rows", domain.MaxRows)
		return
	}
	for i, entry := range list {
		members, err := as[object](entry)
		if err != nil {
			s.addf(i+1, "", "%v", err)
			continue
		}
		for _, column := range cols.optional {
			if members[column] != nil {
				continue
			}
			if key, ok := misspelt(members, column, cols.has); ok {
				s.addf(i+1, column, "is missing, and the unknown key %s looks like it", quote(key))
			}
		}
		visit(&row{cells: jsonCells(members), source: s, columns: cols, line: i + 1})
	}
}
