// Package service turns commands into events, keeps each plant's projections, and
// revises its plan as the events arrive. The log is its only state: a service
// opened on the same log resumes with the same plan and pattern pool.
package service

import (
	"cmp"
	"context"
	"crypto/rand"
	"fmt"
	"log/slog"
	"maps"
	"os"
	"runtime"
	"slices"
	"strings"
	"sync"
	"time"

	"golang.org/x/sync/semaphore"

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
	// MaxSolves bounds the solves that run at once, over all plants. Zero means one more
	// than there are cores.
	MaxSolves int
	// Publisher of nil publishes nothing.
	Publisher Publisher
	// Logger of nil discards.
	Logger *slog.Logger
	// Progress, if set, hears how each full solve is going.
	Progress func(plant string, p planner.Progress)

	flood *flood

	// Tests replace these.
	solve  solveFunc
	now    func() time.Time
	pace   pace
	rhythm rhythm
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

// rhythm says how instances keep in step.
type rhythm struct {
	// poll is how often the heads of all logs are read.
	poll time.Duration
	// Every beat an instance renews its leases for a life.
	beat, life time.Duration
}

// A dead instance's plants are taken within life + beat.
var defaultRhythm = rhythm{poll: time.Second, beat: 2 * time.Second, life: 7 * time.Second}

// Service serves every plant of one log, alone or beside other instances. It is safe for concurrent use.
type Service struct {
	cfg      Config
	bus      *bus
	watchers watchers
	health   health
	desk     *desk
	// These bound the reads of the past, and of the log, that run at once.
	rewinds, logReads *semaphore.Weighted

	// name is this instance's, and is never used again.
	name                 string
	pollNow, leasesMoved signal
	// freeSince belongs to attend. It has the plants that were left for others to take.
	freeSince map[*stream]time.Time

	// running ends when the service drains.
	running context.Context
	drain   context.CancelFunc
	workers sync.WaitGroup

	// open is read-locked by each write, so that Close waits for them.
	open   sync.RWMutex
	closed bool

	mu      sync.RWMutex
	streams map[string]*stream
}

// Open folds each plant's log from its last snapshot, checking the hash chain from
// there, and starts planning for its share of the plants. The context bounds only the
// start-up.
func Open(ctx context.Context, cfg Config) (*Service, error) {
	host, _ := os.Hostname() // it only helps an operator to read the leases
	s := &Service{
		cfg: cfg.withDefaults(), desk: newDesk(), streams: map[string]*stream{}, pollNow: newSignal(), leasesMoved: newSignal(),
		rewinds: semaphore.NewWeighted(int64(runtime.GOMAXPROCS(0))), logReads: semaphore.NewWeighted(maxLogReads),
		name: fmt.Sprintf("%s/%d/%s", host, os.Getpid(), rand.Text()),
	}
	streams, err := s.loadAll(ctx)
	if err != nil {
		return nil, err
	}
	if s.bus, err = s.openBus(context.WithoutCancel(ctx)); err != nil {
		return nil, err
	}
	s.running, s.drain = context.WithCancel(context.WithoutCancel(ctx))
	for _, st := range streams {
		s.adopt(st)
	}
	s.attend(ctx)
	s.spawn(func() { s.keepLeases(s.running) })
	for _, st := range streams {
		// The term does this too, but the first reader must not find yesterday's plan current.
		if st.term.Load().active() {
			s.followClock(ctx, st)
		}
	}
	s.spawn(func() { s.poll(s.running) })
	s.spawn(func() { s.cfg.Log.Watch(s.running, s.wake) })
	s.observe(s.running)
	s.observePublisher(s.running)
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
	c.rhythm = cmp.Or(c.rhythm, defaultRhythm)
	if c.MaxSolves <= 0 {
		c.MaxSolves = runtime.GOMAXPROCS(0) + 1
	}
	c.flood = new(flood)
	c.solve = bounded(c.flood.yielding(c.solve), int64(c.MaxSolves), c.pace.patience)
	return c
}

// spawn runs a task that Close waits for, unless the service is draining.
func (s *Service) spawn(task func()) {
	s.mu.RLock()
	defer s.mu.RUnlock()
	if s.running.Err() == nil {
		s.workers.Go(task)
	}
}

// stream gives nil for a plant that is not known here yet.
func (s *Service) stream(plant string) *stream {
	s.mu.RLock()
	defer s.mu.RUnlock()
	return s.streams[plant]
}

func (s *Service) allStreams() []*stream {
	s.mu.RLock()
	defer s.mu.RUnlock()
	return slices.SortedFunc(maps.Values(s.streams), func(a, b *stream) int { return strings.Compare(a.plant, b.plant) })
}

// Plants lists the plants that have events, sorted by their bytes.
func (s *Service) Plants() []string {
	s.mu.RLock()
	defer s.mu.RUnlock()
	return slices.Sorted(maps.Keys(s.streams))
}

// Drain discards any running solve, gives up the leases, and ends every wait and
// subscription. Reads and writes still work, so that requests under way can finish.
func (s *Service) Drain() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.drain()
}

// Close drains the service and waits for its work to stop. It leaves the log open.
func (s *Service) Close() error {
	s.Drain()
	s.open.Lock()
	s.closed = true
	s.open.Unlock()
	s.workers.Wait()
	return s.bus.close()
}
