package simulation

import (
	"cmp"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"time"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
)

// scrapDays is how long after its production the works may scrap a slab.
const scrapDays = 7

// ledger is the works' own account, in gross figures. It shares no code with the
// service's projections.
type ledger struct {
	plant    domain.Plant
	policy   domain.Policy
	now      time.Time
	orders   map[string]*order
	yard     map[string]item
	capacity map[facilityDay]domain.Capacity
	bans     map[string]domain.Ban
	// jobs are in the order of their release.
	jobs []*job
	// credited counts the plates produced since the last day's report.
	credited int
}

type order struct {
	domain.Order
	// produced counts plates of the order's present size.
	produced int
	// finished is the day on which it left the working set, if it has.
	finished domain.Date
}

type item struct {
	domain.StockItem
	since domain.Date
}

type facilityDay struct {
	facility string
	date     domain.Date
}

// job is a cast or an allocation from its release on.
type job struct {
	events.Work
	steel *domain.Plan
	// orders and item are as they were at the release.
	orders map[string]domain.Order
	item   domain.StockItem
	poured int
	lost   map[string]bool
	// ended is the day of its production or abort, and outcome what came of it.
	ended   domain.Date
	outcome events.Outcome
}

// effect enters a write in the ledger, given the last event that the write appended.
type effect func(*ledger, events.Payload) error

func (l *ledger) today() domain.Date { return domain.DateOf(l.now) }

func (l *ledger) putOrders(rows []domain.Order) {
	for _, row := range rows {
		switch o := l.orders[row.ID]; {
		case o == nil || o.Width != row.Width:
			l.orders[row.ID] = &order{Order: row}
		case !reflect.DeepEqual(o.Order, row):
			o.Order, o.finished = row, 0
		}
	}
}

func (l *ledger) putStock(rows ...domain.StockItem) {
	for _, row := range rows {
		l.yard[row.ID] = item{row, l.today()}
	}
}

func (l *ledger) putCapacity(rows ...domain.Capacity) {
	for _, row := range rows {
		l.capacity[facilityDay{row.Facility, row.Date}] = row
	}
}

// turnTo moves the clock. A new day closes the orders that need no more, and forgets
// what is too old to matter, so that the ledger itself stays level.
func (l *ledger) turnTo(now time.Time) {
	yesterday := l.today()
	if l.now = now; l.today() == yesterday {
		return
	}
	today, released := l.today(), l.released()
	for id, o := range l.orders {
		enough := o.produced >= o.MaxPlates || o.produced >= o.MinPlates && o.DueDate < today
		if o.finished == 0 && o.produced > 0 && enough && (released[id] == 0 || o.produced >= o.MaxPlates) {
			o.finished = today
		}
	}
	l.jobs = slices.DeleteFunc(l.jobs, func(j *job) bool { return j.ended != 0 && max(j.ended, j.date())+scrapDays+daysOff < today })
	maps.DeleteFunc(l.capacity, func(key facilityDay, _ domain.Capacity) bool { return key.date < today })
}

// wants gives the order of a job's plate, unless it was cancelled or resized.
func (l *ledger) wants(j *job, id string) *order {
	if o := l.orders[id]; o != nil && o.Width == j.orders[id].Width {
		return o
	}
	return nil
}

// released counts each order's plates that are on their way, even beyond its maximum.
func (l *ledger) released() map[string]int {
	plates := map[string]int{}
	for _, j := range l.underWay() {
		for _, piece := range j.sound() {
			for _, plate := range piece.OrderPlates() {
				if l.wants(j, plate.Order) != nil {
					plates[plate.Order]++
				}
			}
		}
	}
	return plates
}

func (l *ledger) underWay() []*job {
	return slices.DeleteFunc(slices.Clone(l.jobs), func(j *job) bool { return j.ended != 0 })
}

func (l *ledger) job(work events.Work) *job {
	if at := slices.IndexFunc(l.jobs, func(j *job) bool { return j.Work == work }); at >= 0 {
		return l.jobs[at]
	}
	return nil
}

// release refuses work that pours for nobody, from nothing, or in the past.
func (l *ledger) release(work events.Work, steel *domain.Plan) error {
	j := &job{Work: work, steel: steel, orders: map[string]domain.Order{}, lost: map[string]bool{}}
	if l.job(work) != nil {
		return fmt.Errorf("%s %s is released twice", work.Kind, work.ID)
	}
	if err := l.room(steel); err != nil {
		return fmt.Errorf("%s %s is released, though %w", work.Kind, work.ID, err)
	}
	for id := range steel.PlatesByOrder() {
		j.orders[id] = l.orders[id].Order
	}
	held, inYard := l.yard[work.ID]
	switch {
	case j.date() < l.today() || work.Kind == events.KindCast && steel.Casts[0].Start.Time().Before(l.now):
		return fmt.Errorf("%s %s is released in hindsight", work.Kind, work.ID)
	case work.Kind == events.KindCast:
		j.poured = len(steel.Casts[0].Charges)
	case !inYard:
		return fmt.Errorf("item %s is released, but is not in the yard", work.ID)
	}
	j.item, l.jobs = held.StockItem, append(l.jobs, j)
	return nil
}

// room checks that produced, released and planned plates pass no order's maximum. An
// order that was shrunk may be past it already, and then gets no more.
func (l *ledger) room(planned *domain.Plan) error {
	released, plates := l.released(), planned.PlatesByOrder()
	for _, id := range sortedKeys(plates) {
		switch o := l.orders[id]; {
		case o == nil || o.finished != 0:
			return fmt.Errorf("order %s gets plates and is not open", id)
		case o.produced+released[id]+plates[id] > o.MaxPlates:
			return fmt.Errorf("order %s has %d plates produced, %d released and %d planned, above its maximum of %d",
				id, o.produced, released[id], plates[id], o.MaxPlates)
		}
	}
	return nil
}

func (j *job) date() domain.Date {
	if j.Kind == events.KindCast {
		return j.steel.Casts[0].Date
	}
	return j.steel.Allocations[0].Date
}

// made gives the pieces that no abort cut off.
func (j *job) made() []domain.Piece {
	return slices.DeleteFunc(slices.Collect(j.steel.Pieces()), func(p domain.Piece) bool { return p.Cast != nil && p.Charge >= j.poured })
}

// sound gives those of them that are not lost.
func (j *job) sound() []domain.Piece {
	return slices.DeleteFunc(j.made(), func(p domain.Piece) bool { return j.lost[p.ID] })
}

func sortedKeys[K cmp.Ordered, V any](m map[K]V) []K { return slices.Sorted(maps.Keys(m)) }
