package service

import (
	"cmp"
	"reflect"
	"slices"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/planner"
)

// bareCast gives a cast's steel alone, without its standing and its slots.
func bareCast(c domain.Cast) domain.Cast {
	c.Standing, c.Slot, c.Charges = domain.Standing{}, domain.Slot{}, slices.Clone(c.Charges)
	for i := range c.Charges {
		c.Charges[i].Slot = domain.Slot{}
	}
	return c
}

func bareAllocation(a domain.Allocation) domain.Allocation {
	if a.Standing = (domain.Standing{}); len(a.Slabs) == 0 {
		a.Slabs = nil
	}
	return a
}

// bare shows the planner nothing that the service added to a plan, but for the pins.
func bare(previous planner.Previous) planner.Previous {
	if previous.Plan == nil {
		return previous
	}
	pin := func(s domain.Standing) domain.Standing {
		if s.Status == domain.Pinned {
			return domain.Standing{Status: domain.Pinned}
		}
		return domain.Standing{}
	}
	plan := only(previous.Plan, func(events.Work, domain.Standing) bool { return true })
	for i, c := range plan.Casts {
		plan.Casts[i] = bareCast(c)
		plan.Casts[i].Standing = pin(c.Standing)
	}
	for i, a := range plan.Allocations {
		plan.Allocations[i].Standing = pin(a.Standing)
	}
	previous.Plan = plan
	return previous
}

// schedule gives the casts their slots and puts them in running order, or reports that
// they do not fit. On each day the last plan's casts keep their turn, ahead of new ones.
func (j *job) schedule(plan *domain.Plan) bool {
	turn := map[string]int{}
	for i := range j.before.Casts {
		turn[j.before.Casts[i].ID] = i - len(j.before.Casts)
	}
	plan.Casts = slices.Clone(plan.Casts)
	slices.SortStableFunc(plan.Casts, func(a, b domain.Cast) int {
		return cmp.Or(cmp.Compare(a.Date, b.Date), cmp.Compare(turn[a.ID], turn[b.ID]))
	})
	fit := j.horizon.Timetable.Place(plan.Casts)
	slices.SortStableFunc(plan.Casts, byStart)
	return fit
}

func byStart(a, b domain.Cast) int {
	return cmp.Or(a.Start.Time().Compare(b.Start.Time()), cmp.Compare(a.Caster, b.Caster))
}

// steel is a cast or an allocation, in the form in which two are compared.
type steel struct {
	domain.Standing
	bare any
}

func steelByWork(p *domain.Plan) map[events.Work]steel {
	all := map[events.Work]steel{}
	if p == nil {
		return all
	}
	for _, c := range p.Casts {
		all[castWork(&c)] = steel{c.Standing, bareCast(c)}
	}
	for _, a := range p.Allocations {
		all[allocationWork(&a)] = steel{a.Standing, bareAllocation(a)}
	}
	return all
}

// stamp gives each cast and allocation of a revision its standing, and lists the pinned
// ones that did not come through unchanged.
func (j *job) stamp(plan *domain.Plan, revision int) (repaired []events.Work) {
	before, after := steelByWork(j.previous.Plan), steelByWork(plan)
	unchanged := func(w events.Work) bool {
		return reflect.DeepEqual(before[w].bare, after[w].bare) &&
			(j.causes.Counts[events.TypeOrderAmended]+j.causes.Counts[events.TypeOrderCancelled] == 0 || !resized(steelOf(plan, w), &j.basis, &j.book))
	}
	plan.Allocations = slices.Clone(plan.Allocations)
	for w, standing := range standings(plan) {
		switch old := before[w]; {
		case unchanged(w):
			*standing = old.Standing
		case old.Status == domain.Pinned:
			*standing = domain.Standing{Status: domain.Pinned, ChangedIn: revision}
		default:
			*standing = domain.Standing{Status: domain.Planned, ChangedIn: revision}
		}
	}
	repaired = []events.Work{}
	if j.previous.Plan != nil {
		for w, standing := range standings(j.previous.Plan) {
			if standing.Status == domain.Pinned && !unchanged(w) {
				repaired = append(repaired, w)
			}
		}
	}
	return repaired
}

// withReleased gives the whole plan: the released work, and then the open plan.
func withReleased(open, released *domain.Plan) *domain.Plan {
	return &domain.Plan{
		Format:      domain.PlanFormat,
		Casts:       slices.Concat(slices.SortedStableFunc(slices.Values(released.Casts), byStart), open.Casts),
		Allocations: slices.Concat(released.Allocations, open.Allocations),
	}
}
