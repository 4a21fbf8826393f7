package httpapi

import (
	"slices"
	"strings"
	"testing"

	"github.com/castplan/castplan/service"
)

const enquiryJSON = `{"grade":"A","thickness_mm":9.525,"width_mm":2000,"length_mm":8000,"min_plates":1,"max_plates":1}`

func mustHold(t *testing.T, answer string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(answer, part) {
			t.Errorf("%s\nlacks %s", answer, part)
		}
	}
}

func TestAnOrderComesWithItsStatusAndReason(t *testing.T) {
	s := newYard(t)
	s.ok("POST", root+"/orders", "["+strings.Replace(orderJSON("O 2"), "2027-01-04", "2027-02-01", 1)+"]")
	s.ok("GET", root+"/plan?wait=2m", "")
	mustHold(t, s.ok("GET", root+"/orders/O1", ""), `"id":"O1"`, `"width_mm":2000`, `"status":"planned"`, `"item":"I1"`, `"obstacles":[]`)
	mustHold(t, s.ok("GET", root+"/orders/O1?at=3", ""), `"status":"pending"`, `"plates":[]`)
	mustHold(t, s.ok("GET", root+"/orders/O%202?force=true", ""), `"status":"unplanned"`, `"kind":"stock"`, `"possible":true,"date":"2027-01-04","cost":22,"displaces":["O1"]`)
	s.expect(422, "GET", root+"/orders/O1?force=true&at=3", "")
	s.expect(404, "GET", root+"/orders/O3?force=true", "")
	mustHold(t, s.ok("GET", root+"/bottlenecks", ""), `"items":[]`)
}

// The pages of a filtered list stay as of their first, whatever happens meanwhile.
func TestExplanationsAreFilteredAndPaged(t *testing.T) {
	s := newYard(t)
	s.ok("POST", root+"/orders", ordersCSV+"a&1,A,5,900,900,1,1,2027-01-09\na&2,A,5,900,900,1,1,2027-01-09\nA&3,A,5,900,900,1,1,2027-01-09\nb,A,5,900,900,1,1,2027-01-09\n")
	s.ok("GET", root+"/plan?wait=2m", "")
	var ids []string
	for next := root + "/explanations?limit=2&status=late,unplanned&obstacle=no_caster&q=a%26"; next != ""; {
		p := decode[explanationsPage](t, s.ok("GET", next, ""))
		for _, item := range p.Items {
			ids = append(ids, item.ID)
		}
		if next = p.Next; p.Total != 3 {
			t.Errorf("the total is %d", p.Total)
		} else if next != "" {
			s.ok("DELETE", root+"/orders/a&2", "")
		}
	}
	if !slices.Equal(ids, []string{"A&3", "a&1", "a&2"}) {
		t.Errorf("got %q", ids)
	}
	mustHold(t, s.ok("GET", root+"/explanations?status=planned", ""), `"total":1`, `"statuses":{"planned":1,"unplanned":3}`)
	s.expect(422, "GET", root+"/explanations?status=lost", "")
}

func TestQuotesTakeOneRowInAnyForm(t *testing.T) {
	s := newYard(t)
	mustHold(t, s.ok("POST", root+"/quotes", enquiryJSON), `"date":null,"ship_date":null,"firm":false,"revision":1`, `"displaces":[]`)
	s.ok("POST", root+"/inventory", strings.Replace(stockJSON, "I1", "I2", 1))
	for _, body := range []string{
		enquiryJSON, "[" + enquiryJSON + "]", orderJSON("new"), byteOrderMark + enquiryJSON,
		"Grade;Thickness;Width;Length;Qty\r\na;9,525;2000;8000;1\r\n", strings.Replace(orderJSON("new"), "due_date", "ship_date", 1),
	} {
		mustHold(t, s.ok("POST", root+"/quotes", body), `"date":"2027-01-04","ship_date":"2027-01-04","firm":true,"revision":1`)
	}
	mustHold(t, s.expect(422, "POST", root+"/quotes", strings.Replace(enquiryJSON, `"A"`, `"Z"`, 1)), `"field":"grade"`)
	mustHold(t, s.expect(422, "POST", root+"/quotes", strings.Replace(enquiryJSON, `"min_plates":1`, `"min_plates":0`, 1)), `"field":"min_plates"`)
	s.expect(422, "POST", root+"/quotes", "["+enquiryJSON+","+enquiryJSON+"]")
	s.expect(422, "POST", root+"/quotes", "[]")
	s.expect(400, "POST", root+"/quotes", "")
	s.expect(404, "POST", "/v1/plants/other/quotes", enquiryJSON)
}

