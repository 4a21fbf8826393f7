package service

import (
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"slices"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/projections"
)

// Parts are any parts of a case. A plant or a policy replaces the last; rows are
// added to the book, or amend those with the same id.
type Parts struct {
	Plant     *domain.Plant
	Policy    *domain.Policy
	Orders    []domain.Order
	Inventory []domain.StockItem
	Capacity  []domain.Capacity
	Bans      []domain.Ban
	// PlantDocument and PolicyDocument are the JSON from which Plant and Policy
	// were read, if any.
	PlantDocument, PolicyDocument json.RawMessage
	// Sync takes each table that is not nil for the whole of it, and cancels the
	// book's other rows.
	Sync bool
	// Confirmed is the number of rows that the user has agreed to cancel.
	Confirmed *int
}

// ledger describes one of the book's tables.
type ledger[Row any] struct {
	file, noun string
	key        func(Row) string
	validate   func(*domain.Plant, []Row) error
	same       func(a, b Row) bool
	// event records a row that is new, or else differs from the book's.
	event func(row Row, known bool) events.Payload
	// cancel records that a row has left the book.
	cancel func(row Row) events.Payload
}

var orderLedger = ledger[domain.Order]{
	file: domain.OrdersFile, noun: "open order", validate: domain.ValidateOrders,
	key: func(o domain.Order) string { return o.ID },
	same: func(a, b domain.Order) bool {
		sorted := func(o domain.Order) domain.Order {
			o.Finishing, o.Mills = slices.Sorted(slices.Values(o.Finishing)), slices.Sorted(slices.Values(o.Mills))
			return o
		}
		return reflect.DeepEqual(sorted(a), sorted(b))
	},
	event: func(o domain.Order, known bool) events.Payload {
		o.Finishing, o.Mills = append([]string{}, o.Finishing...), append([]string{}, o.Mills...)
		if known {
			return &events.OrderAmended{Order: o}
		}
		return &events.OrderPlaced{Order: o}
	},
	cancel: func(o domain.Order) events.Payload { return &events.OrderCancelled{ID: o.ID} },
}

var stockLedger = ledger[domain.StockItem]{
	file: domain.InventoryFile, noun: "stock item", validate: domain.ValidateInventory,
	key:  func(item domain.StockItem) string { return item.ID },
	same: func(a, b domain.StockItem) bool { return a == b },
	event: func(item domain.StockItem, known bool) events.Payload {
		if known {
			return &events.StockAmended{StockItem: item}
		}
		return &events.StockAdded{StockItem: item}
	},
	cancel: func(item domain.StockItem) events.Payload { return &events.StockRemoved{ID: item.ID} },
}

var capacityLedger = ledger[domain.Capacity]{
	file: domain.CapacityFile, noun: "capacity row", validate: domain.ValidateCapacity,
	key:   func(c domain.Capacity) string { return projections.CapacityKey(c.Date, c.Facility) },
	same:  func(a, b domain.Capacity) bool { return reflect.DeepEqual(a, b) },
	event: func(c domain.Capacity, _ bool) events.Payload { return &events.CapacityChanged{Capacity: c} },
	cancel: func(c domain.Capacity) events.Payload {
		return &events.CapacityRestored{Date: c.Date, Facility: c.Facility}
	},
}

var banLedger = ledger[domain.Ban]{
	file: domain.BansFile, noun: "ban", validate: func(_ *domain.Plant, rows []domain.Ban) error { return domain.ValidateBans(rows) },
	key:    func(b domain.Ban) string { return b.ID },
	same:   func(a, b domain.Ban) bool { return reflect.DeepEqual(a, b) },
	event:  func(b domain.Ban, _ bool) events.Payload { return &events.LayoutBanned{Ban: b} },
	cancel: func(b domain.Ban) events.Payload { return &events.BanLifted{ID: b.ID} },
}

