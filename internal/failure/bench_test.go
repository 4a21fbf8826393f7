//go:build linux

package failure

import (
	"bytes"
	"database/sql"
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	_ "github.com/jackc/pgx/v5/stdlib" // a driver
	_ "modernc.org/sqlite"             // a driver
)

func onEachStore(b *testing.B, run func(b *testing.B, db string)) {
	for _, store := range stores {
		b.Run(store.name, func(b *testing.B) {
			run(b, store.make(b))
			b.ReportMetric(0, "ns/op")
		})
	}
}

func isPostgres(db string) bool { return strings.HasPrefix(db, "postgres://") }

// plainSQL opens a store's database with commits as durable as castplan's.
func plainSQL(b *testing.B, db string, connections int) *sql.DB {
	driver := "pgx"
	if !isPostgres(db) {
		// SQLite has one writer at a time, and a queue is quicker than its retries.
		driver, db, connections = "sqlite", "file:"+db+"?_pragma=busy_timeout(10000)&_pragma=synchronous(FULL)", 1
	}
	conn, err := sql.Open(driver, db)
	must(b, err)
	conn.SetMaxOpenConns(connections)
	conn.SetMaxIdleConns(connections)
	b.Cleanup(func() { conn.Close() })
	return conn
}

// BenchmarkSixteenWriters takes turns between plain one-row inserts and one-order writes
// over HTTP, with a token and the planner running. The goal is a ratio of 0.5.
func BenchmarkSixteenWriters(b *testing.B) {
	const writers, turn, book = 16, 3 * time.Second, 1000
	onEachStore(b, func(b *testing.B, db string) {
		n := newNode(b, db, "--effort", "0", "--idle-search", "0")
		n.token = castplan(b, "token", "create", "erp", "--role", "admin", "--db", db)
		n.start().found(mainPlant)
		conn := plainSQL(b, db, writers)
		_, err := conn.Exec(`CREATE TABLE plain (id bigint PRIMARY KEY, body text NOT NULL)`)
		must(b, err)

		var serial atomic.Int64
		count := func(write func(id int64, row string) error) float64 {
			var all sync.WaitGroup
			before, end := serial.Load(), time.Now().Add(turn)
			for range writers {
				all.Go(func() {
					for time.Now().Before(end) && !b.Failed() {
						id := serial.Add(1)
						if err := write(id, order(fmt.Sprint("W", id%book), fmt.Sprint(id), 1+int(id%3))); err != nil {
							b.Error(err)
						}
					}
				})
			}
			all.Wait()
			return float64(serial.Load()-before) / (turn + time.Since(end)).Seconds()
		}
		var inserts, writes float64
		for b.Loop() {
			inserts += count(func(id int64, row string) error {
				_, err := conn.Exec(`INSERT INTO plain VALUES ($1, $2)`, id, row)
				return err
			})
			writes += count(func(_ int64, row string) error {
				if a := n.send("POST", under(mainPlant)+"/orders", "["+row+"]"); a.status != http.StatusOK {
					return fmt.Errorf("a write was answered %v", a)
				}
				return nil
			})
			// The inserts get an idle machine.
			n.plan(mainPlant)
		}
		b.ReportMetric(inserts/float64(b.N), "inserts/s")
		b.ReportMetric(writes/float64(b.N), "writes/s")
		b.ReportMetric(writes/inserts, "ratio")
		b.ReportMetric(float64(n.plan(mainPlant).Revision), "revisions")
	})
}

// megabytes gives a figure of a process's memory: VmRSS now, or VmHWM at its peak.
func (p *process) megabytes(b *testing.B, figure string) float64 {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", p.cmd.Process.Pid))
	must(b, err)
	_, rest, _ := strings.Cut(string(status), figure+":")
	var kilobytes float64
	_, err = fmt.Sscan(rest, &kilobytes)
	must(b, err)
	return kilobytes * 1024 / 1e6
}

// storeBytes leaves write-ahead logs out, which do not grow with the history.
func storeBytes(b *testing.B, db string) (size float64) {
	query := `SELECT page_count * page_size FROM pragma_page_count, pragma_page_size`
	if isPostgres(db) {
		query = `SELECT pg_database_size(current_database())`
	}
	must(b, plainSQL(b, db, 1).QueryRow(query).Scan(&size))
	return size
}

// BenchmarkStartUp amends a book of a thousand orders until the log has a hundred
// thousand events, and then a million. At each it times a start after kill -9, up to the
// first answer with the plan. The goal is 5 s, and the same memory at both.
func BenchmarkStartUp(b *testing.B) {
	onEachStore(b, func(b *testing.B, db string) {
		n, rows := newNode(b, db).start().found(mainPlant), make([]string, 1000)
		var at written
		for _, size := range []struct {
			name   string
			events int
		}{{"100k", 100_000}, {"1M", 1_000_000}} {
			for int(at.Position) < size.events {
				for i := range rows {
					rows[i] = order(fmt.Sprint("W", i), fmt.Sprint(at.Position), 1)
				}
				at = ask[written](n, "POST", under(mainPlant)+"/orders", "["+strings.Join(rows, ",")+"]")
			}
			n.plan(mainPlant)
			n.end(syscall.SIGKILL)
			began := time.Now()
			ask[plan](n.start(), "GET", under(mainPlant)+"/plan", "")
			b.ReportMetric(time.Since(began).Seconds(), "s-at-"+size.name)
			b.ReportMetric(n.megabytes(b, "VmHWM"), "MB-at-"+size.name)
		}
		b.ReportMetric(storeBytes(b, db)/float64(at.Position), "bytes/event")
	})
}

// BenchmarkSizing adds a synthetic plant of 3,800 orders at each turn, so -benchtime 100x
// makes a hundred. It gives their memory and disk, and the disk that each change and
// its decision then add.
func BenchmarkSizing(b *testing.B) {
	works := b.TempDir()
	castplan(b, "generate", works, "--orders", "3800", "--changes", "40")
	changes, err := os.ReadFile(filepath.Join(works, "changes.jsonl"))
	must(b, err)
	onEachStore(b, func(b *testing.B, db string) {
		n := newNode(b, db, "--effort", "30", "--idle-search", "0").start()
		empty, idle := storeBytes(b, db), n.megabytes(b, "VmRSS")
		for plant := 0; b.Loop(); plant++ {
			castplan(b, "import", works, "--server", n.url, "--plant", fmt.Sprint(plant))
			n.plan(fmt.Sprint(plant))
		}
		loaded, sent := storeBytes(b, db), 0
		for line := range bytes.Lines(changes) {
			var change struct {
				Method, Path string
				Body         json.RawMessage
			}
			must(b, json.Unmarshal(line, &change))
			sent++
			ask[written](n, change.Method, under("0")+change.Path, string(change.Body), "Idempotency-Key", fmt.Sprint(sent))
			n.plan("0")
		}
		b.ReportMetric(idle, "MB-empty")
		b.ReportMetric(n.megabytes(b, "VmHWM"), "MB-peak")
		b.ReportMetric((loaded-empty)/float64(b.N)/1e6, "disk-MB/plant")
		b.ReportMetric((storeBytes(b, db)-loaded)/float64(sent)/1e3, "disk-kB/change")
		n.end(syscall.SIGTERM)
		b.ReportMetric(n.start().megabytes(b, "VmRSS"), "MB-restarted")
	})
}
