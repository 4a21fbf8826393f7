// Package logtest is the contract of events.Store as tests, for every store to run.
package logtest

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"sync"
	"testing"

	"pgregory.net/rapid"

	"github.com/castplan/castplan/events"
)

// Store makes an empty store, and gives a function that opens it. Each call of
// that function gives a log of its own, which is closed when the test ends.
type Store func(t *testing.T) (open func() events.Store)

// Run holds a kind of store to the contract.
func Run(t *testing.T, store Store) {
	for name, test := range map[string]func(*testing.T, func() events.Store){
		"AgreesWithAList":     agreesWithAList,
		"AppendsAllOrNothing": appendsAllOrNothing,
		"KeepsReceipts":       keepsReceipts,
		"KeepsCheckpoints":    keepsCheckpoints,
		"KeepsTokens":         keepsTokens,
		"KeepsSnapshots":      keepsSnapshots,
		"FencesOldHolders":    fencesOldHolders,
		"GivesALeaseOnce":     givesALeaseOnce,
		"OpensTogether":       opensTogether,
		"TakesTurns":          takesTurns,
		"RacingWriters":       racingWriters,
		"PagesLargeRecords":   pagesLargeRecords,
	} {
		t.Run(name, func(t *testing.T) { test(t, store(t)) })
	}
}

