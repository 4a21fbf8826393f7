//go:build linux

package failure

import (
	"math/rand/v2"
	"path/filepath"
	"syscall"
	"testing"
	"time"
)

// Killed at any moment under load, the service loses no acknowledged write, doubles
// none, and stores none by halves.
func TestKill(t *testing.T) {
	kills := sized(t, 10, 200)
	t.Parallel()
	for _, store := range stores {
		t.Run(store.name, func(t *testing.T) {
			db, dice := store.make(t), rand.New(rand.NewPCG(9, 9))
			n := newNode(t, db).start().found(mainPlant)
			l := startLoad(t, n)
			for kill := range kills {
				switch {
				case kill%5 == 4: // this one may fall in the start-up
				case kill%10 == 5: // on PostgreSQL, planning resumes only once the dead one's lease has run out
					l.flows()
					n.plan(mainPlant)
				default:
					l.flows()
				}
				time.Sleep(time.Duration(dice.Int64N(int64(300 * time.Millisecond))))
				if code := n.end(syscall.SIGKILL); code >= 0 {
					t.Fatalf("castplan had ended by itself: %s", n.output())
				}
				n.launch()
			}
			l.flows()
			l.audit(n)
			// A copy checks the annexes too, which HTTP does not show.
			castplan(t, "copy", db, filepath.Join(t.TempDir(), "copy.db"))
		})
	}
}
