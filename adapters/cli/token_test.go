package cli

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func refused(t *testing.T, want string, args ...string) {
	t.Helper()
	if err := execute(t.Context(), io.Discard, args...); !errors.As(err, new(inputError)) || !strings.Contains(err.Error(), want) {
		t.Errorf("%v: got %v, want bad input that says %q", args, err, want)
	}
}

// A running service acts on a token by the time that its command returns, and
// the secret is nowhere but in that command's output.
func TestTokensBesideARunningService(t *testing.T) {
	dir, works := t.TempDir(), t.TempDir()
	db := filepath.Join(dir, "log.db")
	succeed(t, "generate", works, "--orders", "5")
	url, _ := startServe(t, db)
	succeed(t, "import", works, "--server", url)

	secret := strings.TrimSpace(succeed(t, "token", "create", "erp", "--role", "sales", "--plant", "main", "--plant", "a,b", "--db", db))
	orders := []string{"import", filepath.Join(works, "orders.csv"), "--server", url}
	refused(t, "needs a token", orders...)
	succeed(t, append(orders, "--token", secret)...)
	refused(t, `not for the plant "a"`, append(orders, "--token", secret, "--plant", "a")...)
	refused(t, "needs the role planner or admin", "import", works, "--server", url, "--token", secret)
	succeed(t, "token", "revoke", "erp", "--db", db)
	refused(t, "revoked", append(orders, "--token", secret)...)
	refused(t, "needs a token", orders...)
	succeed(t, "ready", "--server", url)
	refused(t, "given before", "token", "create", "erp", "--role", "admin", "--db", db)
	refused(t, "no token", "token", "revoke", "mes", "--db", db)

	var listed []tokenView
	text := succeed(t, "token", "list", "--db", db, "--json")
	if err := json.Unmarshal([]byte(text), &listed); err != nil || len(listed) != 1 || listed[0].Revoked.IsZero() || len(listed[0].Plants) != 2 {
		t.Errorf("the list is %s", text)
	}
	files, _ := filepath.Glob(db + "*")
	for _, file := range files {
		// Closing a handle on the store would drop this process's locks, but nothing more is written.
		if data, err := os.ReadFile(file); err != nil || bytes.Contains(data, []byte(secret)) || strings.Contains(text, secret) {
			t.Errorf("%s or the list holds the secret (%v)", file, err)
		}
	}
}

func TestBadTokensMakeNoStore(t *testing.T) {
	db := filepath.Join(t.TempDir(), "log.db")
	for _, name := range []string{"", "planner", "Clock", "broker", "anonymous", " planner", "plan\u200bner", "a\nb", strings.Repeat("n", 65)} {
		refused(t, "name", "token", "create", name, "--role", "reader", "--db", db)
	}
	refused(t, "--plant", "token", "create", "erp", "--role", "reader", "--plant", "", "--db", db)
	refused(t, "no store", "token", "list", "--db", db)
	refused(t, "no store", "token", "revoke", "erp", "--db", db)
	if !isMissing(db) {
		t.Error("a store was made")
	}
}
