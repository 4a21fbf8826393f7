package broker

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/ThreeDotsLabs/watermill/message"
)

// The headers of a message in the poison queue.
const (
	reasonHeader    = "castplan-reason"
	statusHeader    = "castplan-status"
	problemHeader   = "castplan-problem"
	messageIDHeader = "castplan-message-id"
	truncatedHeader = "castplan-truncated"
)

// maxHeader keeps those headers within one AMQP frame, and within NATS's limit.
const maxHeader = 12 << 10

// maxFailures is how often a command may meet a fault of castplan's own. One that does not
// pass would hold up every plant's commands for good.
const maxFailures = 3

// command is a request, in the form of a line of changes.jsonl.
type command struct {
	Plant  string          `json:"plant,omitempty" doc:"The plant of a path that does not begin with /v1/plants/. The default is main."`
	Method string          `json:"method" enum:"POST,PUT,DELETE"`
	Path   string          `json:"path" doc:"A route, percent-encoded: /orders, or /v1/plants/main/orders."`
	Body   json.RawMessage `json:"body,omitempty" doc:"The request's body. A string is sent as its text, which suits CSV."`
}

// refusal is a fault that will not pass.
type refusal struct {
	status          int
	reason, problem string
}

// ServeCommands runs the commands on the queue against h, one at a time and in order,
// until ctx ends; it then returns nil. It outlasts any fault of the broker or of h.
// The handler must ask for no token: the broker decides who may send.
func (b *Broker) ServeCommands(ctx context.Context, h http.Handler) error {
	var closed error
	_ = retry(ctx, b.options.Logger, "cannot take commands", func() error { // it fails only when ctx ends
		err := b.transport.consume(ctx, func(m *message.Message) error { return b.serve(ctx, h, m) })
		if errors.Is(err, errClosed) {
			closed, err = err, nil
		}
		return err
	})
	return closed
}

// serve returns nil once a command is done or in the poison queue.
func (b *Broker) serve(ctx context.Context, h http.Handler, m *message.Message) error {
	logger := b.options.Logger.With("message_id", headerText(m.UUID))
	var (
		refused  *refusal
		failures int
	)
	err := retry(ctx, logger, "a command failed", func() (err error) {
		refused, err = run(ctx, h, m)
		if refused != nil && refused.status == http.StatusInternalServerError {
			if failures++; failures < maxFailures {
				return errors.New(refused.reason)
			}
		}
		return err
	})
	if err != nil || refused == nil {
		return err
	}
	logger.WarnContext(ctx, "a command goes to the poison queue", "status", refused.status, "reason", headerText(refused.reason))
	return retry(ctx, logger, "cannot reach the poison queue", func() error { return b.send(ctx, poisonTopic, poisonOf(m, refused)) })
}

// run returns an error for a fault that may pass.
func run(ctx context.Context, h http.Handler, m *message.Message) (refused *refusal, err error) {
	r, err := requestOf(ctx, m)
	if err != nil {
		return &refusal{status: http.StatusBadRequest, reason: err.Error()}, nil
	}
	defer func() {
		if p := recover(); p != nil {
			refused = &refusal{status: http.StatusInternalServerError, reason: fmt.Sprint("the command caused a panic: ", p)}
		}
	}()
	w := &answer{header: http.Header{}}
	h.ServeHTTP(w, r)
	status := cmp.Or(w.status, http.StatusOK)
	if status/100 == 2 {
		return nil, nil
	}
	var problem struct{ Detail string }
	_ = json.Unmarshal(w.body.Bytes(), &problem) // the status's own text serves for any other body
	reason := cmp.Or(problem.Detail, http.StatusText(status))
	if status > http.StatusInternalServerError || status == http.StatusTooManyRequests || ctx.Err() != nil {
		return nil, fmt.Errorf("%d: %s", status, reason)
	}
	return &refusal{status, reason, strings.TrimSpace(w.body.String())}, nil
}

