package postgres

import (
	"context"
	"crypto/rand"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/internal/sqlstore"
)

const (
	channel = "castplan"
	// heraldRest gathers the wake-ups of a busy plant.
	heraldRest = 20 * time.Millisecond
	// A listener that has heard nothing for listenCheck tests its connection.
	listenCheck = 15 * time.Second
	listenRetry = time.Second
)

// herald wakes the other instances. It sends NOTIFY after an append and not in
// it, because commits that notify take turns on one lock of the whole server.
type herald struct {
	// name opens each payload, so that a store can pass over its own.
	name string
	due  chan struct{}
	// stop sends what is left.
	stop func()

	mu     sync.Mutex
	plants map[string]bool
}

func newHerald(db sqlstore.Config) *herald {
	h := &herald{name: rand.Text(), due: make(chan struct{}, 1), plants: map[string]bool{}}
	stopping, stopped := make(chan struct{}), make(chan struct{})
	h.stop = sync.OnceFunc(func() {
		close(stopping)
		<-stopped
	})
	go func() {
		defer close(stopped)
		for {
			select {
			case <-h.due:
				h.send(db)
				time.Sleep(heraldRest)
			case <-stopping:
				h.send(db)
				return
			}
		}
	}()
	return h
}

func (h *herald) announce(plant string) {
	h.mu.Lock()
	h.plants[plant] = true
	h.mu.Unlock()
	select {
	case h.due <- struct{}{}:
	default:
	}
}

func (h *herald) send(db sqlstore.Config) {
	h.mu.Lock()
	plants := slices.Collect(maps.Keys(h.plants))
	clear(h.plants)
	h.mu.Unlock()
	if len(plants) == 0 {
		return
	}
	// The others poll for what they do not hear of.
	_ = db.Do(context.Background(), "notify", func(ctx context.Context) error {
		_, err := db.Writer.ExecContext(ctx, `SELECT pg_notify($1, $2 || plant) FROM unnest($3::text[]) AS plant`, channel, h.name+" ", plants)
		return err
	})
}

// Release implements events.Leases.
func (s *Store) Release(ctx context.Context, l events.Lease) error {
	return s.announceLeases(s.Tables.Release(ctx, l))
}

// Leave implements events.Leases.
func (s *Store) Leave(ctx context.Context, instance string) error {
	return s.announceLeases(s.Tables.Leave(ctx, instance))
}

func (s *Store) announceLeases(err error) error {
	if err == nil {
		s.herald.announce("")
	}
	return err
}

// Watch implements events.Log, on a connection of its own.
func (s *Store) Watch(ctx context.Context, wake func(plant string)) {
	for {
		s.listen(ctx, wake)
		select {
		case <-ctx.Done():
			return
		case <-time.After(listenRetry):
		}
	}
}

// listen returns when the connection fails. The caller's polling reports why.
func (s *Store) listen(ctx context.Context, wake func(plant string)) {
	conn, err := pgx.ConnectConfig(ctx, s.server)
	if err != nil {
		return
	}
	defer conn.Close(ctx)
	subscribe := func(ctx context.Context) error {
		_, err := conn.Exec(ctx, `LISTEN `+channel)
		return err
	}
	if s.db.Do(ctx, "listen", subscribe) != nil {
		return
	}
	wake("") // for what happened while nobody listened
	for {
		waiting, cancel := context.WithTimeout(ctx, listenCheck)
		n, err := conn.WaitForNotification(waiting)
		cancel()
		if err == nil {
			if sender, plant, _ := strings.Cut(n.Payload, " "); sender != s.herald.name {
				wake(plant)
			}
		} else if s.db.Do(ctx, "listen", subscribe) != nil {
			return
		}
	}
}
