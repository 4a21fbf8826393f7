package tables

import (
	"cmp"
	"errors"
	"reflect"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/castplan/castplan/domain"
)

const (
	ordersHeader = "id,grade,thickness_mm,width_mm,length_mm,min_plates,max_plates,due_date,finishing,mills,priority,earliest_date,customer\n"
	cleanOrders  = ordersHeader + "007,A36,9.525,2000,12000,1,2,2027-01-04,UT|QT,PM1,0,2027-01-05,Müller\n" + "O2,A36,20,1500,4000,0,3,2027-01-04,,,,,\n"
	jsonOrders   = `[
		{"id": "007", "grade": "A36", "thickness_mm": 9.525, "width_mm": 2000.0, "length_mm": 1.2e4, "min_plates": 1, "max_plates": 2, "due_date": "2027-01-04",
		 "finishing": ["UT", "QT", "UT"], "mills": ["PM1"], "priority": 0, "earliest_date": "2027-01-05", "customer": "Müller", "note": {}},
		{"id": "O2", "grade": "A36", "thickness_mm": 20, "width_mm": 1500, "length_mm": 4000, "min_plates": 0, "max_plates": 3, "due_date": "2027-01-04", "mills": null}]`

	monday domain.Date = 739985
)

var (
	testPlant = &domain.Plant{
		Grades: []string{"A36"}, Casters: []domain.Caster{{ID: "CC1"}}, Mills: []domain.Mill{{ID: "PM1"}},
		Finishing: []domain.FinishingLine{{ID: "UT"}, {ID: "QT"}},
	}
	wantOrders = []domain.Order{
		{
			ID: "007", Grade: "A36", Thickness: 9525, Width: 2000, Length: 12000, MinPlates: 1, MaxPlates: 2, DueDate: monday,
			Finishing: []string{"UT", "QT"}, Mills: []string{"PM1"}, EarliestDate: monday + 1, Customer: "Müller",
		},
		{ID: "O2", Grade: "A36", Thickness: 20000, Width: 1500, Length: 4000, MaxPlates: 3, DueDate: monday, Finishing: []string{}, Mills: []string{}, Priority: 1},
	}
)

// parseFile reads one file against the test plant, on Monday.
func parseFile(o Options, name, text string) (*Parts, error) {
	p, problems := o.parse([]File{{Name: name, Data: []byte(text)}}, testPlant, monday)
	return cmp.Or(p, &Parts{}), problems.Err()
}

func ordersIn(o Options, text string) ([]domain.Order, error) {
	p, err := parseFile(o, domain.OrdersFile, text)
	return p.Orders, err
}

func utf16(text string, order unicode.Endianness, mark unicode.BOMPolicy) string {
	encoded, _ := unicode.UTF16(order, mark).NewEncoder().String(text)
	return encoded
}

