// Package service turns commands into events, keeps each plant's projections, and
// revises its plan as the events arrive. The log is its only state: a service
// opened on the same log resumes with the same plan and pattern pool.
package service

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/planner"
	"github.com/castplan/castplan/planner/lp"
)

// Config sets up a service. Only Log is required.
type Config struct {
	Log events.Log
	// Solver of nil plans by local search alone.
	Solver lp.Solver
	// Effort is that of a full solve; zero means the planner's default.
	Effort int
	// Seed is added to a decision's based_on to give the seed of its solve.
	Seed uint64
	// IdleSearch is how long a plant must be quiet before the service searches on for a
	// better plan. Zero turns that search off.
	IdleSearch time.Duration
	// Logger of nil discards.
	Logger *slog.Logger
	// Progress, if set, hears how each full solve is going.
	Progress func(plant string, p planner.Progress)

	// Tests replace these.
	solve solveFunc
	now   func() time.Time
	pace  pace
}

// solveFunc is the planner.
type solveFunc func(context.Context, events.Mode, *domain.Case, planner.Previous, planner.Options) (*planner.Result, error)

// pace says when things are done. It never reaches what a solve decides.
type pace struct {
	// A solve starts once no input has come for quiet, or after patience.
	quiet, patience time.Duration
	// What failed is tried again after firstRetry, doubling up to lastRetry.
	firstRetry, lastRetry time.Duration
	// tick is how often the wall clock is read.
	tick time.Duration
}

var defaultPace = pace{
	quiet: 10 * time.Millisecond, patience: 250 * time.Millisecond,
	firstRetry: 250 * time.Millisecond, lastRetry: time.Minute,
	tick: 10 * time.Second,
}

// Service serves every plant of one log. It is safe for concurrent use.
type Service struct {
	cfg      Config
	bus      *bus
	watchers watchers

	// running ends when the service drains.
	running context.Context
	drain   context.CancelFunc
	workers sync.WaitGroup

	// open is read-locked by each write, so that Close waits for them.
	open   sync.RWMutex
	closed bool
	// founding is held by a write to a plant that has no events.
	founding sync.Mutex

	mu      sync.RWMutex
	streams map[string]*stream
}

// Open folds the log, checking its hash chain, and starts planning whatever is
// not yet taken in. The context bounds only the start-up.
func Open(ctx context.Context, cfg Config) (*Service, error) {
	s := &Service{cfg: cfg.withDefaults(), streams: map[string]*stream{}}
	plants, err := cfg.Log.Plants(ctx)
	if err != nil {
		return nil, err
	}
	streams := make([]*stream, len(plants))
	for i, plant := range plants {
		streams[i] = newStream(cfg.Log, plant)
		if err := streams[i].catchUp(ctx); err != nil {
			return nil, fmt.Errorf("load plant %q: %w", plant, err)
		}
	}
	if s.bus, err = s.openBus(context.WithoutCancel(ctx)); err != nil {
		return nil, err
	}
	s.running, s.drain = context.WithCancel(context.WithoutCancel(ctx))
	for _, st := range streams {
		// A day may have passed since the last run: no plan is to be made for it.
		s.followClock(s.running, st)
		s.start(st, st.head.Position)
	}
	s.observe(s.running)
	s.workers.Go(func() { s.watchClock(s.running) })
	return s, nil
}

func (c Config) withDefaults() Config {
	c.Logger = cmp.Or(c.Logger, slog.New(slog.DiscardHandler))
	c.pace = cmp.Or(c.pace, defaultPace)
	if c.solve == nil {
		c.solve = runPlanner
	}
	if c.now == nil {
		c.now = time.Now
	}
	return c
}

// start serves a plant, publishing its events after a position.
func (s *Service) start(st *stream, published events.Position) {
	s.mu.Lock()
	s.streams[st.plant] = st
	s.mu.Unlock()
	st.changed.raise()
	s.workers.Go(func() { s.relay(s.running, st, published) })
	s.workers.Go(func() { s.keepPlanned(s.running, st) })
}

// stream gives nil for a plant that has no events.
func (s *Service) stream(plant string) *stream {
	s.mu.RLock()
	defer s.mu.RUnlock()
	return s.streams[plant]
}

func (s *Service) allStreams() []*stream {
	s.mu.RLock()
	defer s.mu.RUnlock()
	return slices.Collect(maps.Values(s.streams))
}

// Ready fails when the service is draining or cannot read its store.
func (s *Service) Ready(ctx context.Context) error {
	if s.running.Err() != nil {
		return ErrStopping
	}
	return s.cfg.Log.Ping(ctx)
}

// Drain discards any running solve and ends every wait and subscription. Reads
// and writes still work, so that requests under way can finish.
func (s *Service) Drain() { s.drain() }

// Close drains the service and waits for its work to stop. It leaves the log open.
func (s *Service) Close() error {
	s.Drain()
	s.open.Lock()
	s.closed = true
	s.open.Unlock()
	s.workers.Wait()
	return s.bus.close()
}

// The kinds of refusal. Invalid content is refused with domain.Problems instead.
var (
	// ErrNotFound means that what a request names does not exist.
	ErrNotFound = errors.New("not found")
	// ErrConflict means that a request does not fit what came before it.
	ErrConflict = errors.New("conflict")
	// ErrInvalid means that an argument is out of range.
	ErrInvalid = errors.New("invalid")
	// ErrNotYet means that a wait ended before the plan had caught up.
	ErrNotYet = errors.New("not planned yet")
	// ErrBusy means that too many requests of a kind are under way.
	ErrBusy = errors.New("busy")
	// ErrStopping means that the service is shutting down.
	ErrStopping = errors.New("the service is shutting down")
)

// refusal is one of the kinds above, in words of its own.
type refusal struct {
	kind error
	text string
}

func refuse(kind error, format string, args ...any) error {
	return refusal{kind, fmt.Sprintf(format, args...)}
}

func (r refusal) Error() string { return r.text }
func (r refusal) Unwrap() error { return r.kind }
