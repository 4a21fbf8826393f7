//go:build linux

package failure

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"net/http"
	"syscall"
	"testing"
	"time"

	"github.com/castplan/castplan/internal/testbroker"
	"github.com/castplan/castplan/internal/testpg"
)

// When the instance that plans is paused, cut off or killed, the other takes over. The
// first comes back with a stale solve in hand, and forks nothing. The time is measured and
// not judged, as it depends on what else the machine is doing.
func TestTakeover(t *testing.T) {
	rounds := sized(t, 1, 5)
	t.Parallel()
	db, broker, dice := testpg.URL(t), testbroker.NATS(t), rand.New(rand.NewPCG(3, 3))
	conn := connect(t, db)
	epoch := func() (n int) {
		must(t, conn.QueryRow(t.Context(), `SELECT epoch FROM leases WHERE plant = 'main'`).Scan(&n))
		return n
	}
	lines := map[*node]*proxy{}
	join := func() *node {
		line := newProxy(t, db)
		n := newNode(t, line.url, "--broker", broker.URL).start()
		lines[n] = line
		return n
	}
	holder := join().found(mainPlant)
	other, mes := join(), holder.subscribe(broker.URL, mainPlant)
	l := startLoad(t, holder, other)

	faults := []struct {
		name         string
		cause, clear func(*node)
	}{
		{"paused", func(n *node) { n.signal(syscall.SIGSTOP) }, func(n *node) { n.signal(syscall.SIGCONT) }},
		{"killed", func(n *node) { n.end(syscall.SIGKILL) }, func(n *node) { n.start() }},
		{"cut off", func(n *node) { lines[n].sever() }, func(n *node) { lines[n].mend() }},
	}
	for i := range rounds * len(faults) {
		fault := faults[i%len(faults)]
		l.flows()
		before := epoch()
		ask[written](holder, "POST", under(mainPlant)+"/replan", `{"effort":20}`)
		time.Sleep(time.Duration(dice.Int64N(int64(100 * time.Millisecond))))
		began := time.Now()
		fault.cause(holder)
		var at written
		eventually(t, "a write", func() bool {
			a := other.send("POST", under(mainPlant)+"/orders", "["+order("probe", fmt.Sprint(i), 1)+"]")
			return a.status == http.StatusOK && json.Unmarshal(a.body, &at) == nil
		})
		ask[plan](other, "GET", fmt.Sprintf("%s/plan?includes=%d&wait=60s", under(mainPlant), at.Position), "")
		took := time.Since(began).Round(time.Millisecond)
		if epoch() == before {
			t.Errorf("%s: the other has planned, and the lease's epoch is still %d", fault.name, before)
		}
		t.Logf("%s: the other instance had planned after %v", fault.name, took)
		fault.clear(holder)
		eventually(t, "the instance to come back", holder.ready)
		holder, other = other, holder
	}
	l.flows()
	l.audit(holder)
	eventually(t, "both to give one plan", func() bool { return holder.plan(mainPlant).PlanHash == other.plan(mainPlant).PlanHash })
	mes.reaches(other)
}
