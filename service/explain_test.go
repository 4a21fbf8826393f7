package service

import (
	"context"
	"errors"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
)

func standingNow(r *rig, id string) Standing {
	r.t.Helper()
	s, err := r.Standing(r.t.Context(), "main", id, Latest)
	must(r.t, err)
	all, err := r.Standings(r.t.Context(), "main", Latest)
	must(r.t, err)
	if !slices.ContainsFunc(all.Orders, func(listed Standing) bool { return reflect.DeepEqual(listed, s) }) {
		r.t.Errorf("the list does not have %+v", s)
	}
	return s
}

// An order of two plates goes through every status, and each stays readable by position.
func TestAnOrderIsExplainedThroughItsLife(t *testing.T) {
	r := newRig(t, Config{Effort: 1})
	parts, ctx := yard("O", "P"), t.Context()
	parts.Orders = parts.Orders[:1]
	parts.Orders[0].MinPlates, parts.Orders[0].MaxPlates = 2, 2
	parts.Policy.Weights = map[string]float64{"partial_order": 0}
	past := map[events.Position]Standing{}
	expect := func(status domain.OrderStatus, says string, plates ...domain.Status) {
		t.Helper()
		r.await(Latest)
		s := standingNow(r, "O")
		var got []domain.Status
		for _, plate := range s.Plates {
			got = append(got, plate.Status)
		}
		if s.Status != status || !strings.Contains(s.Reason, says) || !slices.Equal(got, plates) {
			t.Fatalf("it is %s, with plates %v: %s", s.Status, got, s.Reason)
		}
		past[r.stream("main").position()] = s
	}
	step := func(p events.Position, err error) events.Position {
		t.Helper()
		must(t, err)
		return p
	}
	first, second := events.Work{Kind: events.KindAllocation, ID: "O"}, events.Work{Kind: events.KindAllocation, ID: "P"}

	placed := r.put(parts)
	expect(domain.OrderPlanned, "from stock items O and P", domain.Planned, domain.Planned)
	step(r.Do(ctx, anyone, Release(first, 0)))
	expect(domain.OrderPlanned, "1 released, 1 planned", domain.Released, domain.Planned)
	lost := step(r.Do(ctx, anyone, RemoveStock("P")))
	expect(domain.OrderPartial, "1 released, against a minimum of 2", domain.Released)
	r.put(Parts{Inventory: parts.Inventory[1:]})
	r.await(Latest)
	releasing := step(r.Do(ctx, anyone, Release(second, 0)))
	expect(domain.OrderReleased, "2 released", domain.Released, domain.Released)
	step(r.Do(ctx, anyone, Produce(first, nil)))
	step(r.Do(ctx, anyone, Produce(second, nil)))
	expect(domain.OrderProduced, "2 produced", domain.Produced, domain.Produced)
	step(r.Do(ctx, anyone, MoveClock(day+1, "")))
	expect(domain.OrderFinished, "left the book on 2027-01-05", domain.Produced, domain.Produced)

	// At these positions the plan had not yet taken in the last input.
	for at, want := range map[events.Position]domain.OrderStatus{placed: domain.OrderPending, lost: domain.OrderPlanned, releasing: domain.OrderReleased} {
		if s, err := r.Standing(ctx, "main", "O", at); err != nil || s.Status != want || len(s.Plates) > 2 {
			t.Errorf("at %d it is %s with %d plates, not %s: %v", at, s.Status, len(s.Plates), want, err)
		}
	}
	r.desk = newDesk() // Nothing may come from its caches.
	for at, want := range past {
		if s, err := r.Standing(ctx, "main", "O", at); err != nil || !reflect.DeepEqual(s, want) {
			t.Errorf("at %d: %+v, %v\nit was: %+v", at, s, err, want)
		}
	}
}

// Beyond its queue the desk refuses at once, and a study that hangs holds up neither a
// quote nor a revision.
func TestTheDeskBoundsItsSolves(t *testing.T) {
	r := newRig(t, Config{Effort: 1})
	r.await(r.put(yard("O")))
	ended := make(chan error)
	for range 1 + studyQueue + 1 {
		go func() {
			_, err := r.Scenario(t.Context(), "main", func(ctx context.Context, _ Supposing) error {
				<-ctx.Done()
				return ctx.Err()
			})
			ended <- err
		}()
	}
	if err := <-ended; !errors.Is(err, ErrBusy) {
		t.Errorf("one study too many: %v", err)
	}
	if _, _, err := r.Force(t.Context(), "main", "O"); !errors.Is(err, ErrBusy) {
		t.Errorf("a forced solve beside them: %v", err)
	}
	r.await(r.put(Parts{Inventory: pairs("P").Inventory}))
	if q, err := r.Quote(t.Context(), "main", pairs("").Orders[0]); err != nil || !q.Firm {
		t.Errorf("a quote beside them: %+v, %v", q, err)
	}
	r.Drain()
	for range 1 + studyQueue {
		if err := <-ended; !errors.Is(err, ErrStopping) {
			t.Errorf("a study at the drain: %v", err)
		}
	}
}
