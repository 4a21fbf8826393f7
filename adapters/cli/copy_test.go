package cli

import (
	"io"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

// A backup of a live store serves the same plan, behind the same tokens.
func TestCopyIsABackup(t *testing.T) {
	dir, works, out := t.TempDir(), t.TempDir(), t.TempDir()
	live, backup := filepath.Join(dir, "live.db"), filepath.Join(dir, "backup.db")
	succeed(t, "generate", works, "--orders", "5")
	token := strings.TrimSpace(succeed(t, "token", "create", "it", "--role", "admin", "--db", live))
	url, _ := startServe(t, live)
	succeed(t, "import", works, "--server", url, "--token", token)
	succeed(t, "export", out, "--server", url, "--token", token)
	want := succeed(t, "export", out, "--server", url, "--token", token, "--revision", "1")
	refused(t, "same store", "copy", live, dir+"/./live.db")
	refused(t, "no store", "copy", backup, filepath.Join(dir, "other.db"))
	if got := succeed(t, "copy", live, backup); !strings.Contains(got, "1 plant and 1 new token") {
		t.Errorf("the copy printed %s", got)
	}
	url, _ = startServe(t, backup)
	refused(t, "needs a token", "export", out, "--server", url)
	if got := succeed(t, "export", out, "--server", url, "--token", token, "--revision", "1"); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

// None of these is a store or a broker that could be dialled.
func TestErrorsHoldNoPassword(t *testing.T) {
	db := filepath.Join(t.TempDir(), "log.db")
	for _, args := range [][]string{
		{"serve", "--listen", "127.0.0.1:0", "--db", "mysql://app:hunter2@db/x"},
		{"serve", "--listen", "127.0.0.1:0", "--db", "host=db password=hunter2"},
		{"serve", "--listen", "127.0.0.1:0", "--db", db, "--broker", "kafka://app:hunter2@mq"},
		{"token", "list", "--db", "postgres://app:hunter2@db:port/x"},
		{"copy", "a", "b", "postgres://app:hunter2@db/x"},
	} {
		if err := execute(t.Context(), io.Discard, args...); err == nil || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%v: got %v", args, err)
		}
	}
	for _, name := range []string{"DB", "BROKER", "TOKEN"} {
		t.Setenv("CASTPLAN_"+name, "hunter2")
	}
	if help := succeed(t, "serve", "--help") + succeed(t, "import", "--help"); strings.Contains(help, "hunter2") {
		t.Errorf("the help is %s", help)
	}
}

// PostgreSQL has no file to lock, so the instances' own roll tells.
func TestCopyRefusesATargetThatIsServed(t *testing.T) {
	to, err := openOrMakeStore(t.Context(), filepath.Join(t.TempDir(), "to.db"))
	if err != nil {
		t.Fatal(err)
	}
	defer to.Close()
	if err := checkUnserved(t.Context(), to); err != nil {
		t.Fatal(err)
	}
	if _, err := to.Attend(t.Context(), "a server", time.Hour); err != nil {
		t.Fatal(err)
	}
	if err := checkUnserved(t.Context(), to); err == nil || !strings.Contains(err.Error(), "(a server)") {
		t.Errorf("got %v", err)
	}
}
