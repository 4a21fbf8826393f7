package tables

import (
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

func utf16(text string, order unicode.Endianness, mark unicode.BOMPolicy) string {
	encoded, _ := unicode.UTF16(order, mark).NewEncoder().String(text)
	return encoded
}

// However people and their programs save a table, it reads as the clean one does.
func TestOrdinaryFilesReadAsTheCleanOne(t *testing.T) {
	replace := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(cleanOrders) }
	for name, text := range map[string]string{
		"clean":              cleanOrders,
		"byte-order mark":    "\uFEFF" + cleanOrders,
		"Excel Unicode text": utf16(replace(",", "\t", "\n", "\r\n"), unicode.LittleEndian, unicode.UseBOM),
		"UTF-16 big-endian":  utf16(cleanOrders, unicode.BigEndian, unicode.UseBOM),
		"UTF-16 unmarked":    utf16(cleanOrders, unicode.LittleEndian, unicode.IgnoreBOM),
		"CR":                 replace("\n", "\r"),
		"no last line end":   strings.TrimSpace(cleanOrders),
		"semicolons":         replace(",", ";"),
		"padded cells":       replace(",", " ,\u00a0 ", "|", " | "),
		"quoted cells":       replace("Müller", ` "Müller"`, "id,", `"id",`),
		"headings":           replace("id,grade", "ID,Grade", "due_date", "Due Date", "width_mm", "Width (mm)"),
		"blank rows":         "\n,,,\n" + replace("\n", "\n \n,,,,,,,,,,,,\n"),
		"extra columns":      replace("id,", "note,id,", "007", "x,007", "O2", ",O2"),
		"short row":          replace(",,,,,\n", "\n"),
		"whole as decimal":   replace(",2000,", ",2000.0,"),
		"a name twice":       replace("UT|QT", "UT|QT|UT|"),
	} {
		if got, err := ParseOrders([]byte(text), CSV, testPlant); err != nil || !reflect.DeepEqual(got, wantOrders) {
			t.Errorf("%s: got %+v, %v", name, got, err)
		}
	}
	if got, err := ParseOrders([]byte(jsonOrders), JSON, testPlant); err != nil || !reflect.DeepEqual(got, wantOrders) {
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
	_, err := ParseOrders([]byte(ordersHeader+"\n"+
		"O1,A36,20,1500,4000,1,1,2027-01-04,,,,,\"two\nlines\"\n"+
		"O2,Z,20.0001,wide,4000.5,1,1,04/01/2027,,,NaN,,\n"+
		"O1,A36,20,0,,2,1,2027-02-30,XX,,,,\n"+
		"O4,A36,12,5,1500,4000,1,1,2027-01-04,,,,,\n"+
		"O5,A36,20,1500,4000,1,1,2027-01-04,,,,,12\" pipe\n"+
		"O6,A36,0x10,2.000,1e99,1,1,2027-01-04,,,\"1,5\",,\n"), CSV, testPlant)
	wantProblems(t, err,
		"orders.csv:5: thickness_mm: 20.0001 has more", `orders.csv:5: width_mm: "wide"`, `orders.csv:5: length_mm: "4000.5" is not a whole`,
		"orders.csv:5: due_date", "orders.csv:5: priority", `orders.csv:5: grade: "Z"`,
		"orders.csv:6: length_mm: is missing", "orders.csv:6: due_date", `orders.csv:6: id: "O1" is repeated`,
		"orders.csv:6: width_mm", "orders.csv:6: max_plates", "orders.csv:6: finishing",
		"orders.csv:7: has 14 cells", "orders.csv:8: bare",
		"orders.csv:9: thickness_mm", "orders.csv:9: width_mm: in 2.000 the dot", "orders.csv:9: length_mm", `orders.csv:9: priority: "1,5" is not a number: write a decimal point`)
}

// What could be read in two ways, or hides a column, is refused with its cause.
func TestDoubtfulTablesAreRefused(t *testing.T) {
	for text, want := range map[string]string{
		"":                                      "capacity.csv: is empty",
		"Week 1\ndate,facility,max\n":           "capacity.csv:1: the first row must be the header",
		"date,facility\n":                       "capacity.csv:1: max: the column is missing",
		"date,facility,max,MAX\n":               "capacity.csv:1: max: two columns",
		"date,facility,max,minuets\n":           `capacity.csv:1: minutes: the column is missing, and the unknown heading "minuets"`,
		"date,facility,max\n2027-01-04,M\xfc,1": "capacity.csv:2: is not UTF-8",
		"PK\x03\x04\x00\x00":                    "capacity.csv: is not text",
		"\xff\xfed\x00a":                        "capacity.csv: is damaged UTF-16",

		"date;facility;max\n2027-01-04;PM1;1.800":      "capacity.csv:2: max: in 1.800 the dot",
		"date,facility,max,min\n2027-01-04,PM1,1,800,": "capacity.csv:2: has 5 cells",
		"date,facility,max\n2027-01-04,PM1,":           "capacity.csv:2: max: is missing",
		"date,facility,max\n\"2027-01-04,PM1,1\nx,y,z": "capacity.csv:2: extraneous or missing",
	} {
		_, err := ParseCapacity([]byte(text), CSV, testPlant)
		wantProblems(t, err, want)
	}
}

// A blank keeps the plant's figure, and a written 0 does not.
func TestBlankIsNotZero(t *testing.T) {
	got, err := ParseCapacity([]byte("date,facility,max,min,minutes\n2027-01-04,PM1,1.125,,\n2027-01-05,PM1,0,0,\n2027-01-04,CC1,3,,0\n"), CSV, testPlant)
	want := []domain.Capacity{
		{Date: monday, Facility: "PM1", Max: 1.125}, {Date: monday + 1, Facility: "PM1", Min: new(0.0)}, {Date: monday, Facility: "CC1", Max: 3, Minutes: new(0.0)},
	}
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v", got, err)
	}
}

