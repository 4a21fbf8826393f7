package cli

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"strings"

	"github.com/spf13/pflag"

	"github.com/castplan/castplan/adapters/postgres"
	"github.com/castplan/castplan/adapters/sqlite"
	"github.com/castplan/castplan/adapters/telemetry"
	"github.com/castplan/castplan/events"
)

// store is an open store of either kind.
type store interface {
	events.Store
	Close() error
}

func addStoreFlag(flags *pflag.FlagSet, db *string) {
	flags.StringVar(db, "db", "castplan.db", "the store: the path of a SQLite file, or a postgres:// `URL`")
}

func isPostgres(db string) bool {
	return strings.HasPrefix(db, "postgres://") || strings.HasPrefix(db, "postgresql://")
}

func checkStoreName(db string) error {
	if db == "" || db == ":memory:" || !isPostgres(db) && (strings.Contains(db, "://") || telemetry.Redact(db) != db) {
		return badInputf("a store is the path of a SQLite file or a postgres:// URL, not %q", telemetry.Redact(db))
	}
	return nil
}

// isMissing reports whether db names a SQLite file that is not there.
func isMissing(db string) bool {
	_, err := os.Stat(db)
	return !isPostgres(db) && errors.Is(err, fs.ErrNotExist)
}

func isSameStore(a, b string) bool {
	fileA, errA := os.Stat(a)
	fileB, errB := os.Stat(b)
	return a == b || errA == nil && errB == nil && os.SameFile(fileA, fileB)
}

func checkStoreExists(db string) error {
	if err := checkStoreName(db); err != nil || !isMissing(db) {
		return err
	}
	return badInputf("there is no store %s", db)
}

// openStore opens a store to read it, beside any service that runs on it. It neither
// makes nor migrates one.
func openStore(ctx context.Context, db string) (store, error) {
	if err := checkStoreExists(db); err != nil {
		return nil, err
	}
	if isPostgres(db) {
		return postgres.OpenReadOnly(ctx, db)
	}
	return sqlite.OpenReadOnly(ctx, db)
}

func openOrMakeStore(ctx context.Context, db string) (store, error) {
	if err := checkStoreName(db); err != nil {
		return nil, err
	}
	if isPostgres(db) {
		return postgres.Open(ctx, db)
	}
	return sqlite.Open(ctx, db)
}

// claimStore reserves a SQLite file for one service. Any number may share PostgreSQL.
func claimStore(ctx context.Context, db string) (release func() error, err error) {
	if err := checkStoreName(db); err != nil || isPostgres(db) {
		return func() error { return nil }, err
	}
	return sqlite.Claim(ctx, db)
}

// redacted is an error whose text holds no password.
type redacted struct{ error }

func (e redacted) Error() string { return telemetry.Redact(e.error.Error()) }
func (e redacted) Unwrap() error { return e.error }

func redact(err error) error {
	if err == nil {
		return nil
	}
	return redacted{err}
}
