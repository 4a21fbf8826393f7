// Package sqlstore is the part of events.Store whose SQL is the same in SQLite
// and PostgreSQL.
package sqlstore

import (
	"context"
	"database/sql"
	"fmt"
	"time"

	"github.com/castplan/castplan/events"
)

// Config says how to reach one database.
type Config struct {
	Writer, Reader *sql.DB
	// Explain wraps events.ErrUnavailable round an error of a passing kind.
	Explain func(error) error
	// Patience bounds a statement, and BulkPatience one that carries many bytes.
	// Zero means no bound.
	Patience, BulkPatience time.Duration
	// Now is SQL for the store's clock, in milliseconds since 1970.
	Now string
	// Version is the last migration that this program knows.
	Version int64
	// LogOnly reads a store from before there was anything beside the log.
	LogOnly bool
}

// Tables is embedded in each store.
type Tables struct{ cfg Config }

// New gives the tables of a database.
func New(cfg Config) Tables { return Tables{cfg} }

// bulk gives the same tables, with patience for many bytes.
func (t Tables) bulk() Tables {
	t.cfg.Patience = t.cfg.BulkPatience
	return t
}

// Do runs statements within the patience, and says in an error what they were for.
func (c Config) Do(ctx context.Context, what string, run func(context.Context) error) error {
	bounded := ctx
	if c.Patience > 0 {
		var cancel context.CancelFunc
		bounded, cancel = context.WithTimeout(ctx, c.Patience)
		defer cancel()
	}
	switch err := run(bounded); {
	case err == nil:
		return nil
	case ctx.Err() != nil:
		return fmt.Errorf("%s: %w", what, ctx.Err())
	case bounded.Err() != nil:
		return fmt.Errorf("%s: %w: no answer in %s", what, events.ErrUnavailable, c.Patience.Round(time.Second))
	default:
		return fmt.Errorf("%s: %w", what, c.Explain(err))
	}
}

// exec reports whether the statement changed a row.
func (t Tables) exec(ctx context.Context, what, statement string, args ...any) (changed bool, err error) {
	err = t.cfg.Do(ctx, what, func(ctx context.Context) error {
		result, err := t.cfg.Writer.ExecContext(ctx, statement, args...)
		if err != nil {
			return err
		}
		n, err := result.RowsAffected()
		changed = n > 0
		return err
	})
	return changed, err
}

// list gives a query's rows, each read by scan.
func list[T any](ctx context.Context, t Tables, what string, scan func(*sql.Rows, *T) error, query string, args ...any) ([]T, error) {
	var all []T
	err := t.cfg.Do(ctx, what, func(ctx context.Context) error {
		rows, err := t.cfg.Reader.QueryContext(ctx, query, args...)
		if err != nil {
			return err
		}
		defer rows.Close()
		for rows.Next() {
			var v T
			if err := scan(rows, &v); err != nil {
				return err
			}
			all = append(all, v)
		}
		return rows.Err()
	})
	if err != nil {
		return nil, err
	}
	return all, nil
}

// first gives the zero value for no rows.
func first[T any](rows []T, err error) (v T, _ error) {
	if len(rows) > 0 {
		v = rows[0]
	}
	return v, err
}

// column scans a row of one column.
func column[T any](rows *sql.Rows, v *T) error { return rows.Scan(v) }
