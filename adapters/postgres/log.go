package postgres

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"math"
	"sync"
	"time"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/internal/sqlstore"
)

// timePerByte gives a large statement a second more for each megabyte.
const timePerByte = time.Microsecond

// Append implements events.Log, in one round trip.
func (s *Store) Append(ctx context.Context, b events.Batch) error {
	return s.announce(b, s.append(ctx, s.db.Writer, b))
}

// AppendInTurn implements events.Log. Those who wait get their turns in order.
func (s *Store) AppendInTurn(ctx context.Context, plant string, compose func() (events.Batch, error)) error {
	// A transaction of database/sql would end with the context of its first statement.
	var conn *sql.Conn
	err := s.db.Do(ctx, "append", func(ctx context.Context) (err error) {
		conn, err = s.db.Writer.Conn(ctx)
		return err
	})
	if err != nil {
		return err
	}
	defer conn.Close()
	exec := func(statement string, args ...any) error {
		return s.db.Do(ctx, "append", func(ctx context.Context) error {
			_, err := conn.ExecContext(ctx, statement, args...)
			return err
		})
	}
	var b events.Batch
	if err = exec(`BEGIN`); err == nil {
		err = exec(`SELECT pg_advisory_xact_lock(hashtextextended('castplan/plant/' || $1, 0))`, plant)
	}
	if err == nil {
		b, err = keptAlive(compose, func() { _ = exec(`SELECT 1`) }) // the append fails in its turn
	}
	if err == nil {
		err = s.append(ctx, conn, b)
	}
	if err != nil {
		_ = exec(`ROLLBACK`) // if it fails, the pool drops the connection
		return err
	}
	return s.announce(b, exec(`COMMIT`))
}

// keptAlive gives a sign of life every second while a batch is composed. The server ends a
// transaction that is silent for longer, as that of a paused process is.
func keptAlive(compose func() (events.Batch, error), sign func()) (events.Batch, error) {
	var signs sync.WaitGroup
	composed := make(chan struct{})
	defer signs.Wait()
	defer close(composed)
	signs.Go(func() {
		for tick := time.Tick(time.Second); ; {
			select {
			case <-tick:
				sign()
			case <-composed:
				return
			}
		}
	})
	return compose()
}

func (s *Store) announce(b events.Batch, err error) error {
	if err == nil && len(b.Records) > 0 {
		s.herald.announce(b.Plant)
	}
	return err
}

// session is a pool, or one of its connections.
type session interface {
	QueryRowContext(ctx context.Context, query string, args ...any) *sql.Row
}

func (s *Store) append(ctx context.Context, on session, b events.Batch) error {
	args, size := appendArguments(b)
	db := s.db
	db.Patience += time.Duration(size) * timePerByte
	return db.Do(ctx, "append", func(ctx context.Context) error {
		if err := sqlstore.CheckOrder(b); err != nil {
			return err
		}
		var outcome string
		err := on.QueryRowContext(ctx, `SELECT append_events($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12)`, args...).Scan(&outcome)
		switch e, refused := errors.AsType[*pgconn.PgError](err); {
		case refused && e.Code == uniqueViolation:
			return fmt.Errorf("%w: a key or a position is taken", events.ErrConflict)
		case outcome == "conflict":
			return events.ErrConflict
		case outcome == "lease lost":
			return events.ErrLeaseLost
		}
		return err
	})
}

// appendArguments turns a batch into columns, and counts its bytes.
func appendArguments(b events.Batch) (args []any, size int) {
	var holder, epoch any
	if b.Lease != nil {
		holder, epoch = b.Lease.Holder, b.Lease.Epoch
	}
	n := len(b.Records)
	types, hashes, bytes, annexes := make([]string, n), make([]string, n), make([][]byte, n), make([][]byte, n)
	for i, r := range b.Records {
		types[i], hashes[i], bytes[i], annexes[i] = string(r.Type), r.Hash, r.Bytes, r.Annex
		size += len(r.Bytes) + len(r.Annex)
	}
	n = len(b.Receipts)
	keys, fingerprints, positions := make([]string, n), make([][]byte, n), make([]int64, n)
	for i, r := range b.Receipts {
		keys[i], fingerprints[i], positions[i] = r.Key, []byte(r.Fingerprint), int64(r.Position)
	}
	return []any{b.Plant, int64(b.After), b.AfterHash, holder, epoch, types, hashes, bytes, annexes, keys, fingerprints, positions}, size
}

// Read implements events.Log. The server cuts the page to size, since a client
// cannot stop the rows once they are coming.
func (s *Store) Read(ctx context.Context, q events.Query) (page []events.Record, err error) {
	if q.Limit <= 0 || q.Limit > sqlstore.MaxPageRecords {
		q.Limit = sqlstore.MaxPageRecords
	}
	if q.Through == 0 {
		q.Through = math.MaxInt64
	}
	types := make([]string, len(q.Types))
	for i, t := range q.Types {
		types[i] = string(t)
	}
	db := s.db
	db.Patience += 2 * sqlstore.MaxPageBytes * timePerByte
	err = db.Do(ctx, "read the log", func(ctx context.Context) error {
		//nolint:rowserrcheck // sqlstore reads the rows, and checks.
		rows, err := db.Reader.QueryContext(ctx, `
			SELECT position, type, hash, bytes, annex FROM (
				SELECT *, sum(octet_length(bytes) + coalesce(octet_length(annex), 0))
					OVER (ORDER BY position ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING) AS before
				FROM (
					SELECT position, type, hash, bytes, CASE WHEN $1 THEN annex END AS annex FROM events
					WHERE plant = $2 AND position > $3 AND position <= $4 AND ($5 OR type = ANY ($6))
					ORDER BY position LIMIT $7
				) AS page
			) AS sized WHERE coalesce(before, 0) < $8 ORDER BY position`,
			q.Annexes, q.Plant, int64(q.After), int64(q.Through), q.Types == nil, types, q.Limit, sqlstore.MaxPageBytes)
		if err != nil {
			return err
		}
		page, err = sqlstore.ScanPage(rows)
		return err
	})
	return page, err
}
