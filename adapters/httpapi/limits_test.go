package httpapi

import (
	"bufio"
	"encoding/json"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"strings"
	"testing"

	"golang.org/x/sync/semaphore"

	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/service"
)

func nested(levels int) string { return strings.Repeat("[", levels) + strings.Repeat("]", levels) }

func TestNestingIsBounded(t *testing.T) {
	s := newSite(t)
	plant := func(site string) string { return strings.Replace(plantJSON, `"<north>"`, site, 1) }
	s.ok("PUT", root+"/plant", plant(nested(maxNesting-1)))
	s.ok("PUT", root+"/plant", plant(`"\"`+nested(2*maxNesting)+`"`))
	utf16 := "\xff\xfe" + strings.Repeat("[\x00", maxNesting+1)
	for _, body := range []string{plant(nested(maxNesting)), byteOrderMark + " " + strings.Repeat(`{"a":`, 100_000), utf16} {
		if got := s.expect(422, "PUT", root+"/plant", body); !strings.Contains(got, "64 levels") {
			t.Errorf("got %s", got)
		}
	}
}

// The scan for depth agrees with a real parser on whatever that accepts.
func FuzzNesting(f *testing.F) {
	f.Add(`{"a":["\\",{"b":"]\"["}]}`, uint8(62))
	f.Fuzz(func(t *testing.T, inner string, levels uint8) {
		body := strings.Repeat("[", int(levels)) + inner + strings.Repeat("]", int(levels))
		got := tooDeep([]byte(body))
		if !json.Valid([]byte(body)) {
			return
		}
		depth, deepest, d := 0, 0, json.NewDecoder(strings.NewReader(body))
		d.UseNumber()
		for token, err := d.Token(); err == nil; token, err = d.Token() {
			switch token {
			case json.Delim('['), json.Delim('{'):
				depth++
			case json.Delim(']'), json.Delim('}'):
				depth--
			}
			deepest = max(deepest, depth)
		}
		if got != (deepest > maxNesting) {
			t.Errorf("%d levels, and too deep is %v", deepest, got)
		}
	})
}

// dial sends the start of a request, and then nothing.
func (s *site) dial(format string, args ...any) *bufio.Reader {
	s.t.Helper()
	conn, err := new(net.Dialer).DialContext(s.t.Context(), "tcp", s.server.Listener.Addr().String())
	must(s.t, err)
	s.t.Cleanup(func() { conn.Close() })
	_, err = fmt.Fprintf(conn, format, args...)
	must(s.t, err)
	return bufio.NewReader(conn)
}

func (s *site) expectLine(from *bufio.Reader, want string) {
	s.t.Helper()
	if line, err := from.ReadString('\n'); !strings.HasPrefix(line, want) {
		s.t.Fatalf("got %q, %v, want %q", line, err, want)
	}
}

const (
	postHead   = "POST " + root + "/orders HTTP/1.1\r\nHost: localhost\r\nContent-Length: %d\r\n\r\n["
	followHead = "GET " + root + "/events HTTP/1.1\r\nHost: localhost\r\nAccept: text/event-stream\r\n\r\n"
)

// A body that is too large is refused before it is sent. Clients that stop sending,
// or never read, hold up no write and no plan, up to the limit of subscribers.
func TestSlowClientsHoldUpNoOne(t *testing.T) {
	s := newYard(t)
	s.expectLine(s.dial(postHead, maxBodyBytes+1), "HTTP/1.1 413")
	for range 20 {
		s.dial(postHead, maxBodyBytes)
	}
	for range maxSubscribers {
		s.expectLine(s.dial(followHead), "HTTP/1.1 200")
	}
	s.expect(429, "GET", root+"/events", "", "Accept", eventStream)
	s.ok("POST", root+"/orders", "["+orderJSON("O2")+"]")
	s.ok("GET", root+"/plan?wait=2m", "")
}

// Many clients send all of a body before they read, and must still learn why it was refused.
func TestARefusalOutlastsItsBody(t *testing.T) {
	s := newYard(t)
	s.expectLine(s.dial(postHead+"%s", maxBodyBytes+1, make([]byte, maxBodyBytes)), "HTTP/1.1 413")
	s.expectLine(s.dial(strings.Replace(postHead, "/orders", "/nowhere", 1)+"%s", maxBodyBytes, make([]byte, maxBodyBytes-1)), "HTTP/1.1 404")
}

// Large uploads share a budget, which they give back. Small ones need none.
func TestUploadsShareABudget(t *testing.T) {
	s := newYard(t)
	h := paced(NewTrusted(s.service, Options{}, anonymous), semaphore.NewWeighted(freeBodyBytes))
	for _, c := range []struct{ padding, status int }{{3 * freeBodyBytes, 429}, {2*freeBodyBytes - 2, 200}, {2*freeBodyBytes - 2, 200}} {
		if w := answerOf(h, "POST", root+"/orders", "[]"+strings.Repeat(" ", c.padding)); w.Code != c.status {
			t.Errorf("%d bytes: got %d, want %d", c.padding, w.Code, c.status)
		}
	}
	if w := answerOf(paced(h, semaphore.NewWeighted(0)), "POST", root+"/orders", "[]"); w.Code != http.StatusOK {
		t.Errorf("a small body got %d", w.Code)
	}
}

// A fault that will pass tells the client to come again.
func TestPassingFaultsAskForARetry(t *testing.T) {
	a := &api{logger: slog.New(slog.DiscardHandler)}
	for kind, status := range map[error]int{events.ErrUnavailable: 503, service.ErrBusy: 429} {
		if p := a.problemOf(t.Context(), fmt.Errorf("append: %w", kind)); p.Status != status || p.GetHeaders().Get("Retry-After") == "" {
			t.Errorf("%v: got %d, %v", kind, p.Status, p.GetHeaders())
		}
	}
}
