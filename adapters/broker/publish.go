package broker

import (
	"context"
	"encoding/json"
	"fmt"
	"net/url"
	"strconv"
	"strings"
	"unicode"

	"github.com/ThreeDotsLabs/watermill/message"
	cloudevents "github.com/cloudevents/sdk-go/v2/event"
	"go.opentelemetry.io/otel"
	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/codes"
	"go.opentelemetry.io/otel/propagation"
	"go.opentelemetry.io/otel/trace"

	"github.com/castplan/castplan/events"
)

const (
	// maxMessage is the size that CloudEvents asks every intermediary to carry.
	maxMessage = 64 << 10
	// framing is room for what a broker's protocol adds to a body and its headers.
	framing = 256
	// maxAttribute bounds a user's text in an attribute.
	maxAttribute = 512

	plantsRoot  = "/v1/plants/"
	typePrefix  = "castplan."
	contentType = "Content-Type"
)

// stored is an event as the log holds it, with its data left as it is.
type stored struct {
	events.Envelope
	Data json.RawMessage `json:"data"`
}

// Publish sends an event, and returns once the broker has confirmed that it is stored.
// After an error it may or may not be: send it again before any later event of its plant.
// Previous is the position of the plant's published event before this one, or zero.
func (b *Broker) Publish(ctx context.Context, r *events.Record, previous events.Position) error {
	var e stored
	if err := json.Unmarshal(r.Bytes, &e); err != nil {
		return fmt.Errorf("event %d: %w", r.Position, err)
	}
	topic := Topic(e.Plant) + "." + string(e.Type)
	ctx = propagation.TraceContext{}.Extract(ctx, propagation.MapCarrier{"traceparent": e.Parent, "tracestate": e.State})
	ctx, span := otel.Tracer("github.com/castplan/castplan/adapters/broker").Start(ctx, "publish",
		trace.WithSpanKind(trace.SpanKindProducer), trace.WithAttributes(
			attribute.String("messaging.destination.name", topic),
			attribute.String("messaging.message.id", e.ID.String()),
			attribute.String("castplan.plant", e.Plant),
			attribute.Int64("castplan.position", int64(e.Position)),
		))
	defer span.End()

	m, err := b.messageOf(ctx, topic, &e, previous)
	if err == nil {
		err = b.send(ctx, topic, m)
	}
	if err != nil {
		span.SetStatus(codes.Error, err.Error())
		return fmt.Errorf("publishing event %d: %w", e.Position, err)
	}
	return nil
}

// messageOf gives a CloudEvent in structured mode, so that its body is the same on
// every broker.
func (b *Broker) messageOf(ctx context.Context, topic string, e *stored, previous events.Position) (m *message.Message, err error) {
	var about struct {
		ID       string `json:"id"`
		Revision int    `json:"revision"`
	}
	if err := json.Unmarshal(e.Data, &about); err != nil {
		return nil, err
	}
	c := cloudevents.New()
	c.SetID(e.ID.String())
	c.SetSource(plantPath(e.Plant))
	c.SetType(typePrefix + string(e.Type))
	c.SetTime(e.Time)
	c.SetDataContentType(cloudevents.ApplicationJSON)
	c.DataEncoded = e.Data
	// Positions are text because a CloudEvents integer has only 32 bits.
	c.SetExtension("position", strconv.FormatInt(int64(e.Position), 10))
	c.SetExtension("previousposition", strconv.FormatInt(int64(previous), 10))
	c.SetExtension("dataversion", e.Version)
	if fitsAttribute(about.ID) {
		c.SetSubject(about.ID)
	}
	if fitsAttribute(e.Actor) {
		c.SetExtension("actor", e.Actor)
	}

	m = message.NewMessage(c.ID(), nil)
	propagation.TraceContext{}.Inject(ctx, propagation.MapCarrier(m.Metadata))
	for key, value := range m.Metadata {
		c.SetExtension(key, value)
	}
	m.Metadata[contentType] = cloudevents.ApplicationCloudEventsJSON
	if err := c.Validate(); err != nil {
		return nil, err
	}
	if m.Payload, err = c.MarshalJSON(); err != nil || len(topic)+sizeOf(m) <= maxMessage {
		return m, err
	}

	link := fmt.Sprintf("%s%s/events?after=%d&limit=1", b.options.PublicURL, plantPath(e.Plant), e.Position-1)
	if e.Type == events.TypePlanRevised {
		link = fmt.Sprintf("%s%s/revisions/%d", b.options.PublicURL, plantPath(e.Plant), about.Revision)
	}
	c.SetExtension("dataref", link)
	if c.DataEncoded, err = summarise(e.Data, link); err != nil {
		return nil, err
	}
	m.Payload, err = c.MarshalJSON()
	return m, err
}

func fitsAttribute(text string) bool {
	return text != "" && len(text) <= maxAttribute && text == strings.TrimSpace(text) && !strings.ContainsFunc(text, unicode.IsControl)
}

func sizeOf(m *message.Message) int {
	size := framing + len(m.UUID) + len(m.Payload)
	for key, value := range m.Metadata {
		size += len(key) + len(value)
	}
	return size
}

func plantPath(plant string) string {
	if plant == "." || plant == ".." {
		return plantsRoot + strings.Repeat("%2E", len(plant))
	}
	return plantsRoot + url.PathEscape(plant)
}
