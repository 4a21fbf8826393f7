package service

import (
	"crypto/sha256"
	"fmt"
	"slices"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/projections"
)

// ending finds released work, and adds to its lost slabs.
func ending(s *projections.State, w events.Work, step string, lost []string) (projections.Commitment, error) {
	if _, err := readyFor(s, w, 0, step, domain.Released); err != nil {
		return projections.Commitment{}, err
	}
	c, _ := s.Book.Commitment(w)
	slabs := map[string]bool{}
	for piece := range c.Steel.Pieces() {
		slabs[piece.ID] = true
	}
	var problems domain.Problems
	for i, id := range lost {
		if !slabs[id] && len(problems) <= domain.MaxProblems {
			problems = append(problems, domain.Problem{Field: fmt.Sprintf("lost_slabs[%d]", i), Message: fmt.Sprintf("%s %q has no slab %q", w.Kind, w.ID, id)})
		}
	}
	c.Lost = append([]string{}, slices.Compact(slices.Sorted(slices.Values(slices.Concat(c.Lost, lost))))...)
	return c, problems.Err()
}

// Produce reports released work as done, but for the slabs that were lost. It closes the
// demand that the rest met, and puts its surplus into stock.
func Produce(w events.Work, lost []string) Command {
	return Command{judge: func(s *projections.State) ([]events.Payload, error) {
		c, err := ending(s, w, "produced", lost)
		if err != nil {
			return nil, err
		}
		outcome := outcomeOf(&s.Book, &c)
		return either(w, &events.CastProduced{Outcome: outcome}, &events.AllocationProduced{Outcome: outcome}), nil
	}}
}

// Abort ends released work early. A cast's first charges count as produced, less the
// slabs that were lost; the rest of its demand is planned again.
func Abort(w events.Work, poured int, lost []string) Command {
	return Command{judge: func(s *projections.State) ([]events.Payload, error) {
		c, err := ending(s, w, "aborted", lost)
		switch {
		case err != nil:
			return nil, err
		case poured < 0 || poured > c.Poured:
			return nil, domain.Problems{{Field: "charges_poured", Message: fmt.Sprintf("must be from 0 to %d, not %d", c.Poured, poured)}}
		case w.Kind == events.KindCast:
			c.Poured = poured
			return []events.Payload{&events.CastAborted{Outcome: outcomeOf(&s.Book, &c), ChargesPoured: poured}}, nil
		case len(c.Lost) > 0:
			// The item would go back to the yard whole, though part of it is gone.
			return nil, refuse(ErrConflict, "allocation %q has lost slab %q: report it as produced, with its lost slabs", w.ID, c.Lost[0])
		}
		return []events.Payload{&events.AllocationAborted{ID: w.ID}}, nil
	}}
}

// harvest shares out the steel of a commitment between its orders and the yard.
type harvest struct {
	events.Outcome
	book     *projections.Book
	work     *projections.Commitment
	credited map[string]int
}

func outcomeOf(b *projections.Book, c *projections.Commitment) events.Outcome {
	h := harvest{events.Outcome{ID: c.ID, Lost: c.Lost, Plates: []events.Credit{}, Stock: []events.Leftover{}}, b, c, map[string]int{}}
	for piece := range c.Sound() {
		if piece.Mother == nil {
			h.surplusSlab(&piece)
		} else {
			h.motherPlate(&piece)
		}
	}
	return h.Outcome
}

func (h *harvest) surplusSlab(piece *domain.Piece) {
	if piece.Edge && slices.Contains(h.book.Plant.Plant.SensitiveGrades, piece.Slab.Grade) {
		return // Rule C8 downgrades it.
	}
	item := domain.StockItem{Kind: domain.StockSlab, Grade: piece.Slab.Grade, Length: piece.Slab.Length}
	item.Thickness, item.Width = piece.Section(func(string) *domain.StockItem { return h.work.Item })
	h.stock(piece.ID, "slab", item)
}

