package service

import (
	"errors"
	"fmt"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
)

// An ERP that sends its whole book again must not fill the log.
func TestARowThatChangesNothingAppendsNothing(t *testing.T) {
	r := newRig(t, Config{solve: make(gate).solve})
	parts := yard("a", "b")
	parts.Orders[0].Finishing = []string{"UT", "HT"}
	parts.Capacity = []domain.Capacity{{Date: day, Facility: "UT", Max: 3}}
	at := r.put(parts)
	parts.Orders[0].Finishing = []string{"HT", "UT"}
	if again := r.put(parts); again != at {
		t.Errorf("the same case moved the log from %d to %d", at, again)
	}
	parts.Orders[1].MaxPlates++
	parts.Inventory[0].Length++
	if r.put(parts) != at+2 || r.count(events.TypeOrderAmended) != 1 || r.count(events.TypeStockAmended) != 1 {
		t.Errorf("two amendments gave %+v", r.events()[at:])
	}
}

// A plant is refused, naming what it would orphan, unless those rows are amended with it.
func TestAPlantMayNotOrphanRows(t *testing.T) {
	r := newRig(t, Config{solve: make(gate).solve})
	parts := yard("a")
	parts.Capacity = []domain.Capacity{{Date: day, Facility: "UT", Max: 3}}
	at := r.put(parts)
	smaller := Parts{Plant: yard().Plant}
	smaller.Plant.Grades, smaller.Plant.Finishing = []string{"B"}, nil
	_, err := r.Do(t.Context(), anyone, Import(smaller))
	for _, want := range []string{`open order "a"`, `stock item "a"`, `capacity row "` + day.String() + `/UT"`} {
		if len(problemsOf(err)) != 3 || !strings.Contains(err.Error(), want) {
			t.Fatalf("got %v, want three problems and %s", err, want)
		}
	}
	if len(r.events()) != int(at) {
		t.Error("a refused plant appended events")
	}
	_, err = r.Do(t.Context(), anyone, RestoreCapacity(day, "UT"))
	must(t, err)
	smaller.Orders, smaller.Inventory = parts.Orders, parts.Inventory
	smaller.Orders[0].Grade, smaller.Inventory[0].Grade = "B", "B"
	r.put(smaller)
}

// Rows need a plant, and the refusal leaves no plant behind.
func TestAFacilityTakesItsPastRowsWithIt(t *testing.T) {
	parts := yard()
	parts.Capacity = []domain.Capacity{{Date: day, Facility: "HT", Max: 3}, {Date: day, Facility: "UT", Max: 3}}
	s := newShop(t, Config{solve: matchPairs}, parts)
	s.turn(day+1, "")
	parts.Plant.Finishing = parts.Plant.Finishing[:1]
	s.did(s.Do(t.Context(), anyone, Import(Parts{Plant: parts.Plant})))
	if rows := s.stream("main").view().Book.Capacity.Rows(); len(rows) != 1 || rows[0].Facility != "UT" {
		t.Errorf("the rows are %+v", rows)
	}
}

func TestRowsBeforeThePlantAreRefused(t *testing.T) {
	r := newRig(t, Config{})
	if _, err := r.Do(t.Context(), anyone, Import(pairs("a"))); !errors.Is(err, ErrConflict) || r.stream("main") != nil {
		t.Errorf("got %v", err)
	}
}

// A key gives the first answer for good: to racing repeats, after a restart, and
// for a write that appended nothing.
func TestIdempotencyKeys(t *testing.T) {
	r := newRig(t, Config{solve: make(gate).solve})
	at := r.put(yard("a"))
	cancel, idle := anyone, anyone
	cancel.Key, idle.Key = "cancel", "idle"
	_, err := r.Do(t.Context(), idle, Import(pairs("a")))
	must(t, err)
	repeat := func() {
		if got, err := r.Do(t.Context(), cancel, CancelOrder("a")); got != at+1 || err != nil {
			t.Errorf("the cancellation answers %d, %v; want %d", got, err, at+1)
		}
	}
	var racing sync.WaitGroup
	for range 8 {
		racing.Go(repeat)
	}
	racing.Wait()

	r = r.restart(make(gate).solve)
	repeat()
	if got, err := r.Do(t.Context(), idle, Import(pairs("a"))); got != at || err != nil || len(r.events()) != int(at)+1 {
		t.Errorf("the repeat answers %d, %v, and leaves %d events", got, err, len(r.events()))
	}
	idle.Fingerprint = "another body"
	if _, err := r.Do(t.Context(), idle, Import(pairs("b"))); !errors.Is(err, ErrConflict) {
		t.Errorf("another body got %v", err)
	}
}

// Whatever became of a failed append, the state comes to match the log unaided.
func TestAFailedAppend(t *testing.T) {
	log := &tappedLog{Log: newLog(t)}
	r := newRig(t, Config{Log: log, solve: matchPairs})
	at := r.put(yard("a"))
	r.await(at)
	for id, fault := range map[string]*atomic.Bool{"lost": &log.failBefore, "kept": &log.failAfter} {
		fault.Store(true)
		if _, err := r.Do(t.Context(), anyone, Import(pairs(id))); !errors.Is(err, errDisk) {
			t.Fatalf("%s: got %v", id, err)
		}
		r.await(events.Position(len(r.events())))
	}
	if got := r.await(Latest).Plan.Allocations; len(got) != 2 || got[1].Item != "kept" {
		t.Errorf("the plan uses %+v", got)
	}
}

// A write made for a state that another writer has changed is made again.
func TestAWriteCatchesUpWithTheLog(t *testing.T) {
	r := newRig(t, Config{solve: make(gate).solve})
	at := r.put(yard("a"))
	other := newRig(t, Config{Log: r.cfg.Log, solve: make(gate).solve})
	other.put(pairs("b"))
	if got := r.put(pairs("b", "c")); got != at+4 || len(r.caseAt(Latest).Orders) != 3 {
		t.Errorf("the log is at %d, want %d", got, at+4)
	}
}

// A subscriber that stalls holds up neither writes nor plans, and then gets every
// event once, in order.
func TestASlowSubscriberMissesNothing(t *testing.T) {
	r := newRig(t, Config{solve: matchPairs})
	positions, ended := make(chan events.Position), make(chan error)
	go func() {
		ended <- r.Follow(t.Context(), "main", 0, forever, func(records []events.Record) error {
			for _, record := range records {
				positions <- record.Position
			}
			return nil
		})
	}()
	r.put(yard("a"))
	for i := range 10 {
		ids := make([]string, 60)
		for j := range ids {
			ids[j] = fmt.Sprint(i, "-", j)
		}
		r.put(pairs(ids...))
	}
	r.await(Latest)
	for want := range events.Position(len(r.events())) {
		if got := <-positions; got != want+1 {
			t.Fatalf("got event %d, want %d", got, want+1)
		}
	}
	r.Drain()
	if err := <-ended; !errors.Is(err, ErrStopping) || r.Ready(t.Context()) == nil {
		t.Errorf("draining ended the subscription with %v", err)
	}
}
