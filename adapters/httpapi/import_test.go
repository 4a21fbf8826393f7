package httpapi

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"mime/multipart"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"github.com/castplan/castplan/domain"
)

func orderRows(ids string) string {
	text := ordersCSV
	for id := range strings.FieldsSeq(ids) {
		text += id + ",A,9.525,2000,8000,1,1,2027-01-04\n"
	}
	return text
}

func (s *site) orderIDs() (ids string) {
	for _, o := range decode[page[struct{ ID string }]](s.t, s.ok("GET", root+"/orders", "")).Items {
		ids += o.ID
	}
	return ids
}

func (s *site) preview(route, body string) string {
	preview, err := json.Marshal(decode[uploaded](s.t, s.ok("POST", root+route, body, "Idempotency-Key", "unused")).Preview)
	must(s.t, err)
	return strings.ReplaceAll(string(preview), `"`, "")
}

// formOf takes pairs of a file's name and its content.
func formOf(t *testing.T, files ...string) (body, contentType string) {
	var b bytes.Buffer
	w := multipart.NewWriter(&b)
	for i := 0; i < len(files); i += 2 {
		field, err := w.CreateFormFile("file", files[i])
		must(t, err)
		_, err = io.WriteString(field, files[i+1])
		must(t, err)
	}
	must(t, w.Close())
	return b.String(), w.FormDataContentType()
}

// A body may be any file that a case folder may hold, with the flags in the query.
func TestUploadsAsPeopleSaveThem(t *testing.T) {
	s := newYard(t)
	const saved = "Nr;Grade;Thk;Width;Length;Qty;Due;Customer\r\nP;a;9,525;2.000;8.000;1;04/01/2027;S\xf8rensen\r\n"
	s.expect(422, "POST", root+"/orders?map=Nr%3Did&dates=dmy", saved)
	s.ok("POST", root+"/orders?map=Nr%3Did&dates=dmy&encoding=cp1252", saved)
	if got := s.preview("/orders?dry_run", "["+strings.Replace(orderJSON("P"), "{", `{"customer":"Sørensen",`, 1)+"]"); !strings.Contains(got, "unchanged:1") {
		t.Errorf("beside its clean form, the row is %s", got)
	}
	s.ok("POST", root+"/orders?map=Nr%3Did&dates=dmy", saved, "Content-Type", "text/csv; charset=windows-1252")
	s.ok("PUT", root+"/policy", "# lean\ndate: 2027-01-04\npreset: lean\n")
	if got := s.ok("GET", root+"/policy", ""); got != `{"date":"2027-01-04","preset":"lean"}` {
		t.Errorf("the policy is %s", got)
	}

	book := excelize.NewFile()
	must(t, book.SetSheetRow("Sheet1", "B2", new(strings.Split(strings.TrimSpace(ordersCSV), ","))))
	must(t, book.SetSheetRow("Sheet1", "B3", &[]any{"X", "A", 9.525, 2000, 8000, 1, 1, 46391}))
	good, _ := book.WriteToBuffer()
	must(t, book.SetCellValue("Sheet1", "C3", "AA"))
	bad, _ := book.WriteToBuffer()
	s.ok("POST", root+"/import", good.String(), "Content-Type", workbookType)
	form, formType := formOf(t, "monday.csv", orderRows("Y"), "yard.json", strings.Replace(stockJSON, `"A"`, `"B"`, 1))
	for want, request := range map[string][3]string{
		`orders.xlsx[Sheet1]:3: grade: \"AA\" is not a grade of the plant; the nearest is \"A\"`: {"/orders", bad.String(), workbookType},
		"week.xlsx[Sheet1]:3: grade": {"/import?filename=week.xlsx", bad.String(), workbookType},
		"yard.json:1: grade":         {"/import", form, formType},
		`the nearest is \"dry_run\"`: {"/orders?dry-run=true", orderRows("Y"), ""},
	} {
		if got := s.expect(422, "POST", root+request[0], request[1], "Content-Type", request[2]); !strings.Contains(got, want) {
			t.Errorf("%s answers %s, want %s", request[0], got, want)
		}
	}
	if got := s.orderIDs(); got != "O1PX" {
		t.Errorf("the book holds %s", got)
	}
}

// A dry run, the write and its repeat all name what they pass over.
func TestUploadsNameWhatTheyPassOver(t *testing.T) {
	s := newYard(t)
	body := strings.NewReplacer("due_date", "due_date,Notes", "2027-01-04", "2027-01-04,x").Replace(orderRows("P"))
	for _, query := range []string{"?dry_run", "", ""} {
		mustHold(t, s.ok("POST", root+"/orders"+query, body, "Idempotency-Key", "k"), `"passed_over":["orders.csv: passed over the column \"Notes\""]`)
	}
}