// validate refuses parts that would leave the book an invalid case.
func (p *Parts) validate(b *projections.Book) error {
	var problems domain.Problems
	plant := p.Plant
	switch {
	case plant != nil:
		problems = slices.Concat(problemsOf(plant.Validate()),
			orderLedger.orphans(plant, &b.Orders, p.Orders, p.Sync),
			stockLedger.orphans(plant, &b.Inventory, p.Inventory, p.Sync),
			capacityLedger.orphans(plant, &b.Capacity, slices.Concat(p.Capacity, p.bygone(b)), p.Sync && p.Capacity != nil),
			orphanedWork(plant, b))
	case b.Plant != nil:
		plant = &b.Plant.Plant
	case len(p.Orders)+len(p.Inventory)+len(p.Capacity)+len(p.Bans) > 0:
		return errPlantFirst
	}
	if p.Policy != nil {
		problems = append(problems, problemsOf(p.Policy.Validate())...)
	}
	return slices.Concat(problems,
		orderLedger.problems(plant, &b.Orders, p.Orders, p.Sync),
		stockLedger.problems(plant, &b.Inventory, p.Inventory, p.Sync),
		capacityLedger.problems(plant, &b.Capacity, p.Capacity, p.Sync),
		banLedger.problems(plant, &b.Bans, p.Bans, p.Sync)).Err()
}

// bygone gives the capacity rows of past days for facilities that a new plant lacks. They
// leave with their facility.
func (p *Parts) bygone(b *projections.Book) []domain.Capacity {
	if p.Plant == nil {
		return nil
	}
	return slices.DeleteFunc(b.Capacity.Rows(), func(row domain.Capacity) bool {
		return row.Date >= b.Clock.Date || domain.ValidateCapacity(p.Plant, []domain.Capacity{row}) == nil
	})
}

func problemsOf(err error) domain.Problems {
	problems, _ := errors.AsType[domain.Problems](err)
	return problems
}

func (l ledger[Row]) problems(plant *domain.Plant, held *projections.Table[Row], rows []Row, sync bool) domain.Problems {
	problems, total := problemsOf(l.validate(plant, rows)), held.Len()
	for _, row := range rows {
		if _, known := held.Get(l.key(row)); !known {
			total++
		}
	}
	if total > domain.MaxRows && !sync {
		problems = append(problems, domain.Problem{
			File: l.file, Message: fmt.Sprintf("would bring the book to %d rows; the limit is %d", total, domain.MaxRows),
		})
	}
	return problems
}

// others gives the book's rows that are not among the given ones.
func (l ledger[Row]) others(held *projections.Table[Row], rows []Row) []Row {
	given := make(map[string]bool, len(rows))
	for _, row := range rows {
		given[l.key(row)] = true
	}
	return slices.DeleteFunc(held.Rows(), func(row Row) bool { return given[l.key(row)] })
}

// orphans names the book's rows that do not fit a new plant, and are neither amended
// nor cancelled along with it.
func (l ledger[Row]) orphans(plant *domain.Plant, held *projections.Table[Row], amended []Row, sync bool) domain.Problems {
	if sync && amended != nil {
		return nil
	}
	kept := l.others(held, amended)
	problems := problemsOf(l.validate(plant, kept))
	for i, p := range problems {
		if p.Row > 0 {
			problems[i] = domain.Problem{
				File:    domain.PlantFile,
				Message: fmt.Sprintf("would orphan %s %q: %s: %s", l.noun, l.key(kept[p.Row-1]), p.Field, p.Message),
			}
		}
	}
	return problems
}

// reconciliation is the events that make a book agree with some parts, and their summary.
type reconciliation struct {
	Preview
	payloads []events.Payload
	sync     bool
}

