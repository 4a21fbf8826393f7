package httpapi

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"

	"github.com/castplan/castplan/domain"
)

// A case sent piece by piece, under any Content-Type, is planned, and the
// documents come back as they were put.
func TestACaseInSeparateRequests(t *testing.T) {
	s := newSite(t)
	s.expect(409, "POST", root+"/orders", "["+orderJSON("O1")+"]")
	s.ok("PUT", root+"/plant", byteOrderMark+plantJSON)
	s.ok("PUT", root+"/policy", `{"days":1,"date":"2027-01-04"}`, "Content-Type", "")
	s.ok("POST", root+"/inventory", stockJSON, "Content-Type", "text/csv")
	at := decode[written](t, s.ok("POST", root+"/orders", ordersCSV+"O1,A,9.525,2000,8000,1,1,2027-01-04\nhuge,A,10,90000,9000,1,1,2027-01-04\n", "Content-Type", plainJSON))
	answer := s.ok("GET", fmt.Sprintf("%s/plan?includes=%d&wait=2m", root, at.Position), "")
	plan := decode[planBody](t, answer)
	if len(plan.Allocations) != 1 || plan.BasedOn < at.Position || !slices.Equal(plan.Unrollable, []string{"huge"}) ||
		!strings.Contains(answer, `"released":{"casts":[],"allocations":[]}`) || !strings.Contains(answer, `"format":1,"casts":[]`) {
		t.Errorf("the plan is %s", answer)
	}
	if plant, policy := s.ok("GET", root+"/plant", ""), s.ok("GET", root+"/policy", ""); plant != plantJSON || policy != `{"days":1,"date":"2027-01-04"}` {
		t.Errorf("got back %s and %s", plant, policy)
	}
}

// One answer names every bad row and field, whether it could not be read or does
// not fit the plant, and the good rows are not taken.
func TestBadRowsAreAllNamed(t *testing.T) {
	s := newYard(t)
	for _, c := range []struct{ path, body, want string }{
		{
			"/orders", ordersCSV + "good,A,10,2000,8000,1,1,2027-01-04\nb,Z,10,wide,8000,1,1,2027-01-04\nc,A,10,2000,8000,2,1,2027-01-04\n",
			"orders.csv 3 grade, orders.csv 3 width_mm, orders.csv 4 max_plates",
		},
		{
			"/import", `{"policy":{"days":-1},"orders":[` + orderJSON("good") + `,` + orderJSON("good") + `],"capacity":[{"date":"2027-01-04","facility":"X","max":1}]}`,
			"capacity.csv 1 facility, orders.csv 2 id, policy.json 0 days",
		},
		{"/import", `{"order":[],"stock":[],"orders":[],"orders":[]}`, " 0 order,  0 orders,  0 stock"},
	} {
		var got []string
		for _, f := range decode[problem](t, s.expect(422, "POST", root+c.path, c.body)).Errors {
			got = append(got, fmt.Sprint(f.File, " ", f.Row, " ", f.Field))
		}
		if slices.Sort(got); strings.Join(got, ", ") != c.want {
			t.Errorf("%s names %q, want %s", c.path, got, c.want)
		}
	}
	s.expect(404, "GET", root+"/orders/good", "")
}

// Every refusal is a problem document that says what is wrong, and changes nothing.
func TestRefusals(t *testing.T) {
	s := newYard(t)
	for _, c := range []struct {
		status                   int
		method, path, body, says string
	}{
		{404, "GET", "/nowhere", "", "no route"},
		{404, "GET", root + "//orders", "", "no route"},
		{405, "PATCH", root + "/orders", "", "POST"},
		{404, "GET", "/v1/plants/other/plan", "", "has not been set"},
		{404, "GET", "/v1/plants/other/plan?wait=1m", "", "has not been set"},
		{404, "GET", "/v1/plants/other/plant", "", "has not been set"},
		{409, "POST", "/v1/plants/other/replan", "", "plant.json first"},
		{422, "PUT", "/v1/plants/a%00b/plant", plantJSON, "control"},
		{404, "DELETE", root + "/orders/O2", "", "O2"},
		{404, "DELETE", root + "/inventory/I2", "", "I2"},
		{404, "DELETE", root + "/capacity/2027-01-04/X", "", "no capacity row"},
		{422, "DELETE", root + "/capacity/monday/X", "", "date"},
		{400, "POST", root + "/orders", " ", "empty"},
		{422, "POST", root + "/orders", orderJSON("O2"), "list"},
		{400, "POST", root + "/import", `{"orders":[`, "JSON"},
		{422, "POST", root + "/import", `[]`, "object"},
		{422, "POST", root + "/import", `{"order":[]}`, "changed: order:"},
		{422, "POST", root + "/import", `{"orders":[],"orders":[]}`, "repeated"},
		{422, "PUT", root + "/plant", strings.Replace(plantJSON, `"A"`, `"B"`, 1), `orphan open order "O1"`},
		{422, "POST", root + "/replan", `{"effort":-1}`, "effort"},
		{422, "POST", root + "/replan", `{"effort":"high"}`, "effort"},
		{422, "GET", root + "/plan?wait=6m", "", "wait"},
		{422, "GET", root + "/plan?revision=1&includes=1", "", "revision"},
		{422, "GET", root + "/orders?limit=0", "", "limit"},
		{422, "GET", root + "/orders?at=-1", "", "at"},
		{404, "GET", root + "/orders?at=6", "", "ends at 5"},
		{404, "GET", root + "/events?after=6", "", "ends at 5"},
		{404, "GET", root + "/plan?revision=2", "", "no revision 2"},
		{404, "GET", root + "/revisions/0", "", "no revision 0"},
		{504, "GET", root + "/plan?includes=6&wait=1ms", "", "ends at 5"},
	} {
		if p := decode[problem](t, s.expect(c.status, c.method, c.path, c.body)); p.Status != c.status || !strings.Contains(p.Detail, c.says) {
			t.Errorf("%s %s says %+v, want %q", c.method, c.path, p, c.says)
		}
	}
	if got := s.ok("GET", root+"/events?after=5", ""); got != `{"items":[],"position":5}` {
		t.Errorf("the refusals left %s", got)
	}
}

