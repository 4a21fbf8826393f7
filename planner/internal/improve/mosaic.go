package improve

import (
	"math"
	"math/bits"
	"slices"

	"github.com/castplan/castplan/planner/internal/pattern"
	"github.com/castplan/castplan/planner/internal/works"
)

// layout is enough to lay a state's plates out again: the cut and, for a mosaic,
// how far each section or strip is filled.
type layout struct {
	cut  pattern.Cut
	span int
}

// piece is the plates of one order, and shelf a section or a strip. Both have a
// size along the shelf and a depth across it.
type piece struct{ order, plates, size, depth int }

type shelf struct{ plates, size, depth int }

type mosaicScratch struct {
	pieces  []piece
	shelves []shelf
	spans   []int
}

// bestMosaic tries the likely spans in each direction, and gives the mosaic with
// the least area, margins included, that the supply could take.
func (c *crew) bestMosaic(state int, s *supply) (best layout, box works.Box, ok bool) {
	shear, least := &c.w.Shear, math.MaxInt
	for _, cut := range [...]pattern.Cut{pattern.Across, pattern.Along} {
		if cut == pattern.Across && !shear.Across || cut == pattern.Along && !shear.Along {
			continue
		}
		c.gatherPieces(state, cut)
		for _, span := range c.spans(state, cut, s) {
			b, fits := c.shelve(layout{cut, span}, nil)
			area := (b.Width + 2*shear.Trim) * (b.Length + 2*shear.Crop)
			if fits && b.Width <= s.width && b.Length <= s.length && area < least {
				best, box, least, ok = layout{cut, span}, b, area, true
			}
		}
	}
	return best, box, ok
}

// gatherPieces lists a state's plates, deepest first.
func (c *crew) gatherPieces(state int, cut pattern.Cut) {
	pieces := c.mosaics.pieces[:0]
	for orders := c.table.sets[state].orders; orders != 0; orders &= orders - 1 {
		k := bits.TrailingZeros16(orders)
		order := c.patch.orders[k].order
		p := piece{order, c.table.count(state, k), c.w.Orders[order].Length, c.w.Orders[order].Width}
		if cut == pattern.Across {
			p.size, p.depth = p.depth, p.size
		}
		at := len(pieces)
		for pieces = append(pieces, p); at > 0 && pieces[at-1].depth < p.depth; at-- {
			pieces[at] = pieces[at-1]
		}
		pieces[at] = p
	}
	c.mosaics.pieces = pieces
	c.work += 60
}

// spans lists the widths of section, or lengths of strip, that are worth a try.
func (c *crew) spans(state int, cut pattern.Cut, s *supply) []int {
	shear, row, pieces := &c.w.Shear, c.table.sets[state].row, c.mosaics.pieces
	spans, least, most := c.mosaics.spans[:0], 0, s.width
	if cut == pattern.Along {
		most = s.length
	}
	for _, p := range pieces {
		least = max(least, p.size)
	}
	add := func(span int) {
		if span = max(span, least); span <= most && len(spans) < 8 && !slices.Contains(spans, span) {
			spans = append(spans, span)
		}
	}
	if shear.MaxAbreast > 2 || s.ways[0].pass == nil {
		add(most)
	}
	if cut == pattern.Across {
		for i, p := range pieces {
			for j, q := range pieces[:i+1] {
				if j < i || p.plates > 1 {
					add(p.size + shear.Kerf + q.size)
				}
			}
		}
	} else {
		// Two strips are shortest when the plates are parted near their middle.
		first := 0
		for _, p := range pieces {
			for range p.plates {
				first += p.size + shear.Kerf
				if longer := max(first-shear.Kerf, row.Length-first); 10*longer <= 7*row.Length {
					add(longer)
				}
			}
		}
	}
	c.mosaics.spans = spans
	return spans
}

// shelve puts each piece on the first shelf with room for it, and tells place
// which. It fails if the result is no legal mosaic.
func (c *crew) shelve(l layout, place func(shelf, order int)) (works.Box, bool) {
	shear, shelves := &c.w.Shear, c.mosaics.shelves[:0]
	perShelf, mostShelves := shear.MaxAbreast, math.MaxInt
	if l.cut == pattern.Along {
		perShelf, mostShelves = mostShelves, perShelf
	}
	plates, size, depth := 0, 0, -shear.Kerf
	for _, p := range c.mosaics.pieces {
		at := 0
		for range p.plates {
			for at < len(shelves) && (shelves[at].plates == perShelf || shelves[at].size+shear.Kerf+p.size > l.span) {
				at++
			}
			if at == len(shelves) {
				shelves = append(shelves, shelf{size: -shear.Kerf, depth: p.depth})
				depth += shear.Kerf + p.depth
			}
			shelves[at].plates++
			shelves[at].size += shear.Kerf + p.size
			plates, size = plates+1, max(size, shelves[at].size)
			if place != nil {
				place(at, p.order)
			}
		}
	}
	c.mosaics.shelves = shelves
	c.work += 20 + 10*plates
	if l.cut == pattern.Across {
		return works.Box{Width: size, Length: depth, Plates: plates}, len(shelves) < plates
	}
	return works.Box{Width: depth, Length: size, Plates: plates}, len(shelves) > 1 && len(shelves) <= mostShelves
}

// patternOf lays out an option's plates.
func (c *crew) patternOf(o *option) *pattern.Pattern {
	var groups [][]int
	place := func(group, order int) {
		if group == len(groups) {
			groups = append(groups, make([]int, 0, c.table.sets[o.state].row.Plates))
		}
		groups[group] = append(groups[group], order)
	}
	c.gatherPieces(o.state, o.layout.cut)
	if o.layout.cut != pattern.Simple {
		c.shelve(o.layout, place)
	} else {
		for _, p := range c.mosaics.pieces {
			for range p.plates {
				place(0, p.order)
			}
		}
	}
	c.work += 700
	return pattern.New(c.w, o.layout.cut, groups)
}
