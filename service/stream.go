package service

import (
	"context"
	"errors"
	"sync"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/projections"
)

// maxConflicts bounds how often one write starts again because the log moved.
const maxConflicts = 3

// stream is one plant's log and what it folds to.
type stream struct {
	plant string
	log   events.Log
	// committed wakes the relay, and changed the replanning loop.
	committed, changed signal

	// writing is held from reading the state to folding what was appended. Its
	// holder may read the fields below without mu.
	writing sync.Mutex
	// unsure is set when the log may hold more than was folded: a commit that
	// reports an error may yet have happened.
	unsure bool

	mu    sync.RWMutex
	head  events.Head
	state projections.State
	// plan is the state's, whole and assembled. It is replaced, never changed.
	plan *domain.Plan
	// solveFails is set from a failed solve to the next that succeeds.
	solveFails bool
}

func newStream(log events.Log, plant string) *stream {
	return &stream{plant: plant, log: log, head: events.Head{Plant: plant}, committed: newSignal(), changed: newSignal()}
}

// view gives a private copy of the state.
func (st *stream) view() *projections.State {
	st.mu.RLock()
	defer st.mu.RUnlock()
	return st.state.Clone()
}

// appendFunc says what to append to the state as it stands, and gives the
// receipt to store with it, if any.
type appendFunc func(*projections.State) ([]events.Payload, *events.Receipt, error)

// commit appends and folds what compose gives, and returns the log's position.
func (st *stream) commit(ctx context.Context, origin events.Origin, compose appendFunc) (events.Position, error) {
	st.writing.Lock()
	defer st.writing.Unlock()
	// A caller that hangs up must not leave the outcome in doubt.
	ctx = context.WithoutCancel(ctx)
	for conflicts := 0; ; conflicts++ {
		err := st.tryCommit(ctx, origin, compose)
		if !errors.Is(err, events.ErrConflict) || conflicts == maxConflicts {
			return st.head.Position, err
		}
	}
}

func (st *stream) tryCommit(ctx context.Context, origin events.Origin, compose appendFunc) error {
	if st.unsure {
		if err := st.catchUp(ctx); err != nil {
			return err
		}
	}
	payloads, receipt, err := compose(&st.state)
	if err != nil || len(payloads) == 0 && receipt == nil {
		return err
	}
	records, err := st.head.Seal(origin, payloads...)
	if err != nil {
		return err
	}
	if receipt != nil {
		receipt.Position = st.head.Position + events.Position(len(records))
	}
	err = st.log.Append(ctx, events.Batch{Plant: st.plant, After: st.head.Position, Records: records, Receipt: receipt})
	if err == nil {
		err = st.fold(records)
	}
	st.unsure = err != nil
	return err
}

// fold takes the state from the stored bytes, just as a restart would. Readers
// see all of a batch or none of it.
func (st *stream) fold(records []events.Record) (err error) {
	head, decoded := st.head, make([]events.Event, len(records))
	for i := range records {
		if decoded[i], head, err = head.Follow(&records[i]); err != nil {
			return err
		}
	}
	return st.update(func() error {
		for _, e := range decoded {
			st.state.Apply(e)
		}
		st.head = head
		return nil
	})
}

// catchUp folds whatever the log holds beyond the head.
func (st *stream) catchUp(ctx context.Context) error {
	err := st.update(func() error {
		for r, err := range events.Scan(ctx, st.log, events.Query{Plant: st.plant, After: st.head.Position, Annexes: true}) {
			if err != nil {
				return err
			}
			e, head, err := st.head.Follow(r)
			if err != nil {
				return err
			}
			st.state.Apply(e)
			st.head = head
		}
		return nil
	})
	st.unsure = err != nil
	return err
}

// update changes the state, keeps the plan in step with it, and wakes the relay.
func (st *stream) update(change func() error) error {
	st.mu.Lock()
	defer st.mu.Unlock()
	defer st.committed.raise()
	before := st.state.Plan.Last
	err := change()
	if st.state.Plan.Last == before {
		return err
	}
	plan, planErr := st.state.Plan.Assemble()
	st.plan = plan
	return errors.Join(err, planErr)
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
