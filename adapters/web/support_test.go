package web

import (
	"bytes"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"net/url"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/castplan/castplan/adapters/httpapi"
	"github.com/castplan/castplan/adapters/sqlite"
	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/internal/synthetic"
	"github.com/castplan/castplan/service"
)

// forever only stops a broken test from hanging.
const forever = 3 * time.Minute

// hostile is in every name that a user can choose.
const hostile = `<script>alert("x")</script>&/?#`

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// desk is a service with the real planner and the page, on loopback.
type desk struct {
	*httptest.Server
	t       testing.TB
	service *service.Service
	store   events.Store
}

// errorLog fails the test on whatever is logged.
type errorLog struct{ t testing.TB }

func (l errorLog) Write(p []byte) (int, error) {
	l.t.Errorf("%s", p)
	return len(p), nil
}

func newDesk(t testing.TB, effort int) *desk {
	t.Helper()
	store, err := sqlite.Open(t.Context(), filepath.Join(t.TempDir(), "log.db"))
	must(t, err)
	logger := slog.New(slog.NewTextHandler(errorLog{t}, &slog.HandlerOptions{Level: slog.LevelError}))
	s, err := service.Open(t.Context(), service.Config{Log: store, Effort: effort, Logger: logger})
	must(t, err)
	server := httptest.NewServer(httpapi.New(s, httpapi.Options{Tokens: store, Logger: logger, Page: Page(s, logger)}))
	server.Client().CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	t.Cleanup(func() {
		s.Drain()
		server.Close()
		must(t, s.Close())
		must(t, store.Close())
	})
	return &desk{server, t, s, store}
}

// smallWorks is a synthetic works whose orders, items and customers all have hostile names.
func smallWorks() *domain.Case {
	c, _ := synthetic.Generate(synthetic.Spec{Orders: 300, Days: 2, Seed: 2})
	c.Plant.Name = hostile
	for i := range c.Orders {
		c.Orders[i].ID, c.Orders[i].Customer = c.Orders[i].ID+hostile, hostile
	}
	for i := range c.Inventory {
		c.Inventory[i].ID += hostile
	}
	return c
}

var tester = service.Request{Plant: defaultPlant, Actor: "test"}

func (d *desk) load(c *domain.Case) service.Planned {
	d.t.Helper()
	_, err := d.service.Do(d.t.Context(), tester, service.Import(service.Parts{Plant: &c.Plant, Policy: &c.Policy, Orders: c.Orders, Inventory: c.Inventory, Capacity: c.Capacity}))
	must(d.t, err)
	return d.plan()
}

func (d *desk) plan() service.Planned {
	d.t.Helper()
	p, err := d.service.AwaitPlan(d.t.Context(), defaultPlant, service.Latest, forever)
	must(d.t, err)
	return p
}

func (d *desk) token(name, role string, plants ...string) string {
	d.t.Helper()
	secret, hash := httpapi.NewSecret()
	must(d.t, d.store.AddToken(d.t.Context(), events.Token{Name: name, Hash: hash, Role: role, Plants: plants, Created: time.Now()}))
	return secret
}

// ask sends a form if there is one; headers are pairs of name and value.
func (d *desk) ask(status int, path string, form url.Values, headers ...string) (string, http.Header) {
	d.t.Helper()
	method := http.MethodGet
	if form != nil {
		method = http.MethodPost
	}
	r, err := http.NewRequestWithContext(d.t.Context(), method, d.URL+path, strings.NewReader(form.Encode()))
	must(d.t, err)
	r.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	for i := 0; i < len(headers); i += 2 {
		r.Header.Set(headers[i], headers[i+1])
	}
	response, err := d.Client().Do(r)
	must(d.t, err)
	defer response.Body.Close()
	var body bytes.Buffer
	_, err = io.Copy(&body, response.Body)
	if must(d.t, err); response.StatusCode != status {
		d.t.Fatalf("%s %s: got %d, want %d: %.2000s", method, path, response.StatusCode, status, body.String())
	}
	return body.String(), response.Header
}

// rolledSlab gives a cast's first slab that has plates.
func rolledSlab(c domain.Cast) domain.Piece {
	for piece := range (&domain.Plan{Casts: []domain.Cast{c}}).Pieces() {
		if piece.Mother != nil {
			return piece
		}
	}
	return domain.Piece{}
}

// everyView gives an address of each view of a plan.
func everyView(p service.Planned) []string {
	slab, of := rolledSlab(p.Plan.Casts[0]), func(view, id string) string { return "/" + view + "?id=" + url.QueryEscape(id) }
	return []string{
		"/", "/schedule", of("cast", slab.Cast.ID), of("slab", slab.ID), "/orders", of("order", slab.Mother.Plates[0].Order),
		"/stock", of("item", p.Plan.Allocations[0].Item), "/history", "/revision?n=1", "/compare", "/ask", "/change",
	}
}
