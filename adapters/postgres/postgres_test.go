package postgres

import (
	"context"
	"errors"
	"net"
	"strings"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/internal/logtest"
	"github.com/castplan/castplan/internal/testpg"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(testpg.Main{M: m}) }

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func openStore(t *testing.T, url string) *Store {
	t.Helper()
	s, err := Open(t.Context(), url)
	must(t, err)
	t.Cleanup(func() { _ = s.Close() }) // some tests have ended its sessions
	return s
}

func batch(after events.Position) events.Batch {
	return events.Batch{Plant: "a plant", After: after, Records: []events.Record{{Position: after + 1, Bytes: []byte("{}")}}}
}

func TestContract(t *testing.T) {
	t.Parallel()
	logtest.Run(t, func(t *testing.T) func() events.Store {
		url := testpg.URL(t)
		return func() events.Store { return openStore(t, url) }
	})
}

// An old binary neither opens a newer store nor stays ready on one, and a reader
// makes no tables.
func TestVersions(t *testing.T) {
	t.Parallel()
	url := testpg.URL(t)
	if _, err := OpenReadOnly(t.Context(), url); err == nil || !strings.Contains(err.Error(), "no castplan tables") {
		t.Errorf("an empty database: got %v", err)
	}
	s := openStore(t, url)
	reader, err := OpenReadOnly(t.Context(), url)
	must(t, err)
	defer reader.Close()
	if reader.Append(t.Context(), batch(0)) == nil {
		t.Error("a reader could write")
	}
	_, err = s.db.Writer.ExecContext(t.Context(), `INSERT INTO castplan_version (version_id, is_applied) VALUES (9999, true)`)
	must(t, err)
	_, opening := Open(t.Context(), url)
	_, reading := OpenReadOnly(t.Context(), url)
	for _, err := range []error{opening, reading, s.Ping(t.Context())} {
		if !errors.Is(err, events.ErrNewer) {
			t.Errorf("got %v, want ErrNewer", err)
		}
	}
}

func TestErrorsHoldNoPassword(t *testing.T) {
	t.Parallel()
	at := testpg.Shared(t).Addr
	for _, url := range []string{
		"postgres://castplan:sesame@" + at + "/db",
		"postgres://" + at + "/db?user=castplan&password=sesame",
		"postgres://castplan:sesame@" + at + "/db?sslmode=wrong",
		"postgres://castplan:sesame%zz@" + at + "/db",
	} {
		if _, err := Open(t.Context(), url); err == nil || strings.Contains(err.Error(), "sesame") {
			t.Errorf("%s: got %v", url, err)
		}
	}
	// These would be read as other hosts, so they are refused before any connection.
	for _, password := range []string{"open@sesame", "1/sesame", "open/sesame"} {
		if _, err := parse("postgres://castplan:" + password + "@" + at + "/db"); err == nil || strings.Contains(err.Error(), "sesame") {
			t.Errorf("%s: got %v", password, err)
		}
	}
}

// A server that takes the connection and says nothing is given up on.
func TestASilentServerIsUnavailable(t *testing.T) {
	t.Parallel()
	l, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	defer l.Close()
	if _, err := Open(t.Context(), "postgres://castplan@"+l.Addr().String()+"/db?connect_timeout=1&sslmode=disable"); !errors.Is(err, events.ErrUnavailable) {
		t.Errorf("got %v, want ErrUnavailable", err)
	}
}

// The server throws out an instance that stalls with the plant's lock, or with
// that of the migrations, and those who wait get through.
func TestAPausedInstanceBlocksNoOneForLong(t *testing.T) {
	t.Parallel()
	url, empty := testpg.URL(t), testpg.URL(t)
	paused, other := openStore(t, url), openStore(t, url)
	server, err := parse(empty)
	must(t, err)
	migrating := pool(server, migrationSettings, 1)
	defer migrating.Close()
	must(t, migrating.PingContext(t.Context()))
	tx, err := paused.db.Writer.BeginTx(t.Context(), nil)
	must(t, err)
	args, _ := appendArguments(batch(0))
	_, err = tx.ExecContext(t.Context(), `SELECT append_events($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12)`, args...)
	must(t, err)

	must(t, other.Append(t.Context(), batch(0)))
	openStore(t, empty)
	if tx.Commit() == nil {
		t.Error("the paused append was committed too")
	}
}

// A large import takes longer to judge than a paused instance is waited for.
func TestASlowBatchKeepsItsTurn(t *testing.T) {
	t.Parallel()
	must(t, openStore(t, testpg.URL(t)).AppendInTurn(t.Context(), "a plant", func() (events.Batch, error) {
		time.Sleep(4 * time.Second)
		return batch(0), nil
	}))
}

// A crash is a passing fault: nothing answered is lost, and wake-ups resume.
func TestRecoversFromACrash(t *testing.T) {
	t.Parallel()
	server := testpg.New(t)
	url := server.Database(t)
	writer, watcher := openStore(t, url), openStore(t, url)
	woken := make(chan string, 9)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	go watcher.Watch(ctx, func(plant string) { woken <- plant })
	expect := func(want string) {
		t.Helper()
		select {
		case got := <-woken:
			if got != want {
				t.Fatalf("woken for %q, want %q", got, want)
			}
		case <-time.After(time.Minute):
			t.Fatalf("not woken for %q", want)
		}
	}
	expect("")
	must(t, writer.Append(ctx, batch(0)))
	expect("a plant")

	server.Crash()
	for range maxConnections {
		_, reading := writer.Heads(ctx)
		for _, err := range []error{writer.Append(ctx, batch(1)), reading} {
			if !errors.Is(err, events.ErrUnavailable) {
				t.Fatalf("got %v, want ErrUnavailable", err)
			}
		}
	}
	server.Start(t)
	expect("")
	must(t, writer.Append(ctx, batch(1)))
	expect("a plant")
	must(t, writer.Leave(ctx, "anyone"))
	expect("")
}