// A refusal is bounded, whatever is wrong and however often.
func TestARefusalNamesOnlySoManyProblems(t *testing.T) {
	s := newYard(t)
	for route, body := range map[string]string{
		"/orders": "[" + strings.Repeat("{},", 3*domain.MaxProblems) + "{}]", "/import": "{" + strings.Repeat(`"x":1,`, 2*domain.MaxProblems) + `"x":1}`,
	} {
		got := decode[problem](t, s.expect(422, "POST", root+route, body))
		if len(got.Errors) != domain.MaxProblems+1 || !strings.HasPrefix(got.Errors[domain.MaxProblems].Message, "there are more") || !strings.HasSuffix(got.Detail, "(and at least 10000 more)") {
			t.Errorf("%s names %d problems: %s", route, len(got.Errors), got.Detail)
		}
	}
}

// A key is for one query too, but for a form under any boundary.
func TestAKeyCoversTheQuery(t *testing.T) {
	s := newYard(t)
	for range 2 {
		form, formType := formOf(t, "orders.csv", orderRows("O1 P"))
		s.ok("POST", root+"/import", form, "Content-Type", formType, "Idempotency-Key", "k")
		s.expect(409, "POST", root+"/import?sync=true", form, "Content-Type", formType, "Idempotency-Key", "k")
	}
}

// A sync cancels only in the tables that it has, and over a tenth only the very number
// that was confirmed.
func TestSync(t *testing.T) {
	s := newYard(t)
	s.ok("POST", root+"/orders", orderRows("a b c d e f g h i"))
	file := strings.Replace(orderRows("O1 a b c d e f g z"), "a,A,9.525", "a,A,10", 1)
	const want = "{orders:{held:10,added:[z],amended:[a],unchanged:7,cancelled:[h,i]},cancels:2,needs_confirmation:true}"
	if got := s.preview("/orders?sync=true&dry_run=true", file); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	s.expect(409, "POST", root+"/orders?sync=true", file)
	s.ok("POST", root+"/orders", orderRows("j"))
	s.expect(409, "POST", root+"/orders?sync=true&confirm=2", file)
	s.expect(422, "POST", root+"/orders?sync=true&confirm=3", file+"bad,A\n")
	if got := s.orderIDs(); got != "O1abcdefghij" {
		t.Fatalf("the refusals left %s", got)
	}
	s.ok("POST", root+"/orders?sync=true", file+orderRows("h i")[len(ordersCSV):])
	s.ok("POST", root+"/orders?sync=true&confirm=2", file)
	if got, stock := s.orderIDs(), s.ok("GET", root+"/inventory", ""); got != "O1abcdefgz" || !strings.Contains(stock, "I1") {
		t.Errorf("the book holds %s and %s", got, stock)
	}
	// Rows that the sync cancels need not fit the plant that comes with it.
	s.ok("POST", root+"/import?sync=true&confirm=10", `{"plant":`+strings.Replace(plantJSON, `"A"`, `"B"`, 1)+`,"orders":[],"inventory":[]}`)
}

// The ERP lists an order and its stock plate for as long as it likes, or drops them and
// lists them again: once released, neither is planned a second time.
func TestNothingIsMadeTwice(t *testing.T) {
	s := newYard(t)
	spare := strings.Replace(stockJSON, "I1", "I2", 1)
	gross := `{"orders":[` + orderJSON("O1") + `],"inventory":` + stockJSON[:len(stockJSON)-1] + "," + spare[1:] + `}`
	for _, step := range [][2]string{
		{"/allocations/I1/release", ""}, {"/allocations/I1/produced", ""}, {"/horizon", `{"date":"2027-01-05"}`}, {"/horizon", `{"date":"2027-02-20"}`},
	} {
		s.ok("POST", root+step[0], step[1])
		for _, drop := range []bool{false, true} {
			if drop {
				cancels := decode[uploaded](t, s.ok("POST", root+"/import?sync&dry_run", `{"orders":[],"inventory":[]}`)).Preview.Cancels
				s.ok("POST", fmt.Sprint(root, "/import?sync&confirm=", cancels), `{"orders":[],"inventory":[]}`)
			}
			s.ok("POST", root+"/import?sync", gross)
			plan, open := decode[domain.Plan](t, s.ok("GET", root+"/plan?wait=2m", "")), decode[caseBody](t, s.ok("GET", root+"/case", ""))
			if len(plan.Allocations)+len(open.Orders) > 0 || len(open.Inventory) != 1 || open.Inventory[0].ID != "I2" {
				t.Errorf("after %s (dropped %v), the plan is %+v and the open case %+v", step, drop, plan, open)
			}
			if got := s.preview("/import?sync&dry_run", gross); strings.Count(got, "added:[],amended:[]") != 2 || !strings.Contains(got, "cancels:0") {
				t.Errorf("after %s (dropped %v), the same file again gives %s", step, drop, got)
			}
		}
	}
}
