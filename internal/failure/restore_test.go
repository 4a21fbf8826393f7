//go:build linux

package failure

import (
	"bufio"
	"context"
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/castplan/castplan/internal/testbroker"
	"github.com/castplan/castplan/internal/testpg"
)

// follow reads a plant's live events as an EventSource would, and fails the test if
// one is skipped or repeated. It gives a wait for the end of the log.
func follow(n *node, plant string) (caughtUp func()) {
	ctx, stop := context.WithCancel(context.Background())
	var last atomic.Int64
	read := func() {
		r, _ := http.NewRequestWithContext(ctx, http.MethodGet, n.url+under(plant)+"/events", nil)
		r.Header = http.Header{"Accept": {"text/event-stream"}, "Authorization": {"Bearer " + n.token}, "Last-Event-Id": {fmt.Sprint(last.Load())}}
		response, err := client.Do(r)
		if err != nil {
			return
		}
		defer response.Body.Close()
		for stream := bufio.NewReader(response.Body); ; {
			line, err := stream.ReadString('\n')
			if err != nil {
				return
			}
			if id, ok := strings.CutPrefix(strings.TrimSpace(line), "id: "); ok {
				got, _ := strconv.ParseInt(id, 10, 64)
				if before := last.Swap(got); got != before+1 {
					n.t.Errorf("a reader got event %d after %d", got, before)
				}
			}
		}
	}
	done := make(chan struct{})
	go func() {
		defer close(done)
		for ; ctx.Err() == nil; time.Sleep(50 * time.Millisecond) {
			read()
		}
	}()
	n.t.Cleanup(func() {
		stop()
		<-done
	})
	return func() {
		n.t.Helper()
		end := ask[written](n, "GET", under(plant)+"/events?limit=1", "").Position
		eventually(n.t, "a reader to reach the end of the log", func() bool { return last.Load() >= int64(end) })
	}
}

// A reader that goes by sequence numbers skips a transaction that commits late, and
// one that goes by transaction ids stalls behind any that is open. Ours does neither.
func TestLateCommit(t *testing.T) {
	rounds := sized(t, 1, 5)
	t.Parallel()
	db, broker := testpg.URL(t), testbroker.NATS(t)
	w := openWorks(t, db, broker.URL, broker.URL)
	const slow = "slow"
	slowMES := w.found(slow).subscribe(broker.URL, slow)
	caughtUp, slowCaughtUp := follow(w.node, mainPlant), follow(w.node, slow)

	execute(t, connect(t, db), `BEGIN; CREATE TABLE never_committed (n int); INSERT INTO never_committed VALUES (1)`)
	conn := connect(t, db)
	execute(t, conn, `
		CREATE FUNCTION linger() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN PERFORM pg_sleep(3); RETURN NULL; END';
		CREATE CONSTRAINT TRIGGER late AFTER INSERT ON events DEFERRABLE INITIALLY DEFERRED FOR EACH ROW
		WHEN (NEW.plant = 'slow' AND NEW.type = 'OrderPlaced') EXECUTE FUNCTION linger()`)
	lingers := func() (is bool) {
		must(t, conn.QueryRow(t.Context(), `SELECT count(*) > 0 FROM pg_stat_activity WHERE wait_event = 'PgSleep' AND datname = current_database()`).Scan(&is))
		return is
	}
	for round := range rounds {
		answered := make(chan answer, 1)
		go func() {
			answered <- w.send("POST", under(slow)+"/orders", "["+order(fmt.Sprint("late", round), "", 9)+"]")
		}()
		eventually(t, "the commit to linger", lingers)
		w.load.flows()
		caughtUp()
		if !lingers() {
			t.Error("another plant's writes, or their reader, waited for the late commit")
		}
		if a := <-answered; a.status != http.StatusOK {
			t.Fatalf("the late write was answered %v", a)
		}
		ask[any](w.node, "GET", fmt.Sprint(under(slow), "/orders/late", round), "")
		slowMES.reaches(w.node)
		slowCaughtUp()
	}
	w.close()
	caughtUp()
	readLog(w.node, slow)
}

// A restore into a new server starts its transaction ids again. Readers and the
// publisher go on from where they were, with or without a restart of castplan.
func TestDumpAndRestore(t *testing.T) {
	rounds := sized(t, 2, 6)
	t.Parallel()
	server, broker := testpg.New(t), testbroker.NATS(t)
	db := server.Database(t)
	line := newProxy(t, db)
	w := openWorks(t, line.url, broker.URL, broker.URL)
	caughtUp := follow(w.node, mainPlant)
	for round := range rounds {
		restart := round%2 == 1
		if restart && w.end(syscall.SIGTERM) != 0 {
			t.Fatalf("castplan did not stop cleanly: %s", w.output())
		}
		line.moveTo("")
		conn := connect(t, db)
		eventually(t, "the last transaction to end", func() (ended bool) {
			must(t, conn.QueryRow(t.Context(), `SELECT count(*) = 0 FROM pg_stat_activity WHERE application_name = 'castplan'`).Scan(&ended))
			return ended
		})
		dump, next := server.Dump(t, db), testpg.New(t)
		db = next.Database(t)
		next.Restore(t, dump, db)
		// The URL that castplan has must fit the new server.
		execute(t, connect(t, db), `ALTER ROLE castplan PASSWORD '`+server.Password+`'`)
		db, next.Password = strings.Replace(db, next.Password, server.Password, 1), server.Password
		server.Stop()
		server = next
		if line.moveTo(server.Addr); restart {
			w.start()
		}
		w.recovers("a restore")
		caughtUp()
	}
	w.close()
	caughtUp()
}

// A backup of a live store, made by way of the other kind and restored when the store
// is lost, holds every write that was acknowledged before it. The subscriber, who has
// seen a later history, comes back to the plan that now stands.
func TestBackupAndRestore(t *testing.T) {
	sized(t, 1, 1)
	t.Parallel()
	db, broker, backup := testpg.URL(t), testbroker.NATS(t), stores[0].make(t)
	w := openWorks(t, db, broker.URL, broker.URL)
	castplan(t, "copy", db, backup)
	w.load.stop()
	castplan(t, "copy", db, backup)
	for i := range 3 {
		ask[written](w.node, "POST", under(mainPlant)+"/orders", "["+order(fmt.Sprint("lost", i), "", 30)+"]")
		w.mes.reaches(w.node)
	}
	w.end(syscall.SIGKILL)

	restored := testpg.URL(t)
	castplan(t, "copy", backup, restored)
	w.flags = append(w.flags, "--db", restored)
	w.load.audit(w.start())
	revision := w.plan(mainPlant).Revision
	for i := 0; w.plan(mainPlant).Revision == revision && i < 100; i++ {
		ask[written](w.node, "DELETE", fmt.Sprintf("%s/orders/O%06d", under(mainPlant), i+1), "")
	}
	w.mes.arrives(w.node)
	castplan(t, "replay", "--db", restored)
}
