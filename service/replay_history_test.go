package service

import (
	"context"
	"errors"
	"os"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/castplan/castplan/adapters/coin"
	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/internal/synthetic"
	"github.com/castplan/castplan/planner"
	"github.com/castplan/castplan/planner/lp"
)

// chronicle is a few days of a synthetic works with the real planner.
type chronicle struct {
	shop
	store  events.Store
	policy domain.Policy
	// meanwhile is done once, in the middle of the next solve.
	meanwhile atomic.Pointer[func()]
}

func installedSolver(t *testing.T) lp.Solver {
	solver, err := coin.Open()
	if err != nil && os.Getenv("CI") != "true" {
		t.Skip(err)
	}
	must(t, err)
	return solver
}

func (c *chronicle) solve(ctx context.Context, m events.Mode, book *domain.Case, p planner.Previous, o planner.Options) (*planner.Result, error) {
	if f := c.meanwhile.Swap(nil); f != nil {
		(*f)()
	}
	return runPlanner(ctx, m, book, p, o)
}

func (c *chronicle) reopen(solver lp.Solver) {
	must(c.t, c.Close())
	c.rig = newRig(c.t, Config{Log: c.store, Solver: solver, Effort: 2, Seed: 7, solve: c.solve})
}

// settled waits until nothing is pending.
func (c *chronicle) settled(_ events.Position, err error) *domain.Plan {
	c.t.Helper()
	must(c.t, err)
	for {
		if p := c.await(Latest); len(c.stream("main").view().Pending) == 0 {
			return p.Plan
		}
	}
}

func (c *chronicle) firstPlanned(kind events.WorkKind) (events.Work, *domain.Plan) {
	c.t.Helper()
	plan := c.settled(0, nil)
	for w, standing := range standings(plan) {
		if w.Kind == kind && standing.Status == domain.Planned {
			return w, steelOf(plan, w)
		}
	}
	c.t.Fatalf("no %s is planned\n%s", kind, c.logged.String())
	return events.Work{}, nil
}

func orderSlabsOf(p *domain.Plan) (ids []string) {
	for piece := range p.Pieces() {
		if piece.Slab != nil && piece.Mother != nil {
			ids = append(ids, piece.ID)
		}
	}
	return ids
}

// newChronicle has every kind of step, an overtaken decision, and restarts with and without a solver.
func newChronicle(t *testing.T, solver lp.Solver, spec synthetic.Spec) *chronicle {
	works, changes := synthetic.Generate(spec)
	works.Policy.MoveCost = new(0.01)
	c, ctx := &chronicle{store: emptySQLite(t), policy: works.Policy}, t.Context()
	c.shop = shop{newRig(t, Config{Log: c.store, Effort: 1})}
	c.settled(c.Do(ctx, anyone, Import(partsOf(works))))

	c.reopen(solver)
	if err := c.improve(ctx, c.stream("main"), 0); !errors.Is(err, errNoGain) {
		must(t, err)
	}
	_, steel := c.firstPlanned(events.KindCast)
	c.settled(c.Do(ctx, anyone, Reject(orderSlabsOf(steel)[0], "too wide", 0)))
	cast, _ := c.firstPlanned(events.KindCast)
	c.settled(c.Do(ctx, anyone, Pin(cast, 0)))
	for _, change := range changes {
		switch {
		case change.CancelOrder != "":
			c.settled(c.Do(ctx, anyone, CancelOrder(change.CancelOrder)))
		case change.RemoveItem != "":
			c.settled(c.Do(ctx, anyone, RemoveStock(change.RemoveItem)))
		default:
			c.settled(c.Do(ctx, anyone, Import(Parts{Orders: change.Orders, Inventory: change.Inventory, Capacity: change.Capacity})))
		}
	}
	plan := c.settled(c.Do(ctx, anyone, Unpin(cast)))

	// Whatever the full solve makes of them, it uses one of these orders.
	c.meanwhile.Store(new(func() {
		for _, piece := range slices.Collect(plan.Pieces())[:12] {
			for _, plate := range piece.OrderPlates() {
				if _, err := c.Do(ctx, anyone, CancelOrder(plate.Order)); err != nil && !errors.Is(err, ErrNotFound) {
					t.Error(err)
				}
			}
		}
	}))
	c.settled(c.Do(ctx, anyone, Replan(0)))

	cast, steel = c.firstPlanned(events.KindCast)
	c.settled(c.Do(ctx, anyone, Release(cast, 0)))
	// No mill rolls a plate this thin, so it can come only from the yard.
	thin := pairs("thin")
	thin.Orders[0].Grade, thin.Orders[0].Thickness, thin.Orders[0].DueDate = works.Plant.Grades[0], 1000, c.policy.Date
	thin.Inventory[0].Grade, thin.Inventory[0].Thickness = works.Plant.Grades[0], 1000
	c.settled(c.Do(ctx, anyone, Import(thin)))
	item, _ := c.firstPlanned(events.KindAllocation)
	c.settled(c.Do(ctx, anyone, Release(item, 0)))
	c.reopen(nil)
	c.settled(c.Do(ctx, anyone, Produce(cast, orderSlabsOf(steel)[:1])))
	c.settled(c.Do(ctx, anyone, Produce(item, nil)))
	c.settled(c.Do(ctx, anyone, MoveClock(c.policy.Date+1, "")))
	c.settled(c.Do(ctx, anyone, Scrap(orderSlabsOf(steel)[1], "cracked")))
	cast, _ = c.firstPlanned(events.KindCast)
	c.settled(c.Do(ctx, anyone, Release(cast, 0)))
	c.settled(c.Do(ctx, Request{Plant: "main", Actor: "mes", Key: "last", Fingerprint: "f"}, Abort(cast, 1, nil)))
	must(t, c.Close())
	return c
}

func recordsOf(t *testing.T, log events.Log) (all []events.Record) {
	for r, err := range events.Scan(t.Context(), log, events.Query{Plant: "main", Annexes: true}) {
		must(t, err)
		all = append(all, *r)
	}
	return all
}

// doctored is a store with other records than it was given.
type doctored struct {
	events.Store
	records []events.Record
}

func (d doctored) Head(_ context.Context, plant string) (events.Head, error) {
	last := d.records[len(d.records)-1]
	return events.Head{Plant: plant, Position: last.Position, Hash: last.Hash}, nil
}

func (d doctored) Read(_ context.Context, q events.Query) ([]events.Record, error) {
	return slices.DeleteFunc(slices.Clone(d.records), func(r events.Record) bool { return r.Position <= q.After || r.Position > q.Through }), nil
}

// forged gives a store with a sound chain of the events as edit leaves them, and the
// position of the first for which edit reported a change.
func forged(t *testing.T, store events.Store, edit func(p events.Payload, edited bool) bool) (_ events.Store, first events.Position) {
	t.Helper()
	records, head := recordsOf(t, store), events.Head{Plant: "main"}
	for i := range records {
		e, err := records[i].Decode()
		must(t, err)
		if edit(e.Payload, first != 0) && first == 0 {
			first = e.Position
		}
		sealed, err := head.Seal(e.Origin, e.Payload)
		must(t, err)
		records[i], head.Position, head.Hash = sealed[0], e.Position, sealed[0].Hash
	}
	if first == 0 {
		t.Fatal("there was nothing to forge")
	}
	return doctored{store, records}, first
}

// once edits the first payload of a type.
func once[P events.Payload](edit func(P)) func(events.Payload, bool) bool {
	return func(p events.Payload, edited bool) bool {
		wanted, ok := p.(P)
		if ok && !edited {
			edit(wanted)
		}
		return ok
	}
}
