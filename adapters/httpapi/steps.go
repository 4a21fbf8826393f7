package httpapi

import (
	"context"
	"net/http"
	"slices"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/service"
)

// step is a write other than an upload. The routes and scenarios read the same ones.
type step struct {
	method, path, id, summary string
	// keys are those that its body may have, and body documents them.
	keys []string
	body func(*api) *huma.RequestBody
	// command is given the path's parameters, in order.
	command func(ids []string, b stepBody) (service.Command, error)
}

func optionalBody[Body any](a *api) *huma.RequestBody { return jsonBody[Body](a, false) }

var steps = slices.Concat(workKinds[0].lifeCycle(), workKinds[1].lifeCycle(), []step{
	deletion("/orders/{id}", "cancel-order", "Cancel an order", service.CancelOrder),
	deletion("/inventory/{id}", "remove-stock", "Remove a stock item", service.RemoveStock),
	deletion("/bans/{id}", "lift-ban", "Allow a layout again", service.LiftBan),
	{
		method: http.MethodPost, path: "/slabs/{id}/scrap", id: "scrap-slab", summary: "Write off a released or produced slab",
		keys: []string{"reason"}, body: optionalBody[scrapBody],
		command: func(ids []string, b stepBody) (service.Command, error) { return service.Scrap(ids[0], b.reason), nil },
	},
	{
		method: http.MethodPost, path: "/slabs/{id}/reject", id: "reject-slab", summary: "Ban the layout of a planned slab",
		keys: []string{"reason", "revision"}, body: optionalBody[rejectBody],
		command: func(ids []string, b stepBody) (service.Command, error) {
			return service.Reject(ids[0], b.reason, b.revision), nil
		},
	},
	{
		method: http.MethodDelete, path: "/capacity/{date}/{facility}", id: "restore-capacity", summary: "Drop an override of a facility's limits",
		command: func(ids []string, _ stepBody) (service.Command, error) {
			day, err := readDate(ids[0])
			return service.RestoreCapacity(day, ids[1]), err
		},
	},
	{
		method: http.MethodPost, path: "/replan", id: "replan", summary: "Solve afresh",
		keys: []string{"effort"}, body: optionalBody[replanBody],
		command: func(_ []string, b stepBody) (service.Command, error) { return service.Replan(b.effort), nil },
	},
	{
		method: http.MethodPost, path: "/horizon", id: "move-clock", summary: "Move a manual clock",
		keys: []string{"date", "time"}, body: func(a *api) *huma.RequestBody { return jsonBody[horizonBody](a, true) },
		command: func(_ []string, b stepBody) (service.Command, error) {
			day, err := readDate(b.date)
			return service.MoveClock(day, b.time), err
		},
	},
})

func deletion(path, id, summary string, command func(id string) service.Command) step {
	return step{
		method: http.MethodDelete, path: path, id: id, summary: summary,
		command: func(ids []string, _ stepBody) (service.Command, error) { return command(ids[0]), nil },
	}
}

type workKind struct {
	kind       events.WorkKind
	path, noun string
}

var workKinds = []workKind{
	{events.KindCast, "/casts/{id}", "a cast"},
	{events.KindAllocation, "/allocations/{id}", "the allocation of a stock item"},
}

func (k workKind) lifeCycle() []step {
	stage := func(route, verb, summary string, body func(*api) *huma.RequestBody, keys []string, command func(events.Work, stepBody) service.Command) step {
		return step{
			method: http.MethodPost, path: k.path + route, id: verb + "-" + string(k.kind), summary: summary, keys: keys, body: body,
			command: func(ids []string, b stepBody) (service.Command, error) {
				return command(events.Work{Kind: k.kind, ID: ids[0]}, b), nil
			},
		}
	}
	return []step{
		stage("/pin", "pin", "Keep revisions off "+k.noun, optionalBody[holdBody], []string{"revision"},
			func(w events.Work, b stepBody) service.Command { return service.Pin(w, b.revision) }),
		stage("/unpin", "unpin", "Give "+k.noun+" back to the planner", nil, nil,
			func(w events.Work, _ stepBody) service.Command { return service.Unpin(w) }),
		stage("/release", "release", "Hand "+k.noun+" to the shop floor", optionalBody[holdBody], []string{"revision"},
			func(w events.Work, b stepBody) service.Command { return service.Release(w, b.revision) }),
		stage("/produced", "produce", "Report "+k.noun+" as produced", optionalBody[producedBody], []string{"lost_slabs", "lost"},
			func(w events.Work, b stepBody) service.Command { return service.Produce(w, b.lost) }),
		stage("/abort", "abort", "End "+k.noun+" early", optionalBody[abortBody], []string{"charges_poured", "lost_slabs", "lost"},
			func(w events.Work, b stepBody) service.Command { return service.Abort(w, b.chargesPoured, b.lost) }),
	}
}

func readDate(text string) (domain.Date, error) {
	day, err := domain.ParseDate(text)
	if err != nil {
		return 0, badField("date", "%v", err)
	}
	return day, nil
}

// read gives the step's command. The revision is that of the query, or 0.
func (s *step) read(ids []string, body []byte, revision int) (service.Command, error) {
	if s.method == http.MethodDelete {
		body = nil
	}
	b, err := readStep(body, s.keys...)
	switch {
	case err != nil:
		return service.Command{}, err
	case b.revision != 0 && revision != 0 && b.revision != revision:
		return service.Command{}, badField("revision", "is %d in the query and %d in the body", revision, b.revision)
	}
	b.revision = max(b.revision, revision)
	return s.command(ids, b)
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

type capacityRowParams struct {
	WriteParams
	Date     string `path:"date" format:"date"`
	Facility string `path:"facility"`
}

func (a *api) addSteps() {
	for _, s := range steps {
		op := operation(s.method, s.path, s.id, s.summary)
		take := func(ctx context.Context, in *WriteParams, revision int, ids ...string) (written, error) {
			return a.write(ctx, in, func(r service.Request, body []byte) (events.Position, error) {
				command, err := s.read(ids, body, revision)
				if err != nil {
					return 0, err
				}
				return a.service.Do(ctx, r, command)
			})
		}
		// Huma takes a route's parameters from the type of its input.
		switch {
		case slices.Contains(s.keys, "revision"):
			route(a, op, func(ctx context.Context, in *holdParams) (written, error) {
				return take(ctx, &in.WriteParams, in.Revision, in.ID)
			})
		case strings.Contains(s.path, "{id}"):
			route(a, op, func(ctx context.Context, in *stepParams) (written, error) {
				return take(ctx, &in.WriteParams, 0, in.ID)
			})
		case strings.Contains(s.path, "{facility}"):
			route(a, op, func(ctx context.Context, in *capacityRowParams) (written, error) {
				return take(ctx, &in.WriteParams, 0, in.Date, in.Facility)
			})
		default:
			route(a, op, func(ctx context.Context, in *WriteParams) (written, error) { return take(ctx, in, 0) })
		}
		if s.body != nil {
			a.documentBody(op, s.body(a))
		}
	}
}
