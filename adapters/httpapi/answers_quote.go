package httpapi

import (
	"cmp"
	"context"
	"net/http"

	"github.com/danielgtaylor/huma/v2"

	"github.com/castplan/castplan/adapters/tables"
	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/projections"
	"github.com/castplan/castplan/service"
)

// maxEnquiryBytes is ample for one row, in a workbook too.
const maxEnquiryBytes = 1 << 20

type quoteParams struct {
	QuestionParams
	Filename string   `query:"filename" maxLength:"256" doc:"This and the rest are as for POST /orders."`
	Encoding string   `query:"encoding"`
	Map      []string `query:"map,explode"`
	Decimal  string   `query:"decimal" enum:"point,comma"`
	Dates    string   `query:"dates" enum:"dmy,mdy,ymd"`
	Epoch    string   `query:"epoch" enum:"1900,1904"`
	Sheet    []string `query:"sheet,explode"`
}

// enquiryBody documents an order row that needs no id and no due date.
func enquiryBody(a *api) *huma.RequestBody {
	order := *a.huma.OpenAPI().Components.Schemas.SchemaFromRef(schemaOf[domain.Order](a).Ref)
	order.Required, order.AdditionalProperties = []string{"grade", "thickness_mm", "width_mm", "length_mm", "min_plates", "max_plates"}, nil
	return &huma.RequestBody{Required: true, Content: map[string]*huma.MediaType{
		plainJSON: {Schema: &order}, "text/csv": {Schema: &huma.Schema{Type: huma.TypeString}},
	}}
}

func (a *api) quote(ctx context.Context, in *quoteParams) (service.Quote, error) {
	order, err := a.readEnquiry(ctx, in)
	if err != nil {
		return service.Quote{}, err
	}
	return a.service.Quote(ctx, in.Plant, order)
}

func (a *api) readEnquiry(ctx context.Context, in *quoteParams) (none domain.Order, _ error) {
	body, err := in.body(ctx)
	switch {
	case err != nil:
		return none, err
	case len(body) > maxEnquiryBytes:
		return none, newProblem(http.StatusRequestEntityTooLarge, "a quote takes one order row, in at most 1 MiB")
	}
	u := newUpload(tables.Orders, body, in.write.request.Header.Get("Content-Type"), in.Filename)
	files, err := u.files()
	switch {
	case err != nil:
		return none, err
	case len(files) != 1:
		return none, badField("body", "must hold just one file")
	}
	var (
		plant *domain.Plant
		today domain.Date
	)
	if _, err := a.service.ViewBook(ctx, in.Plant, service.Latest, func(b *projections.Book) {
		if b.Plant != nil {
			plant, today = &b.Plant.Plant, b.Clock.Date
		}
	}); err != nil {
		return none, err
	}
	options := tables.Options{Encoding: cmp.Or(in.Encoding, u.charset), Map: in.Map, Decimal: in.Decimal, Dates: in.Dates, Epoch: in.Epoch, Sheets: in.Sheet}
	return options.ParseEnquiry(files[0], plant, today)
}
