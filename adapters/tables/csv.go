package tables

import (
	"bytes"
	"encoding/csv"
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/castplan/castplan/domain"
)

// csvCells is a record, with the position of each column that the file has.
type csvCells struct {
	position map[string]int
	record   []string
}

func (c *csvCells) text(column string) (string, error) {
	if i, ok := c.position[column]; ok && i < len(c.record) {
		return strings.TrimSpace(c.record[i]), nil
	}
	return "", nil
}

func (c *csvCells) numeral(column string) (string, error) { return c.text(column) }

func (c *csvCells) names(column string) (names []string, _ error) {
	text, err := c.text(column)
	for name := range strings.SplitSeq(text, "|") {
		if name = strings.TrimSpace(name); name != "" {
			names = append(names, name)
		}
	}
	return names, err
}

// records reads the records of a file that hold something, with their lines.
type records struct{ *csv.Reader }

func newRecords(data []byte, delimiter rune) records {
	r := csv.NewReader(bytes.NewReader(data))
	r.Comma, r.FieldsPerRecord, r.ReuseRecord = delimiter, -1, true
	// With tabs, trimming would swallow empty cells.
	r.TrimLeadingSpace = delimiter != '\t'
	return records{r}
}

func (r records) next() (record []string, line int, err error) {
	for {
		record, err = r.Read()
		if bad, ok := errors.AsType[*csv.ParseError](err); ok {
			return nil, bad.StartLine, bad.Err
		}
		if err != nil {
			return nil, 0, err
		}
		if slices.ContainsFunc(record, func(cell string) bool { return strings.TrimSpace(cell) != "" }) {
			line, _ = r.FieldPos(0)
			return record, line, nil
		}
	}
}

// delimiterOf picks the delimiter under which the header names most columns.
func delimiterOf(data []byte, cols columns) rune {
	best, most := ',', 0
	for _, delimiter := range ",;\t" {
		header, _, _ := newRecords(data, delimiter).next()
		known := 0
		for _, heading := range header {
			if cols.has(canonical(heading)) {
				known++
			}
		}
		if known > most {
			best, most = delimiter, known
		}
	}
	return best
}

func (s *source) csvRows(data []byte, cols columns, visit func(*row)) {
	data, ok := s.decode(data)
	if !ok {
		return
	}
	file := newRecords(data, delimiterOf(data, cols))
	position, width, ok := s.header(file, cols)
	if !ok {
		return
	}
	current := &csvCells{position: position}
	// Spreadsheets save with semicolons or tabs where the comma marks decimals.
	r := &row{cells: current, source: s, columns: cols, dotsInWholes: true, dotsInAmounts: file.Comma != ','}
	for count := 1; ; count++ {
		var err error
		current.record, r.line, err = file.next()
		switch {
		case errors.Is(err, io.EOF):
			return
		case count > domain.MaxRows:
			s.addf(0, "", "has more than %d rows", domain.MaxRows)
			return
		case err != nil:
			s.addf(r.line, "", "%v", err)
		case len(current.record) > width:
			s.addf(r.line, "", "has %d cells under %d headings: put quotes round a cell that holds %q", len(current.record), width, file.Comma)
		default:
			visit(r)
		}
	}
}

// header finds the columns, and tells whether rows can be read under them. A
// file with no header is what a failed export leaves, so it is refused.
func (s *source) header(file records, cols columns) (position map[string]int, width int, ok bool) {
	headings, line, err := file.next()
	if errors.Is(err, io.EOF) {
		err = errors.New("is empty: even a table with no rows has its header")
	}
	if err != nil {
		s.addf(line, "", "%v", err)
		return nil, 0, false
	}
	position, ok = map[string]int{}, true
	var unknown []string
	for i, heading := range headings {
		column := canonical(heading)
		switch _, repeated := position[column]; {
		case !cols.has(column):
			unknown = append(unknown, heading)
		case repeated:
			s.addf(line, column, "two columns have this heading")
			ok = false
		default:
			position[column] = i
		}
	}
	if len(position) == 0 {
		s.addf(line, "", "the first row must be the header, with the columns %s", strings.Join(cols.required, ", "))
		return nil, 0, false
	}
	for _, column := range cols.all() {
		if _, found := position[column]; !found {
			needed := slices.Contains(cols.required, column)
			s.absentColumn(line, column, presence(needed), unknown)
			ok = ok && !needed
		}
	}
	return position, len(headings), ok
}

func (s *source) absentColumn(line int, column string, need presence, unknown []string) {
	if i := slices.IndexFunc(unknown, func(heading string) bool { return resembles(heading, column) }); i >= 0 {
		s.addf(line, column, "the column is missing, and the unknown heading %s looks like it", quote(unknown[i]))
	} else if need == required {
		s.addf(line, column, "the column is missing")
	}
}
