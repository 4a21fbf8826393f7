package service

import (
	"context"
	"errors"
	"math"
	"sync"
	"time"

	"go.opentelemetry.io/otel"
	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/codes"
	"go.opentelemetry.io/otel/metric"
	"go.opentelemetry.io/otel/propagation"
	"go.opentelemetry.io/otel/trace"

	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/planner"
	"github.com/castplan/castplan/projections"
)

const instrumentation = "github.com/castplan/castplan/service"

// traceSolve opens a solve's span in the trace of its last input, with a link to those of
// the others and a span inside it for each step that the planner reports.
func traceSolve(ctx context.Context, plant string, j *job) (_ context.Context, end func(error)) {
	tracer := otel.Tracer(instrumentation)
	ctx, span := tracer.Start(inTrace(ctx, j.trigger.Trace), "solve", trace.WithLinks(linksOf(j)...), trace.WithAttributes(
		attribute.String("plant", plant), attribute.String("mode", string(j.mode)), attribute.Int64("based_on", int64(j.basedOn))))
	var (
		step   string
		inside = trace.SpanFromContext(context.Background())
	)
	if report := j.options.Report; span.IsRecording() {
		j.options.Report = func(p planner.Progress) {
			if p.Step != step {
				inside.End()
				if step = p.Step; p.Done < 1 {
					_, inside = tracer.Start(ctx, step)
				}
			}
			if report != nil {
				report(p)
			}
		}
	}
	return ctx, func(err error) {
		if err != nil && ctx.Err() == nil && !errors.Is(err, errNoGain) && !errors.Is(err, errOvertaken) {
			span.SetStatus(codes.Error, err.Error())
		}
		inside.End()
		span.End()
	}
}

// maxLinks is as many as a collector keeps by default.
const maxLinks = 128

func linksOf(j *job) (links []trace.Link) {
	seen := map[string]bool{"": true, j.trigger.Parent: true}
	for i := 0; i < len(j.inputs) && len(links) < maxLinks; i++ {
		if t := j.inputs[i].Trace; !seen[t.Parent] {
			seen[t.Parent], links = true, append(links, trace.LinkFromContext(inTrace(context.Background(), t)))
		}
	}
	return links
}

func inTrace(ctx context.Context, t events.Trace) context.Context {
	return propagation.TraceContext{}.Extract(ctx, propagation.MapCarrier{"traceparent": t.Parent, "tracestate": t.State})
}

// traceOf gives the trace context of a span that is recorded, or else the one given.
func traceOf(ctx context.Context, otherwise events.Trace) events.Trace {
	if !trace.SpanFromContext(ctx).IsRecording() {
		return otherwise
	}
	carrier := propagation.MapCarrier{}
	propagation.TraceContext{}.Inject(ctx, carrier)
	return events.Trace{Parent: carrier["traceparent"], State: carrier["tracestate"]}
}

// An instrument that cannot be made is one that records nothing.
var solveDuration = sync.OnceValue(func() metric.Float64Histogram {
	h, _ := otel.Meter(instrumentation).Float64Histogram("castplan.solve.duration", metric.WithUnit("s"),
		metric.WithDescription("The time from the start of a solve to its decision."),
		metric.WithExplicitBucketBoundaries(0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 15, 60, 300))
	return h
})

func recordDecision(ctx context.Context, plant string, d *events.Decision, took time.Duration) {
	solveDuration().Record(ctx, took.Seconds(),
		metric.WithAttributes(attribute.String("plant", plant), attribute.String("mode", string(d.Solve.Mode))))
}

// gauge is a figure of a plant that has a plan, or that waits for its first.
type gauge struct {
	name, unit, description string
	read                    func(s *projections.State, now time.Time) (value float64, known bool)
}

func ofDecision(read func(*events.Decision) (float64, bool)) func(*projections.State, time.Time) (float64, bool) {
	return func(s *projections.State, _ time.Time) (float64, bool) {
		if s.Plan.Last == nil {
			return 0, false
		}
		return read(s.Plan.Last)
	}
}

var gauges = []gauge{
	{"castplan.planning.lag", "s", "The age of the oldest input that the plan has not taken in.",
		func(s *projections.State, now time.Time) (float64, bool) {
			if len(s.Pending) == 0 {
				return 0, true
			}
			return max(0, now.Sub(s.Pending[0].Time).Seconds()), s.Book.Plant != nil
		}},
	{"castplan.plan.value", "", "The value of the whole horizon.",
		ofDecision(func(d *events.Decision) (float64, bool) { return d.Horizon.Value, true })},
	{"castplan.plan.gap", "", "The gap to the upper bound, or NaN while the plan has none.",
		ofDecision(func(d *events.Decision) (float64, bool) {
			if gap, proved := d.Metrics.Gap(); proved {
				return gap, true
			}
			return math.NaN(), true
		})},
	{"castplan.plan.churn", "", "The share of order slabs that the last decision moved.",
		ofDecision(func(d *events.Decision) (float64, bool) { return 1 - d.Moves.Share(), true })},
	{"castplan.pool.size", "", "The patterns in the pool.",
		func(s *projections.State, _ time.Time) (float64, bool) { return float64(s.Pool.Len()), true }},
}

// observe reports the gauges of every plant until ctx ends.
func (s *Service) observe(ctx context.Context) {
	meter := otel.Meter(instrumentation)
	for _, g := range gauges {
		instrument, err := meter.Float64ObservableGauge(g.name, metric.WithUnit(g.unit), metric.WithDescription(g.description))
		var registered metric.Registration
		if err == nil {
			registered, err = meter.RegisterCallback(func(_ context.Context, o metric.Observer) error {
				for _, st := range s.allStreams() {
					if value, known := g.read(st.view(), s.cfg.now()); known {
						o.ObserveFloat64(instrument, value, metric.WithAttributes(attribute.String("plant", st.plant)))
					}
				}
				return nil
			}, instrument)
		}
		if err != nil {
			s.cfg.Logger.ErrorContext(ctx, "cannot report a metric", "metric", g.name, "error", err)
			continue
		}
		context.AfterFunc(ctx, func() { _ = registered.Unregister() }) // Nothing is left to do about a failure.
	}
}
