package httpapi

import (
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"
	"net/http"
	"net/url"
	"slices"

	"github.com/danielgtaylor/huma/v2"

	"github.com/castplan/castplan/adapters/tables"
	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/projections"
	"github.com/castplan/castplan/service"
)

type uploadParams struct {
	WriteParams
	DryRun   bool          `query:"dry_run" doc:"Change nothing, and answer what would change."`
	Sync     bool          `query:"sync" doc:"Take each table for the whole of it, and cancel the book's other rows."`
	Confirm  optional[int] `query:"confirm" minimum:"0" doc:"The number of rows that a sync may cancel; needed where that is over a tenth of a table."`
	Filename string        `query:"filename" maxLength:"256" doc:"The name under which problems of the body stand."`
	Encoding string        `query:"encoding" example:"windows-1250" doc:"That of text which is not Unicode."`
	Map      []string      `query:"map,explode" doc:"Such as 'Order No=id'; 'Notes=' passes a column over."`
	Decimal  string        `query:"decimal" enum:"point,comma" doc:"The decimal mark, where a table does not show it."`
	Dates    string        `query:"dates" enum:"dmy,mdy,ymd" doc:"The order of dates such as 04/01/2027."`
	Epoch    string        `query:"epoch" enum:"1900,1904" doc:"The system of day numbers in text."`
	Sheet    []string      `query:"sheet,explode" doc:"The sheets of a workbook to read."`
}

// caseBody documents the body of an import, and is the answer of GET /case.
type caseBody struct {
	Plant     *domain.Plant      `json:"plant,omitempty"`
	Policy    *casePolicy        `json:"policy,omitempty"`
	Orders    []domain.Order     `json:"orders" required:"false"`
	Inventory []domain.StockItem `json:"inventory" required:"false"`
	Capacity  []domain.Capacity  `json:"capacity" required:"false"`
	Bans      []domain.Ban       `json:"bans,omitempty"`
}

// casePolicy is a policy as an export has it.
type casePolicy struct {
	domain.Policy
	NetOf string `json:"net_of,omitempty" doc:"Marks the plants of whose released work the case is net. Those refuse to import it."`
}

// uploaded is the answer to an upload.
type uploaded struct {
	Position   events.Position  `json:"position" doc:"The end of the log once the write is on disk, or as the dry run found it."`
	Preview    *service.Preview `json:"dry_run,omitempty"`
	PassedOver []string         `json:"passed_over,omitempty" doc:"The sheets, columns and keys that hold something and were not read, in words."`
}

func (a *api) addUploads() {
	a.addUpload(operation(http.MethodPut, "/plant", "put-plant", "Replace the plant"), jsonBody[domain.Plant](a, true), tables.Plant)
	a.addUpload(operation(http.MethodPut, "/policy", "put-policy", "Replace the policy"), jsonBody[domain.Policy](a, true), tables.Policy)
	a.addUpload(operation(http.MethodPost, "/orders", "post-orders", "Place or amend orders"), rowsBody[domain.Order](a), tables.Orders)
	a.addUpload(operation(http.MethodPost, "/inventory", "post-inventory", "Add or amend stock items"), rowsBody[domain.StockItem](a), tables.Inventory)
	a.addUpload(operation(http.MethodPost, "/capacity", "post-capacity", "Override facilities' limits on some days"), rowsBody[domain.Capacity](a), tables.Capacity)
	a.addUpload(operation(http.MethodPost, "/import", "import", "Add any parts of a case at once"), jsonBody[caseBody](a, true), "")
}

func (a *api) addUpload(op huma.Operation, body *huma.RequestBody, part tables.Part) {
	route(a, op, func(ctx context.Context, in *uploadParams) (uploaded, error) { return a.upload(ctx, in, part) })
	text, file := &huma.Schema{Type: huma.TypeString}, &huma.Schema{Type: huma.TypeString, Format: "binary"}
	if op.Method == http.MethodPut {
		body.Content["application/yaml"] = body.Content[plainJSON]
	} else {
		body.Content["text/csv"], body.Content["text/tab-separated-values"] = &huma.MediaType{Schema: text}, &huma.MediaType{Schema: text}
		body.Content[workbookType] = &huma.MediaType{Schema: file}
	}
	body.Content[formType] = &huma.MediaType{Schema: &huma.Schema{
		Type: huma.TypeObject, Properties: map[string]*huma.Schema{"file": {Type: huma.TypeArray, Items: file}},
	}}
	a.documentBody(op, body)
}

// checkQuery takes a bare dry_run or sync for true.
func (in *uploadParams) checkQuery() (url.Values, error) {
	query, err := in.query()
	if err != nil {
		return nil, err
	}
	in.DryRun, in.Sync = in.DryRun || slices.Contains(query["dry_run"], ""), in.Sync || slices.Contains(query["sync"], "")
	if in.Confirm.Given && !in.Sync {
		return nil, badField("confirm", "goes only with sync")
	}
	return query, nil
}

// upload sees to the idempotency key itself, because the query is part of what is
// asked, a form's boundary is not, and a dry run uses no key up.
func (a *api) upload(ctx context.Context, in *uploadParams, part tables.Part) (answer uploaded, _ error) {
	query, err := in.checkQuery()
	if err != nil {
		return answer, err
	}
	keyless := in.WriteParams
	keyless.Key = ""
	w, err := a.write(ctx, &keyless, func(r service.Request, body []byte) (p events.Position, err error) {
		u := newUpload(part, body, in.request.Header.Get("Content-Type"), in.Filename)
		read := func() (service.Parts, error) {
			return a.readUpload(ctx, in, u, func(note string) { answer.PassedOver = append(answer.PassedOver, note) })
		}
		if in.Key != "" && !in.DryRun {
			r.Key, r.Fingerprint = in.Key, fmt.Sprintf("%s %x%s", r.Cause, sha256.Sum256(bytes.ReplaceAll(body, []byte(u.boundary), nil)), query.Encode())
			if p, repeat, err := a.service.Recall(ctx, r); err != nil || repeat {
				if repeat {
					_, _ = read() // only so that the answer is the first one in full
				}
				return p, err
			}
		}
		parts, err := read()
		switch {
		case err != nil:
			return 0, err
		case in.DryRun:
			answer.Preview, p, err = a.service.PreviewImport(ctx, r, parts)
			return p, err
		}
		if err := mayImport(callerOf(ctx).role, parts); err != nil {
			return 0, err
		}
		return a.service.Do(ctx, r, service.Import(parts))
	})
	answer.Position = w.Position
	return answer, err
}

func (a *api) readUpload(ctx context.Context, in *uploadParams, u upload, passedOver func(string)) (service.Parts, error) {
	var (
		plant *events.PlantSet
		today domain.Date
	)
	if _, err := a.service.ViewBook(ctx, in.Plant, service.Latest, func(b *projections.Book) { plant, today = b.Plant, b.Clock.Date }); err != nil {
		return service.Parts{}, err
	}
	options := tables.Options{Encoding: cmp.Or(in.Encoding, u.charset), Map: in.Map, Decimal: in.Decimal, Dates: in.Dates, Epoch: in.Epoch, Sheets: in.Sheet}
	options.PassedOver = passedOver
	p, err := u.read(options, plant, today)
	if err != nil {
		return service.Parts{}, err
	}
	parts := serviceParts(p)
	if parts.Sync = in.Sync; in.Confirm.Given {
		parts.Confirmed = &in.Confirm.Value
	}
	return parts, a.refuseOwnExport(ctx, in.Plant, p)
}
