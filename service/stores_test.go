package service

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/castplan/castplan/adapters/postgres"
	"github.com/castplan/castplan/adapters/sqlite"
	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/internal/testpg"
)

func sqliteAt(t testing.TB, path string) events.Store {
	t.Helper()
	store, err := sqlite.Open(t.Context(), path)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = store.Close() })
	return store
}

func postgresAt(t testing.TB, url string) events.Store {
	t.Helper()
	store, err := postgres.Open(t.Context(), url)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = store.Close() }) // some tests have ended its sessions
	return store
}

func emptySQLite(t testing.TB) events.Store { return sqliteAt(t, filepath.Join(t.TempDir(), "log.db")) }

// onBothStores runs a test on an empty store of each kind. Each call of open connects
// to it anew, as another instance would.
func onBothStores(t *testing.T, test func(t *testing.T, open func() events.Store)) {
	t.Parallel()
	t.Run("sqlite", func(t *testing.T) {
		path := filepath.Join(t.TempDir(), "log.db")
		test(t, func() events.Store { return sqliteAt(t, path) })
	})
	t.Run("postgres", func(t *testing.T) {
		url := testpg.URL(t)
		test(t, func() events.Store { return postgresAt(t, url) })
	})
}

func waitUntil(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(forever); !holds(); time.Sleep(2 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("waited in vain until %s", what)
		}
	}
}

var (
	errOutage = fmt.Errorf("%w: an outage", events.ErrUnavailable)
	errDisk   = errors.New("disk error")
)

// tappedLog lets a test hold up, fail or count what an instance does to its store.
type tappedLog struct {
	events.Log
	// appending is locked to hold appends up, and attending to hold renewals up.
	appending, attending sync.Mutex
	// full fails every append. The other two fail the next, before or after storing it.
	full, failBefore, failAfter atomic.Bool
	// deaf drops wake-ups.
	deaf bool

	appends, fenced, read atomic.Int64
}

func (l *tappedLog) Append(ctx context.Context, b events.Batch) error {
	return l.tap(func() error { return l.Log.Append(ctx, b) })
}

// AppendInTurn is the way of a write that finds its instance behind the log. Even a lone
// instance can be, if a poll finds a new plant before the write that founded it returns.
func (l *tappedLog) AppendInTurn(ctx context.Context, plant string, compose func() (events.Batch, error)) error {
	return l.tap(func() error { return l.Log.AppendInTurn(ctx, plant, compose) })
}

func (l *tappedLog) tap(store func() error) error {
	l.appends.Add(1)
	l.appending.Lock()
	defer l.appending.Unlock()
	if l.full.Load() {
		return errOutage
	}
	if l.failBefore.Swap(false) {
		return errDisk
	}
	err := store()
	if errors.Is(err, events.ErrLeaseLost) {
		l.fenced.Add(1)
	}
	if err == nil && l.failAfter.Swap(false) {
		return errDisk
	}
	return err
}

func (l *tappedLog) Attend(ctx context.Context, instance string, life time.Duration) (events.Roll, error) {
	l.attending.Lock()
	defer l.attending.Unlock()
	return l.Log.Attend(ctx, instance, life)
}

func (l *tappedLog) Read(ctx context.Context, q events.Query) ([]events.Record, error) {
	page, err := l.Log.Read(ctx, q)
	l.read.Add(int64(len(page)))
	return page, err
}

func (l *tappedLog) Watch(ctx context.Context, wake func(string)) {
	if !l.deaf {
		l.Log.Watch(ctx, wake)
	}
}

// newDeafRig is an instance with neither polls nor wake-ups, whose solves never end.
func newDeafRig(t *testing.T, store events.Store) (*rig, *tappedLog) {
	t.Helper()
	log := &tappedLog{Log: store, deaf: true}
	return newRig(t, Config{Log: log, solve: make(gate).solve, rhythm: rhythm{forever, forever, forever}}), log
}

// holdUp locks until the function that it gives is called, or the test ends.
func holdUp(t *testing.T, mu *sync.Mutex) (resume func()) {
	mu.Lock()
	resume = sync.OnceFunc(mu.Unlock)
	t.Cleanup(resume)
	return resume
}

// leases counts the plants that an instance holds.
func (r *rig) leases() (n int) {
	for _, st := range r.allStreams() {
		if st.term.Load().active() {
			n++
		}
	}
	return n
}
