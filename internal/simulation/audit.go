package simulation

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
)

// audit follows the log as a subscriber would, and checks each decision.
type audit struct {
	// ledger is as of the last decision's based_on; entries lead on from there.
	ledger              ledger
	entries             []entry
	position, lastInput events.Position

	parts events.Parts
	// last is the last decision, whole its plan and open its case.
	last  *events.Decision
	whole *domain.Plan
	open  *domain.Case
	// pins has the steel that each pin holds.
	pins map[events.Work]*domain.Plan
	// complete has the orders that had their minimum under the last decision.
	complete map[string]bool
}

// entry is a write that no decision has yet taken in.
type entry struct {
	at    events.Position
	does  effect
	heard events.Payload
}

func newAudit() audit {
	return audit{
		ledger: ledger{
			orders: map[string]*order{}, yard: map[string]item{}, capacity: map[facilityDay]domain.Capacity{}, bans: map[string]domain.Ban{},
		},
		whole: &domain.Plan{}, pins: map[events.Work]*domain.Plan{},
	}
}

// hear takes the next event. With a decision comes the open case that the service gives for it.
func (a *audit) hear(e *events.Event, open *domain.Case) error {
	if a.position++; e.Position != a.position {
		return fmt.Errorf("stands where event %d should", a.position)
	}
	if d := events.DecisionOf(e.Payload); d != nil {
		if revised, ok := e.Payload.(*events.PlanRevised); ok {
			a.parts.Apply(&revised.Delta)
		}
		return a.decision(d, open)
	}
	a.lastInput = e.Position
	for i := range a.entries {
		if a.entries[i].at == e.Position {
			a.entries[i].heard = e.Payload
		}
	}
	switch work, status := events.StepOf(e.Payload); status {
	case domain.Pinned:
		a.pins[work] = steelOf(a.whole, work)
	case domain.Planned:
		delete(a.pins, work)
	case domain.Released:
		delete(a.pins, work)
		return a.released(e, work)
	}
	return nil
}

// released goes by the log, since freeze_hours releases without being asked.
func (a *audit) released(e *events.Event, work events.Work) error {
	steel := &domain.Plan{}
	switch p := e.Payload.(type) {
	case *events.CastReleased:
		steel.Casts = []domain.Cast{p.Cast}
	case *events.AllocationReleased:
		steel.Allocations = []domain.Allocation{p.Allocation}
	}
	if !same(steel, steelOf(a.whole, work), true) {
		return fmt.Errorf("%s %s is not released as it stood in the plan", work.Kind, work.ID)
	}
	a.entries = append(a.entries, entry{at: e.Position, does: func(l *ledger, _ events.Payload) error { return l.release(work, steel) }})
	return nil
}

func (a *audit) decision(d *events.Decision, open *domain.Case) error {
	slices.SortStableFunc(a.entries, func(x, y entry) int { return cmp.Compare(x.at, y.at) })
	for ; len(a.entries) > 0 && a.entries[0].at <= d.BasedOn; a.entries = a.entries[1:] {
		if err := a.entries[0].does(&a.ledger, a.entries[0].heard); err != nil {
			return fmt.Errorf("taking in position %d: %w", a.entries[0].at, err)
		}
	}
	l, whole := &a.ledger, a.parts.Plan()
	if hash, err := events.PlanHash(whole); err != nil || hash != d.PlanHash {
		return errors.Join(err, errors.New("the deltas do not fold to the plan's hash"))
	}
	planned := only(whole, func(_ events.Work, s domain.Status) bool { return s != domain.Released })
	before := only(a.whole, func(work events.Work, s domain.Status) bool { return s != domain.Released && l.job(work) == nil })
	planned.Metrics = &d.Metrics
	// The plan is held to the bans of the works' own ledger.
	open.Bans = nil
	for _, id := range sortedKeys(l.bans) {
		open.Bans = append(open.Bans, l.bans[id])
	}
	// The later checks take it that the plan names only what the ledger has.
	if err := cmp.Or(l.room(planned), l.placesOnce(planned), legal(open, planned)); err != nil {
		return err
	}
	err := errors.Join(
		l.keepsReleased(whole), l.withinCapacity(planned), l.inTime(planned), l.netsTo(open),
		a.keepsPins(d, whole, open), a.releaseIsNoChange(d, open, before, planned), a.flagsDroppedRush(d, before, planned),
	)
	a.last, a.whole, a.open = d, whole, open
	return err
}

func legal(open *domain.Case, planned *domain.Plan) error {
	if err := open.Validate(); err != nil {
		return fmt.Errorf("the open case is not valid: %w", err)
	}
	if faults := domain.Check(open, planned).Faults; len(faults) > 0 {
		return fmt.Errorf("the plan breaks a rule of the open case: %v", faults[0])
	}
	return nil
}

// agrees holds the plan that is served to the one that the deltas gave.
func (a *audit) agrees(p *planAnswer) error {
	hash, err := events.PlanHash(&domain.Plan{
		Casts: slices.Concat(p.Released.Casts, p.Casts), Allocations: slices.Concat(p.Released.Allocations, p.Allocations),
	})
	if err == nil && (a.last == nil || hash != a.last.PlanHash || p.PlanHash != hash || p.Revision != a.last.Revision) {
		return fmt.Errorf("GET /plan gives a revision %d that is not the log's last", p.Revision)
	}
	return err
}

