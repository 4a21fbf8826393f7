package httpapi

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"strings"
	"time"

	"github.com/danielgtaylor/huma/v2"
	"github.com/munnerz/goautoneg"

	"github.com/castplan/castplan/adapters/b2mml"
	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/projections"
	"github.com/castplan/castplan/service"
)

const (
	defaultWait = "30s"
	maxWait     = 5 * time.Minute
	plainXML    = "application/xml"
)

type planParams struct {
	AtParams
	Revision optional[int]             `query:"revision" minimum:"1" doc:"Give this revision as it was first made."`
	Includes optional[events.Position] `query:"includes" minimum:"0" doc:"Wait until every input up to this position is taken in."`
	Wait     string                    `query:"wait" example:"30s" doc:"How long to wait, up to 5m; then 504. Without includes, waits for the whole log."`
	Accept   string                    `header:"Accept" doc:"application/xml gives a B2MML OperationsSchedule."`
}

// planBody is plan.json of the open case, and its place in the log.
type planBody struct {
	domain.Plan
	Horizon    domain.Metrics  `json:"horizon_metrics" doc:"The metrics with the work that is released or produced."`
	Revision   int             `json:"revision"`
	BasedOn    events.Position `json:"based_on" doc:"The last position that the plan took in."`
	PlanHash   string          `json:"plan_hash"`
	Unrollable []string        `json:"unrollable" doc:"The orders that no mill can roll and no stock plate holds."`
	Released   released        `json:"released" doc:"The work that is released and not yet produced."`
}

type released struct {
	Casts       []domain.Cast       `json:"casts"`
	Allocations []domain.Allocation `json:"allocations"`
}

// planAnswer is in one of two formats.
type planAnswer struct {
	Status      int
	ContentType string `header:"Content-Type"`
	Vary        string `header:"Vary"`
	Body        []byte
}

func (a *api) addPlanReads() {
	op := answering[planBody](a, operation(http.MethodGet, "/plan", "get-plan", "Give the plan"))
	op.Responses["200"].Content[plainXML] = &huma.MediaType{Schema: &huma.Schema{Type: huma.TypeString}}
	op.Responses["204"] = &huma.Response{Description: "B2MML has no form for an empty plan."}
	huma.Register(a.huma, op, func(ctx context.Context, in *planParams) (*planAnswer, error) {
		answer, err := a.getPlan(ctx, in)
		// The wait may have outlasted the token.
		if refusal := callerOf(ctx).recheck(); refusal != nil {
			err = refusal
		}
		if err != nil {
			return nil, a.problemOf(ctx, err)
		}
		return answer, nil
	})
	a.addRevisions()
}

func (a *api) getPlan(ctx context.Context, in *planParams) (*planAnswer, error) {
	p, err := a.findPlan(ctx, in)
	if err != nil {
		return nil, err
	}
	var body bytes.Buffer
	answer := &planAnswer{Status: http.StatusOK, ContentType: plainJSON, Vary: "Accept"}
	if kind := goautoneg.Negotiate(strings.ToLower(in.Accept), []string{plainJSON, plainXML, "text/xml"}); kind == "" || kind == plainJSON {
		d, encoder := p.Decision, json.NewEncoder(&body)
		encoder.SetEscapeHTML(false)
		err = encoder.Encode(planBody{*p.Plan, d.Horizon, d.Revision, d.BasedOn, d.PlanHash, d.Unrollable, released{p.Released.Casts, p.Released.Allocations}})
	} else if answer.ContentType, err = kind, a.writeSchedule(ctx, &body, in.Plant, p); errors.Is(err, b2mml.ErrEmpty) {
		return &planAnswer{Status: http.StatusNoContent, Vary: "Accept"}, nil
	}
	answer.Body = body.Bytes()
	return answer, err
}

func (a *api) writeSchedule(ctx context.Context, to *bytes.Buffer, plant string, p service.Planned) error {
	schedule := b2mml.Schedule{Plant: plant, Revision: p.Decision.Revision, Plan: p.Whole()}
	if _, err := a.service.ViewBook(ctx, plant, p.Decision.BasedOn, func(b *projections.Book) {
		schedule.Case, schedule.Released = b.Case(), b.Commitments.Rows()
	}); err != nil {
		return err
	}
	return b2mml.Write(to, schedule)
}

func (a *api) findPlan(ctx context.Context, in *planParams) (service.Planned, error) {
	waits := in.Includes.Given || in.Wait != ""
	switch {
	case in.Revision.Given && (waits || in.At.Given):
		return service.Planned{}, badField("revision", "does not go with at, includes or wait")
	case in.At.Given && waits:
		return service.Planned{}, badField("at", "does not go with includes or wait")
	case in.Revision.Given:
		return a.service.PlanOfRevision(ctx, in.Plant, in.Revision.Value)
	case in.At.Given:
		return a.service.PlanAt(ctx, in.Plant, in.At.Value)
	case !waits:
		return a.service.Plan(ctx, in.Plant)
	}
	wait, err := time.ParseDuration(cmp.Or(in.Wait, defaultWait))
	if err != nil || wait < 0 || wait > maxWait {
		return service.Planned{}, badField("wait", "must be a duration such as 30s, up to 5m, not %q", in.Wait)
	}
	return a.service.AwaitPlan(ctx, in.Plant, in.Includes.or(service.Latest), wait)
}
