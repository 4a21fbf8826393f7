//go:build linux

package failure

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"net/http"
	"regexp"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/castplan/castplan/events"
)

const (
	writers = 4
	// The writers amend the same few orders, so a write that ran twice would show.
	sharedOrders = 12
	// maxWrites ends a writer whose test never does.
	maxWrites = 500_000
)

// write is one request of the load, and what came of it.
type write struct {
	mark, body string
	rows       int
	// key is set on a write that is repeated until it is acknowledged.
	key string
	// position is zero unless it was.
	position events.Position
}

// load is a steady stream of writes to the main plant.
type load struct {
	t            testing.TB
	acknowledged atomic.Int64
	stopping     atomic.Bool
	abandoned    atomic.Bool
	writers      sync.WaitGroup

	mu       sync.Mutex
	writes   []write
	refusals []answer
}

func startLoad(t testing.TB, nodes ...*node) *load {
	l := &load{t: t}
	for w := range writers {
		l.writers.Go(func() {
			dice := rand.New(rand.NewPCG(1, uint64(w)))
			for i := 0; i < maxWrites && !l.stopping.Load(); i++ {
				l.send(nodes[w%len(nodes)], newWrite(dice, fmt.Sprintf("write-%d-%d", w, i)))
				time.Sleep(5 * time.Millisecond)
			}
		})
	}
	t.Cleanup(func() {
		l.abandoned.Store(true)
		l.stop()
	})
	return l
}

func newWrite(dice *rand.Rand, mark string) write {
	w := write{mark: mark, rows: 1 + dice.IntN(3)}
	var rows []string
	for _, id := range dice.Perm(sharedOrders)[:w.rows] {
		rows = append(rows, order(fmt.Sprint("L", id), mark, 1+dice.IntN(9)))
	}
	w.body = "[" + strings.Join(rows, ",") + "]"
	if dice.IntN(4) > 0 {
		w.key = mark
	}
	return w
}

func (w *write) sendTo(n *node) answer {
	if w.key == "" {
		return n.send("POST", under(mainPlant)+"/orders", w.body)
	}
	return n.send("POST", under(mainPlant)+"/orders", w.body, "Idempotency-Key", w.key)
}

func (l *load) send(n *node, w write) {
	var refusals []answer
	for began := time.Now(); time.Since(began) < patience && !l.abandoned.Load(); time.Sleep(20 * time.Millisecond) {
		a := w.sendTo(n)
		if a.status == http.StatusOK {
			var got written
			_ = json.Unmarshal(a.body, &got) // the audit finds a write with no position
			w.position = got.Position
			l.acknowledged.Add(1)
			break
		}
		if a.status != 0 {
			refusals = append(refusals, a)
		}
		if w.key == "" {
			break
		}
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.writes, l.refusals = append(l.writes, w), append(l.refusals, refusals...)
}

// flows waits until some more writes are acknowledged.
func (l *load) flows() {
	l.t.Helper()
	goal := l.acknowledged.Load() + 5*writers
	eventually(l.t, "writes to be acknowledged", func() bool { return l.acknowledged.Load() >= goal })
}

func (l *load) stop() {
	l.stopping.Store(true)
	l.writers.Wait()
}

var markOf = regexp.MustCompile(`"customer":"(write-\d+-\d+)"`)

// audit stops the load, and holds the node's log against all that the writers were told.
func (l *load) audit(n *node) {
	l.t.Helper()
	l.stop()
	for _, a := range l.refusals {
		if a.status != http.StatusServiceUnavailable || a.header.Get("Retry-After") == "" {
			l.t.Fatalf("a write was answered %v, not 503 with Retry-After", a)
		}
	}
	n.plan(mainPlant)
	found, decisions := map[string][]events.Position{}, 0
	log := readLog(n, mainPlant)
	for _, r := range log {
		if m := markOf.FindSubmatch(r.Bytes); m != nil {
			found[string(m[1])] = append(found[string(m[1])], r.Position)
		} else if r.Type == events.TypePlanRevised {
			decisions++
		}
	}
	inDoubt := 0
	for i, w := range l.writes {
		at := found[w.mark]
		switch {
		case w.position == 0 && w.key != "":
			l.t.Fatalf("%s was never acknowledged", w.mark)
		case w.position == 0 && len(at) == 0:
			continue
		case len(at) != w.rows || int(at[len(at)-1]-at[0]) != w.rows-1:
			l.t.Fatalf("%s has %d rows and was acknowledged at %d, but stands at %v", w.mark, w.rows, w.position, at)
		case w.position == 0:
			inDoubt++
		case w.position < at[len(at)-1]:
			l.t.Fatalf("%s was acknowledged at %d, but stands at %v", w.mark, w.position, at)
		case w.key != "" && i%20 == 0:
			if a := w.sendTo(n); !strings.Contains(string(a.body), fmt.Sprintf(":%d}", w.position)) {
				l.t.Fatalf("%s was acknowledged at %d, but its repeat gets %v", w.mark, w.position, a)
			}
		}
	}
	l.t.Logf("%d writes acknowledged and each stored once; %d more stored without an answer; %d events, %d revisions",
		l.acknowledged.Load(), inDoubt, len(log), decisions)
}

// readLog reads a plant's whole log as an auditor would. It checks the hash chain, and
// that the revisions form one line whose deltas fold to their hashes.
func readLog(n *node, plant string) (log []events.Record) {
	n.t.Helper()
	var (
		previous string
		last     events.Decision
		parts    events.Parts
	)
	for path := under(plant) + "/events?limit=10000"; path != ""; {
		page := ask[struct {
			Items []json.RawMessage
			Next  string
		}](n, "GET", path, "")
		path = page.Next
		for _, item := range page.Items {
			r := events.Record{Position: events.Position(len(log) + 1), Bytes: item}
			e, err := r.Decode()
			must(n.t, err)
			if e.Position != r.Position || e.PreviousHash != previous {
				n.t.Fatalf("the chain breaks at %d", r.Position)
			}
			sum := sha256.Sum256(item)
			r.Type, previous = e.Type, hex.EncodeToString(sum[:])
			log = append(log, r)
			d := events.DecisionOf(e.Payload)
			if d == nil {
				continue
			}
			if revised, ok := e.Payload.(*events.PlanRevised); ok {
				parts.Apply(&revised.Delta)
				last.Revision++
			}
			hash, err := events.PlanHash(parts.Plan())
			if err != nil || d.Revision != last.Revision || d.BasedOn < last.BasedOn || d.PlanHash != hash {
				n.t.Fatalf("the plan forks at %d: revision %d based on %d, after one based on %d (%v)", e.Position, d.Revision, d.BasedOn, last.BasedOn, err)
			}
			last = *d
		}
	}
	return log
}
