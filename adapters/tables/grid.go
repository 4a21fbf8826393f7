package tables

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/castplan/castplan/domain"
)

const (
	// headerReach is how far down a header is looked for, in rows that hold something.
	headerReach = 100
	// maxCells bounds a table's memory. Blanks before a row's last cell count too.
	maxCells = 30_000_000
)

// grid is a CSV file or a sheet, less its blank rows.
type grid struct {
	records []record
	cells   int
	// delimiter is 0 for a sheet.
	delimiter byte
	// epoch is day number 0 in a sheet's workbook.
	epoch domain.Date
	// patterns are the number formats of that workbook's cells.
	patterns []idPattern
	// openQuotes are the lines on which a quote opens a cell and does not close it.
	openQuotes []int
	// unended is the line of a file's last row, if no line end follows it.
	unended int
}

// record is a row, with its line in the file or its number in the sheet.
type record struct {
	line  int
	cells []cell
}

// cell is what a grid holds in one place. All cells of a CSV file are text.
type cell struct {
	text string
	kind cellKind
	// pattern is the place of a number's format in the grid's patterns, from 1.
	pattern uint32
}

type cellKind uint8

const (
	textCell cellKind = iota
	numberCell
	// dateCell is a number that the sheet shows as a date or a time.
	dateCell
	// faultCell has no value; its text says why.
	faultCell
)

// add keeps a row unless it is blank.
func (g *grid) add(r record) error {
	if g.cells += len(r.cells); g.cells > maxCells {
		return errTooManyCells
	}
	if r.filled() > 0 {
		g.records = append(g.records, r)
	}
	if len(g.records) > domain.MaxRows+headerReach {
		return errTooManyRows
	}
	return nil
}

var (
	errTooManyRows  = fmt.Errorf("has more than %d rows", domain.MaxRows)
	errTooManyCells = fmt.Errorf("has more than %d cells", maxCells)
)

// at gives a cell without its padding.
func (r record) at(i int) cell {
	if i >= len(r.cells) {
		return cell{}
	}
	c := r.cells[i]
	c.text = strings.TrimSpace(c.text)
	return c
}

func (r record) filled() (n int) {
	for i := range r.cells {
		if r.at(i).text != "" {
			n++
		}
	}
	return n
}

// first gives the place of the first cell that holds something.
func (r record) first() int {
	return slices.IndexFunc(r.cells, func(c cell) bool { return strings.TrimSpace(c.text) != "" })
}

// trimUnseen also drops what text copied from a page carries at its ends.
func trimUnseen(text string) string {
	return strings.TrimFunc(text, func(r rune) bool { return unicode.IsSpace(r) || r == '\u200b' || r == '\uFEFF' })
}
