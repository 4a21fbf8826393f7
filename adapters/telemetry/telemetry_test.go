package telemetry

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"net"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"strings"
	"testing"

	"go.opentelemetry.io/otel"
	"go.opentelemetry.io/otel/metric"
	"go.opentelemetry.io/otel/propagation"
	collector "go.opentelemetry.io/proto/otlp/collector/trace/v1"
	"google.golang.org/grpc"
	"google.golang.org/protobuf/proto"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// setOnly leaves no OTEL_ variables but these.
func setOnly(t *testing.T, variables ...string) {
	for _, v := range os.Environ() {
		if name, _, _ := strings.Cut(v, "="); strings.HasPrefix(name, "OTEL_") {
			t.Setenv(name, "")
		}
	}
	for _, v := range variables {
		name, value, _ := strings.Cut(v, "=")
		t.Setenv("OTEL_"+name, value)
	}
}

// mockCollector takes spans by either protocol.
type mockCollector struct {
	collector.UnimplementedTraceServiceServer
	got chan string
}

func (c *mockCollector) Export(_ context.Context, r *collector.ExportTraceServiceRequest) (*collector.ExportTraceServiceResponse, error) {
	c.got <- r.String()
	return &collector.ExportTraceServiceResponse{}, nil
}

func (c *mockCollector) ServeHTTP(_ http.ResponseWriter, r *http.Request) {
	var spans collector.ExportTraceServiceRequest
	if body, err := io.ReadAll(r.Body); err == nil && r.URL.Path == "/v1/traces" && proto.Unmarshal(body, &spans) == nil {
		c.got <- spans.String()
	}
}

func TestSpansArriveByEitherProtocol(t *testing.T) {
	c := &mockCollector{got: make(chan string, 1)}
	overHTTP, overGRPC := httptest.NewServer(c), grpc.NewServer()
	defer overHTTP.Close()
	collector.RegisterTraceServiceServer(overGRPC, c)
	l, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	must(t, err)
	go overGRPC.Serve(l) //nolint:errcheck // It ends at Stop.
	defer overGRPC.Stop()

	for protocol, endpoint := range map[string]string{"": overHTTP.URL, "grpc": "http://" + l.Addr().String()} {
		setOnly(t, "EXPORTER_OTLP_ENDPOINT="+endpoint, "EXPORTER_OTLP_PROTOCOL="+protocol, "SERVICE_NAME=plate-mill", "EXPORTER_OTLP_HEADERS=key=hunter2%zz")
		var log strings.Builder
		signals, err := Start(t.Context(), "test", NewLogger(&log, slog.LevelDebug, false))
		must(t, err)
		_, span := otel.Tracer("test").Start(t.Context(), "pour")
		span.End()
		must(t, signals.Stop(t.Context()))
		if len(c.got) == 0 {
			t.Fatalf("%q: no span arrived", protocol)
		}
		if got := <-c.got; !strings.Contains(got, "pour") || !strings.Contains(got, "plate-mill") {
			t.Errorf("%q: got %s", protocol, got)
		}
		if !strings.Contains(log.String(), "header") || strings.Contains(log.String(), "hunter2") {
			t.Errorf("%q: the log is %s", protocol, &log)
		}
	}
}

// No exporter is made unless one is asked for, and none for a setting that would fall
// back on a default address.
func TestNoExporterWithoutAnEndpoint(t *testing.T) {
	server := httptest.NewServer(http.NotFoundHandler())
	defer server.Close()
	endpoint := "EXPORTER_OTLP_ENDPOINT=" + server.URL
	for _, c := range []struct {
		variables []string
		bad       bool
	}{
		{nil, false},
		{[]string{"TRACES_EXPORTER=otlp", "EXPORTER_OTLP_PROTOCOL=grpc"}, false},
		{[]string{endpoint, "SDK_DISABLED=true"}, false},
		{[]string{endpoint, "TRACES_EXPORTER=none"}, false},
		{[]string{endpoint, "TRACES_EXPORTER=zipkin"}, true},
		{[]string{endpoint, "EXPORTER_OTLP_TRACES_PROTOCOL=udp"}, true},
		{[]string{"EXPORTER_OTLP_TRACES_ENDPOINT=" + server.Listener.Addr().String()}, true},
	} {
		setOnly(t, c.variables...)
		if exporter, err := spanExporter(t.Context()); exporter != nil || (err != nil) != c.bad {
			t.Errorf("%v: got %v, %v", c.variables, exporter, err)
		}
	}
}

// With no collector there are still metrics, and ids that tie log lines together.
func TestMetricsAndTraceIDsNeedNoCollector(t *testing.T) {
	setOnly(t)
	var log strings.Builder
	logger := NewLogger(&log, slog.LevelInfo, true).With("plant", "main")
	signals, err := Start(t.Context(), "test", logger)
	must(t, err)
	defer func() { must(t, signals.Stop(t.Context())) }()

	const given = "00-0af7651916cd43dd8448eb211c80319c-b7ad6b7169203331-01"
	ctx, _ := otel.Tracer("test").Start(otel.GetTextMapPropagator().Extract(t.Context(), propagation.MapCarrier{"traceparent": given}), "pour")
	passed := propagation.MapCarrier{}
	if otel.GetTextMapPropagator().Inject(ctx, passed); passed["traceparent"] != given {
		t.Errorf("the trace became %v", passed)
	}
	ctx, span := otel.Tracer("test").Start(t.Context(), "pour")
	logger.InfoContext(ctx, "poured")
	if id := span.SpanContext().TraceID(); !id.IsValid() || !strings.Contains(log.String(), `"trace_id":"`+id.String()) {
		t.Errorf("the log is %s", &log)
	}

	lag, err := otel.Meter("test").Float64Gauge("castplan.test.lag", metric.WithUnit("s"))
	must(t, err)
	lag.Record(ctx, 1.5)
	w := httptest.NewRecorder()
	signals.Metrics.ServeHTTP(w, httptest.NewRequest(http.MethodGet, "/metrics", nil))
	if !strings.Contains(w.Body.String(), "\ncastplan_test_lag_seconds 1.5\n") {
		t.Errorf("the metrics are %s", w.Body)
	}
}

func TestSecretsStayOutOfTheLog(t *testing.T) {
	for text, want := range map[string]string{
		"open postgres://app:hunter2@db:5432/x: refused": "open postgres://***@db:5432/x: refused",
		"amqp://app:hun/ter@2#@mq/":                      "amqp://***@mq/",
		"nats://hunter2@mq":                              "nats://***@mq",
		"postgres://db/x?password=hunter2&sslmode=off":   "postgres://db/x?password=***&sslmode=off",
		"host=db password = 'hunter 2' user=app":         "host=db password = *** user=app",
		"Bearer castplan_HUNTER2AAAAAAAAAAAAAAAAAAA":     "Bearer castplan_***",
		"castplan_version at http://db/x for a@b":        "castplan_version at http://db/x for a@b",
	} {
		if got := Redact(text); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
	const db = "postgres://app:hunter2@db/x"
	parsed, err := url.Parse(db)
	must(t, err)
	for _, asJSON := range []bool{false, true} {
		var log strings.Builder
		NewLogger(&log, slog.LevelInfo, asJSON).With("db", db).Info(db, "error", errors.New(db), slog.Group("store", "url", parsed))
		if strings.Contains(log.String(), "hunter2") || strings.Count(log.String(), "***@db") != 4 {
			t.Errorf("the log is %s", &log)
		}
	}
}
