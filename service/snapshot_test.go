package service

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/internal/synthetic"
	"github.com/castplan/castplan/projections"
)

// outline is a state in a form that reflect.DeepEqual can compare. That every field
// survives a snapshot is tested in projections.
func outline(s *projections.State) []any {
	return []any{
		s.Position, s.Book.Case(), s.Basis.Case(), s.Book.Commitments.Rows(), s.Book.Plant == s.Basis.Plant,
		append([]events.Event{}, s.Pending...), s.Plan.Last, s.Plan.Whole(), s.Pool.Patterns(), s.Revisions,
	}
}

// A snapshot at any point of a real log, folded on, gives what the whole log gives.
func TestARestoredStateEqualsARefoldedOne(t *testing.T) {
	t.Parallel()
	r, ctx := newRig(t, Config{Effort: 5}), t.Context()
	c, _ := synthetic.Generate(synthetic.Spec{Orders: 200, Seed: 1})
	cast := r.await(r.put(partsOf(c))).Plan.Casts[0]
	at, err := r.Do(ctx, anyone, Release(castWork(&cast), 0))
	must(t, err)
	r.await(at)
	at, err = r.Do(ctx, anyone, CancelOrder(c.Orders[0].ID))
	must(t, err)
	r.await(at)
	must(t, r.Close())
	st := r.stream("main")
	for _, from := range []events.Position{2, at - 2, at - 1, at, at + 1} {
		f := &fold{head: events.Head{Plant: "main"}}
		must(t, f.readOn(ctx, st.log, from, nil))
		st.saveSnapshot(ctx, f)
		restored, err := st.restore(ctx, from)
		must(t, err)
		if restored.head != f.head || !reflect.DeepEqual(outline(&restored.state), outline(&f.state)) {
			t.Errorf("the state at %d came back changed\n%s", from, r.logged.String())
		}
		must(t, restored.readOn(ctx, st.log, st.position(), nil))
		if !reflect.DeepEqual(outline(&restored.state), outline(st.view())) {
			t.Errorf("folded on from %d, the state differs", from)
		}
	}
}

// Start-up and reads of the past begin at a snapshot, and pass over one that is damaged.
func TestSnapshotsShortenFolding(t *testing.T) {
	onBothStores(t, func(t *testing.T, open func() events.Store) {
		log, ctx := &tappedLog{Log: open()}, t.Context()
		r := newRig(t, Config{Log: log, solve: make(gate).solve})
		r.put(yard())
		var held []events.Position
		for round := range 2 {
			ids := make([]string, minSnapshotGap/2*(1+2*round))
			for i := range ids {
				ids[i] = fmt.Sprint(round, "-", i)
			}
			held = append(held, r.put(pairs(ids...)))
			waitUntil(t, "there is a snapshot", func() bool {
				got, err := log.Snapshots(ctx, "main")
				return err == nil && reflect.DeepEqual(got, held)
			})
		}
		r.put(pairs("last"))
		want := outline(r.stream("main").view())
		reads := func(what string, most events.Position, do func()) {
			t.Helper()
			before := log.read.Load()
			if do(); log.read.Load()-before > int64(most) {
				t.Errorf("%s read %d events", what, log.read.Load()-before)
			}
			if !reflect.DeepEqual(outline(r.stream("main").view()), want) {
				t.Errorf("after %s the state differs", what)
			}
		}
		restart := func() { r = r.restart(make(gate).solve) }
		reads("a restart", 3, restart)
		reads("a look back", 6, func() {
			if n := len(r.caseAt(held[0] + 5).Orders); n != minSnapshotGap/2+5 {
				t.Errorf("there were %d orders", n)
			}
		})
		must(t, log.SaveSnapshot(ctx, "main", held[1], []byte("damaged")))
		reads("a restart past damage", held[1]-held[0]+4, restart)
		if !strings.Contains(r.logged.String(), "checksum") {
			t.Errorf("the log says %s", r.logged.String())
		}
	})
}

// After ten million events few snapshots are left, and no position is far from one.
func TestSnapshotsAreThinned(t *testing.T) {
	const end = 10_000_000
	var held []events.Position
	for at := events.Position(minSnapshotGap); at <= end; at += minSnapshotGap {
		held = append(held, at)
		drop := spare(held)
		held = slices.DeleteFunc(held, func(p events.Position) bool { return slices.Contains(drop, p) })
	}
	if len(held) > 50 || held[len(held)-1] != end {
		t.Errorf("%d snapshots are left", len(held))
	}
	before := events.Position(0)
	for _, at := range held {
		if at-before > max(minSnapshotGap, (end-at)/thinning) {
			t.Errorf("there is none from %d to %d", before, at)
		}
		before = at
	}
}
