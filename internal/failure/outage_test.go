//go:build linux

package failure

import (
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"golang.org/x/sys/unix"

	"github.com/castplan/castplan/internal/testbroker"
	"github.com/castplan/castplan/internal/testpg"
)

// works is a service under load, with a subscriber.
type works struct {
	*node
	load *load
	mes  subscriber
}

func openWorks(t *testing.T, db, broker, subscribersBroker string) *works {
	t.Helper()
	n := newNode(t, db, "--broker", broker)
	n.token = castplan(t, "token", "create", "test", "--role", "admin", "--db", db)
	mes := n.start().found(mainPlant).subscribe(subscribersBroker, mainPlant)
	w := &works{n, startLoad(t, n), mes}
	w.load.flows()
	return w
}

func (w *works) close() {
	w.t.Helper()
	w.load.audit(w.node)
	w.t.Logf("the subscriber had the plan's hash %v later", w.mes.reaches(w.node))
}

// refuses waits for a write to be refused in clear words, and for /readyz to agree.
func (w *works) refuses() {
	w.t.Helper()
	var a answer
	eventually(w.t, "a write to be refused", func() bool {
		a = w.send("POST", under(mainPlant)+"/orders", "["+order("probe", time.Now().String(), 1)+"]")
		return a.status != http.StatusOK
	})
	if a.status != http.StatusServiceUnavailable || !strings.Contains(a.detail(), "the store is unavailable") {
		w.t.Errorf("a write was answered %v", a)
	}
	eventually(w.t, "/readyz to fail", func() bool { return !w.ready() })
	for _, path := range []string{"/healthz", "/metrics"} {
		if a := w.send("GET", path, ""); a.status != http.StatusOK {
			w.t.Errorf("%s answers %v", path, a)
		}
	}
	w.t.Logf("the refusal: %s", a.detail())
}

// recovers waits until the service is ready, takes writes and plans them.
func (w *works) recovers(from string) {
	w.t.Helper()
	began := time.Now()
	eventually(w.t, "/readyz to pass", w.ready)
	w.load.flows()
	took := time.Since(began)
	w.plan(mainPlant)
	w.t.Logf("after %s, writes flowed in %v and were planned in %v", from, took.Round(time.Millisecond), time.Since(began).Round(time.Millisecond))
}

func TestDatabaseOutage(t *testing.T) {
	rounds := sized(t, 1, 5)
	t.Parallel()
	server, broker := testpg.New(t), testbroker.NATS(t)
	line := newProxy(t, server.Database(t))
	w := openWorks(t, line.url, broker.URL, broker.URL)
	for range rounds {
		server.Stop()
		w.refuses()
		server.Start(t)
		w.recovers("a restart")

		server.Crash()
		w.refuses()
		server.Start(t)
		w.recovers("a crash")

		line.sever()
		w.refuses()
		line.mend()
		w.recovers("a cut")
	}
	w.close()
	if said := w.output(); strings.Contains(said, server.Password) || strings.Contains(said, w.token) {
		t.Error("the log holds a secret")
	}
}

// The broker being down delays messages, and nothing else.
func TestBrokerOutage(t *testing.T) {
	rounds := sized(t, 1, 5)
	t.Parallel()
	testbroker.Each(t, func(t *testing.T, broker *testbroker.Server) {
		line := newProxy(t, broker.URL)
		w := openWorks(t, stores[0].make(t), line.url, broker.URL)
		goesOn := func() {
			t.Helper()
			revision := w.plan(mainPlant).Revision
			eventually(t, "more revisions", func() bool { return w.plan(mainPlant).Revision > revision+1 })
			if !w.ready() {
				t.Error("the service is not ready")
			}
			if w.mes.last().Revision > revision+1 {
				t.Error("messages got past the outage")
			}
		}
		delivers := func(from string) {
			t.Helper()
			revision := w.plan(mainPlant).Revision
			t.Logf("after %s, messages had caught up in %v", from, eventually(t, "messages", func() bool { return w.mes.last().Revision >= revision }))
		}
		for range rounds {
			broker.Stop(t)
			goesOn()
			broker.Start(t)
			delivers("a restart")

			line.sever()
			goesOn()
			line.mend()
			delivers("a cut")
		}
		if w.close(); len(w.load.refusals) > 0 {
			t.Errorf("a write was answered %v", w.load.refusals[0])
		}
	})
}

// smallDisk gives a folder, and a way to fill the disk under it.
func smallDisk(t *testing.T) (dir string, fill func() (free func())) {
	t.Helper()
	// PostgreSQL's own user cannot reach a test's folder.
	dir, err := os.MkdirTemp("", "castplan-disk-")
	must(t, err)
	t.Cleanup(func() { os.Remove(dir) })
	if err := unix.Mount("tmpfs", dir, "tmpfs", 0, "size=256m"); err != nil {
		t.Skipf("this user may not mount a small disk: %v", err)
	}
	t.Cleanup(func() { must(t, unix.Unmount(dir, unix.MNT_DETACH)) })
	return dir, func() func() {
		ballast, err := os.Create(filepath.Join(dir, "ballast"))
		must(t, err)
		defer ballast.Close()
		for block := make([]byte, 1<<20); err == nil; {
			_, err = ballast.Write(block)
		}
		return func() { must(t, os.Remove(ballast.Name())) }
	}
}

func TestDiskFull(t *testing.T) {
	rounds := sized(t, 1, 5)
	t.Parallel()
	endure := func(t *testing.T, db string, fill func(*works) (free func())) {
		broker := testbroker.NATS(t)
		w := openWorks(t, db, broker.URL, broker.URL)
		for range rounds {
			free := fill(w)
			w.refuses()
			free()
			w.recovers("a full disk")
		}
		w.close()
	}
	t.Run("sqlite at a file size limit", func(t *testing.T) {
		endure(t, stores[0].make(t), func(w *works) func() {
			var usual unix.Rlimit
			must(t, unix.Prlimit(w.cmd.Process.Pid, unix.RLIMIT_FSIZE, nil, &usual))
			must(t, unix.Prlimit(w.cmd.Process.Pid, unix.RLIMIT_FSIZE, &unix.Rlimit{Cur: 4096, Max: usual.Max}, nil))
			return func() { must(t, unix.Prlimit(w.cmd.Process.Pid, unix.RLIMIT_FSIZE, &usual, nil)) }
		})
	})
	t.Run("sqlite", func(t *testing.T) {
		dir, fill := smallDisk(t)
		endure(t, filepath.Join(dir, "log.db"), func(*works) func() { return fill() })
	})
	t.Run("postgres", func(t *testing.T) {
		dir, fill := smallDisk(t)
		db := testpg.New(t).Database(t)
		conn := connect(t, db)
		var data string
		must(t, conn.QueryRow(t.Context(), `SHOW data_directory`).Scan(&data))
		info, err := os.Stat(data)
		must(t, err)
		must(t, os.Chown(dir, int(info.Sys().(*syscall.Stat_t).Uid), -1))
		execute(t, conn, `CREATE TABLESPACE small LOCATION '`+dir+`'`)
		execute(t, conn, `ALTER ROLE castplan SET default_tablespace = small`)
		endure(t, db, func(*works) func() { return fill() })
	})
}

func connect(t testing.TB, db string) *pgx.Conn {
	t.Helper()
	conn, err := pgx.Connect(t.Context(), db)
	must(t, err)
	t.Cleanup(func() { conn.Close(t.Context()) })
	return conn
}

func execute(t testing.TB, conn *pgx.Conn, statement string) {
	t.Helper()
	_, err := conn.Exec(t.Context(), statement)
	must(t, err)
}
