package cli

import (
	"bytes"
	"database/sql"
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/castplan/castplan/service"
)

func replayJSON[Result any](t *testing.T, args ...string) (result Result, failure error) {
	t.Helper()
	var out bytes.Buffer
	failure = execute(t.Context(), &out, append([]string{"replay", "--json"}, args...)...)
	if err := json.Unmarshal(out.Bytes(), &result); err != nil {
		t.Fatalf("%v: %v, after %v", args, err, failure)
	}
	return result, failure
}

// An auditor's day: beside a running service, on the file at rest, and after a deletion.
func TestReplay(t *testing.T) {
	db, works := filepath.Join(t.TempDir(), "log.db"), t.TempDir()
	succeed(t, "generate", works, "--orders", "20")
	url, stop := startServe(t, db, "--solver", "none", "--idle-search", "0")
	for _, plant := range []string{"main", "north"} {
		succeed(t, "import", works, "--server", url, "--plant", plant)
		succeed(t, "export", t.TempDir(), "--server", url, "--plant", plant)
	}
	all, err := replayJSON[audited](t, "--db", db)
	if err != nil || !all.OK || all.Decisions != 2 || all.Rederived != 2 || len(all.Plants) != 2 {
		t.Fatalf("got %+v, %v", all, err)
	}
	stop()

	before, _ := os.ReadFile(db)
	head, policy := all.Plants[1].Head, filepath.Join(works, "policy.json")
	if got := succeed(t, "replay", "--db", db, "--plant", "north", "--head", head); !strings.Contains(got, "head "+head) || !strings.Contains(got, "No difference") {
		t.Errorf("replay printed %s", got)
	}
	if all, err := replayJSON[audited](t, "--db", db, "--plant", "main", "--head", head); err == nil || all.OK {
		t.Errorf("with another plant's head: %+v", all)
	}
	refused(t, "with --plant", "replay", "--db", db, "--policy", policy)
	refused(t, `no plant "south"`, "replay", "--db", db, "--plant", "south")
	refused(t, "beyond the last revision, 1", "replay", "--db", db, "--from", "2")
	if r, err := replayJSON[service.Retold](t, "--db", db, "--plant", "main", "--policy", policy); err != nil || r.Happened != r.WhatIf || r.WhatIf.Revisions != 1 {
		t.Errorf("got %+v, %v", r, err)
	}
	if got := succeed(t, "replay", "--db", db, "--plant", "main", "--policy", policy); !strings.Contains(got, "happened") || !strings.Contains(got, "slabs moved") {
		t.Errorf("replay --policy printed %s", got)
	}
	if after, _ := os.ReadFile(db); len(before) == 0 || !bytes.Equal(before, after) {
		t.Error("replay changed the store")
	}

	// The service lists plants by their first events.
	file, err := sql.Open("sqlite", db)
	if err == nil {
		_, err = file.ExecContext(t.Context(), `DELETE FROM events WHERE plant = 'north' AND position = 1`)
		err = errors.Join(err, file.Close())
	}
	if err != nil {
		t.Fatal(err)
	}
	all, err = replayJSON[audited](t, "--db", db)
	if err == nil || errors.As(err, new(inputError)) || !strings.Contains(err.Error(), `"north": event 1 was dropped`) || all.OK || all.Rederived != 1 {
		t.Errorf("got %+v, %v", all, err)
	}
}
