// Package sqlite keeps a store in one SQLite file.
package sqlite

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"time"

	"github.com/pressly/goose/v3"

	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/internal/sqlstore"
	"github.com/castplan/castplan/migrations"
)

const (
	// An immediate transaction takes the write lock before it reads the last
	// position. FULL syncs the write-ahead log at every commit; macOS needs
	// fullfsync for that to reach the disk. The size limit shrinks that log again
	// after a large import.
	writerOptions = "mode=rw&_txlock=immediate&_pragma=busy_timeout(10000)&_pragma=synchronous(FULL)&_pragma=fullfsync(1)" +
		"&_pragma=journal_size_limit(67108864)"
	readerOptions = "mode=rw&_pragma=busy_timeout(10000)&_pragma=query_only(1)"
	// A reader of a file in write-ahead mode makes two more beside it, unless it is told
	// that nobody writes.
	archiveOptions = "mode=ro&immutable=1"
	maxReaders     = 4

	now = `CAST(unixepoch('subsec') * 1000 AS INTEGER)`

	// A migration fails whole if another process has just made it, and is then
	// found done.
	migrationTries = 5
	migrationPause = 50 * time.Millisecond
)

// Store is an events.Store. Readers have connections of their own, so they never
// wait for a commit.
type Store struct {
	sqlstore.Tables
	db sqlstore.Config
}

var _ events.Store = (*Store)(nil)

// Open opens the store at path, creating or migrating it as needed. A store of a
// newer version is refused with events.ErrNewer.
func Open(ctx context.Context, path string) (*Store, error) {
	if err := create(path); err != nil {
		return nil, fmt.Errorf("open the store: %w", err)
	}
	return open(path, writerOptions, readerOptions, func(s *Store, m *goose.Provider) (err error) {
		for range migrationTries {
			if err = s.migrate(ctx, m); !raced(err) {
				break
			}
			time.Sleep(migrationPause)
		}
		return err
	})
}

// OpenReadOnly opens a store of this or an earlier version, and neither creates
// nor migrates it. Every write fails.
func OpenReadOnly(ctx context.Context, path string) (*Store, error) {
	if _, err := os.Stat(path); err != nil {
		return nil, fmt.Errorf("open the store: %w", err)
	}
	prepare := func(s *Store, _ *goose.Provider) error {
		version, err := s.version(ctx)
		if err == nil && version == 0 {
			return errors.New("it is empty")
		}
		s.db.LogOnly = version == 1
		return err
	}
	s, err := open(path, readerOptions, readerOptions, prepare)
	if _, inUse := os.Stat(path + "-wal"); unwritable(err) && errors.Is(inUse, os.ErrNotExist) {
		return open(path, archiveOptions, archiveOptions, prepare)
	}
	return s, err
}

func open(path, writing, reading string, prepare func(*Store, *goose.Provider) error) (_ *Store, err error) {
	s := &Store{db: sqlstore.Config{Explain: explain, Now: now}}
	if s.db.Writer, err = connect(path, writing, 1); err != nil {
		return nil, fmt.Errorf("open the store: %w", err)
	}
	if s.db.Reader, err = connect(path, reading, maxReaders); err != nil {
		return nil, errors.Join(fmt.Errorf("open the store: %w", err), s.db.Writer.Close())
	}
	var m *goose.Provider
	if m, s.db.Version, err = sqlstore.Migrations(goose.DialectSQLite3, s.db.Writer, migrations.SQLite); err == nil {
		err = prepare(s, m)
	}
	if err != nil {
		return nil, errors.Join(fmt.Errorf("open the store %s: %w", path, err), s.Close())
	}
	s.Tables = sqlstore.New(s.db)
	return s, nil
}

func connect(path, options string, connections int) (*sql.DB, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	db, err := sql.Open("sqlite", (&url.URL{Scheme: "file", Path: filepath.ToSlash(path), RawQuery: options}).String())
	if err != nil {
		return nil, err
	}
	db.SetMaxOpenConns(connections)
	db.SetMaxIdleConns(connections)
	return db, nil
}

// create makes a missing file that only its owner can read. It never opens one
// that exists, since closing it would drop this process's locks on it.
func create(path string) error {
	f, err := os.OpenFile(path, os.O_CREATE|os.O_EXCL|os.O_WRONLY, 0o600)
	if errors.Is(err, os.ErrExist) {
		return nil
	}
	if err != nil {
		return err
	}
	return f.Close()
}

// version gives zero for an empty file.
func (s *Store) version(ctx context.Context) (int64, error) {
	var all, ours int
	err := s.db.Writer.QueryRowContext(ctx,
		`SELECT count(*), count(*) FILTER (WHERE name = ?) FROM sqlite_schema`, sqlstore.VersionTable).Scan(&all, &ours)
	switch {
	case err != nil || all == 0:
		return 0, err
	case ours == 0:
		return 0, errors.New("it is another program's database")
	}
	return sqlstore.StoredVersion(ctx, s.db)
}

func (s *Store) migrate(ctx context.Context, m *goose.Provider) error {
	version, err := s.version(ctx)
	if err != nil {
		return err
	}
	var mode string
	if err := s.db.Writer.QueryRowContext(ctx, `PRAGMA journal_mode = WAL`).Scan(&mode); err != nil {
		return err
	}
	if mode != "wal" {
		return errors.New("its file system does not support a write-ahead log")
	}
	if version < s.db.Version {
		_, err = m.Up(ctx)
	}
	return err
}

// Close releases the file. The writer goes last, and folds the write-ahead log
// into it.
func (s *Store) Close() error { return errors.Join(s.db.Reader.Close(), s.db.Writer.Close()) }
