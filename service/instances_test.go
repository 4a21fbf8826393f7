package service

import (
	"errors"
	"fmt"
	"path/filepath"
	"sync"
	"testing"
	"time"

	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/internal/testpg"
)

// With neither polls nor wake-ups, each read and each command still knows of every write
// that another instance has answered.
func TestAWriteIsSeenAtOnceElsewhere(t *testing.T) {
	onBothStores(t, func(t *testing.T, open func() events.Store) {
		a, _ := newDeafRig(t, open())
		b, _ := newDeafRig(t, open())
		ctx := t.Context()
		a.put(yard("a"))
		if n := len(b.caseAt(Latest).Orders); n != 1 {
			t.Errorf("a plant founded elsewhere has %d orders", n)
		}
		a.put(pairs("b"))
		_, err := b.Do(ctx, anyone, CancelOrder("b"))
		must(t, err)
		// To a's old state this changes nothing.
		at := a.put(pairs("b"))
		if records, head, err := b.Events(ctx, "main", at-1, 9); err != nil || head != at || records[0].Type != events.TypeOrderPlaced {
			t.Errorf("the log ends at %d, want %d: %v", head, at, err)
		}
		keyed := Request{Plant: "main", Key: "k"}
		first, err := a.Do(ctx, keyed, Replan(0))
		must(t, err)
		if again, err := b.Do(ctx, keyed, Replan(0)); err != nil || again != first || b.count(events.TypeReplanRequested) != 1 {
			t.Errorf("a repeat got %d, %v; want %d", again, err, first)
		}
		if _, err := b.Plan(t.Context(), "no\x00plant\xff"); !errors.Is(err, ErrNotFound) {
			t.Errorf("a name that no store can hold: %v", err)
		}
	})
}

// Writers on three instances all get through, each once, and so does the planner.
func TestInstancesWriteToOnePlant(t *testing.T) {
	onBothStores(t, func(t *testing.T, open func() events.Store) {
		const writers, each = 9, 12
		var all []*rig
		for range 3 {
			all = append(all, newRig(t, Config{Log: open(), solve: matchPairs}))
		}
		all[0].put(yard())
		var running sync.WaitGroup
		for w := range writers {
			running.Go(func() {
				for i := range each {
					id := fmt.Sprint(w, "-", i)
					if _, err := all[w%3].Do(t.Context(), Request{Plant: "main", Key: id}, Import(pairs(id))); err != nil {
						t.Error(err)
					}
				}
			})
		}
		running.Wait()
		for _, r := range all {
			if n, placed := len(r.await(Latest).Plan.Allocations), r.count(events.TypeOrderPlaced); n != writers*each || placed != n {
				t.Errorf("%d orders were placed and %d planned, want %d", placed, n, writers*each)
			}
		}
	})
}

// Plants move to instances that join, and from one that stops, without waiting for its
// leases to run out.
func TestPlantsSpreadOverInstances(t *testing.T) {
	onBothStores(t, func(t *testing.T, open func() events.Store) {
		instance := func() *rig {
			return newRig(t, Config{Log: open(), solve: matchPairs, rhythm: rhythm{20 * time.Millisecond, 100 * time.Millisecond, time.Hour}})
		}
		a := instance()
		writeAll := func(parts Parts) {
			for i := range 7 {
				plant := fmt.Sprint("works ", i)
				at, err := a.Do(t.Context(), Request{Plant: plant}, Import(parts))
				must(t, err)
				_, err = a.AwaitPlan(t.Context(), plant, at, forever)
				must(t, err)
			}
		}
		writeAll(yard("a"))
		b, c := instance(), instance()
		waitUntil(t, "each has a share", func() bool {
			return min(a.leases(), b.leases(), c.leases()) >= 1 && a.leases()+b.leases()+c.leases() == 7 && a.leases() <= 3
		})
		writeAll(pairs("b"))
		must(t, errors.Join(b.Close(), c.Close()))
		writeAll(pairs("c"))
	})
}

// A holder is paused with a plan in hand. Another takes over, and the store refuses that
// plan although the log has not moved and its holder knows of nothing.
func TestAPausedHolderAppendsNoPlan(t *testing.T) {
	onBothStores(t, func(t *testing.T, open func() events.Store) {
		log, first, second := &tappedLog{Log: open()}, make(gate), make(gate)
		paused := newRig(t, Config{Log: log, solve: first.solve})
		at := paused.put(yard("a"))
		stale := first.next(t)
		other := newRig(t, Config{Log: open(), solve: second.solve})
		resume := holdUp(t, &log.attending)
		_, err := other.cfg.Log.Attend(t.Context(), paused.name, -time.Second)
		must(t, err)
		fresh := second.next(t)
		stale.finish()
		waitUntil(t, "the store has refused the stale plan", func() bool { return log.fenced.Load() > 0 })
		resume()
		waitUntil(t, "the old holder knows", func() bool { return paused.leases() == 0 })
		if n := len(other.events()); n != int(at) {
			t.Fatalf("the log has %d events, want only the %d inputs", n, at)
		}
		fresh.finish()
		if d := paused.await(at).Decision; d.Revision != 1 {
			t.Errorf("the old holder reads %+v", d)
		}
	})
}

