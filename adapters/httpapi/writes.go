package httpapi

import (
	"bytes"
	"context"
	"encoding/json"
	"net/http"

	"github.com/danielgtaylor/huma/v2"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/service"
)

// caseBody documents the body of an import, and is the answer of GET /case.
type caseBody struct {
	Plant     *domain.Plant      `json:"plant,omitempty"`
	Policy    *domain.Policy     `json:"policy,omitempty"`
	Orders    []domain.Order     `json:"orders" required:"false"`
	Inventory []domain.StockItem `json:"inventory" required:"false"`
	Capacity  []domain.Capacity  `json:"capacity" required:"false"`
	Bans      []domain.Ban       `json:"bans,omitempty"`
}

type replanBody struct {
	Effort int `json:"effort,omitempty" minimum:"0" maximum:"100000" doc:"The budget of work; 0 is the service's default."`
}

type deleteParams struct {
	WriteParams
	ID string `path:"id"`
}

type deleteCapacityParams struct {
	WriteParams
	Date     string `path:"date" format:"date"`
	Facility string `path:"facility"`
}

func (a *api) addWrites() {
	a.addUploads()
	a.addCommitments()
	a.addDelete(operation(http.MethodDelete, "/orders/{id}", "cancel-order", "Cancel an order"), a.service.CancelOrder)
	a.addDelete(operation(http.MethodDelete, "/inventory/{id}", "remove-stock", "Remove a stock item"), a.service.RemoveStock)
	route(a, operation(http.MethodDelete, "/capacity/{date}/{facility}", "restore-capacity", "Drop an override of a facility's limits"), a.restoreCapacity)

	replan := operation(http.MethodPost, "/replan", "replan", "Solve afresh")
	route(a, replan, a.replan)
	a.documentBody(replan, jsonBody[replanBody](a, false))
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

func (a *api) addDelete(op huma.Operation, remove func(context.Context, service.Request, string) (events.Position, error)) {
	route(a, op, func(ctx context.Context, in *deleteParams) (written, error) {
		return a.write(ctx, &in.WriteParams, func(r service.Request, _ []byte) (events.Position, error) {
			return remove(ctx, r, in.ID)
		})
	})
}

func (a *api) restoreCapacity(ctx context.Context, in *deleteCapacityParams) (written, error) {
	return a.write(ctx, &in.WriteParams, func(r service.Request, _ []byte) (events.Position, error) {
		date, err := domain.ParseDate(in.Date)
		if err != nil {
			return 0, badField("date", "%v", err)
		}
		return a.service.RestoreCapacity(ctx, r, date, in.Facility)
	})
}

func (a *api) replan(ctx context.Context, in *WriteParams) (written, error) {
	return a.write(ctx, in, func(r service.Request, body []byte) (events.Position, error) {
		effort := 0
		if len(bytes.TrimSpace(body)) > 0 {
			members, err := splitObject(body, "effort")
			if err != nil {
				return 0, err
			}
			if given, ok := members["effort"]; ok && (json.Unmarshal(given, &effort) != nil || effort < 0 || effort > service.MaxEffort) {
				return 0, badField("effort", "must be a whole number from 0 to %d", service.MaxEffort)
			}
		}
		return a.service.Replan(ctx, r, effort)
	})
}