func requestOf(ctx context.Context, m *message.Message) (*http.Request, error) {
	if strings.TrimSpace(m.UUID) == "" {
		return nil, errors.New("the message has no id: set message_id in AMQP, or the Nats-Msg-Id header")
	}
	var c command
	decoder := json.NewDecoder(bytes.NewReader(m.Payload))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&c); err != nil {
		return nil, fmt.Errorf(`the message is not {"method", "path", "body"}: %w`, err)
	}
	if _, err := decoder.Token(); !errors.Is(err, io.EOF) {
		return nil, errors.New("the message holds more than one command")
	}
	if !slices.Contains([]string{http.MethodPost, http.MethodPut, http.MethodDelete}, c.Method) {
		return nil, fmt.Errorf("method: %q is not POST, PUT or DELETE", c.Method)
	}
	target, err := c.target()
	if err != nil {
		return nil, fmt.Errorf("path: %w", err)
	}
	body, kind := []byte(c.Body), "application/json"
	if text := ""; json.Unmarshal(c.Body, &text) == nil { // a string, or null
		body, kind = []byte(text), "text/plain"
	}
	r, err := http.NewRequestWithContext(ctx, c.Method, "http://localhost", bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	r.URL, r.RequestURI = target, target.RequestURI()
	r.Header.Set(contentType, kind)
	r.Header.Set("Idempotency-Key", m.UUID)
	for key, value := range m.Metadata {
		if strings.EqualFold(key, "traceparent") || strings.EqualFold(key, "tracestate") {
			r.Header.Set(key, value)
		}
	}
	return r, nil
}

// target gives the route of a write under a plant.
func (c *command) target() (*url.URL, error) {
	path := c.Path
	switch whole := strings.HasPrefix(path, plantsRoot); {
	case !strings.HasPrefix(path, "/") || !whole && strings.HasPrefix(path, "/v1/"):
		return nil, fmt.Errorf("%q is not a route under a plant", path)
	case !whole:
		path = plantPath(cmp.Or(c.Plant, "main")) + path
	case c.Plant != "":
		return nil, errors.New(`it names a plant, so leave "plant" out`)
	}
	u, err := url.ParseRequestURI(path)
	if err != nil {
		return nil, err
	}
	route, _, _ := strings.Cut(strings.TrimPrefix(path, plantsRoot), "?")
	segments := strings.Split(route, "/")
	if len(segments) < 2 || slices.ContainsFunc(segments, func(s string) bool { return s == "" || s == "." || s == ".." }) {
		return nil, fmt.Errorf("%q is not a route under a plant", c.Path)
	}
	if segments[1] == "quotes" || segments[1] == "scenarios" {
		return nil, fmt.Errorf("%q changes nothing, and the queue gives no answers", c.Path)
	}
	return u, nil
}

// poisonOf gives a command's own body and id, with the reason in headers.
func poisonOf(m *message.Message, r *refusal) *message.Message {
	p := message.NewMessage(headerText(m.UUID), m.Payload)
	p.Metadata[reasonHeader] = headerText(r.reason)
	p.Metadata[statusHeader] = strconv.Itoa(r.status)
	p.Metadata[messageIDHeader] = headerText(m.UUID)
	if r.problem != "" && len(r.problem) <= maxHeader {
		p.Metadata[problemHeader] = headerText(r.problem)
	}
	return p
}

// headerText gives one line of bounded length.
func headerText(text string) string {
	if len(text) > maxHeader {
		text = strings.ToValidUTF8(text[:maxHeader], "") + "…"
	}
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, text)
}

// answer keeps a handler's response.
type answer struct {
	header http.Header
	status int
	body   bytes.Buffer
}

func (a *answer) Header() http.Header { return a.header }

func (a *answer) WriteHeader(status int) { a.status = cmp.Or(a.status, status) }

func (a *answer) Write(data []byte) (int, error) {
	a.WriteHeader(http.StatusOK)
	return a.body.Write(data)
}
