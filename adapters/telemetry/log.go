package telemetry

import (
	"context"
	"fmt"
	"io"
	"log/slog"
	"regexp"
	"strings"

	"go.opentelemetry.io/otel/trace"
)

// NewLogger gives a log, in JSON or as key=value, whose records name their trace
// and hold no secret.
func NewLogger(w io.Writer, level slog.Level, asJSON bool) *slog.Logger {
	options := &slog.HandlerOptions{Level: level, ReplaceAttr: redactAttr}
	if asJSON {
		return slog.New(traced{slog.NewJSONHandler(w, options)})
	}
	return slog.New(traced{slog.NewTextHandler(w, options)})
}

// secrets are found by their form. A password may hold any sign unescaped, so all
// before a URL's last @ goes.
var secrets = []struct {
	hint    string
	form    *regexp.Regexp
	instead string
}{
	{"@", regexp.MustCompile(`(://)\S*@`), "${1}***@"},
	{"=", regexp.MustCompile(`(?i)((?:password|secret|token)\s*=\s*)(?:'[^']*'|[^\s&"]+)`), "${1}***"},
	{"castplan_", regexp.MustCompile(`castplan_[A-Z2-7]{20,}`), "castplan_***"},
}

// Redact takes tokens, and the passwords of URLs, out of a text.
func Redact(text string) string {
	for _, s := range secrets {
		if strings.Contains(text, s.hint) {
			text = s.form.ReplaceAllString(text, s.instead)
		}
	}
	return text
}

func redactAttr(_ []string, a slog.Attr) slog.Attr {
	switch a.Value.Kind() {
	case slog.KindString:
		a.Value = slog.StringValue(Redact(a.Value.String()))
	case slog.KindAny:
		text := fmt.Sprint(a.Value.Any())
		if clean := Redact(text); clean != text {
			a.Value = slog.StringValue(clean)
		}
	}
	return a
}

type traced struct{ slog.Handler }

func (h traced) Handle(ctx context.Context, r slog.Record) error {
	if span := trace.SpanContextFromContext(ctx); span.IsValid() {
		r = r.Clone()
		r.AddAttrs(slog.String("trace_id", span.TraceID().String()), slog.String("span_id", span.SpanID().String()))
	}
	return h.Handler.Handle(ctx, r)
}

func (h traced) WithAttrs(attrs []slog.Attr) slog.Handler { return traced{h.Handler.WithAttrs(attrs)} }
func (h traced) WithGroup(name string) slog.Handler       { return traced{h.Handler.WithGroup(name)} }

// messagesOnly keeps OpenTelemetry's complaints and drops their details, which quote
// settings such as a collector's key.
type messagesOnly struct{ slog.Handler }

func (messagesOnly) Enabled(_ context.Context, level slog.Level) bool { return level >= slog.LevelWarn }

func (h messagesOnly) Handle(ctx context.Context, r slog.Record) error {
	return h.Handler.Handle(ctx, slog.NewRecord(r.Time, slog.LevelWarn, "OpenTelemetry: "+r.Message, r.PC))
}
