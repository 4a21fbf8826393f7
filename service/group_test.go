package service

import (
	"errors"
	"fmt"
	"sync"
	"testing"

	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/projections"
)

// lineUp starts commands in order behind an append that is held up, and gives a function
// that lets them go and waits for their answers.
func lineUp(r *rig, log *tappedLog, writes ...func() (events.Position, error)) func() ([]events.Position, []error) {
	// Catching up takes the writers' lock, so none may be left to do once it is held.
	st, err := r.current(r.t.Context(), "main")
	must(r.t, err)
	var (
		running   sync.WaitGroup
		positions = make([]events.Position, len(writes))
		errs      = make([]error, len(writes))
		before    = log.appends.Load()
		resume    = holdUp(r.t, &log.appending)
	)
	running.Go(func() {
		if _, err := r.Do(r.t.Context(), anyone, Import(pairs("ahead"))); err != nil && !log.full.Load() {
			r.t.Errorf("the write ahead: %v", err)
		}
	})
	waitUntil(r.t, "an append is under way", func() bool { return log.appends.Load() > before })
	for i, write := range writes {
		running.Go(func() { positions[i], errs[i] = write() })
		waitUntil(r.t, "the write has queued", func() bool {
			st.writes.mu.Lock()
			defer st.writes.mu.Unlock()
			return st.writes.forming != nil && len(st.writes.forming.members) > i
		})
	}
	return func() ([]events.Position, []error) {
		resume()
		running.Wait()
		return positions, errs
	}
}

// One append holds commands that build on each other, repeat each other, are refused
// and panic; and until it is on disk a reader sees none of them.
func TestAGroupJudgesItsCommandsInTurn(t *testing.T) {
	onBothStores(t, func(t *testing.T, open func() events.Store) {
		log, ctx := &tappedLog{Log: open()}, t.Context()
		r := newRig(t, Config{Log: log, solve: make(gate).solve})
		at := r.put(yard("a")) + 2
		keyed := func(fingerprint string) Request { return Request{Plant: "main", Key: "k", Fingerprint: fingerprint} }
		finish := lineUp(r, log,
			func() (events.Position, error) { return r.Do(ctx, anyone, Import(pairs("b"))) },
			func() (events.Position, error) { return r.Do(ctx, keyed("f"), CancelOrder("b")) },
			func() (events.Position, error) { return r.Do(ctx, anyone, CancelOrder("b")) },
			func() (events.Position, error) {
				return r.Do(ctx, anyone, Command{judge: func(*projections.State) ([]events.Payload, error) { panic("a bug") }})
			},
			func() (events.Position, error) { return r.Do(ctx, anyone, RemoveStock("b")) },
			func() (events.Position, error) { return r.Do(ctx, keyed("f"), CancelOrder("b")) },
			func() (events.Position, error) { return r.Do(ctx, keyed("g"), CancelOrder("a")) },
		)
		if n := len(r.caseAt(Latest).Orders); n != 1 {
			t.Errorf("a reader sees %d orders, and one is on disk", n)
		}
		before := log.appends.Load()
		got, errs := finish()
		if want := []events.Position{at + 2, at + 3, 0, 0, at + 4, at + 3, 0}; fmt.Sprint(got) != fmt.Sprint(want) {
			t.Errorf("the answers are %v, want %v; %v", got, want, errs)
		}
		if !errors.Is(errs[2], ErrNotFound) || errs[3] == nil || !errors.Is(errs[6], ErrConflict) {
			t.Errorf("the refusals are %v", errs)
		}
		if n := log.appends.Load() - before; n != 1 || len(r.events()) != int(at+4) {
			t.Errorf("%d appends left %d events", n, len(r.events()))
		}
	})
}

// When the disk is full, no answer rests on what was not stored, the service says that it
// is not ready, and the solve that waited is neither lost nor counted as failed.
func TestAFailedGroupLeavesNothing(t *testing.T) {
	log, ctx, g := &tappedLog{Log: newLog(t)}, t.Context(), make(gate)
	r := newRig(t, Config{Log: log, solve: g.solve, rhythm: rhythm{poll: forever, beat: forever, life: forever}})
	at := r.put(yard("a"))
	solving := g.next(t)
	cancel := func() (events.Position, error) { return r.Do(ctx, anyone, CancelOrder("a")) }
	finish := lineUp(r, log, cancel, cancel)
	log.full.Store(true)
	_, errs := finish()
	for _, err := range append(errs, r.Ready(ctx)) {
		if !errors.Is(err, events.ErrUnavailable) {
			t.Errorf("got %v, want ErrUnavailable", err)
		}
	}
	before := log.appends.Load()
	solving.finish()
	waitUntil(t, "the decision has failed", func() bool { return log.appends.Load() > before })
	log.full.Store(false)
	r.await(at)
	if p, err := cancel(); p != at+2 || errors.Join(err, r.Ready(ctx)) != nil {
		t.Errorf("afterwards, got %d, %v, %v", p, err, r.Ready(ctx))
	}
}

// A poll can find a plant before the write that founded it returns, and the plant is then
// served by a stream that has read nothing yet. A write that comes at once is still judged
// on the whole log, and is stored or fails like any other.
func TestAWriteToAPlantNotYetRead(t *testing.T) {
	onBothStores(t, func(t *testing.T, open func() events.Store) {
		behind := func(full bool) *rig {
			r, log := newDeafRig(t, open())
			log.full.Store(full)
			// Unlike adopt, this starts no follower that could catch up first.
			r.mu.Lock()
			defer r.mu.Unlock()
			r.streams["main"] = r.newStream("main")
			return r
		}
		failing, sound := behind(true), behind(false)
		at := newRig(t, Config{Log: open(), solve: make(gate).solve}).put(yard("a"))
		if _, err := failing.Do(t.Context(), anyone, Import(pairs("lost"))); !errors.Is(err, events.ErrUnavailable) {
			t.Errorf("on a full disk, got %v, want ErrUnavailable", err)
		}
		if got := sound.put(pairs("b")); got != at+2 || len(sound.caseAt(Latest).Orders) != 2 {
			t.Errorf("the log is at %d, want %d and two orders", got, at+2)
		}
	})
}
