package sqlstore

import (
	"context"
	"database/sql"
	"fmt"

	"github.com/castplan/castplan/events"
)

// One Read stops at this many records, or once it holds this many bytes.
const (
	MaxPageRecords = 5000
	MaxPageBytes   = 4 << 20
)

// CheckOrder refuses a batch whose records do not count on from b.After.
func CheckOrder(b events.Batch) error {
	for i, r := range b.Records {
		if next := b.After + events.Position(i) + 1; r.Position != next {
			return fmt.Errorf("%w: position %d is next, not %d", events.ErrConflict, next, r.Position)
		}
	}
	return nil
}

// HeadQuery selects the position and hash of a plant's last record.
const HeadQuery = `SELECT position, hash FROM events WHERE plant = $1 ORDER BY position DESC LIMIT 1`

// Head implements events.Log.
func (t Tables) Head(ctx context.Context, plant string) (events.Head, error) {
	head, err := first(list(ctx, t, "find the end of the log", func(rows *sql.Rows, h *events.Head) error {
		return rows.Scan(&h.Position, &h.Hash)
	}, HeadQuery, plant))
	head.Plant = plant
	return head, err
}

// Heads implements events.Log.
func (t Tables) Heads(ctx context.Context) ([]events.Head, error) {
	return list(ctx, t, "list the plants", func(rows *sql.Rows, h *events.Head) error {
		return rows.Scan(&h.Plant, &h.Position, &h.Hash)
	}, `SELECT f.plant,
			(SELECT position FROM events WHERE plant = f.plant ORDER BY position DESC LIMIT 1),
			(SELECT hash FROM events WHERE plant = f.plant ORDER BY position DESC LIMIT 1)
		FROM events f WHERE f.position = 1 ORDER BY f.plant`)
}

// Plants implements events.Store.
func (t Tables) Plants(ctx context.Context) ([]string, error) {
	query := `SELECT plant FROM events UNION SELECT plant FROM receipts`
	if !t.cfg.LogOnly {
		query += ` UNION SELECT plant FROM checkpoints UNION SELECT plant FROM snapshots`
	}
	return list(ctx, t.bulk(), "list the plants", column[string], query+` ORDER BY plant`)
}

// Receipt implements events.Log.
func (t Tables) Receipt(ctx context.Context, plant, key string) (*events.Receipt, error) {
	found, err := list(ctx, t, "read a receipt", scanReceipt,
		`SELECT key, fingerprint, position FROM receipts WHERE plant = $1 AND key = $2`, plant, key)
	if len(found) == 0 {
		return nil, err
	}
	return &found[0], nil
}

// Receipts implements events.Store.
func (t Tables) Receipts(ctx context.Context, plant, after string) ([]events.Receipt, error) {
	return list(ctx, t.bulk(), "list the receipts", scanReceipt,
		`SELECT key, fingerprint, position FROM receipts WHERE plant = $1 AND key > $2 ORDER BY key LIMIT 1000`, plant, after)
}

func scanReceipt(rows *sql.Rows, r *events.Receipt) error {
	return rows.Scan(&r.Key, &r.Fingerprint, &r.Position)
}

// ScanPage reads a page of position, type, hash, bytes and annex, and closes the rows.
func ScanPage(rows *sql.Rows) (page []events.Record, err error) {
	defer rows.Close()
	for size := 0; size < MaxPageBytes && rows.Next(); {
		var r events.Record
		if err := rows.Scan((*int64)(&r.Position), (*string)(&r.Type), &r.Hash, &r.Bytes, &r.Annex); err != nil {
			return nil, err
		}
		page, size = append(page, r), size+len(r.Bytes)+len(r.Annex)
	}
	if err := rows.Err(); err != nil {
		return nil, err
	}
	return page, nil
}