func (h *harvest) motherPlate(piece *domain.Piece) {
	mother := piece.Mother
	item := domain.StockItem{Kind: domain.StockPlate, Thickness: mother.Thickness}
	for i, plate := range mother.Plates {
		ordered := h.work.Orders[plate.Order]
		item.Grade, item.Width, item.Length = ordered.Grade, ordered.Width, ordered.Length
		if !h.credit(piece.ID, plate.Order) {
			h.stock(piece.ID, fmt.Sprint("plate", i+1), item)
		}
	}
	if mother.Surplus != nil {
		item.Width, item.Length = mother.Width, mother.Surplus.Length
		if piece.Slab != nil {
			item.Width -= 2 * h.work.SideTrim
		}
		h.stock(piece.ID, "surplus", item)
	}
}

// credit gives a plate to its order, unless that was cancelled, shrunk or amended.
func (h *harvest) credit(slab, order string) bool {
	o, _ := h.book.Orders.Get(order)
	if !h.book.Wants(h.work, order) || h.book.Produced(&o)+h.credited[order] >= o.MaxPlates {
		return false
	}
	h.credited[order]++
	if at := slices.IndexFunc(h.Plates, func(c events.Credit) bool { return c.Slab == slab && c.Order == order }); at >= 0 {
		h.Plates[at].Plates++
	} else {
		h.Plates = append(h.Plates, events.Credit{Slab: slab, Order: order, Plates: 1})
	}
	return true
}

// longestStem leaves room for a suffix within the limit on ids.
const longestStem = 200

// stock names an item after its slab, with a number if the ERP has used that name.
func (h *harvest) stock(slab, part string, item domain.StockItem) {
	stem := slab
	if len(stem) > longestStem {
		stem = fmt.Sprintf("%.40s-%.8x", slab, sha256.Sum256([]byte(slab)))
	}
	item.ID = stem + "-" + part
	for n := 2; h.taken(item.ID); n++ {
		item.ID = fmt.Sprintf("%s-%s-%d", stem, part, n)
	}
	h.Stock = append(h.Stock, events.Leftover{Slab: slab, Item: item})
}

func (h *harvest) taken(id string) bool {
	_, held := h.book.Inventory.Get(id)
	_, spent := h.book.Spent.Get(id)
	_, released := h.book.Commitment(events.Work{Kind: events.KindAllocation, ID: id})
	return held || spent || released
}

// Scrap writes off a slab that is released or produced, and reopens the demand that it met.
func Scrap(slab, reason string) Command {
	return Command{judge: func(s *projections.State) ([]events.Payload, error) {
		if err := validReason(reason); err != nil {
			return nil, err
		}
		c, piece := committedPiece(&s.Book, slab)
		switch {
		case c == nil && findPiece(s.Plan.Whole(), slab) != nil:
			return nil, refuse(ErrConflict, "slab %q is not released, so it cannot be scrapped: reject it instead", slab)
		case c == nil:
			return nil, refuse(ErrNotFound, "there is no slab %q that is released, or was produced in the last %d days", slab, projections.ScrapDays)
		case slices.Contains(c.Lost, slab):
			return nil, refuse(ErrConflict, "slab %q is already scrapped", slab)
		case piece.Cast != nil && piece.Charge >= c.Poured:
			return nil, refuse(ErrConflict, "slab %q was never poured: cast %q was aborted before its charge", slab, c.ID)
		}
		return []events.Payload{&events.SlabScrapped{ID: slab, Work: c.Work(), Reason: reason}}, nil
	}}
}

// committedPiece prefers a slab to a stock plate that the ERP has given the same id.
func committedPiece(b *projections.Book, id string) (work *projections.Commitment, piece *domain.Piece) {
	for _, c := range b.Commitments.Rows() {
		if found := findPiece(&c.Steel, id); found != nil && (piece == nil || piece.Slab == nil) {
			work, piece = &c, found
		}
	}
	return work, piece
}

func findPiece(p *domain.Plan, id string) (found *domain.Piece) {
	for piece := range p.Pieces() {
		if piece.ID == id && (found == nil || found.Slab == nil) {
			found = new(piece)
		}
	}
	return found
}
