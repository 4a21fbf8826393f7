package broker

import (
	"bytes"
	"context"
	"crypto/tls"
	"io"
	"log/slog"
	"net"
	"net/url"
	"os"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	amqp "github.com/rabbitmq/amqp091-go"

	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/internal/testbroker"
)

func TestMain(m *testing.M) { os.Exit(testbroker.Main(m)) }

const patience = time.Minute

func must[T any](v T, err error) T {
	check(err)
	return v
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}

func eventually(t *testing.T, what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !done(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("never happened:", what)
		}
	}
}

type logBuffer struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (l *logBuffer) Write(p []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.Write(p)
}

func (l *logBuffer) String() string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.String()
}

// open gives an adapter in whose log no password may ever stand.
func open(t *testing.T, address string, o Options) *Broker {
	log := &logBuffer{}
	o.Logger = slog.New(slog.NewTextHandler(log, &slog.HandlerOptions{Level: slog.LevelDebug}))
	b := must(Open(address, o))
	t.Cleanup(func() {
		check(b.Close())
		if password, _ := must(url.Parse(address)).User.Password(); t.Failed() || password != "" && strings.Contains(log.String(), password) {
			t.Errorf("the log:\n%s", log)
		}
	})
	return b
}

// received is a message as a client that knows nothing of Watermill sees it.
type received struct {
	id, topic, contentType string
	headers                map[string]string
	body                   []byte
}

// client uses a broker's own library alone.
type client interface {
	send(id, body string)
	// drain takes all that waits on a plant's topic or the poison topic.
	drain(topic string) []received
	// forget deletes where a plant's events are kept.
	forget(topic string)
}

func dial(t *testing.T, address string) client {
	if strings.HasPrefix(address, "nats") {
		conn := must(nats.Connect(address))
		t.Cleanup(conn.Close)
		return natsClient{must(jetstream.New(conn))}
	}
	conn := must(amqp.Dial(address))
	t.Cleanup(func() { _ = conn.Close() })
	channel := must(conn.Channel())
	check(channel.Confirm(false))
	return amqpClient{channel}
}

type amqpClient struct{ *amqp.Channel }

func (c amqpClient) send(id, body string) {
	must(c.QueueDeclare(commandsTopic, true, false, false, false, nil))
	p := amqp.Publishing{MessageId: id, Body: []byte(body), DeliveryMode: amqp.Persistent}
	if id != "" { // Watermill's own reader fails on a number, and on no headers.
		p.Headers = amqp.Table{"attempt": 1, "traceparent": traceParent}
	}
	must(c.PublishWithDeferredConfirm("", commandsTopic, false, false, p)).Wait()
}

func (c amqpClient) drain(topic string) (all []received) {
	for {
		d, ok, err := c.Get(topic, true)
		if check(err); !ok {
			return all
		}
		r := received{d.MessageId, d.RoutingKey, d.ContentType, map[string]string{}, d.Body}
		for key, value := range d.Headers {
			r.headers[key], _ = value.(string)
		}
		all = append(all, r)
	}
}

func (c amqpClient) forget(topic string) { must(c.QueueDelete(topic, false, false, false)) }

type natsClient struct{ jetstream.JetStream }

func (c natsClient) send(id, body string) {
	m := nats.NewMsg(commandsTopic)
	if m.Data = []byte(body); id != "" {
		m.Header.Set("Nats-Msg-Id", id)
		m.Header.Set("traceparent", traceParent)
	}
	must(c.PublishMsg(context.Background(), m, jetstream.WithRetryAttempts(1000), jetstream.WithRetryWait(10*time.Millisecond)))
}

func (c natsClient) drain(topic string) (all []received) {
	ctx, name := context.Background(), poisonStream
	if topic != poisonTopic {
		name, topic = eventsStream, topic+".*"
	}
	stream := must(c.Stream(ctx, name))
	for {
		m, err := stream.GetMsg(ctx, 1, jetstream.WithGetMsgSubject(topic))
		if err != nil {
			return all
		}
		r := received{m.Header.Get("Nats-Msg-Id"), m.Subject, m.Header.Get("Content-Type"), map[string]string{}, m.Data}
		for key := range m.Header {
			r.headers[key] = m.Header.Get(key)
		}
		all = append(all, r)
		check(stream.DeleteMsg(ctx, m.Sequence))
	}
}

func (c natsClient) forget(string) { check(c.DeleteStream(context.Background(), eventsStream)) }

// commands counts those that NATS has ever taken.
func (c natsClient) commands() uint64 {
	return must(c.Stream(context.Background(), commandsStream)).CachedInfo().State.LastSeq
}

// wire stands between an adapter and its broker, and can swallow the broker's answers.
type wire struct {
	url   string
	mu    sync.Mutex
	muted bool
}

func tap(t *testing.T, address string, secure *tls.Config) *wire {
	u := must(url.Parse(address))
	listener, target := must(net.Listen("tcp", "127.0.0.1:0")), u.Host
	if secure != nil {
		listener, u.Scheme = tls.NewListener(listener, secure), "amqps"
	}
	t.Cleanup(func() { _ = listener.Close() })
	u.Host = listener.Addr().String()
	w := &wire{url: u.String()}
	go func() {
		for {
			near, err := listener.Accept()
			if err != nil {
				return
			}
			far := must(net.Dial("tcp", target))
			go func() { _, _ = io.Copy(far, near); _ = far.Close() }()
			go func() { _, _ = io.Copy(muffled{near, w}, far); _ = near.Close() }()
		}
	}()
	return w
}

func (w *wire) mute(on bool) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.muted = on
}

type muffled struct {
	to   io.Writer
	wire *wire
}

func (m muffled) Write(p []byte) (int, error) {
	m.wire.mu.Lock()
	defer m.wire.mu.Unlock()
	if m.wire.muted {
		return len(p), nil
	}
	return m.to.Write(p)
}

const traceParent = "00-0af7651916cd43dd8448eb211c80319c-b7ad6b7169203331-01"

// records gives events as a plant's log would hold them.
func records(plant string, payloads ...events.Payload) []events.Record {
	origin := events.Origin{Time: time.Unix(1799000000, 0), Actor: "planner", Trace: events.Trace{Parent: traceParent}}
	return must(events.Head{Plant: plant}.Seal(origin, payloads...))
}
