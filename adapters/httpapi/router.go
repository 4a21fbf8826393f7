package httpapi

import (
	"cmp"
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"strings"
)

// router is a ServeMux whose wildcards hold any text, and whose own refusals are
// problem documents.
//
// A plain ServeMux decodes each segment before it matches, and so takes the id
// "/" for a trailing slash. This one matches the path as it was sent, and decodes
// the wildcards afterwards.
type router struct {
	mux *http.ServeMux
	// wrap stands before every route, so that none can be added unguarded.
	wrap middleware
}

type middleware func(method, path string, next http.HandlerFunc) http.HandlerFunc

var wildcard = regexp.MustCompile(`\{(\w+)\}`)

// HandleFunc implements humago.Mux.
func (rt router) HandleFunc(pattern string, handler func(http.ResponseWriter, *http.Request)) {
	method, path, _ := strings.Cut(pattern, " ")
	handler = rt.wrap(method, path, handler)
	names := wildcard.FindAllStringSubmatch(pattern, -1)
	rt.mux.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) {
		for _, name := range names {
			// The server has already refused a path that is badly escaped.
			value, _ := url.PathUnescape(r.PathValue(name[1]))
			r.SetPathValue(name[1], value)
		}
		handler(w, r)
	})
}

func (rt router) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	r = r.Clone(r.Context())
	r.URL.Path, r.URL.RawPath = cmp.Or(r.URL.RawPath, r.URL.EscapedPath()), ""
	handler, pattern := rt.mux.Handler(r)
	if _, ours := handler.(http.HandlerFunc); ours && pattern != "" {
		rt.mux.ServeHTTP(w, r)
		return
	}
	refusal := headersOnly{}
	handler.ServeHTTP(refusal, r)
	if allowed := refusal.Header().Get("Allow"); allowed != "" {
		w.Header().Set("Allow", allowed)
		newProblem(http.StatusMethodNotAllowed, fmt.Sprintf("%s takes %s, not %s", r.URL.Path, allowed, r.Method)).write(w)
		return
	}
	newProblem(http.StatusNotFound, fmt.Sprintf("there is no route %s: /openapi.json lists them", r.URL.Path)).write(w)
}

// headersOnly keeps the headers of a response and drops the rest.
type headersOnly http.Header

func (h headersOnly) Header() http.Header       { return http.Header(h) }
func (headersOnly) Write(b []byte) (int, error) { return len(b), nil }
func (headersOnly) WriteHeader(int)             {}
