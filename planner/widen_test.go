package planner_test

import (
	"context"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/planner"
	"github.com/castplan/castplan/planner/lp"
)

// A revision goes no wider than it must, and says how wide it went.
func TestARevisionWidensOnlyAsFarAsPays(t *testing.T) {
	c, last, o := planned(t)
	o.Effort = 0
	renamed := *c
	renamed.Policy.MoveCost, renamed.Policy.TimeZone = new(3.0), "Asia/Seoul"
	if got := mustRevise(t, c, &renamed, last, o); got.Stats.Scope != domain.ScopeNone || !sameSteel(got.Plan, last.Plan) {
		t.Errorf("a policy with the same rules and weights gave %+v", got.Stats)
	}

	unpoured := c.Plant.Grades[slices.IndexFunc(c.Plant.Grades, func(grade string) bool {
		return !slices.ContainsFunc(last.Plan.Casts, func(cast domain.Cast) bool { return pours(c, &cast, grade) })
	})]
	mustMake := func(c *domain.Case, order domain.Order, untouched float64) {
		t.Helper()
		next := mustRevise(t, c, withOrder(c, order), last, o)
		if moves := domain.Compare(last.Plan, next.Plan); platesOf(next.Plan, order.ID) < order.MinPlates ||
			next.Stats.Scope != domain.ScopeCasts || moves.Share() < untouched {
			t.Errorf("the order has %d plates after %+v, and %v of the slabs are untouched", platesOf(next.Plan, order.ID), next.Stats, moves.Share())
		}
	}
	// No charge of that grade may follow a present one, so it takes a whole cast.
	order := rushOrder(c, unpoured)
	order.MinPlates, order.MaxPlates, order.Priority = 30, 30, 100
	mustMake(c, order, 0.6)

	// With a grade set that adds it to a cast's last charge, it takes only that charge.
	charges := last.Plan.Casts[0].Charges
	end := c.Plant.GradeSets[slices.IndexFunc(c.Plant.GradeSets, func(s domain.GradeSet) bool { return s.ID == charges[len(charges)-1].GradeSet })]
	end.ID, end.Grades = "wider", append(slices.Clone(end.Grades), unpoured)
	c.Plant.GradeSets = append(c.Plant.GradeSets, end)
	c.Plant.Transitions = append(c.Plant.Transitions, [2]string{charges[len(charges)-2].GradeSet, end.ID})
	order.MinPlates, order.MaxPlates, order.Priority = 10, 10, 2
	mustMake(c, order, 0.9)
}

// When the date rolls on, the new day is filled and the day that remains keeps most of its slabs.
func TestTheDateRollsOn(t *testing.T) {
	c, o := book(900, 2), planner.Options{Solver: openSolver(t), Effort: 30}
	first := mustPlan(t, c, o)
	work, rest := first.Plan.Clone(), first.Plan.Clone()
	work.Casts = slices.DeleteFunc(work.Casts, func(cast domain.Cast) bool { return cast.Date > c.Policy.Date })
	rest.Casts = rest.Casts[len(work.Casts):]
	work.Allocations = slices.DeleteFunc(work.Allocations, func(a domain.Allocation) bool { return a.Date > c.Policy.Date })
	rest.Allocations = rest.Allocations[len(work.Allocations):]
	today := c.Without(work)
	tomorrow := *today
	tomorrow.Policy.Date++
	first.Plan = rest
	next, fresh := mustRevise(t, today, &tomorrow, first, o).Plan, mustPlan(t, &tomorrow, o).Plan
	ids := func(p, among *domain.Plan) (ids []string) {
		for _, cast := range p.Casts {
			if slices.ContainsFunc(among.Casts, func(other domain.Cast) bool { return other.ID == cast.ID }) {
				ids = append(ids, cast.ID)
			}
		}
		return ids
	}
	if !slices.Equal(ids(rest, next), ids(next, rest)) {
		t.Errorf("the casts %v now run as %v", ids(rest, next), ids(next, rest))
	}
	idle := domain.Check(&tomorrow, &domain.Plan{Format: domain.PlanFormat}).Metrics.Value
	if moves := domain.Compare(rest, next); moves.OrderSlabs == 0 || moves.Share() < 0.5 || next.Metrics.Value-idle < 0.96*(fresh.Metrics.Value-idle) {
		t.Errorf("%d of %d slabs are untouched, and the plan is worth %v against a fresh %v", moves.Untouched, moves.OrderSlabs, next.Metrics.Value, fresh.Metrics.Value)
	}
}

