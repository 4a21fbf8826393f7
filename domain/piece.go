package domain

import "iter"

// Piece is a slab or a stock plate, with its place in a plan.
type Piece struct {
	// ID is the slab's, or the stock plate's.
	ID   string
	Date Date
	// Slab is nil for a stock plate, and Mother for a slab that is not rolled.
	Slab   *Slab
	Mother *MotherPlate
	// Allocation is nil for a piece of a cast.
	Allocation *Allocation
	// Cast is nil for a piece from stock. Charge and Strand count from 0.
	Cast           *Cast
	Charge, Strand int
	// Edge tells that the slab lies in an edge cast slab (rule C8).
	Edge bool
}

// Pieces yields every slab and stock plate, in the plan's order.
func (p *Plan) Pieces() iter.Seq[Piece] {
	return func(yield func(Piece) bool) {
		for i := range p.Casts {
			if !p.Casts[i].pieces(yield) {
				return
			}
		}
		for i := range p.Allocations {
			if !p.Allocations[i].pieces(yield) {
				return
			}
		}
	}
}

func (c *Cast) pieces(yield func(Piece) bool) bool {
	for h := range c.Charges {
		for s, strand := range c.Charges[h].Strands {
			for b, castSlab := range strand.CastSlabs {
				edge := c.atEdge(h, b, len(strand.CastSlabs))
				for i := range castSlab.Slabs {
					slab := &castSlab.Slabs[i]
					if !yield(Piece{ID: slab.ID, Date: c.Date, Slab: slab, Mother: slab.MotherPlate, Cast: c, Charge: h, Strand: s, Edge: edge}) {
						return false
					}
				}
			}
		}
	}
	return true
}

// atEdge reports whether a cast slab, of so many in its strand of a charge, is an
// edge cast slab.
func (c *Cast) atEdge(charge, castSlab, of int) bool {
	differs := func(other int) bool {
		return other < 0 || other == len(c.Charges) || c.Charges[other].GradeSet != c.Charges[charge].GradeSet
	}
	return castSlab == 0 && differs(charge-1) || castSlab == of-1 && differs(charge+1)
}

func (a *Allocation) pieces(yield func(Piece) bool) bool {
	if a.MotherPlate != nil && !yield(Piece{ID: a.Item, Date: a.Date, Mother: a.MotherPlate, Allocation: a}) {
		return false
	}
	for i := range a.Slabs {
		slab := &a.Slabs[i]
		if !yield(Piece{ID: slab.ID, Date: a.Date, Slab: slab, Mother: slab.MotherPlate, Allocation: a}) {
			return false
		}
	}
	return true
}

// OrderPlates gives the plates that the piece is sheared into, if any.
func (p *Piece) OrderPlates() []OrderPlate {
	if p.Mother == nil {
		return nil
	}
	return p.Mother.Plates
}

// Section gives a slab's thickness and width. Stock finds an allocation's item.
func (p *Piece) Section(stock func(id string) *StockItem) (Micrometres, Millimetres) {
	switch {
	case p.Cast == nil:
		if item := stock(p.Allocation.Item); item != nil {
			return item.Thickness, item.Width
		}
	case p.Strand < len(p.Cast.StrandWidths):
		return p.Cast.Thickness, p.Cast.StrandWidths[p.Strand]
	}
	return 0, 0
}

// PlatesByOrder counts each order's plates.
func (p *Plan) PlatesByOrder() map[string]int {
	plates := map[string]int{}
	for piece := range p.Pieces() {
		for _, plate := range piece.OrderPlates() {
			plates[plate.Order]++
		}
	}
	return plates
}

// Clone gives a copy that shares no cast, slab or plate with p, and has no metrics.
func (p *Plan) Clone() *Plan {
	return &Plan{Format: p.Format, Casts: cloned(p.Casts, Cast.clone), Allocations: cloned(p.Allocations, Allocation.clone)}
}

func cloned[T any](list []T, clone func(T) T) []T {
	if list == nil {
		return nil
	}
	copies := make([]T, len(list))
	for i := range list {
		copies[i] = clone(list[i])
	}
	return copies
}

func (c Cast) clone() Cast {
	c.Charges = cloned(c.Charges, func(h Charge) Charge {
		h.Strands = cloned(h.Strands, func(s Strand) Strand {
			return Strand{cloned(s.CastSlabs, func(b CastSlab) CastSlab { return CastSlab{b.ID, cloned(b.Slabs, Slab.clone)} })}
		})
		return h
	})
	return c
}

func (a Allocation) clone() Allocation {
	a.MotherPlate, a.Slabs = a.MotherPlate.clone(), cloned(a.Slabs, Slab.clone)
	return a
}

func (s Slab) clone() Slab {
	s.MotherPlate = s.MotherPlate.clone()
	return s
}

func (m *MotherPlate) clone() *MotherPlate {
	if m == nil {
		return nil
	}
	twin := *m
	twin.Plates = append([]OrderPlate{}, m.Plates...)
	if m.Surplus != nil {
		twin.Surplus = new(*m.Surplus)
	}
	return &twin
}
