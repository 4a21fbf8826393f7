package service

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/planner"
	"github.com/castplan/castplan/projections"
)

// Quote tells when an order could be made.
type Quote struct {
	Date      *domain.Date    `json:"date" nullable:"true" doc:"The day on which its steel would be cast or taken from stock; null if it cannot be made."`
	ShipDate  *domain.Date    `json:"ship_date" nullable:"true" doc:"The date plus the lead days of the plant and of the order's route."`
	Firm      bool            `json:"firm" doc:"Placed against this revision and due on the date, the order is planned in full. Otherwise the date is an estimate."`
	Revision  int             `json:"revision"`
	BasedOn   events.Position `json:"based_on" doc:"The last position that the plan had taken in."`
	Cost      *float64        `json:"cost" doc:"The plan's value now less its value with the order, so below 0 for a gain; null unless firm."`
	Displaces []string        `json:"displaces" doc:"The orders that would no longer be complete, or be so later."`
	Reason    string          `json:"reason"`
}

// Quote finds the earliest firm date for an order, by making on a fork the revision that
// placing it would bring. The order's id and due date may be left out; with the id of an
// open order, it quotes that amendment.
func (s *Service) Quote(ctx context.Context, plant string, order domain.Order) (Quote, error) {
	return inTurn(ctx, s, s.desk.quotes, plant, func(ctx context.Context, f *fork) (Quote, error) {
		behind := f.Position
		if len(f.Pending) == 0 {
			behind = 0
		}
		e := enquiry{fork: f.rewind(), order: order}
		q, err := e.quote(ctx)
		if err != nil {
			return Quote{}, err
		}
		q.Revision, q.BasedOn = f.Plan.Last.Revision, f.Plan.Last.BasedOn
		if q.Date != nil {
			q.ShipDate = new(*q.Date + f.Book.Plant.Plant.Lead(order.Finishing))
			if order.DueDate != 0 && *q.Date > order.DueDate {
				q.Reason += fmt.Sprintf(" That is after the due date asked for, %s.", order.DueDate)
			}
		}
		if behind > 0 {
			q.Reason += fmt.Sprintf(" The plan has not yet taken in the changes up to position %d, and nor has this quote.", behind)
		}
		return q, nil
	})
}

// enquiry is a quote in the making.
type enquiry struct {
	*fork
	order domain.Order
}

func (e *enquiry) quote(ctx context.Context) (Quote, error) {
	for n := 1; e.order.ID == ""; n++ {
		id := fmt.Sprint("quote-", n)
		_, listed := e.Book.Order(id)
		if _, made := e.Book.Made.Get(id); !listed && !made {
			e.order.ID = id
		}
	}
	q, policy := Quote{Displaces: []string{}}, e.Book.InForce()
	last := policy.Date + domain.Date(policy.HorizonDays()-1)
	c, asIs, err := e.check(last)
	switch {
	case err != nil:
		return q, err
	case asIs.Impossible():
		q.Reason = asIs.Reason
		return q, nil
	}
	gross := passageOf(c, e.Book.Capacity.Rows())
	if why := gross.always(gross.stops, policy.Date); why != "" && !e.amends() {
		q.Reason = "It cannot be made on any day: " + why + "."
		return q, nil
	}
	search, why := daySearch{days: e.roomyDays(c)}, asIs.Reason
	for day := search.next(); day != 0; day = search.next() {
		tried, complete, err := e.try(ctx, day)
		switch {
		case err != nil:
			return q, err
		case tried.Firm:
			q = tried
		case day == last:
			why = tried.Reason
		}
		search.note(day, complete, tried.Firm)
	}
	if q.Firm {
		return q, nil
	}
	lead := fmt.Sprintf("No day up to %s is firm. ", last)
	if len(search.tried) < len(search.days) {
		lead = fmt.Sprintf("None of %d days tried, from the first with room for it to %s, is firm. ", len(search.tried), last)
	}
	date, how := estimate(c, openPlan(e.State), gross, asIs)
	if q.Reason = lead + why + " " + how; date != 0 {
		q.Date = &date
	}
	return q, nil
}

func (e *enquiry) amends() bool {
	_, listed := e.Book.Order(e.order.ID)
	return listed
}

// place gives a fork in which the order is placed, due on a day.
func (e *enquiry) place(due domain.Date) (*fork, error) {
	f, order := e.again(), e.order
	order.DueDate = due
	return f, f.run(Import(Parts{Orders: []domain.Order{order}}))
}

