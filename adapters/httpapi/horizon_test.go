package httpapi

import (
	"io"
	"net/http"
	"strings"
	"testing"
)

// An allocation's life over HTTP, and the past as it was.
func TestTheHorizonsRoutes(t *testing.T) {
	s, item := newYard(t), root+"/allocations/I1"
	plan := func(query string) planBody { return decode[planBody](t, s.ok("GET", root+"/plan?"+query, "")) }
	s.expect(http.StatusNotFound, "POST", root+"/casts/I1/pin", "")
	s.expect(http.StatusConflict, "POST", item+"/produced", "")
	s.expect(http.StatusConflict, "POST", item+"/pin?revision=7", "")
	s.ok("POST", item+"/pin", `{"revision":1}`)
	first := s.ok("POST", item+"/release", "", "Idempotency-Key", "once")
	if again := s.ok("POST", item+"/release", "", "Idempotency-Key", "once"); again != first {
		t.Errorf("the repeat answers %s, not %s", again, first)
	}
	p := plan("wait=2m")
	if len(p.Allocations) != 0 || len(p.Released.Allocations) != 1 || p.Horizon.Value <= p.Metrics.Value {
		t.Errorf("after the release the plan is %+v", p)
	}
	s.ok("POST", item+"/produced", `{"lost_slabs":[]}`)
	for query, want := range map[string]string{"": "produced", "?revision=1": "planned", "?at=6": "pinned"} {
		if got := decode[workBody](t, s.ok("GET", item+query, "")); string(got.Status) != want {
			t.Errorf("%q: the allocation is %s, want %s", query, got.Status, want)
		}
	}
	if then := s.ok("GET", root+"/inventory?revision=1", ""); !strings.Contains(then, "I1") || len(plan("at=5").Allocations) != 1 {
		t.Errorf("the yard was %s", then)
	}
	s.ok("POST", root+"/slabs/I1/scrap", `{"reason":"bent"}`)
	s.ok("POST", root+"/horizon", `{"date":"2027-01-05","time":"06:30"}`)
	s.expect(http.StatusConflict, "POST", root+"/horizon", `{"date":"2027-01-05"}`)
	if got := s.ok("GET", root+"/horizon", ""); !strings.Contains(got, `"date":"2027-01-05","time":"06:30"`) {
		t.Errorf("the clock is %s", got)
	}
	if got := decode[revision](t, s.ok("GET", root+"/revisions/2", "")).Inputs; got[0].Type != "AllocationPinned" || got[0].Subject != "I1" || got[0].Actor != anonymous {
		t.Errorf("the second revision is because of %+v", got)
	}
}

func TestABadStepNamesItsField(t *testing.T) {
	s := newYard(t)
	for _, bad := range [][3]string{
		{"/allocations/I1/pin", `{"revision":0}`, "revision"},
		{"/allocations/I1/release?revision=1", `{"revision":2}`, "revision"},
		{"/allocations/I1/abort", `{"charges_poured":"two"}`, "charges_poured"},
		{"/allocations/I1/produced", `{"lots":[]}`, "lots"},
		{"/slabs/S1/reject", `{"reason":"` + strings.Repeat("x", 300) + `"}`, "reason"},
		{"/allocations/I1/release?dry_run=true", ``, "dry_run"},
		{"/replan?dry_run=true", ``, "dry_run"},
		{"/horizon", `{}`, "date"},
		{"/horizon", `{"date":"2027-01-05","time":"25:00"}`, "time"},
	} {
		if got := s.expect(http.StatusUnprocessableEntity, "POST", root+bad[0], bad[1]); !strings.Contains(got, `"field":"`+bad[2]+`"`) {
			t.Errorf("%s %s: %s", bad[0], bad[1], got)
		}
	}
}

// B2MML is given only to those who ask for it, and an empty plan has none.
func TestThePlanAsB2MML(t *testing.T) {
	s := newYard(t)
	get := func(accept string) (int, string) {
		response := s.open("GET", root+"/plan?wait=2m", "", "Accept", accept)
		defer response.Body.Close()
		return response.StatusCode, response.Header.Get("Content-Type")
	}
	for accept, want := range map[string]string{
		"application/xml": plainXML, "*/*": plainJSON, "application/xml;q=0.5, application/json": plainJSON,
		"Application/XML": plainXML, "application/xml;charset=UTF-8;q=0.9, application/json;q=0.1": plainXML,
	} {
		if status, kind := get(accept); status != http.StatusOK || kind != want {
			t.Errorf("%s: got %d, %s", accept, status, kind)
		}
	}
	s.ok("DELETE", root+"/orders/O1", "")
	if status, _ := get(plainXML); status != http.StatusNoContent {
		t.Errorf("an empty plan gets %d", status)
	}
}

// The shear must not be sent the amended size for a plate that is already released.
func TestTheScheduleKeepsTheSizesThatWereReleased(t *testing.T) {
	s := newYard(t)
	s.ok("POST", root+"/allocations/I1/release", "")
	s.ok("POST", root+"/orders", "["+strings.Replace(orderJSON("O1"), "8000", "7777", 1)+"]")
	response := s.open("GET", root+"/plan?wait=2m", "", "Accept", plainXML)
	defer response.Body.Close()
	if schedule, err := io.ReadAll(response.Body); err != nil || !strings.Contains(string(schedule), "O1") || strings.Contains(string(schedule), "7777") {
		t.Errorf("%v: %s", err, schedule)
	}
}
