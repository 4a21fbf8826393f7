package service

import (
	"context"
	"fmt"
	"slices"

	"github.com/castplan/castplan/events"
)

// Copied counts what a copy added to its target.
type Copied struct {
	Plants []CopiedPlant `json:"plants"`
	Tokens int           `json:"tokens"`
}

// CopiedPlant is one plant's part of a copy.
type CopiedPlant struct {
	Plant string `json:"plant"`
	// Position and Hash are the end of the verified chain.
	Position events.Position `json:"position"`
	Hash     string          `json:"hash"`
	Events   int             `json:"events"`
	Receipts int             `json:"receipts"`
}

// Copy brings a store up to another, which may be in use, and verifies the whole
// hash chain of both. Run again, it adds what is new, which also completes a copy
// that was interrupted. A target that is not an earlier state of the source is
// refused with ErrConflict, before anything is written.
func Copy(ctx context.Context, from, to events.Store) (Copied, error) {
	copied := Copied{Plants: []CopiedPlant{}}
	if err := checkDescent(ctx, from, to); err != nil {
		return copied, err
	}
	// Tokens go first: a store with events and no tokens lets anyone in on loopback.
	var err error
	if copied.Tokens, err = copyTokens(ctx, from, to); err != nil {
		return copied, err
	}
	plants, err := from.Plants(ctx)
	if err != nil {
		return copied, err
	}
	for _, plant := range plants {
		c := plantCopy{from, to, CopiedPlant{Plant: plant}}
		if err := c.run(ctx); err != nil {
			return copied, fmt.Errorf("copy plant %q: %w", plant, err)
		}
		copied.Plants = append(copied.Plants, c.CopiedPlant)
	}
	return copied, nil
}

// checkDescent needs only each head: its hash covers all that came before.
func checkDescent(ctx context.Context, from, to events.Store) error {
	heads, err := to.Heads(ctx)
	if err != nil {
		return err
	}
	for _, h := range heads {
		switch hash, err := hashAt(ctx, from, h.Plant, h.Position); {
		case err != nil:
			return err
		case hash != h.Hash:
			return refuse(ErrConflict, "the target has diverged: its event %d of plant %q is not in the source", h.Position, h.Plant)
		}
	}
	return nil
}

// hashAt gives no hash for a position that the log does not have.
func hashAt(ctx context.Context, log events.Log, plant string, at events.Position) (string, error) {
	records, err := log.Read(ctx, events.Query{Plant: plant, After: at - 1, Through: at})
	if len(records) == 0 {
		return "", err
	}
	return records[0].Hash, nil
}

// copyTokens carries revocations over too, and never undoes one.
func copyTokens(ctx context.Context, from, to events.Tokens) (added int, err error) {
	tokens, err := from.Tokens(ctx)
	if err != nil {
		return 0, err
	}
	held, err := to.Tokens(ctx)
	if err != nil {
		return 0, err
	}
	known := map[string]bool{}
	for _, h := range held {
		if known[h.Name] = true; slices.ContainsFunc(tokens, func(t events.Token) bool { return t.Name == h.Name && t.Hash != h.Hash }) {
			return 0, refuse(ErrConflict, "the target has diverged: its token %q is not the source's", h.Name)
		}
	}
	for _, t := range tokens {
		switch {
		case !known[t.Name]:
			err = to.AddToken(ctx, t)
			added++
		case !t.Revoked.IsZero():
			_, err = to.RevokeToken(ctx, t.Name, t.Revoked)
		}
		if err != nil {
			return 0, err
		}
	}
	return added, nil
}

// plantCopy copies a plant up to where its log ended when the copy began. Nothing
// that it takes along points past there.
type plantCopy struct {
	from, to events.Store
	CopiedPlant
}