func must(t rapid.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func scan(t rapid.TB, tt *testing.T, log events.Store, q events.Query) (all []events.Record) {
	t.Helper()
	for r, err := range events.Scan(tt.Context(), log, q) {
		must(t, err)
		all = append(all, *r)
	}
	return all
}

func record(p events.Position) events.Record {
	return events.Record{Position: p, Type: events.TypeClockSet, Bytes: fmt.Append(nil, p), Hash: fmt.Sprint("h", p)}
}

// Any appends and any query give what a list in memory gives, byte for byte,
// through another connection, whatever text names the plant.
func agreesWithAList(t *testing.T, open func() events.Store) {
	writer, reader := open(), open()
	kept := map[string][]events.Record{}
	plants := []string{"main", "Main", "it's; --", "%", "Дуйсбург/2"}
	types := rapid.SampledFrom([]events.Type{events.TypeOrderPlaced, events.TypePlanRevised, events.TypeClockSet})
	rapid.Check(t, func(rt *rapid.T) {
		plant := rapid.SampledFrom(plants).Draw(rt, "plant")
		b := events.Batch{Plant: plant, After: events.Position(len(kept[plant]))}
		for i := range events.Position(rapid.IntRange(1, 4).Draw(rt, "records")) {
			r := record(b.After + i + 1)
			r.Type, r.Bytes = types.Draw(rt, "type"), rapid.SliceOfN(rapid.Byte(), 1, 40).Draw(rt, "bytes")
			if rapid.Bool().Draw(rt, "annexed") {
				r.Annex = rapid.SliceOfN(rapid.Byte(), 1, 40).Draw(rt, "annex")
			}
			b.Records = append(b.Records, r)
		}
		must(rt, writer.Append(t.Context(), b))
		kept[plant] = append(kept[plant], b.Records...)

		position := rapid.Map(rapid.IntRange(0, len(kept[plant])+1), func(n int) events.Position { return events.Position(n) })
		q := events.Query{
			Plant: plant, After: position.Draw(rt, "after"), Through: position.Draw(rt, "through"),
			Limit: rapid.IntRange(0, 9).Draw(rt, "limit"), Annexes: rapid.Bool().Draw(rt, "annexes"),
		}
		if rapid.Bool().Draw(rt, "typed") {
			q.Types = rapid.SliceOfN(types, 1, 2).Draw(rt, "types")
		}
		if got, want := scan(rt, t, reader, q), selected(kept[plant], q); !reflect.DeepEqual(got, want) {
			rt.Fatalf("read %v, want %v", got, want)
		}
		if page, _ := reader.Read(t.Context(), q); q.Limit > 0 && len(page) > q.Limit {
			rt.Fatalf("read %d records with a limit of %d", len(page), q.Limit)
		}
	})
	listed, err := reader.Plants(t.Context())
	must(t, errors.Join(err, reader.Ping(t.Context())))
	if len(listed) != len(kept) || !slices.IsSorted(listed) {
		t.Errorf("plants are %q, want the %d written, sorted", listed, len(kept))
	}
	heads, err := reader.Heads(t.Context())
	must(t, err)
	for i, plant := range listed {
		last := kept[plant][len(kept[plant])-1]
		want := events.Head{Plant: plant, Position: last.Position, Hash: last.Hash}
		if got, err := reader.Head(t.Context(), plant); err != nil || got != want || heads[i] != want {
			t.Errorf("the head is %v and %v, %v; want %v", got, heads[i], err, want)
		}
	}
}

func selected(all []events.Record, q events.Query) (want []events.Record) {
	for _, r := range all {
		if r.Position > q.After && (q.Through == 0 || r.Position <= q.Through) && (q.Types == nil || slices.Contains(q.Types, r.Type)) {
			if !q.Annexes {
				r.Annex = nil
			}
			want = append(want, r)
		}
	}
	return want
}

// A refused batch leaves neither a record nor its receipt.
func appendsAllOrNothing(t *testing.T, open func() events.Store) {
	log, fresh := open(), []events.Receipt{{Key: "fresh"}}
	must(t, log.Append(t.Context(), events.Batch{Plant: "p", Records: []events.Record{record(1)}, Receipts: []events.Receipt{{Key: "taken"}}}))
	for name, b := range map[string]events.Batch{
		"stale":         {After: 0, Records: []events.Record{record(1)}, Receipts: fresh},
		"ahead":         {After: 2, Records: []events.Record{record(3)}, Receipts: fresh},
		"gap inside":    {After: 1, Records: []events.Record{record(2), record(4)}, Receipts: fresh},
		"stale receipt": {After: 0, Receipts: fresh},
		"key taken":     {After: 1, Records: []events.Record{record(2)}, Receipts: []events.Receipt{fresh[0], {Key: "taken"}}},
		"key twice":     {After: 1, Records: []events.Record{record(2)}, Receipts: []events.Receipt{fresh[0], fresh[0]}},
		"another log":   {After: 1, AfterHash: "other", Records: []events.Record{record(2)}, Receipts: fresh},
	} {
		b.Plant = "p"
		if err := log.Append(t.Context(), b); !errors.Is(err, events.ErrConflict) {
			t.Errorf("%s: got %v, want a conflict", name, err)
		}
		receipt, err := log.Receipt(t.Context(), "p", "fresh")
		must(t, err)
		if n := len(scan(t, t, log, events.Query{Plant: "p"})); n != 1 || receipt != nil {
			t.Fatalf("%s left %d records and the receipt %v", name, n, receipt)
		}
	}
}

// A receipt needs no records, outlives its connection, and belongs to one plant.
func keepsReceipts(t *testing.T, open func() events.Store) {
	want := events.Receipt{Key: "k'1", Fingerprint: "f\x00\xff", Position: 7}
	must(t, open().Append(t.Context(), events.Batch{Plant: "p", Receipts: []events.Receipt{{Key: "z"}, want, {Key: "Z"}}}))
	log := open()
	got, err := log.Receipt(t.Context(), "p", want.Key)
	must(t, err)
	other, err := log.Receipt(t.Context(), "q", want.Key)
	must(t, err)
	if got == nil || *got != want || other != nil {
		t.Errorf("got %v and, for another plant, %v", got, other)
	}
	if page, err := log.Receipts(t.Context(), "p", "Z"); err != nil || !slices.Equal(page, []events.Receipt{want, {Key: "z"}}) {
		t.Errorf("after Z come %v, %v", page, err)
	}
}

// Writers on separate connections leave no gap and lose no acknowledged event.
func racingWriters(t *testing.T, open func() events.Store) {
	const writers, each = 4, 10
	var group sync.WaitGroup
	for _, log := range []events.Store{open(), open(), open(), open()} {
		group.Go(func() {
			for last, done := events.Position(0), 0; done < each; last++ {
				switch err := log.Append(t.Context(), events.Batch{Plant: "p", After: last, Records: []events.Record{record(last + 1)}}); {
				case err == nil:
					done++
				case !errors.Is(err, events.ErrConflict):
					t.Error(err)
					return
				}
			}
		})
	}
	group.Wait()
	all := scan(t, t, open(), events.Query{Plant: "p"})
	if len(all) != writers*each || all[len(all)-1].Position != writers*each {
		t.Errorf("the log has %d records, want positions 1 to %d", len(all), writers*each)
	}
}

// Writers that read the head in their turn never conflict, and one that gives up
// frees the turn.
func takesTurns(t *testing.T, open func() events.Store) {
	const each = 10
	var group sync.WaitGroup
	givenUp := errors.New("given up")
	for _, log := range []events.Store{open(), open(), open()} {
		group.Go(func() {
			for range each {
				refused := log.AppendInTurn(t.Context(), "p", func() (events.Batch, error) { return events.Batch{}, givenUp })
				err := log.AppendInTurn(t.Context(), "p", func() (events.Batch, error) {
					head, err := log.Head(t.Context(), "p")
					return events.Batch{Plant: "p", After: head.Position, Records: []events.Record{record(head.Position + 1)}}, err
				})
				if err != nil || !errors.Is(refused, givenUp) {
					t.Errorf("got %v, and %v on giving up", err, refused)
				}
			}
		})
	}
	group.Wait()
	if n := len(scan(t, t, open(), events.Query{Plant: "p"})); n != 3*each {
		t.Errorf("the log has %d records", n)
	}
}

// Processes that start together on an empty store all find it migrated.
func opensTogether(t *testing.T, open func() events.Store) {
	var group sync.WaitGroup
	for i := range 4 {
		group.Go(func() {
			if err := open().SaveSnapshot(t.Context(), fmt.Sprint(i), 1, []byte("?")); err != nil {
				t.Error(err)
			}
		})
	}
	group.Wait()
	if plants, err := open().Plants(t.Context()); err != nil || !slices.Equal(plants, []string{"0", "1", "2", "3"}) {
		t.Errorf("the plants are %v, %v", plants, err)
	}
}

// A record larger than any page is still read.
func pagesLargeRecords(t *testing.T, open func() events.Store) {
	log, records := open(), []events.Record{record(1), record(2), record(3)}
	records[1].Bytes = make([]byte, 9<<20)
	must(t, log.Append(t.Context(), events.Batch{Plant: "p", Records: records}))
	if !reflect.DeepEqual(scan(t, t, log, events.Query{Plant: "p"}), records) {
		t.Error("the records came back changed")
	}
}
