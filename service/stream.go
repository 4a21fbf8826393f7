package service

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"

	"golang.org/x/sync/semaphore"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/projections"
)

// stream is one plant's log and what it folds to.
type stream struct {
	plant  string
	log    events.Log
	logger *slog.Logger
	// committed wakes the relay, changed the replanning loop, and behind the follower.
	committed, changed, behind signal
	// term is the last for which this instance held the lease, or nil.
	term atomic.Pointer[term]

	// writing is held from reading the state to installing the next one. Its holder
	// may read the fields below without mu.
	writing sync.Mutex
	writes  rounds[*write]
	flood   *flood
	// looking is held while the log's head is read for those in looks.
	looking sync.Mutex
	looks   rounds[*error]
	// rewinds bounds the reads of the past that fold at once, each a book of its own.
	rewinds *semaphore.Weighted

	mu sync.RWMutex
	// fold has only what is on disk, and only whole batches.
	fold
	// plan is the state's, whole and assembled. It is replaced, never changed.
	plan *domain.Plan
	// solveFails is set from a failed solve to the next that succeeds.
	solveFails bool
	// unreadable is why the log could not be folded to its end, if no retry can help.
	unreadable error
}

func (s *Service) newStream(plant string) *stream {
	return &stream{
		plant: plant, log: s.cfg.Log, logger: s.cfg.Logger, flood: s.cfg.flood, fold: fold{head: events.Head{Plant: plant}},
		committed: newSignal(), changed: newSignal(), behind: newSignal(), rewinds: s.rewinds,
	}
}

// view gives a private copy of the state.
func (st *stream) view() *projections.State {
	st.mu.RLock()
	defer st.mu.RUnlock()
	return st.state.Clone()
}

// end gives the head that has been folded.
func (st *stream) end() events.Head {
	st.mu.RLock()
	defer st.mu.RUnlock()
	return st.head
}

func (st *stream) position() events.Position { return st.end().Position }

func (st *stream) fault() error {
	st.mu.RLock()
	defer st.mu.RUnlock()
	return st.unreadable
}

// draft gives the holder of writing a fold to carry on, and then install or drop.
func (st *stream) draft() *fold {
	f := st.fold
	f.state = *st.state.Clone()
	// A clone would copy these lists to add to them. The one writer may use the room
	// past their ends, where no reader looks.
	f.state.Pending, f.state.Revisions = st.state.Pending, st.state.Revisions
	return &f
}

// install shows readers a fold, and wakes the relay.
func (st *stream) install(f *fold) (err error) {
	plan := st.plan
	if last := f.state.Plan.Last; last == nil {
		plan = nil
	} else if last != st.state.Plan.Last {
		plan, err = f.state.Plan.Assemble()
	}
	st.mu.Lock()
	st.fold, st.plan = *f, plan
	st.mu.Unlock()
	st.committed.raise()
	return err
}

// refresh returns once the state has all that the log had when it was called. Those
// who call together share one query, and most need nothing more.
func (st *stream) refresh(ctx context.Context) (err error) {
	st.looks.join(&st.looking, &err, func(callers []*error) {
		err := st.look(context.WithoutCancel(ctx))
		for _, caller := range callers {
			*caller = err
		}
	})
	return err
}

func (st *stream) look(ctx context.Context) error {
	before := st.end()
	stored, err := st.log.Head(ctx, st.plant)
	if err != nil {
		return err
	}
	// This instance's own appends may overtake the answer.
	covered := func() bool {
		now := st.end()
		return st.fault() == nil &&
			(stored == before || stored == now || before.Position < stored.Position && stored.Position < now.Position)
	}
	if covered() {
		return nil
	}
	st.writing.Lock()
	defer st.writing.Unlock()
	if covered() {
		return nil
	}
	return st.catchUp(ctx)
}

// catchUp folds whatever the log holds beyond the head. The caller holds writing.
func (st *stream) catchUp(ctx context.Context) error {
	stored, err := st.log.Head(ctx, st.plant)
	if err != nil {
		return err
	}
	if err = st.reach(ctx, stored); !errors.Is(err, events.ErrUnavailable) {
		st.mu.Lock()
		st.unreadable = err
		st.mu.Unlock()
	}
	return err
}

// reach extends the state to a head if it can, and otherwise loads it afresh.
func (st *stream) reach(ctx context.Context, to events.Head) error {
	if at := st.head; at.Position > 0 {
		err := st.extend(ctx, to)
		if err == nil {
			return nil
		}
		if hash, readErr := hashAt(ctx, st.log, st.plant, at.Position); readErr != nil || hash == at.Hash {
			return cmp.Or(readErr, err)
		}
		st.logger.WarnContext(ctx, "the log is not the one that was read before, as after a restore; loading it again", "plant", st.plant)
		// What is being solved or published belongs to the other log.
		st.term.Load().end()
	}
	if to == st.head {
		return nil
	}
	f, err := st.load(ctx, to.Position)
	if err != nil {
		return err
	}
	return st.install(f)
}

// extend only reads the store.
func (st *stream) extend(ctx context.Context, to events.Head) error {
	if to == st.head {
		return nil
	}
	f := st.draft()
	if err := f.readOn(ctx, st.log, to.Position, nil); err != nil {
		return err
	}
	if f.head != to {
		return fmt.Errorf("%w: the log of plant %q changed as it was read", events.ErrUnavailable, st.plant)
	}
	return st.install(f)
}
