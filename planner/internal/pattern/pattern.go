// Package pattern is the ways to lay order plates on a mother plate, and the pool
// that keeps them. A pattern knows nothing of the slab or mill that makes it.
package pattern

import (
	"cmp"
	"slices"

	"github.com/castplan/castplan/planner/internal/works"
)

// Cut tells how a pattern's groups lie.
type Cut byte

// A simple pattern is one group, end to end (rule M4). In a mosaic (rule M5)
// the groups are sections or strips.
const (
	Simple Cut = 's'
	Across Cut = 'x' // sections end to end, each with its plates side by side
	Along  Cut = 'y' // strips side by side, each with its plates end to end
)

// Pattern keeps rules M1 and M3 to M5, and never changes.
type Pattern struct {
	Cut Cut
	// Groups hold an order for each plate, in a canonical sequence.
	Groups [][]int
	// Counts has each order once.
	Counts    []Count
	Component int
	Box       works.Box
	// Tonnes weighs the order plates, and Value is theirs less the costs of one
	// mother plate and of a mosaic.
	Tonnes, Value float64
	// Mills and Earliest are what all of the orders allow.
	Mills    uint64
	Earliest int
}

// Count is the plates that an order has in a pattern.
type Count struct{ Order, Plates int }

// New makes a pattern of the groups, which it keeps and reorders. It gives nil
// if they break a rule. A mosaic with no plates side by side is simple.
func New(w *works.Works, cut Cut, groups [][]int) *Pattern {
	groups = slices.DeleteFunc(groups, func(g []int) bool { return len(g) == 0 })
	if len(groups) == 0 {
		return nil
	}
	abreast := len(groups)
	if cut == Across {
		abreast = len(slices.MaxFunc(groups, func(a, b []int) int { return len(a) - len(b) }))
	}
	if cut == Simple || abreast == 1 {
		cut, groups = Simple, [][]int{slices.Concat(groups...)}
	} else if abreast > w.Shear.MaxAbreast || cut == Across && !w.Shear.Across || cut == Along && !w.Shear.Along {
		return nil
	}
	// Widest first, as a shear line likes them; ids keep the sequence the same
	// when the case's rows move.
	sequence := func(a, b int) int {
		if a == b {
			return 0
		}
		p, q := &w.Orders[a], &w.Orders[b]
		return cmp.Or(q.Width-p.Width, q.Length-p.Length, cmp.Compare(w.Case.Orders[a].ID, w.Case.Orders[b].ID))
	}
	for _, group := range groups {
		slices.SortFunc(group, sequence)
	}
	slices.SortFunc(groups, func(a, b []int) int { return slices.CompareFunc(a, b, sequence) })
	p := &Pattern{Cut: cut, Groups: groups, Component: w.Orders[groups[0][0]].Component, Mills: works.AnyMill}
	p.measure(w)
	if !p.legal(w) {
		return nil
	}
	return p
}

func (p *Pattern) measure(w *works.Works) {
	p.Value = -w.Weights.MotherPlate
	if p.Cut != Simple {
		p.Value -= w.Weights.Mosaic
	}
	p.Place(w, func(order, x, y int) {
		o := &w.Orders[order]
		p.Box = works.Box{Width: max(p.Box.Width, y+o.Width), Length: max(p.Box.Length, x+o.Length), Plates: p.Box.Plates + 1}
		p.Tonnes += o.Tonnes
		p.Value += o.PlateValue
		p.Mills &= o.Mills
		p.Earliest = max(p.Earliest, o.Earliest)
		if i := slices.IndexFunc(p.Counts, func(c Count) bool { return c.Order == order }); i >= 0 {
			p.Counts[i].Plates++
		} else {
			p.Counts = append(p.Counts, Count{order, 1})
		}
	})
}

func (p *Pattern) legal(w *works.Works) bool {
	routes, narrowest := 0, p.Box.Width
	for i, c := range p.Counts {
		o := &w.Orders[c.Order]
		if o.Component != p.Component || c.Plates > o.Max {
			return false
		}
		if !slices.ContainsFunc(p.Counts[:i], func(d Count) bool { return w.Orders[d.Order].Route == o.Route }) {
			routes++
		}
		narrowest = min(narrowest, o.Width)
	}
	shear := &w.Shear
	return p.Box.Plates <= shear.MaxPlates && len(p.Counts) <= shear.MaxOrders && routes <= shear.MaxRoutes &&
		(p.Cut != Simple || p.Box.Width-narrowest <= shear.MaxSpread)
}

// Place visits each plate with its corner, measured from that of the box.
func (p *Pattern) Place(w *works.Works, visit func(order, x, y int)) {
	start := 0
	for _, group := range p.Groups {
		at, depth := 0, 0
		for _, order := range group {
			o := &w.Orders[order]
			if p.Cut == Across {
				visit(order, start, at)
				at, depth = at+o.Width+w.Shear.Kerf, max(depth, o.Length)
			} else {
				visit(order, at, start)
				at, depth = at+o.Length+w.Shear.Kerf, max(depth, o.Width)
			}
		}
		start += depth + w.Shear.Kerf
	}
}

// Equal reports whether two patterns lay out the same plates in the same way.
func (p *Pattern) Equal(q *Pattern) bool {
	return p == q || p.Cut == q.Cut && slices.EqualFunc(p.Groups, q.Groups, slices.Equal)
}

// Banned reports whether a mill has vetoed these plates from a slab of the section (rule B1).
func (p *Pattern) Banned(w *works.Works, section *works.Section, mill int) bool {
	component := &w.Components[p.Component]
	return component.HasBans() && mill != works.NoMill && section.Banned(component, mill, func(yield func(int, int) bool) {
		for _, c := range p.Counts {
			if !yield(c.Order, c.Plates) {
				return
			}
		}
	})
}
