package web

import (
	"bytes"
	"fmt"
	"html/template"
	"maps"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"github.com/castplan/castplan/adapters/httpapi"
)

// page is one request, and what every template can ask of it.
type page struct {
	// scene is nil until the plant has a plan.
	*scene
	request *http.Request
	Query   url.Values
	Visitor httpapi.Visitor
	Plant   string
	Plants  []string
	Pulse   pulse

	Tab, Title string
	// Data is the view's own, and Body what its template made of it.
	Data any
	Body template.HTML
}

// HasPlan reports whether there is a scene.
func (p *page) HasPlan() bool { return p.scene != nil }

// Past reports whether the page shows an earlier revision, on which nothing can be done.
func (p *page) Past() bool { return p.scene != nil && p.Query.Has("revision") }

// May reports whether to offer a write, such as "POST /casts/*/pin".
func (p *page) May(route string) bool { return !p.Past() && p.Visitor.May(route) }

// To gives the address of a view of this plant and revision. The pairs of key and value
// go into its query, where an empty value takes a key out.
func (p *page) To(view string, pairs ...any) string {
	query := url.Values{}
	if p.Plant != defaultPlant {
		query.Set("plant", p.Plant)
	}
	if p.Past() {
		query.Set("revision", p.Query.Get("revision"))
	}
	return address(pathOf(view), query, pairs)
}

// With gives the page's own address with other values, as To takes them.
func (p *page) With(pairs ...any) string {
	return address(p.request.URL.Path, maps.Clone(p.Query), pairs)
}

func address(path string, query url.Values, pairs []any) string {
	for i := 0; i+1 < len(pairs); i += 2 {
		query.Set(fmt.Sprint(pairs[i]), fmt.Sprint(pairs[i+1]))
	}
	maps.DeleteFunc(query, func(_ string, values []string) bool { return values[0] == "" })
	return strings.TrimSuffix(path+"?"+query.Encode(), "?")
}

// Do gives the address to which a form posts an action.
func (p *page) Do(action string) string { return p.To("do", "action", action) }

// number reads a whole number from the query, or gives 0.
func (p *page) number(key string) int {
	n, _ := strconv.Atoi(p.Query.Get(key))
	return n
}

// send writes a template inside the layout.
func (s *site) send(w http.ResponseWriter, p *page, status int, name string, data any) {
	var body bytes.Buffer
	p.Data = data
	err := templates().ExecuteTemplate(&body, name, p)
	if p.Body = template.HTML(body.String()); err == nil {
		s.sendPart(w, p, status, "layout")
		return
	}
	s.broken(w, p, err)
}

// sendPart writes a template alone.
func (s *site) sendPart(w http.ResponseWriter, p *page, status int, name string) {
	var body bytes.Buffer
	if err := templates().ExecuteTemplate(&body, name, p); err != nil {
		s.broken(w, p, err)
		return
	}
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.WriteHeader(status)
	_, _ = body.WriteTo(w) // It fails only when the browser has gone.
}

func (s *site) broken(w http.ResponseWriter, p *page, err error) {
	s.logger.ErrorContext(p.request.Context(), "a template failed", "path", p.request.URL.Path, "error", err)
	http.Error(w, "The page could not be drawn; the service's log says why.", http.StatusInternalServerError)
}

// withData gives a template that is part of a view other data, and the same page.
func withData(p *page, data any) *page {
	part := *p
	part.Data = data
	return &part
}
