package httpapi

import (
	"context"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/service"
)

const (
	anonymous   = "anonymous"
	metricsPath = "/metrics"
	// recheckEvery is how often the token of a request that lasts is looked at again.
	recheckEvery = time.Second
)

// door decides who gets in, as set out in docs/access.md.
type door struct {
	tokens    *tokenCache
	crossSite *http.CrossOriginProtection
	logger    *slog.Logger
}

// caller is whoever sent a request.
type caller struct {
	name, role string
	// recheck fails once the caller would no longer be let in.
	recheck func() *problem
}

type callerKey struct{}

func withCaller(ctx context.Context, c *caller) context.Context {
	noteActor(ctx, c.name)
	return context.WithValue(ctx, callerKey{}, c)
}

// callerOf gives a caller with no role on a route that needs no token.
func callerOf(ctx context.Context) *caller {
	if c, ok := ctx.Value(callerKey{}).(*caller); ok {
		return c
	}
	return trusted(anonymous, "")
}

func trusted(name, role string) *caller {
	return &caller{name, role, func() *problem { return nil }}
}

// screen keeps web pages away: one that writes across sites, and one whose own name
// was made to resolve to a service that has no tokens.
func (d *door) screen(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("X-Content-Type-Options", "nosniff")
		switch {
		case !IsLoopback(r.Host) && !d.locked():
			newProblem(http.StatusForbidden, fmt.Sprintf("the host %q is not served: use localhost or a loopback address", r.Host)).write(w)
		case d.crossSite.Check(r) != nil:
			newProblem(http.StatusForbidden, "a page of another site may not write here").write(w)
		default:
			next.ServeHTTP(w, r)
		}
	})
}

func (d *door) locked() bool {
	if d.tokens.last.Load().locked {
		return true
	}
	ring, err := d.tokens.current()
	return err == nil && ring.locked
}

// guard lets through to a route only those whose token allows it.
func (d *door) guard(method, path string, next http.HandlerFunc) http.HandlerFunc {
	roles := rolesFor(method, path)
	if roles == nil {
		return next
	}
	return func(w http.ResponseWriter, r *http.Request) {
		token, refusal := d.admit(r, roles)
		if refusal != nil {
			noteActor(r.Context(), token.Name)
			refusal.write(w)
			return
		}
		c := &caller{token.Name, token.Role, func() *problem {
			_, refusal := d.admit(r, roles)
			return refusal
		}}
		ctx := withCaller(r.Context(), c)
		if method == http.MethodGet {
			var stop func()
			ctx, stop = c.watch(ctx)
			defer stop()
		}
		next(w, r.WithContext(ctx))
	}
}

func (d *door) admit(r *http.Request, roles []string) (events.Token, *problem) {
	ring, err := d.tokens.current()
	if err != nil {
		// Metrics matter most while the store is down.
		if ring = d.tokens.last.Load(); r.URL.Path != metricsPath || ring.asked.IsZero() {
			d.logger.WarnContext(r.Context(), "the tokens cannot be read", "error", err)
			return events.Token{}, newProblem(http.StatusServiceUnavailable, "the store is unavailable, so no one can be let in: nothing was changed")
		}
	}
	if !ring.locked {
		return events.Token{Name: anonymous, Role: roleAdmin}, nil
	}
	scheme, secret, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	token, known := ring.byHash[hashOf(strings.TrimSpace(secret))]
	plant := r.PathValue("plant")
	switch {
	case !strings.EqualFold(scheme, "Bearer"):
		return token, newProblem(http.StatusUnauthorized, "this service needs a token: send Authorization: Bearer TOKEN, or give the command --token")
	case !known:
		return token, newProblem(http.StatusUnauthorized, "the token is unknown, or has been revoked")
	case token.Plants != nil && plant == "":
		return token, newProblem(http.StatusForbidden, fmt.Sprintf("the token %q is not for all plants", token.Name))
	case token.Plants != nil && !slices.Contains(token.Plants, plant):
		return token, newProblem(http.StatusForbidden, fmt.Sprintf("the token %q is not for the plant %q", token.Name, plant))
	case !slices.Contains(roles, token.Role):
		return token, wrongRole("this", token.Role, roles)
	}
	return token, nil
}

func wrongRole(what, role string, roles []string) *problem {
	return newProblem(http.StatusForbidden, fmt.Sprintf("%s needs the role %s, and the token's is %s", what, strings.Join(roles, " or "), role))
}

// watch ends a stream or a wait whose caller has been shut out.
func (c *caller) watch(ctx context.Context) (_ context.Context, stop func()) {
	ctx, cancel := context.WithCancel(ctx)
	timer := time.AfterFunc(recheckEvery, func() {
		defer cancel()
		for tick := time.Tick(recheckEvery); ; {
			if refusal := c.recheck(); refusal != nil && refusal.Status != http.StatusServiceUnavailable {
				return
			}
			select {
			case <-tick:
			case <-ctx.Done():
				return
			}
		}
	})
	return ctx, func() {
		timer.Stop()
		cancel()
	}
}

// mayImport asks of each part what its own route would, whatever file it came in.
func mayImport(role string, parts service.Parts) error {
	for _, part := range []struct {
		name, route string
		sent        bool
	}{
		{"a plant", "PUT /plant", parts.Plant != nil},
		{"a policy", "PUT /policy", parts.Policy != nil},
		{"bans", "POST /import", len(parts.Bans) > 0},
		{"orders", "POST /orders", parts.Orders != nil},
		{"stock", "POST /inventory", parts.Inventory != nil},
		{"capacity", "POST /capacity", parts.Capacity != nil},
	} {
		if part.sent && !slices.Contains(writers[part.route], role) {
			return wrongRole("an import that carries "+part.name, role, writers[part.route])
		}
	}
	return nil
}

// IsLoopback reports whether a host, with or without a port, is localhost or a
// loopback address. It looks no name up.
func IsLoopback(host string) bool {
	if name, _, err := net.SplitHostPort(host); err == nil {
		host = name
	}
	address, err := netip.ParseAddr(strings.Trim(host, "[]"))
	return strings.EqualFold(host, "localhost") || err == nil && address.IsLoopback()
}
