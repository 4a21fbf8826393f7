package simulation

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"net/http"
	"net/url"
	"slices"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
)

const (
	// patienceDays is how long a customer waits past the due date before cancelling.
	patienceDays = 5
	// shelfDays is how long an item lies in the yard before it is sold.
	shelfDays = 10
)

// office is what the ERP and the planner have sent, whether or not it is planned yet.
type office struct {
	plant  domain.Plant
	policy domain.Policy
	book   map[string]domain.Order
	serial int
	// stocktake is the yard of the night before.
	stocktake []domain.StockItem
}

func (w *works) openBook() {
	c := w.Case
	w.now = c.Policy.Date.Start(c.Policy.Zone())
	w.office = office{plant: c.Plant, policy: c.Policy, book: map[string]domain.Order{}}
	orders, now := w.enter(slices.Clone(c.Orders)), w.now
	w.post("imported", http.MethodPost, "/import", map[string]any{
		"plant": c.Plant, "policy": c.Policy, "orders": orders, "inventory": c.Inventory, "capacity": c.Capacity,
	}, plainly(func(l *ledger) {
		l.plant, l.policy, l.now = c.Plant, c.Policy, now
		l.putOrders(orders)
		l.putStock(c.Inventory...)
		l.putCapacity(c.Capacity...)
	}))
	w.settle()
}

// plainly gives an effect that needs no event and cannot fail.
func plainly(do func(*ledger)) effect {
	return func(l *ledger, _ events.Payload) error { do(l); return nil }
}

// enter puts orders in the ERP's book, with their lists as the service gives them back.
func (w *works) enter(orders []domain.Order) []domain.Order {
	for i := range orders {
		o := &orders[i]
		o.Finishing, o.Mills = append([]string{}, o.Finishing...), append([]string{}, o.Mills...)
		w.office.book[o.ID] = *o
	}
	return orders
}

func (w *works) postOrders(name string, orders ...domain.Order) {
	w.write(name, http.MethodPost, "/orders", w.enter(orders), plainly(func(l *ledger) { l.putOrders(orders) }))
}

func (w *works) newID(prefix string) string {
	w.office.serial++
	return fmt.Sprintf("%s-%06d", prefix, w.office.serial)
}

// takeOrders draws orders like the first day's, so that the mix of the book stays the same.
func (w *works) takeOrders(n int) {
	if n == 0 || len(w.Case.Orders) == 0 {
		return
	}
	orders, elapsed := make([]domain.Order, n), w.today()-w.Case.Policy.Date
	for i := range orders {
		o, _ := pick(w, w.Case.Orders, nil)
		if o.ID, o.DueDate = w.newID("N"), o.DueDate+elapsed; o.EarliestDate != 0 {
			o.EarliestDate += elapsed
		}
		orders[i] = o
	}
	w.postOrders("orders arrived", orders...)
}

// orderAmong picks one of the orders that have plates, if the ERP still lists it.
func (w *works) orderAmong(plates map[string]int) (domain.Order, bool) {
	id, ok := pick(w, sortedKeys(plates), func(id string) bool { return w.office.book[id].ID != "" })
	return w.office.book[id], ok
}

// amend reaches every order that the ERP lists, the finished ones too.
func (w *works) amend() {
	id, ok := pick(w, sortedKeys(w.office.book), nil)
	if !ok {
		return
	}
	o := w.office.book[id]
	if w.chance(0.4) {
		o.DueDate = max(o.EarliestDate, w.today()+domain.Date(w.IntN(3)))
	} else {
		more := max(w.IntN(6)-2, 1-o.MaxPlates)
		o.MinPlates, o.MaxPlates = max(0, o.MinPlates+more), o.MaxPlates+more
	}
	w.postOrders("amended", o)
}

// resize only ever narrows, so that an order's width tells which plates are its own.
func (w *works) resize() {
	if o, ok := w.orderAmong(w.audit.whole.PlatesByOrder()); ok && o.Width > 100 {
		o.Width -= 10
		w.postOrders("resized", o)
	}
}

func (w *works) shrinkReleased() {
	if o, ok := w.orderAmong(w.audit.ledger.released()); ok {
		o.MaxPlates = max(1, o.MaxPlates/2)
		o.MinPlates = min(o.MinPlates, o.MaxPlates)
		w.postOrders("shrunk after release", o)
	}
}

func (w *works) cancel()         { w.cancelAmong("cancelled", w.plan.PlatesByOrder()) }
func (w *works) cancelReleased() { w.cancelAmong("cancelled after release", w.audit.ledger.released()) }

func (w *works) cancelAmong(name string, plates map[string]int) {
	if o, ok := w.orderAmong(plates); ok {
		w.cancelOrder(w.write, name, o.ID)
	}
}

func (w *works) cancelOrder(send func(name, method, path string, body any, does effect) bool, name, id string) {
	delete(w.office.book, id)
	send(name, http.MethodDelete, "/orders/"+url.PathEscape(id), nil, plainly(func(l *ledger) { delete(l.orders, id) }))
}

func (w *works) receiveStock() {
	if item, ok := pick(w, w.Case.Inventory, nil); ok {
		item.ID = w.newID("Y")
		w.write("stock received", http.MethodPost, "/inventory", []domain.StockItem{item}, plainly(func(l *ledger) { l.putStock(item) }))
	}
}

