package httpapi

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"

	"github.com/danielgtaylor/huma/v2"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/projections"
)

// AsOfParams choose a moment by its position, or by a revision.
type AsOfParams struct {
	AtParams
	Revision optional[int] `query:"revision" minimum:"1" doc:"Answer as of the last position that this revision took in."`
}

// The two positions of a revision.
func revisionItself(e *events.Event) events.Position { return e.Position }
func revisionsBasis(e *events.Event) events.Position { return events.DecisionOf(e.Payload).BasedOn }

func (a *api) asOf(ctx context.Context, in *AsOfParams, position func(*events.Event) events.Position) (events.Position, error) {
	switch {
	case !in.Revision.Given:
		return in.at(), nil
	case in.At.Given:
		return 0, badField("revision", "does not go with at")
	}
	e, err := a.service.Revision(ctx, in.Plant, in.Revision.Value)
	if err != nil {
		return 0, err
	}
	return position(&e), nil
}

func (a *api) viewBook(ctx context.Context, in *AsOfParams, view func(*projections.Book)) (events.Position, error) {
	at, err := a.asOf(ctx, in, revisionsBasis)
	if err != nil {
		return 0, err
	}
	return a.service.ViewBook(ctx, in.Plant, at, view)
}

type rowsParams struct {
	AsOfParams
	LimitParams
	After string `query:"after" doc:"Start after this id."`
}

type idParams struct {
	AsOfParams
	ID string `path:"id"`
}

func (a *api) addBookReads() {
	route(a, answering[domain.Plant](a, operation(http.MethodGet, "/plant", "get-plant", "Give the plant as it was put")), a.getPlant)
	route(a, answering[domain.Policy](a, operation(http.MethodGet, "/policy", "get-policy", "Give the policy as it was put")), a.getPolicy)
	route(a, operation(http.MethodGet, "/case", "get-case", "Give the open case, net of all that is released"), a.getCase)
	addRows(a, operation(http.MethodGet, "/orders", "list-orders", "List the open orders by id"),
		func(b *projections.Book) *projections.Table[domain.Order] { return &b.Orders })
	addRows(a, operation(http.MethodGet, "/inventory", "list-inventory", "List the stock items by id"),
		func(b *projections.Book) *projections.Table[domain.StockItem] { return &b.Inventory })
	addRows(a, operation(http.MethodGet, "/capacity", "list-capacity", "List the capacity rows by day and facility"),
		func(b *projections.Book) *projections.Table[domain.Capacity] { return &b.Capacity })
	addRows(a, operation(http.MethodGet, "/bans", "list-bans", "List the banned layouts by id"),
		func(b *projections.Book) *projections.Table[domain.Ban] { return &b.Bans })
	route(a, operation(http.MethodGet, "/horizon", "get-clock", "Give the plant's clock"), a.getClock)
}

func addRows[Row any](a *api, op huma.Operation, table func(*projections.Book) *projections.Table[Row]) {
	route(a, op, func(ctx context.Context, in *rowsParams) (p page[Row], err error) {
		var last string
		p.Position, err = a.viewBook(ctx, &in.AsOfParams, func(b *projections.Book) {
			p.Items, last = table(b).Page(in.After, in.Limit)
		})
		if last != "" {
			p.Next = nextPage(in.Plant, op.Path, last, in.Limit) + fmt.Sprintf("&at=%d", p.Position)
		}
		return p, err
	})
}

// find takes one thing from the book, or answers 404.
func find[T any](ctx context.Context, a *api, in *AsOfParams, absent string, get func(*projections.Book) (T, bool)) (value T, err error) {
	found := false
	_, err = a.viewBook(ctx, in, func(b *projections.Book) { value, found = get(b) })
	if err == nil && !found {
		err = newProblem(http.StatusNotFound, absent)
	}
	return value, err
}

func noPlant(in *AsOfParams) string { return fmt.Sprintf("plant %q has not been set", in.Plant) }

func (a *api) getPlant(ctx context.Context, in *AsOfParams) (json.RawMessage, error) {
	return find(ctx, a, in, noPlant(in), func(b *projections.Book) (json.RawMessage, bool) {
		if b.Plant == nil {
			return nil, false
		}
		return b.Plant.Document, true
	})
}

// getPolicy gives {} for a plant that runs on the defaults.
func (a *api) getPolicy(ctx context.Context, in *AsOfParams) (json.RawMessage, error) {
	return find(ctx, a, in, noPlant(in), func(b *projections.Book) (json.RawMessage, bool) {
		if b.Policy == nil {
			return json.RawMessage("{}"), b.Plant != nil
		}
		return b.Policy.Document, true
	})
}

func (a *api) getCase(ctx context.Context, in *AsOfParams) (caseBody, error) {
	var (
		policy   *events.PolicySet
		released bool
	)
	body, err := find(ctx, a, in, noPlant(in), func(b *projections.Book) (caseBody, bool) {
		policy, released = b.Policy, b.EverReleased
		c := b.Case()
		if c == nil {
			return caseBody{}, false
		}
		return caseBody{Plant: &c.Plant, Policy: &casePolicy{Policy: c.Policy}, Orders: c.Orders, Inventory: c.Inventory, Capacity: c.Capacity, Bans: c.Bans}, true
	})
	if err == nil {
		body.Policy.NetOf, err = a.markOf(ctx, in.Plant, policy, released)
	}
	return body, err
}

type clockBody struct {
	Date   domain.Date `json:"date"`
	Time   string      `json:"time" example:"14:30" doc:"Nothing is planned before this time of day."`
	Days   int         `json:"days"`
	Zone   string      `json:"time_zone"`
	Manual bool        `json:"manual"`
}

func (a *api) getClock(ctx context.Context, in *AsOfParams) (clockBody, error) {
	return find(ctx, a, in, noPlant(in), func(b *projections.Book) (clockBody, bool) {
		policy := b.InForce()
		now := b.Clock.In(policy.Zone())
		body := clockBody{policy.Date, now.Format("15:04"), policy.HorizonDays(), now.Location().String(), b.Manual()}
		if domain.DateOf(now) > policy.Date {
			body.Time = "24:00"
		}
		return body, b.Plant != nil
	})
}