// changes refuses invalid parts, and gives an event for each that differs from the book.
func (p *Parts) changes(b *projections.Book) ([]events.Payload, *Preview, error) {
	if err := p.validate(b); err != nil {
		return nil, nil, err
	}
	c := reconciliation{sync: p.Sync}
	if p.Plant != nil {
		document, err := documentOf(p.Plant, p.PlantDocument)
		if err != nil {
			return nil, nil, err
		}
		c.Plant = c.replace(&events.PlantSet{Plant: *p.Plant, Document: document}, b.Plant != nil, b.Plant != nil && sameJSON(document, b.Plant.Document))
	}
	if p.Policy != nil {
		document, err := documentOf(p.Policy, p.PolicyDocument)
		if err != nil {
			return nil, nil, err
		}
		c.Policy = c.replace(&events.PolicySet{Policy: *p.Policy, Document: document}, b.Policy != nil, b.Policy != nil && sameJSON(document, b.Policy.Document))
	}
	c.Orders = orderLedger.compare(&c, &b.Orders, p.Orders, func(o domain.Order) (domain.Order, bool) { return b.Order(o.ID) })
	c.Inventory = stockLedger.compare(&c, &b.Inventory, p.Inventory, func(item domain.StockItem) (domain.StockItem, bool) {
		// The ERP may still list an item that is used up.
		if spent, ok := b.Spent.Get(item.ID); ok && spent.StockItem == item {
			return item, true
		}
		return b.Inventory.Get(item.ID)
	})
	c.Capacity = capacityLedger.compare(&c, &b.Capacity, p.Capacity, func(row domain.Capacity) (domain.Capacity, bool) {
		return b.Capacity.Get(capacityLedger.key(row))
	})
	if !p.Sync || p.Capacity == nil { // Else they are cancelled with the rest.
		for _, row := range p.bygone(b) {
			if !slices.ContainsFunc(p.Capacity, func(sent domain.Capacity) bool { return capacityLedger.key(sent) == capacityLedger.key(row) }) {
				c.payloads = append(c.payloads, capacityLedger.cancel(row))
			}
		}
	}
	c.Bans = banLedger.compare(&c, &b.Bans, p.Bans, func(ban domain.Ban) (domain.Ban, bool) { return b.Bans.Get(ban.ID) })
	return c.payloads, &c.Preview, nil
}

// replace notes a plant or a policy, and gives the word for what becomes of it.
func (c *reconciliation) replace(event events.Payload, held, same bool) string {
	if same {
		return "unchanged"
	}
	if c.payloads = append(c.payloads, event); held {
		return "amended"
	}
	return "added"
}

// compare notes the changes to one table. Former finds what the book knows of a row,
// which may have left the table as it was made or used.
func (l ledger[Row]) compare(c *reconciliation, held *projections.Table[Row], rows []Row, former func(Row) (Row, bool)) *RowCounts {
	if rows == nil {
		return nil
	}
	t := &RowCounts{Held: held.Len(), Added: []string{}, Amended: []string{}, Cancelled: []string{}}
	for _, row := range rows {
		old, known := former(row)
		switch {
		case !known:
			t.Added = append(t.Added, l.key(row))
		case !l.same(old, row):
			t.Amended = append(t.Amended, l.key(row))
		default:
			t.Unchanged++
			continue
		}
		c.payloads = append(c.payloads, l.event(row, known))
	}
	if c.sync {
		for _, row := range l.others(held, rows) {
			t.Cancelled, c.payloads = append(t.Cancelled, l.key(row)), append(c.payloads, l.cancel(row))
		}
	}
	c.Cancels += len(t.Cancelled)
	c.NeedsConfirmation = c.NeedsConfirmation || 10*len(t.Cancelled) > t.Held
	return t
}

func documentOf(value any, sent json.RawMessage) (json.RawMessage, error) {
	if sent != nil {
		return sent, nil
	}
	return json.Marshal(value)
}

// sameJSON ignores white space and the order of keys.
func sameJSON(a, b json.RawMessage) bool {
	var x, y any
	return json.Unmarshal(a, &x) == nil && json.Unmarshal(b, &y) == nil && reflect.DeepEqual(x, y)
}
