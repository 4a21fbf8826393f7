package broker

import (
	"bytes"
	"context"
	"encoding/json"
	"encoding/pem"
	"fmt"
	"net/http/httptest"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	cloudevents "github.com/cloudevents/sdk-go/v2/event"
	"go.opentelemetry.io/otel"
	sdktrace "go.opentelemetry.io/otel/sdk/trace"
	"go.opentelemetry.io/otel/sdk/trace/tracetest"
	"go.opentelemetry.io/otel/trace/noop"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/internal/testbroker"
)

func pinned(id string) events.Payload {
	return &events.CastPinned{Hold: events.Hold{ID: id, Revision: 1}}
}

// revised gives a revision of so many slabs.
func revised(slabs int) *events.PlanRevised {
	p := &events.PlanRevised{Decision: events.Decision{Revision: 9, PlanHash: "abc"}, Delta: events.Diff(nil, nil)}
	for i := range slabs {
		p.Delta.Slabs.Put = append(p.Delta.Slabs.Put, domain.Slab{ID: fmt.Sprint("S", i), Grade: "<A36>", Length: 3000})
	}
	p.Pool.Added = []domain.Pattern{"a pattern"}
	return p
}

func cloudEvent(t *testing.T, body []byte) (c cloudevents.Event) {
	t.Helper()
	if check(json.Unmarshal(body, &c)); c.Validate() != nil {
		t.Fatal(c.Validate())
	}
	return c
}

func subjects(t *testing.T, all []received) (ids []string) {
	t.Helper()
	for _, m := range all {
		ids = append(ids, cloudEvent(t, m.body).Subject())
	}
	return ids
}

// insist publishes as the service does.
func insist(t *testing.T, b *Broker, r *events.Record) {
	t.Helper()
	eventually(t, "a confirm", func() bool { return b.Publish(t.Context(), r, r.Position-1) == nil })
}

// Watermill's AMQP publisher declares no queue, and its NATS one would name a stream with
// dots. Nobody has subscribed when these events are published.
func TestEventsWaitInOrderForAPlainClient(t *testing.T) {
	testbroker.Each(t, func(t *testing.T, s *testbroker.Server) {
		b := open(t, s.URL, Options{})
		plants := []string{"main", "main.north", "*", "#", ">", "a b/é\n", "..", "%2A", strings.Repeat("é", 200)}
		logs := map[string][]events.Record{}
		for _, plant := range plants {
			logs[plant] = records(plant, revised(3), pinned("C1"), pinned("C2"))
			for i := range logs[plant] {
				check(b.Publish(t.Context(), &logs[plant][i], events.Position(i)))
			}
		}
		c := dial(t, s.URL)
		for _, plant := range plants {
			got := c.drain(Topic(plant))
			if len(got) != 3 {
				t.Fatalf("plant %q: %d messages", plant, len(got))
			}
			for i, m := range got {
				var want stored
				check(json.Unmarshal(logs[plant][i].Bytes, &want))
				e := cloudEvent(t, m.body)
				source := must(url.PathUnescape(strings.TrimPrefix(e.Source(), "/v1/plants/")))
				have := fmt.Sprintln(m.id, e.ID(), m.topic, m.contentType, source, e.Type(), e.Time().Unix(),
					e.Extensions()["position"], e.Extensions()["previousposition"], e.Extensions()["traceparent"], m.headers["traceparent"], string(e.Data()))
				need := fmt.Sprintln(want.ID, want.ID, Topic(plant)+"."+string(want.Type), "application/cloudevents+json", plant, "castplan."+want.Type, 1799000000,
					i+1, i, traceParent, traceParent, string(want.Data))
				if have != need || bytes.Contains(m.body, []byte("annex")) {
					t.Errorf("got  %swant %sin %s", have, need, m.body)
				}
			}
		}
	})
}

// Watermill leaves confirms off, and with them on it waits for ever.
func TestNoConfirmIsAnErrorInTime(t *testing.T) {
	testbroker.Each(t, func(t *testing.T, s *testbroker.Server) {
		w := tap(t, s.URL, nil)
		b := open(t, w.url, Options{Timeout: 400 * time.Millisecond})
		log := records("main", pinned("C1"), pinned("C2"))
		insist(t, b, &log[0])
		w.mute(true)
		if err := b.Publish(t.Context(), &log[1], 1); err == nil || !strings.Contains(err.Error(), "did not confirm within 400ms") {
			t.Fatalf("got %v", err)
		}
		w.mute(false)
		insist(t, b, &log[1])
		if got := slices.Compact(subjects(t, dial(t, s.URL).drain(Topic("main")))); !slices.Equal(got, []string{"C1", "C2"}) {
			t.Errorf("got %v", got)
		}
	})
}

