package broker

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/ThreeDotsLabs/watermill/message"

	"github.com/castplan/castplan/internal/testbroker"
)

// handler notes each request, and answers as its function says.
type handler struct {
	answer func(w http.ResponseWriter, key string, tries int)

	mu       sync.Mutex
	seen     []string
	requests []string
}

func (h *handler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	key, tries := r.Header.Get("Idempotency-Key"), 0
	h.mu.Lock()
	h.seen = append(h.seen, key)
	h.requests = append(h.requests, fmt.Sprintf("%s %s%s %s %s", r.Method, r.Host, r.URL.RequestURI(), r.Header.Get("Traceparent"), must(io.ReadAll(r.Body))))
	for _, seen := range h.seen {
		if seen == key {
			tries++
		}
	}
	h.mu.Unlock()
	if h.answer != nil {
		h.answer(w, key, tries)
	}
}

func (h *handler) keys() []string {
	h.mu.Lock()
	defer h.mu.Unlock()
	return slices.Clone(h.seen)
}

func (h *handler) await(t *testing.T, n int) []string {
	t.Helper()
	eventually(t, fmt.Sprint(n, " requests"), func() bool { return len(h.keys()) >= n })
	return h.keys()
}

func serve(t *testing.T, b *Broker, h http.Handler) (stop func()) {
	ctx, cancel := context.WithCancel(t.Context())
	done := make(chan error)
	go func() { done <- b.ServeCommands(ctx, h) }()
	stop = sync.OnceFunc(func() {
		cancel()
		if err := <-done; err != nil {
			t.Error(err)
		}
	})
	t.Cleanup(stop)
	return stop
}

func TestCommandsKeepTheirOrderAmongInstancesAndThroughFaults(t *testing.T) {
	testbroker.Each(t, func(t *testing.T, s *testbroker.Server) {
		h := &handler{answer: func(w http.ResponseWriter, key string, tries int) {
			if status := map[string]int{"3": 500, "7": 429, "9": 503}[key]; status != 0 && tries == 1 {
				w.WriteHeader(status)
			}
			time.Sleep(time.Millisecond) // room for another instance to overtake
		}}
		for range 3 {
			b := open(t, s.URL, Options{})
			serve(t, b, h)
		}
		c := dial(t, s.URL)
		var want []string
		for i := range 30 {
			c.send(fmt.Sprint(i), `{"method": "POST", "path": "/orders", "body": [1]}`)
			if want = append(want, fmt.Sprint(i)); i == 3 || i == 7 || i == 9 {
				want = append(want, fmt.Sprint(i))
			}
		}
		if got := h.await(t, len(want)); !slices.Equal(got, want) {
			t.Errorf("got %v", got)
		}
		if want := "POST localhost/v1/plants/main/orders " + traceParent + " [1]"; h.requests[0] != want {
			t.Errorf("got %s", h.requests[0])
		}
	})
}

func TestAStoppedInstanceHandsItsCommandOn(t *testing.T) {
	testbroker.Each(t, func(t *testing.T, s *testbroker.Server) {
		failing, sound := &handler{answer: func(w http.ResponseWriter, _ string, _ int) { w.WriteHeader(http.StatusServiceUnavailable) }}, &handler{}
		first := open(t, s.URL, Options{})
		stop := serve(t, first, failing)
		c := dial(t, s.URL)
		c.send("a", `{"method": "POST", "path": "/replan"}`)
		c.send("b", `{"method": "POST", "path": "/replan"}`)
		failing.await(t, 2)
		second := open(t, s.URL, Options{})
		serve(t, second, sound)
		stop()
		if got := sound.await(t, 2); !slices.Equal(got, []string{"a", "b"}) || slices.Contains(failing.keys(), "b") {
			t.Errorf("got %v after %v", got, failing.keys())
		}
	})
}

