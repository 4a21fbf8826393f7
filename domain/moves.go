package domain

import (
	"maps"
	"slices"
)

// Moves tells how much of one plan another disturbs.
type Moves struct {
	// OrderSlabs counts those of the earlier plan, and Untouched those of them that keep
	// their id, cast, charge, date, section, length, mill and plates.
	OrderSlabs int `json:"order_slabs"`
	Untouched  int `json:"untouched"`
	// Orders lists, sorted, those that gain, lose or move a plate.
	Orders []string `json:"orders"`
}

// Share gives the share of the order slabs that are untouched: 1 of none.
func (m Moves) Share() float64 { return ratio(m.Untouched, m.OrderSlabs, 1) }

// Compare finds the moves from one legal plan to another.
func Compare(before, after *Plan) Moves {
	var moves Moves
	type key struct {
		id   string
		slab bool
	}
	gone := map[key]Piece{}
	for piece := range before.Pieces() {
		if piece.Mother != nil {
			gone[key{piece.ID, piece.Slab != nil}] = piece
			if piece.Slab != nil {
				moves.OrderSlabs++
			}
		}
	}
	orders := names{}
	disturb := func(piece Piece) {
		for _, plate := range piece.OrderPlates() {
			orders[plate.Order] = true
		}
	}
	for piece := range after.Pieces() {
		k := key{piece.ID, piece.Slab != nil}
		if old, ok := gone[k]; !ok || piece.Mother == nil || !old.standsAs(&piece) {
			disturb(piece)
			continue
		}
		if delete(gone, k); k.slab {
			moves.Untouched++
		}
	}
	for _, piece := range gone {
		disturb(piece)
	}
	moves.Orders = slices.AppendSeq([]string{}, maps.Keys(orders))
	slices.Sort(moves.Orders)
	return moves
}

// standing is where a piece with a mother plate is made, and what of.
type standing struct {
	cast, caster, source string
	date                 Date
	slab, mother         block
	mill                 string
}

func (p *Piece) standing() standing {
	s := standing{date: p.Date, mother: p.Mother.size(), mill: p.Mother.Mill}
	if p.Slab != nil {
		s.slab.length = p.Slab.Length
	}
	if p.Cast == nil {
		s.source = p.Allocation.Item
		return s
	}
	s.cast, s.caster, s.source = p.Cast.ID, p.Cast.Caster, p.Cast.Charges[p.Charge].ID
	s.slab.thickness, s.slab.width = p.Section(nil)
	return s
}

func (p *Piece) standsAs(other *Piece) bool {
	a, b := p.Mother.Surplus, other.Mother.Surplus
	return p.standing() == other.standing() && slices.Equal(p.Mother.Plates, other.Mother.Plates) &&
		(a == b || a != nil && b != nil && *a == *b)
}
