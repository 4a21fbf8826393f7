package httpapi

import (
	"context"
	"maps"
	"net/http"
	"slices"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/projections"
)

// commitment is a released cast or allocation, with the rows that give it its sizes.
// The book may since have amended or cancelled those.
type commitment struct {
	Steel    domain.Plan       `json:"steel" doc:"The one cast or allocation."`
	Orders   []domain.Order    `json:"orders" doc:"As they stood at the release."`
	Item     *domain.StockItem `json:"item,omitempty"`
	Lost     []string          `json:"lost_slabs"`
	Unwanted []string          `json:"unwanted" doc:"The orders that no longer ask for these plates, which will become stock."`
}

func (a *api) addWorkReads() {
	for _, k := range workKinds {
		route(a, operation(http.MethodGet, k.path, "get-"+string(k.kind), "Give "+k.noun+", with its status and outcome"),
			func(ctx context.Context, in *idParams) (workBody, error) {
				return a.getWork(ctx, in, events.Work{Kind: k.kind, ID: in.ID})
			})
	}
	op := operation(http.MethodGet, "/commitments", "list-commitments", "List the work that is released and not yet produced, with its sizes")
	route(a, op, func(ctx context.Context, in *AsOfParams) (p page[commitment], err error) {
		p.Items = []commitment{}
		p.Position, err = a.viewBook(ctx, in, func(b *projections.Book) {
			for _, c := range b.Commitments.Rows() {
				if c.Status == domain.Released {
					p.Items = append(p.Items, commitmentOf(b, &c))
				}
			}
		})
		return p, err
	})
}

func commitmentOf(b *projections.Book, c *projections.Commitment) commitment {
	steel := domain.Plan{Format: domain.PlanFormat, Casts: append([]domain.Cast{}, c.Steel.Casts...), Allocations: append([]domain.Allocation{}, c.Steel.Allocations...)}
	body := commitment{Steel: steel, Orders: []domain.Order{}, Item: c.Item, Lost: c.Lost, Unwanted: []string{}}
	for _, id := range slices.Sorted(maps.Keys(c.Orders)) {
		if body.Orders = append(body.Orders, c.Orders[id]); !b.Wants(c, id) {
			body.Unwanted = append(body.Unwanted, id)
		}
	}
	return body
}

// workBody has either a cast or an allocation.
type workBody struct {
	Status     domain.Status      `json:"status" enum:"planned,pinned,released,produced,aborted"`
	Cast       *domain.Cast       `json:"cast,omitempty"`
	Allocation *domain.Allocation `json:"allocation,omitempty"`
	Outcome    *events.Outcome    `json:"outcome,omitempty" doc:"From its release on: the slabs lost, and then what came of the rest."`
}

func (a *api) getWork(ctx context.Context, in *idParams, w events.Work) (body workBody, err error) {
	at, err := a.asOf(ctx, &in.AsOfParams, revisionItself)
	if err != nil {
		return body, err
	}
	steel, outcome, err := a.service.Work(ctx, in.Plant, w, at)
	switch {
	case err != nil:
		return body, err
	case w.Kind == events.KindCast:
		return workBody{Status: steel.Casts[0].Status, Cast: &steel.Casts[0], Outcome: outcome}, nil
	}
	return workBody{Status: steel.Allocations[0].Status, Allocation: &steel.Allocations[0], Outcome: outcome}, nil
}
