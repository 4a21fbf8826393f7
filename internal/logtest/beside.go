package logtest

import (
	"errors"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/castplan/castplan/events"
)

// A checkpoint never goes back, belongs to one reader of one plant, and is only ever at
// an event of this log.
func keepsCheckpoints(t *testing.T, open func() events.Store) {
	store, b := open(), events.Batch{Plant: "p"}
	for p := range events.Position(10) {
		b.Records = append(b.Records, record(p+1))
	}
	must(t, store.Append(t.Context(), b))
	for _, to := range []events.Position{3, 9, 4, 11} {
		must(t, store.Advance(t.Context(), "mes", events.Head{Plant: "p", Position: to, Hash: record(to).Hash}))
	}
	must(t, store.Advance(t.Context(), "mes", events.Head{Plant: "p", Position: 10, Hash: "of another log"}))
	for key, want := range map[[2]string]events.Position{{"p", "mes"}: 9, {"p", "erp"}: 0, {"q", "mes"}: 0} {
		if got, err := open().Checkpoint(t.Context(), key[0], key[1]); err != nil || got != want {
			t.Errorf("%v: got %d, %v; want %d", key, got, err, want)
		}
	}
	if readers, err := store.Readers(t.Context(), "p"); err != nil || !slices.Equal(readers, []string{"mes"}) {
		t.Errorf("the readers are %v, %v", readers, err)
	}
}

// No plants are not all plants, and a name is never given twice.
func keepsTokens(t *testing.T, open func() events.Store) {
	store, at := open(), time.Date(2026, 3, 2, 6, 0, 0, 123, time.UTC)
	want := []events.Token{
		{Name: "Zed", Hash: "1", Role: "admin", Created: at, Revoked: at},
		{Name: "erp", Hash: "2", Role: "sales", Plants: []string{"a,b", "'"}, Created: at},
		{Name: "mes", Hash: "3", Role: "reader", Plants: []string{}, Created: at},
	}
	for _, i := range []int{2, 0, 1} {
		must(t, store.AddToken(t.Context(), want[i]))
	}
	for name, good := range map[string]bool{"erp": true, "Zed": false, "nobody": false} {
		if was, err := store.RevokeToken(t.Context(), name, at.Add(time.Hour)); err != nil || was != good {
			t.Errorf("revoke %s: got %t, %v", name, was, err)
		}
	}
	want[1].Revoked = at.Add(time.Hour)
	if err := store.AddToken(t.Context(), events.Token{Name: "erp", Hash: "4"}); !errors.Is(err, events.ErrConflict) {
		t.Errorf("a revoked name again: got %v, want a conflict", err)
	}
	if got, err := open().Tokens(t.Context()); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, %v; want %v", got, err, want)
	}
}

func keepsSnapshots(t *testing.T, open func() events.Store) {
	store, ctx := open(), t.Context()
	must(t, errors.Join(
		store.SaveSnapshot(ctx, "p", 10, []byte("old")), store.SaveSnapshot(ctx, "p", 10, []byte("new\x00")),
		store.SaveSnapshot(ctx, "p", 9, []byte("9")), store.SaveSnapshot(ctx, "p", 3, []byte("3")),
		store.SaveSnapshot(ctx, "q", 3, []byte("3")), store.DropSnapshot(ctx, "p", 3)))
	if got, err := store.Snapshots(ctx, "p"); err != nil || !reflect.DeepEqual(got, []events.Position{9, 10}) {
		t.Errorf("listed %v, %v", got, err)
	}
	for at, want := range map[events.Position][]byte{10: []byte("new\x00"), 3: nil} {
		if got, err := store.Snapshot(ctx, "p", at); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("at %d: got %q, %v", at, got, err)
		}
	}
}
