package service

import (
	"bytes"
	"context"
	"log/slog"
	"path/filepath"
	"sync"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/castplan/castplan/adapters/sqlite"
	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/internal/testpg"
	"github.com/castplan/castplan/planner"
	"github.com/castplan/castplan/projections"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(testpg.Main{M: m}) }

const (
	// forever only stops a broken test from hanging.
	forever = 2 * time.Minute
	day     = domain.Date(739_985)
)

var anyone = Request{Plant: "main", Actor: "test"}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// rig is a service on a store of its own.
type rig struct {
	*Service
	t      *testing.T
	logged lockedBuffer
}

type lockedBuffer struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (b *lockedBuffer) Write(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.Write(p)
}

func (b *lockedBuffer) String() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.String()
}

func openLog(t *testing.T, path string) events.Log {
	t.Helper()
	log, err := sqlite.Open(t.Context(), path)
	must(t, err)
	t.Cleanup(func() { must(t, log.Close()) })
	return log
}

func newLog(t *testing.T) events.Log { return openLog(t, filepath.Join(t.TempDir(), "log.db")) }

func newRig(t *testing.T, cfg Config) *rig {
	t.Helper()
	r := &rig{t: t}
	if cfg.Log == nil {
		cfg.Log = newLog(t)
	}
	if cfg.pace == (pace{}) {
		cfg.pace = pace{time.Millisecond, 5 * time.Millisecond, time.Millisecond, 4 * time.Millisecond, 5 * time.Millisecond}
	}
	if cfg.rhythm == (rhythm{}) {
		cfg.rhythm = rhythm{poll: 20 * time.Millisecond, beat: 200 * time.Millisecond, life: forever}
	}
	cfg.Logger = slog.New(slog.NewTextHandler(&r.logged, nil))
	var err error
	r.Service, err = Open(t.Context(), cfg)
	must(t, err)
	t.Cleanup(func() { must(t, r.Close()) })
	return r
}

// restart gives a new service on the same log.
func (r *rig) restart(solve solveFunc) *rig {
	must(r.t, r.Close())
	cfg := r.cfg
	cfg.solve = solve
	return newRig(r.t, cfg)
}

func (r *rig) put(parts Parts) events.Position {
	r.t.Helper()
	p, err := r.Do(r.t.Context(), anyone, Import(parts))
	must(r.t, err)
	return p
}

func (r *rig) await(p events.Position) Planned {
	r.t.Helper()
	planned, err := r.AwaitPlan(r.t.Context(), "main", p, forever)
	must(r.t, err)
	return planned
}

func (r *rig) events() (all []events.Event) {
	r.t.Helper()
	for record, err := range events.Scan(r.t.Context(), r.cfg.Log, events.Query{Plant: "main"}) {
		must(r.t, err)
		e, err := record.Decode()
		must(r.t, err)
		all = append(all, e)
	}
	return all
}

func (r *rig) count(kind events.Type) (n int) {
	for _, e := range r.events() {
		if e.Type == kind {
			n++
		}
	}
	return n
}

func (r *rig) caseAt(at events.Position) (c *domain.Case) {
	r.t.Helper()
	_, err := r.ViewBook(r.t.Context(), "main", at, func(b *projections.Book) { c = b.Case() })
	must(r.t, err)
	return c
}

// yard is a plant that plans from stock alone, with the pairs of the given ids.
func yard(ids ...string) Parts {
	parts := pairs(ids...)
	parts.Plant = &domain.Plant{
		Grades: []string{"A", "B"}, Finishing: []domain.FinishingLine{{ID: "UT", TonnesPerDay: 9}, {ID: "HT", TonnesPerDay: 9}},
		Cutting: domain.Cutting{MaxPlates: 4, MaxOrders: 4, MaxAbreast: 1},
	}
	parts.Policy = &domain.Policy{Date: day}
	return parts
}

// pairs are orders of one plate, each with a stock plate of its id and size.
func pairs(ids ...string) (parts Parts) {
	for _, id := range ids {
		parts.Orders = append(parts.Orders, domain.Order{
			ID: id, Grade: "A", Thickness: 20_000, Width: 2000, Length: 8000, MinPlates: 1, MaxPlates: 1, DueDate: day, Priority: 1,
		})
		parts.Inventory = append(parts.Inventory, domain.StockItem{
			ID: id, Kind: domain.StockPlate, Grade: "A", Thickness: 20_000, Width: 2000, Length: 8000,
		})
	}
	return parts
}

// matchPairs is a planner that gives each order the plate of its id.
func matchPairs(_ context.Context, _ events.Mode, c *domain.Case, previous planner.Previous, o planner.Options) (*planner.Result, error) {
	result := &planner.Result{Plan: &domain.Plan{Format: domain.PlanFormat}, Serial: previous.Serial + len(c.Orders), Effort: o.Effort}
	for _, order := range c.Orders {
		result.Pool = append(result.Pool, domain.Pattern("s"+order.ID))
		for _, item := range c.Inventory {
			if item.ID == order.ID {
				result.Plan.Allocations = append(result.Plan.Allocations, domain.Allocation{Item: item.ID, Date: c.Policy.Date, MotherPlate: &domain.MotherPlate{
					Thickness: item.Thickness, Width: item.Width, Length: item.Length, Plates: []domain.OrderPlate{{Order: order.ID}},
				}})
			}
		}
	}
	return result, nil
}

// call is a solve that waits to be let through.
type call struct {
	mode     events.Mode
	c        *domain.Case
	previous planner.Previous
	options  planner.Options
	finish   func()
}

// gate holds each solve until the test finishes it. Like the planner, it answers
// an interrupt with a legal plan.
type gate chan call

func (g gate) solve(ctx context.Context, mode events.Mode, c *domain.Case, previous planner.Previous, o planner.Options) (*planner.Result, error) {
	held, finish := context.WithCancel(ctx)
	defer finish()
	select {
	case g <- call{mode, c, previous, o, finish}:
		<-held.Done()
	case <-ctx.Done():
	}
	return matchPairs(ctx, mode, c, previous, o)
}

func (g gate) next(t *testing.T) call {
	t.Helper()
	select {
	case c := <-g:
		return c
	case <-time.After(forever):
		t.Fatal("no solve began")
		return call{}
	}
}
