package simulation

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
)

// end enters a job's production or abort. Which of an order's plates go to stock is the
// service's choice, so the ledger takes the outcome from the event once it adds up.
func (l *ledger) end(j *job, poured int, lost []string, heard events.Payload) error {
	switch p := heard.(type) {
	case *events.CastProduced:
		j.outcome = p.Outcome
	case *events.CastAborted:
		j.outcome = p.Outcome
	case *events.AllocationProduced:
		j.outcome = p.Outcome
		delete(l.yard, j.ID)
	case *events.AllocationAborted:
		l.jobs = slices.DeleteFunc(l.jobs, func(other *job) bool { return other == j })
		return nil
	default:
		return fmt.Errorf("the end of %s %s is not in the log", j.Kind, j.ID)
	}
	j.ended, j.poured = l.today(), poured
	for _, slab := range lost {
		j.lost[slab] = true
	}
	if err := l.credit(j); err != nil {
		return err
	}
	return l.stockUp(j)
}

// credit gives each order all the job's sound plates that it has room for.
func (l *ledger) credit(j *job) error {
	due, given := map[string]int{}, map[string]int{}
	for _, piece := range j.sound() {
		for _, plate := range piece.OrderPlates() {
			if o := l.wants(j, plate.Order); o != nil && o.produced+due[o.ID] < o.MaxPlates {
				due[o.ID]++
			}
		}
	}
	for _, c := range j.outcome.Plates {
		given[c.Order] += c.Plates
	}
	if !maps.Equal(due, given) {
		return fmt.Errorf("%s %s gave the orders %v, not %v", j.Kind, j.ID, given, due)
	}
	for id, plates := range due {
		l.orders[id].produced += plates
		l.credited += plates
	}
	return nil
}

// stockUp puts the rest of the job's steel in the yard, each item once.
func (l *ledger) stockUp(j *job) error {
	// balance is what each slab gave, less what was credited or stocked.
	balance := map[events.Leftover]int{}
	for _, piece := range j.sound() {
		for _, part := range l.partsOf(j, &piece) {
			balance[events.Leftover{Slab: piece.ID, Item: part}]++
		}
	}
	for _, c := range j.outcome.Plates {
		balance[events.Leftover{Slab: c.Slab, Item: plateOf(j.orders[c.Order])}] -= c.Plates
	}
	for _, left := range j.outcome.Stock {
		id := left.Item.ID
		if _, held := l.yard[id]; held || !strings.HasPrefix(id, left.Slab) {
			return fmt.Errorf("slab %s leaves item %s, whose id is taken or not derived from the slab's", left.Slab, id)
		}
		l.putStock(left.Item)
		left.Item.ID = ""
		balance[left]--
	}
	if maps.DeleteFunc(balance, func(_ events.Leftover, n int) bool { return n == 0 }); len(balance) > 0 {
		return fmt.Errorf("the steel of %s %s does not add up: %v", j.Kind, j.ID, balance)
	}
	return nil
}

// partsOf gives all that a piece ends as, without ids.
func (l *ledger) partsOf(j *job, piece *domain.Piece) (parts []domain.StockItem) {
	if piece.Mother == nil {
		if piece.Edge && slices.Contains(l.plant.SensitiveGrades, piece.Slab.Grade) {
			return nil
		}
		return []domain.StockItem{slabOf(piece, j.item)}
	}
	for _, plate := range piece.Mother.Plates {
		parts = append(parts, plateOf(j.orders[plate.Order]))
	}
	if piece.Mother.Surplus != nil {
		parts = append(parts, l.surplusOf(piece, parts[0].Grade))
	}
	return parts
}

func plateOf(o domain.Order) domain.StockItem {
	return domain.StockItem{Kind: domain.StockPlate, Grade: o.Grade, Thickness: o.Thickness, Width: o.Width, Length: o.Length}
}

// slabOf takes the section from the cast, or else from the item.
func slabOf(piece *domain.Piece, from domain.StockItem) domain.StockItem {
	if piece.Cast != nil {
		from.Thickness, from.Width = piece.Cast.Thickness, piece.Cast.StrandWidths[piece.Strand]
	}
	return domain.StockItem{Kind: domain.StockSlab, Grade: piece.Slab.Grade, Thickness: from.Thickness, Width: from.Width, Length: piece.Slab.Length}
}

func (l *ledger) surplusOf(piece *domain.Piece, grade string) domain.StockItem {
	m := piece.Mother
	plate := domain.StockItem{Kind: domain.StockPlate, Grade: grade, Thickness: m.Thickness, Width: m.Width, Length: m.Surplus.Length}
	if piece.Slab != nil {
		plate.Width -= 2 * l.plant.Cutting.SideTrim
	}
	return plate
}

// scrap takes back a slab's plates, and its stock unless other work has taken that.
func (l *ledger) scrap(j *job, slab string) {
	j.lost[slab] = true
	for _, c := range j.outcome.Plates {
		if o := l.wants(j, c.Order); o != nil && c.Slab == slab {
			o.produced, o.finished = o.produced-c.Plates, 0
		}
	}
	for _, left := range j.outcome.Stock {
		if left.Slab == slab && l.job(events.Work{Kind: events.KindAllocation, ID: left.Item.ID}) == nil {
			delete(l.yard, left.Item.ID)
		}
	}
}
