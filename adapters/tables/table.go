package tables

import (
	"cmp"
	"errors"
	"slices"

	"github.com/castplan/castplan/domain"
)

// layout is what a table is known by.
type layout struct {
	part Part
	// titles are the names that its sheet may have.
	titles  []string
	columns columns
}

// table describes one kind of row.
type table[T any] struct {
	layout
	read     func(*row) T
	write    func(*T) []string
	validate func(*domain.Plant, []T) error
}

// parse reads and validates rows. A problem's Row is the line of a CSV file, the
// row of a sheet, or counts the entries of a JSON array from 1.
func (t table[T]) parse(c *content) []T {
	s := c.source
	r := &row{source: s, columns: t.columns, known: namesOf(s.plant), unread: map[spot]bool{}}
	rows, lines := []T{}, []int{}
	visit := func(current cells, line int) {
		r.cells, r.line = current, line
		for i := len(s.problems) - 1; i >= 0 && s.problems[i].Row == line; i-- {
			r.unread[spot{line, s.problems[i].Field}] = true
		}
		rows, lines = append(rows, t.read(r)), append(lines, line)
	}
	if c.grid != nil {
		s.gridRows(c.grid, t.columns, visit)
	} else {
		s.jsonRows(c.tree, t.columns, visit)
	}

	found, _ := errors.AsType[domain.Problems](t.validate(s.plant, rows))
	r.known.suggest(found)
	for _, p := range found {
		if p.File = s.file; p.Row > 0 {
			p.Row = lines[p.Row-1]
		}
		if !r.unread[spot{p.Row, p.Field}] {
			s.problems = append(s.problems, p)
		}
	}
	slices.SortStableFunc(s.problems, func(a, b domain.Problem) int { return cmp.Compare(a.Row, b.Row) })
	return rows
}