// JSON rows are named by their place in the array, and held to their types.
func TestBadJSONRowsAreNamed(t *testing.T) {
	text := strings.NewReplacer(`"007"`, "7", "9.525", `"9.525"`, `["PM1"]`, `"PM1"`, `"QT"`, "1", `"priority"`, `"priorty"`,
		`"min_plates": 0, `, "", `null}`, `["PM9"]}, 5`).Replace(jsonOrders)
	_, err := ParseOrders([]byte(text), JSON, testPlant)
	wantProblems(t, err,
		`orders.csv:1: priority: is missing, and the unknown key "priorty"`, "orders.csv:1: id: must be text, not a number",
		"orders.csv:1: thickness_mm: must be a number, not text", "orders.csv:1: finishing: each name must be text",
		"orders.csv:1: mills: must be a list", "orders.csv:2: min_plates: is missing", `orders.csv:2: mills: "PM9"`,
		"orders.csv:3: must be an object")
	_, err = ParseInventory([]byte(`{"id": "I1"}`), JSON, testPlant)
	wantProblems(t, err, "inventory.csv: must be a list, not an object")
}

// Whatever a reader accepts is valid, and is written and read back unchanged.
func FuzzOrders(f *testing.F) {
	for _, seed := range []string{cleanOrders, jsonOrders, strings.ReplaceAll(cleanOrders, ",", "\t"), utf16(cleanOrders, unicode.BigEndian, unicode.UseBOM)} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) { roundTrip(t, orders, data) })
}

// FuzzCapacity is FuzzOrders for the table with blank figures.
func FuzzCapacity(f *testing.F) {
	f.Add([]byte("date;facility;max;min;minutes\n2027-01-04;PM1;1.5;;\n2027-01-04;CC1;3;;600\n"))
	f.Add([]byte(`[{"date": "2027-01-04", "facility": "PM1", "max": 1.125, "min": 0}]`))
	f.Fuzz(func(t *testing.T, data []byte) { roundTrip(t, capacity, data) })
}

func roundTrip[T any](t *testing.T, table table[T], data []byte) {
	for _, format := range []Format{CSV, JSON} {
		rows, problems := table.parse(data, format, testPlant)
		if len(problems) > 0 {
			continue
		}
		written, err := table.encode(rows)
		again, problems := table.parse(written, CSV, testPlant)
		if err != nil || len(problems) > 0 || !reflect.DeepEqual(rows, again) {
			t.Fatalf("%+v came back as %+v: %v %v", rows, again, err, problems)
		}
	}
}
