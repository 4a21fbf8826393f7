package planner_test

import (
	"fmt"
	"math/rand/v2"
	"os"
	"reflect"
	"slices"
	"strconv"
	"testing"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/internal/synthetic"
	"github.com/castplan/castplan/planner"
)

// oddWorks runs a test on tiny works with unusual limits. CASTPLAN_ODD_WORKS asks for
// a longer hunt than the usual.
func oddWorks(t *testing.T, usual int, test func(t *testing.T, seed uint64)) {
	t.Helper()
	if n, err := strconv.Atoi(os.Getenv("CASTPLAN_ODD_WORKS")); err == nil {
		usual = n
	}
	for seed := range uint64(usual) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) { test(t, seed) })
	}
}

// Whatever the plant, every method gives a plan that keeps every rule, is no worse
// than doing nothing, and stays under its own bound.
func TestOddWorksGetLegalPlans(t *testing.T) {
	solver := openSolver(t)
	oddWorks(t, 60, func(t *testing.T, seed uint64) {
		c, witness := synthetic.OddWithPlan(seed)
		idle := domain.Check(c, &domain.Plan{Format: domain.PlanFormat}).Metrics.Value
		known := idle
		if report := domain.Check(c, witness); len(report.Faults) == 0 { // some are drawn just outside the limits
			known = report.Metrics.Value
		}
		for _, o := range []planner.Options{{Solver: solver}, {}, {Solver: solver, Method: planner.Paper}} {
			o.Effort, o.Seed = 2, seed
			metrics := mustPlan(t, c, o).Plan.Metrics
			if metrics.Value < idle-1e-6 {
				t.Errorf("%q is worth %v, and no plan at all %v", o.Method, metrics.Value, idle)
			}
			if bound := metrics.UpperBound; bound != nil && *bound < max(known, metrics.Value) {
				t.Errorf("the bound is %v, but plans are worth %v and %v", *bound, known, metrics.Value)
			}
		}
	})
}

// A chain of revisions stays legal through any change, never gives one id to two
// things, and leaves the plan alone when nothing has changed.
func TestOddWorksGetLegalRevisions(t *testing.T) {
	solver := openSolver(t)
	oddWorks(t, 40, func(t *testing.T, seed uint64) {
		c, rng := synthetic.Odd(seed), rand.New(rand.NewPCG(seed, 7))
		o := planner.Options{Effort: 1, Seed: seed}
		if seed%3 > 0 {
			o.Solver = solver
		}
		last := mustPlan(t, c, o)
		retired := map[string]bool{}
		for range 6 {
			if same := mustRevise(t, c, c, last, o); !reflect.DeepEqual(same.Plan.Casts, last.Plan.Casts) ||
				!reflect.DeepEqual(same.Plan.Allocations, last.Plan.Allocations) {
				t.Fatal("no change gave another plan")
			}
			changed := disturb(c, rng)
			next := mustRevise(t, c, changed, last, o)
			now := idsOf(next.Plan)
			for id := range now {
				if retired[id] {
					t.Fatalf("%s came back", id)
				}
			}
			for id := range idsOf(last.Plan) {
				retired[id] = !now[id]
			}
			c, last = changed, next
		}
	})
}

// disturb gives a copy of a case with one random change that leaves it valid.
func disturb(c *domain.Case, rng *rand.Rand) *domain.Case {
	for {
		d := *c
		d.Orders, d.Inventory, d.Capacity = slices.Clone(c.Orders), slices.Clone(c.Inventory), slices.Clone(c.Capacity)
		switch draw := rng.IntN(10); {
		case draw < 5 && len(d.Orders) > 0:
			disturbOrder(&d, rng)
		case draw < 7 && len(d.Inventory) > 0:
			if i := rng.IntN(len(d.Inventory)); rng.IntN(2) == 0 {
				d.Inventory = slices.Delete(d.Inventory, i, i+1)
			} else {
				d.Inventory[i].Length += domain.Millimetres(rng.IntN(1001) - 500)
			}
		case draw == 7:
			disturbRules(&d, rng)
		default:
			loads := domain.Check(c, &domain.Plan{Format: domain.PlanFormat}).Totals.Loads
			if len(loads) > 0 {
				load := loads[rng.IntN(len(loads))]
				d.Capacity = append(d.Capacity, domain.Capacity{Date: load.Date, Facility: load.Facility, Max: float64(rng.IntN(int(min(load.Max, 500)) + 2))})
			}
		}
		if d.Validate() == nil {
			return &d
		}
	}
}

func disturbOrder(c *domain.Case, rng *rand.Rand) {
	i := rng.IntN(len(c.Orders))
	switch o := &c.Orders[i]; rng.IntN(7) {
	case 0:
		c.Orders = slices.Delete(c.Orders, i, i+1)
	case 1:
		twin := *o
		twin.ID = fmt.Sprintf("new, %d*|", rng.Uint32())
		c.Orders = slices.Insert(c.Orders, 0, twin)
	case 2:
		o.MinPlates, o.MaxPlates = o.MinPlates/2, o.MaxPlates/2
	case 3:
		o.Width += domain.Millimetres(rng.IntN(401) - 200)
	case 4:
		o.Length += domain.Millimetres(rng.IntN(401) - 200)
	case 5:
		o.Grade, o.EarliestDate = c.Plant.Grades[rng.IntN(len(c.Plant.Grades))], c.Policy.Date+domain.Date(rng.IntN(2))
	default:
		other := c.Orders[rng.IntN(len(c.Orders))]
		o.Finishing, o.Mills, o.Thickness = other.Finishing, other.Mills, other.Thickness
	}
}

func disturbRules(c *domain.Case, rng *rand.Rand) {
	switch rng.IntN(6) {
	case 0:
		c.Policy.Date++
	case 1:
		c.Policy.MaxSurplusRatio, c.Policy.SurplusAllowance = new(0.0), 0
	case 2:
		c.Plant.SensitiveGrades = c.Plant.Grades[:rng.IntN(len(c.Plant.Grades)+1)]
	case 3:
		c.Plant.Cutting.Kerf += 3
	case 4:
		c.Plant.Transitions = nil
	default:
		c.Plant.Casters = slices.Clone(c.Plant.Casters)
		for i := range c.Plant.Casters {
			c.Plant.Casters[i].ChargeWeight.Max *= 0.97
			c.Plant.Casters[i].MaxStrandGap /= 2
		}
	}
}
