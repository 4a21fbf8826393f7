package budget

import (
	"context"
	"strings"
	"testing"
)

// What a part leaves unused stays with the whole, and what it uses is gone from it.
func TestPartsShareTheWork(t *testing.T) {
	whole := New(t.Context(), 1000, nil)
	part := whole.Part(0.5)
	part.Charge(200)
	if part.Done() != 0.4 || whole.Left() != 800 || whole.AtMost(300).Left() != 300 {
		t.Errorf("the part is %v done, and the whole has %d left", part.Done(), whole.Left())
	}
	if part.Charge(300); !part.Over() || whole.Over() {
		t.Error("the part should be over, and the whole not")
	}
}

// A task's share must not depend on what the tasks beside it have charged by then.
func TestEachGivesEqualShares(t *testing.T) {
	whole, left := New(t.Context(), 8000, nil), make([]int64, 8)
	whole.Each(len(left), func(i int, share *Budget) {
		left[i] = share.Left()
		share.Charge(5000)
	})
	for i, work := range left {
		if work != 1000 {
			t.Errorf("task %d got %d", i, work)
		}
	}
}

// Under a limit of time a part ends at its share of the time, and the work left follows
// the pace so far.
func TestTimeEndsAPart(t *testing.T) {
	now := 0.0
	whole := New(t.Context(), Unlimited, func() float64 { return now })
	whole.Charge(500)
	now = 0.2
	part := whole.Part(0.5)
	if left := part.Left(); left < 999 || left > 1001 {
		t.Errorf("%d work is left, want 1000", left)
	}
	if now = 0.61; !part.Over() || whole.Over() || whole.Interrupted() {
		t.Error("only the part should be over")
	}
	if now = 1; !whole.Interrupted() {
		t.Error("the end of the time should interrupt")
	}
}

func TestCancellingEndsEverything(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	part := New(ctx, 1000, nil).Part(0.5)
	if cancel(); !part.Over() || !part.Interrupted() {
		t.Error("a cancelled budget goes on")
	}
}

// The service recovers from a failed solve, which it could not in another goroutine.
func TestAPanicReachesTheCaller(t *testing.T) {
	defer func() {
		if cause, _ := recover().(string); !strings.Contains(cause, "slab 3") {
			t.Errorf("recovered %q", cause)
		}
	}()
	Parallel(8, func(i int) {
		if i == 3 {
			panic("slab 3")
		}
	})
}