// Without confirms, Watermill would report these messages as sent.
func TestAFullQueueRefusesAndLosesNothing(t *testing.T) {
	s := testbroker.RabbitMQ(t)
	s.Eval(t, fmt.Sprintf(`ok = rabbit_policy:set(<<"%s">>, <<"full">>, <<"events">>,
		[{<<"max-length">>, 1}, {<<"overflow">>, <<"reject-publish">>}], 0, <<"queues">>, <<"test">>)`,
		strings.TrimPrefix(must(url.Parse(s.URL)).Path, "/")))
	b := open(t, s.URL, Options{})
	log, c := records("main", pinned("C1"), pinned("C2")), dial(t, s.URL)
	check(b.Publish(t.Context(), &log[0], 0))
	if err := b.Publish(t.Context(), &log[1], 1); err == nil {
		t.Fatal("a full queue confirmed")
	}
	first := c.drain(Topic("main"))
	insist(t, b, &log[1])
	if got := subjects(t, append(first, c.drain(Topic("main"))...)); !slices.Equal(got, []string{"C1", "C2"}) {
		t.Errorf("got %v", got)
	}
}

// RabbitMQ then stops reading, but keeps the connection alive.
func TestAMemoryAlarmOnlyDelays(t *testing.T) {
	s := testbroker.RabbitMQ(t)
	b := open(t, s.URL, Options{Timeout: 400 * time.Millisecond})
	log := records("main", pinned("C1"))
	s.Eval(t, "vm_memory_monitor:set_vm_memory_high_watermark(0.0000001)")
	eventually(t, "a time-out", func() bool {
		return strings.Contains(fmt.Sprint(b.Publish(t.Context(), &log[0], 0)), "did not confirm")
	})
	s.Eval(t, "vm_memory_monitor:set_vm_memory_high_watermark(0.4)")
	insist(t, b, &log[0])
}

func TestAMQPOverTLSChecksTheCertificate(t *testing.T) {
	certified := httptest.NewTLSServer(nil)
	certified.Close()
	authority := filepath.Join(t.TempDir(), "ca.pem")
	check(os.WriteFile(authority, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certified.Certificate().Raw}), 0o600))
	w, log := tap(t, testbroker.RabbitMQ(t).URL, certified.TLS), records("main", pinned("C1"))
	if err := open(t, w.url, Options{}).Publish(t.Context(), &log[0], 0); !strings.Contains(fmt.Sprint(err), "unknown authority") {
		t.Errorf("got %v", err)
	}
	check(open(t, w.url+"?cacertfile="+url.QueryEscape(authority), Options{}).Publish(t.Context(), &log[0], 0))
}

func TestADeletedQueueComesBack(t *testing.T) {
	testbroker.Each(t, func(t *testing.T, s *testbroker.Server) {
		b := open(t, s.URL, Options{})
		log, c := records("main", pinned("C1"), pinned("C2")), dial(t, s.URL)
		check(b.Publish(t.Context(), &log[0], 0))
		c.forget(Topic("main"))
		insist(t, b, &log[1])
		if got := subjects(t, c.drain(Topic("main"))); !slices.Equal(got, []string{"C2"}) {
			t.Errorf("got %v", got)
		}
	})
}

// JetStream drops a repeat only with Watermill's TrackMsgId, and takes at most 1 MiB.
func TestJetStreamTakesARepeatOnceAndAnEventOfAnySize(t *testing.T) {
	s := testbroker.NATS(t)
	b := open(t, s.URL, Options{})
	log := records("main", revised(30000))
	if len(log[0].Bytes) <= 1<<20 {
		t.Fatal("the event is too small")
	}
	check(b.Publish(t.Context(), &log[0], 0))
	check(b.Publish(t.Context(), &log[0], 0))
	if got := dial(t, s.URL).drain(Topic("main")); len(got) != 1 {
		t.Errorf("got %d messages", len(got))
	}
}

func TestARestartOfTheBrokerOnlyDelays(t *testing.T) {
	testbroker.Each(t, func(t *testing.T, s *testbroker.Server) {
		log := records("main", pinned("C1"), pinned("C2"), pinned("C3"))
		early := open(t, s.URL, Options{})
		check(early.Publish(t.Context(), &log[0], 0))
		h := &handler{}
		stop := serve(t, early, h)
		dial(t, s.URL).send("before", `{"method": "POST", "path": "/replan"}`)
		h.await(t, 1)

		s.Stop(t)
		late := open(t, s.URL, Options{})
		serve(t, late, h)
		for _, b := range []*Broker{early, late} {
			err := b.Publish(t.Context(), &log[1], 1)
			if password, _ := must(url.Parse(s.URL)).User.Password(); err == nil || strings.Contains(err.Error(), password) {
				t.Fatalf("got %v", err)
			}
		}
		s.Start(t)
		insist(t, early, &log[1])
		insist(t, late, &log[2])
		c := dial(t, s.URL)
		if got := slices.Compact(subjects(t, c.drain(Topic("main")))); !slices.Equal(got, []string{"C1", "C2", "C3"}) {
			t.Errorf("got %v", got)
		}
		for _, id := range []string{"either", "late"} {
			c.send(id, `{"method": "POST", "path": "/replan"}`)
			eventually(t, "a command after the restart", func() bool { return slices.Contains(h.keys(), id) })
			stop()
		}
		if poison := c.drain(poisonTopic); len(poison) > 0 {
			t.Errorf("got poison %v", poison)
		}
	})
}

