package tables

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"html"
	"io"
	"reflect"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/castplan/castplan/domain"
)

type testSheet struct {
	title string
	rows  [][]any
}

func day(d domain.Date) time.Time { return d.Start(time.UTC) }

// rowsOf types simple CSV as a spreadsheet would, but for leading zeros.
func rowsOf(text string) (rows [][]any) {
	for line := range strings.Lines(text) {
		var row []any
		for cell := range strings.SplitSeq(strings.TrimSpace(line), ",") {
			if x, err := strconv.ParseFloat(cell, 64); err == nil && !strings.HasPrefix(cell, "00") {
				row = append(row, x)
			} else if d, err := domain.ParseDate(cell); err == nil {
				row = append(row, day(d))
			} else {
				row = append(row, cell)
			}
		}
		rows = append(rows, row)
	}
	return rows
}

func workbookOf(t testing.TB, from1904 bool, sheets ...testSheet) string {
	f := excelize.NewFile()
	err := errors.Join(f.SetWorkbookProps(&excelize.WorkbookPropsOptions{Date1904: &from1904}), f.SetSheetName("Sheet1", sheets[0].title))
	for _, s := range sheets {
		_, added := f.NewSheet(s.title)
		for i, row := range s.rows {
			added = errors.Join(added, f.SetSheetRow(s.title, fmt.Sprint("A", i+1), &row))
		}
		err = errors.Join(err, added)
	}
	var out bytes.Buffer
	if err = errors.Join(err, f.Write(&out), f.Close()); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

// Parts of a workbook, as programs other than excelize write them.
const (
	sheetXML = `<x:worksheet xmlns:x="s"><x:sheetData>
<x:row r="2"><x:c r="B2" t="inlineStr"><x:is><x:t>id</x:t></x:is></x:c><x:c t="str"><x:v>grade</x:v></x:c><x:c t="str"><x:v>thk</x:v></x:c>
<x:c t="str"><x:v>width</x:v></x:c><x:c t="str"><x:v>length</x:v></x:c><x:c t="str"><x:v>qty</x:v></x:c><x:c t="str"><x:v>due</x:v></x:c>
<x:c t="str"><x:v>finishing</x:v></x:c></x:row>
<x:row><x:c r="B3" s="1"><x:v>7</x:v></x:c><x:c t="s"><x:v>0</x:v></x:c><x:c><x:v>1.125</x:v></x:c><x:c><x:f>1+1</x:f><x:v>1999.9999999999998</x:v></x:c>
<x:c t="str"><x:v>12 000</x:v></x:c><x:c><x:v>2</x:v></x:c><x:c s="2"><x:v>46390.999999999993</x:v></x:c><x:c t="str"><x:v>U_x0054_</x:v></x:c></x:row>
<x:row r="9" hidden="1"><x:c r="B9"><x:v>4711</x:v></x:c><x:c t="s"><x:v>0</x:v></x:c><x:c><x:v>20</x:v></x:c><x:c><x:v>1500</x:v></x:c>
<x:c><x:v>4000</x:v></x:c><x:c><x:v>1</x:v></x:c><x:c t="d"><x:v>2027-01-05T00:00:00Z</x:v></x:c></x:row>
</x:sheetData><x:mergeCells><x:mergeCell ref="I3:I9"/></x:mergeCells></x:worksheet>`
	stringsXML = `<sst><si><r><t>A</t></r><r><t>36</t></r><rPh><t>e</t></rPh></si></sst>`
	stylesXML  = `<styleSheet><numFmts><numFmt numFmtId="164" formatCode="000"/></numFmts><cellXfs><xf/><xf numFmtId="164"/><xf numFmtId="14"/></cellXfs></styleSheet>`
)

func zipOf(t testing.TB, sheet, shared, styles string) string {
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	for name, text := range map[string]string{
		"xl/workbook.xml": `<workbook xmlns:r="r"><sheets><sheet name="Export" r:id="a"/></sheets></workbook>`,
		"xl/_rels/workbook.xml.rels": `<Relationships><Relationship Id="a" Target="/xl/a.xml"/>` +
			`<Relationship Type="t/sharedStrings" Target="b.xml"/><Relationship Type="t/styles" Target="c.xml"/></Relationships>`,
		"xl/a.xml": sheet, "xl/b.xml": shared, "xl/c.xml": styles,
	} {
		part, err := w.CreateHeader(&zip.FileHeader{Name: name})
		if err == nil {
			_, err = io.WriteString(part, text)
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

// A cell means what the sheet shows, in either system of dates.
func TestWorkbookCells(t *testing.T) {
	for _, from1904 := range []bool{false, true} {
		if got, err := ordersIn(Options{}, workbookOf(t, from1904, testSheet{"Sheet1", rowsOf("Week 1\n\n" + cleanOrders)})); err != nil || !reflect.DeepEqual(got, wantOrders) {
			t.Errorf("from 1904 %v: got %+v, %v", from1904, got, err)
		}
	}
	got, err := ordersIn(Options{}, zipOf(t, sheetXML, stringsXML, stylesXML))
	const want = "007,A36,1.125,2000,12000,2,2,2027-01-04,UT,,1,,\n4711,A36,20,1500,4000,1,1,2027-01-05,UT,,1,,\n"
	if written, _ := orders.encode(got, ""); err != nil || string(written) != ordersHeader+want {
		t.Errorf("got %s, %v", written, err)
	}
}

// An id is what its cell shows, unless that is only the dress of an amount.
func TestIDsKeepTheirFormat(t *testing.T) {
	for format, want := range map[string]string{
		"00000;@": "00007 04711", "000000_ ": "000007 004711", "#00000": "00007 04711", "00-000": "00-007 04-711", `0\-0`: "0-7 471-1",
		`"O"000000`: "O000007 O004711", `\O0`: "O7 O4711", `"K-"General`: "K-7 K-4711", `[$-409]000"/a"`: "007/a 4711/a",
		"General": "7 4711", "@": "7 4711", "0.00": "7 4711", "#,##0": "7 4711", "# ##0": "7 4711", "0_ ": "7 4711",
		"[>9]0000;00": "", "0000.0": "",
	} {
		styles := strings.Replace(stylesXML, `"000"`, `"`+html.EscapeString(format)+`"`, 1)
		got, err := ordersIn(Options{}, zipOf(t, strings.Replace(sheetXML, `r="B9"`, `r="B9" s="1"`, 1), stringsXML, styles))
		if want == "" {
			wantProblems(t, err, `orders.csv[Export]:3: id: "7" is shown otherwise`, "orders.csv[Export]:9: id")
		} else if err != nil || got[0].ID+" "+got[1].ID != want {
			t.Errorf("%s: got %+v, %v; want %s", format, got, err, want)
		}
	}
}

// A problem names the sheet and its row, and damage never shortens a table.
func TestBadWorkbooks(t *testing.T) {
	for _, c := range []struct{ old, new, want string }{
		{`<x:c><x:v>20</x:v>`, `<x:c s="2"><x:v>46154</x:v>`, "w.xlsx[Export]:9: thickness_mm: the spreadsheet has made a date"},
		{`<x:c><x:v>1500</x:v>`, `<x:c t="e"><x:v>#N/A</x:v>`, `w.xlsx[Export]:9: width_mm: holds the spreadsheet error "#N/A"`},
		{`<x:v>1999.9999999999998</x:v>`, ``, "w.xlsx[Export]:3: width_mm: is a formula with no saved value"},
		{`4711`, `4.7110000000000001E+18`, "w.xlsx[Export]:9: id: "},
		{`<x:c s="2"><x:v>46390.999999999993`, `<x:c><x:v>5`, `w.xlsx[Export]:3: due_date: "5" is not a date`},
		{`<x:row r="9"`, `<<`, "w.xlsx[Export]: is a damaged workbook"},
		{`</x:worksheet>`, ``, "w.xlsx[Export]: is a damaged workbook"},
		{`r="B9"`, `r="ZZZZ9"`, "w.xlsx[Export]: is a damaged workbook"},
		{`t="s"><x:v>0`, `t="s"><x:v>1`, "w.xlsx[Export]: is a damaged workbook"},
	} {
		_, err := parseFile(Options{}, "w.xlsx", zipOf(t, strings.Replace(sheetXML, c.old, c.new, 1), stringsXML, stylesXML))
		wantProblems(t, err, c.want)
	}

	var bomb bytes.Buffer
	w := zip.NewWriter(&bomb)
	if _, err := w.CreateRaw(&zip.FileHeader{Name: "xl/workbook.xml", Method: zip.Deflate, UncompressedSize64: maxUnzippedBytes + 1}); errors.Join(err, w.Close()) != nil {
		t.Fatal(err)
	}
	_, err := parseFile(Options{}, "w.xlsx", bomb.String())
	wantProblems(t, err, "w.xlsx: unzips to more than the limit of 256 MiB")
}

// Of two sheets that both hold orders, neither is chosen in silence.
func TestRivalSheets(t *testing.T) {
	book := workbookOf(t, false, testSheet{"Orders", rowsOf(ordersHeader)}, testSheet{"Week 2", rowsOf(cleanOrders)})
	_, err := parseFile(Options{}, "w.xlsx", book)
	wantProblems(t, err, "w.xlsx[Week 2]: holds the orders, and so does w.xlsx[Orders]: keep one of them, or name the sheets to read with --sheet")
	if got, err := ordersIn(Options{Sheets: []string{"week 2"}}, book); err != nil || !reflect.DeepEqual(got, wantOrders) {
		t.Errorf("got %+v, %v", got, err)
	}
	_, err = ordersIn(Options{Sheets: []string{"Week 3"}}, book)
	wantProblems(t, err, `sheet: "Week 3" is not one of the sheets Orders, Week 2`)
}

// FuzzWorkbook is FuzzTables inside the archive, whose checksums would stop it.
func FuzzWorkbook(f *testing.F) {
	f.Add(sheetXML, stringsXML, stylesXML)
	f.Fuzz(func(t *testing.T, sheet, shared, styles string) {
		data := []byte(zipOf(t, sheet, shared, styles))
		roundTrip(t, "w.xlsx", data)
		roundTrip(t, "policy.xlsx", data)
	})
}
