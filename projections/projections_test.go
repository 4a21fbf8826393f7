package projections

import (
	"reflect"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
)

func anyInput(t *rapid.T) events.Payload {
	id := rapid.SampledFrom([]string{"a", "b", "c"}).Draw(t, "id")
	n := rapid.IntRange(1, 3).Draw(t, "n")
	return rapid.SampledFrom([]events.Payload{
		&events.OrderPlaced{Order: domain.Order{ID: id, MaxPlates: n}}, &events.OrderCancelled{ID: id},
		&events.StockAdded{StockItem: domain.StockItem{ID: id}}, &events.StockRemoved{ID: id},
		&events.CapacityChanged{Capacity: domain.Capacity{Date: domain.Date(n), Facility: id}},
		&events.CapacityRestored{Date: domain.Date(n), Facility: id},
		&events.ClockSet{Clock: domain.Clock{Date: domain.Date(n)}},
	}).Draw(t, "input")
}

// However inputs and decisions interleave, Basis is the book as of based_on, the
// pool is the last decision's, and Includes counts only inputs.
func TestStateKeepsWhatTheLastDecisionWasMadeFor(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var (
			s       State
			log     []events.Payload
			basedOn = 1
			pool    []domain.Pattern
		)
		add := func(p events.Payload) {
			log = append(log, p)
			s.Apply(events.Event{Envelope: events.Envelope{Position: events.Position(len(log)), Type: p.Type()}, Payload: p})
		}
		add(&events.PlantSet{})
		for range rapid.IntRange(1, 10).Draw(t, "decisions") {
			for _, p := range rapid.SliceOfN(rapid.Custom(anyInput), 0, 6).Draw(t, "inputs") {
				add(p)
			}
			basedOn = rapid.IntRange(basedOn, len(log)).Draw(t, "based on")
			next := rapid.SliceOfDistinct(rapid.SampledFrom([]domain.Pattern{"w", "x", "y", "z"}), rapid.ID).Draw(t, "pool")
			slices.Sort(next)
			add(&events.PlanConfirmed{Decision: events.Decision{BasedOn: events.Position(basedOn), Pool: events.DiffPools(pool, next)}})
			pool = next

			var want Book
			for _, p := range log[:basedOn] {
				want.Apply(p)
			}
			if !reflect.DeepEqual(s.Basis.Case(), want.Case()) || !slices.Equal(s.Pool.Patterns(), pool) {
				t.Fatalf("basis %+v and pool %q, want %+v and %q", s.Basis.Case(), s.Pool.Patterns(), want.Case(), pool)
			}
			caughtUp := !slices.ContainsFunc(log[basedOn:], func(p events.Payload) bool { return !p.Type().IsDecision() })
			if !s.Includes(events.Position(basedOn)) || s.Includes(events.Position(len(log))) != caughtUp {
				t.Fatalf("Includes is wrong with %d events and based_on %d", len(log), basedOn)
			}
		}
	})
}

// The planner gets rows by id, whatever their history, and the day in force.
func TestCaseDoesNotDependOnHistory(t *testing.T) {
	var b Book
	for _, p := range []events.Payload{
		&events.PlantSet{}, &events.ClockSet{Clock: domain.Clock{Date: 9}},
		&events.OrderPlaced{Order: domain.Order{ID: "c"}}, &events.OrderPlaced{Order: domain.Order{ID: "b"}},
		&events.OrderPlaced{Order: domain.Order{ID: "a"}}, &events.OrderCancelled{ID: "b"},
		&events.OrderAmended{Order: domain.Order{ID: "c", MaxPlates: 2}},
	} {
		b.Apply(p)
	}
	if c := b.Case(); !reflect.DeepEqual(c.Orders, []domain.Order{{ID: "a"}, {ID: "c", MaxPlates: 2}}) || c.Policy.Date != 9 {
		t.Errorf("the case is %+v", c)
	}
	b.Apply(&events.PolicySet{Policy: domain.Policy{Date: 5}})
	if date := b.Case().Policy.Date; date != 5 {
		t.Errorf("the date is %d, want the policy's", date)
	}
}

// A missed delta must not pass for a plan.
func TestAssembleChecksTheHash(t *testing.T) {
	var p Plan
	p.apply(&events.PlanRevised{Decision: events.Decision{Revision: 2, PlanHash: "of another plan"}})
	if _, err := p.Assemble(); err == nil {
		t.Error("a plan with the wrong hash was assembled")
	}
}
