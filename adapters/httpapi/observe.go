package httpapi

import (
	"cmp"
	"context"
	"log/slog"
	"net/http"
	"strings"
	"time"

	"go.opentelemetry.io/otel"
	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/codes"
	"go.opentelemetry.io/otel/metric"
	"go.opentelemetry.io/otel/propagation"
	"go.opentelemetry.io/otel/trace"

	"github.com/castplan/castplan/events"
)

const (
	scope              = "github.com/castplan/castplan/adapters/httpapi"
	maxTraceStateBytes = 512
)

// observer gives each request a span, a time in the metrics and a line in the log.
// Its labels come from the route, so that no client can multiply them.
type observer struct {
	logger   *slog.Logger
	tracer   trace.Tracer
	duration metric.Float64Histogram
}

func newObserver(logger *slog.Logger) *observer {
	duration, err := otel.Meter(scope).Float64Histogram("http.server.request.duration",
		metric.WithUnit("s"), metric.WithDescription("The time to answer a request."),
		metric.WithExplicitBucketBoundaries(0.005, 0.025, 0.1, 0.25, 1, 5, 30))
	if err != nil {
		otel.Handle(err)
	}
	return &observer{logger, otel.Tracer(scope), duration}
}

// observe passes over probes and scrapes, which would drown the rest.
func (o *observer) observe(method, path string, next http.HandlerFunc) http.HandlerFunc {
	if !strings.HasPrefix(path, plantsRoot) {
		return next
	}
	name, verb, route := method+" "+path, attribute.String("http.request.method", method), attribute.String("http.route", path)
	start := []trace.SpanStartOption{trace.WithSpanKind(trace.SpanKindServer), trace.WithAttributes(verb, route)}
	return func(w http.ResponseWriter, r *http.Request) {
		began, seen := time.Now(), &outcome{ResponseWriter: w}
		ctx, span := o.tracer.Start(propagation.TraceContext{}.Extract(r.Context(), propagation.HeaderCarrier(r.Header)), name, start...)
		defer span.End()
		next(seen, r.WithContext(context.WithValue(ctx, outcomeKey{}, seen)))

		status, took := cmp.Or(seen.status, http.StatusOK), time.Since(began)
		code := attribute.Int("http.response.status_code", status)
		span.SetAttributes(code, attribute.String("castplan.plant", r.PathValue("plant")))
		if status >= http.StatusInternalServerError {
			span.SetStatus(codes.Error, http.StatusText(status))
		}
		o.duration.Record(ctx, took.Seconds(), metric.WithAttributeSet(attribute.NewSet(verb, route, code)))
		o.logger.LogAttrs(ctx, levelOf(method, status), "request", slog.String("method", method), slog.String("path", r.URL.Path),
			slog.Int("status", status), slog.String("actor", seen.actor), slog.Duration("took", took))
	}
}

func levelOf(method string, status int) slog.Level {
	switch {
	case status >= http.StatusInternalServerError, status == http.StatusUnauthorized, status == http.StatusForbidden:
		return slog.LevelWarn
	case method != http.MethodGet:
		return slog.LevelInfo
	}
	return slog.LevelDebug
}

// outcome is a response that remembers its status, and whom it was for.
type outcome struct {
	http.ResponseWriter
	status int
	actor  string
}

type outcomeKey struct{}

func (o *outcome) WriteHeader(status int) {
	o.status = cmp.Or(o.status, status)
	o.ResponseWriter.WriteHeader(status)
}

// Unwrap serves http.ResponseController.
func (o *outcome) Unwrap() http.ResponseWriter { return o.ResponseWriter }

func noteActor(ctx context.Context, name string) {
	if seen, ok := ctx.Value(outcomeKey{}).(*outcome); ok {
		seen.actor = name
	}
}

// traceOf gives the request's span, as its events carry it.
func traceOf(ctx context.Context) events.Trace {
	carrier := propagation.MapCarrier{}
	propagation.TraceContext{}.Inject(ctx, carrier)
	t := events.Trace{Parent: carrier["traceparent"], State: carrier["tracestate"]}
	if len(t.State) > maxTraceStateBytes {
		t.State = ""
	}
	return t
}
