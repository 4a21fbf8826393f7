// Package httpapi serves a service over HTTP, as set out in docs/http.md.
package httpapi

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"net/http"
	"time"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humago"
	"golang.org/x/sync/semaphore"

	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/service"
)

const (
	plantsRoot = "/v1/plants/"
	// readyTimeout answers a probe while the store neither answers nor refuses.
	readyTimeout = 2 * time.Second
)

// Options set up the handler. The zero value works.
type Options struct {
	// Version is the program's, for the OpenAPI document.
	Version string
	// Logger of nil discards.
	Logger *slog.Logger
	// Tokens of nil means that there are none.
	Tokens events.Tokens
	// Locked asks for a token even if the store has none.
	Locked bool
	// Metrics, if set, answers /metrics.
	Metrics http.Handler
	// Page, if set, adds the planner's page.
	Page Page
}

func (o Options) logger() *slog.Logger { return cmp.Or(o.Logger, slog.New(slog.DiscardHandler)) }

type api struct {
	huma        huma.API
	service     *service.Service
	logger      *slog.Logger
	subscribers *semaphore.Weighted
}

// New gives the handler of every route. Until there is a token it lets in whoever
// addresses a loopback host, and must listen on nothing else.
func New(s *service.Service, o Options) http.Handler {
	d := &door{newTokenCache(o.Tokens, o.Locked), http.NewCrossOriginProtection(), o.logger()}
	handler := routes(s, o, d.guard)
	if o.Page != nil {
		handler = o.Page(handler, d.identify)
	}
	return paced(d.screen(handler), semaphore.NewWeighted(maxUploadBytes))
}

// NewTrusted gives the same routes with no check of the caller, for requests that
// were let in elsewhere. Their events name the actor.
func NewTrusted(s *service.Service, o Options, actor string) http.Handler {
	return routes(s, o, func(_, _ string, next http.HandlerFunc) http.HandlerFunc {
		return func(w http.ResponseWriter, r *http.Request) {
			next(w, r.WithContext(withCaller(r.Context(), trusted(actor, roleAdmin))))
		}
	})
}

func routes(s *service.Service, o Options, guard middleware) http.Handler {
	observer := newObserver(o.logger())
	mux := router{http.NewServeMux(), func(method, path string, next http.HandlerFunc) http.HandlerFunc {
		return observer.observe(method, path, guard(method, path, next))
	}}
	newAPI(s, o, mux)
	if o.Metrics != nil {
		mux.HandleFunc(http.MethodGet+" "+metricsPath, o.Metrics.ServeHTTP)
	}
	return mux
}

func newAPI(s *service.Service, o Options, mux humago.Mux) *api {
	a := &api{
		huma:        humago.New(mux, documentConfig(cmp.Or(o.Version, "unknown"))),
		service:     s,
		logger:      o.logger(),
		subscribers: semaphore.NewWeighted(maxSubscribers),
	}
	a.addHealth()
	a.addUploads()
	a.addSteps()
	a.addWorkReads()
	a.addAnswers()
	a.addBookReads()
	a.addPlanReads()
	a.addEvents()
	finishDocument(a.huma.OpenAPI())
	return a
}

// answer is a response with a JSON body.
type answer[Body any] struct{ Body Body }

// route adds an operation whose errors become problem documents.
func route[In, Body any](a *api, op huma.Operation, handle func(context.Context, *In) (Body, error)) {
	huma.Register(a.huma, op, func(ctx context.Context, in *In) (*answer[Body], error) {
		body, err := handle(ctx, in)
		// A read may have waited for minutes.
		if op.Method == http.MethodGet {
			if refusal := callerOf(ctx).recheck(); refusal != nil {
				err = refusal
			}
		}
		if err != nil {
			return nil, a.problemOf(ctx, err)
		}
		return &answer[Body]{body}, nil
	})
}

// operation describes a route under a plant.
func operation(method, path, id, summary string) huma.Operation {
	return huma.Operation{Method: method, Path: plantsRoot + "{plant}" + path, OperationID: id, Summary: summary}
}

type health struct {
	Status string `json:"status" enum:"ok"`
}

func (a *api) addHealth() {
	route(a, huma.Operation{Method: http.MethodGet, Path: "/healthz", OperationID: "health", Summary: "Tell that the process is alive"},
		func(context.Context, *struct{}) (health, error) { return health{"ok"}, nil })
	route(a, huma.Operation{Method: http.MethodGet, Path: "/readyz", OperationID: "ready", Summary: "Tell that requests can be served"}, a.ready)
}

// ready keeps the store's own words for the log, since anyone may ask.
func (a *api) ready(ctx context.Context, _ *struct{}) (health, error) {
	ctx, cancel := context.WithTimeout(ctx, readyTimeout)
	defer cancel()
	switch err := a.service.Ready(ctx); {
	case errors.Is(err, service.ErrStopping):
		return health{}, err
	case err != nil:
		a.logger.WarnContext(ctx, "not ready", "error", err)
		return health{}, newProblem(http.StatusServiceUnavailable, "the store cannot be read or written: the service's log says why")
	}
	return health{"ok"}, nil
}
