package service

import (
	"context"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/planner"
	"github.com/castplan/castplan/projections"
)

// Each step is taken from the status before it alone, and the refusals append nothing.
func TestTheLifeCycleOfACast(t *testing.T) {
	s, ctx, c1 := newShop(t, Config{}, meltShop("C1", "C2")), t.Context(), theCast("C1")
	conflict := s.refused(ErrConflict)
	s.refused(ErrNotFound)(s.Do(ctx, anyone, Pin(theCast("C9"), 0)))
	s.refused(ErrNotFound)(s.Do(ctx, anyone, Release(theCast("C9"), 1)))
	conflict(s.Do(ctx, anyone, Unpin(c1)))
	conflict(s.Do(ctx, anyone, Produce(c1, nil)))
	conflict(s.Do(ctx, anyone, Abort(c1, 0, nil)))
	conflict(s.Do(ctx, anyone, Scrap("C1.S1", "")))
	conflict(s.Do(ctx, anyone, Pin(c1, 2)))
	s.expectCasts(s.did(s.Do(ctx, anyone, Pin(c1, 1))), "C1 pinned 00:00", "C2 planned 05:00")
	conflict(s.Do(ctx, anyone, Pin(c1, 0)))
	s.expectCasts(s.did(s.Do(ctx, anyone, Unpin(c1))), "C1 planned 00:00", "C2 planned 05:00")
	s.expectCasts(s.did(s.Do(ctx, anyone, Release(c1, 1))), "C1 released 00:00", "C2 planned 05:00")
	conflict(s.Do(ctx, anyone, Pin(c1, 0)))
	conflict(s.Do(ctx, anyone, Release(c1, 0)))
	conflict(s.Do(ctx, anyone, Reject("C1.S1", "", 0)))
	s.expectCasts(s.produce("C1"), "C2 planned 05:00")
	conflict(s.Do(ctx, anyone, Produce(c1, nil)))
	conflict(s.Do(ctx, anyone, Abort(c1, 0, nil)))
	if n := len(s.events()); n != 4+1+4*2 {
		t.Errorf("the log has %d events", n)
	}
}

// A release is no loss and no move, and the delta only marks the cast.
func TestAReleaseIsSubtractedAndStillCounts(t *testing.T) {
	s := newShop(t, Config{}, meltShop("C1", "C2"))
	before, after := s.await(Latest), s.release("C1")
	s.expectOpen("C2:2")
	want := []domain.Capacity{{Date: day, Facility: "CC", Max: 18, Minutes: new(1140.0)}, {Date: day, Facility: "PM", Max: 92}}
	if c := s.caseAt(Latest); !reflect.DeepEqual(c.Capacity, want) || math.Abs(c.Policy.SurplusAllowance-0.88) > 1e-9 {
		t.Errorf("left %+v and an allowance of %g t", c.Capacity, c.Policy.SurplusAllowance)
	}
	revised, err := s.Revision(t.Context(), "main", 2)
	must(t, err)
	delta := revised.Payload.(*events.PlanRevised).Delta
	if len(delta.Casts.Put) != 1 || len(delta.Casts.Removed)+len(delta.Charges.Put)+len(delta.Slabs.Put) > 0 || after.Decision.Moves.Share() != 1 {
		t.Errorf("the delta is %+v", delta)
	}
	for _, d := range []*events.Decision{after.Decision, s.produce("C1").Decision} {
		if was := before.Decision.Metrics.Value; math.Abs(d.Horizon.Value-was) > 1e-9 || math.Abs(d.Metrics.Value-was/2) > 1e-9 {
			t.Errorf("the horizon is worth %g and the open plan %g, after %g", d.Horizon.Value, d.Metrics.Value, was)
		}
	}
}