// Another instance is to plan within 15 s of a holder's death. Its wait for the lease
// leaves a third of that for the solve, and a live holder may miss two beats.
func TestTheDefaultRhythmAllowsATimelyTakeover(t *testing.T) {
	if r := defaultRhythm; r.life+r.beat > 10*time.Second || r.life <= 3*r.beat {
		t.Errorf("a life of %v and a beat of %v", r.life, r.beat)
	}
}

func TestQuota(t *testing.T) {
	for _, c := range []struct {
		held         []int
		plants, want int
	}{{[]int{0}, 5, 5}, {[]int{0, 0}, 1, 1}, {[]int{2, 2, 0}, 4, 1}, {[]int{2, 1, 1}, 4, 2}, {[]int{0, 3}, 5, 3}} {
		var roll events.Roll
		for i, n := range c.held {
			roll.Instances = append(roll.Instances, fmt.Sprint(i))
			for range n {
				roll.Leases = append(roll.Leases, events.Lease{Holder: fmt.Sprint(i)})
			}
		}
		if got := quota(roll, "0", c.plants); got != c.want {
			t.Errorf("%+v: got %d", c, got)
		}
	}
}

// The database crashes, and is later put back to an earlier dump, under a service that
// keeps running.
func TestOutlivesACrashAndARestore(t *testing.T) {
	t.Parallel()
	server, ctx, sent := testpg.New(t), t.Context(), &outlet{}
	url := server.Database(t)
	r := newRig(t, Config{Log: postgresAt(t, url), solve: matchPairs, Publisher: sent})
	settle := func(id string, allocations int) {
		t.Helper()
		waitUntil(t, "a write works", func() bool {
			_, err := r.Do(ctx, anyone, Import(yard(id)))
			if err != nil && !errors.Is(err, events.ErrUnavailable) {
				t.Fatal(err)
			}
			return err == nil
		})
		var planned Planned
		waitUntil(t, "it is planned and published", func() (ok bool) {
			var err error
			planned, err = r.AwaitPlan(ctx, "main", Latest, 0)
			return err == nil && len(planned.Plan.Allocations) == allocations && sent.lastPlanHash() == planned.Decision.PlanHash && r.Ready(ctx) == nil
		})
	}
	settle("a", 1)
	dump := server.Dump(t, url)
	server.Crash()
	_, writing := r.Do(ctx, anyone, Import(pairs("lost")))
	_, _, reading := r.Events(ctx, "main", 0, 1)
	for _, err := range []error{writing, reading, r.Ready(ctx)} {
		if !errors.Is(err, events.ErrUnavailable) {
			t.Errorf("got %v, want ErrUnavailable", err)
		}
	}
	server.Start(t)
	settle("b", 2)
	settle("c", 3)
	server.Restore(t, dump, url)
	settle("d", 2)
}

// An instance that cannot fold a plant's log is not ready, and lets the plant go.
func TestAnUnreadableLogIsNotReady(t *testing.T) {
	r := newRig(t, Config{solve: matchPairs})
	r.await(r.put(yard("a")))
	head := r.stream("main").end()
	must(t, r.cfg.Log.Append(t.Context(), events.Batch{Plant: "main", After: head.Position, Records: []events.Record{{Position: head.Position + 1, Bytes: []byte("?"), Hash: "?"}}}))
	waitUntil(t, "it has noticed", func() bool { return errors.Is(r.Ready(t.Context()), events.ErrBroken) && r.leases() == 0 })
}

// Once a newer instance has migrated the store, an older one writes nothing more.
func TestAnOutgrownInstanceStandsDown(t *testing.T) {
	path := filepath.Join(t.TempDir(), "log.db")
	r := newRig(t, Config{Log: openLog(t, path), solve: matchPairs})
	r.await(r.put(yard("a")))
	tamper(t, path+"?_pragma=busy_timeout(60000)", `INSERT INTO castplan_version (version_id, is_applied) VALUES (9999, true)`)
	waitUntil(t, "it has noticed", func() bool { return errors.Is(r.health.fault(), events.ErrNewer) && r.leases() == 0 })
	if _, err := r.Do(t.Context(), anyone, Import(pairs("b"))); !errors.Is(err, events.ErrUnavailable) {
		t.Errorf("got %v, want ErrUnavailable", err)
	}
}
