package httpapi

import (
	"net/http"
	"reflect"
	"slices"
	"strings"

	"github.com/danielgtaylor/huma/v2"
	"github.com/google/uuid"

	"github.com/castplan/castplan/domain"
)

const plainJSON = "application/json"

// These stand in the document for types whose JSON is not of their Go kind.
type (
	thicknessSchema struct{}
	dateSchema      struct{}
	uuidSchema      struct{}
)

// Schema implements huma.SchemaProvider.
func (thicknessSchema) Schema(huma.Registry) *huma.Schema {
	return &huma.Schema{Type: huma.TypeNumber, Examples: []any{9.525}}
}

// Schema implements huma.SchemaProvider.
func (dateSchema) Schema(huma.Registry) *huma.Schema {
	return &huma.Schema{Type: huma.TypeString, Format: "date"}
}

// Schema implements huma.SchemaProvider.
func (uuidSchema) Schema(huma.Registry) *huma.Schema {
	return &huma.Schema{Type: huma.TypeString, Format: "uuid"}
}

func documentConfig(version string) huma.Config {
	c := huma.DefaultConfig("castplan", version)
	c.Info.Description = "Orders, stock and capacity in; casts out. Sizes are millimetres and weights are tonnes."
	// Huma's page loads scripts from the internet, and its hook adds a field to
	// every body.
	c.DocsPath, c.SchemasPath, c.CreateHooks = "", "", nil
	c.Transformers = []huma.Transformer{asProblem}
	c.Components.SecuritySchemes = map[string]*huma.SecurityScheme{"token": {
		Type: "http", Scheme: "bearer", Description: "Made by castplan token create. A service that has never had one asks for none.",
	}}
	c.OnAddOperation = append(c.OnAddOperation, documentRoles)
	schemas := c.Components.Schemas
	schemas.RegisterTypeAlias(reflect.TypeFor[domain.Micrometres](), reflect.TypeFor[thicknessSchema]())
	schemas.RegisterTypeAlias(reflect.TypeFor[domain.Date](), reflect.TypeFor[dateSchema]())
	schemas.RegisterTypeAlias(reflect.TypeFor[uuid.UUID](), reflect.TypeFor[uuidSchema]())
	schemas.RegisterTypeAlias(reflect.TypeFor[huma.ErrorModel](), reflect.TypeFor[problem]())
	return c
}

func documentRoles(_ *huma.OpenAPI, op *huma.Operation) {
	if roles := rolesFor(op.Method, op.Path); roles != nil {
		op.Security = []map[string][]string{{"token": {}}}
		op.Description = strings.TrimSpace(op.Description + "\n\nRoles: " + strings.Join(roles, ", ") + ".")
	}
}

func schemaOf[T any](a *api) *huma.Schema {
	return a.huma.OpenAPI().Components.Schemas.Schema(reflect.TypeFor[T](), true, "")
}

// finishDocument corrects what huma infers from Go: an object may hold more
// fields, a list is never null, and an order has defaults.
func finishDocument(doc *huma.OpenAPI) {
	schemas := doc.Components.Schemas.Map()
	for _, s := range schemas {
		s.AdditionalProperties = nil
		for _, field := range s.Properties {
			for list := field; list != nil && list.Type == huma.TypeArray; list = list.Items {
				list.Nullable = false
			}
		}
	}
	order := schemas["Order"]
	order.Required = slices.DeleteFunc(order.Required, func(name string) bool {
		return name == "finishing" || name == "mills" || name == "priority"
	})
	order.Properties["priority"].Default = 1
	schemas["StockItem"].Properties["kind"].Enum = []any{string(domain.StockPlate), string(domain.StockSlab), string(domain.StockCastSlab)}
}

func jsonBody[T any](a *api, required bool) *huma.RequestBody {
	return &huma.RequestBody{Required: required, Content: map[string]*huma.MediaType{plainJSON: {Schema: schemaOf[T](a)}}}
}

func rowsBody[Row any](a *api) *huma.RequestBody {
	return &huma.RequestBody{Required: true, Content: map[string]*huma.MediaType{
		plainJSON:  {Schema: &huma.Schema{Type: huma.TypeArray, Items: schemaOf[Row](a)}},
		"text/csv": {Schema: &huma.Schema{Type: huma.TypeString}},
	}}
}

// answering documents a body that a handler passes on as bytes.
func answering[T any](a *api, op huma.Operation) huma.Operation {
	op.Responses = map[string]*huma.Response{
		"200":     {Description: "OK", Content: map[string]*huma.MediaType{plainJSON: {Schema: schemaOf[T](a)}}},
		"default": {Description: "Error", Content: map[string]*huma.MediaType{problemJSON: {Schema: schemaOf[problem](a)}}},
	}
	return op
}

// documentBody comes after the route is added, or huma would read the body itself.
func (a *api) documentBody(op huma.Operation, body *huma.RequestBody) {
	path := a.huma.OpenAPI().Paths[op.Path]
	if op.Method == http.MethodPut {
		path.Put.RequestBody = body
	} else {
		path.Post.RequestBody = body
	}
}
