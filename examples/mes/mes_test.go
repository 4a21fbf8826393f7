package main

import (
	"bytes"
	"context"
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"os"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/castplan/castplan/adapters/broker"
	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/internal/testbroker"
)

func TestMain(m *testing.M) { os.Exit(testbroker.Main(m)) }

const plant = "north/1.a"

// site is a plant whose history a test writes by hand, behind the routes that the MES calls.
type site struct {
	*testing.T
	broker   *broker.Broker
	settings settings

	mu       sync.Mutex
	log      []events.Record
	plans    []*domain.Plan
	down     bool
	reported []string
	output   bytes.Buffer
}

func newSite(t *testing.T, server *testbroker.Server) *site {
	s := &site{T: t, plans: []*domain.Plan{{}}}
	web := httptest.NewServer(s)
	t.Cleanup(web.Close)
	var err error
	s.broker, err = broker.Open(server.URL, broker.Options{})
	s.must(err)
	t.Cleanup(func() { s.must(s.broker.Close()) })
	s.settings = settings{broker: server.URL, server: web.URL, plant: plant, token: "secret", produce: true}
	return s
}

func (s *site) must(err error) {
	s.Helper()
	if err != nil {
		s.Fatal(err)
	}
}

func (s *site) locked(do func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	do()
}

func (s *site) Write(p []byte) (n int, err error) {
	s.locked(func() { n, err = s.output.Write(p) })
	return n, err
}

func (s *site) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	s.mu.Lock()
	defer s.mu.Unlock()
	route := strings.TrimPrefix(r.URL.Path, "/v1/plants/"+plant)
	after, _ := strconv.Atoi(r.FormValue("after"))
	switch {
	case s.down || r.Header.Get("Authorization") != "Bearer secret":
		w.WriteHeader(http.StatusServiceUnavailable)
	case r.Method == http.MethodPost:
		s.reported = append(s.reported, route)
		fmt.Fprint(w, "{}")
	case route == "/events" && after < len(s.log): // pages of one event
		fmt.Fprintf(w, `{"items": [%s], "next": "more"}`, s.log[after].Bytes)
	case route == "/events" && after == len(s.log):
		fmt.Fprint(w, `{"items": []}`)
	default:
		for _, record := range s.log {
			if _, data, _ := strings.Cut(string(record.Bytes), `"data":`); strings.HasPrefix(data, `{"revision":`+strings.TrimPrefix(route, "/revisions/")+",") {
				fmt.Fprint(w, strings.TrimSuffix(data, "}"))
				return
			}
		}
		w.WriteHeader(http.StatusNotFound)
	}
}

func (s *site) append(p events.Payload) (r events.Record) {
	s.mu.Lock()
	defer s.mu.Unlock()
	records, err := events.Head{Plant: plant, Position: events.Position(len(s.log))}.Seal(events.Origin{Time: time.Now()}, p)
	s.must(err)
	s.log = append(s.log, records...)
	return records[0]
}

// revise adds casts to the plan, and gives the event and the line that the MES should print.
func (s *site) revise(casts int) (events.Record, string) {
	before := s.plans[len(s.plans)-1]
	after := before.Clone()
	for range casts {
		after.Casts = append(after.Casts, domain.Cast{ID: fmt.Sprint("C", len(after.Casts)), Caster: "<CC1>", Charges: []domain.Charge{}})
	}
	hash, err := events.PlanHash(after)
	s.must(err)
	n := len(s.plans)
	s.plans = append(s.plans, after)
	r := s.append(&events.PlanRevised{Decision: events.Decision{Revision: n, PlanHash: hash}, Delta: events.Diff(before, after)})
	return r, fmt.Sprintf("plan revision=%d position=%d casts=%d hash=%s\n", n, r.Position, len(after.Casts), hash)
}

func (s *site) publish(r events.Record) {
	s.eventually("a confirm", func() bool { return s.broker.Publish(s.Context(), &r, r.Position-1) == nil })
}

