package projections

import (
	"slices"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
)

// applyShopFloor folds the life of released work. Pins belong to the plan.
func (b *Book) applyShopFloor(p events.Payload) {
	work, status := events.StepOf(p)
	switch p := p.(type) {
	case *events.CastReleased:
		b.release(work, Commitment{Steel: domain.Plan{Casts: []domain.Cast{p.Cast}}, Poured: len(p.Cast.Charges)})
	case *events.AllocationReleased:
		b.release(work, Commitment{Steel: domain.Plan{Allocations: []domain.Allocation{p.Allocation}}, Item: b.Inventory.find(p.ID)})
	case *events.CastProduced:
		b.end(work, status, p.Outcome, allCharges)
	case *events.CastAborted:
		b.end(work, status, p.Outcome, p.ChargesPoured)
	case *events.AllocationProduced:
		b.end(work, status, p.Outcome, allCharges)
		b.spend(p.ID) // as the ERP last listed it
	case *events.AllocationAborted:
		b.Commitments.remove(workKey(work))
	case *events.SlabScrapped:
		b.scrap(p.Work, p.ID)
	}
}

const allCharges = -1

func (b *Book) release(work events.Work, c Commitment) {
	c.Kind, c.Status, c.SideTrim = work.Kind, domain.Released, b.Plant.Plant.Cutting.SideTrim
	c.Outcome = events.Outcome{ID: work.ID, Lost: []string{}, Plates: []events.Credit{}, Stock: []events.Leftover{}}
	c.Orders = map[string]domain.Order{}
	for id := range c.Steel.PlatesByOrder() {
		c.Orders[id], _ = b.Orders.Get(id)
	}
	for _, earlier := range b.Commitments.all() {
		c.Turn = max(c.Turn, earlier.Turn+1)
	}
	b.Commitments.put(workKey(work), c)
	b.EverReleased = true
}

func (b *Book) end(work events.Work, status domain.Status, outcome events.Outcome, poured int) {
	c, ok := b.Commitments.Get(workKey(work))
	if !ok {
		return
	}
	c.Status, c.Outcome, c.Ended = status, outcome, b.Clock.Date
	if poured != allCharges {
		c.Poured = poured
	}
	if c.Item != nil {
		// The ERP may have removed the item already, and may yet list it again.
		b.Spent.put(c.Item.ID, Spent{*c.Item, b.Clock.Date})
	}
	for _, credit := range outcome.Plates {
		o := c.Orders[credit.Order]
		b.Made.put(o.ID, Made{SpecOf(o), b.Produced(&o) + credit.Plates, b.Clock.Date})
	}
	for _, leftover := range outcome.Stock {
		b.stock(leftover.Item)
	}
	b.Commitments.put(workKey(work), c)
}

func (b *Book) spend(id string) {
	if item := b.Inventory.find(id); item != nil {
		b.Spent.put(id, Spent{*item, b.Clock.Date})
		b.Inventory.remove(id)
	}
}

// scrap takes back all that a slab gave, but for stock that other work has taken.
func (b *Book) scrap(work events.Work, slab string) {
	c, ok := b.Commitments.Get(workKey(work))
	if !ok {
		return
	}
	c.Lost = append(slices.Clone(c.Lost), slab)
	c.Plates = slices.DeleteFunc(slices.Clone(c.Plates), func(credit events.Credit) bool {
		o := c.Orders[credit.Order]
		if made := b.Produced(&o); credit.Slab == slab && made > 0 {
			b.Made.put(o.ID, Made{SpecOf(o), max(0, made-credit.Plates), b.Clock.Date})
			b.reopen(o.ID)
		}
		return credit.Slab == slab
	})
	c.Stock = slices.DeleteFunc(slices.Clone(c.Stock), func(leftover events.Leftover) bool {
		_, taken := b.Commitment(events.Work{Kind: events.KindAllocation, ID: leftover.Item.ID})
		if leftover.Slab == slab && !taken {
			b.spend(leftover.Item.ID)
		}
		return leftover.Slab == slab
	})
	b.Commitments.put(workKey(work), c)
}
