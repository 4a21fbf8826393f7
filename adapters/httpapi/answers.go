package httpapi

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/service"
)

// addAnswers adds the routes that ask the planner and change nothing.
func (a *api) addAnswers() {
	route(a, operation(http.MethodGet, "/orders/{id}", "get-order", "Give an order, where it stands and why"), a.getOrder)
	route(a, operation(http.MethodGet, "/explanations", "list-explanations", "List the orders by id, each with where it stands and why"), a.listExplanations)
	route(a, operation(http.MethodGet, "/bottlenecks", "list-bottlenecks", "List the full facilities, with what more of each is worth"),
		func(ctx context.Context, in *PlantParams) (service.Bottlenecks, error) {
			return a.service.Bottlenecks(ctx, in.Plant)
		})
	route(a, operation(http.MethodGet, "/diff", "diff-revisions", "Compare two revisions"), a.diff)

	quote := operation(http.MethodPost, "/quotes", "quote", "Tell when an order could be made")
	route(a, quote, a.quote)
	a.documentBody(quote, enquiryBody(a))
	scenario := operation(http.MethodPost, "/scenarios", "scenario", "Tell what some changes would make of the plan")
	route(a, scenario, a.scenario)
	a.documentBody(scenario, jsonBody[scenarioBody](a, true))
}

// QuestionParams are what a question with a body takes.
type QuestionParams struct {
	PlantParams
	write WriteParams
}

// Resolve implements huma.Resolver.
func (in *QuestionParams) Resolve(ctx huma.Context) []error { return in.write.Resolve(ctx) }

func (in *QuestionParams) body(ctx context.Context) ([]byte, error) {
	body, err := in.write.body()
	if err != nil {
		return nil, err
	}
	// The body may have taken minutes to come.
	if refusal := callerOf(ctx).recheck(); refusal != nil {
		return nil, refusal
	}
	if len(bytes.TrimSpace(body)) == 0 {
		return nil, newProblem(http.StatusBadRequest, "the body is empty")
	}
	return body, nil
}

type orderQuestion struct {
	AsOfParams
	ID    string `path:"id"`
	Force bool   `query:"force" doc:"Also try to force the order into a copy of the plan."`
}

type orderAnswer struct {
	service.Standing
	Forced *domain.Forcing `json:"forced,omitempty"`
}

func (a *api) getOrder(ctx context.Context, in *orderQuestion) (orderAnswer, error) {
	if in.Force {
		if in.At.Given || in.Revision.Given {
			return orderAnswer{}, badField("force", "does not go with at or revision")
		}
		standing, forced, err := a.service.Force(ctx, in.Plant, in.ID)
		return orderAnswer{standing, &forced}, err
	}
	at, err := a.asOf(ctx, &in.AsOfParams, revisionItself)
	if err != nil {
		return orderAnswer{}, err
	}
	standing, err := a.service.Standing(ctx, in.Plant, in.ID, at)
	return orderAnswer{Standing: standing}, err
}

type explanationsParams struct {
	AsOfParams
	LimitParams
	After    string   `query:"after" doc:"Start after this id."`
	Status   []string `query:"status" enum:"planned,late,partial,unplanned,pending,released,produced,finished" doc:"Only orders with any of these statuses."`
	Obstacle string   `query:"obstacle" doc:"Only orders with an obstacle of this kind."`
	Search   string   `query:"q" doc:"Only orders whose id, grade or customer holds this text, in any case."`
}

type explanationsPage struct {
	Items    []service.Standing         `json:"items"`
	Position events.Position            `json:"position" doc:"The position as of which the list was read."`
	Next     string                     `json:"next,omitempty" doc:"The path of the next page; absent on the last."`
	Total    int                        `json:"total" doc:"The orders that pass the filters, on all pages."`
	Statuses map[domain.OrderStatus]int `json:"statuses" doc:"The orders of each status that pass the other filters."`
}

func (a *api) listExplanations(ctx context.Context, in *explanationsParams) (explanationsPage, error) {
	p := explanationsPage{Items: []service.Standing{}, Statuses: map[domain.OrderStatus]int{}}
	at, err := a.asOf(ctx, &in.AsOfParams, revisionItself)
	if err != nil {
		return p, err
	}
	all, err := a.service.Standings(ctx, in.Plant, at)
	if err != nil {
		return p, err
	}
	p.Position = all.Position
	search := strings.ToLower(in.Search)
	holds := func(text string) bool { return search == "" || strings.Contains(strings.ToLower(text), search) }
	named := func(o domain.Obstacle) bool { return string(o.Kind) == in.Obstacle }
	for i := range all.Orders {
		s := &all.Orders[i]
		if !holds(s.ID) && !holds(s.Grade) && !holds(s.Customer) || in.Obstacle != "" && !slices.ContainsFunc(s.Obstacles, named) {
			continue
		}
		if p.Statuses[s.Status]++; len(in.Status) > 0 && !slices.Contains(in.Status, string(s.Status)) {
			continue
		}
		switch p.Total++; {
		case s.ID <= in.After:
		case len(p.Items) < in.Limit:
			p.Items = append(p.Items, *s)
		case p.Next == "":
			p.Next = in.next(p.Items[in.Limit-1].ID, p.Position)
		}
	}
	return p, nil
}

func (in *explanationsParams) next(after string, at events.Position) string {
	filters := url.Values{"at": {fmt.Sprint(at)}, "status": {strings.Join(in.Status, ",")}, "obstacle": {in.Obstacle}, "q": {in.Search}}
	maps.DeleteFunc(filters, func(_ string, values []string) bool { return values[0] == "" })
	return nextPage(in.Plant, plantsRoot+"{plant}/explanations", after, in.Limit) + "&" + filters.Encode()
}

type diffParams struct {
	PlantParams
	From int `query:"from" minimum:"1" doc:"The earlier revision; by default the one before the later."`
	To   int `query:"to" minimum:"1" doc:"The later revision; by default the last."`
}

type diffAnswer struct {
	From int `json:"from"`
	To   int `json:"to"`
	domain.Difference
}

func (a *api) diff(ctx context.Context, in *diffParams) (answer diffAnswer, err error) {
	last, _, err := a.service.CountRevisions(ctx, in.Plant, service.Latest)
	if err != nil {
		return answer, err
	}
	answer.To = cmp.Or(in.To, last)
	answer.From = cmp.Or(in.From, max(answer.To-1, 1))
	answer.Difference, err = a.service.Differ(ctx, in.Plant, answer.From, answer.To)
	return answer, err
}
