package service

import (
	"compress/gzip"
	"database/sql"
	"errors"
	"io"
	"os"
	"path/filepath"
	"testing"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/internal/testpg"
)

func copyOfFixture(t *testing.T) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join("testdata", "store-v1.sqlite"))
	must(t, err)
	path := filepath.Join(t.TempDir(), "store.db")
	must(t, os.WriteFile(path, data, 0o600))
	return path
}

// The fixture is a synthetic store of orders, stock and decisions, as the first version
// wrote it. It is never made again: every later version must open it, and find
// each revision legal for the case that it was made for.
func TestOpensAStoreOfTheFirstVersion(t *testing.T) {
	r := newRig(t, Config{Log: openLog(t, copyOfFixture(t)), solve: make(gate).solve})
	now := r.await(Latest)
	if d := now.Decision; d.PlanHash != "b35d06adf0ca7b764f101309bccd2dd8433eb5b8234951d9e58f0adb2ec17982" || len(r.stream("main").state.Pool.Patterns()) != 64 {
		t.Errorf("the last decision is %+v", d)
	}
	for n := 1; n <= now.Decision.Revision; n++ {
		then, err := r.PlanOfRevision(t.Context(), "main", n)
		must(t, err)
		if faults := domain.Check(r.caseAt(then.Decision.BasedOn), then.Plan).Faults; len(faults) > 0 {
			t.Errorf("revision %d: %v", n, faults)
		}
	}
	if _, found, err := r.Recall(t.Context(), Request{Plant: "main", Key: "k", Fingerprint: "f"}); !found {
		t.Errorf("the receipt is lost: %v", err)
	}
}

func unpacked(t *testing.T, name string) []byte {
	t.Helper()
	file, err := os.Open(filepath.Join("testdata", name))
	must(t, err)
	defer file.Close()
	packed, err := gzip.NewReader(file)
	must(t, err)
	data, err := io.ReadAll(packed)
	must(t, err)
	return data
}

// These two hold one synthetic history with every kind of event, as the first release wrote
// it. They too are never made again.
func TestOpensTheStoresOfTheFirstRelease(t *testing.T) {
	if testing.Short() {
		t.Skip("its many solves take minutes under the race detector")
	}
	t.Run("sqlite", func(t *testing.T) {
		path := filepath.Join(t.TempDir(), "store.db")
		must(t, os.WriteFile(path, unpacked(t, "store-v2.sqlite.gz"), 0o600))
		expectFirstRelease(t, sqliteAt(t, path))
	})
	t.Run("postgres", func(t *testing.T) {
		url := testpg.URL(t)
		db, err := sql.Open("pgx", url)
		must(t, err)
		_, err = db.ExecContext(t.Context(), string(unpacked(t, "store-v1.postgres.sql.gz")))
		must(t, errors.Join(err, db.Close()))
		expectFirstRelease(t, postgresAt(t, url))
	})
}

func expectFirstRelease(t *testing.T, store events.Store) {
	r, ctx := newRig(t, Config{Log: store, solve: make(gate).solve}), t.Context()
	if d := r.await(Latest).Decision; d.Revision != 22 || d.PlanHash != "14f4f918b41db7fb8f202e7c6a9b82c9364c0f2db82078b326a539f0d25aa153" {
		t.Errorf("the last decision is %+v", d)
	}
	b := r.stream("main").view().Book
	if got := [...]int{b.Orders.Len(), b.Inventory.Len(), b.Capacity.Len(), b.Bans.Len()}; got != [...]int{188, 20, 1, 1} {
		t.Errorf("the book has %v orders, stock items, capacity rows and bans", got)
	}
	kinds := map[events.Type]bool{}
	for _, e := range r.events() {
		kinds[e.Type] = true
	}
	if audit := replayed(t, store, ReplayOptions{}); audit.Difference != nil || audit.Decisions != 28 || audit.Steps != 17 || len(kinds) != 27 {
		t.Errorf("of %d kinds of event the audit says %+v, %v", len(kinds), audit, audit.Difference)
	}
	tokens, err := store.Tokens(ctx)
	if err != nil || len(tokens) != 2 || tokens[0].Revoked.IsZero() || tokens[1].Name != "office" || !tokens[1].Revoked.IsZero() {
		t.Errorf("the tokens are %+v, %v", tokens, err)
	}
	if receipt, err := store.Receipt(ctx, "main", "k"); receipt == nil || receipt.Position != 175 {
		t.Errorf("the receipt is %+v, %v", receipt, err)
	}
	if at, err := store.Checkpoint(ctx, "main", brokerReader); at != 322 {
		t.Errorf("the checkpoint is %d, %v", at, err)
	}
}