func TestALastingFaultGoesToThePoisonQueueWithItsReason(t *testing.T) {
	const problem = `{"detail":"orders.csv:1: grade:\nunknown","errors":[]}`
	testbroker.Each(t, func(t *testing.T, s *testbroker.Server) {
		h := &handler{answer: func(w http.ResponseWriter, key string, _ int) {
			switch key {
			case "refused":
				http.Error(w, problem, http.StatusUnprocessableEntity)
			case "panic":
				panic("oh")
			case "broken":
				w.WriteHeader(http.StatusInternalServerError)
			case "wordy":
				http.Error(w, `{"detail":"`+strings.Repeat("é", 1<<18)+`"}`, http.StatusConflict)
			}
		}}
		b := open(t, s.URL, Options{})
		serve(t, b, h)
		const good = `{"method": "POST", "path": "/replan"}`
		bad := []struct{ id, body, status, reason string }{
			{"refused", good, "422", "orders.csv:1: grade: unknown"},
			{"", good, "400", "has no id"},
			{"", good, "400", "has no id"},
			{"empty", "", "400", "is not {"},
			{"read", `{"method": "GET", "path": "/plan"}`, "400", `"GET" is not POST`},
			{"panic", good, "500", "panic: oh"},
			{"broken", good, "500", "Internal Server Error"},
			// NATS takes this one, but not with its reason.
			{"wordy", good + strings.Repeat(" ", 1<<20-1000), "409", "ééé…"},
		}
		c := dial(t, s.URL)
		for _, m := range bad {
			c.send(m.id, m.body)
		}
		c.send("good", good)
		if got := h.await(t, 9); !slices.Equal(got, []string{"refused", "panic", "panic", "panic", "broken", "broken", "broken", "wordy", "good"}) {
			t.Errorf("got %v", got)
		}
		poison := c.drain(poisonTopic)
		if len(poison) != len(bad) {
			t.Fatalf("got %d messages", len(poison))
		}
		for i, m := range poison {
			whole := string(m.body) == bad[i].body || m.headers[truncatedHeader] == fmt.Sprint(len(bad[i].body))
			if !whole || m.headers[messageIDHeader] != bad[i].id || m.headers[statusHeader] != bad[i].status || !strings.Contains(m.headers[reasonHeader], bad[i].reason) {
				t.Errorf("%q: got %.200v", bad[i].id, m.headers)
			}
		}
		if got := poison[0].headers[problemHeader]; got != problem {
			t.Errorf("got %s", got)
		}
	})
}

// AMQP has no room for such an id, and NATS none for it twice.
func TestAHugeIDHoldsUpNoCommand(t *testing.T) {
	s, h := testbroker.NATS(t), &handler{}
	serve(t, open(t, s.URL, Options{}), h)
	c := dial(t, s.URL)
	c.send(strings.Repeat("x", 60_000), "no command")
	c.send("good", `{"method": "POST", "path": "/replan"}`)
	if got := h.await(t, 1); got[0] != "good" || len(c.drain(poisonTopic)) != 1 {
		t.Errorf("got %v", got)
	}
}

var commandCases = map[string]string{
	`{"method":"DELETE","path":"/orders/a%2Fb"}`:                          "DELETE /v1/plants/main/orders/a%2Fb ",
	`{"method":"DELETE","path":"/orders/%2E%2E","body":null}`:             "DELETE /v1/plants/main/orders/%2E%2E ",
	`{"method":"PUT","path":"/v1/plants/north/policy","body":{"days":2}}`: `PUT /v1/plants/north/policy {"days":2}`,
	`{"method":"POST","path":"/orders","plant":"a/b","body":"id\nO1"}`:    "POST /v1/plants/a%2Fb/orders id\nO1",
	`{"method":"POST","path":"/v1/plants/a/replan","plant":"b"}`:          "names a plant",
	`{"method":"POST","path":"/replan","plnat":"b"}`:                      `unknown field "plnat"`,
	`{"method":"POST","path":"/replan"} {}`:                               "more than one",
	`{"method":"POST","path":"/../../../healthz"}`:                        "not a route under a plant",
	`{"method":"POST","path":"/v1/tokens"}`:                               "not a route under a plant",
	`{"method":"POST","path":"/v1/plants/main"}`:                          "not a route under a plant",
	`{"method":"POST","path":"http://localhost/v1/plants/main/replan"}`:   "not a route under a plant",
	`{"method":"POST","path":"/orders/%zz"}`:                              "invalid URL escape",
	`{"method":"POST","path":"/quotes"}`:                                  "changes nothing",
}

func TestOnlyWritesUnderAPlantAreCommands(t *testing.T) {
	for body, want := range commandCases {
		r, err := requestOf(t.Context(), message.NewMessage("id", []byte(body)))
		if err != nil {
			if !strings.Contains(err.Error(), want) {
				t.Errorf("%s: got %v", body, err)
			}
		} else if got := fmt.Sprintf("%s %s %s", r.Method, r.URL.RequestURI(), must(io.ReadAll(r.Body))); got != want {
			t.Errorf("%s: got %s", body, got)
		}
	}
}

func FuzzCommand(f *testing.F) {
	for body := range commandCases {
		f.Add([]byte(body))
	}
	f.Fuzz(func(t *testing.T, body []byte) {
		r, err := requestOf(t.Context(), message.NewMessage("id", body))
		if err == nil && (r.Method == http.MethodGet || r.Host != "localhost" || !strings.HasPrefix(r.URL.Path, plantsRoot)) {
			t.Errorf("got %s %s%s", r.Method, r.Host, r.URL)
		}
	})
}
