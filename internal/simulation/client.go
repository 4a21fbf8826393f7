package simulation

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"time"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
)

const (
	plantID = "main"
	root    = "http://localhost/v1/plants/" + plantID
)

type planAnswer struct {
	domain.Plan
	Released domain.Plan     `json:"released"`
	Revision int             `json:"revision"`
	BasedOn  events.Position `json:"based_on"`
	PlanHash string          `json:"plan_hash"`
}

// send gives the answer's status, and decodes a good answer into result.
func (w *works) send(method, path string, body, result any) (status int, text string) {
	if w.fail(w.ctx.Err()); w.fault != nil {
		return 0, ""
	}
	var sent bytes.Buffer
	if body != nil {
		w.fail(json.NewEncoder(&sent).Encode(body))
	}
	answer := httptest.NewRecorder()
	w.routes.ServeHTTP(answer, httptest.NewRequestWithContext(w.ctx, method, root+path, &sent))
	if answer.Code == http.StatusOK {
		w.fail(json.Unmarshal(answer.Body.Bytes(), result))
		return answer.Code, ""
	}
	return answer.Code, strings.TrimSpace(answer.Body.String())
}

func (w *works) get(path string, result any) {
	if status, text := w.send(http.MethodGet, path, nil, result); status != http.StatusOK {
		w.fail(fmt.Errorf("GET %s answered %d: %s", path, status, text))
	}
}

// post sends a write, and notes its effect for the ledger. One made from a plan that is
// out of date may be refused.
func (w *works) post(name, method, path string, body any, does effect) bool {
	var written struct{ Position events.Position }
	switch status, text := w.send(method, path, body, &written); {
	case w.behind && (status == http.StatusConflict || status == http.StatusNotFound):
		return false
	case status != http.StatusOK:
		w.fail(fmt.Errorf("%s: %s %s answered %d: %s", name, method, path, status, text))
		return false
	}
	if does != nil {
		w.audit.entries = append(w.audit.entries, entry{at: written.Position, does: does})
	}
	w.behind = true
	w.report.Done[name]++
	return true
}

// write is post, and then the wait for its plan.
func (w *works) write(name, method, path string, body any, does effect) bool {
	began, alone, revision := time.Now(), !w.behind, w.plan.Revision
	done := w.post(name, method, path, body, does)
	if w.Hurried && w.chance(0.5) {
		// Long enough, now and then, for the next write to find a solve under way.
		time.Sleep(time.Duration(w.IntN(30)) * time.Millisecond)
		return done
	}
	w.awaitPlan()
	if alone && w.plan.Revision > revision {
		w.meter.waits = append(w.meter.waits, time.Since(began))
	}
	w.follow()
	if w.fault != nil && done {
		w.fault = fmt.Errorf("%w (after %s: %s %s)", w.fault, name, method, path)
	}
	return done
}

// settle waits for the plan, and audits the log up to it.
func (w *works) settle() {
	w.awaitPlan()
	w.follow()
}

// awaitPlan asks again and again, so that a solve which fails ends the run at once.
func (w *works) awaitPlan() {
	for w.fault == nil {
		var plan planAnswer
		status, text := w.send(http.MethodGet, "/plan?wait=2s", nil, &plan)
		w.fail(w.errors.first())
		switch status {
		case http.StatusOK:
			w.plan = plan
			return
		case http.StatusGatewayTimeout:
		default:
			w.fail(fmt.Errorf("GET /plan answered %d: %s", status, text))
		}
	}
}

// follow reads the log until a decision has taken in all of it: a decision may bring
// releases with it, and those another decision.
func (w *works) follow() {
	for w.fault == nil {
		var page struct {
			Items []json.RawMessage
			Next  string
		}
		w.get(fmt.Sprint("/events?after=", w.audit.position), &page)
		for _, item := range page.Items {
			w.hear(item)
		}
		switch {
		case page.Next != "":
		case w.audit.lastInput > w.plan.BasedOn:
			w.awaitPlan()
		default:
			w.fail(w.audit.agrees(&w.plan))
			w.behind = false
			return
		}
	}
}

func (w *works) hear(item []byte) {
	e, err := (&events.Record{Bytes: item}).Decode()
	if w.fail(err); w.fault != nil {
		return
	}
	var open domain.Case
	if d := events.DecisionOf(e.Payload); d != nil {
		w.get(fmt.Sprint("/case?at=", d.BasedOn), &open)
		w.meter.decisions++
		w.report.Done["rush orders dropped"] += len(d.Flags.DroppedRush)
		w.report.Done["pins repaired"] += len(d.Flags.RepairedPins)
	}
	if released, ok := e.Payload.(*events.CastReleased); ok && released.Frozen {
		w.report.Done["frozen"]++
	}
	if w.fault != nil {
		return
	}
	if err := w.audit.hear(&e, &open); err != nil {
		w.fail(fmt.Errorf("event %d, %s: %w", e.Position, e.Type, err))
	}
}

// errorLog keeps the first error that the service logs.
type errorLog struct {
	mu  sync.Mutex
	err error
}

func (l *errorLog) logger() *slog.Logger {
	return slog.New(slog.NewTextHandler(l, &slog.HandlerOptions{Level: slog.LevelError}))
}

func (l *errorLog) Write(line []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	// Work that a restart cuts short is no fault.
	if l.err == nil && !bytes.Contains(line, []byte(context.Canceled.Error())) {
		l.err = errors.New("the service logged " + strings.TrimSpace(string(line)))
	}
	return len(line), nil
}

func (l *errorLog) first() error {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.err
}
