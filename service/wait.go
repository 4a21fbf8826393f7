package service

import (
	"context"
	"sync"
	"time"
)

// rounds gathers those who wait for the same lock, so that one of them can do the
// work of all.
type rounds[Member any] struct {
	mu      sync.Mutex
	forming *round[Member]
}

type round[Member any] struct {
	members []Member
	done    chan struct{}
}

// join returns when a round that began after the call has been run.
func (r *rounds[Member]) join(turn *sync.Mutex, m Member, run func([]Member)) {
	r.mu.Lock()
	first := r.forming == nil
	if first {
		r.forming = &round[Member]{done: make(chan struct{})}
	}
	mine := r.forming
	mine.members = append(mine.members, m)
	r.mu.Unlock()
	if !first {
		<-mine.done
		return
	}
	defer close(mine.done)
	turn.Lock()
	defer turn.Unlock()
	r.mu.Lock()
	r.forming = nil
	r.mu.Unlock()
	run(mine.members)
}

// signal wakes one goroutine. Raising it never blocks, and is never lost.
type signal chan struct{}

func newSignal() signal { return make(signal, 1) }

func (s signal) raise() {
	select {
	case s <- struct{}{}:
	default:
	}
}

// awaitFor is await, for no longer than a time.
func (s signal) awaitFor(ctx context.Context, d time.Duration) bool {
	select {
	case <-s:
	case <-time.After(d):
	case <-ctx.Done():
	}
	return ctx.Err() == nil
}

// await reports whether the signal came before the context ended.
func (s signal) await(ctx context.Context) bool {
	select {
	case <-s:
		return ctx.Err() == nil
	case <-ctx.Done():
		return false
	}
}
