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

	found := t.check(r, rows, lines)
	named := min(len(found), domain.MaxProblems)
	s.problems = append(s.problems, found[:named]...)
	slices.SortStableFunc(s.problems, func(a, b domain.Problem) int { return cmp.Compare(a.Row, b.Row) })
	s.problems = append(s.problems, found[named:]...)
	return rows
}

// check gives what validation finds, less its echoes of the cells that could not be read.
func (t table[T]) check(r *row, rows []T, lines []int) domain.Problems {
	found, _ := errors.AsType[domain.Problems](t.validate(r.source.plant, rows))
	if len(found) > domain.MaxProblems && len(r.unread) > 0 {
		// Echoes may be all that stopped it, so it looks again at the rows that have none.
		spoilt := map[int]bool{}
		for at := range r.unread {
			spoilt[at.line] = true
		}
		var whole []T
		var wholeLines []int
		for i, line := range lines {
			if !spoilt[line] {
				whole, wholeLines = append(whole, rows[i]), append(wholeLines, line)
			}
		}
		found, _ = errors.AsType[domain.Problems](t.validate(r.source.plant, whole))
		lines = wholeLines
	}
	r.known.suggest(found)
	for i := range found {
		p := &found[i]
		if p.File = r.source.file; p.Row > 0 {
			p.Row = lines[p.Row-1]
		}
	}
	return slices.DeleteFunc(found, func(p domain.Problem) bool { return r.unread[spot{p.Row, p.Field}] })
}
