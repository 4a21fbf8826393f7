package httpapi

import (
	"net/http"
	"slices"
	"strings"
)

// Visitor is whoever asks for the page.
type Visitor struct {
	// Name and Role are empty if the service needs a token, and the request has no good one.
	Name, Role string
	// Anonymous tells that the service has no tokens.
	Anonymous bool
	// Plants of nil means all.
	Plants []string
}

// Sees reports whether the visitor may read a plant.
func (v *Visitor) Sees(plant string) bool {
	return slices.Contains(readers, v.Role) && (v.Plants == nil || slices.Contains(v.Plants, plant))
}

// May reports whether the visitor's role allows a write such as "POST /casts/*/pin".
func (v *Visitor) May(route string) bool {
	method, path, _ := strings.Cut(route, " ")
	return slices.Contains(rolesFor(method, plantsRoot+"*"+path), v.Role)
}

// Identify tells who bears a token, by the rules that guard the routes. It fails while the
// store is unavailable.
type Identify func(token string) (Visitor, error)

// Page makes the handler of the planner's page, which answers its own paths and passes all
// others to the routes.
type Page func(routes http.Handler, identify Identify) http.Handler

func (d *door) identify(secret string) (Visitor, error) {
	ring, err := d.tokens.current()
	if err != nil {
		return Visitor{}, err
	}
	if !ring.locked {
		return Visitor{Name: anonymous, Role: roleAdmin, Anonymous: true}, nil
	}
	token := ring.byHash[hashOf(strings.TrimSpace(secret))]
	return Visitor{Name: token.Name, Role: token.Role, Plants: token.Plants}, nil
}
