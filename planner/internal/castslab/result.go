package castslab

import (
	"cmp"
	"math"
	"slices"

	"github.com/castplan/castplan/domain"
)

// result orders a settled cast's cast slabs, and cuts them into slabs.
func (l *layout) result(cast *settled) Result {
	l.restore(cast.castSlabs)
	result := Result{Charges: make([][][]CastSlab, len(l.charges)), MillTonnes: make([]float64, len(l.millRoom))}
	for charge := range l.charges {
		result.Charges[charge] = make([][]CastSlab, l.strands)
		for strand := range l.strands {
			for _, i := range l.castingOrder(charge, strand) {
				c, g := &l.castSlabs[i], cast.growth[i]
				result.Charges[charge][strand] = append(result.Charges[charge][strand], l.cut(c, g))
				l.tally(&result, c, g)
			}
		}
	}
	for mill, room := range l.millRoom {
		result.MillTonnes[mill] += l.tonnes * float64(l.millSpare[mill]-room)
	}
	for i, holder := range l.holder {
		if holder == None {
			result.LeftOut = append(result.LeftOut, i)
			result.Cost += l.request.Slabs[i].Loss
		}
	}
	return result
}

// tally adds a cast slab's costs to the result, without the search's tie-breaks.
func (l *layout) tally(result *Result, c *castSlab, g growth) {
	width := l.width[c.strand]
	result.Cost += l.surplusRate*float64(width*(c.surplus+g.surplus)) + l.wasteRate*float64(width*(c.stretch+g.stretch))
	for _, i := range c.members() {
		result.Cost += l.disturbance(&l.slabs[i], c)
	}
	if g.stretch > 0 {
		result.MillTonnes[c.mill] += l.tonnes * float64(width*g.stretch)
	}
}

// castingOrder keeps a lane's old cast slabs in their order and puts new ones in
// the gaps, or at the end. Then it gives each edge the nearest safe cast slab.
func (l *layout) castingOrder(charge, strand int) []int {
	var order, added []int
	for _, i := range l.runs[l.charges[charge].run].slots {
		switch c := &l.castSlabs[i]; {
		case !c.live || c.charge != charge || c.strand != strand:
		case l.atHome(c):
			order = append(order, i)
		default:
			added = append(added, i)
		}
	}
	oldIndex := func(i int) int { return l.origins[l.castSlabs[i].origin].CastSlab }
	slices.SortFunc(order, func(a, b int) int { return cmp.Compare(oldIndex(a), oldIndex(b)) })
	for at := 0; len(added) > 0; at++ {
		if at == len(order) || oldIndex(order[at]) > at {
			order, added = slices.Insert(order, at, added[0]), added[1:]
		}
	}
	safe := func(i int) bool { return !l.castSlabs[i].sensitive }
	inner := order
	if l.charges[charge].firstEdge {
		at := slices.IndexFunc(order, safe)
		order[0], order[at] = order[at], order[0]
		inner = order[1:]
	}
	if last := len(inner) - 1; l.charges[charge].lastEdge && last >= 0 {
		at := last
		for !safe(inner[at]) {
			at--
		}
		inner[last], inner[at] = inner[at], inner[last]
	}
	return order
}

// cut gives a cast slab's pieces. Those that it had before keep their order.
func (l *layout) cut(c *castSlab, g growth) CastSlab {
	members := slices.Sorted(slices.Values(c.members()))
	var pieces []Piece
	stretch := c.stretch + g.stretch
	for _, i := range members {
		s := &l.slabs[i]
		more := min(stretch, s.stretch) * int64(btoi(s.Mill == c.mill))
		stretch -= more
		pieces = append(pieces, Piece{Slab: int(i), Surplus: None, Length: domain.Millimetres(s.length + more)})
	}
	pieces = append(pieces, l.surplusPieces(c, c.surplus+g.surplus)...)
	position := func(p Piece) int {
		switch {
		case p.Surplus != None:
			return l.request.PreviousSurplus[p.Surplus].Position
		case p.Slab != None && c.origin != None && l.slabs[p.Slab].origin == c.origin:
			return l.slabs[p.Slab].Previous.Position
		}
		return math.MaxInt
	}
	slices.SortStableFunc(pieces, func(a, b Piece) int { return cmp.Compare(position(a), position(b)) })
	return CastSlab{Mill: c.mill, Pieces: pieces}
}

// surplusPieces shares a total length among a cast slab's surplus slabs. Each old
// one keeps its length if the rest can make up the difference.
func (l *layout) surplusPieces(c *castSlab, total int64) []Piece {
	var old []int
	if l.atHome(c) {
		old = l.origins[c.origin].surplus
	}
	totals := l.surplus[c.strand]
	pieces := make([]Piece, c.surplusSlabs)
	for i := range pieces {
		left := len(pieces) - i
		piece := Piece{Slab: None, Surplus: None, Length: domain.Millimetres(totals.split(total, left)[0])}
		if i < len(old) {
			piece.Surplus = old[i]
			if was := l.request.PreviousSurplus[old[i]].Length; totals[1].contains(int64(was)) && totals[left-1].contains(total-int64(was)) {
				piece.Length = was
			}
		}
		pieces[i] = piece
		total -= int64(piece.Length)
	}
	return pieces
}
