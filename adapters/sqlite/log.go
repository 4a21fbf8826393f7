package sqlite

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"math"

	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/internal/sqlstore"
)

// Append implements events.Log.
func (s *Store) Append(ctx context.Context, b events.Batch) error {
	return s.AppendInTurn(ctx, b.Plant, func() (events.Batch, error) { return b, nil })
}

// AppendInTurn implements events.Log.
func (s *Store) AppendInTurn(ctx context.Context, _ string, compose func() (events.Batch, error)) error {
	return s.db.Do(ctx, "append", func(ctx context.Context) error {
		tx, err := s.db.Writer.BeginTx(ctx, nil)
		if err != nil {
			return err
		}
		defer tx.Rollback() //nolint:errcheck // it fails, harmlessly, after a commit
		b, err := compose()
		if err != nil {
			return err
		}
		for _, step := range []func(context.Context, *sql.Tx, events.Batch) error{checkLease, checkHead, insertRecords, insertReceipts} {
			if err := step(ctx, tx, b); err != nil {
				return err
			}
		}
		return tx.Commit()
	})
}

func checkLease(ctx context.Context, tx *sql.Tx, b events.Batch) error {
	if b.Lease == nil {
		return nil
	}
	var good bool
	err := tx.QueryRowContext(ctx, `SELECT EXISTS (SELECT 1 FROM leases JOIN instances ON name = holder
		WHERE plant = ? AND holder = ? AND epoch = ? AND expires > `+now+`)`, b.Plant, b.Lease.Holder, b.Lease.Epoch).Scan(&good)
	if err == nil && !good {
		return events.ErrLeaseLost
	}
	return err
}

func checkHead(ctx context.Context, tx *sql.Tx, b events.Batch) error {
	var head events.Head
	switch err := tx.QueryRowContext(ctx, sqlstore.HeadQuery, b.Plant).Scan(&head.Position, &head.Hash); {
	case err != nil && !errors.Is(err, sql.ErrNoRows):
		return err
	case head.Position != b.After || b.AfterHash != "" && head.Hash != b.AfterHash:
		return events.ErrConflict
	}
	return sqlstore.CheckOrder(b)
}

func insertRecords(ctx context.Context, tx *sql.Tx, b events.Batch) error {
	insert, err := tx.PrepareContext(ctx, `INSERT INTO events (plant, position, type, hash, bytes, annex) VALUES (?, ?, ?, ?, ?, ?)`)
	if err != nil {
		return err
	}
	defer insert.Close()
	for _, r := range b.Records {
		if _, err := insert.ExecContext(ctx, b.Plant, int64(r.Position), string(r.Type), r.Hash, r.Bytes, r.Annex); err != nil {
			return err
		}
	}
	return nil
}

func insertReceipts(ctx context.Context, tx *sql.Tx, b events.Batch) error {
	if len(b.Receipts) == 0 {
		return nil
	}
	insert, err := tx.PrepareContext(ctx, `INSERT INTO receipts (plant, key, fingerprint, position) VALUES (?, ?, ?, ?) ON CONFLICT DO NOTHING`)
	if err != nil {
		return err
	}
	defer insert.Close()
	for _, r := range b.Receipts {
		result, err := insert.ExecContext(ctx, b.Plant, r.Key, r.Fingerprint, int64(r.Position))
		if err != nil {
			return err
		}
		if n, err := result.RowsAffected(); err != nil {
			return err
		} else if n == 0 {
			return fmt.Errorf("%w: the key %q is taken", events.ErrConflict, r.Key)
		}
	}
	return nil
}

// Read implements events.Log.
func (s *Store) Read(ctx context.Context, q events.Query) (page []events.Record, err error) {
	if q.Through == 0 {
		q.Through = math.MaxInt64
	}
	if q.Limit <= 0 || q.Limit > sqlstore.MaxPageRecords {
		q.Limit = sqlstore.MaxPageRecords
	}
	types, err := json.Marshal(q.Types)
	if err != nil {
		return nil, err
	}
	err = s.db.Do(ctx, "read the log", func(ctx context.Context) error {
		//nolint:rowserrcheck // sqlstore reads the rows, and checks.
		rows, err := s.db.Reader.QueryContext(ctx, `
			SELECT position, type, hash, bytes, CASE WHEN ? THEN annex END FROM events
			WHERE plant = ? AND position > ? AND position <= ? AND (? OR type IN (SELECT value FROM json_each(?)))
			ORDER BY position LIMIT ?`,
			q.Annexes, q.Plant, q.After, q.Through, q.Types == nil, string(types), q.Limit)
		if err != nil {
			return err
		}
		page, err = sqlstore.ScanPage(rows)
		return err
	})
	return page, err
}

// Watch implements events.Log. One service serves a file, so there is no other
// to hear from.
func (s *Store) Watch(ctx context.Context, _ func(string)) { <-ctx.Done() }
