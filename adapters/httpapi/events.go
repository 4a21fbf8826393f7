package httpapi

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humago"

	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/service"
)

const (
	eventStream = "text/event-stream"
	// keepAlive stops proxies from closing a quiet stream.
	keepAlive = 15 * time.Second
)

type eventsParams struct {
	PlantParams
	LimitParams
	After       events.Position           `query:"after" minimum:"0" doc:"Start after this position."`
	Accept      string                    `header:"Accept" doc:"With text/event-stream, the answer is live and does not end."`
	LastEventID optional[events.Position] `header:"Last-Event-ID" minimum:"0" doc:"Resume a stream; it overrides after."`
}

// event documents the stored form of an event.
type event struct {
	events.Envelope
	Data map[string]any `json:"data" doc:"The payload, whose fields depend on the type."`
}

func (a *api) addEvents() {
	op := answering[page[event]](a, operation(http.MethodGet, "/events", "list-events", "Give the log, paged or live"))
	op.Responses["200"].Content[eventStream] = &huma.MediaType{Schema: &huma.Schema{
		Type: huma.TypeString, Description: "Server-sent events: id is the position, event the type, and data the event.",
	}}
	huma.Register(a.huma, op, func(_ context.Context, in *eventsParams) (*huma.StreamResponse, error) {
		return &huma.StreamResponse{Body: func(ctx huma.Context) {
			r, w := humago.Unwrap(ctx)
			serve := a.pageEvents
			if strings.Contains(strings.ToLower(in.Accept), eventStream) {
				serve = a.streamEvents
			}
			if err := serve(r.Context(), w, in); err != nil {
				a.problemOf(r.Context(), err).write(w)
			}
		}}, nil
	})
}

// pageEvents passes on each event's bytes as they are, so that they can be hashed.
func (a *api) pageEvents(ctx context.Context, w http.ResponseWriter, in *eventsParams) error {
	records, head, err := a.service.Events(ctx, in.Plant, in.After, in.Limit)
	if err != nil {
		return err
	}
	p := page[json.RawMessage]{Items: make([]json.RawMessage, len(records)), Position: head}
	for i, r := range records {
		p.Items[i] = r.Bytes
	}
	if last := in.After + events.Position(len(records)); last < head {
		p.Next = nextPage(in.Plant, plantsRoot+"{plant}/events", fmt.Sprint(last), in.Limit)
	}
	w.Header().Set("Content-Type", plainJSON)
	enc := json.NewEncoder(w)
	enc.SetEscapeHTML(false)
	_ = enc.Encode(p) // it fails only when the client has gone
	return nil
}

// streamEvents returns an error only while one can still be answered.
func (a *api) streamEvents(ctx context.Context, w http.ResponseWriter, in *eventsParams) error {
	if !a.subscribers.TryAcquire(1) {
		return newProblem(http.StatusTooManyRequests, fmt.Sprintf("the limit of %d subscribers is reached", maxSubscribers))
	}
	defer a.subscribers.Release(1)
	control := http.NewResponseController(w)
	begun, gone := false, false
	err := a.service.Follow(ctx, in.Plant, in.LastEventID.or(in.After), keepAlive, func(records []events.Record) error {
		if refusal := callerOf(ctx).recheck(); refusal != nil && len(records) > 0 {
			gone = true
			return refusal
		}
		if !begun {
			w.Header().Set("Content-Type", eventStream)
			w.Header().Set("Cache-Control", "no-store")
			begun = true
		}
		_, err := w.Write(frames(records))
		err = errors.Join(err, control.Flush())
		gone = err != nil
		return err
	})
	if !begun {
		return err
	}
	if !gone && ctx.Err() == nil && !errors.Is(err, service.ErrStopping) {
		a.logger.ErrorContext(ctx, "a stream of events failed", "plant", in.Plant, "error", err)
	}
	return nil
}

// frames gives records as server-sent events, or a comment for none.
func frames(records []events.Record) []byte {
	if len(records) == 0 {
		return []byte(": waiting\n\n")
	}
	var b bytes.Buffer
	for _, r := range records {
		fmt.Fprintf(&b, "id: %d\nevent: %s\ndata: %s\n\n", r.Position, r.Type, r.Bytes)
	}
	return b.Bytes()
}
