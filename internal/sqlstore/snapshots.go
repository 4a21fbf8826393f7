package sqlstore

import (
	"context"

	"github.com/castplan/castplan/events"
)

// SaveSnapshot implements events.Snapshots.
func (t Tables) SaveSnapshot(ctx context.Context, plant string, at events.Position, data []byte) error {
	_, err := t.bulk().exec(ctx, "store a snapshot", `
		INSERT INTO snapshots (plant, position, bytes) VALUES ($1, $2, $3)
		ON CONFLICT (plant, position) DO UPDATE SET bytes = excluded.bytes`, plant, at, data)
	return err
}

// Snapshots implements events.Snapshots.
func (t Tables) Snapshots(ctx context.Context, plant string) ([]events.Position, error) {
	if t.cfg.LogOnly {
		return nil, nil
	}
	return list(ctx, t, "list the snapshots", column[events.Position],
		`SELECT position FROM snapshots WHERE plant = $1 ORDER BY position`, plant)
}

// Snapshot implements events.Snapshots.
func (t Tables) Snapshot(ctx context.Context, plant string, at events.Position) ([]byte, error) {
	if t.cfg.LogOnly {
		return nil, nil
	}
	return first(list(ctx, t.bulk(), "read a snapshot", column[[]byte],
		`SELECT bytes FROM snapshots WHERE plant = $1 AND position = $2`, plant, at))
}

// DropSnapshot implements events.Snapshots.
func (t Tables) DropSnapshot(ctx context.Context, plant string, at events.Position) error {
	_, err := t.bulk().exec(ctx, "drop a snapshot", `DELETE FROM snapshots WHERE plant = $1 AND position = $2`, plant, at)
	return err
}
