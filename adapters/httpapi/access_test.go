package httpapi

import (
	"context"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/service"
)

// grant stores a token and gives its header. It acts after TokenLag.
func (s *site) grant(name, role string, plants ...string) []string {
	s.t.Helper()
	secret, hash := NewSecret()
	must(s.t, s.store.AddToken(s.t.Context(), events.Token{Name: name, Hash: hash, Role: role, Plants: plants, Created: time.Now()}))
	return []string{"Authorization", "Bearer " + secret}
}

func (s *site) revoke(name string) {
	s.t.Helper()
	_, err := s.store.RevokeToken(s.t.Context(), name, time.Now())
	must(s.t, err)
	time.Sleep(TokenLag)
}

func (s *site) status(method, path, body string, headers ...string) int {
	s.t.Helper()
	response := s.open(method, path, body, headers...)
	must(s.t, response.Body.Close())
	return response.StatusCode
}

// mayCall says again, by the route's words, what docs/access.md says.
func mayCall(t *testing.T, role, method, path string) bool {
	t.Helper()
	words := strings.Split(wildcard.ReplaceAllString(path, ""), "/")[4:]
	about := func(names ...string) bool {
		return slices.Contains(names, words[0]) || slices.Contains(names, words[len(words)-1])
	}
	switch {
	case method == http.MethodGet:
		return true
	case about("orders", "quotes", "scenarios"):
		return role != roleReader && role != roleShopFloor
	case about("inventory", "capacity", "produced", "abort", "scrap", "reject"):
		return role != roleReader && role != roleSales
	case about("pin", "unpin", "release", "replan", "horizon", "policy", "bans", "import"):
		return role == rolePlanner || role == roleAdmin
	case !about("plant"):
		t.Errorf("say here, in roles.go and in docs/access.md who may call %s %s", method, path)
	}
	return role == roleAdmin
}

// Every route of the OpenAPI document is called with every role, and with every kind
// of token that must not get in.
func TestEveryRouteWithEveryRole(t *testing.T) {
	s := newSite(t)
	tokens := map[string][]string{}
	for _, role := range Roles() {
		tokens[role] = s.grant("our "+role, role, "north", "main")
	}
	elsewhere, unknownRole := s.grant("elsewhere", roleAdmin, "mai", "main/", "MAIN"), s.grant("odd", "owner")
	_, hash := NewSecret()
	must(t, s.store.AddToken(t.Context(), events.Token{Name: "leaked", Hash: hash, Role: roleAdmin, Created: time.Now()}))
	strangers := map[string][]string{
		"no token": nil, "a revoked token": s.grant("gone", roleAdmin), "an empty token": {"Authorization", "Bearer "},
		"a stored hash": {"Authorization", "Bearer " + hash}, "another scheme": {"Authorization", "Basic " + tokens[roleAdmin][1][7:]},
	}
	s.revoke("gone")

	walked := 0
	for path, item := range decode[struct{ Paths map[string]map[string]any }](t, s.ok("GET", "/openapi.json", "")).Paths {
		if path == "/healthz" || path == "/readyz" {
			s.ok("GET", path, "")
			continue
		}
		url := wildcard.ReplaceAllString(strings.Replace(path, "{plant}", "main", 1), "1")
		for method := range item {
			method = strings.ToUpper(method)
			walked++
			for who, header := range strangers {
				if got := s.status(method, url, "", header...); got != http.StatusUnauthorized {
					t.Errorf("%s %s with %s: got %d", method, path, who, got)
				}
			}
			s.expect(403, method, url, "", elsewhere...)
			s.expect(403, method, url, "", unknownRole...)
			if method != http.MethodGet {
				s.expect(403, method, url, "", append([]string{"Sec-Fetch-Site", "cross-site"}, tokens[roleAdmin]...)...)
				s.expect(403, method, url, "", append([]string{"Origin", "https://other.example"}, tokens[roleAdmin]...)...)
			}
			for role, header := range tokens {
				got := s.status(method, url, "", header...)
				if allowed := mayCall(t, role, method, path); allowed == (got == http.StatusForbidden) || got == http.StatusUnauthorized || got >= 500 {
					t.Errorf("%s %s as %s: got %d, allowed is %v", method, path, role, got, allowed)
				}
			}
		}
	}
	if walked < 20 {
		t.Errorf("only %d routes were walked", walked)
	}
}

// Each role's own table goes in, and nothing can ride along with it.
func TestAnUploadIsHeldToTheRoleOfEachPart(t *testing.T) {
	s := newYard(t)
	sales, floor := s.grant("desk", roleSales), s.grant("yard", roleShopFloor)
	time.Sleep(TokenLag)
	s.ok("POST", root+"/orders", "["+orderJSON("O2")+"]", sales...)
	s.ok("POST", root+"/inventory", stockJSON, floor...)
	for _, parts := range []service.Parts{{Policy: &domain.Policy{}}, {Inventory: []domain.StockItem{}, Sync: true}, {Bans: make([]domain.Ban, 1)}} {
		err := mayImport(roleSales, parts)
		if p, ok := errors.AsType[*problem](err); !ok || p.Status != http.StatusForbidden {
			t.Errorf("%+v: got %v", parts, err)
		}
	}
}

func TestARouteWithNoRuleIsForAdmins(t *testing.T) {
	for _, route := range [][2]string{{"POST", plantsRoot + "{plant}/new"}, {"PATCH", plantsRoot + "{plant}/orders"}, {"GET", "/debug"}, {"POST", "/healthz"}} {
		if got := rolesFor(route[0], route[1]); !slices.Equal(got, []string{roleAdmin}) {
			t.Errorf("%v is open to %v", route, got)
		}
	}
}

