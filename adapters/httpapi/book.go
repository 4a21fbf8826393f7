package httpapi

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"

	"github.com/danielgtaylor/huma/v2"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/projections"
)

type rowsParams struct {
	AtParams
	LimitParams
	After string `query:"after" doc:"Start after this id."`
}

type orderParams struct {
	AtParams
	ID string `path:"id"`
}

func (a *api) addBookReads() {
	route(a, answering[domain.Plant](a, operation(http.MethodGet, "/plant", "get-plant", "Give the plant as it was put")), a.getPlant)
	route(a, answering[domain.Policy](a, operation(http.MethodGet, "/policy", "get-policy", "Give the policy as it was put")), a.getPolicy)
	route(a, operation(http.MethodGet, "/case", "get-case", "Give the whole case, with the date that is in force"), a.getCase)
	route(a, operation(http.MethodGet, "/orders/{id}", "get-order", "Give an open order"), a.getOrder)
	addRows(a, operation(http.MethodGet, "/orders", "list-orders", "List the open orders by id"),
		func(b *projections.Book) *projections.Table[domain.Order] { return &b.Orders })
	addRows(a, operation(http.MethodGet, "/inventory", "list-inventory", "List the stock items by id"),
		func(b *projections.Book) *projections.Table[domain.StockItem] { return &b.Inventory })
	addRows(a, operation(http.MethodGet, "/capacity", "list-capacity", "List the capacity rows by day and facility"),
		func(b *projections.Book) *projections.Table[domain.Capacity] { return &b.Capacity })
}

func addRows[Row any](a *api, op huma.Operation, table func(*projections.Book) *projections.Table[Row]) {
	route(a, op, func(ctx context.Context, in *rowsParams) (p page[Row], err error) {
		var last string
		p.Position, err = a.service.ViewBook(ctx, in.Plant, in.at(), func(b *projections.Book) {
			p.Items, last = table(b).Page(in.After, in.Limit)
		})
		if last != "" {
			p.Next = nextPage(in.Plant, op.Path, last, in.Limit) + fmt.Sprintf("&at=%d", p.Position)
		}
		return p, err
	})
}

// find takes one thing from the book, or answers 404.
func find[T any](ctx context.Context, a *api, in *AtParams, absent string, get func(*projections.Book) (T, bool)) (value T, err error) {
	found := false
	_, err = a.service.ViewBook(ctx, in.Plant, in.at(), func(b *projections.Book) { value, found = get(b) })
	if err == nil && !found {
		err = newProblem(http.StatusNotFound, absent)
	}
	return value, err
}

func noPlant(in *AtParams) string { return fmt.Sprintf("plant %q has not been set", in.Plant) }

func (a *api) getPlant(ctx context.Context, in *AtParams) (json.RawMessage, error) {
	return find(ctx, a, in, noPlant(in), func(b *projections.Book) (json.RawMessage, bool) {
		if b.Plant == nil {
			return nil, false
		}
		return b.Plant.Document, true
	})
}

// getPolicy gives {} for a plant that runs on the defaults.
func (a *api) getPolicy(ctx context.Context, in *AtParams) (json.RawMessage, error) {
	return find(ctx, a, in, noPlant(in), func(b *projections.Book) (json.RawMessage, bool) {
		if b.Policy == nil {
			return json.RawMessage("{}"), b.Plant != nil
		}
		return b.Policy.Document, true
	})
}

func (a *api) getCase(ctx context.Context, in *AtParams) (caseBody, error) {
	return find(ctx, a, in, noPlant(in), func(b *projections.Book) (caseBody, bool) {
		c := b.Case()
		if c == nil {
			return caseBody{}, false
		}
		return caseBody{&c.Plant, &c.Policy, c.Orders, c.Inventory, c.Capacity}, true
	})
}

func (a *api) getOrder(ctx context.Context, in *orderParams) (domain.Order, error) {
	return find(ctx, a, &in.AtParams, fmt.Sprintf("there is no open order %q", in.ID), func(b *projections.Book) (domain.Order, bool) {
		return b.Orders.Get(in.ID)
	})
}
