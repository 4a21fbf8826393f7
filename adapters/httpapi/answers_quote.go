package httpapi

import (
	"context"
	"encoding/json"
	"maps"
	"slices"

	"github.com/danielgtaylor/huma/v2"

	"github.com/castplan/castplan/adapters/tables"
	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/projections"
	"github.com/castplan/castplan/service"
)

// enquiryBody documents an order row that needs no id and no due date.
func enquiryBody(a *api) *huma.RequestBody {
	order := *a.huma.OpenAPI().Components.Schemas.SchemaFromRef(schemaOf[domain.Order](a).Ref)
	order.Required, order.AdditionalProperties = []string{"grade", "thickness_mm", "width_mm", "length_mm", "min_plates", "max_plates"}, nil
	return &huma.RequestBody{Required: true, Content: map[string]*huma.MediaType{
		plainJSON: {Schema: &order}, "text/csv": {Schema: &huma.Schema{Type: huma.TypeString}},
	}}
}

func (q answers) quote(ctx context.Context, in *QuestionParams) (service.Quote, error) {
	body, err := in.body(ctx)
	if err != nil {
		return service.Quote{}, err
	}
	var plant *domain.Plant
	if _, err := q.service.ViewBook(ctx, in.Plant, service.Latest, func(b *projections.Book) {
		if b.Plant != nil {
			plant = &b.Plant.Plant
		}
	}); err != nil {
		return service.Quote{}, err
	}
	order, err := readEnquiry(body, plant)
	if err != nil {
		return service.Quote{}, err
	}
	return q.desk.Quote(ctx, in.Plant, order)
}

// readEnquiry reads one order row in JSON, alone or in an array.
func readEnquiry(body []byte, plant *domain.Plant) (domain.Order, error) {
	var rows []map[string]json.RawMessage
	if json.Unmarshal(body, &rows) != nil && json.Unmarshal(slices.Concat([]byte("["), body, []byte("]")), &rows) != nil || len(rows) != 1 {
		return domain.Order{}, badField("body", "must be one order row")
	}
	row := map[string]json.RawMessage{"id": []byte(`"quote"`), "due_date": []byte(`"9999-12-31"`)}
	maps.Copy(row, rows[0])
	data, err := json.Marshal([]any{row})
	if err != nil {
		return domain.Order{}, err
	}
	orders, err := tables.ParseOrders(data, tables.JSON, plant)
	if err != nil {
		return domain.Order{}, err
	}
	if rows[0]["id"] == nil {
		orders[0].ID = ""
	}
	return orders[0], nil
}
