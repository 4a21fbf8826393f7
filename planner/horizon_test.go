package planner_test

import (
	"fmt"
	"math/rand/v2"
	"reflect"
	"runtime"
	"slices"
	"testing"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/internal/synthetic"
	"github.com/castplan/castplan/planner"
)

// A chain of revisions stays legal through any change, pin, ban, release or passing of
// time. It never gives one id to two things, leaves the plan alone when nothing has
// changed, keeps pinned work that is still legal, and repeats on any number of cores.
func TestOddWorksGetLegalRevisions(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	solver := openSolver(t)
	oddWorks(t, 40, func(t *testing.T, seed uint64) {
		c, rng := synthetic.Odd(seed), rand.New(rand.NewPCG(seed, 7))
		o := planner.Options{Effort: 1, Seed: seed}
		if seed%3 > 0 {
			o.Solver = solver
		}
		if seed%6 == 1 {
			o.Method = planner.Paper
		}
		last := mustPlan(t, c, o)
		retired := map[string]bool{}
		for step := range 6 {
			if same := mustRevise(t, c, c, last, o); !sameSteel(same.Plan, last.Plan) {
				t.Fatal("no change gave another plan")
			}
			c, last = release(c, pin(last, rng), rng)
			changed, mode := disturb(c, last.Plan, rng), rng.IntN(6)
			if mode == byImprove {
				changed = c
			}
			solve := func(cores int) *planner.Result {
				runtime.GOMAXPROCS(cores)
				result, err := solveBy(t, mode, changed, previous(c, last), o)
				return mustBeLegal(t, changed, result, err)
			}
			next := solve(2)
			if step == int(seed%6) && !reflect.DeepEqual(next, solve(1)) {
				t.Fatal("one core gave another result than two")
			}
			mustKeepPins(t, changed, last.Plan, next.Plan)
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

// The modes of solveBy. Any other is Revise.
const byReplan, byImprove, byRevise = 0, 1, 2

func solveBy(t *testing.T, mode int, c *domain.Case, last planner.Previous, o planner.Options) (*planner.Result, error) {
	switch mode {
	case byReplan:
		return planner.Replan(t.Context(), c, last, o)
	case byImprove:
		return planner.Improve(t.Context(), last, o)
	}
	return planner.Revise(t.Context(), c, last, o)
}

// sameSteel takes an empty list for none.
func sameSteel(a, b *domain.Plan) bool {
	return slices.EqualFunc(a.Casts, b.Casts, deepEqual) && slices.EqualFunc(a.Allocations, b.Allocations, deepEqual)
}

func deepEqual[T any](a, b T) bool { return reflect.DeepEqual(a, b) }

func pinned(p *domain.Plan) *domain.Plan {
	pins := p.Clone()
	pins.Casts = slices.DeleteFunc(pins.Casts, func(c domain.Cast) bool { return c.Status != domain.Pinned })
	pins.Allocations = slices.DeleteFunc(pins.Allocations, func(a domain.Allocation) bool { return a.Status != domain.Pinned })
	return pins
}

// mustKeepPins holds pinned work to its bytes, if it is legal by itself.
func mustKeepPins(t *testing.T, c *domain.Case, before, after *domain.Plan) {
	t.Helper()
	if pins := pinned(before); len(domain.Check(c, pins).Faults) == 0 && !sameSteel(pins, pinned(after)) {
		t.Fatalf("legal pinned work changed from\n%+v\nto\n%+v", pins, pinned(after))
	}
}

// pin pins or unpins some casts and allocations.
func pin(last *planner.Result, rng *rand.Rand) *planner.Result {
	next := *last
	next.Plan = last.Plan.Clone()
	toggle := func(s *domain.Standing) {
		if draw := rng.IntN(8); draw < 2 {
			s.Status = domain.Pinned
		} else if draw == 2 {
			s.Status = ""
		}
	}
	for i := range next.Plan.Casts {
		toggle(&next.Plan.Casts[i].Standing)
	}
	for i := range next.Plan.Allocations {
		toggle(&next.Plan.Allocations[i].Standing)
	}
	return &next
}

// release now and then takes the first cast, or allocation, out of the plan and the case.
func release(c *domain.Case, last *planner.Result, rng *rand.Rand) (*domain.Case, *planner.Result) {
	work, plan := &domain.Plan{}, last.Plan
	if draw := rng.IntN(10); draw == 0 && len(plan.Casts) > 0 {
		work.Casts, plan.Casts = plan.Casts[:1], plan.Casts[1:]
	} else if draw == 1 && len(plan.Allocations) > 0 {
		work.Allocations, plan.Allocations = plan.Allocations[:1], plan.Allocations[1:]
	}
	return c.Without(work), last
}

// banOf vetoes the layout of a rolled slab.
func banOf(c *domain.Case, piece domain.Piece) domain.Ban {
	layout := piece.Layout(
		func(id string) *domain.Order {
			return &c.Orders[slices.IndexFunc(c.Orders, func(o domain.Order) bool { return o.ID == id })]
		},
		func(id string) *domain.StockItem {
			return &c.Inventory[slices.IndexFunc(c.Inventory, func(s domain.StockItem) bool { return s.ID == id })]
		})
	return domain.Ban{ID: layout.Key(), Layout: layout, Reason: "test"}
}

// withBans vetoes each rolled slab of a plan for which choose holds.
func withBans(c *domain.Case, plan *domain.Plan, choose func() bool) *domain.Case {
	d := *c
	d.Bans = slices.Clone(c.Bans)
	for piece := range plan.Pieces() {
		if piece.Slab == nil || piece.Mother == nil || !choose() {
			continue
		}
		if ban := banOf(c, piece); !slices.ContainsFunc(d.Bans, func(b domain.Ban) bool { return b.ID == ban.ID }) {
			d.Bans = append(d.Bans, ban)
		}
	}
	return &d
}

// No method makes a layout again once every slab of its plan is banned.
func TestOddWorksKeepTheirBans(t *testing.T) {
	solver := openSolver(t)
	oddWorks(t, 15, func(t *testing.T, seed uint64) {
		for _, o := range []planner.Options{{Solver: solver}, {}, {Solver: solver, Method: planner.Paper}} {
			c := synthetic.Odd(seed)
			o.Effort, o.Seed = 1, seed
			mustPlan(t, withBans(c, mustPlan(t, c, o).Plan, func() bool { return true }), o)
		}
	})
}

// disturb gives a copy of a case with one random change that leaves it valid.
func disturb(c *domain.Case, plan *domain.Plan, rng *rand.Rand) *domain.Case {
	for {
		d := *c
		d.Orders, d.Inventory, d.Capacity = slices.Clone(c.Orders), slices.Clone(c.Inventory), slices.Clone(c.Capacity)
		switch draw := rng.IntN(15); {
		case draw < 5 && len(d.Orders) > 0:
			disturbOrder(&d, rng)
		case draw < 7 && len(d.Inventory) > 0:
			if i := rng.IntN(len(d.Inventory)); rng.IntN(2) == 0 {
				d.Inventory = slices.Delete(d.Inventory, i, i+1)
			} else {
				d.Inventory[i].Length += domain.Millimetres(rng.IntN(1001) - 500)
			}
		case draw == 7 || draw == 8:
			disturbRules(&d, rng)
		case draw == 9:
			d.Policy.Date += domain.Date(1 + rng.IntN(2))
		case draw == 10:
			d = *domain.NewTimetable(c, rng.IntN(1440), nil).Confine(c, false)
		case draw == 11 || draw == 12:
			d = *withBans(c, plan, func() bool { return rng.IntN(3) == 0 })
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
	switch rng.IntN(8) {
	case 0:
		c.Policy.Preset, c.Policy.Days = "lean", 1+rng.IntN(3)
	case 1:
		c.Policy.MaxSurplusRatio, c.Policy.SurplusAllowance = new(0.0), 0
	case 2:
		c.Plant.SensitiveGrades = c.Plant.Grades[:rng.IntN(len(c.Plant.Grades)+1)]
	case 3:
		c.Plant.Cutting.Kerf += domain.Millimetres(rng.IntN(7) - 3)
	case 4:
		c.Plant.Transitions = nil
	case 5:
		// The last mill takes the first one's limits, or gives way to a successor.
		c.Plant.Mills = slices.Clone(c.Plant.Mills)
		if n := len(c.Plant.Mills); n > 0 {
			id := []string{c.Plant.Mills[n-1].ID, "successor"}[rng.IntN(2)]
			c.Plant.Mills[n-1] = c.Plant.Mills[0]
			c.Plant.Mills[n-1].ID = id
		}
	case 6:
		if c.Plant.Casters = slices.Clone(c.Plant.Casters); len(c.Plant.Casters) > 0 {
			c.Plant.Casters[0].ID += "'"
		}
	default:
		c.Plant.Casters = slices.Clone(c.Plant.Casters)
		for i := range c.Plant.Casters {
			c.Plant.Casters[i].ChargeWeight.Max *= 0.97
			c.Plant.Casters[i].MaxStrandGap /= 2
		}
	}
}
