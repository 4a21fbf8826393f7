package logtest

import (
	"errors"
	"reflect"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/castplan/castplan/events"
)

// However a lease ends, its old holder appends nothing, even with a right position.
func fencesOldHolders(t *testing.T, open func() events.Store) {
	store, ctx, last := open(), t.Context(), events.Position(0)
	attend := func(instance string, life time.Duration) events.Roll {
		roll, err := store.Attend(ctx, instance, life)
		must(t, err)
		return roll
	}
	acquire := func(instance string) *events.Lease {
		l, err := store.Acquire(ctx, "p", instance)
		must(t, err)
		return l
	}
	expect := func(when string, l *events.Lease, want error) {
		t.Helper()
		err := store.Append(ctx, events.Batch{Plant: "p", After: last, Records: []events.Record{record(last + 1)}, Lease: l})
		if l == nil || !errors.Is(err, want) {
			t.Fatalf("%s: with the lease %v, got %v, want %v", when, l, err, want)
		}
		if err == nil {
			last++
		}
	}
	attend("a", time.Hour)
	first := acquire("a")
	expect("held", first, nil)
	want := events.Roll{Instances: []string{"a", "b"}, Leases: []events.Lease{*first}}
	if got := attend("b", time.Hour); !reflect.DeepEqual(got, want) || acquire("b") != nil {
		t.Fatalf("the roll is %v, want %v; or a held lease was taken", got, want)
	}
	if got := attend("a", -time.Second); !reflect.DeepEqual(got, events.Roll{Instances: []string{"b"}}) {
		t.Errorf("the roll has the dead: %v", got)
	}
	expect("run out", first, events.ErrLeaseLost)
	second := acquire("b")
	attend("a", time.Hour)
	must(t, store.Release(ctx, *first))
	expect("taken over", first, events.ErrLeaseLost)
	expect("taken", second, nil)
	must(t, store.Release(ctx, *second))
	expect("released", second, events.ErrLeaseLost)
	third := acquire("a")
	expect("taken again", third, nil)
	expect("an old epoch of the same holder", first, events.ErrLeaseLost)
	must(t, store.Leave(ctx, "a"))
	expect("left", third, events.ErrLeaseLost)
	expect("taken after a leave", acquire("b"), nil)
}

func givesALeaseOnce(t *testing.T, open func() events.Store) {
	var (
		group   sync.WaitGroup
		winners atomic.Int32
	)
	stores := map[string]events.Store{"a": open(), "b": open(), "c": open(), "d": open()}
	for instance, store := range stores {
		_, err := store.Attend(t.Context(), instance, time.Hour)
		must(t, err)
	}
	for instance, store := range stores {
		group.Go(func() {
			if l, err := store.Acquire(t.Context(), "p", instance); err != nil {
				t.Error(err)
			} else if l != nil {
				winners.Add(1)
			}
		})
	}
	if group.Wait(); winners.Load() != 1 {
		t.Errorf("%d instances got the lease", winners.Load())
	}
}
