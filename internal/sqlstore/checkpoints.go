package sqlstore

import (
	"context"

	"github.com/castplan/castplan/events"
)

// Checkpoint implements events.Checkpoints.
func (t Tables) Checkpoint(ctx context.Context, plant, reader string) (events.Position, error) {
	if t.cfg.LogOnly {
		return 0, nil
	}
	return first(list(ctx, t, "read a checkpoint", column[events.Position],
		`SELECT position FROM checkpoints WHERE plant = $1 AND reader = $2`, plant, reader))
}

// Readers implements events.Store.
func (t Tables) Readers(ctx context.Context, plant string) ([]string, error) {
	if t.cfg.LogOnly {
		return nil, nil
	}
	return list(ctx, t, "list the checkpoints", column[string], `SELECT reader FROM checkpoints WHERE plant = $1 ORDER BY reader`, plant)
}

// Advance implements events.Checkpoints.
func (t Tables) Advance(ctx context.Context, reader string, to events.Head) error {
	_, err := t.exec(ctx, "store a checkpoint", `
		INSERT INTO checkpoints (plant, reader, position)
		SELECT plant, $1, position FROM events WHERE plant = $2 AND position = $3 AND hash = $4
		ON CONFLICT (plant, reader) DO UPDATE SET position = excluded.position WHERE checkpoints.position < excluded.position`,
		reader, to.Plant, to.Position, to.Hash)
	return err
}