// However people and their programs save a table, it reads as the clean one does.
func TestOrdinaryFilesReadAsTheCleanOne(t *testing.T) {
	replace := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(cleanOrders) }
	for name, text := range map[string]string{
		"clean":                     cleanOrders,
		"byte-order mark":           "\uFEFF" + cleanOrders,
		"Excel Unicode text":        utf16(replace(",", "\t", "\n", "\r\n"), unicode.LittleEndian, unicode.UseBOM),
		"UTF-16 big-endian":         utf16(cleanOrders, unicode.BigEndian, unicode.UseBOM),
		"UTF-16 unmarked":           utf16(cleanOrders, unicode.LittleEndian, unicode.IgnoreBOM),
		"CR":                        replace("\n", "\r"),
		"no last line end":          strings.TrimSpace(cleanOrders),
		"semicolons":                replace(",", ";"),
		"padded cells":              replace(",", " ,\u00a0 ", "|", " | "),
		"quoted cells":              replace("Müller", ` "Müller"`, "id,", `"id",`),
		"headings":                  replace("id,grade", "ID,Grade", "due_date", "Due Date", "width_mm", "Width (mm)"),
		"blank rows":                "\n,,,\n" + replace("\n", "\n \n,,,,,,,,,,,,\n"),
		"extra columns":             replace("id,", "note,id,", "007", "x,007", "O2", ",O2"),
		"short row":                 replace(",,,,,\n", "\n"),
		"whole as decimal":          replace(",2000,", ",2000.0,"),
		"a name twice":              replace("UT|QT", "UT|QT|UT|"),
		"UTF-16 title":              utf16("订单\n"+cleanOrders, unicode.LittleEndian, unicode.IgnoreBOM),
		"Windows-1252":              replace("ü", "\xfc"),
		"sep line":                  "sep=:\r\n" + replace(",", ":"),
		"title":                     "[Draft] \"Open\" orders, week 1\nExported;4 Jan 2027\nCustomer:,all\n\n" + cleanOrders,
		"title with a quoted comma": "\"Orders, week 2\" export\n" + cleanOrders,
		"title with an open quote":  "\"Orders\n" + cleanOrders,
		"header on each page":       replace("O2,", ordersHeader+"O2,"),
		"rule under the header":     replace("customer\n", "customer\n--,-----,-\n"),
		"row of units":              replace("customer\n", "customer\n,,mm,[mm],mm,pcs,pcs,,,,,,\n"),
		"delimiter ends rows":       replace("Müller\n", "Müller,\n", ",,,,,\n", ",,,,,,\n"),
		"synonyms":                  replace("id,grade,thickness_mm,width_mm,length_mm,min_plates,max_plates,due_date", "Order #,Steel Grade,Thk,Width in mm,lengthMM,Min Qty,Qty (pcs),Due"),
		"name above synonym":        replace("id,", "Order No,id,", "007", "4711,007", "O2", "4711,O2"),
		"metres":                    replace("length_mm", "Length [m]", ",12000,", ",12.0,", ",4000,", ",4,"),
		"names in other case":       replace("A36", " a36", "UT|QT", "ut + Qt", "PM1", "pm1"),
		"text kept by a formula":    replace("007", `"=""007"""`),
		"decimal commas":            replace(",", ";", "9.525", "9,525", "12000", "12.000", "1500", "1.500,0"),
		"implied decimal commas":    replace(",", ";", "9.525", "9,525", "2000,", "2.000;"),
		"thousands commas":          replace("12000", `"12,000"`, "1500", `"1,500"`),
		"other thousands marks":     replace("12000", "12\u00a0000", "1500", "1'500", "4000", "4 000 mm"),
		"float noise":               replace("9.525", "9.5249996", "12000", "11999.999999999998", "PM1,0", "PM1,0E0", ",,,,,\n", ",,,1.0000000000000002,,\n"),
		"dotted dates":              replace("2027-01-04", "4.1.2027", "2027-01-05", "05.01.27"),
		"month names":               replace("2,2027-01-04", `2,"Monday, January 4th, 2027"`, "2027-01-04", "04-JAN-27", "2027-01-05", "5. Januar 2027"),
		"dates with a time":         replace("2,2027-01-04", "2,2027-01-04T23:30:00-05:00", "2027-01-04", "2027/1/4 1:05 PM", "2027-01-05", "20270105"),
		"day numbers from 1900":     replace("2027-01-04", "46391", "2027-01-05", "46392.75"),
		"day numbers from 1904":     replace("2027-01-04", "44929", "2027-01-05", "44930"),
		"order in the heading":      replace("due_date", "Due date (MM/DD/YYYY)", "2027-01-04", "1/4/2027", "2027-01-05", "1/5/2027"),
	} {
		if got, err := ordersIn(Options{}, text); err != nil || !reflect.DeepEqual(got, wantOrders) {
			t.Errorf("%s: got %+v, %v", name, got, err)
		}
	}
	if got, err := ordersIn(Options{}, jsonOrders); err != nil || !reflect.DeepEqual(got, wantOrders) {
		t.Errorf("JSON: got %+v, %v", got, err)
	}
}

// wantProblems holds err to one problem for each prefix, in order.
func wantProblems(t *testing.T, err error, prefixes ...string) {
	t.Helper()
	problems, _ := errors.AsType[domain.Problems](err)
	ok := len(problems) == len(prefixes)
	for i := 0; ok && i < len(prefixes); i++ {
		ok = strings.HasPrefix(problems[i].String(), prefixes[i])
	}
	if !ok {
		t.Errorf("got\n%v\nwant\n%s", err, strings.Join(prefixes, "…\n"))
	}
}

