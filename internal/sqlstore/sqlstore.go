// Package sqlstore is the part of events.Store whose SQL is the same in SQLite
// and PostgreSQL.
package sqlstore

import (
	"context"
	"database/sql"
	"fmt"
	"time"
)

// Config says how to reach one database.
type Config struct {
	Writer, Reader *sql.DB
	// Explain wraps events.ErrUnavailable round an error of a passing kind.
	Explain func(error) error
	// Patience bounds each statement. Zero means no bound.
	Patience time.Duration
}

// Tables is embedded in each store.
type Tables struct{ cfg Config }

// New gives the tables of a database that has been migrated.
func New(cfg Config) Tables { return Tables{cfg} }

// do runs one statement within the patience, and names it in an error.
func (t Tables) do(ctx context.Context, what string, run func(context.Context) error) error {
	bounded := ctx
	if t.cfg.Patience > 0 {
		var cancel context.CancelFunc
		bounded, cancel = context.WithTimeout(ctx, t.cfg.Patience)
		defer cancel()
	}
	switch err := run(bounded); {
	case err == nil:
		return nil
	case ctx.Err() != nil:
		return fmt.Errorf("%s: %w", what, ctx.Err())
	default:
		return fmt.Errorf("%s: %w", what, t.cfg.Explain(err))
	}
}

// exec reports whether the statement changed a row.
func (t Tables) exec(ctx context.Context, what, statement string, args ...any) (changed bool, err error) {
	err = t.do(ctx, what, func(ctx context.Context) error {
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
	err := t.do(ctx, what, func(ctx context.Context) error {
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

// column scans a row of one column.
func column[T any](rows *sql.Rows, v *T) error { return rows.Scan(v) }