func TestScenariosTakeChangesOrAPolicyAndAppendNothing(t *testing.T) {
	s := newYard(t)
	log := s.ok("GET", root+"/events", "")
	const cancel, remove = `{"method":"DELETE","path":"/orders/O1"}`, `{"method":"DELETE","path":"/inventory/I1"}`
	for _, body := range []string{cancel, "[" + remove + "]", cancel + "\n" + remove + "\n", `{"changes":[` + cancel + `],"preset":"lean"}`} {
		mustHold(t, s.ok("POST", root+"/scenarios", body), `"lost":[{"order":"O1"`, `"live_value":null`)
	}
	shopFloor := `[{"method":"POST","path":"/allocations/I1/release"},{"method":"POST","path":"/allocations/I1/produced"},
		{"method":"POST","path":"/horizon","body":{"date":"2027-01-05"}},{"method":"POST","path":"/replan","body":{"effort":1}}]`
	mustHold(t, s.ok("POST", root+"/scenarios", shopFloor), `"lost":[]`, `"later":[]`)

	// The date stays, so the order is still rush, and earns 60 in place of 20.
	for _, body := range []string{`{"preset":"rush"}`, `{"policy":{"weights":{"rush_order":60}}}`} {
		got := decode[service.Scenario](t, s.ok("POST", root+"/scenarios", body))
		if gain := got.Metrics.Value - got.Live.Value; gain < 39.99 || gain > 40.01 || *got.LiveValue != got.Metrics.Value {
			t.Errorf("%s: %+v", body, got)
		}
	}
	for body, want := range map[string]string{
		`{"preset":"thin"}`:                              `"field":"preset"`,
		`{"policy":{"presett":"lean"}}`:                  `presett`,
		`{"policy":{"dat":"2027-01-05"}}`:                `"field":"date"`,
		`{"policy":{"rush_day":9}}`:                      `"field":"rush_days"`,
		`{"presets":"lean"}`:                             `"field":"presets"`,
		`[{"method":"GET","path":"/plan"}]`:              "change 1, GET /plan",
		`[` + cancel + `,{"path":"/orders"}]`:            "change 2 must be",
		`{"method":"POST","path":"/quotes","body":null}`: "no route that changes",
		`{"method":"POST","path":"/capacity","body":[{"date":"2027-01-04","facility":"QT","max":0}]}`: `"field":"facility"`,
		`{"method":"POST","path":"/replan","body":{"effort":99999}}`:                                  "at most",
	} {
		mustHold(t, s.expect(422, "POST", root+"/scenarios", body), want)
	}
	mustHold(t, s.expect(404, "POST", root+"/scenarios", cancel+cancel), "change 2")
	s.expect(400, "POST", root+"/scenarios", cancel+"{")
	if s.ok("GET", root+"/events", "") != log {
		t.Error("a scenario reached the log")
	}

	s.ok("DELETE", root+"/orders/O1", "")
	s.ok("GET", root+"/plan?wait=2m", "")
	mustHold(t, s.ok("GET", root+"/diff", ""), `"from":1,"to":2`, `"lost":[{"order":"O1"`)
	s.expect(404, "GET", root+"/diff?to=3", "")
}

func FuzzScenarioBody(f *testing.F) {
	for _, seed := range []string{`{"changes":[{"method":"DELETE","path":"/capacity/2027-01-04/a%2Fb"}],"policy":{"days":null}}`, `[] {}`, `null`} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, body []byte) {
		changes, _, _ := readScenario(body)
		for _, c := range changes {
			if route, ids, err := c.route(); err == nil && strings.HasSuffix(route, "/*/*") && strings.HasPrefix(route, "DELETE /capacity") && len(ids) < 2 {
				t.Errorf("%q has the ids %q", route, ids)
			}
		}
	})
}