// The revision that the planner looked at guards a pin and a release.
func TestAStepNamesTheRevisionThatItSaw(t *testing.T) {
	s, ctx := newShop(t, Config{}, meltShop("C1", "C2", "C3")), t.Context()
	shrunk := meltShop("C1").Orders
	shrunk[0].MinPlates = 1
	s.put(Parts{Orders: shrunk})
	s.did(s.Do(ctx, anyone, CancelOrder("C3")))
	for _, id := range []string{"C1", "C3"} {
		s.refused(ErrConflict)(s.Do(ctx, anyone, Pin(theCast(id), 1)))
		s.refused(ErrConflict)(s.Do(ctx, anyone, Release(theCast(id), 1)))
	}
	s.expectCasts(s.did(s.Do(ctx, anyone, Release(theCast("C2"), 1))), "C2 released 03:00", "C1 planned 00:00")
}

// No cancelled order is poured, though the release comes before the plan has heard of it.
func TestAReleaseWaitsForTheChangesBeforeIt(t *testing.T) {
	g := make(gate)
	r := newRig(t, Config{solve: g.solve})
	at := r.put(yard("a"))
	g.next(t).finish()
	r.await(at)
	_, err := r.Do(t.Context(), anyone, CancelOrder("a"))
	must(t, err)
	work := events.Work{Kind: events.KindAllocation, ID: "a"}
	if _, err := releasing(work, 0, r.cfg.now()).judge(r.stream("main").view()); err == nil {
		t.Error("the allocation of a cancelled order is released")
	}
	refusal := make(chan error)
	go func() {
		_, err := r.Do(t.Context(), anyone, Release(work, 1))
		refusal <- err
	}()
	g.next(t).finish()
	shop{r}.refused(ErrConflict)(0, <-refusal)
}

// Each solve takes in an order that is cancelled before it ends. The pin stops that.
func TestAStreamOfCancellationsCannotStarveARelease(t *testing.T) {
	var (
		s      shop
		orders atomic.Int32
	)
	stream := func(ctx context.Context, m events.Mode, c *domain.Case, previous planner.Previous, o planner.Options) (*planner.Result, error) {
		result, err := matchPairs(ctx, m, c, previous, o)
		if orders.Load() == 0 || len(c.Inventory) == 0 || previous.Plan.Allocations[0].Status == domain.Pinned {
			return result, err
		}
		// Item "a" goes to the newest order, which the next change replaces.
		result.Plan.Allocations[0].MotherPlate.Plates[0].Order = c.Orders[len(c.Orders)-1].ID
		_, err = s.Do(ctx, anyone, Import(Parts{Orders: pairs("a", fmt.Sprint("z", orders.Add(1))).Orders, Sync: true, Confirmed: new(1)}))
		return result, err
	}
	s = newShop(t, Config{solve: stream}, yard("a"))
	orders.Store(1)
	s.put(Parts{Orders: pairs("z1").Orders})
	waitUntil(t, "the stream has spoilt the plan", func() bool { return orders.Load() > 4 })
	p := s.did(s.Do(t.Context(), anyone, Release(events.Work{Kind: events.KindAllocation, ID: "a"}, 0)))
	if got := p.Released.PlatesByOrder(); got["a"] != 1 || s.count(events.TypeAllocationPinned) != 1 {
		t.Errorf("released %v", got)
	}
}

// The plan names only the order, yet the plates to cut are others.
func TestResizingAnOrderChangesItsCast(t *testing.T) {
	s, ctx := newShop(t, Config{}, meltShop("C1", "C2")), t.Context()
	s.did(s.Do(ctx, anyone, Pin(theCast("C1"), 0)))
	shorter := meltShop("C1").Orders
	shorter[0].Length -= 10
	d := s.await(s.put(Parts{Orders: shorter})).Decision
	if d.Revision != 3 || !slices.Equal(d.Flags.RepairedPins, []events.Work{theCast("C1")}) {
		t.Errorf("revision %d has the flags %+v", d.Revision, d.Flags)
	}
	s.refused(ErrConflict)(s.Do(ctx, anyone, Release(theCast("C1"), 2)))
	s.did(s.Do(ctx, anyone, Release(theCast("C2"), 2)))

	// A veto that comes late is of the plates that were judged.
	s.did(s.Do(ctx, anyone, Reject("C1.S1", "camber", 2)))
	if bans := s.caseAt(Latest).Bans; len(bans) != 1 || bans[0].Plates[0].Length != 10_000 {
		t.Errorf("the bans are %+v", bans)
	}
}

