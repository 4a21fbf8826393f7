package httpapi

import (
	"bufio"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/danielgtaylor/huma/v2"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/internal/synthetic"
)

func allPages[Item any](s *site, path string, between func()) (items []Item) {
	for path != "" {
		p := decode[page[Item]](s.t, s.ok("GET", path, ""))
		items, path = append(items, p.Items...), p.Next
		between()
	}
	return items
}

// A service with no plant is ready until it drains, and its lists are [].
func TestAnEmptyService(t *testing.T) {
	s := newSite(t)
	s.ok("GET", "/readyz", "")
	for _, list := range []string{"/orders", "/inventory", "/capacity", "/revisions", "/events"} {
		if got := s.ok("GET", root+list, ""); got != `{"items":[],"position":0}` {
			t.Errorf("%s is %s", list, got)
		}
	}
	s.service.Drain()
	s.expect(503, "GET", "/readyz", "")
	s.ok("GET", "/healthz", "")
}

// The pages of a list show one moment, whatever is written between them.
func TestPagesHoldStill(t *testing.T) {
	s := newYard(t)
	s.ok("POST", root+"/orders", "["+orderJSON("b&c")+","+orderJSON("a+")+"]")
	var ids []string
	for _, o := range allPages[domain.Order](s, root+"/orders?limit=1", func() { s.ok("POST", root+"/orders", "["+orderJSON("z")+"]") }) {
		ids = append(ids, o.ID)
	}
	if !slices.Equal(ids, []string{"O1", "a+", "b&c"}) {
		t.Errorf("the pages hold %q", ids)
	}
}

// Earlier books, plans and revisions stay readable.
func TestHistory(t *testing.T) {
	s := newYard(t)
	first := s.ok("GET", root+"/plan", "")
	s.ok("DELETE", root+"/orders/O1", "")
	if now := decode[planBody](t, s.ok("GET", root+"/plan?wait=2m", "")); now.Revision != 2 || len(now.Allocations) != 0 {
		t.Fatalf("after the cancellation the plan is %+v", now)
	}
	if got := s.ok("GET", root+"/plan?revision=1", ""); got != first {
		t.Errorf("revision 1 was %s, and is %s", first, got)
	}
	s.ok("GET", root+"/orders/O1?at=3", "")
	s.expect(404, "GET", root+"/orders/O1?at=2", "")
	s.expect(404, "GET", root+"/plant?at=0", "")
	listed, early := allPages[revision](s, root+"/revisions?limit=1", func() {}), allPages[revision](s, root+"/revisions?at=6", func() {})
	if len(listed) != 2 || listed[1].Position != 7 || listed[1].Causes.Counts[events.TypeOrderCancelled] != 1 || len(early) != 1 {
		t.Errorf("the revisions are %+v, and as of 6 %+v", listed, early)
	}
	if r := decode[revision](t, s.ok("GET", root+"/revisions/2", "")); !slices.Equal(r.Delta.Allocations.Removed, []string{"I1"}) {
		t.Errorf("the delta is %+v", r.Delta)
	}
}

// An auditor can check the chain from the pages alone, and a trace runs from a
// request to its decision.
func TestEventsAreTheHashedBytes(t *testing.T) {
	const trace = "00-4bf92f3577b34da6a3ce929d0e0e4736-00f067aa0ba902b7-01"
	s := newYard(t)
	s.ok("POST", root+"/orders", "["+orderJSON("<a>\u2028b")+"]", "Traceparent", trace)
	s.ok("GET", root+"/plan?wait=2m", "")
	var log []event
	previous := ""
	for _, raw := range allPages[json.RawMessage](s, root+"/events?limit=2", func() {}) {
		e := decode[event](t, string(raw))
		if log = append(log, e); e.PreviousHash != previous || int(e.Position) != len(log) {
			t.Fatalf("event %d does not follow: %s", len(log), raw)
		}
		previous = fmt.Sprintf("%x", sha256.Sum256(raw))
	}
	if len(log) != 7 || log[5].Cause != "POST /orders" || log[6].Cause != log[5].ID.String() || log[6].Parent != trace {
		t.Errorf("the log is %+v", log)
	}
}

// A stream resumes after Last-Event-ID, goes on live, and ends when the service drains.
func TestServerSentEvents(t *testing.T) {
	s := newYard(t)
	response := s.open("GET", root+"/events?after=1", "", "Accept", eventStream, "Last-Event-ID", "4")
	defer response.Body.Close()
	stream := bufio.NewReader(response.Body)
	expect := func(position int, kind events.Type) {
		t.Helper()
		var frame string
		for !strings.HasSuffix(frame, "\n\n") {
			line, err := stream.ReadString('\n')
			must(t, err)
			frame += line
		}
		if !strings.HasPrefix(frame, fmt.Sprintf("id: %d\nevent: %s\ndata: {", position, kind)) {
			t.Fatalf("got %q, want %s at %d", frame, kind, position)
		}
	}
	expect(5, events.TypePlanRevised)
	s.ok("DELETE", root+"/inventory/I1", "")
	expect(6, events.TypeStockRemoved)
	expect(7, events.TypePlanRevised)
	s.expect(404, "GET", root+"/events", "", "Accept", eventStream, "Last-Event-ID", "99")
	s.service.Drain()
	if rest, err := io.ReadAll(stream); err != nil || len(rest) > 0 {
		t.Errorf("the stream ended with %q, %v", rest, err)
	}
}

// A client generated from the document can read every answer of a real works.
func TestAnswersMatchTheDocument(t *testing.T) {
	s := newSite(t)
	c, _ := synthetic.Generate(synthetic.Spec{Orders: 200, Seed: 2})
	capacity := []domain.Capacity{{Date: c.Policy.Date + 9, Facility: c.Plant.Mills[0].ID, Max: 1}}
	body, err := json.Marshal(caseBody{Plant: &c.Plant, Policy: &casePolicy{Policy: c.Policy}, Orders: c.Orders, Inventory: c.Inventory, Capacity: capacity})
	must(t, err)
	s.ok("POST", root+"/import", string(body))
	plan := decode[planBody](t, s.ok("GET", root+"/plan?wait=2m", ""))
	s.ok("POST", root+"/casts/"+plan.Casts[0].ID+"/release", "")
	s.ok("GET", root+"/plan?wait=2m", "")

	doc := newAPI(s.service, Options{}, http.NewServeMux()).huma.OpenAPI()
	served := decode[struct{ Paths map[string]any }](t, s.ok("GET", "/openapi.json", ""))
	fill := strings.NewReplacer("{plant}", "main", "casts/{id}", "casts/"+plan.Casts[0].ID,
		"allocations/{id}", "allocations/"+plan.Allocations[0].Item, "{id}", c.Orders[0].ID, "{n}", "1")
	for path := range served.Paths {
		op := doc.Paths[path].Get
		if op == nil {
			continue
		}
		var result huma.ValidateResult
		answer := decode[any](t, s.ok("GET", fill.Replace(path), ""))
		huma.Validate(doc.Components.Schemas, op.Responses["200"].Content[plainJSON].Schema,
			huma.NewPathBuffer(nil, 0), huma.ModeReadFromServer, answer, &result)
		if len(result.Errors) > 0 {
			t.Errorf("%s: %v", path, result.Errors[0])
		}
	}
	if len(served.Paths) < 15 {
		t.Errorf("the document has only %d paths", len(served.Paths))
	}
}
