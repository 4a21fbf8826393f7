package tables

import (
	"archive/zip"
	"bytes"
	"compress/flate"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"time"
	"unicode/utf8"

	"github.com/xuri/excelize/v2"

	"github.com/castplan/castplan/domain"
)

// reportText gives a cell as it is shown. A moment is the time on the plant's clock.
func reportText(value any) string {
	switch v := value.(type) {
	case string:
		return v
	case int:
		return strconv.Itoa(v)
	case float64:
		return amountCell(&v)
	case weight:
		return strconv.FormatFloat(float64(v), 'f', 3, 64)
	case domain.Date:
		return v.String()
	case domain.Moment:
		if v != "" {
			return v.Time().Format(time.DateTime)
		}
	}
	return ""
}

// reportCSV starts with a byte-order mark where Excel needs one to read it.
func reportCSV(header []string, rows [][]any) ([]byte, error) {
	var out bytes.Buffer
	w := csv.NewWriter(&out)
	err := w.Write(header)
	cells := make([]string, len(header))
	for _, row := range rows {
		clear(cells)
		for i, value := range row {
			if text, isText := value.(string); isText {
				cells[i] = guard(text)
			} else {
				cells[i] = reportText(value)
			}
		}
		err = errors.Join(err, w.Write(cells))
	}
	w.Flush()
	if !isASCII(out.String()) {
		return append([]byte(byteOrderMark), out.Bytes()...), err
	}
	return out.Bytes(), err
}

// reportStyles are a workbook's numbers for its kinds of cell.
type reportStyles struct{ heading, text, weight, date, moment int }

func newReportStyles(f *excelize.File) (s reportStyles, problems error) {
	add := func(style excelize.Style) int {
		id, err := f.NewStyle(&style)
		problems = errors.Join(problems, err)
		return id
	}
	const asText = 49
	s.heading = add(excelize.Style{Font: &excelize.Font{Bold: true}, Fill: excelize.Fill{Type: "pattern", Pattern: 1, Color: []string{"DDE3EA"}}})
	s.text, s.weight = add(excelize.Style{NumFmt: asText}), add(excelize.Style{CustomNumFmt: new("0.000")})
	s.date, s.moment = add(excelize.Style{CustomNumFmt: new("yyyy-mm-dd")}), add(excelize.Style{CustomNumFmt: new("yyyy-mm-dd hh:mm")})
	return s, problems
}

// cell formats text as text, so that it stays so even when it is edited.
func (s reportStyles) cell(value any) any {
	switch v := value.(type) {
	case int, float64:
		return v
	case string:
		if v != "" {
			return excelize.Cell{StyleID: s.text, Value: v}
		}
	case weight:
		return excelize.Cell{StyleID: s.weight, Value: math.Round(float64(v)*1000) / 1000}
	case domain.Date:
		if v != 0 {
			return excelize.Cell{StyleID: s.date, Value: int(v - epoch1900)}
		}
	case domain.Moment:
		if t := v.Time(); v != "" {
			seconds := t.Hour()*3600 + t.Minute()*60 + t.Second()
			return excelize.Cell{StyleID: s.moment, Value: float64(domain.DateOf(t)-epoch1900) + float64(seconds)/86400}
		}
	}
	return nil
}

func reportWorkbook(all [][][]any) ([]byte, error) {
	f := excelize.NewFile()
	defer f.Close()
	// Packing tightly would take longer than all the rest.
	f.SetZipWriter(func(w io.Writer) excelize.ZipWriter {
		archive := zip.NewWriter(w)
		archive.RegisterCompressor(zip.Deflate, func(w io.Writer) (io.WriteCloser, error) { return flate.NewWriter(w, flate.BestSpeed) })
		return archive
	})
	styles, err := newReportStyles(f)
	err = errors.Join(err, f.SetSheetName(f.GetSheetName(0), reportTables[0].title))
	for i, t := range reportTables {
		if err == nil {
			err = writeSheet(f, styles, t, all[i])
		}
	}
	var out bytes.Buffer
	if err == nil {
		err = f.Write(&out)
	}
	return out.Bytes(), err
}

// writeSheet keeps the header and the first column in view, gives each column a
// filter, and prints a sheet across one page with its header on each.
func writeSheet(f *excelize.File, styles reportStyles, t reportTable, rows [][]any) error {
	if len(rows) >= excelize.TotalRows {
		rows = [][]any{{fmt.Sprintf("No sheet holds %d rows: the CSV file has them.", len(rows))}}
	}
	corner, _ := excelize.CoordinatesToCellName(len(t.header), len(rows)+1)
	_, err := f.NewSheet(t.title)
	err = errors.Join(err,
		f.AutoFilter(t.title, "A1:"+corner, nil),
		f.SetSheetProps(t.title, &excelize.SheetPropsOptions{FitToPage: new(true)}),
		f.SetPageLayout(t.title, &excelize.PageLayoutOptions{Orientation: new("landscape"), FitToHeight: new(0)}),
		f.SetDefinedName(&excelize.DefinedName{Name: "_xlnm.Print_Titles", RefersTo: "'" + t.title + "'!$1:$1", Scope: t.title}))
	w, openErr := f.NewStreamWriter(t.title)
	if err = errors.Join(err, openErr); err != nil {
		return err
	}
	cells := make([]any, len(t.header))
	for i, width := range columnWidths(t.header, rows) {
		err = errors.Join(err, w.SetColWidth(i+1, i+1, float64(width)))
		cells[i] = excelize.Cell{StyleID: styles.heading, Value: t.header[i]}
	}
	err = errors.Join(err, w.SetPanes(&excelize.Panes{Freeze: true, XSplit: 1, YSplit: 1, TopLeftCell: "B2", ActivePane: "bottomRight"}), w.SetRow("A1", cells))
	for n, row := range rows {
		clear(cells)
		for i, value := range row {
			cells[i] = styles.cell(value)
		}
		err = errors.Join(err, w.SetRow("A"+strconv.Itoa(n+2), cells))
	}
	return errors.Join(err, w.Flush())
}

// columnWidths leave room for a filter's button beside each heading.
func columnWidths(header []string, rows [][]any) []int {
	const widest, sampled = 100, 2000
	widths := make([]int, len(header))
	for i, heading := range header {
		widths[i] = len(heading) + 4
	}
	for n := 0; n < len(rows); n += 1 + len(rows)/sampled {
		for i, value := range rows[n] {
			widths[i] = min(max(widths[i], utf8.RuneCountInString(reportText(value))+2), widest)
		}
	}
	return widths
}
