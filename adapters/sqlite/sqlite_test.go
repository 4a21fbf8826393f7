package sqlite

import (
	"context"
	"database/sql"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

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

func openStore(t *testing.T, path string) *Store {
	t.Helper()
	l, err := Open(t.Context(), path)
	must(t, err)
	t.Cleanup(func() { must(t, l.Close()) })
	return l
}

func TestContract(t *testing.T) {
	logtest.Run(t, func(t *testing.T) func() events.Store {
		path := filepath.Join(t.TempDir(), "log.db")
		return func() events.Store { return openStore(t, path) }
	})
}

// An answered write must survive a power cut, and a path is never read as a URL.
func TestCommitsAreSyncedToTheNamedFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a b?mode=memory#%41.db")
	var mode, synchronous string
	must(t, openStore(t, path).db.Writer.QueryRowContext(t.Context(),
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
	_, err := openStore(t, path).db.Writer.ExecContext(t.Context(), `INSERT INTO castplan_version (version_id, is_applied) VALUES (9999, 1)`)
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

// A mistyped --db of replay or copy makes no file, and a reader writes nothing.
func TestOpenReadOnly(t *testing.T) {
	path := filepath.Join(t.TempDir(), "log.db")
	_, err := OpenReadOnly(t.Context(), path)
	if _, made := os.Stat(path); !errors.Is(err, os.ErrNotExist) || made == nil {
		t.Fatalf("got %v; a file was made: %t", err, made == nil)
	}
	must(t, openStore(t, path).SaveSnapshot(t.Context(), "p", 4, []byte("kept")))
	reader, err := OpenReadOnly(t.Context(), path)
	must(t, err)
	defer reader.Close()
	if data, err := reader.Snapshot(t.Context(), "p", 4); string(data) != "kept" || reader.DropSnapshot(t.Context(), "p", 4) == nil {
		t.Errorf("read %q, %v; or could write", data, err)
	}
}

// A backup may lie where nothing can be written. Root can write anywhere, so it is kept
// from the write-ahead log's name by a link that leads nowhere.
func TestReadsABackupInAFolderThatIsReadOnly(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "backup.db")
	s, err := Open(t.Context(), path)
	must(t, err)
	must(t, errors.Join(s.SaveSnapshot(t.Context(), "p", 4, []byte("kept")), s.Close()))
	must(t, errors.Join(os.Symlink("no/where", path+"-wal"), os.Chmod(path, 0o400), os.Chmod(dir, 0o500)))
	t.Cleanup(func() { must(t, os.Chmod(dir, 0o700)) })
	reader, err := OpenReadOnly(t.Context(), path)
	must(t, err)
	defer reader.Close()
	if data, err := reader.Snapshot(t.Context(), "p", 4); string(data) != "kept" {
		t.Errorf("read %q, %v", data, err)
	}
}

// A service that was killed keeps neither the file nor its plants.
func TestAClaimIsExclusiveAndEndsOldLeases(t *testing.T) {
	path := filepath.Join(t.TempDir(), "log.db")
	s := openStore(t, path)
	_, err := s.Attend(t.Context(), "killed", time.Hour)
	must(t, err)
	_, err = s.Acquire(t.Context(), "p", "killed")
	must(t, err)
	release, err := Claim(t.Context(), path)
	must(t, err)
	if l, err := s.Acquire(t.Context(), "p", "restarted"); l == nil {
		t.Errorf("the lease is still held: %v", err)
	}
	brief, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	if _, err := Claim(brief, path); err == nil || !strings.Contains(err.Error(), "in use") {
		t.Errorf("a second claim: %v", err)
	}
	must(t, release())
}

// A full disk is a passing fault that stores nothing.
func TestAFullDiskPasses(t *testing.T) {
	s := openStore(t, filepath.Join(t.TempDir(), "log.db"))
	b := events.Batch{Plant: "p", Records: []events.Record{{Position: 1, Bytes: make([]byte, 1<<20)}}}
	_, err := s.db.Writer.ExecContext(t.Context(), `PRAGMA max_page_count = 50`)
	must(t, err)
	if err := s.Append(t.Context(), b); !errors.Is(err, events.ErrUnavailable) || !strings.Contains(err.Error(), "full") {
		t.Errorf("got %v, want ErrUnavailable", err)
	}
	_, err = s.db.Writer.ExecContext(t.Context(), `PRAGMA max_page_count = 50000`)
	must(t, errors.Join(err, s.Append(t.Context(), b)))
}