// Any id that a row may have can be named in a route, a plant's too.
func TestIdsOfAnyText(t *testing.T) {
	s := newSite(t)
	for _, id := range []string{"/", "a/b", "a//../b/", ".", "..", "100%", "%2F", "a b+c?d#e", "Ärger 鋼", "{id}"} {
		plant := plantsRoot + EscapeID(id)
		s.ok("POST", plant+"/import", `{"plant":`+plantJSON+`,"orders":[`+orderJSON(id)+`],"capacity":[{"date":"2027-01-04","facility":"U/T","max":1}]}`)
		if got := decode[domain.Order](t, s.ok("GET", plant+"/orders/"+EscapeID(id), "")); got.ID != id {
			t.Errorf("%q came back as %q", id, got.ID)
		}
		s.ok("DELETE", plant+"/orders/"+EscapeID(id), "")
		s.ok("DELETE", plant+"/capacity/2027-01-04/U%2FT", "")
		s.expect(404, "GET", plant+"/orders/"+EscapeID(id), "")
	}
}

// A repeat gets the first answer even when its body is no longer valid; the key
// fits no other body or route.
func TestIdempotencyKey(t *testing.T) {
	s := newYard(t)
	body, key := `[{"date":"2027-01-04","facility":"U/T","max":1}]`, []string{"Idempotency-Key", "k"}
	first := s.ok("POST", root+"/capacity", body, key...)
	s.ok("DELETE", root+"/capacity/2027-01-04/U%2FT", "")
	s.ok("PUT", root+"/plant", strings.Replace(plantJSON, "U/T", "HT", 1))
	if again := s.ok("POST", root+"/capacity", body, key...); again != first {
		t.Errorf("got %s, then %s", first, again)
	}
	s.expect(409, "POST", root+"/capacity", "[]", key...)
	s.expect(409, "POST", root+"/orders", body, key...)
}

// A web page can neither write across sites nor pass under a name of its own.
func TestBrowserGuards(t *testing.T) {
	s := newYard(t)
	s.expect(403, "GET", root+"/plan", "", "Host", "works.example")
	s.expect(403, "DELETE", root+"/orders/O1", "", "Origin", "https://works.example")
	s.expect(403, "POST", root+"/replan", "", "Sec-Fetch-Site", "cross-site")
	s.ok("GET", root+"/orders/O1", "", "Host", "localhost:9")
	s.ok("GET", "/healthz", "", "Host", "[::1]")
	s.ok("POST", root+"/replan", `{"effort":1}`, "Origin", s.server.URL)
}

type blanks struct{}

func (blanks) Read(p []byte) (int, error) { return len(p), nil }

// The limit holds whether or not the length is declared.
func TestBodyLimit(t *testing.T) {
	handler := newSite(t).server.Config.Handler
	for _, declared := range []int64{-1, maxBodyBytes + 1} {
		r := httptest.NewRequestWithContext(t.Context(), "POST", "http://localhost"+root+"/orders", io.LimitReader(blanks{}, maxBodyBytes+1))
		r.ContentLength = declared
		w := httptest.NewRecorder()
		if handler.ServeHTTP(w, r); w.Code != http.StatusRequestEntityTooLarge {
			t.Errorf("with the length %d: got %d", declared, w.Code)
		}
	}
}

// Whatever splitObject takes, encoding/json reads the same.
func FuzzSplitObject(f *testing.F) {
	f.Add([]byte(`{"a":[1,{"b":null}], "b":null}`))
	f.Add([]byte(`{"a":1,"a":2}`))
	f.Fuzz(func(t *testing.T, body []byte) {
		members, err := splitObject(body, "a", "b")
		if err != nil {
			return
		}
		want := decode[map[string]json.RawMessage](t, strings.TrimPrefix(string(body), byteOrderMark))
		for key, value := range members {
			if string(value) != string(want[key]) {
				t.Errorf("%s is %s, want %s", key, value, want[key])
			}
		}
	})
}
