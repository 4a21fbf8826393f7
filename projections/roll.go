package projections

import "github.com/castplan/castplan/domain"

const (
	// ScrapDays is how long after its production a slab can be scrapped.
	ScrapDays = 21
	// memoryDays is how long the book remembers what was made for an order, or of a
	// stock item, that it no longer holds.
	memoryDays = 366
)

// Finished is an order that has all it needs.
type Finished struct {
	domain.Order
	On domain.Date `json:"finished_on"`
}

// Manual reports whether the clock moves only when it is told to.
func (b *Book) Manual() bool { return b.Policy != nil && b.Policy.Policy.Date != 0 }

// ClockUnder gives the clock once a policy is put. Only a new date moves it, so the
// same file can be put again with other weights after the horizon has rolled.
func (b *Book) ClockUnder(p *domain.Policy) domain.Clock {
	if p.Date == 0 || p.Date == b.Clock.Date || b.Policy != nil && p.Date == b.Policy.Policy.Date {
		return b.Clock
	}
	return domain.Clock{Date: p.Date}
}

// turnTo sets the clock. A new day clears away what is done with.
func (b *Book) turnTo(clock domain.Clock) {
	today, turned := clock.Date, clock.Date > b.Clock.Date
	b.Clock = clock
	if !turned || !b.EverReleased {
		return
	}
	b.finishOrders()
	b.Commitments.removeIf(func(_ string, c *Commitment) bool {
		return c.Status != domain.Released && max(c.Ended, c.Date())+ScrapDays < today
	})
	b.Finished.removeIf(func(_ string, f *Finished) bool { return f.On+ScrapDays < today })
	b.Capacity.removeIf(func(_ string, c *domain.Capacity) bool { return c.Date+ScrapDays < today })
	b.Spent.removeIf(func(_ string, s *Spent) bool { return s.On+memoryDays < today })
	b.Made.removeIf(func(id string, m *Made) bool { return m.On+memoryDays < today && b.Orders.find(id) == nil })
}

// finishOrders takes out the orders that are done, with nothing more on its way.
func (b *Book) finishOrders() {
	released := b.ReleasedPlates()
	for id, o := range b.Orders.all() {
		if released[id] == 0 && b.done(o) {
			b.Finished.put(id, Finished{*o, b.Clock.Date})
			b.Orders.remove(id)
		}
	}
}

// done reports whether an order has its maximum, or else its minimum with its due date past.
func (b *Book) done(o *domain.Order) bool {
	made := b.Produced(o)
	return made > 0 && (made >= o.MaxPlates || made >= o.MinPlates && o.DueDate < b.Clock.Date)
}

// place adds an order. One that finished long ago, and that the ERP still lists, is
// finished again at once.
func (b *Book) place(o domain.Order) {
	if b.done(&o) {
		b.Finished.put(o.ID, Finished{o, b.Clock.Date})
	} else {
		b.Orders.put(o.ID, o)
	}
}

// reopen brings a finished order back, unless the plant can no longer take it.
func (b *Book) reopen(id string) {
	if f := b.Finished.find(id); f != nil && domain.ValidateOrders(&b.Plant.Plant, []domain.Order{f.Order}) == nil {
		b.Orders.put(id, f.Order)
		b.Finished.remove(id)
	}
}

// Order finds an order that is open or lately finished.
func (b *Book) Order(id string) (domain.Order, bool) {
	if f := b.Finished.find(id); f != nil {
		return f.Order, true
	}
	return b.Orders.Get(id)
}
