package sqlite

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"math"

	"github.com/castplan/castplan/events"
)

// One Read stops at this many records, or once it holds this many bytes.
const (
	maxPageRecords = 10_000
	maxPageBytes   = 4 << 20
)

// Append implements events.Log.
func (l *Store) Append(ctx context.Context, b events.Batch) error {
	tx, err := l.writer.BeginTx(ctx, nil)
	if err != nil {
		return fmt.Errorf("append: %w", explain(err))
	}
	defer tx.Rollback() //nolint:errcheck // it fails, harmlessly, after a commit
	if err = insertRecords(ctx, tx, b); err == nil && b.Receipt != nil {
		err = insertReceipt(ctx, tx, b.Plant, b.Receipt)
	}
	if err == nil {
		err = tx.Commit()
	}
	if err != nil {
		return fmt.Errorf("append: %w", explain(err))
	}
	return nil
}

func insertRecords(ctx context.Context, tx *sql.Tx, b events.Batch) error {
	var last events.Position
	if err := tx.QueryRowContext(ctx, `SELECT coalesce(max(position), 0) FROM events WHERE plant = ?`, b.Plant).Scan(&last); err != nil {
		return err
	}
	if last != b.After {
		return fmt.Errorf("%w: it ends at %d, not %d", events.ErrConflict, last, b.After)
	}
	insert, err := tx.PrepareContext(ctx, `INSERT INTO events (plant, position, type, hash, bytes, annex) VALUES (?, ?, ?, ?, ?, ?)`)
	if err != nil {
		return err
	}
	defer insert.Close()
	for _, r := range b.Records {
		if last++; r.Position != last {
			return fmt.Errorf("%w: position %d is next, not %d", events.ErrConflict, last, r.Position)
		}
		if _, err := insert.ExecContext(ctx, b.Plant, r.Position, r.Type, r.Hash, r.Bytes, r.Annex); err != nil {
			return err
		}
	}
	return nil
}

func insertReceipt(ctx context.Context, tx *sql.Tx, plant string, r *events.Receipt) error {
	result, err := tx.ExecContext(ctx,
		`INSERT INTO receipts (plant, key, fingerprint, position) VALUES (?, ?, ?, ?) ON CONFLICT DO NOTHING`,
		plant, r.Key, r.Fingerprint, r.Position)
	if err != nil {
		return err
	}
	n, err := result.RowsAffected()
	if err == nil && n == 0 {
		return fmt.Errorf("%w: the key %q is taken", events.ErrConflict, r.Key)
	}
	return err
}

// Read implements events.Log.
func (l *Store) Read(ctx context.Context, q events.Query) ([]events.Record, error) {
	if q.Through == 0 {
		q.Through = math.MaxInt64
	}
	if q.Limit <= 0 || q.Limit > maxPageRecords {
		q.Limit = maxPageRecords
	}
	types, err := json.Marshal(q.Types)
	if err != nil {
		return nil, err
	}
	rows, err := l.readers.QueryContext(ctx, `
		SELECT position, type, hash, bytes, CASE WHEN ? THEN annex END FROM events
		WHERE plant = ? AND position > ? AND position <= ? AND (? OR type IN (SELECT value FROM json_each(?)))
		ORDER BY position LIMIT ?`,
		q.Annexes, q.Plant, q.After, q.Through, q.Types == nil, string(types), q.Limit)
	if err != nil {
		return nil, fmt.Errorf("read the log: %w", explain(err))
	}
	defer rows.Close()
	var page []events.Record
	for size := 0; size < maxPageBytes && rows.Next(); {
		var r events.Record
		if err := rows.Scan(&r.Position, &r.Type, &r.Hash, &r.Bytes, &r.Annex); err != nil {
			return nil, fmt.Errorf("read the log: %w", explain(err))
		}
		page, size = append(page, r), size+len(r.Bytes)+len(r.Annex)
	}
	return page, rows.Err()
}

// Receipt implements events.Log.
func (l *Store) Receipt(ctx context.Context, plant, key string) (*events.Receipt, error) {
	r := events.Receipt{Key: key}
	err := l.readers.QueryRowContext(ctx, `SELECT fingerprint, position FROM receipts WHERE plant = ? AND key = ?`,
		plant, key).Scan(&r.Fingerprint, &r.Position)
	if errors.Is(err, sql.ErrNoRows) {
		return nil, nil
	}
	if err != nil {
		return nil, fmt.Errorf("read a receipt: %w", explain(err))
	}
	return &r, nil
}

// Plants implements events.Log.
func (l *Store) Plants(ctx context.Context) ([]string, error) {
	rows, err := l.readers.QueryContext(ctx, `SELECT plant FROM events WHERE position = 1 ORDER BY plant`)
	if err != nil {
		return nil, fmt.Errorf("list the plants: %w", explain(err))
	}
	defer rows.Close()
	var plants []string
	for rows.Next() {
		var plant string
		if err := rows.Scan(&plant); err != nil {
			return nil, fmt.Errorf("list the plants: %w", explain(err))
		}
		plants = append(plants, plant)
	}
	return plants, rows.Err()
}

// Ping implements events.Log.
func (l *Store) Ping(ctx context.Context) error {
	var filled bool
	return l.readers.QueryRowContext(ctx, `SELECT EXISTS (SELECT 1 FROM events)`).Scan(&filled)
}
