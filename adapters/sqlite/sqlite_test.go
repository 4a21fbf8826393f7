package sqlite

import (
	"database/sql"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"go.uber.org/goleak"

	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/internal/logtest"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func open(t *testing.T, path string) *Store {
	t.Helper()
	l, err := Open(t.Context(), path)
	must(t, err)
	t.Cleanup(func() { must(t, l.Close()) })
	return l
}

func TestContract(t *testing.T) {
	logtest.Run(t, func(t *testing.T) func() events.Store {
		path := filepath.Join(t.TempDir(), "log.db")
		return func() events.Store { return open(t, path) }
	})
}

// An answered write must survive a power cut, and a path is never read as a URL.
func TestCommitsAreSyncedToTheNamedFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a b?mode=memory#%41.db")
	var mode, synchronous string
	must(t, open(t, path).writer.QueryRowContext(t.Context(),
		`SELECT * FROM pragma_journal_mode, pragma_synchronous`).Scan(&mode, &synchronous))
	if mode != "wal" || synchronous != "2" {
		t.Errorf("journal_mode %s, synchronous %s; want wal and 2 (FULL)", mode, synchronous)
	}
	if _, err := os.Stat(path + "-wal"); err != nil {
		t.Error(err)
	}
}

// An old binary must not write to tables that it does not know.
func TestRefusesANewerStore(t *testing.T) {
	path := filepath.Join(t.TempDir(), "log.db")
	_, err := open(t, path).writer.ExecContext(t.Context(), `INSERT INTO castplan_version (version_id, is_applied) VALUES (9999, 1)`)
	must(t, err)
	if _, err := Open(t.Context(), path); !errors.Is(err, events.ErrNewer) {
		t.Errorf("got %v, want ErrNewer", err)
	}
}

// A mistyped --db must not damage what it names.
func TestLeavesOtherFilesAlone(t *testing.T) {
	text, database := filepath.Join(t.TempDir(), "orders.csv"), filepath.Join(t.TempDir(), "erp.db")
	must(t, os.WriteFile(text, []byte(strings.Repeat("id,grade\n", 99)), 0o600))
	db, err := sql.Open("sqlite", database)
	must(t, err)
	_, err = db.ExecContext(t.Context(), `CREATE TABLE invoices (id)`)
	must(t, errors.Join(err, db.Close()))
	for _, path := range []string{text, database} {
		before, _ := os.ReadFile(path)
		_, err := Open(t.Context(), path)
		if after, _ := os.ReadFile(path); err == nil || !strings.Contains(err.Error(), path) || string(before) != string(after) {
			t.Errorf("%s: got %v; changed: %t", path, err, string(before) != string(after))
		}
	}
}
