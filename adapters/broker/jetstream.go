package broker

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"strconv"
	"time"

	"github.com/ThreeDotsLabs/watermill"
	natsmill "github.com/ThreeDotsLabs/watermill-nats/v2/pkg/nats"
	"github.com/ThreeDotsLabs/watermill/message"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// A stream's name may hold no dot, so Watermill cannot name it after its topic.
const (
	eventsStream   = "CASTPLAN_EVENTS"
	commandsStream = "CASTPLAN_COMMANDS"
	poisonStream   = "CASTPLAN_POISON"
)

var streams = []jetstream.StreamConfig{
	{Name: eventsStream, Subjects: []string{eventsTopic + ".>"}},
	// The shortest window that NATS allows: it would drop a mended command that keeps its id.
	{Name: commandsStream, Subjects: []string{commandsTopic}, Retention: jetstream.WorkQueuePolicy, Duplicates: 100 * time.Millisecond},
	{Name: poisonStream, Subjects: []string{poisonTopic}},
}

// With one command unacknowledged at a time, commands keep their order however many
// instances pull.
var commandsConsumer = jetstream.ConsumerConfig{
	Durable: "castplan", AckPolicy: jetstream.AckExplicitPolicy, MaxAckPending: 1, AckWait: 2 * heartbeat,
}

// jetStream speaks to NATS. It connects afresh after a fault, and so the caller hears the
// cause, no message waits in a client's buffer, and a new server gets its streams.
type jetStream struct {
	url     *url.URL
	options Options

	turn   turn
	js     jetstream.JetStream
	closed bool
}

func newJetStream(u *url.URL, o Options) *jetStream {
	return &jetStream{url: u, options: o, turn: make(turn, 1)}
}

func (j *jetStream) connect(ctx context.Context) (jetstream.JetStream, error) {
	if err := j.turn.take(ctx); err != nil {
		return nil, err
	}
	defer j.turn.leave()
	if j.closed {
		return nil, errClosed
	}
	if j.js != nil && !j.js.Conn().IsClosed() {
		return j.js, nil
	}
	conn, err := nats.Connect("nats://"+j.url.Host, j.credentials(), nats.Name("castplan"), nats.NoReconnect(),
		nats.Timeout(min(j.options.Timeout, nats.DefaultTimeout)), nats.FlusherTimeout(j.options.Timeout), nats.PingInterval(heartbeat),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) {
			j.options.Logger.Warn("the broker reports a fault", "error", err)
		}))
	if err != nil {
		return nil, err
	}
	js, err := jetstream.New(conn)
	if err == nil {
		err = declareStreams(ctx, js)
	}
	if err != nil {
		conn.Close()
		return nil, err
	}
	j.js = js
	return js, nil
}

// credentials stay out of the URL, which the client splits at commas and quotes in errors.
func (j *jetStream) credentials() nats.Option {
	if password, ok := j.url.User.Password(); ok {
		return nats.UserInfo(j.url.User.Username(), password)
	}
	return nats.Token(j.url.User.Username())
}

// declareStreams leaves alone a stream that exists, with the limits and replicas that an
// operator gave it.
func declareStreams(ctx context.Context, js jetstream.JetStream) error {
	for _, config := range streams {
		_, err := js.Stream(ctx, config.Name)
		if errors.Is(err, jetstream.ErrStreamNotFound) {
			_, err = js.CreateStream(ctx, config)
		}
		if err != nil {
			return fmt.Errorf("JetStream stream %s: %w", config.Name, err)
		}
	}
	return nil
}

func (j *jetStream) close() {
	j.turn <- struct{}{}
	defer j.turn.leave()
	if j.js != nil {
		j.js.Conn().Close()
	}
	j.closed = true
}

func (j *jetStream) publish(ctx context.Context, topic string, m *message.Message) error {
	js, err := j.connect(ctx)
	if err != nil {
		return err
	}
	if over := sizeOf(m) - int(js.Conn().MaxPayload()); topic == poisonTopic && over > 0 {
		// The command fitted, but not with its reason.
		m.Metadata[truncatedHeader] = strconv.Itoa(len(m.Payload))
		m.Payload = m.Payload[:max(0, len(m.Payload)-over)]
	}
	publisher, err := natsmill.NewPublisherWithNatsConn(js.Conn(), natsmill.PublisherPublishConfig{
		Marshaler: &natsmill.NATSMarshaler{}, SubjectCalculator: natsmill.DefaultSubjectCalculator,
		// Two bad commands may share an id, and both must be kept.
		JetStream: natsmill.JetStreamConfig{TrackMsgId: topic != poisonTopic, PublishOptions: []nats.PubOpt{nats.Context(ctx)}},
	}, watermill.NopLogger{})
	if err != nil {
		return err
	}
	err = publisher.Publish(topic, m)
	if errors.Is(err, nats.ErrNoStreamResponse) || errors.Is(err, context.DeadlineExceeded) {
		js.Conn().Close()
	}
	return err
}

// consume pulls with the NATS client itself. Watermill's subscribers cannot ask for more
// time, so a command that is being retried would be handed to a second instance.
func (j *jetStream) consume(ctx context.Context, handle func(*message.Message) error) error {
	timed, cancel := context.WithTimeout(ctx, j.options.Timeout)
	defer cancel()
	js, err := j.connect(timed)
	if err != nil {
		return err
	}
	if err := declareStreams(timed, js); err != nil {
		return err
	}
	consumer, err := js.CreateOrUpdateConsumer(timed, commandsStream, commandsConsumer)
	for err == nil {
		err = pull(ctx, consumer, handle)
	}
	return err
}

// pull takes at most one command. Its request soon expires, so that the broker stops
// sending to an instance that is frozen.
func pull(ctx context.Context, consumer jetstream.Consumer, handle func(*message.Message) error) error {
	timed, cancel := context.WithTimeout(ctx, longestPause)
	defer cancel()
	delivery, err := consumer.Next(jetstream.FetchContext(timed))
	if ctx.Err() == nil && (errors.Is(err, nats.ErrTimeout) || errors.Is(err, context.DeadlineExceeded)) {
		return nil
	}
	if err != nil {
		return err
	}
	m := message.NewMessage(delivery.Headers().Get(nats.MsgIdHdr), delivery.Data())
	for key := range delivery.Headers() {
		m.Metadata[key] = delivery.Headers().Get(key)
	}
	if m.UUID == "" {
		m.UUID = m.Metadata[natsmill.WatermillUUIDHdr]
	}
	done := make(chan error, 1)
	go func() { done <- handle(m) }()
	for {
		select {
		case <-time.After(heartbeat / 2):
			_ = delivery.InProgress() // at worst it comes again, and its id makes that harmless
		case err := <-done:
			if err != nil {
				return errors.Join(err, delivery.Nak())
			}
			return delivery.Ack()
		}
	}
}
