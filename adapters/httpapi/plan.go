package httpapi

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"strconv"
	"time"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/service"
)

const (
	defaultWait = "30s"
	maxWait     = 5 * time.Minute
)

type planParams struct {
	PlantParams
	Revision optional[int]             `query:"revision" minimum:"1" doc:"Give this revision as it was first made."`
	Includes optional[events.Position] `query:"includes" minimum:"0" doc:"Wait until every input up to this position is taken in."`
	Wait     string                    `query:"wait" example:"30s" doc:"How long to wait, up to 5m; then 504. Without includes, waits for the whole log."`
}

// planBody is plan.json and its place in the log.
type planBody struct {
	domain.Plan
	Revision   int             `json:"revision"`
	BasedOn    events.Position `json:"based_on" doc:"The last position that the plan took in."`
	PlanHash   string          `json:"plan_hash"`
	Unrollable []string        `json:"unrollable" doc:"The orders that no mill can roll and no stock plate holds."`
	Released   released        `json:"released"`
}

type released struct {
	Casts       []domain.Cast       `json:"casts"`
	Allocations []domain.Allocation `json:"allocations"`
}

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
	Delta *events.Delta `json:"delta,omitempty" doc:"Left out of lists."`
}

func (a *api) addPlanReads() {
	route(a, operation(http.MethodGet, "/plan", "get-plan", "Give the plan"), a.getPlan)
	route(a, operation(http.MethodGet, "/revisions", "list-revisions", "List the revisions, oldest first"), a.listRevisions)
	route(a, operation(http.MethodGet, "/revisions/{n}", "get-revision", "Give a revision with its delta"),
		func(ctx context.Context, in *revisionParams) (revision, error) {
			return a.revision(ctx, in.Plant, in.N)
		})
}

func (a *api) getPlan(ctx context.Context, in *planParams) (planBody, error) {
	p, err := a.findPlan(ctx, in)
	if err != nil {
		return planBody{}, err
	}
	d := p.Decision
	return planBody{*p.Plan, d.Revision, d.BasedOn, d.PlanHash, d.Unrollable, released{[]domain.Cast{}, []domain.Allocation{}}}, nil
}

func (a *api) findPlan(ctx context.Context, in *planParams) (service.Planned, error) {
	waits := in.Includes.Given || in.Wait != ""
	switch {
	case in.Revision.Given && waits:
		return service.Planned{}, badField("revision", "does not go with includes or wait")
	case in.Revision.Given:
		return a.service.PlanOfRevision(ctx, in.Plant, in.Revision.Value)
	case !waits:
		return a.service.Plan(in.Plant)
	}
	wait, err := time.ParseDuration(cmp.Or(in.Wait, defaultWait))
	if err != nil || wait < 0 || wait > maxWait {
		return service.Planned{}, badField("wait", "must be a duration such as 30s, up to 5m, not %q", in.Wait)
	}
	return a.service.AwaitPlan(ctx, in.Plant, in.Includes.or(service.Latest), wait)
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
	return revision{e.Position, e.Time, revised.Decision, &revised.Delta}, nil
}

func (a *api) listRevisions(ctx context.Context, in *revisionsParams) (page[revision], error) {
	count, at, err := a.service.CountRevisions(in.Plant, in.at())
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