// Each round of Improve gains more than it moves or changes nothing, and the rounds come to rest.
func TestImprovementComesToRest(t *testing.T) {
	c := book(120, 1)
	c.Policy.MoveCost = new(1.0)
	first := mustPlan(t, c, planner.Options{Effort: 1})
	first.Plan.Allocations = nil
	first.Plan.Metrics = nil
	first = mustRevise(t, c, c, first, planner.Options{})
	last, o := first, planner.Options{Solver: openSolver(t), Effort: 5}
	for still := 0; still < 3; o.Seed++ {
		next, err := planner.Improve(t.Context(), previous(c, last), o)
		mustBeLegal(t, c, next, err)
		moves, gain := domain.Compare(last.Plan, next.Plan), next.Plan.Metrics.Value-last.Plan.Metrics.Value
		if still++; !sameSteel(next.Plan, last.Plan) {
			if still = 0; gain <= float64(moves.OrderSlabs-moves.Untouched) || o.Seed > 30 {
				t.Fatalf("round %d gained %v for the moves %+v", o.Seed, gain, moves)
			}
		}
		last = next
	}
	if last.Plan.Metrics.Value <= first.Plan.Metrics.Value {
		t.Error("a hasty plan that uses no stock was never bettered")
	}
}

type watchedSolver struct {
	lp.Solver
	mips *atomic.Int64
}

func (s watchedSolver) NewModel() lp.Model { return watchedModel{s.Solver.NewModel(), s.mips} }

type watchedModel struct {
	lp.Model
	mips *atomic.Int64
}

func (m watchedModel) SolveMIP(limits lp.MIPLimits) (lp.Solution, error) {
	m.mips.Add(1)
	return m.Model.SolveMIP(limits)
}

// Even a revision that plans afresh stays away from the MIP, which the same options would reach.
func TestNoRevisionSolvesAMIP(t *testing.T) {
	c, solver := book(150, 1), watchedSolver{openSolver(t), new(atomic.Int64)}
	o := planner.Options{Solver: solver, Effort: 8, Method: planner.Paper}
	last := mustPlan(t, c, o)
	if solver.mips.Swap(0) == 0 {
		t.Fatal("a fresh solve needed no MIP")
	}
	tomorrow := *c
	tomorrow.Policy.Date++
	swept, first := mustRevise(t, c, &tomorrow, last, o), mustRevise(t, nil, c, &planner.Result{}, o)
	if solver.mips.Load() > 0 || swept.Stats.Scope != domain.ScopeAll || first.Stats.Scope != domain.ScopeAll {
		t.Errorf("%d MIPs were solved, for %+v and %+v", solver.mips.Load(), swept.Stats, first.Stats)
	}
}

// With its context ended, a search gives the least repair and does no work, whatever its effort.
func TestAnInterruptedRevisionGivesTheLeastRepair(t *testing.T) {
	c, last, o := planned(t)
	o.Effort = planner.MaxEffort
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	same, err := planner.Improve(ctx, previous(c, last), o)
	if mustBeLegal(t, c, same, err); !sameSteel(same.Plan, last.Plan) {
		t.Error("an interrupted search changed the plan")
	}
	tomorrow := *c
	tomorrow.Policy.Date++
	next, err := planner.Revise(ctx, &tomorrow, previous(c, last), o)
	if mustBeLegal(t, &tomorrow, next, err); next.Stats.Rounds > 0 {
		t.Errorf("an interrupted revision did %+v", next.Stats)
	}
}

// The effort that a revision reports repeats it.
func TestTheReportedEffortRepeatsARevision(t *testing.T) {
	c, last, o := planned(t)
	now := withOrder(c, rushOrder(c, c.Orders[0].Grade))
	o.Effort = 0
	first := mustRevise(t, c, now, last, o)
	if o.Effort = first.Effort; !deepEqual(first, mustRevise(t, c, now, last, o)) {
		t.Errorf("an effort of %d gave another result", o.Effort)
	}
}

// The clock here ticks once for each solve.
func TestTimeStartsCountsBothStarts(t *testing.T) {
	c, last, o := planned(t)
	var now time.Duration
	warm, cold, err := planner.TimeStarts(t.Context(), withOrder(c, rushOrder(c, c.Orders[0].Grade)), previous(c, last), o, 0.01,
		func() time.Duration { now++; return now })
	if err != nil || warm <= 0 || cold <= 0 {
		t.Errorf("warm took %d solves and cold %d: %v", warm, cold, err)
	}
}
