package service

import (
	"context"
	"errors"
	"slices"

	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/projections"
)

const (
	// A snapshot is due after a quarter as many events as the state has rows, so its cost
	// for each event does not grow with the book; but within these bounds.
	minSnapshotGap = 1000
	maxSnapshotGap = 30_000
	// thinning bounds the gap between two older snapshots to this fraction of their
	// age, so their number grows with the logarithm of the history.
	thinning = 3
	// loadingGap is the least work between the snapshots of a long start-up.
	loadingGap = 10 * minSnapshotGap
)

func (f *fold) snapshotGap() int {
	s := &f.state
	rows := s.Book.Orders.Len() + s.Book.Inventory.Len() + s.Pool.Len() + len(s.Pending)
	return min(max(rows/4, minSnapshotGap), maxSnapshotGap)
}

// restore gives the latest good snapshot at or before a position, or else an empty fold.
func (st *stream) restore(ctx context.Context, through events.Position) (*fold, error) {
	held, err := st.log.Snapshots(ctx, st.plant)
	if err != nil {
		return nil, err
	}
	for _, at := range slices.Backward(held) {
		if at > through {
			continue
		}
		data, err := st.log.Snapshot(ctx, st.plant, at)
		head := events.Head{Plant: st.plant, Position: at}
		if err == nil {
			head.Hash, err = hashAt(ctx, st.log, st.plant, at)
		}
		if err != nil {
			return nil, err
		}
		state, err := projections.Restore(data, head)
		if err == nil {
			return &fold{head: head, state: *state}, nil
		}
		if data != nil {
			st.logger.WarnContext(ctx, "dropping a snapshot", "plant", st.plant, "position", at,
				"error", errors.Join(err, st.log.DropSnapshot(ctx, st.plant, at)))
		}
	}
	return &fold{head: events.Head{Plant: st.plant}}, nil
}

// load folds the log up to a position. If that is a long way from any snapshot it
// leaves some behind, so the next time is short.
func (st *stream) load(ctx context.Context, through events.Position) (*fold, error) {
	f, err := st.restore(ctx, through)
	if err != nil {
		return nil, err
	}
	saving := true
	return f, f.readOn(ctx, st.log, through, func() {
		// Of the rest, thinning would keep no more than this.
		if left := int(through - f.head.Position); saving && f.work >= max(loadingGap, f.snapshotGap(), left/thinning) {
			saving, f.work = st.saveSnapshot(ctx, f), 0
		}
	})
}

// keepSnapshots is the lease holder's task.
func (s *Service) keepSnapshots(ctx context.Context, st *stream) {
	moved, stop := s.watchers.watch(st.plant)
	defer stop()
	moved.raise()
	for saved := 0; moved.await(ctx); {
		st.mu.RLock()
		f := st.fold
		due := f.work-saved >= f.snapshotGap()
		if due {
			f.state = *st.state.Clone()
		}
		st.mu.RUnlock()
		if !due {
			continue
		}
		rest := s.cfg.rhythm.poll / 2
		if st.saveSnapshot(ctx, &f) {
			saved = f.work
		} else {
			rest = s.cfg.pace.lastRetry
			moved.raise()
		}
		pause(ctx, rest)
	}
}

// saveSnapshot only logs a failure, which loses nothing.
func (st *stream) saveSnapshot(ctx context.Context, f *fold) bool {
	data, err := f.state.Snapshot(f.head)
	if err == nil {
		err = st.log.SaveSnapshot(ctx, st.plant, f.head.Position, data)
	}
	var held []events.Position
	if err == nil {
		held, err = st.log.Snapshots(ctx, st.plant)
	}
	for _, at := range spare(held) {
		err = errors.Join(err, st.log.DropSnapshot(ctx, st.plant, at))
	}
	if err != nil && ctx.Err() == nil {
		st.logger.WarnContext(ctx, "cannot keep a snapshot", "plant", st.plant, "error", err)
	}
	return err == nil
}

// spare picks the snapshots whose neighbours are close enough without them.
func spare(held []events.Position) (spare []events.Position) {
	kept := events.Position(0)
	for i := 0; i+1 < len(held); i++ {
		if next := held[i+1]; (next-kept)*thinning <= held[len(held)-1]-next {
			spare = append(spare, held[i])
		} else {
			kept = held[i]
		}
	}
	return spare
}
