// Package projections folds a plant's events into what they add up to: the order
// book, the inventory, the capacity, the plan and the pattern pool. The folds
// are pure, so folding a log up to any position gives the state as of then.
package projections

import (
	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
)

// Book is the fold of a plant's inputs. The zero value is an empty log's.
type Book struct {
	// Plant and Policy are nil until they are set.
	Plant  *events.PlantSet
	Policy *events.PolicySet
	// Clock is the day that the wall clock last showed.
	Clock     domain.Date
	Orders    Table[domain.Order]
	Inventory Table[domain.StockItem]
	// Capacity is keyed by CapacityKey.
	Capacity Table[domain.Capacity]
}

// CapacityKey names a capacity row. Keys sort by day, then by facility.
func CapacityKey(date domain.Date, facility string) string { return date.String() + "/" + facility }

// Apply folds one event's payload.
func (b *Book) Apply(p events.Payload) {
	switch p := p.(type) {
	case *events.PlantSet:
		b.Plant = p
	case *events.PolicySet:
		b.Policy = p
	case *events.ClockSet:
		b.Clock = p.Date
	case *events.OrderPlaced:
		b.Orders.put(p.ID, p.Order)
	case *events.OrderAmended:
		b.Orders.put(p.ID, p.Order)
	case *events.OrderCancelled:
		b.Orders.remove(p.ID)
	case *events.StockAdded:
		b.Inventory.put(p.ID, p.StockItem)
	case *events.StockAmended:
		b.Inventory.put(p.ID, p.StockItem)
	case *events.StockRemoved:
		b.Inventory.remove(p.ID)
	case *events.CapacityChanged:
		b.Capacity.put(CapacityKey(p.Date, p.Facility), p.Capacity)
	case *events.CapacityRestored:
		b.Capacity.remove(CapacityKey(p.Date, p.Facility))
	}
}

// Case gives what there is to plan, with the policy's date filled in, or nil
// before the plant is set. Later events leave the result alone.
func (b *Book) Case() *domain.Case {
	if b.Plant == nil {
		return nil
	}
	c := &domain.Case{Plant: b.Plant.Plant, Orders: b.Orders.Rows(), Inventory: b.Inventory.Rows(), Capacity: b.Capacity.Rows()}
	if b.Policy != nil {
		c.Policy = b.Policy.Policy
	}
	if c.Policy.Date == 0 {
		c.Policy.Date = b.Clock
	}
	return c
}
