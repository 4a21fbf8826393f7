// Package migrations embeds the SQL that builds each kind of store, in goose's
// format. A migration that has been released is never edited.
package migrations

import (
	"embed"
	"io/fs"
)

//go:embed sqlite/*.sql postgres/*.sql
var files embed.FS

// SQLite gives the migrations of a SQLite store.
func SQLite() (fs.FS, error) { return fs.Sub(files, "sqlite") }

// PostgreSQL gives the migrations of a PostgreSQL store.
func PostgreSQL() (fs.FS, error) { return fs.Sub(files, "postgres") }
