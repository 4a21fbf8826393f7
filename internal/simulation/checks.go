package simulation

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"reflect"
	"slices"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
)

// placesOnce finds a stock item or a slab in two places, or in none.
func (l *ledger) placesOnce(planned *domain.Plan) error {
	for _, a := range planned.Allocations {
		if _, held := l.yard[a.Item]; !held {
			return fmt.Errorf("item %s is planned, but is not in the yard", a.Item)
		}
		if l.job(events.Work{Kind: events.KindAllocation, ID: a.Item}) != nil {
			return fmt.Errorf("item %s is both released and planned", a.Item)
		}
	}
	owners := map[string]*job{}
	for _, j := range l.jobs {
		for piece := range j.steel.Pieces() {
			owners[piece.ID] = j
		}
	}
	for piece := range planned.Pieces() {
		if j := owners[piece.ID]; j != nil {
			return fmt.Errorf("slab %s is planned, and belongs to released %s %s", piece.ID, j.Kind, j.ID)
		}
	}
	return nil
}

func (l *ledger) keepsReleased(whole *domain.Plan) error {
	released, jobs := only(whole, func(_ events.Work, s domain.Status) bool { return s == domain.Released }), l.underWay()
	for _, j := range jobs {
		if !same(j.steel, steelOf(released, j.Work), true) {
			return fmt.Errorf("released %s %s has changed", j.Kind, j.ID)
		}
	}
	if n := len(released.Casts) + len(released.Allocations); n != len(jobs) {
		return fmt.Errorf("the plan shows %d casts and allocations as released, not %d", n, len(jobs))
	}
	return nil
}

// poured gives the casts that are released or done, each as far as it got.
func (l *ledger) poured() (casts []domain.Cast) {
	for _, j := range l.jobs {
		if j.poured > 0 {
			c := j.steel.Casts[0]
			c.Charges = c.Charges[:j.poured]
			c.End = c.Charges[j.poured-1].End
			casts = append(casts, c)
		}
	}
	return casts
}

// inTime checks that each cast lies within what is left of its day, its charges back to
// back, and that a caster pours one cast at a time.
func (l *ledger) inTime(planned *domain.Plan) error {
	for _, c := range planned.Casts {
		zone := l.now.Location()
		if start := c.Start.Time(); start.Before(l.now) || start.Before(c.Date.Start(zone)) || c.End.Time().After((c.Date + 1).Start(zone)) {
			return fmt.Errorf("cast %s of %s runs from %s to %s, in the past or outside its day", c.ID, c.Date, c.Start, c.End)
		}
		end := c.End
		for _, charge := range slices.Backward(c.Charges) {
			if charge.End != end || !charge.Start.Time().Before(end.Time()) || charge.Start.Time().Before(c.Start.Time()) {
				return fmt.Errorf("charge %s runs from %s to %s, out of step with cast %s", charge.ID, charge.Start, charge.End, c.ID)
			}
			end = charge.Start
		}
	}
	casts := slices.Concat(l.poured(), planned.Casts)
	slices.SortFunc(casts, func(a, b domain.Cast) int {
		return cmp.Or(cmp.Compare(a.Caster, b.Caster), a.Start.Time().Compare(b.Start.Time()))
	})
	for i := 1; i < len(casts); i++ {
		if a, b := casts[i-1], casts[i]; a.Caster == b.Caster && b.Start.Time().Before(a.End.Time()) {
			return fmt.Errorf("casts %s (to %s) and %s (from %s) overlap on %s", a.ID, a.End, b.ID, b.Start, a.Caster)
		}
	}
	return nil
}

// netsTo checks that the open case is the gross figures less the ledger.
func (l *ledger) netsTo(open *domain.Case) error {
	orders, released := map[string]domain.Order{}, l.released()
	for id, o := range l.orders {
		net, done := o.Order, o.produced+released[id]
		net.MinPlates, net.MaxPlates = max(0, net.MinPlates-done), max(0, net.MaxPlates-done)
		if o.finished == 0 && (net.MaxPlates > 0 || done == 0) {
			orders[id] = net
		}
	}
	items := map[string]domain.StockItem{}
	for id, held := range l.yard {
		items[id] = held.StockItem
	}
	for _, j := range l.underWay() {
		if j.Kind == events.KindAllocation {
			delete(items, j.ID)
		}
	}
	policy := l.policy
	policy.Date, policy.SurplusAllowance = l.today(), l.surplusAllowance()
	if math.Abs(policy.SurplusAllowance-open.Policy.SurplusAllowance) < tolerance {
		policy.SurplusAllowance = open.Policy.SurplusAllowance
	}
	var err error
	if !reflect.DeepEqual(policy, open.Policy) {
		err = fmt.Errorf("the open case has the policy %+v, not %+v", open.Policy, policy)
	}
	return errors.Join(err,
		sameRows(orders, open.Orders, func(o domain.Order) string { return o.ID }),
		sameRows(items, open.Inventory, func(item domain.StockItem) string { return item.ID }),
		l.netsCapacityTo(open))
}

func sameRows[Row any](want map[string]Row, got []Row, id func(Row) string) error {
	missing := maps.Clone(want)
	for _, row := range got {
		switch wanted, ok := missing[id(row)]; {
		case !ok:
			return fmt.Errorf("the open case should not have %+v", row)
		case !reflect.DeepEqual(wanted, row):
			return fmt.Errorf("the open case has %+v, not %+v", row, wanted)
		}
		delete(missing, id(row))
	}
	if len(missing) > 0 {
		return fmt.Errorf("the open case lacks %+v", missing[sortedKeys(missing)[0]])
	}
	return nil
}
