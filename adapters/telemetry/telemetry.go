// Package telemetry gives OpenTelemetry's global tracer and meter somewhere to
// go: traces over OTLP, and metrics to Prometheus. It also makes the log.
package telemetry

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"

	"github.com/go-logr/logr"
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"
	"go.opentelemetry.io/otel"
	"go.opentelemetry.io/otel/attribute"
	exporter "go.opentelemetry.io/otel/exporters/prometheus"
	"go.opentelemetry.io/otel/propagation"
	"go.opentelemetry.io/otel/sdk/metric"
	"go.opentelemetry.io/otel/sdk/resource"
)

// Telemetry is the process's tracer and meter.
type Telemetry struct {
	// Metrics answers Prometheus.
	Metrics http.Handler

	meters      *metric.MeterProvider
	flushTraces func(context.Context) error
}

// Start sets the global providers from the standard OTEL_ variables. It fails only
// for a bad setting: a collector that is down costs spans, and nothing else.
func Start(ctx context.Context, version string, logger *slog.Logger) (*Telemetry, error) {
	otel.SetLogger(logr.FromSlogHandler(messagesOnly{logger.Handler()}))
	otel.SetErrorHandler(otel.ErrorHandlerFunc(func(err error) { logger.Warn("telemetry was lost", "error", err) }))
	service, err := resource.New(ctx,
		resource.WithAttributes(attribute.String("service.name", "castplan"), attribute.String("service.version", version)),
		resource.WithTelemetrySDK(), resource.WithHost(), resource.WithFromEnv())
	if err != nil {
		return nil, fmt.Errorf("OTEL_RESOURCE_ATTRIBUTES: %w", err)
	}
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	reader, err := exporter.New(exporter.WithRegisterer(registry), exporter.WithoutScopeInfo())
	if err != nil {
		return nil, err
	}
	tracers, flush, err := tracerProvider(ctx, service)
	if err != nil {
		return nil, err
	}
	t := &Telemetry{
		Metrics:     promhttp.HandlerFor(registry, promhttp.HandlerOpts{ErrorHandling: promhttp.ContinueOnError}),
		meters:      metric.NewMeterProvider(metric.WithReader(reader), metric.WithResource(service)),
		flushTraces: flush,
	}
	otel.SetTextMapPropagator(propagation.TraceContext{})
	otel.SetTracerProvider(tracers)
	otel.SetMeterProvider(t.meters)
	return t, nil
}

// Stop sends the spans that are left, for as long as the context lasts.
func (t *Telemetry) Stop(ctx context.Context) error {
	return errors.Join(t.meters.Shutdown(ctx), t.flushTraces(ctx))
}
