package planner_test

import (
	"reflect"
	"slices"
	"sync"
	"testing"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/planner"
)

var standing struct {
	once   sync.Once
	result *planner.Result
}

// planned gives a works of several casts, and the one plan of it that these tests share.
func planned(t *testing.T) (*domain.Case, *planner.Result, planner.Options) {
	t.Helper()
	c, o := book(1500, 1), planner.Options{Solver: openSolver(t), Effort: 8}
	standing.once.Do(func() { standing.result = mustPlan(t, c, planner.Options{Effort: 30}) })
	return c, standing.result, o
}

func rushOrder(c *domain.Case, grade string) domain.Order {
	return domain.Order{
		ID: "rush", Grade: grade, Thickness: 21_300, Width: 2300, Length: 9000, MinPlates: 3, MaxPlates: 3, DueDate: c.Policy.Date, Priority: 1,
	}
}

func withOrder(c *domain.Case, o domain.Order) *domain.Case {
	changed := *c
	changed.Orders = append(slices.Clone(c.Orders), o)
	return &changed
}

func platesOf(p *domain.Plan, order string) (plates int) {
	count := func(mother *domain.MotherPlate) {
		for i := 0; mother != nil && i < len(mother.Plates); i++ {
			if mother.Plates[i].Order == order {
				plates++
			}
		}
	}
	for _, slab := range slabsOf(p) {
		count(slab.MotherPlate)
	}
	for _, allocation := range p.Allocations {
		count(allocation.MotherPlate)
		for _, slab := range allocation.Slabs {
			count(slab.MotherPlate)
		}
	}
	return plates
}

func pours(c *domain.Case, cast *domain.Cast, grade string) bool {
	return slices.ContainsFunc(c.Plant.GradeSets, func(set domain.GradeSet) bool {
		return slices.Contains(set.Grades, grade) && slices.ContainsFunc(cast.Charges, func(h domain.Charge) bool { return h.GradeSet == set.ID })
	})
}

// A rush order gets into full mills. Casts that cannot pour it stay as they were, nearly
// all slabs keep their ids, and an id that stays names the same plates.
func TestARushOrderTouchesOnlyItsCasts(t *testing.T) {
	c, last, o := planned(t)
	spared := 0
	for _, cast := range last.Plan.Casts {
		set := slices.IndexFunc(c.Plant.GradeSets, func(s domain.GradeSet) bool { return s.ID == cast.Charges[0].GradeSet })
		order := rushOrder(c, c.Plant.GradeSets[set].Grades[0])
		next := mustRevise(t, c, withOrder(c, order), last, o)
		if got := platesOf(next.Plan, order.ID); got != order.MinPlates || next.Stats.ColumnsReused == 0 || next.Stats.CastsResolved == 0 {
			t.Errorf("the order of %s has %d plates, after %+v", order.Grade, got, next.Stats)
		}
		for i := range last.Plan.Casts {
			if other := &last.Plan.Casts[i]; !pours(c, other, order.Grade) {
				if spared++; !reflect.DeepEqual(*other, next.Plan.Casts[i]) {
					t.Errorf("an order of %s changed cast %s", order.Grade, other.ID)
				}
			}
		}
		before, after, kept := slabsOf(last.Plan), slabsOf(next.Plan), 0
		for id, was := range before {
			if now, ok := after[id]; ok && was.MotherPlate != nil {
				if kept++; now.MotherPlate == nil || !reflect.DeepEqual(now.MotherPlate.Plates, was.MotherPlate.Plates) {
					t.Errorf("slab %s now holds other plates", id)
				}
			}
		}
		if 10*kept < 8*len(before) {
			t.Errorf("only %d of %d slabs kept their ids", kept, len(before))
		}
	}
	if spared == 0 {
		t.Error("every cast pours every order, so none could be seen to stay")
	}
}

