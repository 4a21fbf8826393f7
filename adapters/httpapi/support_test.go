package httpapi

import (
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"strings"
	"testing"

	"go.uber.org/goleak"

	"github.com/castplan/castplan/adapters/sqlite"
	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/service"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const (
	root      = "/v1/plants/main"
	plantJSON = `{"grades":["A"],"site":"<north>","finishing":[{"id":"U/T","tonnes_per_day":50}],` +
		`"cutting":{"side_trim_mm":0,"end_crop_mm":0,"kerf_mm":10,"max_plates":4,"max_orders":4,"max_width_spread_mm":100,"max_abreast":1}}`
	ordersCSV = "id,grade,thickness_mm,width_mm,length_mm,min_plates,max_plates,due_date\n"
	stockJSON = `[{"id":"I1","kind":"plate","grade":"A","thickness_mm":9.525,"width_mm":2000,"length_mm":8000}]`
)

func orderJSON(id string) string {
	quoted, _ := json.Marshal(id)
	return `{"id":` + string(quoted) + `,"grade":"A","thickness_mm":9.525,"width_mm":2000,"length_mm":8000,"min_plates":1,"max_plates":1,"due_date":"2027-01-04"}`
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// site is a service with the real planner, behind a server on loopback.
type site struct {
	t       *testing.T
	server  *httptest.Server
	service *service.Service
	store   events.Store
}

func newSite(t *testing.T) *site {
	t.Helper()
	log, err := sqlite.Open(t.Context(), filepath.Join(t.TempDir(), "log.db"))
	must(t, err)
	s, err := service.Open(t.Context(), service.Config{Log: log, Effort: 1})
	must(t, err)
	server := httptest.NewServer(New(s, Options{Tokens: log, Metrics: http.HandlerFunc(noMetrics)}))
	t.Cleanup(func() {
		s.Drain()
		server.Close()
		must(t, s.Close())
		must(t, log.Close())
	})
	return &site{t, server, s, log}
}

func noMetrics(w http.ResponseWriter, _ *http.Request) { w.Header().Set("Content-Type", plainJSON) }

// newYard is a site whose first plan, at position 5, cuts order O1 from item I1.
func newYard(t *testing.T) *site {
	t.Helper()
	s := newSite(t)
	s.ok("POST", root+"/import", `{"plant":`+plantJSON+`,"policy":{"date":"2027-01-04"},"orders":[`+orderJSON("O1")+`],"inventory":`+stockJSON+`}`)
	s.ok("GET", root+"/plan?wait=2m", "")
	return s
}

// open sends what curl would; headers are pairs of name and value.
func (s *site) open(method, path, body string, headers ...string) *http.Response {
	s.t.Helper()
	r, err := http.NewRequestWithContext(s.t.Context(), method, s.server.URL+path, strings.NewReader(body))
	must(s.t, err)
	r.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	for i := 0; i < len(headers); i += 2 {
		r.Header.Set(headers[i], headers[i+1])
	}
	r.Host = r.Header.Get("Host")
	response, err := s.server.Client().Do(r)
	must(s.t, err)
	return response
}

func (s *site) expect(status int, method, path, body string, headers ...string) string {
	s.t.Helper()
	response := s.open(method, path, body, headers...)
	defer response.Body.Close()
	answer, err := io.ReadAll(response.Body)
	must(s.t, err)
	kind := plainJSON
	if status != http.StatusOK {
		kind = problemJSON
	}
	if got := response.Header.Get("Content-Type"); response.StatusCode != status || strings.Replace(got, "openapi+", "", 1) != kind {
		s.t.Fatalf("%s %s: got %d, %s: %s\nwant %d, %s", method, path, response.StatusCode, got, answer, status, kind)
	}
	return strings.TrimSpace(string(answer))
}

func (s *site) ok(method, path, body string, headers ...string) string {
	s.t.Helper()
	return s.expect(http.StatusOK, method, path, body, headers...)
}

func decode[T any](t *testing.T, text string) (v T) {
	t.Helper()
	must(t, json.Unmarshal([]byte(text), &v))
	return v
}