// Parse errors and invalid values come together, once each, at the line of the
// file, which blank rows and cells of several lines set apart from the row count.
func TestEveryBadCellIsNamedByItsLine(t *testing.T) {
	_, err := ordersIn(Options{}, ordersHeader+"\n"+
		"O1,A36,20,1500,4000,1,1,2027-01-04,,,,,\"two\nlines\"\n"+
		"O2,A63,20.0001,wide,4000.5,1,1,04/01/2027,,,NaN,,\n"+
		"O1,A36,20,0,,2,1,2027-02-30,XX,,,,\n"+
		"O4,A36,12,5,1500,4000,1,1,2027-01-04,,,,,\n"+
		"4.71123E+11,A36,20,1500,4000,1,1,2027-01-04,,,,,12\" pipe\n"+
		"O6,A36,0x10,2 in,1e99,1,1,2027-01-04,,PM2,1.2.3,,#N/A\n"+
		"Total,,,,,5,6\n")
	wantProblems(t, err,
		"orders.csv:5: thickness_mm: 20.0001 has more", `orders.csv:5: width_mm: "wide"`, `orders.csv:5: length_mm: "4000.5" is not a whole`,
		`orders.csv:5: due_date: "04/01/2027" is 2027-01-04 with --dates dmy and 2027-04-01 with --dates mdy`, "orders.csv:5: priority",
		`orders.csv:5: grade: "A63" is not a grade of the plant; the nearest is "A36"`,
		"orders.csv:6: length_mm: is missing", "orders.csv:6: due_date", `orders.csv:6: id: "O1" is repeated`,
		"orders.csv:6: width_mm", "orders.csv:6: max_plates", "orders.csv:6: finishing",
		"orders.csv:7: has 14 cells", `orders.csv:8: id: "4.71123E+11" is what a spreadsheet left`,
		"orders.csv:9: thickness_mm", `orders.csv:9: width_mm: "2 in" is not`, "orders.csv:9: length_mm", "orders.csv:9: priority", "orders.csv:9: customer",
		`orders.csv:9: mills: "PM2" is not a mill of the plant; the nearest is "PM1"`, `orders.csv:10: "Total" starts a note or a total`)
}

// What could be read in two ways, or hides a row or a column, is refused with its cause.
func TestDoubtfulTablesAreRefused(t *testing.T) {
	const head = "date,facility,max\n"
	for text, want := range map[string]string{
		"":                            ": is empty",
		"2027-01-04,PM1,1\n":          ":1: no row is a header",
		"2027-01-04,PM1,1\n" + head:   ":1: is a row of the table, but stands above its header",
		"date,facility\n":             ":1: max: the column is missing",
		"date,faculty,max\n":          `:1: facility: the column is missing, and the unknown heading "faculty"`,
		"date,facility,max,MAX\n":     ":1: max: two columns",
		"date,machine,resource,max\n": `:1: facility: both "machine" and "resource" may be this column: choose with --map`,
		"date,facility,max,minuets\n": `:1: minutes: the column is missing, and the unknown heading "minuets"`,
		"date,facility,max (ft)\n":    `:1: max: the column is missing, and the unknown heading "max (ft)"`,
		head + ",,mm\n":               ":1: max: cannot be given in mm",
		"PK\x03\x04\x00\x00":          ": is a damaged workbook",
		"\xd0\xcf\x11\xe0":            ": is an old .xls workbook",
		"\xff\xfed\x00a":              ": is damaged UTF-16",

		byteOrderMark + head + "\xfc":                                ":2: is marked as UTF-8",
		"date;facility;max\n4.1.2027;PM1;1.800\n5.1.2027;PM1;1.900":  `:2: max: "1.800" is 1.8 with --decimal point and 1800 with --decimal comma`,
		head + `2027-01-04,PM1,"1,800"`:                              `:2: max: "1,800" is 1800 with --decimal point`,
		"date,facility,max,min\n2027-01-04,PM1,1,800,":               ":2: has 5 cells",
		head + "2027-01-04,PM1,":                                     ":2: max: is missing",
		head + "\"2027-01-04,PM1,1\nx,y,z":                           ":2: a quote opens a cell",
		"date,facility,max,note\n4.1.27,PM1,1,\"a\n5.1.27,PM1,1,3\"": ":2: a quoted cell here takes in the rows below",
		head + "13/01/2027,PM1,1\n01/14/2027,PM1,1":                  `:3: date: "01/14/2027" in row 3 has its day and month in another order than "13/01/2027" in row 2`,
		head + "25/01/27,PM1,1":                                      `:2: date: "25/01/27" is 2027-01-25 with --dates dmy and 2025-01-27 with --dates ymd`,
		head + "1.13.2027,PM1,1":                                     `:2: date: "1.13.2027" is not a date`,
		"facility,date,max,min\nPM1,2027-01-04,1,\nPM1,2027-01-1,1":  ":3: ends the file early",
		"facility,max,date\nPM1,1,2027-01-04\nPM1,1,2027-01-1":       ":3: ends the file early",
		head + "2027-01-04,\"P,M\"1,1\n":                             ":2: a quote opens a cell",
		head + "4 Jan,PM1,1":                                         `:2: date: "4 Jan" is not a date`,
		head + "45660,PM1,1":                                         `:2: date: "45660" is 2025-01-03 with --epoch 1900 and 2029-01-04 with --epoch 1904`,
	} {
		_, err := parseFile(Options{}, domain.CapacityFile, text)
		wantProblems(t, err, domain.CapacityFile+want)
	}
}

