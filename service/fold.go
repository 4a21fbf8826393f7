package service

import (
	"context"
	"fmt"

	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/projections"
)

// bytesPerEvent is about the size of an order's event.
const bytesPerEvent = 512

// fold is a state, and the end of the chain that it was folded from.
type fold struct {
	head  events.Head
	state projections.State
	// lastInput is the position of the last event folded here that was no decision.
	lastInput events.Position
	// work is what it took to get here from the snapshot, in events of ordinary size.
	work int
}

// take folds the next record, checking the chain. The state comes from the stored
// bytes, so it is the same here, on another instance and after a restart.
func (f *fold) take(r *events.Record) error {
	e, head, err := f.head.Follow(r)
	if err != nil {
		return err
	}
	waiting := len(f.state.Pending)
	f.state.Apply(e)
	f.head = head
	f.work += max(1, (len(r.Bytes)+len(r.Annex))/bytesPerEvent)
	if e.Type.IsDecision() {
		// To take an input into the basis is less work than to decode it.
		f.work += (waiting - len(f.state.Pending)) / 4
	} else {
		f.lastInput = e.Position
	}
	return nil
}

// readOn folds the log up to a position, calling each, if set, after every record.
func (f *fold) readOn(ctx context.Context, log events.Log, through events.Position, each func()) error {
	if through <= f.head.Position {
		return nil
	}
	for r, err := range events.Scan(ctx, log, events.Query{Plant: f.head.Plant, After: f.head.Position, Through: through, Annexes: true}) {
		if err == nil {
			err = f.take(r)
		}
		if err != nil {
			return err
		}
		if each != nil {
			each()
		}
		if r.Position == through {
			return nil
		}
	}
	return fmt.Errorf("%w: event %d of plant %q is missing", events.ErrBroken, f.head.Position+1, f.head.Plant)
}
