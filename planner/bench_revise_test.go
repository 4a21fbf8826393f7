package planner_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/internal/synthetic"
	"github.com/castplan/castplan/planner"
)

// afterChange gives a copy of a case with a change made.
func afterChange(c *domain.Case, change synthetic.Change) *domain.Case {
	d := *c
	d.Orders = merged(c.Orders, change.Orders, change.CancelOrder, func(o domain.Order) string { return o.ID })
	d.Inventory = merged(c.Inventory, change.Inventory, change.RemoveItem, func(s domain.StockItem) string { return s.ID })
	d.Capacity = merged(c.Capacity, change.Capacity, "", func(row domain.Capacity) string { return row.Date.String() + row.Facility })
	return &d
}

func merged[T any](rows, more []T, gone string, id func(T) string) []T {
	rows = slices.DeleteFunc(slices.Clone(rows), func(row T) bool { return id(row) == gone })
	for _, row := range more {
		if at := slices.IndexFunc(rows, func(old T) bool { return id(old) == id(row) }); at >= 0 {
			rows[at] = row
		} else {
			rows = append(rows, row)
		}
	}
	return rows
}

// history is a synthetic works, its first plan and a run of changes.
type history struct {
	c       *domain.Case
	first   *planner.Result
	changes []synthetic.Change
	o       planner.Options
}

func newHistory(tb testing.TB, spec synthetic.Spec, effort int) history {
	tb.Helper()
	h := history{o: planner.Options{Solver: openSolver(tb)}}
	h.c, h.changes = synthetic.Generate(spec)
	h.first = mustPlan(tb, h.c, planner.Options{Solver: h.o.Solver, Effort: effort})
	return h
}

// replay revises for one change after another, and shows visit each revision.
func (h history) replay(tb testing.TB, visit func(c *domain.Case, last planner.Previous, o planner.Options, next *planner.Result)) {
	tb.Helper()
	c, last := h.c, h.first
	for i, change := range h.changes {
		now, o := afterChange(c, change), h.o
		o.Seed = uint64(i)
		next := mustRevise(tb, c, now, last, o)
		visit(now, previous(c, last), o, next)
		c, last = now, next
	}
}

// BenchmarkMoveCost gives the trade-off between value and churn in docs/method.md.
func BenchmarkMoveCost(b *testing.B) {
	for _, days := range []int{1, 3} {
		b.Run(fmt.Sprint("days=", days), func(b *testing.B) {
			h := newHistory(b, synthetic.Spec{Orders: 3000, Days: days, Changes: 100, Seed: 11}, 600)
			for _, cost := range []float64{0, 0.5, 1, 2, 4} {
				b.Run(fmt.Sprint("cost=", cost), func(b *testing.B) {
					h.c.Policy.MoveCost = &cost
					for b.Loop() {
						var shares []float64
						value, moved := 0.0, 0
						h.replay(b, func(_ *domain.Case, last planner.Previous, _ planner.Options, next *planner.Result) {
							moves := domain.Compare(last.Plan, next.Plan)
							value, moved, shares = next.Plan.Metrics.Value, moved+moves.OrderSlabs-moves.Untouched, append(shares, moves.Share())
						})
						slices.Sort(shares)
						b.ReportMetric(value, "value")
						b.ReportMetric(float64(moved)/float64(len(shares)), "moved/revision")
						b.ReportMetric(100*shares[len(shares)/10], "p10-untouched-%")
					}
				})
			}
		})
	}
}

// BenchmarkWarmStart times column generation from the pool and the last plan against that
// from nothing, on the same scopes, to within several gaps of the same LP objective.
func BenchmarkWarmStart(b *testing.B) {
	h := newHistory(b, synthetic.Spec{Orders: 3800, Changes: 60, Seed: 11}, 300)
	gaps, began := []float64{1e-2, 1e-3, 1e-4}, time.Now()
	warm, cold := make([]time.Duration, len(gaps)), make([]time.Duration, len(gaps))
	for b.Loop() {
		h.replay(b, func(c *domain.Case, last planner.Previous, o planner.Options, _ *planner.Result) {
			for i, gap := range gaps {
				w, k, err := planner.TimeStarts(b.Context(), c, last, o, gap, func() time.Duration { return time.Since(began) })
				if err != nil {
					b.Fatal(err)
				}
				warm[i], cold[i] = warm[i]+w, cold[i]+k
			}
		})
	}
	for i, gap := range gaps {
		b.ReportMetric(cold[i].Seconds()/warm[i].Seconds(), fmt.Sprintf("cold/warm@%g%%", 100*gap))
	}
}
