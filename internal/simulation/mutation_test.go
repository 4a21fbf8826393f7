package simulation

import (
	"io"
	"net/http"
	"net/http/httptest"
	"regexp"
	"strings"
	"testing"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/service"
)

// yard has a plate in stock for each order, so that a run of it takes next to no solving.
func yard() *domain.Case {
	date, _ := domain.ParseDate("2027-01-04")
	c := &domain.Case{Policy: domain.Policy{Date: date, Days: 2}, Plant: domain.Plant{
		Grades: []string{"A"}, Finishing: []domain.FinishingLine{{ID: "UT", TonnesPerDay: 10}},
		Cutting: domain.Cutting{MaxPlates: 4, MaxOrders: 2, MaxAbreast: 1},
	}}
	for i, id := range strings.Split("abcdefgh", "") {
		o := domain.Order{
			ID: id, Grade: "A", Thickness: domain.Micrometres(10_000 + 1000*i), Width: 2000, Length: 8000,
			MinPlates: 1, MaxPlates: 1, DueDate: date, Priority: 1, Finishing: []string{"UT"},
		}
		item := plateOf(o)
		item.ID = "plate-" + id
		c.Orders, c.Inventory = append(c.Orders, o), append(c.Inventory, item)
	}
	return c
}

// mutation makes a faulty service of a sound one. In the requests that match its route,
// it replaces a pattern: in the body of a write, or in the answer to a read.
type mutation struct{ route, pattern, with string }

func (m mutation) of(s *service.Service) http.Handler {
	sound, route, pattern := routes(s), regexp.MustCompile(m.route), regexp.MustCompile(m.pattern)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch {
		case !route.MatchString(r.Method + " " + r.URL.Path):
			sound.ServeHTTP(w, r)
		case r.Method == http.MethodGet:
			answer := httptest.NewRecorder()
			sound.ServeHTTP(answer, r)
			w.WriteHeader(answer.Code)
			_, _ = io.WriteString(w, pattern.ReplaceAllString(answer.Body.String(), m.with))
		default:
			body, _ := io.ReadAll(r.Body)
			sound.ServeHTTP(w, httptest.NewRequestWithContext(r.Context(), r.Method, r.URL.String(),
				strings.NewReader(pattern.ReplaceAllString(string(body), m.with))))
		}
	})
}

// The checks can fail: each of these faults ends the run, and is named.
func TestFindsFaults(t *testing.T) {
	for want, m := range map[string]mutation{
		"the open case has":               {"GET .*/case", `"max_plates":1,`, `"max_plates":2,`},
		"released work leaves it":         {"POST .*/import", `"tonnes_per_day":10`, `"tonnes_per_day":99`},
		"is not in the yard":              {"POST .*/import", `plate-a`, `plate-z`},
		"do not fold":                     {"GET .*/events", `"x_mm":0`, `"x_mm":1`},
		"rush order":                      {"GET .*/events", `"dropped_rush_orders":\[[^]]*]`, `"dropped_rush_orders":[]`},
		"changed is true, but flagged is": {"GET .*/events", `"repaired_pins":\[[^]]*]`, `"repaired_pins":[]`},
		"gave the orders":                 {"GET .*/events", `"plates":1}`, `"plates":2}`},
	} {
		t.Run(want, func(t *testing.T) {
			t.Parallel()
			cfg := onNewStore(t, Config{Case: yard(), Days: 3, Seed: 1, Shifts: 3, Arrivals: 3, Happenings: 9})
			cfg.Handler = m.of
			if _, err := Run(t.Context(), cfg); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("got %v", err)
			}
		})
	}
}
