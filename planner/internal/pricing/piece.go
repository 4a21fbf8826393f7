package pricing

import (
	"cmp"
	"slices"

	"github.com/castplan/castplan/planner/internal/pattern"
	"github.com/castplan/castplan/planner/internal/works"
)

// Every pattern is a stack of pieces along one axis.
const (
	lengthwise = iota // plates of a simple pattern, or sections of an across mosaic
	widthwise         // strips of an along mosaic
)

func axisOf(cut pattern.Cut) int {
	if cut == pattern.Along {
		return widthwise
	}
	return lengthwise
}

// piece is a plate, a section or a strip. Its size lies along the stack and
// includes one kerf; its breadth lies across it.
type piece struct {
	size, breadth int
	profit        float64
	density       float64 // profit ÷ size
	plates        []int   // indices of demands
	most          int     // no stack holds more copies
	mills         uint64
}

func (p *Pricer) single(axis, demand int) piece {
	d := &p.demands[demand]
	o := &p.works.Orders[d.Order]
	size, breadth := o.Length, o.Width
	if axis == widthwise {
		size, breadth = breadth, size
	}
	size += p.shear.Kerf
	return piece{
		size: size, breadth: breadth, profit: d.Profit, density: d.Profit / float64(size),
		plates: p.tally.indices[demand : demand+1], most: d.Most, mills: o.Mills,
	}
}

// group turns a stack of plates into a piece for the other axis.
func (p *Pricer) group(stack []*piece) piece {
	g := piece{breadth: -p.shear.Kerf, most: p.shear.MaxPlates, mills: works.AnyMill, plates: make([]int, len(stack))}
	for i, plate := range stack {
		g.size, g.breadth = max(g.size, plate.breadth+p.shear.Kerf), g.breadth+plate.size
		g.profit += plate.profit
		g.mills &= plate.mills
		g.plates[i] = plate.plates[0]
	}
	for _, d := range g.plates {
		g.most = min(g.most, p.demands[d].Most/count(g.plates, d))
	}
	g.density = g.profit / float64(g.size)
	p.steps += 4 + len(stack)
	return g
}

func count(plates []int, demand int) (n int) {
	for _, d := range plates {
		if d == demand {
			n++
		}
	}
	return n
}

func sortByDensity(pieces []piece) {
	slices.SortFunc(pieces, func(a, b piece) int {
		if a.density != b.density {
			return cmp.Compare(b.density, a.density)
		}
		return slices.Compare(a.plates, b.plates)
	})
}

// measure gives the box of a stack, the mills that may roll it and its profit.
func (p *Pricer) measure(axis int, stack []*piece) (box works.Box, mills uint64, profit float64) {
	box.Length, mills = -p.shear.Kerf, works.AnyMill
	for _, piece := range stack {
		box.Width, box.Length = max(box.Width, piece.breadth), box.Length+piece.size
		box.Plates += len(piece.plates)
		mills &= piece.mills
		profit += piece.profit
	}
	if axis == widthwise {
		box.Width, box.Length = box.Length, box.Width
	}
	return box, mills, profit
}

// judge prices a stack as a pattern of the cut, if it is one and beats bar.
func (p *Pricer) judge(cut pattern.Cut, stack []*piece, bar float64) (Priced, bool) {
	box, mills, profit := p.measure(axisOf(cut), stack)
	if cut == pattern.Across && box.Plates == len(stack) || cut == pattern.Along && len(stack) == 1 {
		return Priced{}, false
	}
	return p.bestOffer(box, mills, profit-p.cutCost(cut), bar)
}

// tally keeps the plates on a mother plate within the demands and rule M3.
type tally struct {
	shear                  *works.Shear
	demands                []Demand
	indices                []int // 0, 1, 2, …
	made                   []int // plates by demand
	route                  []int // by demand, the first demand with its route
	onRoute                []int // orders, by route
	plates, orders, routes int
	firstOn                map[int]int
}

func (t *tally) reset(w *works.Works, demands []Demand) {
	t.shear, t.demands = &w.Shear, demands
	t.made, t.route, t.onRoute = t.made[:0], t.route[:0], t.onRoute[:0]
	if t.firstOn == nil {
		t.firstOn = map[int]int{}
	}
	clear(t.firstOn)
	for i, d := range demands {
		route := w.Orders[d.Order].Route
		first, known := t.firstOn[route]
		if !known {
			first, t.firstOn[route] = i, i
		}
		t.made, t.route, t.onRoute = append(t.made, 0), append(t.route, first), append(t.onRoute, 0)
		if i == len(t.indices) {
			t.indices = append(t.indices, i)
		}
	}
}

// add counts the plates in, unless they break a limit.
func (t *tally) add(plates []int) bool {
	if t.plates+len(plates) > t.shear.MaxPlates {
		return false
	}
	for i, d := range plates {
		if !t.admits(d) {
			t.remove(plates[:i])
			return false
		}
		if t.made[d] == 0 {
			t.orders++
			if t.onRoute[t.route[d]]++; t.onRoute[t.route[d]] == 1 {
				t.routes++
			}
		}
		t.made[d]++
		t.plates++
	}
	return true
}

func (t *tally) admits(d int) bool {
	if t.made[d] > 0 {
		return t.made[d] < t.demands[d].Most
	}
	return t.orders < t.shear.MaxOrders && (t.routes < t.shear.MaxRoutes || t.onRoute[t.route[d]] > 0)
}

func (t *tally) remove(plates []int) {
	for _, d := range plates {
		t.plates--
		if t.made[d]--; t.made[d] == 0 {
			t.orders--
			if t.onRoute[t.route[d]]--; t.onRoute[t.route[d]] == 0 {
				t.routes--
			}
		}
	}
}

// addAll counts a whole stack in, or none of it.
func (t *tally) addAll(stack []*piece) bool {
	for i, piece := range stack {
		if !t.add(piece.plates) {
			t.removeAll(stack[:i])
			return false
		}
	}
	return true
}

func (t *tally) removeAll(stack []*piece) {
	for _, piece := range stack {
		t.remove(piece.plates)
	}
}
