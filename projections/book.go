// Package projections folds a plant's events into what they add up to: the order
// book, the inventory, the capacity, the released work, the plan and the pattern
// pool. The folds are pure, so folding a log up to any position gives the state as
// of then.
package projections

import (
	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
)

// Book is the fold of a plant's inputs. Its figures are gross, as the ERP knows
// them. The zero value is an empty log's.
type Book struct {
	// Plant and Policy are nil until they are set.
	Plant     *events.PlantSet
	Policy    *events.PolicySet
	Clock     domain.Clock
	Orders    Table[domain.Order]
	Inventory Table[domain.StockItem]
	// Capacity is keyed by CapacityKey.
	Capacity Table[domain.Capacity]
	Bans     Table[domain.Ban]

	// Commitments are the work that is released, or that ended within ScrapDays.
	Commitments Table[Commitment]
	// Finished has the orders that left Orders within ScrapDays.
	Finished Table[Finished]
	// Made and Spent outlive the rows that they are about, so that an ERP which still
	// lists one has nothing made or used twice.
	Made  Table[Made]
	Spent Table[Spent]
	// EverReleased stops the clock from going back.
	EverReleased bool
}

// CapacityKey names a capacity row. Keys sort by day, then by facility.
func CapacityKey(date domain.Date, facility string) string { return date.String() + "/" + facility }

// Apply folds one event's payload.
func (b *Book) Apply(p events.Payload) {
	switch p := p.(type) {
	case *events.PlantSet:
		b.Plant = p
	case *events.PolicySet:
		b.turnTo(b.ClockUnder(&p.Policy))
		b.Policy = p
	case *events.ClockSet:
		b.turnTo(p.Clock)
	case *events.OrderPlaced:
		b.place(p.Order)
	case *events.OrderAmended:
		b.Orders.put(p.ID, p.Order)
		b.Finished.remove(p.ID)
	case *events.OrderCancelled:
		b.Orders.remove(p.ID)
		b.Finished.remove(p.ID)
	case *events.StockAdded:
		b.stock(p.StockItem)
	case *events.StockAmended:
		b.stock(p.StockItem)
	case *events.StockRemoved:
		b.Inventory.remove(p.ID)
	case *events.CapacityChanged:
		b.Capacity.put(CapacityKey(p.Date, p.Facility), p.Capacity)
	case *events.CapacityRestored:
		b.Capacity.remove(CapacityKey(p.Date, p.Facility))
	case *events.LayoutBanned:
		b.Bans.put(p.ID, p.Ban)
	case *events.BanLifted:
		b.Bans.remove(p.ID)
	default:
		b.applyShopFloor(p)
	}
}

func (b *Book) stock(item domain.StockItem) {
	b.Inventory.put(item.ID, item)
	b.Spent.remove(item.ID)
}

// InForce gives the policy, with the clock's day as its date.
func (b *Book) InForce() (policy domain.Policy) {
	if b.Policy != nil {
		policy = b.Policy.Policy
	}
	policy.Date = b.Clock.Date
	return policy
}

// Clone gives a book that later events on either leave the other alone. It takes no
// time to speak of, and is safe beside other readers.
func (b *Book) Clone() Book {
	return Book{
		Plant: b.Plant, Policy: b.Policy, Clock: b.Clock, EverReleased: b.EverReleased,
		Orders: b.Orders.clone(), Inventory: b.Inventory.clone(), Capacity: b.Capacity.clone(), Bans: b.Bans.clone(),
		Commitments: b.Commitments.clone(), Finished: b.Finished.clone(), Made: b.Made.clone(), Spent: b.Spent.clone(),
	}
}
