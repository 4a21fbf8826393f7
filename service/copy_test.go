package service

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"path/filepath"
	"reflect"
	"testing"
	"time"

	"github.com/castplan/castplan/adapters/sqlite"
	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/internal/testpg"
)

// contents is all of a store that a copy must carry.
func contents(t *testing.T, s events.Store) (all []any) {
	t.Helper()
	add := func(v any, err error) {
		must(t, err)
		all = append(all, v)
	}
	add(s.Tokens(t.Context()))
	plants, err := s.Plants(t.Context())
	add(plants, err)
	for _, plant := range plants {
		for r, err := range events.Scan(t.Context(), s, events.Query{Plant: plant, Annexes: true}) {
			add(r, err)
		}
		add(s.Receipts(t.Context(), plant, ""))
		add(s.Checkpoint(t.Context(), plant, "mes"))
		add(s.Snapshots(t.Context(), plant))
	}
	return all
}

func advance(ctx context.Context, log events.Log, to events.Position) error {
	hash, err := hashAt(ctx, log, "main", to)
	return errors.Join(err, log.Advance(ctx, "mes", events.Head{Plant: "main", Position: to, Hash: hash}))
}

// A store that is being written to goes to PostgreSQL and back, and a second run
// adds just what is new.
func TestCopyThereAndBack(t *testing.T) {
	ctx, source, there, back := t.Context(), emptySQLite(t), postgresAt(t, testpg.URL(t)), emptySQLite(t)
	r := newRig(t, Config{Log: source, solve: matchPairs})
	first := r.put(yard("a"))
	must(t, errors.Join(source.AddToken(ctx, events.Token{Name: "erp", Hash: "1"}),
		advance(ctx, source, 2), source.SaveSnapshot(ctx, "main", 1, []byte("soon dropped"))))
	written := make(chan error)
	go func() {
		var err error
		for i := 0; i < 30 && err == nil; i++ {
			_, err = r.Do(ctx, Request{Plant: "main", Key: fmt.Sprint(i)}, Import(pairs(fmt.Sprint(i))))
		}
		written <- err
	}()
	early, err := Copy(ctx, source, there)
	must(t, errors.Join(err, <-written))
	r.await(Latest)
	_, err = source.RevokeToken(ctx, "erp", time.Now())
	must(t, errors.Join(err, r.Close(), advance(ctx, source, first),
		source.DropSnapshot(ctx, "main", 1), source.SaveSnapshot(ctx, "main", 2, []byte("kept"))))

	late, err := Copy(ctx, source, there)
	must(t, err)
	if a, b := early.Plants[0], late.Plants[0]; a.Events+b.Events != len(r.events()) || a.Receipts+b.Receipts != 30 || early.Tokens != 1 || late.Tokens != 0 {
		t.Errorf("copied %+v, then %+v", early, late)
	}
	_, err = Copy(ctx, there, back)
	must(t, err)
	if want := contents(t, source); !reflect.DeepEqual(contents(t, there), want) || !reflect.DeepEqual(contents(t, back), want) {
		t.Error("a copy differs from the source")
	}
}

// Whatever the target has of its own, it is left as it was.
func TestCopyRefusesADivergedTarget(t *testing.T) {
	write := func(s events.Store, plant string) {
		head, err := s.Head(t.Context(), plant)
		must(t, err)
		records, err := head.Seal(events.Origin{}, &events.ReplanRequested{})
		must(t, errors.Join(err, s.Append(t.Context(), events.Batch{Plant: plant, After: head.Position, Records: records})))
	}
	for name, diverge := range map[string]func(from, to events.Store){
		"ahead":         func(_, to events.Store) { write(to, "main") },
		"forked":        func(from, to events.Store) { write(to, "main"); write(from, "main"); write(from, "main") },
		"another plant": func(_, to events.Store) { write(to, "other") },
		"another token": func(_, to events.Store) { must(t, to.AddToken(t.Context(), events.Token{Name: "erp", Hash: "2"})) },
	} {
		from, to := emptySQLite(t), emptySQLite(t)
		write(from, "main")
		_, err := Copy(t.Context(), from, to)
		must(t, errors.Join(err, from.AddToken(t.Context(), events.Token{Name: "erp", Hash: "1"})))
		write(from, "a new plant")
		diverge(from, to)
		before := contents(t, to)
		if _, err := Copy(t.Context(), from, to); !errors.Is(err, ErrConflict) || !reflect.DeepEqual(contents(t, to), before) {
			t.Errorf("%s: got %v, or the target changed", name, err)
		}
	}
}

func tamper(t *testing.T, path, statement string) {
	t.Helper()
	db, err := sql.Open("sqlite", path)
	must(t, err)
	_, err = db.ExecContext(t.Context(), statement)
	must(t, errors.Join(err, db.Close()))
}

// A store of the first version is copied unmigrated, and an edit on either side
// is found, also in what was copied before.
func TestCopyVerifiesBothChains(t *testing.T) {
	for _, spoilt := range []string{"source", "target"} {
		paths := map[string]string{"source": copyOfFixture(t), "target": filepath.Join(t.TempDir(), "log.db")}
		from, err := sqlite.OpenReadOnly(t.Context(), paths["source"])
		must(t, err)
		to := sqliteAt(t, paths["target"])
		_, err = Copy(t.Context(), from, to)
		must(t, err)
		tamper(t, paths[spoilt], `UPDATE events SET bytes = CAST(bytes || ' ' AS BLOB) WHERE position = 5`)
		if _, err := Copy(t.Context(), from, to); !errors.Is(err, events.ErrBroken) {
			t.Errorf("an edited %s: got %v", spoilt, err)
		}
		must(t, from.Close())
	}
}

// A backup that left a plant out would be found wanting only when it was needed.
func TestCopyFailsOnAPlantThatHasLostEvents(t *testing.T) {
	for _, lost := range []string{"position = 1", "position > 1", "true"} {
		path := copyOfFixture(t)
		from := sqliteAt(t, path)
		must(t, advance(t.Context(), from, 2))
		tamper(t, path, `DELETE FROM events WHERE `+lost)
		if _, err := Copy(t.Context(), from, emptySQLite(t)); !errors.Is(err, events.ErrBroken) {
			t.Errorf("without the events where %s: got %v", lost, err)
		}
	}
}