func (c *plantCopy) run(ctx context.Context) error {
	// Read before the head, a checkpoint is never ahead of it.
	checkpoints, err := c.checkpoints(ctx)
	if err != nil {
		return err
	}
	head, err := c.from.Head(ctx, c.Plant)
	if err != nil {
		return err
	}
	c.Position, c.Hash = head.Position, head.Hash
	for _, step := range []func(context.Context) error{c.copyEvents, c.verifyTarget, c.copyReceipts, c.copySnapshots} {
		if err := step(ctx); err != nil {
			return err
		}
	}
	for reader, at := range checkpoints {
		hash, err := hashAt(ctx, c.to, c.Plant, at)
		if err == nil && hash == "" {
			err = fmt.Errorf("in the source: %w: %q has read event %d, which is gone", events.ErrBroken, reader, at)
		}
		if err == nil {
			err = c.to.Advance(ctx, reader, events.Head{Plant: c.Plant, Position: at, Hash: hash})
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (c *plantCopy) checkpoints(ctx context.Context) (map[string]events.Position, error) {
	readers, err := c.from.Readers(ctx, c.Plant)
	if err != nil {
		return nil, err
	}
	all := map[string]events.Position{}
	for _, reader := range readers {
		if all[reader], err = c.from.Checkpoint(ctx, c.Plant, reader); err != nil {
			return nil, err
		}
	}
	return all, nil
}

// walk verifies a log's chain up to the copy's head, and hands on each good page.
func (c *plantCopy) walk(ctx context.Context, log events.Log, which string, visit func([]events.Record) error) error {
	head := events.Head{Plant: c.Plant}
	for head.Position < c.Position {
		page, err := log.Read(ctx, events.Query{Plant: c.Plant, After: head.Position, Through: c.Position, Annexes: true})
		if err == nil && len(page) == 0 {
			break
		}
		for i := 0; err == nil && i < len(page); i++ {
			_, head, err = head.Follow(&page[i])
		}
		if err != nil {
			return fmt.Errorf("in the %s: %w", which, err)
		}
		if err := visit(page); err != nil {
			return err
		}
	}
	if head.Hash != c.Hash {
		return fmt.Errorf("in the %s: %w: it does not lead to event %d", which, events.ErrBroken, c.Position)
	}
	return nil
}

func (c *plantCopy) copyEvents(ctx context.Context) error {
	held, err := c.to.Head(ctx, c.Plant)
	if err != nil {
		return err
	}
	return c.walk(ctx, c.from, "source", func(page []events.Record) error {
		page = slices.DeleteFunc(page, func(r events.Record) bool { return r.Position <= held.Position })
		if len(page) == 0 {
			return nil
		}
		b := events.Batch{Plant: c.Plant, After: held.Position, AfterHash: held.Hash, Records: page}
		held.Position, held.Hash = page[len(page)-1].Position, page[len(page)-1].Hash
		c.Events += len(page)
		return c.to.Append(ctx, b)
	})
}

func (c *plantCopy) verifyTarget(ctx context.Context) error {
	return c.walk(ctx, c.to, "target", func([]events.Record) error { return nil })
}

func (c *plantCopy) copyReceipts(ctx context.Context) error {
	for after := ""; ; {
		page, err := c.from.Receipts(ctx, c.Plant, after)
		if err != nil || len(page) == 0 {
			return err
		}
		last := page[len(page)-1].Key
		held, err := c.keysHeld(ctx, after, last)
		if err != nil {
			return err
		}
		page = slices.DeleteFunc(page, func(r events.Receipt) bool { return held[r.Key] || r.Position > c.Position })
		if len(page) > 0 {
			if err := c.to.Append(ctx, events.Batch{Plant: c.Plant, After: c.Position, Receipts: page}); err != nil {
				return err
			}
		}
		after, c.Receipts = last, c.Receipts+len(page)
	}
}

// keysHeld gives at least the target's keys in a range.
func (c *plantCopy) keysHeld(ctx context.Context, after, through string) (map[string]bool, error) {
	held := map[string]bool{}
	for after < through {
		page, err := c.to.Receipts(ctx, c.Plant, after)
		if err != nil || len(page) == 0 {
			return held, err
		}
		for _, r := range page {
			held[r.Key], after = true, r.Key
		}
	}
	return held, nil
}

// copySnapshots mirrors the source's, so that the copy starts as quickly.
func (c *plantCopy) copySnapshots(ctx context.Context) error {
	wanted, err := c.from.Snapshots(ctx, c.Plant)
	if err != nil {
		return err
	}
	held, err := c.to.Snapshots(ctx, c.Plant)
	if err != nil {
		return err
	}
	for _, at := range wanted {
		if at > c.Position || slices.Contains(held, at) {
			continue
		}
		data, err := c.from.Snapshot(ctx, c.Plant, at)
		if err == nil && data != nil {
			err = c.to.SaveSnapshot(ctx, c.Plant, at, data)
		}
		if err != nil {
			return err
		}
	}
	for _, at := range held {
		if !slices.Contains(wanted, at) {
			if err := c.to.DropSnapshot(ctx, c.Plant, at); err != nil {
				return err
			}
		}
	}
	return nil
}