func TestARushOrderThatLosesReleasedPlatesIsFlagged(t *testing.T) {
	for _, loss := range []Command{Abort(theCast("C1"), 0, nil), Scrap("C1.S1", "")} {
		s := newShop(t, Config{}, meltShop("C1"))
		s.release("C1")
		s.turn(day, "23:00")
		if got := s.did(s.Do(t.Context(), anyone, loss)).Decision.Flags.DroppedRush; !slices.Equal(got, []string{"C1"}) {
			t.Errorf("flagged %q", got)
		}
	}
}

// A solve that changes what was pinned while it ran is thrown away.
func TestAPinOvertakesASolve(t *testing.T) {
	g := make(gate)
	r := newRig(t, Config{solve: g.solve})
	at := r.put(yard("a"))
	g.next(t).finish()
	r.await(at)
	_, err := r.Do(t.Context(), anyone, MoveClock(day+1, ""))
	must(t, err)
	running := g.next(t)
	work := events.Work{Kind: events.KindAllocation, ID: "a"}
	at, err = r.Do(t.Context(), anyone, Pin(work, 0))
	must(t, err)
	running.finish()
	again := g.next(t)
	again.finish()
	d := r.await(at).Decision
	if again.previous.Plan.Allocations[0].Status != domain.Pinned || d.Revision != 2 || !slices.Equal(d.Flags.RepairedPins, []events.Work{work}) {
		t.Errorf("the planner saw %+v, and decided %+v", again.previous.Plan.Allocations, d)
	}
}

func TestProductionClosesDemandAndStocksTheSurplus(t *testing.T) {
	s := newShop(t, Config{}, meltShop("C1"))
	s.release("C1")
	if _, err := s.Do(t.Context(), anyone, Produce(theCast("C1"), []string{"C1.S1", "typo"})); len(problemsOf(err)) != 1 {
		t.Errorf("an unknown lost slab gives %v", err)
	}
	s.expectCasts(s.produce("C1", "C1.S1"), "C1b planned 05:00")
	s.expectOpen("C1:1", "C1.S2-surplus", "C1.X1-slab", "C1.X2-slab")
	want := []domain.StockItem{
		{ID: "C1.S2-surplus", Kind: domain.StockPlate, Grade: "A", Thickness: 20_000, Width: 1900, Length: 2500},
		{ID: "C1.X1-slab", Kind: domain.StockSlab, Grade: "A", Thickness: 250_000, Width: 1000, Length: 1500},
	}
	if got := s.caseAt(Latest).Inventory[:2]; !slices.Equal(got, want) {
		t.Errorf("the yard has %+v", got)
	}
}

// Rule C8: both of the cast's surplus slabs lie at its edges.
func TestADowngradedSlabNeverEntersStock(t *testing.T) {
	s := newShop(t, Config{}, meltShop("C1"))
	s.release("C1")
	exacting := meltShop().Plant
	exacting.SensitiveGrades = []string{"A"}
	s.put(Parts{Plant: exacting})
	s.produce("C1")
	s.expectOpen("", "C1.S1-surplus", "C1.S2-surplus")
}

// The charge that was poured counts, and the caster is free from its end.
func TestAnAbortReopensTheRest(t *testing.T) {
	s, ctx := newShop(t, Config{}, meltShop("C1")), t.Context()
	s.release("C1")
	if _, err := s.Do(ctx, anyone, Abort(theCast("C1"), 3, nil)); len(problemsOf(err)) != 1 {
		t.Errorf("three charges of two give %v", err)
	}
	p := s.did(s.Do(ctx, anyone, Abort(theCast("C1"), 1, nil)))
	s.expectOpen("C1:1", "C1.S1-surplus", "C1.X1-slab")
	if got := p.Plan.Casts[0].Start; got[11:16] != "03:00" || len(p.Released.Casts) > 0 {
		t.Errorf("the next cast starts at %s", got)
	}
	s.refused(ErrConflict)(s.Do(ctx, anyone, Scrap("C1.S2", "")))
}

