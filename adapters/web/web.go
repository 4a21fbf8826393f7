// Package web is the planner's page and the printable report, as set out in
// docs/page.md. The server draws every view. The page reads from the service, and
// writes only through the routes of the HTTP API, which check and log each write.
package web

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"regexp"
	"time"

	"github.com/castplan/castplan/adapters/httpapi"
	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/service"
)

const contentPolicy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
	"form-action 'self'; base-uri 'none'; frame-ancestors 'none'"

var apiPath = regexp.MustCompile(`^/(v1/|openapi|healthz$|readyz$|metrics$)`)

type site struct {
	service  *service.Service
	routes   http.Handler
	identify httpapi.Identify
	logger   *slog.Logger
}

// view makes what the template of its name shows.
type view struct {
	name string
	// tab is the part of the page to which the view belongs.
	tab  string
	load func(*site, *page) (any, error)
}

var views = []view{
	{"overview", "overview", (*site).overview},
	{"schedule", "schedule", (*site).schedule},
	{"cast", "schedule", (*site).cast},
	{"slab", "schedule", (*site).slab},
	{"orders", "orders", (*site).orders},
	{"order", "orders", (*site).order},
	{"stock", "stock", (*site).stock},
	{"item", "stock", (*site).item},
	{"history", "history", (*site).history},
	{"revision", "history", (*site).revision},
	{"compare", "history", (*site).compare},
	{"ask", "ask", (*site).forms},
	{"change", "change", (*site).forms},
}

// Page gives the page of a service, for httpapi.Options. A nil logger discards.
func Page(s *service.Service, logger *slog.Logger) httpapi.Page {
	return func(routes http.Handler, identify httpapi.Identify) http.Handler {
		site := &site{s, routes, identify, cmp.Or(logger, slog.New(slog.DiscardHandler))}
		own := map[string]http.HandlerFunc{
			"GET /page.css":  asset("text/css", styles("base", "drawings", "page")),
			"GET /page.js":   assetFile("text/javascript", "page.js"),
			"GET /icon.svg":  assetFile("image/svg+xml", "icon.svg"),
			"GET /sign-in":   site.showSignIn,
			"POST /sign-in":  site.signIn,
			"POST /sign-out": site.signOut,
			"GET /pulse":     site.admitted(site.pulse),
			"GET /report":    site.admitted(site.report),
			"POST /do":       site.admitted(site.do),
		}
		for _, v := range views {
			own["GET "+pathOf(v.name)] = site.admitted(func(w http.ResponseWriter, p *page) { site.show(w, p, v) })
		}
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			handler := own[r.Method+" "+r.URL.Path]
			if r.Method == http.MethodHead {
				handler = own["GET "+r.URL.Path]
			}
			if handler == nil && navigates(r) && !apiPath.MatchString(r.URL.Path) {
				handler = site.admitted(func(w http.ResponseWriter, p *page) { site.fail(w, p, missing("there is no such view")) })
			}
			if handler == nil {
				routes.ServeHTTP(w, r)
				return
			}
			w.Header().Set("Content-Security-Policy", contentPolicy)
			w.Header().Set("Referrer-Policy", "same-origin")
			w.Header().Set("Cache-Control", "no-store")
			handler(w, r)
		})
	}
}

func pathOf(view string) string {
	if view == "overview" {
		return "/"
	}
	return "/" + view
}

func assetFile(kind, name string) http.HandlerFunc {
	content, _ := files.ReadFile("assets/" + name) // It is embedded.
	return asset(kind, content)
}

func asset(kind string, content []byte) http.HandlerFunc {
	tag := fmt.Sprintf(`"%.12x"`, sha256.Sum256(content))
	return func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", kind+"; charset=utf-8")
		w.Header().Set("Cache-Control", "no-cache")
		w.Header().Set("ETag", tag)
		http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(content))
	}
}

func (s *site) show(w http.ResponseWriter, p *page, v view) {
	p.Tab, p.Title = v.tab, v.name
	err := s.setScene(p)
	switch {
	case err == nil && p.scene == nil:
		s.send(w, p, http.StatusOK, "welcome", nil)
		return
	case err == nil:
		var data any
		if data, err = v.load(s, p); err == nil {
			s.send(w, p, http.StatusOK, v.name, data)
			return
		}
	}
	s.fail(w, p, err)
}

// missing is an error for what a view's address names and the plan does not have.
func missing(format string, args ...any) error {
	return absence(fmt.Sprintf(format, args...))
}

type absence string

func (a absence) Error() string { return string(a) }
func (absence) Unwrap() error   { return service.ErrNotFound }

func (s *site) fail(w http.ResponseWriter, p *page, err error) {
	status, text := http.StatusNotFound, err.Error()
	switch {
	case errors.Is(err, service.ErrNotFound):
	case errors.Is(err, events.ErrUnavailable), errors.Is(err, service.ErrStopping), p.request.Context().Err() != nil:
		status, text = http.StatusServiceUnavailable, "the service cannot reach its store, or is shutting down"
	default:
		s.logger.ErrorContext(p.request.Context(), "a view failed", "path", p.request.URL.Path, "error", err)
		status, text = http.StatusInternalServerError, "something went wrong; the service's log says what"
	}
	p.Title = http.StatusText(status)
	s.send(w, p, status, "failure", text)
}