// A blank keeps the plant's figure, and a written 0 does not.
func TestBlankIsNotZero(t *testing.T) {
	got, err := parseFile(Options{}, domain.CapacityFile, "date,facility,max,min,minutes\n2027-01-04,PM1,1.125,,\n2027-01-05,PM1,0,0,\n2027-01-04,CC1,3,,0\n")
	want := []domain.Capacity{
		{Date: monday, Facility: "PM1", Max: 1.125}, {Date: monday + 1, Facility: "PM1", Min: new(0.0)}, {Date: monday, Facility: "CC1", Max: 3, Minutes: new(0.0)},
	}
	if err != nil || !reflect.DeepEqual(got.Capacity, want) {
		t.Errorf("got %+v, %v", got, err)
	}
}

// JSON rows are named by their place in the array, and held to their types.
func TestBadJSONRowsAreNamed(t *testing.T) {
	text := strings.NewReplacer(`"007"`, "7", "9.525", `"9.525"`, `["PM1"]`, `"PM1"`, `"QT"`, "1", `"priority"`, `"priorty"`,
		`"min_plates": 0, `, "", `null}`, `["PM9"]}, 5`).Replace(jsonOrders)
	_, err := ordersIn(Options{}, text)
	wantProblems(t, err,
		`orders.csv:1: priority: is missing, and the unknown key "priorty"`, "orders.csv:1: id: must be text, not a number",
		"orders.csv:1: thickness_mm: must be a number, not text", "orders.csv:1: finishing: each name must be text",
		"orders.csv:1: mills: must be a list", "orders.csv:2: min_plates: is missing", `orders.csv:2: mills: "PM9"`,
		"orders.csv:3: must be an object")
	_, err = parseFile(Options{}, domain.InventoryFile, `{"id": "I1"}`)
	wantProblems(t, err, "inventory.csv: must be a list, not an object")
}

// Whatever a reader accepts is valid, and is exported and read back unchanged.
func FuzzTables(f *testing.F) {
	for _, seed := range []string{
		cleanOrders, jsonOrders, strings.ReplaceAll(cleanOrders, ",", "\t"), utf16(cleanOrders, unicode.BigEndian, unicode.UseBOM),
		"sep=;\nWeek 1\nOrder No;Grade;Thk (in);Width [m];Length;Qty;Ship date;Client\n=\"01\";a36;3/8;2,5;12.000;2;13/01/27 8:00;\"=M\xfcller\"\n",
		"Item,Type,Grade,Thickness,Width,Length\n,,,mm,cm,ft\nI1,Cast Slab,A36,250,160,30\n",
		"date;facility;max;min;minutes\n46391;PM1;1.5;;\n4 Jan 2027;CC1;3;;600\n",
		`[{"date": "2027-01-04", "facility": "PM1", "max": 1.125, "min": 0}]`,
	} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) { roundTrip(t, "upload", data) })
}

func roundTrip(t *testing.T, name string, data []byte) {
	p, err := parseFile(Options{}, name, string(data))
	if err != nil {
		return
	}
	const mark = "0123456789abcdef"
	a, errA := orders.encode(p.Orders, mark)
	b, errB := inventory.encode(p.Inventory, mark)
	c, errC := capacity.encode(p.Capacity, mark)
	again, err := Options{}.Parse([]File{{Name: domain.OrdersFile, Data: a}, {Name: domain.InventoryFile, Data: b}, {Name: domain.CapacityFile, Data: c}}, testPlant, 0)
	if err = errors.Join(errA, errB, errC, err); p.Plant != nil {
		return // Its rows were held to its own names.
	}
	if err != nil || !sameRows(p.Orders, again.Orders) || !sameRows(p.Inventory, again.Inventory) || !sameRows(p.Capacity, again.Capacity) {
		t.Fatalf("%+v came back as %+v: %v", p, again, err)
	}
}

func sameRows[T any](a, b []T) bool { return len(a)+len(b) == 0 || reflect.DeepEqual(a, b) }