// Plates that were released for more than the order now asks become stock.
func TestCancellingOrShrinkingAReleasedOrder(t *testing.T) {
	s := newShop(t, Config{}, meltShop("C1", "C2", "C3"))
	for _, id := range []string{"C1", "C2", "C3"} {
		s.release(id)
	}
	amended := meltShop("C2", "C3").Orders
	amended[0].MinPlates, amended[0].MaxPlates, amended[1].Width = 1, 1, 1800
	s.put(Parts{Orders: amended})
	s.did(s.Do(t.Context(), anyone, CancelOrder("C1")))
	s.expectOpen("C3:2")
	for id, want := range map[string][]string{"C1": {"C1.S1-plate1", "C1.S2-plate1"}, "C2": {"C2.S2-plate1"}, "C3": {"C3.S1-plate1", "C3.S2-plate1"}} {
		s.produce(id)
		var got []string
		for _, item := range s.caseAt(Latest).Inventory {
			if strings.HasPrefix(item.ID, id) && item.Length == 10_000 && item.Width == 1900 {
				got = append(got, item.ID)
			}
		}
		if !slices.Equal(got, want) {
			t.Errorf("%s left %q, want %q", id, got, want)
		}
	}
}

// A finished order leaves the book, is not made again when the ERP lists it, and comes
// back when a slab of it is scrapped.
func TestAScrapAWeekLaterReopensAFinishedOrder(t *testing.T) {
	parts := meltShop("C1")
	s, ctx := newShop(t, Config{}, parts), t.Context()
	s.release("C1")
	s.produce("C1")
	at := s.turn(day+7, "").Decision.BasedOn
	_, err := s.ViewBook(ctx, "main", Latest, func(b *projections.Book) {
		if b.Orders.Len() != 0 {
			t.Error("the finished order is still in the book")
		}
	})
	must(t, err)
	if s.put(parts) != at+1 {
		t.Error("the same case appended events")
	}
	s.did(s.Do(ctx, anyone, Scrap("C1.S1", "laminations")))
	s.expectOpen("C1:1", "C1.S2-surplus", "C1.X1-slab", "C1.X2-slab")
	s.refused(ErrConflict)(s.Do(ctx, anyone, Scrap("C1.S1", "")))

	s.turn(day+projections.ScrapDays+1, "")
	s.refused(ErrNotFound)(s.Do(ctx, anyone, Scrap("C1.S2", "")))
	s.expectOpen("C1:1", "C1.S2-surplus", "C1.X1-slab", "C1.X2-slab")
}

// An item that was used stays used when the ERP lists it again; an aborted one is free.
func TestTheLifeCycleOfAnAllocation(t *testing.T) {
	parts := yard("a", "b")
	s, ctx := newShop(t, Config{solve: matchPairs}, parts), t.Context()
	a, b := events.Work{Kind: events.KindAllocation, ID: "a"}, events.Work{Kind: events.KindAllocation, ID: "b"}
	s.did(s.Do(ctx, anyone, Release(a, 0)))
	if p := s.did(s.Do(ctx, anyone, Release(b, 0))); len(p.Released.Allocations) != 2 || len(p.Plan.Allocations) != 0 {
		t.Errorf("released %+v", p.Released)
	}
	s.expectOpen("")
	parts.Inventory[0].Length += 10
	s.put(parts)
	s.did(s.Do(ctx, anyone, Produce(a, nil)))
	p := s.did(s.Do(ctx, anyone, Abort(b, 0, nil)))
	s.put(parts)
	s.expectOpen("b:1", "b")
	if len(p.Released.Allocations) != 0 || p.Plan.Allocations[0].Status != domain.Planned {
		t.Errorf("the plan is %+v", p.Whole())
	}
	s.refused(ErrConflict)(s.Do(ctx, anyone, Release(a, 0)))
}

