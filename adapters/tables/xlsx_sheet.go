package tables

import (
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"
)

// walk streams a part. It tells start of each element, and end of its name and of
// the text in its value elements since the last cell or shared string began.
func (w *workbook) walk(name string, start func(xml.StartElement) error, end func(name string, text []byte) error) error {
	part, err := w.open(name)
	if err != nil {
		return damaged(err)
	}
	defer part.Close()
	var (
		text              []byte
		depth             int
		inValue, phonetic bool
	)
	for d := xml.NewDecoder(part); err == nil; {
		token, bad := d.RawToken()
		switch t := token.(type) {
		case xml.StartElement:
			name := t.Name.Local
			if depth++; name == "c" || name == "si" {
				text = text[:0]
			}
			inValue, phonetic = name == "v" || name == "t", phonetic || name == "rPh"
			err = start(t)
		case xml.CharData:
			if inValue && !phonetic {
				text = append(text, t...)
			}
		case xml.EndElement:
			depth--
			inValue, phonetic = false, phonetic && t.Name.Local != "rPh"
			err = end(t.Name.Local, text)
		case nil:
			if errors.Is(bad, io.EOF) && depth == 0 {
				return nil
			}
			err = damaged(bad)
		}
	}
	return err
}

// readShared reads what all sheets draw on, the first time that it is called.
func (w *workbook) readShared() error {
	if w.parts[w.stylesPart] != nil {
		if err := w.readStyles(); err != nil {
			return damaged(err)
		}
	}
	if w.parts[w.stringsPart] == nil {
		return nil
	}
	return w.walk(w.stringsPart, func(xml.StartElement) error { return nil }, func(name string, text []byte) error {
		if name == "si" {
			w.strings = append(w.strings, unescape(string(text)))
		}
		return nil
	})
}

// escaped is how a workbook writes a character that XML cannot hold.
var escaped = regexp.MustCompile(`_x[0-9A-Fa-f]{4}_`)

func unescape(text string) string {
	if strings.Contains(text, "_x") {
		text = escaped.ReplaceAllStringFunc(text, func(code string) string {
			r, _ := strconv.ParseUint(code[2:6], 16, 16)
			return string(rune(r))
		})
	}
	return strings.ReplaceAll(text, "\r\n", "\n")
}

// sheetReader builds a grid from the elements of a sheet.
type sheetReader struct {
	*workbook
	grid
	row record
	// These describe the cell being read.
	column, style     int
	kind              string
	formula, hasValue bool
}

func (w *workbook) grid(s sheet) (*grid, error) {
	if err := w.readShared(); err != nil {
		return nil, err
	}
	r := &sheetReader{workbook: w, grid: grid{epoch: w.epoch, patterns: w.patterns}}
	return &r.grid, w.walk(s.part, r.start, r.end)
}

func attribute(e xml.StartElement, name string) string {
	for _, a := range e.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

func (r *sheetReader) start(e xml.StartElement) (err error) {
	switch e.Name.Local {
	case "row":
		line, _ := strconv.Atoi(attribute(e, "r"))
		r.row, r.column = record{line: cmp.Or(max(line, 0), r.row.line+1), cells: make([]cell, 0, min(len(r.row.cells), 32))}, 0
	case "c":
		r.column++
		if place := attribute(e, "r"); place != "" {
			r.column, err = excelize.ColumnNameToNumber(strings.TrimRight(place, "0123456789"))
		}
		if err != nil || r.column < 1 || r.column > maxColumns {
			return damaged(fmt.Errorf("row %d has a cell outside the sheet", r.row.line))
		}
		r.style, _ = strconv.Atoi(attribute(e, "s"))
		r.kind, r.formula, r.hasValue = attribute(e, "t"), false, false
	case "f":
		r.formula = true
	case "v", "is":
		r.hasValue = true
	case "mergeCell":
		return r.fillDown(attribute(e, "ref"))
	}
	return nil
}

func (r *sheetReader) end(name string, text []byte) error {
	switch name {
	case "c":
		c, err := r.cell(string(text))
		if c.text != "" && r.column > 0 {
			r.row.put(r.column-1, c)
		}
		return err
	case "row":
		return r.add(r.row)
	}
	return nil
}

func (r *record) put(i int, c cell) {
	for len(r.cells) <= i {
		r.cells = append(r.cells, cell{})
	}
	r.cells[i] = c
}

func (r *sheetReader) cell(text string) (cell, error) {
	switch {
	case r.formula && text == "" && (r.kind != "str" || !r.hasValue):
		return cell{text: "is a formula with no saved value: open the workbook in a spreadsheet and save it", kind: faultCell}, nil
	case text == "":
		return cell{}, nil
	}
	switch r.kind {
	case "s":
		i, err := strconv.Atoi(strings.TrimSpace(text))
		if err != nil || i < 0 || i >= len(r.strings) {
			return cell{}, damaged(fmt.Errorf("row %d refers to a text that it lacks", r.row.line))
		}
		return cell{text: r.strings[i]}, nil
	case "e":
		return cell{text: "holds the spreadsheet error " + quote(text), kind: faultCell}, nil
	case "b":
		return cell{text: strings.ToUpper(strconv.FormatBool(text != "0"))}, nil
	case "", "n":
		c := cell{kind: numberCell}
		if 0 <= r.style && r.style < len(r.formats) {
			c = r.formats[r.style]
		}
		c.text = text
		return c, nil
	}
	return cell{text: unescape(text)}, nil
}

// fillDown gives a cell that is merged over several rows to each of them.
func (r *sheetReader) fillDown(area string) error {
	from, to, _ := strings.Cut(area, ":")
	column, top, err := excelize.CellNameToCoordinates(from)
	_, bottom, err2 := excelize.CellNameToCoordinates(cmp.Or(to, from))
	if err = errors.Join(err, err2); err != nil {
		return damaged(err)
	}
	first, found := slices.BinarySearchFunc(r.records, top, func(row record, line int) int { return cmp.Compare(row.line, line) })
	for i := first + 1; found && i < len(r.records) && r.records[i].line <= bottom; i++ {
		if r.cells += max(1, column-len(r.records[i].cells)); r.cells > maxCells {
			return errTooManyCells
		}
		if merged := r.records[first].at(column - 1); merged.text != "" {
			r.records[i].put(column-1, merged)
		}
	}
	return nil
}