// When an order is cancelled, the orders that shared its mother plates are made again.
func TestACancelledOrderLeavesNoHole(t *testing.T) {
	c, last, o := planned(t)
	changed := *c
	large := c.Orders[slices.IndexFunc(c.Orders, func(o domain.Order) bool { return o.MaxPlates > 8 && platesOf(last.Plan, o.ID) > 8 })]
	changed.Orders = slices.DeleteFunc(slices.Clone(c.Orders), func(o domain.Order) bool { return o.ID == large.ID })
	next := mustRevise(t, c, &changed, last, o)
	before, after := domain.Check(c, last.Plan).Totals, domain.Check(&changed, next.Plan).Totals
	if after.CompleteRushOrders < before.CompleteRushOrders-1 || after.CompleteOrders < before.CompleteOrders-1 {
		t.Errorf("before: %d orders and %d rush; after: %d and %d",
			before.CompleteOrders, before.CompleteRushOrders, after.CompleteOrders, after.CompleteRushOrders)
	}
}

// A caster that loses charges loses no more than those. After an outage it gets new casts,
// which win back most of the loss.
func TestCastsShrinkAndGrowWithTheirCaster(t *testing.T) {
	c, last, o := planned(t)
	o.Effort = 25
	caster := last.Plan.Casts[0].Caster
	charges := func(p *domain.Plan) (n int) {
		for _, cast := range p.Casts {
			if cast.Caster == caster {
				n += len(cast.Charges)
			}
		}
		return n
	}
	down := *c
	down.Capacity = []domain.Capacity{{Date: c.Policy.Date, Facility: caster, Max: float64(charges(last.Plan) - 2)}}
	shrunk := mustRevise(t, c, &down, last, o)
	if charges(shrunk.Plan) != charges(last.Plan)-2 || shrunk.Plan.Casts[0].ID != last.Plan.Casts[0].ID {
		t.Errorf("%d charges became %d", charges(last.Plan), charges(shrunk.Plan))
	}
	down.Capacity[0].Max = 0
	stopped := mustRevise(t, c, &down, last, o)
	grown := mustRevise(t, &down, c, stopped, o)
	lost := last.Plan.Metrics.Value - stopped.Plan.Metrics.Value
	if regained := grown.Plan.Metrics.Value - stopped.Plan.Metrics.Value; charges(grown.Plan) == 0 || regained < 0.8*lost {
		t.Errorf("the outage lost %v; with its room back the caster pours %d charges and regains %v", lost, charges(grown.Plan), regained)
	}
}

// A book that fills a few orders at a time gets casts without ever being planned afresh.
func TestATrickleOfOrdersOpensACast(t *testing.T) {
	full, o := book(300, 1), planner.Options{Effort: 4}
	full.Inventory = nil
	c := *full
	c.Orders = full.Orders[:40]
	last := &planner.Result{Plan: &domain.Plan{Format: domain.PlanFormat}}
	for len(c.Orders) < len(full.Orders) && len(last.Plan.Casts) == 0 {
		more := c
		more.Orders = full.Orders[:len(c.Orders)+10]
		last, c = mustRevise(t, &c, &more, last, o), more
	}
	if len(last.Plan.Casts) == 0 {
		t.Error("no cast was ever opened")
	}
}

// Replan keeps a plan that it cannot better, and gives no id of the old plan to a new thing.
func TestReplan(t *testing.T) {
	c, last, _ := planned(t)
	kept, err := planner.Replan(t.Context(), c, previous(c, last), planner.Options{Effort: 1})
	if mustBeLegal(t, c, kept, err); !reflect.DeepEqual(kept.Plan.Casts, last.Plan.Casts) {
		t.Error("a hasty plan replaced a better one")
	}
	changed := *c
	changed.Orders = c.Orders[200:]
	fresh, err := planner.Replan(t.Context(), &changed, previous(c, last), planner.Options{Effort: 1})
	old := idsOf(last.Plan)
	for id := range idsOf(mustBeLegal(t, &changed, fresh, err).Plan) {
		if old[id] {
			t.Fatalf("%s names two things", id)
		}
	}
}
