package bench

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/internal/synthetic"
)

const plantID = "main"

// ChangesFile holds a case's day of requests.
const ChangesFile = "changes.jsonl"

// ReadChanges gives a case folder's requests.
func ReadChanges(dir string) (changes []synthetic.Request, err error) {
	path := filepath.Join(dir, ChangesFile)
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	for i, line := range bytes.Split(data, []byte("\n")) {
		if len(bytes.TrimSpace(line)) == 0 {
			continue
		}
		var change synthetic.Request
		if json.Unmarshal(line, &change) != nil || change.Method == "" || len(change.Path) == 0 || change.Path[0] != '/' {
			return nil, domain.Problems{{File: path, Row: i + 1, Message: `must be an object with a "method", and a "path" that starts with /`}}
		}
		changes = append(changes, change)
	}
	return changes, nil
}

// Traffic sends requests to a service one at a time, and times them.
type Traffic struct {
	// URL is the service's. It may change between calls, as after a restart.
	URL string
	// Case and Plan are the last that the service gave.
	Case *domain.Case
	Plan *domain.Plan

	revision int
	waits    []Duration
	// untouched has the share of order slabs that each revision left alone.
	untouched []float64
}

func (t *Traffic) send(ctx context.Context, method, path string, body any) ([]byte, error) {
	var sent bytes.Buffer
	if body != nil {
		if err := json.NewEncoder(&sent).Encode(body); err != nil {
			return nil, err
		}
	}
	request, err := http.NewRequestWithContext(ctx, method, t.URL+"/v1/plants/"+plantID+path, &sent)
	if err != nil {
		return nil, err
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	answer, err := io.ReadAll(response.Body)
	if err == nil && response.StatusCode != http.StatusOK {
		err = fmt.Errorf("%s %s answered %s: %.300s", method, path, response.Status, bytes.TrimSpace(answer))
	}
	return answer, err
}

func (t *Traffic) call(ctx context.Context, method, path string, body, result any) error {
	answer, err := t.send(ctx, method, path, body)
	if err != nil {
		return err
	}
	return json.Unmarshal(answer, result)
}

// Import sends a whole case, and waits for its first plan.
func (t *Traffic) Import(ctx context.Context, c *domain.Case) error {
	parts := map[string]any{"plant": c.Plant, "policy": c.Policy, "orders": c.Orders, "inventory": c.Inventory, "capacity": c.Capacity, "bans": c.Bans}
	_, err := t.write(ctx, synthetic.Request{Method: http.MethodPost, Path: "/import", Body: parts})
	return err
}

// Change sends one change, and waits for the plan that takes it in.
func (t *Traffic) Change(ctx context.Context, change synthetic.Request) error {
	before, revision := t.Plan, t.revision
	wait, err := t.write(ctx, change)
	if err != nil {
		return err
	}
	t.waits = append(t.waits, wait)
	// A change that only confirms the plan would flatter the share.
	if t.revision > revision {
		moves := domain.Compare(before, t.Plan)
		t.untouched = append(t.untouched, moves.Share())
	}
	return nil
}

// write gives the time until the last byte of the plan has come. It then checks the plan.
func (t *Traffic) write(ctx context.Context, change synthetic.Request) (Duration, error) {
	began := time.Now()
	var written struct{ Position events.Position }
	if err := t.call(ctx, change.Method, change.Path, change.Body, &written); err != nil {
		return 0, err
	}
	answer, err := t.send(ctx, http.MethodGet, fmt.Sprintf("/plan?includes=%d&wait=5m", written.Position), nil)
	if err != nil {
		return 0, err
	}
	wait := Duration(time.Since(began))

	var planned struct {
		domain.Plan
		Revision int             `json:"revision"`
		BasedOn  events.Position `json:"based_on"`
	}
	if err := json.Unmarshal(answer, &planned); err != nil {
		return 0, err
	}
	t.Case, t.Plan, t.revision = &domain.Case{}, &planned.Plan, planned.Revision
	if err := t.call(ctx, http.MethodGet, fmt.Sprint("/case?at=", planned.BasedOn), nil, t.Case); err != nil {
		return 0, err
	}
	if faults := domain.Check(t.Case, t.Plan).Faults; len(faults) > 0 {
		return 0, fmt.Errorf("revision %d breaks a rule: %v", t.revision, faults[0])
	}
	return wait, nil
}

// Revised sums up the changes, beside the value of a fresh solve of the last case.
func (t *Traffic) Revised(c *Case, fresh float64) Revised {
	r := Revised{Case: c, Changes: len(t.waits), Revisions: len(t.untouched), Waits: waitsOf(t.waits), Value: t.Plan.Metrics.Value, Fresh: fresh}
	if shares := slices.Sorted(slices.Values(t.untouched)); len(shares) > 0 {
		r.Untouched = &shares[len(shares)/10]
	}
	if fresh > 0 {
		r.Ratio = new(r.Value / fresh)
	}
	return r
}

// Quote asks when each order could be made, with no id and no due date.
func (t *Traffic) Quote(ctx context.Context, c *Case, orders []domain.Order) (*Quoted, error) {
	q := &Quoted{Case: c, Quotes: len(orders)}
	var waits []Duration
	for _, o := range orders {
		var quote struct{ Firm bool }
		began := time.Now()
		if err := t.call(ctx, http.MethodPost, "/quotes", map[string]any{
			"grade": o.Grade, "thickness_mm": o.Thickness, "width_mm": o.Width, "length_mm": o.Length,
			"min_plates": max(o.MinPlates, 1), "max_plates": max(o.MaxPlates, 1), "finishing": o.Finishing, "mills": o.Mills,
		}, &quote); err != nil {
			return nil, err
		}
		if waits = append(waits, Duration(time.Since(began))); quote.Firm {
			q.Firm++
		}
	}
	q.Waits = waitsOf(waits)
	return q, nil
}

// waitsOf goes by nearest rank: each figure is a wait that was measured.
func waitsOf(waits []Duration) Waits {
	if len(waits) == 0 {
		return Waits{}
	}
	sorted := slices.Sorted(slices.Values(waits))
	rank := func(percent int) Duration { return sorted[(len(sorted)*percent+99)/100-1] }
	return Waits{Median: rank(50), P95: rank(95), Longest: rank(100)}
}
