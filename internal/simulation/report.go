package simulation

import (
	"runtime"
	"slices"
	"time"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
)

// Report is what came of a run.
type Report struct {
	// Days leaves out those on which the service was off.
	Days []Day `json:"days"`
	// Done counts the things that happened, by name.
	Done map[string]int `json:"done"`
}

// Day is the works at the end of a day.
type Day struct {
	// Number counts from 1.
	Number    int         `json:"day"`
	Date      domain.Date `json:"date"`
	Decisions int         `json:"decisions"`
	// MedianSolve is the time from a write to its plan, over the writes that gave a revision.
	MedianSolve float64 `json:"median_solve_s"`
	// Plates were produced for orders that day.
	Plates     int `json:"plates_produced"`
	OpenOrders int `json:"open_orders"`
	Stock      int `json:"stock_items"`
	Pool       int `json:"pool_size"`
	// HeapBytes is all that Go holds after a collection, the simulation's ledger included.
	HeapBytes uint64 `json:"heap_bytes"`
	PlanHash  string `json:"plan_hash"`
}

// meter gathers a day's figures.
type meter struct {
	waits     []time.Duration
	decisions int
	// pool is the pool's size as of a position.
	pool   int
	pooled events.Position
}

func (w *works) closeDay(number int, date domain.Date) {
	if w.fail(w.countPool()); w.fault != nil {
		return
	}
	m, books := &w.meter, &w.audit.ledger
	day := Day{
		Number: number + 1, Date: date, Decisions: m.decisions, Plates: books.credited, Pool: m.pool,
		OpenOrders: len(w.audit.open.Orders), Stock: len(books.yard), HeapBytes: liveHeap(), PlanHash: w.plan.PlanHash,
	}
	if slices.Sort(m.waits); len(m.waits) > 0 {
		day.MedianSolve = m.waits[len(m.waits)/2].Seconds()
	}
	m.waits, m.decisions, books.credited = nil, 0, 0
	w.report.Days = append(w.report.Days, day)
	if w.Progress != nil {
		w.Progress(day)
	}
}

// countPool goes to the store, since the pool's changes are never published.
func (w *works) countPool() error {
	for record, err := range events.Scan(w.ctx, w.Service.Log, events.Query{
		Plant: plantID, After: w.meter.pooled, Types: []events.Type{events.TypePlanRevised, events.TypePlanConfirmed}, Annexes: true,
	}) {
		if err != nil {
			return err
		}
		e, err := record.Decode()
		if err != nil {
			return err
		}
		change := events.DecisionOf(e.Payload).Pool
		w.meter.pool, w.meter.pooled = w.meter.pool+len(change.Added)-len(change.Evicted), e.Position
	}
	return nil
}

func liveHeap() uint64 {
	// The second collection frees what the first left in the pools of buffers.
	runtime.GC()
	runtime.GC()
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return stats.HeapAlloc
}
