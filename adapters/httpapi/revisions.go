package httpapi

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"strconv"
	"time"

	"github.com/castplan/castplan/events"
)

// mostInputs bounds the inputs that a revision lists. GET /events has them all.
const mostInputs = 100

type revisionsParams struct {
	AtParams
	LimitParams
	After int `query:"after" minimum:"0" doc:"Start after this revision."`
}

type revisionParams struct {
	PlantParams
	N int `path:"n"`
}

// revision is a PlanRevised event, laid flat.
type revision struct {
	Position events.Position `json:"position"`
	Time     time.Time       `json:"time"`
	events.Decision
	Delta  *events.Delta `json:"delta,omitempty" doc:"Left out of lists."`
	Inputs []input       `json:"inputs,omitempty" doc:"The first 100 of its causes. Left out of lists."`
}

// input is an event that a revision took in.
type input struct {
	Position events.Position `json:"position"`
	Type     events.Type     `json:"type"`
	Time     time.Time       `json:"time"`
	Actor    string          `json:"actor"`
	Cause    string          `json:"cause"`
	Subject  string          `json:"subject,omitempty" doc:"The id of the order, item, facility, cast, slab or ban."`
}

func (a *api) addRevisions() {
	route(a, operation(http.MethodGet, "/revisions", "list-revisions", "List the revisions, oldest first"), a.listRevisions)
	route(a, operation(http.MethodGet, "/revisions/{n}", "get-revision", "Tell what a revision changed, and why"), a.getRevision)
}

func (a *api) getRevision(ctx context.Context, in *revisionParams) (revision, error) {
	r, err := a.revision(ctx, in.Plant, in.N)
	if err != nil || r.Causes.First == 0 {
		return r, err
	}
	for after := r.Causes.First - 1; after < r.Causes.Last && len(r.Inputs) < mostInputs; {
		records, _, err := a.service.Events(ctx, in.Plant, after, min(mostInputs-len(r.Inputs), int(r.Causes.Last-after)))
		if err != nil || len(records) == 0 {
			return r, err
		}
		for _, record := range records {
			if after = record.Position; record.Type.IsDecision() {
				continue
			}
			var e struct {
				input
				Data struct{ ID, Facility string }
			}
			if err := json.Unmarshal(record.Bytes, &e); err != nil {
				return r, err
			}
			e.Subject = e.Data.ID + e.Data.Facility
			r.Inputs = append(r.Inputs, e.input)
		}
	}
	return r, nil
}

func (a *api) revision(ctx context.Context, plant string, n int) (revision, error) {
	e, err := a.service.Revision(ctx, plant, n)
	if err != nil {
		return revision{}, err
	}
	revised, ok := e.Payload.(*events.PlanRevised)
	if !ok {
		return revision{}, fmt.Errorf("revision %d is stored as %s", n, e.Type)
	}
	return revision{Position: e.Position, Time: e.Time, Decision: revised.Decision, Delta: &revised.Delta}, nil
}

func (a *api) listRevisions(ctx context.Context, in *revisionsParams) (page[revision], error) {
	count, at, err := a.service.CountRevisions(ctx, in.Plant, in.at())
	p := page[revision]{Items: []revision{}, Position: at}
	if err != nil {
		return p, err
	}
	for n := in.After; n < count; n++ {
		if len(p.Items) == in.Limit {
			p.Next = nextPage(in.Plant, plantsRoot+"{plant}/revisions", strconv.Itoa(n), in.Limit) + fmt.Sprintf("&at=%d", at)
			break
		}
		r, err := a.revision(ctx, in.Plant, n+1)
		if err != nil {
			return p, err
		}
		r.Delta = nil
		p.Items = append(p.Items, r)
	}
	return p, nil
}
