package planner

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/castplan/castplan/domain"
)

// insistence is the bonus of a forced order for each of its plates, in units of the
// largest weight: far above anything that it could displace.
const insistence = 1000

// Force revises a plan so that one order is complete, whatever that costs: by its due
// date if it is late, and else within the horizon. It leaves what is pinned alone, and
// calls no MIP.
func Force(ctx context.Context, standing Previous, id string, o Options) (domain.Forcing, error) {
	c := standing.Case
	e, err := ExplainOrder(c, standing.Plan, id, o)
	if err != nil {
		return domain.Forcing{}, err
	}
	at := slices.IndexFunc(c.Orders, func(o domain.Order) bool { return o.ID == id })
	order, last := c.Orders[at], c.Policy.Date+domain.Date(c.Policy.HorizonDays()-1)
	if e.Status == domain.OrderLate {
		last = max(order.DueDate, order.EarliestDate, c.Policy.Date)
	}
	f := domain.Forcing{Displaces: []string{}}
	switch {
	case e.Status == domain.OrderPlanned:
		f.Possible, f.Date, f.Reason = true, e.CompleteOn, "It is already planned in time."
		return f, nil
	case e.CompleteOn != 0 && e.CompleteOn <= last:
		f.Reason = "It is already complete on the first day that it can be."
		return f, nil
	case e.Impossible() || order.EarliestDate > last || order.MaxPlates == 0:
		f.Reason = "It cannot be forced in. " + e.Reason
		return f, nil
	}
	plan, err := insist(ctx, standing, at, last, o)
	if err = cmp.Or(ctx.Err(), err); err != nil {
		return f, err
	}
	before, after := standing.Plan.Progress(c.Orders), plan.Progress(c.Orders)
	report := domain.Check(c, plan)
	if after[id].Plates < max(order.MinPlates, 1) || after[id].CompleteOn > last || len(report.Faults) > 0 {
		f.Reason = fmt.Sprintf("A solve that put it before all other orders found no legal plan that completes it by %s.", last)
		return f, nil
	}
	shifts := domain.ShiftsOf(before, after)
	f.Possible, f.Date, f.Displaces = true, after[id].CompleteOn, shifts.Displaced()
	f.Cost = valueOf(c, standing.Plan) - report.Metrics.Value
	f.Reason = fmt.Sprintf("Forced in, it is complete on %s, and changes the plan's value by %+.1f.", f.Date, float64(int(math.Round(-10*f.Cost)))/10)
	others := slices.DeleteFunc(shifts.Gained, func(s domain.OrderShift) bool { return s.Order == id })
	for i, shifted := range [][]domain.OrderShift{shifts.Lost, shifts.Later, others} {
		if len(shifted) > 0 {
			f.Reason += fmt.Sprintf(" Orders %s: %d.", []string{"no longer complete", "complete later", "newly complete beside it"}[i], len(shifted))
		}
	}
	if dropped := domain.Differ(standing.Plan, plan, nil, nil).Casts.Dropped; len(dropped) > 0 {
		f.Reason += fmt.Sprintf(" It gives up cast %s, so a full solve may do it for much less.", dropped[0].ID)
	}
	return f, nil
}

func valueOf(c *domain.Case, plan *domain.Plan) float64 {
	return domain.Check(c, &domain.Plan{Format: plan.Format, Casts: plan.Casts, Allocations: plan.Allocations}).Metrics.Value
}

// insist gives the plan in which an order comes first up to a last day. The work of
// later days is rid of the order and then held fixed.
func insist(ctx context.Context, standing Previous, at int, last domain.Date, o Options) (*domain.Plan, error) {
	c := standing.Case
	id, later := c.Orders[at].ID, &domain.Plan{}
	if days := int(last-c.Policy.Date) + 1; days < c.Policy.HorizonDays() {
		without := *c
		without.Orders = slices.Delete(slices.Clone(c.Orders), at, at+1)
		rid, err := reviseGently(ctx, &without, standing, o)
		if err != nil {
			return nil, err
		}
		standing.Pool, standing.Serial = rid.Pool, rid.Serial
		standing.Plan, later = splitAfter(rid.Plan, last)
		c = c.Without(later)
		c.Policy.Days = days
		at = slices.IndexFunc(c.Orders, func(o domain.Order) bool { return o.ID == id })
	}
	var urgent *domain.Case
	standing.Case, urgent = prized(c, at)
	forced, err := reviseGently(ctx, urgent, standing, o)
	if err == nil && !completes(forced.Plan, &urgent.Orders[at]) {
		forced, err = makeWay(ctx, urgent, at, standing, forced, o)
	}
	if err != nil {
		return nil, err
	}
	return &domain.Plan{
		Format: domain.PlanFormat, Casts: slices.Concat(forced.Plan.Casts, later.Casts),
		Allocations: slices.Concat(forced.Plan.Allocations, later.Allocations),
	}, nil
}

