package castslab

import (
	"cmp"
	"slices"
)

// span is the whole millimetres from lo to hi. It is empty if lo > hi.
type span struct{ lo, hi int64 }

func (a span) empty() bool           { return a.lo > a.hi }
func (a span) contains(x int64) bool { return a.lo <= x && x <= a.hi }
func (a span) clamp(x int64) int64   { return min(max(x, a.lo), a.hi) }
func (a span) meet(b span) span      { return span{max(a.lo, b.lo), min(a.hi, b.hi)} }
func (a span) plus(b span) span      { return span{a.lo + b.lo, a.hi + b.hi} }
func (a span) minus(b span) span     { return span{a.lo - b.hi, a.hi - b.lo} }
func point(x int64) span             { return span{x, x} }

// toward is the part of a that lies in b, or else the end of a nearest to b.
func (a span) toward(b span) span { return span{a.clamp(b.lo), a.clamp(b.hi)} }

// spans is a set of lengths, as disjoint spans in rising order.
type spans []span

// maxSpans bounds a set. Dropping spans only forgoes choices.
const maxSpans = 64

// union makes a set of the parts of the spans that lie within limit. It reuses their storage.
func union(parts []span, limit span) spans {
	slices.SortFunc(parts, func(a, b span) int { return cmp.Compare(a.lo, b.lo) })
	set := parts[:0]
	for _, part := range parts {
		part = part.meet(limit)
		switch last := len(set) - 1; {
		case part.empty():
		case last >= 0 && part.lo <= set[last].hi+1:
			set[last].hi = max(set[last].hi, part.hi)
		default:
			set = append(set, part)
		}
	}
	return set[:min(len(set), maxSpans)]
}

func (set spans) contains(x int64) bool {
	return slices.ContainsFunc(set, func(a span) bool { return a.contains(x) })
}

// multiples[k] is the set of sums of k lengths, each from multiples[1].
type multiples []spans

// multiplesOf goes up to count terms, or as far as any sum is at most limit.
func multiplesOf(set spans, count int, limit int64) multiples {
	store := make([]span, 1, min(count, 23)+1) // holds every set, the first being {0}
	m := append(make(multiples, 0, cap(store)), store)
	for len(m) <= count {
		used := len(store)
		for _, a := range m[len(m)-1] {
			for _, b := range set {
				store = append(store, a.plus(b))
			}
		}
		next := union(store[used:], span{0, limit})
		if len(next) == 0 {
			break
		}
		m, store = append(m, next), store[:used+len(next)]
	}
	return m
}

// split cuts a total from m[k] into k lengths, as even as the set allows.
func (m multiples) split(total int64, k int) []int64 {
	parts := make([]int64, 0, k)
	for ; k > 0; k-- {
		even, best := total/int64(k), int64(-1)
		for _, rest := range m[k-1] {
			for _, one := range m[1] {
				choice := one.meet(point(total).minus(rest))
				if x := choice.clamp(even); !choice.empty() && (best < 0 || abs(x-even) < abs(best-even)) {
					best = x
				}
			}
		}
		parts = append(parts, best)
		total -= best
	}
	return parts
}

func abs(x int64) int64 { return max(x, -x) }

// floorDiv and ceilDiv take a positive divisor.
func floorDiv(a, b int64) int64 {
	if a < 0 {
		return -((b - 1 - a) / b)
	}
	return a / b
}

func ceilDiv(a, b int64) int64 { return -floorDiv(-a, b) }
