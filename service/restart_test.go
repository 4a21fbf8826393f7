package service

import (
	"context"
	"database/sql"
	"errors"
	"reflect"
	"slices"
	"testing"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/internal/synthetic"
	"github.com/castplan/castplan/planner"
)

func partsOf(c *domain.Case) Parts {
	return Parts{Plant: &c.Plant, Policy: &c.Policy, Orders: c.Orders, Inventory: c.Inventory, Capacity: c.Capacity}
}

// plannedOrder gives the order of a plan's first plate.
func plannedOrder(p *domain.Plan) string {
	for piece := range p.Pieces() {
		if piece.Mother != nil {
			return piece.Mother.Plates[0].Order
		}
	}
	return ""
}

// With the real planner: a restart solves nothing, and the next revision starts
// from the very plan, pool, serial and case that the last one ended with.
func TestARestartResumesWithTheSamePlanAndPool(t *testing.T) {
	var (
		solved *domain.Case
		last   *planner.Result
	)
	r := newRig(t, Config{Effort: 10, solve: func(ctx context.Context, m events.Mode, c *domain.Case, p planner.Previous, o planner.Options) (_ *planner.Result, err error) {
		solved = c
		last, err = runPlanner(ctx, m, c, p, o)
		return last, err
	}})
	c, _ := synthetic.Generate(synthetic.Spec{Orders: 200, Seed: 1})
	r.await(r.put(partsOf(c)))
	at, err := r.Do(t.Context(), anyone, CancelOrder(plannedOrder(last.Plan)))
	must(t, err)
	before := r.await(at)

	g := make(gate)
	r = r.restart(g.solve)
	after, err := r.AwaitPlan(t.Context(), "main", Latest, 0)
	must(t, err)
	if !reflect.DeepEqual(after, before) || r.nextJob(r.stream("main").view(), attempts{}) != nil {
		t.Error("the restart changed the plan, or has something to solve")
	}
	_, err = r.Do(t.Context(), anyone, Replan(0))
	must(t, err)
	got := g.next(t).previous
	if len(last.Pool) == 0 || !slices.Equal(got.Pool, last.Pool) || got.Serial != last.Serial {
		t.Errorf("resumed with %d patterns and serial %d, want %d and %d", len(got.Pool), got.Serial, len(last.Pool), last.Serial)
	}
	if !reflect.DeepEqual(got.Case, solved) || !reflect.DeepEqual(got.Plan.Casts, bare(planner.Previous{Plan: last.Plan}).Plan.Casts) {
		t.Error("resumed with another case or plan than the last solve's")
	}
}

// With the real planner: the sales desk sees a rush order in the very next
// revision, when there is a cast of its grade.
func TestARushOrderIsInTheNextRevision(t *testing.T) {
	r := newRig(t, Config{Effort: 10})
	c, _ := synthetic.Generate(synthetic.Spec{Orders: 200, Seed: 2})
	first := r.await(r.put(partsOf(c)))
	if len(first.Plan.Casts) == 0 {
		t.Fatal("the first plan has no cast")
	}
	like := plannedOrder(first.Plan)
	rush := c.Orders[slices.IndexFunc(c.Orders, func(o domain.Order) bool { return o.ID == like })]
	rush.ID, rush.DueDate, rush.MinPlates, rush.MaxPlates = "rush", c.Policy.Date, 1, 1
	next := r.await(r.put(Parts{Orders: []domain.Order{rush}}))
	made := next.Plan.PlatesByOrder()["rush"] > 0
	if d := next.Decision; !made || d.Revision != 2 || d.Solve.Mode != events.ModeRevise {
		t.Errorf("planned: %t, in revision %d by %s\n%s", made, d.Revision, d.Solve.Mode, r.logged.String())
	}
}

// No plan is made from a log that was edited.
func TestRefusesABrokenChain(t *testing.T) {
	path := copyOfFixture(t)
	db, err := sql.Open("sqlite", path)
	must(t, err)
	_, err = db.ExecContext(t.Context(), `DELETE FROM events WHERE position = 5`)
	must(t, errors.Join(err, db.Close()))
	if _, err := Open(t.Context(), Config{Log: openLog(t, path)}); !errors.Is(err, events.ErrBroken) {
		t.Errorf("got %v, want ErrBroken", err)
	}
}
