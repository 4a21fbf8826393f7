package tables

import (
	"errors"
	"fmt"

	"github.com/castplan/castplan/domain"
)

// cells are one row in some format. A blank cell gives a zero value.
type cells interface {
	text(column string) (string, error)
	names(column string) ([]string, error)
	figure(column string) (figure, error)
	date(column string) (domain.Date, error)
}

// errSaid is a cell's share in a doubt that was reported for its whole column.
var errSaid = errors.New("cannot be read until the doubt above is settled")

// spot is a cell, as a problem names it.
type spot struct {
	line   int
	column string
}

// row turns cells into values, and notes those that it cannot read.
type row struct {
	cells
	source  *source
	columns columns
	known   plantNames
	line    int
	// unread cells hold zeros, of which nothing need complain a second time.
	unread map[spot]bool
}

// note reports a cell that is bad, or blank where it must not be. It tells whether
// the cell has a value.
func (r *row) note(column string, blank bool, err error) bool {
	if err == nil && blank && r.columns.find(column).need == required {
		err = errors.New("is missing")
	}
	if at := (spot{r.line, column}); err != nil && !r.unread[at] {
		if r.unread[at] = true; !errors.Is(err, errSaid) {
			r.source.addf(r.line, column, "%v", err)
		}
	}
	return err == nil && !blank
}

func (r *row) text(column string) string {
	text, err := r.cells.text(column)
	r.note(column, text == "", err)
	return text
}

// prose is free text, which an export has kept from being taken for a formula.
func (r *row) prose(column string) string {
	if _, saved := r.cells.(*gridCells); saved && r.source.netOf != "" {
		return unguard(r.text(column))
	}
	return r.text(column)
}

func (r *row) name(column string, known *vocabulary) string { return known.spelling(r.text(column)) }

// set keeps the order of the names, and the first of any that repeat.
func (r *row) set(column string, known *vocabulary) []string {
	written, err := r.names(column)
	r.note(column, len(written) == 0, err)
	set, seen := []string{}, map[string]bool{}
	for _, entry := range written {
		for _, name := range known.list(entry) {
			if !seen[name] {
				set, seen[name] = append(set, name), true
			}
		}
	}
	return set
}

func (r *row) date(column string) domain.Date {
	date, err := r.cells.date(column)
	r.note(column, date == 0, err)
	return date
}

// due gives an order's due date, which a shipping date may stand for.
func (r *row) due(route []string) domain.Date {
	ship := r.date(shipDate)
	due, err := r.cells.date(dueDate)
	if r.unread[spot{r.line, shipDate}] && due == 0 && err == nil {
		err = errSaid
	}
	if plant := r.source.plant; ship != 0 && err == nil {
		cast := ship
		if plant != nil {
			cast -= plant.Lead(route)
		}
		if due != 0 && due != cast && plant != nil {
			err = fmt.Errorf(`is %s, but the ship_date %s means %s: give one of them, or pass a column over with --map "ship_date="`, due, ship, cast)
		}
		due = cast
	}
	r.note(dueDate, due == 0, err)
	return due
}

// number reads a figure and makes a T of it.
func number[T any](r *row, column string, convert func(figure) (T, error)) (v T, ok bool) {
	f, err := r.figure(column)
	if err == nil && f.text != "" {
		v, err = convert(f)
	}
	return v, r.note(column, f.text == "", err)
}

func (r *row) thickness(column string) domain.Micrometres {
	t, _ := number(r, column, figure.thickness)
	return t
}

func (r *row) whole(column string) int64 {
	n, _ := number(r, column, figure.whole)
	return n
}

func (r *row) millimetres(column string) domain.Millimetres {
	return domain.Millimetres(r.whole(column))
}

// amount gives nil for a blank.
func (r *row) amount(column string) *float64 {
	if x, ok := number(r, column, func(f figure) (float64, error) { return f.x, nil }); ok {
		return &x
	}
	return nil
}
