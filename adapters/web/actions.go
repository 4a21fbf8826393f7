package web

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"github.com/castplan/castplan/adapters/httpapi"
	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/service"
)

// action turns a form into calls of the HTTP API.
type action func(s *site, p *page, form url.Values) (outcome, error)

var actions = map[string]action{
	"pin":      step("pin", "is pinned", "revision"),
	"unpin":    step("unpin", "is unpinned"),
	"release":  step("release", "is released", "revision"),
	"produced": step("produced", "is produced", "lost_slabs"),
	"abort":    step("abort", "is aborted", "charges_poured", "lost_slabs"),
	"scrap":    step("scrap", "is scrapped, and its plates are owed again", "reason"),
	"reject":   step("reject", "is rejected, and its layout banned", "reason", "revision"),

	"cancel": removal("/orders/", "Order %s is cancelled."),
	"remove": removal("/inventory/", "Item %s is out of the yard."),
	"lift":   removal("/bans/", "Ban %s is lifted."),
	"restore": write(func(form url.Values) (call, string) {
		return call{method: http.MethodDelete, path: "/capacity/" + httpapi.EscapeID(form.Get("date")) + "/" + httpapi.EscapeID(form.Get("facility"))},
			form.Get("facility") + " has the plant's limits again."
	}),
	"capacity": write(func(form url.Values) (call, string) {
		return post("/capacity", []any{capacityOf(form)}), "The capacity of " + form.Get("facility") + " is changed."
	}),
	"clock": write(func(form url.Values) (call, string) {
		return post("/horizon", members(form, "date", "time")), "The clock is moved."
	}),
	"replan": write(func(url.Values) (call, string) { return post("/replan", struct{}{}), "A full solve has begun." }),

	"place": place, "preset": pickPreset, "quote": quote, "force": force, "scenario": scenario, "bottlenecks": bottlenecks,
	"preview": upload(true), "upload": upload(false),
}

func post(path string, body any) call {
	text, _ := json.Marshal(body) // Each body is made of text and numbers.
	return call{method: http.MethodPost, path: path, body: text, contentType: "application/json"}
}

// members gives a form's fields that are filled in, as the API takes them. What is not the
// number that it should be goes on as text, for the API to refuse by name.
func members(form url.Values, keys ...string) map[string]any {
	all := map[string]any{}
	for _, key := range keys {
		text := strings.TrimSpace(form.Get(key))
		number, err := strconv.ParseFloat(text, 64)
		switch {
		case text == "":
		case key == "finishing" || key == "mills":
			all[key] = form[key]
		case key == "lost_slabs":
			all[key] = strings.Fields(strings.ReplaceAll(text, ",", " "))
		case numericFields[key] && err == nil && number-number == 0:
			all[key] = number
		default:
			all[key] = text
		}
	}
	return all
}

var numericFields = map[string]bool{
	"revision": true, "charges_poured": true, "thickness_mm": true, "width_mm": true, "length_mm": true,
	"min_plates": true, "max_plates": true, "priority": true, "max": true, "min": true, "minutes": true,
}

func capacityOf(form url.Values) map[string]any {
	return members(form, "date", "facility", "max", "min", "minutes")
}

func orderOf(form url.Values) map[string]any {
	o := members(form, "id", "customer", "grade", "thickness_mm", "width_mm", "length_mm", "min_plates", "max_plates", "due_date", "priority", "finishing", "mills")
	if o["max_plates"] == nil {
		o["max_plates"] = o["min_plates"]
	}
	return o
}

func write(ask func(url.Values) (_ call, done string)) action {
	return func(s *site, p *page, form url.Values) (outcome, error) {
		c, done := ask(form)
		return outcome{"done", done}, s.call(p, c, &struct{}{})
	}
}

func step(name, done string, keys ...string) action {
	return write(func(form url.Values) (call, string) {
		kind, id := form.Get("kind"), form.Get("id")
		path := "/" + httpapi.EscapeID(kind+"s") + "/" + httpapi.EscapeID(id) + "/" + name
		return post(path, members(form, keys...)), fmt.Sprintf("The %s %s %s.", nounOf(events.WorkKind(kind)), id, done)
	})
}

func removal(path, done string) action {
	return write(func(form url.Values) (call, string) {
		return call{method: http.MethodDelete, path: path + httpapi.EscapeID(form.Get("id"))}, fmt.Sprintf(done, form.Get("id"))
	})
}

// place adds an order. The API would amend one of the same id, which a slip must not do.
func place(s *site, p *page, form url.Values) (outcome, error) {
	id := strings.TrimSpace(form.Get("id"))
	if id == "" || form.Get("due_date") == "" {
		return outcome{}, badForm("an order needs an id and a due date to be placed")
	}
	if _, err := s.service.Standing(p.request.Context(), p.Plant, id, service.Latest); err == nil {
		return outcome{}, badForm(fmt.Sprintf("there is already an order %q", id))
	}
	return outcome{"placed", id}, s.call(p, post("/orders", []any{orderOf(form)}), &struct{}{})
}

func pickPreset(s *site, p *page, form url.Values) (outcome, error) {
	var policy map[string]any
	if err := s.call(p, call{method: http.MethodGet, path: "/policy"}, &policy); err != nil {
		return outcome{}, err
	}
	policy["preset"] = form.Get("preset")
	put := post("/policy", policy)
	put.method = http.MethodPut
	return outcome{"done", "The preset is now " + form.Get("preset") + "."}, s.call(p, put, &struct{}{})
}

func quote(s *site, p *page, form url.Values) (outcome, error) {
	answer := &service.Quote{}
	return outcome{"quoted", answer}, s.call(p, post("/quotes", orderOf(form)), answer)
}

func force(s *site, p *page, form url.Values) (outcome, error) {
	var answer struct{ Forced domain.Forcing }
	err := s.call(p, call{method: http.MethodGet, path: "/orders/" + httpapi.EscapeID(form.Get("id")), query: url.Values{"force": {"true"}}}, &answer)
	return outcome{"forced", answer.Forced}, err
}

func bottlenecks(s *site, p *page, _ url.Values) (outcome, error) {
	answer := &service.Bottlenecks{}
	return outcome{"bottlenecks", answer}, s.call(p, call{method: http.MethodGet, path: "/bottlenecks"}, answer)
}

func scenario(s *site, p *page, form url.Values) (outcome, error) {
	body, changes := members(form, "preset"), []any{}
	if form.Get("facility") != "" {
		changes = append(changes, map[string]any{"method": http.MethodPost, "path": "/capacity", "body": []any{capacityOf(form)}})
	}
	for i, line := range strings.Split(form.Get("changes"), "\n") {
		if line = strings.TrimSpace(line); json.Valid([]byte(line)) {
			changes = append(changes, json.RawMessage(line))
		} else if line != "" {
			return outcome{}, badForm(fmt.Sprintf("line %d of the other changes is not JSON", i+1))
		}
	}
	if len(body)+len(changes) == 0 {
		return outcome{}, badForm("choose a preset, a facility or some other change to try")
	}
	body["changes"] = changes
	var answer service.Scenario
	err := s.call(p, post("/scenarios", body), &answer)
	return outcome{"supposed", struct {
		service.Scenario
		Comparison comparison
	}{answer, comparisonOf(answer.Difference, answer.Revision, 0)}}, err
}
