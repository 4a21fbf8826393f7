package httpapi

import (
	"context"
	"maps"
	"net/http"
	"slices"

	"github.com/castplan/castplan/domain"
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

func (a *api) addCommitments() {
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