// An import is no way round the rule for the plant, and a token's name is the actor.
func TestOnlyAnAdminImportsAPlant(t *testing.T) {
	s := newSite(t)
	admin, planner := s.grant("it", roleAdmin), s.grant("day shift", rolePlanner)
	time.Sleep(TokenLag)
	s.expect(403, "POST", root+"/import", `{"plant":`+plantJSON+`}`, planner...)
	s.expect(404, "GET", root+"/plant", "", planner...)
	s.ok("POST", root+"/import", `{"plant":`+plantJSON+`}`, admin...)
	s.ok("POST", root+"/import", `{"orders":[`+orderJSON("O1")+`]}`, planner...)
	actors := map[events.Type]string{}
	for _, e := range decode[page[events.Envelope]](t, s.ok("GET", root+"/events", "", admin...)).Items {
		actors[e.Type] = e.Actor
	}
	if actors[events.TypePlantSet] != "it" || actors[events.TypeOrderPlaced] != "day shift" {
		t.Errorf("the actors are %v", actors)
	}
}

// The first token shuts the door, also on a stream that is open. Revoking ends a
// stream before its next event, and revoking the last token opens nothing.
func TestTokensActOnARunningService(t *testing.T) {
	s := newYard(t)
	follow := func(headers ...string) (rest func() string) {
		response := s.open("GET", root+"/events?after=5", "", append(headers, "Accept", eventStream)...)
		t.Cleanup(func() { response.Body.Close() })
		return func() string {
			text, err := io.ReadAll(response.Body)
			must(t, err)
			return string(text)
		}
	}
	s.expect(403, "GET", root+"/plan", "", "Host", "works.example")
	quiet := follow()
	admin, reader := s.grant("it", roleAdmin), s.grant("board", roleReader)
	time.Sleep(TokenLag)
	s.expect(401, "GET", root+"/plan", "")
	s.ok("GET", root+"/plan", "", append(reader, "Host", "works.example")...)
	quiet()

	busy := follow(reader...)
	s.revoke("board")
	s.ok("POST", root+"/orders", "["+orderJSON("secret")+"]", admin...)
	if got := busy(); got != ": waiting\n\n" {
		t.Errorf("a revoked token was sent %q", got)
	}
	s.revoke("it")
	response := s.open("GET", root+"/plan", "")
	defer response.Body.Close()
	if response.StatusCode != http.StatusUnauthorized || !strings.HasPrefix(response.Header.Get("WWW-Authenticate"), "Bearer") {
		t.Errorf("with no token left: %s, %v", response.Status, response.Header)
	}
}

// frailStore cannot give its tokens while it is down.
type frailStore struct {
	events.Store
	down atomic.Bool
}

func (f *frailStore) Tokens(ctx context.Context) ([]events.Token, error) {
	if f.down.Load() {
		return nil, events.ErrUnavailable
	}
	return f.Store.Tokens(ctx)
}

func answerOf(h http.Handler, method, path, body string, headers ...string) *httptest.ResponseRecorder {
	r, w := httptest.NewRequest(method, "http://localhost"+path, strings.NewReader(body)), httptest.NewRecorder()
	for pair := range slices.Chunk(headers, 2) {
		r.Header.Set(pair[0], pair[1])
	}
	h.ServeHTTP(w, r)
	return w
}

// Metrics name every plant, so they need a token for all. They alone are still given
// while the tokens cannot be read.
func TestMetricsAndAStoreThatIsDown(t *testing.T) {
	s := newSite(t)
	all, one := s.grant("prometheus", roleReader), s.grant("north", roleAdmin, "north")
	store := &frailStore{Store: s.store}
	h := New(s.service, Options{Tokens: store, Metrics: http.HandlerFunc(noMetrics)})
	expect := func(status int, path string, headers ...string) {
		t.Helper()
		if w := answerOf(h, "GET", path, "", headers...); w.Code != status || (w.Header().Get("Retry-After") != "") != (status == 503) {
			t.Errorf("%s: got %d, %v, want %d", path, w.Code, w.Header(), status)
		}
	}
	store.down.Store(true)
	expect(503, metricsPath)
	for _, down := range []bool{false, true} {
		store.down.Store(down)
		expect(401, metricsPath)
		expect(403, metricsPath, one...)
		expect(200, metricsPath, all...)
		time.Sleep(TokenLag)
	}
	expect(503, root+"/orders", all...)
	expect(200, "/healthz")
}

// A service beyond loopback stays shut even if its store is swapped for an empty one.
func TestALockedServiceNeedsATokenThatItDoesNotHave(t *testing.T) {
	s := newSite(t)
	if w := answerOf(New(s.service, Options{Tokens: s.store, Locked: true}), "GET", root+"/orders", ""); w.Code != http.StatusUnauthorized {
		t.Errorf("got %d", w.Code)
	}
}

func TestATrustedHandlerNamesItsActor(t *testing.T) {
	s := newSite(t)
	reader := s.grant("board", roleReader)
	if w := answerOf(NewTrusted(s.service, Options{}, "broker"), "PUT", root+"/plant", plantJSON); w.Code != http.StatusOK {
		t.Fatalf("got %d: %s", w.Code, w.Body)
	}
	if first := decode[page[events.Envelope]](t, s.ok("GET", root+"/events", "", reader...)).Items[0]; first.Actor != "broker" {
		t.Errorf("the actor is %q", first.Actor)
	}
}