// keepsPins lets pinned work change only where the decision says so. A pin outlasts
// its repair if the plan still shows it.
func (a *audit) keepsPins(d *events.Decision, whole *domain.Plan, open *domain.Case) (err error) {
	for work, held := range a.pins {
		steel := steelOf(whole, work)
		flagged := slices.Contains(d.Flags.RepairedPins, work)
		if changed := !same(held, steel, false) || resized(held, a.open, open); changed != flagged {
			err = errors.Join(err, fmt.Errorf("pinned %s %s: changed is %v, but flagged is %v", work.Kind, work.ID, changed, flagged))
		}
		if a.pins[work] = steel; flagged && !slices.Contains(workIn(whole, domain.Pinned), work) {
			delete(a.pins, work)
		}
	}
	return err
}

// resized reports whether an order in some steel has another grade or size in a later case.
func resized(steel *domain.Plan, then, now *domain.Case) bool {
	sizes := func(c *domain.Case) map[string]string {
		all, plates := map[string]string{}, steel.PlatesByOrder()
		for _, o := range c.Orders {
			if plates[o.ID] > 0 {
				all[o.ID] = fmt.Sprintln(o.Grade, o.Thickness, o.Width, o.Length)
			}
		}
		return all
	}
	return steel != nil && !maps.Equal(sizes(then), sizes(now))
}

func (a *audit) releaseIsNoChange(d *events.Decision, open *domain.Case, before, planned *domain.Plan) error {
	for cause := range d.Causes.Counts {
		if cause != events.TypeCastReleased && cause != events.TypeAllocationReleased {
			return nil
		}
	}
	if len(d.Causes.Counts) == 0 {
		return nil
	}
	if moves := domain.Compare(before, planned); len(moves.Orders) > 0 {
		return fmt.Errorf("a release alone moved plates of orders %v; left alone, the plan would have had the faults %v",
			moves.Orders, domain.Check(open, before).Faults)
	}
	if was := a.last.Horizon.Value; d.Horizon.Value < was-1e-3 {
		return fmt.Errorf("a release alone lowered the horizon's value from %.3f to %.3f", was, d.Horizon.Value)
	}
	return nil
}

// flagsDroppedRush asks for a flag on just the rush orders that were complete and are short.
func (a *audit) flagsDroppedRush(d *events.Decision, before, planned *domain.Plan) (err error) {
	l, complete := &a.ledger, map[string]bool{}
	had, has, released := before.PlatesByOrder(), planned.PlatesByOrder(), l.released()
	policy := l.policy
	policy.Date = l.today()
	for id, o := range l.orders {
		// An order with no minimum is neither complete nor short.
		short := o.produced+released[id]+has[id] < o.MinPlates
		complete[id] = !short && o.MinPlates > 0
		dropped := a.complete[id] && short && o.DueDate <= policy.RushUntil()
		if flagged := slices.Contains(d.Flags.DroppedRush, id); flagged != dropped {
			err = errors.Join(err, fmt.Errorf("rush order %s of at least %d plates goes from %d planned to %d: dropped is %v, but flagged is %v",
				id, o.MinPlates, had[id], has[id], dropped, flagged))
		}
	}
	a.complete = complete
	return err
}

// only gives the casts and allocations that keep accepts.
func only(p *domain.Plan, keep func(events.Work, domain.Status) bool) *domain.Plan {
	return &domain.Plan{
		Format: domain.PlanFormat,
		Casts: slices.DeleteFunc(slices.Clone(p.Casts), func(c domain.Cast) bool {
			return !keep(events.Work{Kind: events.KindCast, ID: c.ID}, c.Status)
		}),
		Allocations: slices.DeleteFunc(slices.Clone(p.Allocations), func(a domain.Allocation) bool {
			return !keep(events.Work{Kind: events.KindAllocation, ID: a.Item}, a.Status)
		}),
	}
}

// workIn lists the work of a status, casts first.
func workIn(p *domain.Plan, statuses ...domain.Status) (list []events.Work) {
	only(p, func(work events.Work, s domain.Status) bool {
		if slices.Contains(statuses, s) {
			list = append(list, work)
		}
		return false
	})
	return list
}

// steelOf gives a plan that holds just that work, or nothing.
func steelOf(p *domain.Plan, work events.Work) *domain.Plan {
	return only(p, func(other events.Work, _ domain.Status) bool { return other == work })
}

// same compares steel, whatever its standing; and if timed, its slots too.
func same(a, b *domain.Plan, timed bool) bool {
	bare := func(p *domain.Plan) (parts []any) {
		p = p.Clone()
		for _, c := range p.Casts {
			if c.Standing = (domain.Standing{}); !timed {
				c.Slot = domain.Slot{}
				for i := range c.Charges {
					c.Charges[i].Slot = domain.Slot{}
				}
			}
			parts = append(parts, c)
		}
		for _, a := range p.Allocations {
			a.Standing = domain.Standing{}
			parts = append(parts, a)
		}
		return parts
	}
	return reflect.DeepEqual(bare(a), bare(b))
}
