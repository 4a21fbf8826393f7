// Package postgres keeps a store in a PostgreSQL database, version 14 or later,
// which several instances may share.
package postgres

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/pressly/goose/v3"

	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/internal/sqlstore"
	"github.com/castplan/castplan/migrations"
)

const (
	// maxConnections is the size of each of the two pools, so that reads never
	// hold up an append or the renewal of a lease.
	maxConnections = 6
	// A database that has not answered within the patience is taken to be cut off.
	patience     = 5 * time.Second
	bulkPatience = time.Minute

	// The server ends a session that stalls in a transaction sooner than a waiter
	// gives up on its lock, and finds a client that is cut off within seconds.
	// Each statement must see what was committed before it, and each commit must
	// reach the disk, whatever the server's defaults. Every query follows a key, and
	// must do so before the statistics know how long a log has grown.
	sessionSettings = `
		SET idle_in_transaction_session_timeout = '3s';
		SET lock_timeout = '4s';
		SET statement_timeout = '5min';
		SET tcp_keepalives_idle = 5; SET tcp_keepalives_interval = 2; SET tcp_keepalives_count = 3;
		SET enable_seqscan = off; SET enable_bitmapscan = off; SET jit = off;
		SET default_transaction_isolation = 'read committed';
		SELECT set_config('synchronous_commit', 'on', false) WHERE current_setting('synchronous_commit') = 'off';`
	readOnlySettings = sessionSettings + `SET default_transaction_read_only = on;`
	// Goose makes its version table outside its own lock, so the session takes one
	// before goose sees it. A paused instance loses the session, and so the lock.
	migrationSettings = sessionSettings + `
		SET idle_session_timeout = '3s'; SET lock_timeout = 0; SET statement_timeout = 0;
		SELECT pg_advisory_lock(hashtextextended('castplan/migrations', 0));`

	now = `(extract(epoch FROM clock_timestamp()) * 1000)::bigint`
)

// Store is an events.Store.
type Store struct {
	sqlstore.Tables
	db     sqlstore.Config
	server *pgx.ConnConfig
	herald *herald
}

var _ events.Store = (*Store)(nil)

// Open connects to the database that a postgres:// URL names, and creates or
// migrates its tables as needed. The PG* variables and ~/.pgpass fill in what the
// URL leaves out. A store of a newer version is refused with events.ErrNewer.
func Open(ctx context.Context, url string) (*Store, error) {
	return open(ctx, url, sessionSettings, func(s *Store, version int64) error {
		if version == s.db.Version {
			return nil
		}
		return s.migrate(ctx)
	})
}

// OpenReadOnly opens a store, and neither creates nor migrates it. Every write fails.
func OpenReadOnly(ctx context.Context, url string) (*Store, error) {
	return open(ctx, url, readOnlySettings, func(_ *Store, version int64) error {
		if version == 0 {
			return errors.New("it has no castplan tables")
		}
		return nil
	})
}

func open(ctx context.Context, url, settings string, prepare func(*Store, int64) error) (*Store, error) {
	server, err := parse(url)
	if err != nil {
		return nil, fmt.Errorf("open the store: %w", err)
	}
	s := &Store{server: server, db: sqlstore.Config{
		Writer: pool(server, settings, maxConnections), Reader: pool(server, settings, maxConnections),
		Explain: explain, Patience: patience, BulkPatience: bulkPatience, Now: now,
	}}
	s.herald = newHerald(s.db)
	version, err := s.version(ctx)
	if err == nil {
		err = prepare(s, version)
	}
	if err != nil {
		return nil, errors.Join(fmt.Errorf("open the store %q on %s port %d: %w", server.Database, server.Host, server.Port, err), s.Close())
	}
	s.Tables = sqlstore.New(s.db)
	return s, nil
}

// parse repeats no part of a bad URL: where it is malformed, nobody can tell which
// part is the password. A stray @ means that some of one was read as a name.
func parse(url string) (*pgx.ConnConfig, error) {
	server, err := pgx.ParseConfig(url)
	if err != nil || strings.Contains(server.Host+server.Database, "@") {
		return nil, errors.New("the URL is not valid, or names a file that cannot be read: " +
			"write postgres://user:password@host:port/database?sslmode=…, with any @ : / ? # or % in the password percent-encoded")
	}
	if server.ConnectTimeout == 0 {
		server.ConnectTimeout = patience
	}
	if server.RuntimeParams["application_name"] == "" {
		server.RuntimeParams["application_name"] = "castplan"
	}
	server.RuntimeParams["client_encoding"] = "UTF8"
	return server, nil
}

func pool(server *pgx.ConnConfig, settings string, connections int) *sql.DB {
	db := stdlib.OpenDB(*server, stdlib.OptionAfterConnect(func(ctx context.Context, c *pgx.Conn) error {
		_, err := c.Exec(ctx, settings)
		if err != nil {
			_ = c.Close(ctx) // the first error says more
		}
		return err
	}))
	db.SetMaxOpenConns(connections)
	db.SetMaxIdleConns(connections)
	db.SetConnMaxIdleTime(time.Minute)
	return db
}

// version gives zero for a database without the tables.
func (s *Store) version(ctx context.Context) (_ int64, err error) {
	if _, s.db.Version, err = sqlstore.Migrations(goose.DialectPostgres, s.db.Writer, migrations.PostgreSQL); err != nil {
		return 0, err
	}
	var made bool
	err = s.db.Do(ctx, "connect", func(ctx context.Context) error {
		return s.db.Reader.QueryRowContext(ctx, `SELECT to_regclass($1) IS NOT NULL`, sqlstore.VersionTable).Scan(&made)
	})
	if err != nil || !made {
		return 0, err
	}
	return sqlstore.StoredVersion(ctx, s.db)
}

func (s *Store) migrate(ctx context.Context) error {
	db := pool(s.server, migrationSettings, 1)
	defer db.Close()
	m, _, err := sqlstore.Migrations(goose.DialectPostgres, db, migrations.PostgreSQL)
	if err != nil {
		return err
	}
	_, err = m.Up(ctx)
	// Whoever had the lock first may have been newer.
	if _, newer := sqlstore.StoredVersion(ctx, s.db); errors.Is(newer, events.ErrNewer) {
		return newer
	}
	if err != nil {
		return fmt.Errorf("migrate: %w", explain(err))
	}
	return nil
}

// Close sends the last wake-ups, and ends the connections.
func (s *Store) Close() error {
	s.herald.stop()
	return errors.Join(s.db.Reader.Close(), s.db.Writer.Close())
}
