package service

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"

	"github.com/castplan/castplan/events"
)

// chainCheck reads envelopes alone, so it serves for events of any version.
type chainCheck struct {
	Chain
	log     events.Log
	options ReplayOptions
	// end is the store's last position when the check began.
	end events.Position
	// through is the last sound position up to revision To, and decisions counts those
	// from revision From to there.
	through   events.Position
	decisions int
	// before is the check as it stood one event earlier.
	before struct {
		Chain
		decisions int
	}
}

// checkChain checks a plant's whole hash chain, and that no tail is missing.
func checkChain(ctx context.Context, store events.Store, o ReplayOptions) (*chainCheck, error) {
	// Read before the head, a witness is never ahead of a log that is in use.
	witness, err := furthestWitness(ctx, store, o.Plant)
	if err != nil {
		return nil, err
	}
	head, err := store.Head(ctx, o.Plant)
	if err != nil {
		return nil, err
	}
	c := &chainCheck{Chain: Chain{Plant: o.Plant}, log: store, options: o, end: head.Position}
	headSeen := o.Head == ""
	for r, err := range events.Scan(ctx, store, events.Query{Plant: o.Plant, Through: c.end, Annexes: true}) {
		if err != nil {
			return nil, err
		}
		if r.Position > c.end {
			break // The log was empty, and its first events have just come.
		}
		if err := c.inspect(ctx, r); err != nil || c.Difference != nil {
			return c, err
		}
		c.accept(r)
		headSeen = headSeen || r.Hash == o.Head
	}
	switch {
	case witness.at > c.Position:
		c.differ("cut_off", c.Position+1, "the log was cut off: event %d and all after it were dropped, for %s is at position %d",
			c.Position+1, witness.what, witness.at)
	case !headSeen:
		c.differ("head", c.Position+1, "no event up to the last, %d, has the hash %s: since that was noted, the log was cut off or written anew",
			c.Position, o.Head)
	}
	return c, nil
}

func (c *chainCheck) accept(r *events.Record) {
	c.before.Chain, c.before.decisions = c.Chain, c.decisions
	if c.Position, c.Head = r.Position, r.Hash; r.Type == events.TypePlanRevised {
		c.Revision++
	}
	if c.options.To == 0 || c.Revision <= c.options.To {
		if c.through = r.Position; r.Type.IsDecision() && c.Revision >= c.options.From {
			c.decisions++
		}
	}
}

func (c *chainCheck) differ(kind string, at events.Position, format string, args ...any) {
	c.Difference = &Difference{kind, at, c.Revision, fmt.Sprintf(format, args...)}
}

// inspect notes what is wrong with the next record, if anything.
func (c *chainCheck) inspect(ctx context.Context, r *events.Record) error {
	var e events.Envelope
	at, readable, intact := c.Position+1, json.Unmarshal(r.Bytes, &e) == nil, digest(r.Bytes) == r.Hash
	if r.Position != at || readable && (e.Position != at || e.PreviousHash != c.Head) {
		if moved, err := c.findNext(ctx, at); err != nil || moved != 0 {
			c.differ("reordered", at, "event %d was reordered: it stands at position %d", at, moved)
			return err
		}
	}
	switch {
	case r.Position > at:
		c.dropped(at, r.Position)
	case !intact:
		c.differ("edited", at, "event %d (%s) was edited: it does not match its hash", at, r.Type)
	case !readable || e.Plant != c.Plant || e.Type != r.Type:
		c.differ("edited", at, "event %d was edited: it is not the %s of this plant that it is stored as", at, r.Type)
	case e.Position > at && e.PreviousHash != c.Head:
		c.dropped(at, e.Position)
	case e.Position != at:
		c.differ("edited", at, "event %d (%s) was edited: it calls itself event %d", at, r.Type, e.Position)
	case e.PreviousHash != c.Head && at == 1:
		c.differ("dropped", at, "event 1 was dropped: the first that is left follows from another")
	case e.PreviousHash != c.Head:
		c.Chain, c.decisions, c.through = c.before.Chain, c.before.decisions, min(c.through, at-2)
		c.differ("edited", at-1, "event %d was edited and its hash made anew: event %d does not follow from it", at-1, at)
	case e.AnnexHash != digest(r.Annex):
		c.differ("annex", at, "the annex of event %d (%s), its change to the pattern pool, was edited: it does not match its hash", at, r.Type)
	}
	return nil
}

func (c *chainCheck) dropped(first, next events.Position) {
	if next == first+1 {
		c.differ("dropped", first, "event %d was dropped: the log goes on with event %d", first, next)
	} else {
		c.differ("dropped", first, "events %d to %d were dropped: the log goes on with event %d", first, next-1, next)
	}
}

// findNext looks beyond a position for the event that belongs there, or gives zero.
func (c *chainCheck) findNext(ctx context.Context, at events.Position) (events.Position, error) {
	for r, err := range events.Scan(ctx, c.log, events.Query{Plant: c.Plant, After: at, Through: c.end}) {
		if err != nil {
			return 0, err
		}
		var e events.Envelope
		if json.Unmarshal(r.Bytes, &e) == nil && e.Plant == c.Plant && e.PreviousHash == c.Head {
			return r.Position, nil
		}
	}
	return 0, nil
}

// digest gives no hash for no data, as an envelope has it for no annex.
func digest(data []byte) string {
	if len(data) == 0 {
		return ""
	}
	return fmt.Sprintf("%x", sha256.Sum256(data))
}

// witness is something beside the log that shows how far the log once reached.
type witness struct {
	what string
	at   events.Position
}

func furthestWitness(ctx context.Context, store events.Store, plant string) (w witness, err error) {
	note := func(at events.Position, what string) {
		if at > w.at {
			w = witness{what, at}
		}
	}
	snapshots, err := store.Snapshots(ctx, plant)
	if err != nil {
		return w, err
	}
	for _, at := range snapshots {
		note(at, "a snapshot")
	}
	readers, err := store.Readers(ctx, plant)
	if err != nil {
		return w, err
	}
	for _, reader := range readers {
		at, err := store.Checkpoint(ctx, plant, reader)
		if err != nil {
			return w, err
		}
		note(at, fmt.Sprintf("the checkpoint of %q", reader))
	}
	for after := ""; ; {
		page, err := store.Receipts(ctx, plant, after)
		if err != nil || len(page) == 0 {
			return w, err
		}
		for _, r := range page {
			after = r.Key
			note(r.Position, fmt.Sprintf("the receipt for the key %q", r.Key))
		}
	}
}
