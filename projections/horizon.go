package projections

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
)

// Horizon is the days from today on, divided into what is committed and what is
// still to plan. Later events leave it alone.
type Horizon struct {
	// Open is the case that is left to plan.
	Open *domain.Case
	// Released is the work that is released and not yet produced, whatever its day.
	Released  *domain.Plan
	Timetable *domain.Timetable

	// whole is net only of earlier days' work, and committed is that of its own days.
	whole     *domain.Case
	committed *domain.Plan
}

// Case gives the open case, or nil before the plant is set.
func (b *Book) Case() *domain.Case {
	if b.Plant == nil {
		return nil
	}
	return b.Horizon().Open
}

// Horizon subtracts the commitments from a book whose plant is set.
func (b *Book) Horizon() *Horizon {
	h := &Horizon{
		Released:  &domain.Plan{Format: domain.PlanFormat, Casts: []domain.Cast{}, Allocations: []domain.Allocation{}},
		committed: &domain.Plan{Format: domain.PlanFormat},
		whole:     &domain.Case{Plant: b.Plant.Plant, Policy: b.InForce(), Inventory: b.Inventory.Rows(), Capacity: b.Capacity.Rows()},
	}
	held := map[string]bool{}
	for _, c := range b.Commitments.all() {
		if c.Status == domain.Released {
			h.Released.Casts = append(h.Released.Casts, c.Steel.Casts...)
			h.Released.Allocations = append(h.Released.Allocations, c.Steel.Allocations...)
			held[c.ID] = held[c.ID] || c.Kind == events.KindAllocation
		}
	}
	h.whole.Inventory = slices.DeleteFunc(h.whole.Inventory, func(item domain.StockItem) bool { return held[item.ID] })

	released := b.ReleasedPlates()
	within := h.commit(b, released)
	orders := make([]domain.Order, 0, b.Orders.Len()+len(h.whole.Orders))
	for id, o := range b.Orders.all() {
		if rest, wanted := o.Less(b.Produced(o) + released[id] - within[id]); wanted {
			orders = append(orders, rest)
		}
	}
	h.whole.Orders = append(orders, h.whole.Orders...)

	h.whole.Policy.SurplusAllowance += b.writtenOff()

	h.Timetable = domain.NewTimetable(h.whole, b.Clock.Minute, h.committed.Casts)
	h.Open = h.Timetable.Confine(h.whole.Without(h.committed), false)
	slices.SortFunc(h.Open.Capacity, func(a, b domain.Capacity) int {
		return cmp.Or(cmp.Compare(a.Date, b.Date), cmp.Compare(a.Facility, b.Facility))
	})
	if b.Bans.Len() > 0 {
		h.Open.Bans = b.Bans.Rows()
	}
	return h
}

// commit copies the work of today and later, and counts each order's plates in it.
func (h *Horizon) commit(b *Book, released map[string]int) (within map[string]int) {
	within = map[string]int{}
	claimed, produced := map[string]int{}, map[string]int{}
	for _, c := range b.Commitments.all() {
		if c.Date() < b.Clock.Date || c.Kind == events.KindCast && c.Poured == 0 {
			continue
		}
		credits := map[[2]string]int{}
		for _, credit := range c.Plates {
			credits[[2]string{credit.Slab, credit.Order}] += credit.Plates
		}
		h.add(c, func(slab, order string) bool {
			switch key := [2]string{slab, order}; {
			case !b.Wants(c, order):
				return false
			case c.Status == domain.Released && claimed[order] < released[order]:
				claimed[order]++
			case credits[key] > 0 && produced[order] < b.Produced(b.Orders.find(order)):
				credits[key]--
				produced[order]++
			default:
				return false
			}
			within[order]++
			return true
		})
	}
	return within
}

// add copies a commitment as it stands. A lost slab becomes waste. A plate that does not
// count for its order, and an allocation's item, get a stand-in row under an id that no
// real row can have, so that they still weigh what they weigh.
func (h *Horizon) add(c *Commitment, counts func(slab, order string) bool) {
	standIn := func(n int) string { return fmt.Sprint("\x00", n) }
	steel := c.Steel.Clone()
	for i := range steel.Casts {
		cast := &steel.Casts[i]
		cast.Charges = cast.Charges[:c.Poured]
		cast.End = cast.Charges[c.Poured-1].End
	}
	for piece := range steel.Pieces() {
		if piece.Mother != nil && slices.Contains(c.Lost, piece.ID) {
			piece.Mother.Plates, piece.Mother.Surplus = nil, nil
		}
		for i, plate := range piece.OrderPlates() {
			if !counts(piece.ID, plate.Order) {
				o := c.Orders[plate.Order]
				o.ID, o.MinPlates, o.MaxPlates = standIn(len(h.whole.Orders)), 0, 1
				h.whole.Orders, piece.Mother.Plates[i].Order = append(h.whole.Orders, o), o.ID
			}
		}
	}
	if c.Item != nil {
		item := *c.Item
		item.ID = standIn(len(h.whole.Inventory))
		h.whole.Inventory, steel.Allocations[0].Item = append(h.whole.Inventory, item), item.ID
	}
	h.committed.Casts = append(h.committed.Casts, steel.Casts...)
	h.committed.Allocations = append(h.committed.Allocations, steel.Allocations...)
}

// Committed reports whether any work of these days is released or produced.
func (h *Horizon) Committed() bool { return len(h.committed.Casts)+len(h.committed.Allocations) > 0 }

// Measure gives the metrics and totals of the committed work and a plan of the open
// case together, with each facility's load against its gross capacity.
func (h *Horizon) Measure(open *domain.Plan) (domain.Metrics, domain.Totals) {
	report := domain.Check(h.whole, &domain.Plan{
		Format: domain.PlanFormat,
		Casts:  slices.Concat(h.committed.Casts, open.Casts), Allocations: slices.Concat(h.committed.Allocations, open.Allocations),
	})
	return report.Metrics, report.Totals
}