func (s *site) start() {
	ctx, cancel := context.WithCancel(s.Context())
	var running sync.WaitGroup
	running.Go(func() { run(ctx, s.settings, s, slog.New(slog.NewTextHandler(s, nil))) })
	s.Cleanup(func() { cancel(); running.Wait() })
}

func (s *site) printed() (text string) {
	s.locked(func() { text = s.output.String() })
	return text
}

func (s *site) eventually(what string, done func() bool) {
	s.Helper()
	for deadline := time.Now().Add(time.Minute); !done(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			s.Fatalf("never saw %q in:\n%s", what, s.printed())
		}
	}
}

func (s *site) expect(texts ...string) {
	s.Helper()
	for _, text := range texts {
		s.eventually(text, func() bool { return strings.Contains(s.printed(), text) })
	}
}

func TestItFollowsThroughDuplicatesGapsLinksAndOutages(t *testing.T) {
	testbroker.Each(t, func(t *testing.T, server *testbroker.Server) {
		s := newSite(t, server)
		s.revise(2)
		s.append(&events.CastReleased{ID: "C0"})
		s.append(&events.CastProduced{Outcome: events.Outcome{ID: "C0"}})
		s.append(&events.CastReleased{ID: "C1"})
		old, line := s.revise(1)
		s.publish(old)
		s.start()
		s.expect(line, "produced cast=C1\n", `"dropped a duplicate" position=5`)

		s.revise(1) // lost on the way
		next, line := s.revise(1)
		s.publish(next)
		s.expect(`"noticed a gap" have=5 need=6`, line)

		next, line = s.revise(1000)
		s.publish(next)
		s.publish(s.append(&events.CastReleased{ID: "C2", Cast: domain.Cast{Charges: make([]domain.Charge, 3000)}}))
		s.expect(`"followed a link" position=8`, line, `"followed a link" position=9`, "produced cast=C2\n")

		s.locked(func() { s.down = true })
		next, line = s.revise(1)
		s.publish(next)
		s.publish(s.append(&events.CastReleased{ID: "C3"}))
		s.expect(line, "castplan answered 503")
		s.locked(func() { s.down = false })
		s.expect("produced cast=C3\n")
		s.locked(func() {
			if got := fmt.Sprint(s.reported); got != "[/casts/C1/produced /casts/C2/produced /casts/C3/produced]" {
				t.Errorf("got %s", got)
			}
		})
	})
}

func TestItOutlastsItsBrokerAndARestoredLog(t *testing.T) {
	server := testbroker.NATS(t)
	s := newSite(t, server)
	s.settings.produce = false
	s.start()
	s.revise(1)
	s.append(&events.CastReleased{ID: "C0"})
	next, line := s.revise(1)
	s.publish(next)
	s.expect(line)

	server.Stop(t)
	server.Start(t)
	s.locked(func() { s.log, s.plans = s.log[:2], s.plans[:2] })
	next, line = s.revise(5)
	s.publish(next)
	s.expect("restored from a backup", line)
	if strings.Contains(s.printed(), "produced") {
		t.Error("it reported a cast")
	}
}

func TestAGapIsFilledFromAnInstanceThatLags(t *testing.T) {
	s := newSite(t, testbroker.NATS(t))
	s.revise(1)
	s.revise(1)
	next, line := s.revise(1)
	whole := s.log
	s.log = whole[:1]
	s.publish(next)
	s.start()
	s.expect("does not reach position 3")
	s.locked(func() { s.log = whole })
	s.expect(line)
}

func TestAWrongHashIsNeverPrintedAsThePlan(t *testing.T) {
	s := newSite(t, testbroker.NATS(t))
	s.publish(s.append(&events.PlanRevised{Decision: events.Decision{Revision: 1, PlanHash: "wrong"}}))
	s.start()
	s.expect("not wrong")
	if strings.Contains(s.printed(), "plan revision") {
		t.Error(s.printed())
	}
}
