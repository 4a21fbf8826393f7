package domain

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"slices"
)

// Layout is how a mill makes plates of a slab, whichever orders they are for and
// wherever on the mother plate they lie.
type Layout struct {
	Mill          string      `json:"mill"`
	Grade         string      `json:"grade"`
	SlabThickness Micrometres `json:"slab_thickness_mm"`
	SlabWidth     Millimetres `json:"slab_width_mm"`
	Thickness     Micrometres `json:"thickness_mm"`
	// Plates has one size for each order plate, in any order.
	Plates []PlateSize `json:"plates"`
}

// PlateSize is the width and length of an order plate.
type PlateSize struct {
	Width  Millimetres `json:"width_mm"`
	Length Millimetres `json:"length_mm"`
}

// Ban is a mill's veto of a layout.
type Ban struct {
	ID string `json:"id"`
	Layout
	Reason string `json:"reason"`
}

// Key is equal for equal layouts, and serves as the id of their ban.
func (l *Layout) Key() string {
	plates := slices.SortedFunc(slices.Values(l.Plates), func(a, b PlateSize) int {
		return cmp.Or(cmp.Compare(a.Width, b.Width), cmp.Compare(a.Length, b.Length))
	})
	sum := sha256.Sum256(fmt.Appendf(nil, "%q %q %d %d %d %d", l.Mill, l.Grade, l.SlabThickness, l.SlabWidth, l.Thickness, plates))
	return "L" + hex.EncodeToString(sum[:8])
}

// Layout gives the layout of a rolled slab. Order and stock find rows by id; they
// give nil for none.
func (p *Piece) Layout(order func(id string) *Order, stock func(id string) *StockItem) Layout {
	l := Layout{Mill: p.Mother.Mill, Grade: p.Slab.Grade, Thickness: p.Mother.Thickness, Plates: []PlateSize{}}
	l.SlabThickness, l.SlabWidth = p.Section(stock)
	for _, plate := range p.Mother.Plates {
		if o := order(plate.Order); o != nil {
			l.Plates = append(l.Plates, PlateSize{o.Width, o.Length})
		}
	}
	return l
}

// banned checks rule B1. Few slabs share a ban's mill, grade and thickness, so few
// are looked at closely.
func (k *checker) banned(p *Plan) {
	type outline struct {
		mill, grade string
		thickness   Micrometres
	}
	if len(k.Bans) == 0 {
		return
	}
	outlines, bans := map[outline]bool{}, map[string]*Ban{}
	for i := range k.Bans {
		ban := &k.Bans[i]
		outlines[outline{ban.Mill, ban.Grade, ban.Thickness}], bans[ban.Key()] = true, ban
	}
	order := func(id string) *Order {
		if i, ok := k.orderIndex[id]; ok {
			return &k.Orders[i]
		}
		return nil
	}
	for piece := range p.Pieces() {
		if piece.Slab == nil || piece.Mother == nil || !outlines[outline{piece.Mother.Mill, piece.Slab.Grade, piece.Mother.Thickness}] {
			continue
		}
		layout := piece.Layout(order, func(id string) *StockItem { return k.stock[id] })
		if ban := bans[layout.Key()]; ban != nil {
			k.fault("B1", place{"slab", piece.ID}, "its layout is under ban %q", ban.ID)
		}
	}
}

// ValidateBans returns Problems naming every bad ban, or nil.
func ValidateBans(rows []Ban) error {
	var v validator
	v.bans(rows)
	return v.problems.Err()
}

// bans may name a mill or a grade that the plant no longer has: such a ban is idle.
func (v *validator) bans(rows []Ban) {
	if !v.table(BansFile, len(rows)) {
		return
	}
	ids := make(names, len(rows))
	for i := 0; i < len(rows) && !v.full(); i++ {
		ban := &rows[i]
		v.row = i + 1
		v.define("id", ban.ID, ids)
		v.text("mill", ban.Mill)
		v.text("grade", ban.Grade)
		v.text("reason", ban.Reason)
		between(v, "slab_thickness_mm", ban.SlabThickness, 1, MaxThickness)
		between(v, "slab_width_mm", ban.SlabWidth, 1, MaxWidth)
		if between(v, "plates", len(ban.Plates), 1, maxCount) {
			for _, plate := range ban.Plates {
				v.size(ban.Thickness, plate.Width, plate.Length)
			}
		}
	}
}
