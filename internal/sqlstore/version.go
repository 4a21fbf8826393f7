package sqlstore

import (
	"context"
	"database/sql"
	"fmt"
	"io/fs"

	"github.com/pressly/goose/v3"

	"github.com/castplan/castplan/events"
)

// VersionTable is where goose notes the migrations that a store has had.
const VersionTable = "castplan_version"

// Migrations gives a store's migrations and the version that they lead to. It
// does not touch the database.
func Migrations(dialect goose.Dialect, db *sql.DB, source func() (fs.FS, error)) (*goose.Provider, int64, error) {
	files, err := source()
	if err != nil {
		return nil, 0, err
	}
	p, err := goose.NewProvider(dialect, db, files, goose.WithTableName(VersionTable), goose.WithDisableGlobalRegistry(true))
	if err != nil {
		return nil, 0, err
	}
	sources := p.ListSources()
	return p, sources[len(sources)-1].Version, nil
}

// StoredVersion gives the last migration that a store has had, and refuses one
// that this program does not know.
func StoredVersion(ctx context.Context, cfg Config) (int64, error) {
	stored, err := first(list(ctx, New(cfg), "read the store's version", column[int64],
		`SELECT coalesce(max(version_id), 0) FROM `+VersionTable))
	if stored > cfg.Version {
		return 0, fmt.Errorf("the store's version is %d, above %d: %w", stored, cfg.Version, events.ErrNewer)
	}
	return stored, err
}

// Ping implements events.Log.
func (t Tables) Ping(ctx context.Context) error {
	_, err := StoredVersion(ctx, t.cfg)
	return err
}
