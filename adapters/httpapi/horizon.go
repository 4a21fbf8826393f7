package httpapi

import (
	"bytes"
	"context"
	"encoding/json"
	"net/http"
	"strings"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/service"
)

// stepBody has every member that a step's body may hold; each step takes some.
type stepBody struct {
	revision, chargesPoured int
	lost                    []string
	reason, date, time      string
}

type holdBody struct {
	Revision int `json:"revision,omitempty" minimum:"1" doc:"Answer 409 if the work has changed since this revision."`
}

type producedBody struct {
	Lost []string `json:"lost_slabs,omitempty" doc:"The slabs that gave nothing."`
}

type abortBody struct {
	ChargesPoured int      `json:"charges_poured,omitempty" minimum:"0" doc:"So many charges count as produced."`
	Lost          []string `json:"lost_slabs,omitempty" doc:"The slabs of those charges that gave nothing."`
}

type reasonBody struct {
	Reason string `json:"reason,omitempty" maxLength:"256"`
}

type horizonBody struct {
	Date domain.Date `json:"date"`
	Time string      `json:"time,omitempty" example:"14:30" doc:"The time of day at the plant; 00:00 by default."`
}

type stepParams struct {
	WriteParams
	ID string `path:"id"`
}

type holdParams struct {
	WriteParams
	ID       string `path:"id"`
	Revision int    `query:"revision" minimum:"1" doc:"As in the body."`
}

func (a *api) addHorizon() {
	a.addLifeCycle(events.KindCast, "/casts/{id}", "a cast")
	a.addLifeCycle(events.KindAllocation, "/allocations/{id}", "the allocation of a stock item")
	addStep[reasonBody](a, "/slabs/{id}/scrap", "scrap-slab", "Write off a released or produced slab", []string{"reason"},
		func(ctx context.Context, r service.Request, id string, b stepBody) (events.Position, error) {
			return a.service.Scrap(ctx, r, id, b.reason)
		})
	addStep[reasonBody](a, "/slabs/{id}/reject", "reject-slab", "Ban the layout of a planned slab", []string{"reason"},
		func(ctx context.Context, r service.Request, id string, b stepBody) (events.Position, error) {
			return a.service.Reject(ctx, r, id, b.reason)
		})
	route(a, operation(http.MethodDelete, "/bans/{id}", "lift-ban", "Allow a layout again"), func(ctx context.Context, in *stepParams) (written, error) {
		return a.write(ctx, &in.WriteParams, func(r service.Request, _ []byte) (events.Position, error) { return a.service.LiftBan(ctx, r, in.ID) })
	})
	horizon := operation(http.MethodPost, "/horizon", "move-clock", "Move a manual clock")
	route(a, horizon, a.moveClock)
	a.documentBody(horizon, jsonBody[horizonBody](a, true))
}

func (a *api) addLifeCycle(kind events.WorkKind, path, noun string) {
	name := func(step string) string { return step + "-" + string(kind) }
	work := func(id string) events.Work { return events.Work{Kind: kind, ID: id} }
	a.addHold(kind, path+"/pin", name("pin"), "Keep revisions off "+noun, a.service.Pin)
	a.addHold(kind, path+"/release", name("release"), "Hand "+noun+" to the shop floor", a.service.Release)
	addStep[struct{}](a, path+"/unpin", name("unpin"), "Give "+noun+" back to the planner", nil,
		func(ctx context.Context, r service.Request, id string, _ stepBody) (events.Position, error) {
			return a.service.Unpin(ctx, r, work(id))
		})
	addStep[producedBody](a, path+"/produced", name("produce"), "Report "+noun+" as produced", []string{"lost_slabs", "lost"},
		func(ctx context.Context, r service.Request, id string, b stepBody) (events.Position, error) {
			return a.service.Produce(ctx, r, work(id), b.lost)
		})
	addStep[abortBody](a, path+"/abort", name("abort"), "End "+noun+" early", []string{"charges_poured", "lost_slabs", "lost"},
		func(ctx context.Context, r service.Request, id string, b stepBody) (events.Position, error) {
			return a.service.Abort(ctx, r, work(id), b.chargesPoured, b.lost)
		})
	route(a, operation(http.MethodGet, path, name("get"), "Give "+noun+", with its status and outcome"),
		func(ctx context.Context, in *idParams) (workBody, error) { return a.getWork(ctx, in, work(in.ID)) })
}

func addStep[Body any](a *api, path, id, summary string, keys []string, do func(context.Context, service.Request, string, stepBody) (events.Position, error)) {
	op := operation(http.MethodPost, path, id, summary)
	route(a, op, func(ctx context.Context, in *stepParams) (written, error) {
		return a.write(ctx, &in.WriteParams, func(r service.Request, body []byte) (events.Position, error) {
			b, err := readStep(body, keys...)
			if err != nil {
				return 0, err
			}
			return do(ctx, r, in.ID, b)
		})
	})
	if keys != nil {
		a.documentBody(op, jsonBody[Body](a, false))
	}
}

func (a *api) addHold(kind events.WorkKind, path, id, summary string, do func(context.Context, service.Request, events.Work, int) (events.Position, error)) {
	op := operation(http.MethodPost, path, id, summary)
	route(a, op, func(ctx context.Context, in *holdParams) (written, error) {
		return a.write(ctx, &in.WriteParams, func(r service.Request, body []byte) (events.Position, error) {
			b, err := readStep(body, "revision")
			switch {
			case err != nil:
				return 0, err
			case b.revision != 0 && in.Revision != 0 && b.revision != in.Revision:
				return 0, badField("revision", "is %d in the query and %d in the body", in.Revision, b.revision)
			}
			return do(ctx, r, events.Work{Kind: kind, ID: in.ID}, max(b.revision, in.Revision))
		})
	})
	a.documentBody(op, jsonBody[holdBody](a, false))
}

func (a *api) moveClock(ctx context.Context, in *WriteParams) (written, error) {
	return a.write(ctx, in, func(r service.Request, body []byte) (events.Position, error) {
		b, err := readStep(body, "date", "time")
		if err != nil {
			return 0, err
		}
		day, err := domain.ParseDate(b.date)
		if err != nil {
			return 0, badField("date", "%v", err)
		}
		return a.service.MoveClock(ctx, r, day, b.time)
	})
}

// readStep reads a body that may be empty, and may have only the given keys.
func readStep(body []byte, keys ...string) (b stepBody, err error) {
	if len(bytes.TrimSpace(body)) == 0 {
		return b, nil
	}
	members, err := splitObject(body, keys...)
	if err != nil {
		return b, err
	}
	var (
		problems domain.Problems
		alsoLost []string
	)
	read := func(key string, into any, must string) {
		if given, ok := members[key]; ok && (json.Unmarshal(given, into) != nil || key == "revision" && b.revision < 1) {
			problems = append(problems, domain.Problem{Field: key, Message: "must be " + must})
		}
	}
	read("revision", &b.revision, "a whole number from 1")
	read("charges_poured", &b.chargesPoured, "a whole number")
	read("lost_slabs", &b.lost, "a list of slab ids")
	read("lost", &alsoLost, "a list of slab ids")
	read("reason", &b.reason, "text")
	read("date", &b.date, "a date such as \"2027-01-04\"")
	read("time", &b.time, "a time such as \"14:30\"")
	b.lost, b.reason = append(b.lost, alsoLost...), strings.Join(strings.Fields(b.reason), " ")
	return b, problems.Err()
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