func TestAWrongPasswordIsToldAndNotShown(t *testing.T) {
	testbroker.Each(t, func(t *testing.T, s *testbroker.Server) {
		u := must(url.Parse(s.URL))
		u.User = url.UserPassword("castplan", "hush,hush/@#")
		b := open(t, u.String(), Options{})
		err := fmt.Sprint(b.Publish(t.Context(), &records("main", pinned("C1"))[0], 0))
		if strings.Contains(err, "hush") || !strings.Contains(err, "Authorization") && !strings.Contains(err, "password not allowed") {
			t.Errorf("got %s", err)
		}
	})
}

func TestBadURLsAreRefusedAndNotQuoted(t *testing.T) {
	for _, raw := range []string{
		"", "hush", "kafka://u:hush@localhost", "amqp://u:hush@", "amqp://u:hush%zz@localhost", "nats://u:hush/1@localhost",
		"amqp://hush:1/2@localhost", "nats://hush:1#2@localhost", "amqp://u:hush@localhost:99999999999", "amqp://u:hush@localhost?heartbeat=hush",
	} {
		if _, err := Open(raw, Options{}); err == nil || strings.Contains(err.Error(), "hush") {
			t.Errorf("%q: got %v", raw, err)
		}
	}
	if _, err := Open("amqps://localhost", Options{PublicURL: "https://u:hush@localhost"}); err == nil || strings.Contains(err.Error(), "hush") {
		t.Errorf("got %v", err)
	}
}

// encoded gives the body that Publish would send.
func encoded(r *events.Record) []byte {
	var e stored
	check(json.Unmarshal(r.Bytes, &e))
	b := must(Open("nats://localhost", Options{PublicURL: "https://castplan.example.com/"}))
	return must(b.messageOf(context.Background(), Topic(e.Plant)+"."+string(e.Type), &e, 0)).Payload
}

func TestALargeEventIsASummaryAndALink(t *testing.T) {
	wordy := revised(0)
	for i := range 20000 {
		wordy.Unrollable = append(wordy.Unrollable, fmt.Sprint("O", i))
	}
	const root = "https://castplan.example.com/v1/plants/a%2Fb"
	for _, c := range []struct {
		payload events.Payload
		want    string
	}{
		{revised(2000), root + "/revisions/9 [delta] 2000 9 abc"},
		{wordy, root + "/revisions/9 [delta unrollable] 0 9 abc"},
		{&events.CastReleased{ID: "C1", Revision: 4, Cast: domain.Cast{Charges: make([]domain.Charge, 3000)}}, root + "/events?after=0&limit=1 [cast] 0 4 "},
		{pinned(strings.Repeat("<", 70000)), root + "/events?after=0&limit=1 [id] 0 1 "},
	} {
		body := encoded(&records("a/b", c.payload)[0])
		e := cloudEvent(t, body)
		var data struct {
			summary
			events.Decision
		}
		check(e.DataAs(&data))
		got := fmt.Sprintf("%s %v %d %d %s", data.Link, data.Omitted, data.Changes["slabs"].Put, data.Revision, data.PlanHash)
		if got != c.want || e.Extensions()["dataref"] != data.Link || len(body) > 4096 {
			t.Errorf("got %s in %d bytes, want %s", got, len(body), c.want)
		}
	}
	largest := 0
	for slabs := 1300; slabs < 1420; slabs += 3 {
		largest = max(largest, len(encoded(&records("main", revised(slabs))[0])))
	}
	if largest > 64<<10 || largest < 63<<10 {
		t.Errorf("the largest whole message has %d bytes", largest)
	}
}

func TestThePublishSpanJoinsTheEventsTrace(t *testing.T) {
	spans := tracetest.NewSpanRecorder()
	otel.SetTracerProvider(sdktrace.NewTracerProvider(sdktrace.WithSpanProcessor(spans)))
	defer otel.SetTracerProvider(noop.NewTracerProvider())
	s := testbroker.NATS(t)
	b := open(t, s.URL, Options{})
	check(b.Publish(t.Context(), &records("main", pinned("C1"))[0], 0))
	span := spans.Ended()[0]
	if parent := fmt.Sprintf("00-%s-%s-01", span.Parent().TraceID(), span.Parent().SpanID()); span.Name() != "publish" || parent != traceParent {
		t.Errorf("got %s under %s", span.Name(), parent)
	}
	got := cloudEvent(t, dial(t, s.URL).drain(Topic("main"))[0].body).Extensions()["traceparent"]
	if want := fmt.Sprintf("00-%s-%s-01", span.Parent().TraceID(), span.SpanContext().SpanID()); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
