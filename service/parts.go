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
}

// ledger describes one of the book's tables.
type ledger[Row any] struct {
	file, noun string
	key        func(Row) string
	validate   func(*domain.Plant, []Row) error
	same       func(a, b Row) bool
	// event records a row that is new, or else differs from the book's.
	event func(row Row, known bool) events.Payload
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
}

var capacityLedger = ledger[domain.Capacity]{
	file: domain.CapacityFile, noun: "capacity row", validate: domain.ValidateCapacity,
	key:   func(c domain.Capacity) string { return projections.CapacityKey(c.Date, c.Facility) },
	same:  func(a, b domain.Capacity) bool { return reflect.DeepEqual(a, b) },
	event: func(c domain.Capacity, _ bool) events.Payload { return &events.CapacityChanged{Capacity: c} },
}

var banLedger = ledger[domain.Ban]{
	file: domain.BansFile, noun: "ban", validate: func(_ *domain.Plant, rows []domain.Ban) error { return domain.ValidateBans(rows) },
	key:   func(b domain.Ban) string { return b.ID },
	same:  func(a, b domain.Ban) bool { return reflect.DeepEqual(a, b) },
	event: func(b domain.Ban, _ bool) events.Payload { return &events.LayoutBanned{Ban: b} },
}

// validate refuses parts that would leave the book an invalid case.
func (p *Parts) validate(b *projections.Book) error {
	var problems domain.Problems
	plant := p.Plant
	switch {
	case plant != nil:
		problems = slices.Concat(problemsOf(plant.Validate()),
			orderLedger.orphans(plant, &b.Orders, p.Orders),
			stockLedger.orphans(plant, &b.Inventory, p.Inventory),
			capacityLedger.orphans(plant, &b.Capacity, p.Capacity),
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
		orderLedger.problems(plant, &b.Orders, p.Orders),
		stockLedger.problems(plant, &b.Inventory, p.Inventory),
		capacityLedger.problems(plant, &b.Capacity, p.Capacity),
		banLedger.problems(plant, &b.Bans, p.Bans)).Err()
}

func problemsOf(err error) domain.Problems {
	problems, _ := errors.AsType[domain.Problems](err)
	return problems
}

func (l ledger[Row]) problems(plant *domain.Plant, held *projections.Table[Row], rows []Row) domain.Problems {
	problems, total := problemsOf(l.validate(plant, rows)), held.Len()
	for _, row := range rows {
		if _, known := held.Get(l.key(row)); !known {
			total++
		}
	}
	if total > domain.MaxRows {
		problems = append(problems, domain.Problem{
			File: l.file, Message: fmt.Sprintf("would bring the book to %d rows; the limit is %d", total, domain.MaxRows),
		})
	}
	return problems
}

// orphans names the book's rows that do not fit a new plant and are not amended
// along with it.
func (l ledger[Row]) orphans(plant *domain.Plant, held *projections.Table[Row], amended []Row) domain.Problems {
	replaced := make(map[string]bool, len(amended))
	for _, row := range amended {
		replaced[l.key(row)] = true
	}
	kept := slices.DeleteFunc(held.Rows(), func(row Row) bool { return replaced[l.key(row)] })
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

// changes gives an event for each valid part that differs from the book.
func (p *Parts) changes(b *projections.Book) ([]events.Payload, error) {
	var payloads []events.Payload
	if p.Plant != nil {
		document, err := documentOf(p.Plant, p.PlantDocument)
		if err != nil {
			return nil, err
		}
		if b.Plant == nil || !sameJSON(document, b.Plant.Document) {
			payloads = append(payloads, &events.PlantSet{Plant: *p.Plant, Document: document})
		}
	}
	if p.Policy != nil {
		document, err := documentOf(p.Policy, p.PolicyDocument)
		if err != nil {
			return nil, err
		}
		if b.Policy == nil || !sameJSON(document, b.Policy.Document) {
			payloads = append(payloads, &events.PolicySet{Policy: *p.Policy, Document: document})
		}
	}
	return slices.Concat(payloads,
		orderLedger.changes(b.Order, p.Orders),
		stockLedger.changes(b.Inventory.Get, unspent(b, p.Inventory)),
		capacityLedger.changes(b.Capacity.Get, p.Capacity),
		banLedger.changes(b.Bans.Get, p.Bans)), nil
}

// unspent leaves out the items that the ERP still lists though they are used up.
func unspent(b *projections.Book, items []domain.StockItem) []domain.StockItem {
	return slices.DeleteFunc(slices.Clone(items), func(item domain.StockItem) bool {
		spent, ok := b.Spent.Get(item.ID)
		return ok && spent.StockItem == item
	})
}

func (l ledger[Row]) changes(held func(string) (Row, bool), rows []Row) (payloads []events.Payload) {
	for _, row := range rows {
		if old, known := held(l.key(row)); !known || !l.same(old, row) {
			payloads = append(payloads, l.event(row, known))
		}
	}
	return payloads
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