// check validates the order, and explains it beside the plan as it is. In the case that
// it gives, the order stands last, under an id that no plate of the plan has.
func (e *enquiry) check(due domain.Date) (*domain.Case, domain.Explanation, error) {
	f, err := e.place(due)
	if err != nil {
		return nil, domain.Explanation{}, err
	}
	if e.order.MinPlates < 1 {
		return nil, domain.Explanation{}, domain.Problems{{File: domain.OrdersFile, Row: 1, Field: "min_plates", Message: "must be at least 1 for a quote"}}
	}
	c := e.Basis.Case()
	order, _ := f.Book.Order(e.order.ID)
	// An amendment needs only the plates that are not yet released.
	order.MinPlates = max(order.MinPlates-f.Book.Produced(&order)-f.Book.ReleasedPlates()[order.ID], 1)
	for n := 0; hasOrder(c, order.ID); n++ {
		order.ID = fmt.Sprint("amended-", n)
	}
	c.Orders = append(c.Orders, order)
	asIs, err := planner.ExplainOrder(c, openPlan(e.State), order.ID, planner.Options{})
	return c, asIs, err
}

// roomyDays lists the days by which the order's finishing lines, the mills and the
// casters could have done it with nothing else to do. On no other can it be complete.
func (e *enquiry) roomyDays(c *domain.Case) (days []domain.Date) {
	p := passageOf(c, c.Capacity)
	need, stages := plateTonnes(&c.Plant, p.order)*float64(p.order.MinPlates), routeStages(&c.Plant, p.order)
	if !p.plates {
		stages = append(stages, millStage(&c.Plant, p.order.Mills))
	}
	if !p.plates && !p.slabs {
		stages = append(stages, castingStages(&c.Plant, p.order)...)
	}
	room, passable := make([]float64, len(stages)), false
	for day := max(c.Policy.Date, p.order.EarliestDate); day < c.Policy.Date+domain.Date(c.Policy.HorizonDays()); day++ {
		if p.stops(day) == "" {
			passable = true
			for i := range stages {
				room[i] += stages[i].tonnesOn(day, p.limits, 0)
			}
		}
		// An amended order may have all that it needs.
		if e.amends() || passable && !slices.ContainsFunc(room, func(tonnes float64) bool { return tonnes+1e-3 < need }) {
			days = append(days, day)
		}
	}
	return days
}

// try makes the revision for the order due on a day. It tells whether that day is firm,
// and when the order is complete, if at all.
func (e *enquiry) try(ctx context.Context, day domain.Date) (q Quote, complete domain.Date, err error) {
	f, err := e.place(day)
	if err != nil {
		return q, complete, err
	}
	d, err := f.decide(ctx)
	if err != nil {
		return q, complete, err
	}
	after := progressOf(f.decided())
	switch complete = after[e.order.ID].CompleteOn; {
	case complete == 0 || complete > day:
		order, _ := f.Book.Order(e.order.ID)
		standing, err := standingAlone(f.State, order)
		q.Reason = fmt.Sprintf("Due on %s it would be %s. %s", day, standing.Status, standing.Reason)
		return q, complete, err
	case d != nil && len(d.Flags.DroppedRush) > 0:
		q.Reason = fmt.Sprintf("Due on %s it would push out rush orders: %s.", day, someOf(d.Flags.DroppedRush))
		return q, complete, nil
	}
	shifts := domain.ShiftsOf(progressOf(e.State), after)
	q.Date, q.Firm = &day, true
	q.Displaces = slices.DeleteFunc(shifts.Displaced(), func(id string) bool { return id == e.order.ID })
	q.Cost = new(math.Round((e.Plan.Last.Metrics.Value-f.Plan.Last.Metrics.Value)*1000) / 1000)
	q.Reason = fmt.Sprintf("Due on %s it is planned in full, drops no rush order, and changes the plan's value by %+.1f.", day, -*q.Cost)
	if late := e.lateRush(shifts.Later); late != nil {
		q.Reason += " But it makes rush orders late, or later still: " + someOf(late) + "."
	}
	if len(q.Displaces) > 0 {
		q.Reason += " It displaces " + someOf(q.Displaces) + "."
	}
	return q, complete, nil
}

// lateRush lists the other rush orders that are put off to a day after they are due.
func (e *enquiry) lateRush(later []domain.OrderShift) (ids []string) {
	policy := e.Book.InForce()
	for _, shift := range later {
		if o, _ := e.Book.Order(shift.Order); o.ID != e.order.ID && o.DueDate <= policy.RushUntil() && shift.After.CompleteOn > o.DueDate {
			ids = append(ids, o.ID)
		}
	}
	return ids
}

// decided gives the state as of the last decision, without the releases that followed.
func (f *fork) decided() *projections.State { return f.again().rewind().State }

func someOf(ids []string) string {
	const most = 5
	if len(ids) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(ids[:most], ", "), len(ids)-most)
	}
	return strings.Join(ids, ", ")
}
