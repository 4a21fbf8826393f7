package httpapi

import (
	"net/http"
	"slices"
	"strings"
)

// The roles of a token.
const (
	roleReader    = "reader"
	roleSales     = "sales"
	roleShopFloor = "shop-floor"
	rolePlanner   = "planner"
	roleAdmin     = "admin"
)

// Roles lists the roles that a token may have.
func Roles() []string { return slices.Clone(readers) }

// Those who may do each kind of work.
var (
	admins    = []string{roleAdmin}
	planners  = []string{rolePlanner, roleAdmin}
	sellers   = []string{roleSales, rolePlanner, roleAdmin}
	shopFloor = []string{roleShopFloor, rolePlanner, roleAdmin}
	readers   = []string{roleReader, roleSales, roleShopFloor, rolePlanner, roleAdmin}
)

// writers says who may call each route under a plant that is not a GET. A route
// that is missing here is for admins alone.
var writers = map[string][]string{
	"POST /orders":     sellers,
	"DELETE /orders/*": sellers,
	"POST /quotes":     sellers,
	"POST /scenarios":  sellers,

	"POST /inventory":              shopFloor,
	"DELETE /inventory/*":          shopFloor,
	"POST /capacity":               shopFloor,
	"DELETE /capacity/*/*":         shopFloor,
	"POST /casts/*/produced":       shopFloor,
	"POST /casts/*/abort":          shopFloor,
	"POST /allocations/*/produced": shopFloor,
	"POST /allocations/*/abort":    shopFloor,
	"POST /slabs/*/scrap":          shopFloor,
	"POST /slabs/*/reject":         shopFloor,

	"POST /casts/*/pin":           planners,
	"POST /casts/*/unpin":         planners,
	"POST /casts/*/release":       planners,
	"POST /allocations/*/pin":     planners,
	"POST /allocations/*/unpin":   planners,
	"POST /allocations/*/release": planners,
	"POST /replan":                planners,
	"POST /horizon":               planners,
	"POST /import":                planners,
	"PUT /policy":                 planners,
	"DELETE /bans/*":              planners,

	"PUT /plant": admins,
}

// rolesFor gives the roles that may call a route, or nil if it needs no token.
func rolesFor(method, path string) []string {
	route, underPlant := strings.CutPrefix(wildcard.ReplaceAllString(path, "*"), plantsRoot+"*")
	switch {
	case underPlant && writers[method+" "+route] != nil:
		return writers[method+" "+route]
	case method != http.MethodGet:
		return admins
	case underPlant, path == metricsPath:
		return readers
	case path == "/healthz", path == "/readyz", strings.HasPrefix(path, "/openapi"):
		return nil
	}
	return admins
}
