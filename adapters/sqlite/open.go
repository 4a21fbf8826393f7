// Package sqlite keeps the event log in one SQLite file.
package sqlite

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"

	"github.com/pressly/goose/v3"

	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/internal/sqlstore"
	"github.com/castplan/castplan/migrations"
)

const (
	// An immediate transaction takes the write lock before it reads the last
	// position. FULL syncs the write-ahead log at every commit; macOS needs
	// fullfsync for that to reach the disk.
	writerOptions = "_txlock=immediate&_pragma=busy_timeout(10000)&_pragma=synchronous(FULL)&_pragma=fullfsync(1)"
	readerOptions = "_pragma=busy_timeout(10000)&_pragma=query_only(1)"
	maxReaders    = 4
)

// Store is an events.Store. Readers have connections of their own, so they never
// wait for a commit.
type Store struct {
	sqlstore.Tables

	writer, readers *sql.DB
}

var _ events.Store = (*Store)(nil)

// Open opens the store at path, creating or migrating it as needed. A store of a
// newer version is refused with events.ErrNewer.
func Open(ctx context.Context, path string) (*Store, error) {
	l, err := connect(path)
	if err != nil {
		return nil, fmt.Errorf("open the store: %w", err)
	}
	if err := l.prepare(ctx); err != nil {
		return nil, errors.Join(fmt.Errorf("open the store %s: %w", path, err), l.Close())
	}
	return l, nil
}

func connect(path string) (*Store, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	if err := create(path); err != nil {
		return nil, err
	}
	open := func(options string, connections int) (*sql.DB, error) {
		db, err := sql.Open("sqlite", (&url.URL{Scheme: "file", Path: filepath.ToSlash(path), RawQuery: options}).String())
		if err == nil {
			db.SetMaxOpenConns(connections)
			db.SetMaxIdleConns(connections)
		}
		return db, err
	}
	var l Store
	if l.writer, err = open(writerOptions, 1); err != nil {
		return nil, err
	}
	if l.readers, err = open(readerOptions, maxReaders); err != nil {
		return nil, errors.Join(err, l.writer.Close())
	}
	l.Tables = sqlstore.New(sqlstore.Config{Writer: l.writer, Reader: l.readers, Explain: explain})
	return &l, nil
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

func (l *Store) prepare(ctx context.Context) error {
	var foreign bool
	err := l.writer.QueryRowContext(ctx,
		`SELECT count(*) > 0 AND sum(name = ?) = 0 FROM sqlite_schema`, versionTable).Scan(&foreign)
	if err != nil {
		return err
	}
	if foreign {
		return errors.New("it is another program's database")
	}
	var mode string
	if err := l.writer.QueryRowContext(ctx, `PRAGMA journal_mode = WAL`).Scan(&mode); err != nil {
		return err
	}
	if mode != "wal" {
		return errors.New("its file system does not support a write-ahead log")
	}
	return l.migrate(ctx)
}

const versionTable = "castplan_version"

func (l *Store) migrate(ctx context.Context) error {
	files, err := migrations.SQLite()
	if err != nil {
		return err
	}
	provider, err := goose.NewProvider(goose.DialectSQLite3, l.writer, files,
		goose.WithTableName(versionTable), goose.WithDisableGlobalRegistry(true))
	if err != nil {
		return err
	}
	stored, known, err := provider.GetVersions(ctx)
	if err != nil {
		return err
	}
	if stored > known {
		return fmt.Errorf("its version is %d, above %d: %w", stored, known, events.ErrNewer)
	}
	_, err = provider.Up(ctx)
	return err
}

// Close releases the file. The writer goes last, and folds the write-ahead log
// into it.
func (l *Store) Close() error { return errors.Join(l.readers.Close(), l.writer.Close()) }
