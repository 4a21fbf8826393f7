package service_test

import (
	"context"
	"database/sql"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/castplan/castplan/adapters/httpapi"
	"github.com/castplan/castplan/adapters/postgres"
	"github.com/castplan/castplan/adapters/sqlite"
	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/internal/synthetic"
	"github.com/castplan/castplan/internal/testpg"
	"github.com/castplan/castplan/service"
)

const writers = 16

func check(b *testing.B, err error) {
	b.Helper()
	if err != nil {
		b.Fatal(err)
	}
}

// onEachStore gives a benchmark an empty store, and a plain handle on the same database.
func onEachStore(b *testing.B, run func(*testing.B, events.Store, *sql.DB)) {
	b.Run("sqlite", func(b *testing.B) {
		path := filepath.Join(b.TempDir(), "log.db")
		store, err := sqlite.Open(b.Context(), path)
		check(b, err)
		defer store.Close()
		db, err := sql.Open("sqlite", path+"?_pragma=synchronous(FULL)&_pragma=busy_timeout(60000)")
		check(b, err)
		defer db.Close()
		db.SetMaxOpenConns(1)
		run(b, store, db)
	})
	b.Run("postgres", func(b *testing.B) {
		url := testpg.New(b).Database(b)
		store, err := postgres.Open(b.Context(), url)
		check(b, err)
		defer store.Close()
		db, err := sql.Open("pgx", url)
		check(b, err)
		defer db.Close()
		db.SetMaxIdleConns(writers)
		run(b, store, db)
	})
}

// planned opens a service, and waits for its first plan of a synthetic case.
func planned(b *testing.B, store events.Store, orders int) (*service.Service, *domain.Case) {
	s, err := service.Open(b.Context(), service.Config{Log: store, Effort: 1})
	check(b, err)
	c, _ := synthetic.Generate(synthetic.Spec{Orders: orders, Seed: 1})
	at, err := s.Import(b.Context(), service.Request{Plant: "main"}, service.Parts{Plant: &c.Plant, Policy: &c.Policy, Orders: c.Orders, Inventory: c.Inventory})
	check(b, err)
	_, err = s.AwaitPlan(b.Context(), "main", at, time.Hour)
	check(b, err)
	return s, c
}

// rate shares n calls among the writers, and gives the calls in a second.
func rate(b *testing.B, n int, do func(i int) error) float64 {
	var (
		running sync.WaitGroup
		next    atomic.Int64
		began   = time.Now()
	)
	for range writers {
		running.Go(func() {
			for i := int(next.Add(1)); i <= n; i = int(next.Add(1)) {
				if err := do(i); err != nil {
					b.Error(err)
					return
				}
			}
		})
	}
	running.Wait()
	return float64(n) / time.Since(began).Seconds()
}

// BenchmarkWriters has 16 clients amend one order a request, over HTTP and with the
// planner running, and compares that with plain one-row inserts.
func BenchmarkWriters(b *testing.B) {
	onEachStore(b, func(b *testing.B, store events.Store, db *sql.DB) {
		const n = 5000
		ctx := b.Context()
		_, err := db.ExecContext(ctx, `CREATE TABLE plain (id bigint PRIMARY KEY, body text)`)
		check(b, err)
		s, c := planned(b, store, 400)
		defer s.Close()
		server := httptest.NewServer(httpapi.New(s, httpapi.Options{Tokens: store}))
		defer server.Close()
		client := server.Client()
		client.Transport.(*http.Transport).MaxIdleConnsPerHost = writers
		var plain, writes float64
		for done := 0; b.Loop(); done += n {
			plain = rate(b, n, func(i int) error {
				_, err := db.ExecContext(ctx, `INSERT INTO plain VALUES ($1, $2)`, done+i, strings.Repeat("x", 500))
				return err
			})
			writes = rate(b, n, func(i int) error {
				o := c.Orders[i%len(c.Orders)]
				o.MaxPlates += 1 + (done+i)/len(c.Orders)%2
				return post(ctx, client, server.URL+"/v1/plants/main/orders", []domain.Order{o})
			})
			_, err := s.AwaitPlan(ctx, "main", service.Latest, time.Hour)
			check(b, err)
		}
		b.ReportMetric(plain, "inserts/s")
		b.ReportMetric(writes, "writes/s")
		b.ReportMetric(writes/plain, "ratio")
	})
}

func post(ctx context.Context, client *http.Client, url string, body any) error {
	data, err := json.Marshal(body)
	if err != nil {
		return err
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, url, strings.NewReader(string(data)))
	if err != nil {
		return err
	}
	request.Header.Set("Content-Type", "application/json")
	answer, err := client.Do(request)
	if err != nil {
		return err
	}
	defer answer.Body.Close()
	if data, err = io.ReadAll(answer.Body); answer.StatusCode != http.StatusOK {
		return fmt.Errorf("%s: %s", answer.Status, data)
	}
	return err
}

// BenchmarkStartUp opens a store of a million events, with 400 orders open. A
// stop takes no snapshot, so this is also the start after a kill.
func BenchmarkStartUp(b *testing.B) {
	onEachStore(b, func(b *testing.B, store events.Store, _ *sql.DB) {
		ctx := b.Context()
		s, c := planned(b, store, 400)
		for at, step := events.Position(0), 1; at < 1_000_000; step = -step {
			for i := range c.Orders {
				c.Orders[i].MaxPlates += step
			}
			var err error
			at, err = s.Import(ctx, service.Request{Plant: "main"}, service.Parts{Orders: c.Orders})
			check(b, err)
		}
		check(b, s.Close())
		var before, after runtime.MemStats
		for b.Loop() {
			b.StopTimer()
			runtime.GC()
			runtime.ReadMemStats(&before)
			b.StartTimer()
			s, err := service.Open(ctx, service.Config{Log: store, Effort: 1})
			b.StopTimer()
			check(b, err)
			check(b, s.Close())
			runtime.GC()
			runtime.ReadMemStats(&after)
			runtime.KeepAlive(s)
			b.StartTimer()
		}
		b.ReportMetric((float64(after.HeapAlloc)-float64(before.HeapAlloc))/1e6, "MB-held")
	})
}
