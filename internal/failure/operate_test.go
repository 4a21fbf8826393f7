//go:build linux

package failure

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"net/http"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/castplan/castplan/internal/testbroker"
)

// One trace runs from a request through the append and the solve to the message, and
// the metrics and the log tell of the same work.
func TestOneTraceFromRequestToPublish(t *testing.T) {
	const trace, callersSpan = "0af7651916cd43dd8448eb211c80319c", "b7ad6b7169203331"
	c, broker, db := newCollector(t), testbroker.NATS(t), stores[0].make(t)
	n := newNode(t, db, "--broker", broker.URL, "--json", "--idle-search", "0", "--effort", "100")
	n.env = []string{"OTEL_EXPORTER_OTLP_ENDPOINT=" + c.url, "OTEL_BSP_SCHEDULE_DELAY=20"}
	n.token = castplan(t, "token", "create", "erp", "--role", "admin", "--db", db)
	n.start().found(mainPlant)
	whole := n.send("GET", under(mainPlant)+"/case", "").body
	at := ask[written](n, "POST", under("north")+"/import", string(whole), "Traceparent", "00-"+trace+"-"+callersSpan+"-01")

	named := func(name string) []span {
		return c.matching(func(s span) bool { return s.trace == trace && s.name == name })
	}
	const request = "POST /v1/plants/{plant}/import"
	eventually(t, "the spans", func() bool {
		return !slices.ContainsFunc([]string{request, "append", "solve", "publish"}, func(name string) bool { return len(named(name)) == 0 })
	})
	metrics := string(n.send("GET", "/metrics", "").body)
	event := readLog(n, "north")[at.Position-1].Bytes
	if code := n.end(syscall.SIGTERM); code != 0 {
		t.Fatalf("castplan ended with %d", code)
	}

	spans := c.matching(func(s span) bool { return s.trace == trace })
	for _, s := range spans {
		if hasParent := slices.ContainsFunc(spans, func(p span) bool { return p.id == s.parent }); hasParent == (s.name == request) {
			t.Errorf("the span %q has the parent %s", s.name, s.parent)
		}
	}
	if !slices.ContainsFunc(spans, func(s span) bool {
		return s.parent == named("solve")[0].id && s.name != "append" && s.name != "publish"
	}) {
		t.Errorf("the solve has no steps: %v", spans)
	}
	if root := named(request)[0]; root.parent != callersSpan || !strings.Contains(string(event), trace+"-"+root.id) {
		t.Errorf("the request's span is %v, and its event %s", root, event)
	}
	names := []string{"planning_lag", "solve_duration", "plan_value", "plan_churn", "pool_size", "publisher_lag"}
	// Without a solver library there is no bound.
	if !strings.Contains(n.output(), "local search alone") {
		names = append(names, "plan_gap")
	}
	for _, name := range names {
		if !strings.Contains(metrics, "\ncastplan_"+name) {
			t.Errorf("there is no metric castplan_%s", name)
		}
	}
	password := broker.URL[strings.Index(broker.URL, "//"):strings.Index(broker.URL, "@")]
	if said := n.output(); !strings.Contains(said, `"trace_id":"`+trace) || strings.Contains(said, n.token) || strings.Contains(said, password) {
		t.Errorf("the log lacks the trace, or holds a secret:\n%s", said)
	}
}

// SIGTERM ends streams and takes no new request, but a write under way is finished.
func TestTerminationDrains(t *testing.T) {
	n := newNode(t, stores[0].make(t)).start().found(mainPlant)
	open := func(format string, args ...any) (net.Conn, *bufio.Reader) {
		conn, err := net.Dial("tcp", strings.TrimPrefix(n.url, "http://"))
		must(t, err)
		t.Cleanup(func() { conn.Close() })
		fmt.Fprintf(conn, format, args...)
		return conn, bufio.NewReader(conn)
	}
	expect := func(from *bufio.Reader, status int) io.Reader {
		t.Helper()
		response, err := http.ReadResponse(from, nil) //nolint:bodyclose // Its connection is closed.
		if must(t, err); response.StatusCode != status {
			t.Fatalf("got %s, want %d", response.Status, status)
		}
		return response.Body
	}
	body := "[" + order("last", "", 1) + "]"
	writer, answers := open("POST %s/orders HTTP/1.1\r\nHost: localhost\r\nExpect: 100-continue\r\nContent-Length: %d\r\n\r\n", under(mainPlant), len(body))
	expect(answers, http.StatusContinue)
	_, live := open("GET %s/events HTTP/1.1\r\nHost: localhost\r\nAccept: text/event-stream\r\n\r\n", under(mainPlant))
	stream := expect(live, http.StatusOK)

	n.signal(syscall.SIGTERM)
	if _, err := io.Copy(io.Discard, stream); err != nil || n.ready() {
		t.Errorf("the stream ended with %v, and ready is %v", err, n.ready())
	}
	fmt.Fprint(writer, body)
	expect(answers, http.StatusOK)
	if <-n.exited; !n.cmd.ProcessState.Success() {
		t.Fatalf("castplan ended with %v", n.cmd.ProcessState)
	}
	ask[any](n.start(), "GET", under(mainPlant)+"/orders/last", "")
}