// loseStock takes an item that the plan counts on, be it released or not.
func (w *works) loseStock() {
	if a, ok := pick(w, w.audit.whole.Allocations, func(a domain.Allocation) bool { return w.audit.ledger.yard[a.Item].ID != "" }); ok {
		w.removeStock("stock lost", a.Item)
	}
}

func (w *works) removeStock(name, id string) {
	w.write(name, http.MethodDelete, "/inventory/"+url.PathEscape(id), nil, plainly(func(l *ledger) { delete(l.yard, id) }))
}

func (w *works) stopCaster() {
	caster, ok := pick(w, w.office.plant.Casters, nil)
	if !ok {
		return
	}
	row := domain.Capacity{Facility: caster.ID}
	if w.chance(0.6) {
		row.Max, row.Minutes = float64(caster.ChargesPerDay), new(float64(120+w.IntN(600)))
	}
	w.limit("caster outage", row)
}

func (w *works) halveCapacity() {
	most := usual(&w.office.plant)
	if facility, ok := pick(w, sortedKeys(most), nil); ok {
		w.limit("half capacity", domain.Capacity{Facility: facility, Max: math.Floor(most[facility] / 2)})
	}
}

func (w *works) limit(name string, row domain.Capacity) {
	row.Date = w.today() + domain.Date(w.IntN(w.office.policy.HorizonDays()+1))
	w.write(name, http.MethodPost, "/capacity", []domain.Capacity{row}, plainly(func(l *ledger) { l.putCapacity(row) }))
}

func (w *works) restoreCapacity() {
	var paths []string
	keys := map[string]facilityDay{}
	for key := range w.audit.ledger.capacity {
		path := fmt.Sprintf("/capacity/%s/%s", key.date, url.PathEscape(key.facility))
		paths, keys[path] = append(paths, path), key
	}
	slices.Sort(paths)
	if path, ok := pick(w, paths, nil); ok {
		w.write("capacity restored", http.MethodDelete, path, nil, plainly(func(l *ledger) { delete(l.capacity, keys[path]) }))
	}
}

// changePolicy turns freeze_hours on or off, and changes one thing more. The date stays
// that of the first day, as in a file that is edited and put again.
func (w *works) changePolicy() {
	p := w.office.policy
	if p.FreezeHours == nil {
		p.FreezeHours = new(float64(w.IntN(9)))
	} else {
		p.FreezeHours = nil
	}
	switch w.IntN(4) {
	case 0:
		p.Preset, _ = pick(w, domain.Presets(), nil)
	case 1:
		p.Days = w.Case.Policy.HorizonDays() + w.IntN(2)
	case 2:
		p.RushDays = new(1 + w.IntN(4))
	default:
		p.MoveCost = new(float64(w.IntN(4)) / 2)
	}
	w.office.policy = p
	w.write("policy changed", http.MethodPut, "/policy", p, plainly(func(l *ledger) { l.policy = p }))
}

// changePlant may leave the shears unable to cut what is pinned or released.
func (w *works) changePlant() {
	p := w.Case.Plant
	p.Cutting.MaxPlates = max(1, p.Cutting.MaxPlates-w.IntN(3))
	p.Mills = slices.Clone(p.Mills)
	for i := range p.Mills {
		scale, limits := 0.85+0.3*w.Float64(), &p.Mills[i].TonnesPerDay
		limits.Min, limits.Max = math.Round(scale*limits.Min), math.Round(scale*limits.Max)
	}
	w.office.plant = p
	w.write("plant changed", http.MethodPut, "/plant", p, plainly(func(l *ledger) { l.plant = p }))
}

func (w *works) replan() { w.write("replanned", http.MethodPost, "/replan", nil, nil) }

// closeBooks is the night's work: the ERP sends all it has, and then clears out what is stale.
func (w *works) closeBooks() {
	w.settle()
	w.repost()
	l, today := &w.audit.ledger, w.today()
	for _, id := range sortedKeys(w.office.book) {
		switch o := l.orders[id]; {
		case w.fault != nil:
		case o.finished == 0 && o.DueDate+patienceDays < today:
			w.cancelOrder(w.write, "lapsed", id)
		case o.finished != 0 && o.finished+scrapDays < today:
			delete(w.office.book, id)
			delete(l.orders, id)
		}
	}
	for _, id := range sortedKeys(l.yard) {
		if l.yard[id].since+shelfDays < today {
			w.removeStock("stock sold", id)
		}
	}
	w.settle()
}

// repost sends the gross book, with the items that were used up since last night, as an
// ERP that lags would. None of it is news.
func (w *works) repost() {
	l := &w.audit.ledger
	items := slices.DeleteFunc(w.office.stocktake, func(item domain.StockItem) bool {
		_, held := l.yard[item.ID]
		j := l.job(events.Work{Kind: events.KindAllocation, ID: item.ID})
		return held || j == nil || j.ended == 0
	})
	w.office.stocktake = nil
	for _, id := range sortedKeys(l.yard) {
		w.office.stocktake = append(w.office.stocktake, l.yard[id].StockItem)
	}
	position := w.audit.position
	w.post("book sent again", http.MethodPost, "/import", map[string]any{
		"orders": slices.Collect(maps.Values(w.office.book)), "inventory": append(items, w.office.stocktake...),
	}, nil)
	if w.settle(); w.audit.position != position {
		w.fail(errors.New("sending the same book again appended events"))
	}
}
