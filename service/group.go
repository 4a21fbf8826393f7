package service

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"

	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/projections"
)

// maxGroupBytes closes a group, so that large imports do not pile up in one append.
const maxGroupBytes = 4 << 20

// appendFunc says what to append to the state as it stands, and gives the receipt to
// store with it, if any. It changes nothing, and may be called again on a later state.
type appendFunc func(*projections.State) ([]events.Payload, *events.Receipt, error)

// write is one member of a group.
type write struct {
	origin  events.Origin
	compose appendFunc
	// request is set for a command, and lease for the lease holder's own writes.
	request *Request
	lease   *events.Lease

	// settled marks an answer that no state can change: a repeat's, or a bug's.
	settled  bool
	position events.Position
	err      error
}

// group is the writes of one append, each judged on what those before it left.
type group struct {
	*fold
	batch events.Batch
	// size counts the writes that it has judged.
	size, bytes int
	receipts    map[string]*events.Receipt
}

// submit returns once a write is on disk and in the state, or has failed. The writes
// that come during one append share the next.
func (st *stream) submit(ctx context.Context, w *write) {
	// A caller that hangs up must not leave the outcome in doubt.
	ctx = context.WithoutCancel(ctx)
	run := func(writes []*write) {
		for st.flood.hear(len(writes)); len(writes) > 0; {
			writes = writes[st.appendGroup(ctx, writes):]
		}
	}
	if w.lease == nil {
		st.writes.join(&st.writing, w, run)
		return
	}
	// It goes alone, so that a lost lease fails no command.
	st.writing.Lock()
	defer st.writing.Unlock()
	run([]*write{w})
}

// appendGroup answers the first of the writes, and says how many.
func (st *stream) appendGroup(ctx context.Context, writes []*write) int {
	g := st.judge(writes)
	err := st.store(ctx, g.batch)
	if errors.Is(err, events.ErrConflict) {
		// To try again the same way could lose every race against a busier instance.
		g, err = st.appendInTurn(ctx, writes)
	}
	if err == nil && g.head != st.head {
		err = st.install(g.fold)
	}
	if err == nil {
		return g.size
	}
	// Refusals fail too, since they rest on a state that did not come about. And an
	// append that reports an error may yet have happened.
	for _, w := range writes {
		if !w.settled {
			w.position, w.err = 0, err
		}
	}
	st.behind.raise()
	return len(writes)
}

// store confirms that a batch was made for the log as it is, even if it is empty.
func (st *stream) store(ctx context.Context, b events.Batch) error {
	if len(b.Records)+len(b.Receipts) > 0 {
		return st.log.Append(ctx, b)
	}
	stored, err := st.log.Head(ctx, st.plant)
	if err == nil && stored != st.head {
		return events.ErrConflict
	}
	return err
}

// appendInTurn judges the writes again while the other instances wait. Most of the
// catching up is done before they have to.
func (st *stream) appendInTurn(ctx context.Context, writes []*write) (g *group, err error) {
	if err := st.catchUp(ctx); err != nil {
		return nil, err
	}
	err = st.log.AppendInTurn(ctx, st.plant, func() (events.Batch, error) {
		stored, err := st.log.Head(ctx, st.plant)
		if err == nil {
			err = st.extend(ctx, stored)
		}
		if err != nil {
			return events.Batch{}, err
		}
		for _, w := range writes {
			if !w.keyed() {
				continue
			}
			receipt, err := st.log.Receipt(ctx, st.plant, w.request.Key)
			if err != nil {
				return events.Batch{}, err
			}
			if receipt != nil {
				w.settled = true
				w.position, w.err = w.request.repeat(receipt)
			}
		}
		g = st.judge(writes)
		return g.batch, nil
	})
	return g, err
}

func (w *write) keyed() bool { return w.request != nil && w.request.Key != "" }

// judge gives the writes the answers that will hold if the group's batch is stored.
func (st *stream) judge(writes []*write) *group {
	g := &group{
		fold: st.draft(), receipts: map[string]*events.Receipt{},
		batch: events.Batch{Plant: st.plant, After: st.head.Position, AfterHash: st.head.Hash, Lease: writes[0].lease},
	}
	for ; g.size < len(writes) && g.bytes < maxGroupBytes; g.size++ {
		w := writes[g.size]
		if w.settled {
			continue
		}
		if bug := g.add(w); bug != nil {
			// The draft may hold a part of that write.
			w.settled, w.position, w.err = true, 0, bug
			return st.judge(writes)
		}
	}
	return g
}

// add judges one write. A refusal is its answer, and no error.
func (g *group) add(w *write) (bug error) {
	defer func() {
		if cause := recover(); cause != nil {
			bug = fmt.Errorf("panic: %v\n%s", cause, debug.Stack())
		}
	}()
	if w.keyed() && g.receipts[w.request.Key] != nil {
		w.position, w.err = w.request.repeat(g.receipts[w.request.Key])
		return nil
	}
	payloads, receipt, refusal := w.compose(&g.state)
	if w.position, w.err = 0, refusal; refusal != nil {
		return nil
	}
	records, err := g.head.Seal(w.origin, payloads...)
	if err != nil {
		return err
	}
	for i := range records {
		if err := g.take(&records[i]); err != nil {
			return err
		}
		g.bytes += len(records[i].Bytes)
	}
	w.position, g.batch.Records = g.head.Position, append(g.batch.Records, records...)
	if receipt != nil {
		receipt.Position = w.position
		g.receipts[receipt.Key], g.batch.Receipts = receipt, append(g.batch.Receipts, *receipt)
	}
	return nil
}