func completes(plan *domain.Plan, order *domain.Order) bool {
	return plan.PlatesByOrder()[order.ID] >= order.MinPlates
}

// makeWay gives up a whole cast for an order that needs a cast of its own: it tries the
// few casts whose loss costs least, and gives the best plan of these and the one so far.
func makeWay(ctx context.Context, urgent *domain.Case, at int, standing Previous, best *Result, o Options) (*Result, error) {
	const tries = 3
	type rest struct {
		plan  *domain.Plan
		value float64
	}
	order := &urgent.Orders[at]
	var rests []rest
	for i, cast := range standing.Plan.Casts {
		if cast.Status != domain.Pinned && cast.Date >= order.EarliestDate && slices.ContainsFunc(urgent.Plant.GradeSets, func(set domain.GradeSet) bool {
			return slices.Contains(set.Grades, order.Grade) && (len(set.Casters) == 0 || slices.Contains(set.Casters, cast.Caster))
		}) {
			plan := *standing.Plan
			plan.Casts = slices.Delete(slices.Clone(plan.Casts), i, i+1)
			rests = append(rests, rest{&plan, valueOf(standing.Case, &plan)})
		}
	}
	slices.SortStableFunc(rests, func(a, b rest) int { return cmp.Compare(b.value, a.value) })
	standing.Serial, o.Effort = max(standing.Serial, highestNumber(standing.Plan)), cmp.Or(o.Effort, 30+fullEffort(urgent)/10)
	for _, rest := range rests[:min(len(rests), tries)] {
		standing.Plan = rest.plan
		result, err := reviseGently(ctx, urgent, standing, o)
		if err = cmp.Or(ctx.Err(), err); err != nil {
			return nil, err
		}
		if result.Plan.Metrics.Value > best.Plan.Metrics.Value {
			best = result
		}
	}
	return best, nil
}

// reviseGently keeps a revision from the MIPs of a fresh solve, which it tries when one
// order is a large part of the book.
func reviseGently(ctx context.Context, c *domain.Case, standing Previous, o Options) (*Result, error) {
	if len(c.Orders) < 16 {
		o.Solver = nil
	}
	o.Method, standing.Serial = Best, max(standing.Serial, highestNumber(standing.Plan))
	return Revise(ctx, c, standing, o)
}

// highestNumber gives the highest that ends an id, for a plan that comes from a file.
func highestNumber(plan *domain.Plan) (highest int) {
	note := func(id string) {
		if n, err := strconv.ParseInt(strings.TrimLeftFunc(id, unicode.IsLetter), 10, 32); err == nil {
			highest = max(highest, int(n))
		}
	}
	for _, cast := range plan.Casts {
		note(cast.ID)
		for _, charge := range cast.Charges {
			note(charge.ID)
			for _, strand := range charge.Strands {
				for _, whole := range strand.CastSlabs {
					note(whole.ID)
				}
			}
		}
	}
	for piece := range plan.Pieces() {
		if piece.Slab != nil {
			note(piece.ID)
		}
	}
	return highest
}

func splitAfter(plan *domain.Plan, last domain.Date) (upTo, after *domain.Plan) {
	halves := map[bool]*domain.Plan{false: {Format: plan.Format}, true: {Format: plan.Format}}
	for _, cast := range plan.Casts {
		half := halves[cast.Date > last]
		half.Casts = append(half.Casts, cast)
	}
	for _, allocation := range plan.Allocations {
		half := halves[allocation.Date > last]
		half.Allocations = append(half.Allocations, allocation)
	}
	return halves[false], halves[true]
}

// prized gives two cases that differ only in one order, which in the second is rush and
// outweighs all others. Where the policy gives rush orders no bonus, both have one that
// no other order gets.
func prized(c *domain.Case, at int) (plain, urgent *domain.Case) {
	plain, weights := new(*c), c.Policy.ValueWeights()
	plain.Orders = slices.Clone(c.Orders)
	if weights.RushOrder <= 0 {
		weights.RushOrder, plain.Policy.Weights = 1, map[string]float64{}
		maps.Copy(plain.Policy.Weights, c.Policy.Weights)
		plain.Policy.Weights["rush_order"] = 1
		for i := range plain.Orders {
			plain.Orders[i].Priority = 0
		}
	}
	dearest := max(math.Abs(weights.OrderTonne), math.Abs(weights.WasteTonne), math.Abs(weights.Cast), math.Abs(weights.LateDay), 1)
	for i := range plain.Orders {
		dearest = max(dearest, plain.Orders[i].Priority*weights.RushOrder)
	}
	urgent = new(*plain)
	urgent.Orders = slices.Clone(plain.Orders)
	order := &urgent.Orders[at]
	order.MinPlates, order.DueDate = max(order.MinPlates, 1), min(order.DueDate, c.Policy.RushUntil())
	order.Priority = min(insistence*dearest*float64(order.MinPlates)/weights.RushOrder, 1e9)
	return plain, urgent
}
