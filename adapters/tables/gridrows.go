package tables

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/castplan/castplan/domain"
)

// maxCellBytes is far above any valid cell, and bounds the work on a bad one.
const maxCellBytes = 32 << 10

var errTurnedIntoDate = errors.New("the spreadsheet has made a date of this cell: type it again as text or as a number")

// gridCells is a row of a grid, with what the whole grid tells of each column.
type gridCells struct {
	*source
	grid    *grid
	row     record
	numbers map[string]*numberColumn
	dates   map[string]*dateColumn
}

func (s *source) gridRows(g *grid, cols columns, visit func(cells, int)) {
	h, rows, ok := s.readHeader(g, cols)
	if !ok {
		return
	}
	if len(rows) > domain.MaxRows {
		s.addf(0, "", "%v", errTooManyRows)
		return
	}
	c := &gridCells{source: s, grid: g, numbers: map[string]*numberColumn{}, dates: map[string]*dateColumn{}}
	var (
		numbers []*numberColumn
		dates   []*dateColumn
	)
	for name, place := range h.places {
		if place.column.kind.isNumber() {
			c.numbers[name] = newNumberColumn(place, rows)
			numbers = append(numbers, c.numbers[name])
		} else if place.column.kind == dateKind {
			c.dates[name] = s.newDateColumn(place, rows, g)
			dates = append(dates, c.dates[name])
		}
	}
	settleMarks(numbers, marksNamed[s.Decimal], g.delimiter)
	settleOrders(dates)

	// Some programs end every row but the header with a delimiter.
	width := len(h.cells)
	if len(rows) > 1 && !slices.ContainsFunc(rows, func(r record) bool { return len(r.cells) != width+1 || r.at(width).text != "" }) {
		width++
	}
	for _, c.row = range rows {
		if s.full() {
			return
		}
		err := c.misshapen(g.delimiter, width)
		if err == nil && c.row.line == g.unended && cutShort(h, rows) {
			err = errors.New("ends the file early, as if it were cut off: send the whole file, or put a line end after this row if it is whole")
		}
		if err != nil {
			s.addf(c.row.line, "", "%v", err)
		} else if !h.repeats(c.row) {
			visit(c, c.row.line)
		}
	}
}

// halfDate has lost the last digit of its day.
var halfDate = regexp.MustCompile(`^\d{4}-0\d-\d$`)

// cutShort tells whether the last row stops sooner than all the others.
func cutShort(h *header, rows []record) bool {
	last, others := rows[len(rows)-1], rows[:len(rows)-1]
	if len(others) == 0 {
		others = []record{h.record}
	}
	end := len(last.cells) - 1
	return !slices.ContainsFunc(others, func(r record) bool {
		return len(r.cells) <= len(last.cells) && (!halfDate.MatchString(last.at(end).text) || halfDate.MatchString(r.at(end).text))
	})
}

var totals = regexp.MustCompile(`(?i)^(grand |sub)?(totals?|sum|summe|gesamt)\b`)

// misshapen tells why a row is no row of the table.
func (c *gridCells) misshapen(delimiter byte, width int) error {
	r := c.row
	if !c.header.holdsData(r) {
		first := r.at(r.first()).text
		if totals.MatchString(first) || r.filled() == 1 {
			return fmt.Errorf("%s starts a note or a total, not a row of the table: complete the row or delete it", quote(first))
		}
	}
	if delimiter == 0 {
		return nil
	}
	// A decimal comma pushes a row's last cell out, which may well be blank.
	if len(r.cells) > width && (delimiter == ',' || (record{cells: r.cells[width:]}).filled() > 0) {
		return fmt.Errorf("has %d cells under %d headings: put quotes round a cell that holds %q", len(r.cells), width, delimiter)
	}
	for _, cell := range r.cells {
		if c.netOf == "" && strings.Contains(cell.text, "\n") && strings.Count(cell.text, string(delimiter)) >= width-1 {
			return errors.New("a quoted cell here takes in the rows below it: look for a stray quote")
		}
	}
	return nil
}

func (c *gridCells) cell(column string) (cell, error) {
	place, ok := c.header.places[column]
	if !ok {
		return cell{}, nil
	}
	found := c.row.at(place.index)
	switch {
	case found.kind == faultCell:
		return cell{}, errors.New(found.text)
	case len(found.text) > maxCellBytes:
		return cell{}, fmt.Errorf("is longer than %d bytes", maxCellBytes)
	case c.doubt != nil && !isASCII(strings.ReplaceAll(found.text, "\u00a0", " ")):
		err := c.doubt
		c.doubt = errSaid
		return cell{}, err
	}
	return found, nil
}

var (
	// spoilt is what a spreadsheet leaves of a failed formula or a long number.
	spoilt = regexp.MustCompile(`^(#(N/A|REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!|#+)|\d[.,]\d+E\+\d\d)$`)
	// keptAsText is how a CSV file keeps a spreadsheet from dropping leading zeros.
	keptAsText = regexp.MustCompile(`^="([^"]*)"$`)
)

func (c *gridCells) text(column string) (string, error) {
	cell, err := c.cell(column)
	switch text := cell.text; {
	case cell.kind == dateCell:
		return "", errTurnedIntoDate
	case cell.kind == numberCell:
		return c.grid.patternOf(cell).show(cell)
	case text == "" || c.netOf != "":
		return text, err
	case (text[0] == '#' || strings.Contains(text, "E+")) && spoilt.MatchString(text):
		return "", fmt.Errorf("%s is what a spreadsheet left of the value: format the column as text and fill it again", quote(text))
	case text[0] == '=':
		return keptAsText.ReplaceAllString(text, "$1"), nil
	}
	return trimUnseen(cell.text), nil
}

func (c *gridCells) names(column string) (names []string, _ error) {
	text, err := c.text(column)
	for name := range strings.SplitSeq(text, "|") {
		if name = strings.TrimSpace(name); name != "" {
			names = append(names, name)
		}
	}
	return names, err
}

func (c *gridCells) figure(column string) (figure, error) {
	cell, err := c.cell(column)
	if cell.text == "" {
		return figure{}, err
	}
	f, err := c.numbers[column].read(cell)
	if c.netOf == "" {
		f.x = withoutNoise(f.x)
	}
	return f, err
}

func (c *gridCells) date(column string) (domain.Date, error) {
	cell, err := c.cell(column)
	if cell.text == "" {
		return 0, err
	}
	return c.dates[column].read(cell)
}
