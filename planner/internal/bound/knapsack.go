package bound

import (
	"cmp"
	"slices"

	"github.com/castplan/castplan/planner/internal/works"
)

// knapsackCells bounds the table of one two-stage knapsack.
const knapsackCells = 20_000_000

func (s *search) tableFits(plate *works.Item) bool {
	const bundles = 8 // about the most that one order makes
	return bundles*len(s.part.open)*(max(plate.Width, plate.Length)+s.Shear.Kerf) <= knapsackCells
}

// holdsMany tells whether a stock plate's mosaics may be too large to lay out.
func (s *search) holdsMany(plate *works.Item) bool {
	if !s.relaxation.mosaics() || s.Shear.MaxPlates <= laidPlates {
		return false
	}
	most, plates := 0, 0
	for _, order := range s.part.open {
		o := &s.Orders[order]
		most, plates = max(most, (plate.Width/o.Width)*(plate.Length/o.Length)), plates+o.Max
	}
	return min(most, plates) > laidPlates
}

// knapsack bounds every layout of a stock plate as Gilmore and Gomory do: the
// best group of each depth, then the best stack of groups. It keeps an order's
// maximum within a group but not across groups, and drops rule M3, the width
// spread and max_abreast. A surplus plate may take all that is left.
func (s *search) knapsack(plate *works.Item) {
	kerf := s.Shear.Kerf
	if s.Shear.Across {
		s.twoStages(plate.Width+kerf, plate.Length+kerf, true)
	}
	if s.Shear.Along || !s.Shear.Across {
		s.twoStages(plate.Length+kerf, plate.Width+kerf, false)
	}
}

// bundle is 1, 2, 4… plates of an order, so that any number is a sum of bundles.
type bundle struct {
	index, plates, span, depth int
	profit                     float64
}

func (s *search) bundles(span, depth int, across bool) []bundle {
	var all []bundle
	for i, order := range s.part.open {
		o := &s.Orders[order]
		one := bundle{span: o.Length + s.Shear.Kerf, depth: o.Width + s.Shear.Kerf}
		if across {
			one.span, one.depth = one.depth, one.span
		}
		one.profit = s.prices[i] + s.offer.tonne*o.Tonnes - s.offer.credit*float64(o.Width*o.Length)
		left := min(o.Max, span/one.span)
		for n := 1; left > 0 && one.profit > 0 && one.depth <= depth; n *= 2 {
			n = min(n, left)
			all = append(all, bundle{i, n, n * one.span, one.depth, float64(n) * one.profit})
			left -= n
		}
	}
	slices.SortStableFunc(all, func(a, b bundle) int { return cmp.Compare(a.depth, b.depth) })
	return all
}

func (s *search) twoStages(span, depth int, across bool) {
	bundles := s.bundles(span, depth, across)
	groups, taken := bestGroups(bundles, span)
	s.steps += len(bundles) * (span + depth) / 12
	profit, stack := bestStack(bundles, groups, depth, !s.relaxation.mosaics())

	o, p := &s.offer, &s.offer.passes[0]
	l := layout{fit: fit{area: p.maxArea}, mosaic: s.relaxation.mosaics() && s.Weights.Mosaic < 0}
	if l.earns = profit - o.fixed - (p.rate-o.credit)*p.maxArea; l.mosaic {
		l.earns -= s.Weights.Mosaic
	}
	if l.earns <= s.excess {
		return
	}
	s.excess = l.earns
	plates, spare := make([]int, len(s.part.open)), p.maxArea
	for _, last := range stack {
		for i, room := last, span; i >= 0; i-- {
			if taken[i*(span+1)+room] {
				plates[bundles[i].index] += bundles[i].plates
				room -= bundles[i].span
			}
		}
	}
	for i, n := range plates {
		if order := &s.Orders[s.part.open[i]]; n > 0 {
			l.plates = append(l.plates, load{s.part.first + i, float64(n)})
			spare -= float64(n * order.Width * order.Length)
		}
	}
	if o.credit > 0 {
		l.fit.surplus = spare
	}
	s.keep(&l)
}

// bestGroups gives the best group of the first i+1 bundles for each i, and
// whether the best of each span takes bundle i.
func bestGroups(bundles []bundle, span int) (groups []float64, taken []bool) {
	best := make([]float64, span+1)
	taken = make([]bool, len(bundles)*(span+1))
	for i, b := range bundles {
		row := taken[i*(span+1):]
		for room := span; room >= b.span; room-- {
			if with := best[room-b.span] + b.profit; with > best[room] {
				best[room], row[room] = with, true
			}
		}
		groups = append(groups, best[span])
	}
	return groups, taken
}

// bestStack gives the best groups to lie within a depth, or the one best group.
func bestStack(bundles []bundle, groups []float64, depth int, single bool) (profit float64, stack []int) {
	if n := len(groups); single && n > 0 {
		return groups[n-1], []int{n - 1}
	}
	best, top := make([]float64, depth+1), make([]int, depth+1)
	for i, b := range bundles {
		if i+1 < len(bundles) && bundles[i+1].depth == b.depth {
			continue
		}
		for room := b.depth; room <= depth; room++ {
			if with := best[room-b.depth] + groups[i]; with > best[room] {
				best[room], top[room] = with, i
			}
		}
	}
	for room := depth; best[room] > 0; room -= bundles[top[room]].depth {
		stack = append(stack, top[room])
	}
	return best[depth], stack
}