// The ban takes out the other order's slabs of that layout too, and both are flagged.
func TestAVetoBansTheLayoutUntilItIsLifted(t *testing.T) {
	s, ctx := newShop(t, Config{}, meltShop("C1", "C2")), t.Context()
	s.refused(ErrConflict)(s.Do(ctx, anyone, Reject("C1.X1", "", 0)))
	s.refused(ErrNotFound)(s.Do(ctx, anyone, Reject("typo", "", 0)))
	p := s.did(s.Do(ctx, anyone, Reject("C1.S1", "camber", 0)))
	bans := s.caseAt(Latest).Bans
	if len(p.Plan.Casts) != 0 || len(bans) != 1 || bans[0].Reason != "camber" || !slices.Equal(p.Decision.Flags.DroppedRush, []string{"C1", "C2"}) {
		t.Fatalf("the plan is %q under %+v, with %+v", timesOf(p), bans, p.Decision.Flags)
	}
	if p := s.did(s.Do(ctx, anyone, LiftBan(bans[0].ID))); len(p.Plan.Casts) != 2 {
		t.Errorf("the plan is %q", timesOf(p))
	}
	s.refused(ErrNotFound)(s.Do(ctx, anyone, LiftBan(bans[0].ID)))
}

// The gap before a cast that was released out of turn holds five hours, and the rest of
// the day fourteen. Together they have room for a cast of fifteen, but neither has.
func TestNoCastRunsIntoOneReleasedOutOfTurn(t *testing.T) {
	s := newShop(t, Config{}, meltShop("C1", "C2"))
	s.release("C2")
	longer := meltShop("C1").Orders
	longer[0].MinPlates, longer[0].MaxPlates = 3, 3
	s.expectCasts(s.await(s.put(Parts{Orders: longer})), "C2 released 05:00", "C1 planned 10:00")
	longer[0].MinPlates, longer[0].MaxPlates = 7, 7
	s.expectCasts(s.await(s.put(Parts{Orders: longer})), "C2 released 05:00")
}

func TestAPlantMayNotOrphanReleasedWork(t *testing.T) {
	s := newShop(t, Config{}, meltShop("C1"))
	s.release("C1")
	plant := meltShop().Plant
	plant.Casters[0].ID = "new"
	if _, err := s.Do(t.Context(), anyone, Import(Parts{Plant: plant})); err == nil || !strings.Contains(err.Error(), `released cast "C1": it needs caster "CC"`) {
		t.Errorf("got %v", err)
	}
}

// Such a plan would leave a log whose deltas no longer fold.
func TestAPlanMayNotReuseAReleasedID(t *testing.T) {
	s := newShop(t, Config{}, meltShop("C1"))
	s.release("C1")
	f := &fork{s.stream("main").view(), s.Service}
	more := meltShop("C1").Orders
	more[0].MinPlates, more[0].MaxPlates = 4, 4
	must(t, f.run(Import(Parts{Orders: more})))
	if _, err := f.decide(t.Context()); err == nil || !strings.Contains(err.Error(), "an id of released work") {
		t.Errorf("got %v", err)
	}
}

// The ERP still lists an order that finished at its minimum, after its row was dropped.
func TestAForgottenOrderIsNotToppedUp(t *testing.T) {
	parts := meltShop("C1")
	parts.Orders[0].MaxPlates = 3
	s := newShop(t, Config{}, parts)
	s.release("C1")
	s.produce("C1")
	s.turn(day+1, "")
	s.turn(day+projections.ScrapDays+2, "")
	s.await(s.put(Parts{Orders: parts.Orders}))
	if orders := s.caseAt(Latest).Orders; len(orders) > 0 || s.count(events.TypeOrderPlaced) != 2 {
		t.Errorf("the open case has %+v", orders)
	}
}
