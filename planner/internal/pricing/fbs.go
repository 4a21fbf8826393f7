package pricing

import (
	"cmp"
	"math"
	"slices"

	"github.com/castplan/castplan/planner/internal/pattern"
)

const (
	// fbsStarts is how many orders get to lead the first strip, and fbsLeads how
	// many a later one.
	fbsStarts = 10
	fbsLeads  = 32
	// The steps of one strip's knapsack.
	stripSearchRolled = 40
	stripSearchPlate  = 600
)

// fbs is the finite best strip heuristic. A strip (or section) is as deep as its
// lead plate and is filled by a knapsack; the strip that earns most for its
// depth is laid, until the mother plate is full. On a rolled plate the first
// strip settles the breadth.
func (p *Pricer) fbs(cut pattern.Cut, narrowest int) {
	axis := axisOf(cut)
	plates := p.singles[1-axis]
	leads := dearest(plates, fbsLeads)
	span, fixed := p.span(axis)
	for _, lead := range leads[:min(len(leads), fbsStarts)] {
		breadth := span
		if !fixed {
			breadth = p.broadest(cut, lead, span, narrowest)
		}
		first, ok := p.bestStrip(cut, []*piece{lead}, breadth, math.MaxInt)
		if !ok {
			continue
		}
		if !fixed {
			breadth = first.breadth
		}
		p.layStrips(cut, &first, leads, breadth)
	}
}

// dearest gives up to n plates that earn most for their area.
func dearest(plates []piece, n int) []*piece {
	best := make([]*piece, len(plates))
	for i := range plates {
		best[i] = &plates[i]
	}
	slices.SortStableFunc(best, func(a, b *piece) int {
		return cmp.Compare(b.density/float64(b.breadth), a.density/float64(a.breadth))
	})
	return best[:min(n, len(best))]
}

// broadest finds, by bisection, how far a strip as deep as lead can reach.
func (p *Pricer) broadest(cut pattern.Cut, lead *piece, span, narrowest int) int {
	low, high := 0, span
	for low < high {
		if mid := (low + high + 1) / 2; p.holdsGroup(cut, mid, lead.breadth, narrowest, lead.mills) {
			low = mid
		} else {
			high = mid - 1
		}
	}
	return low
}

func (p *Pricer) layStrips(cut pattern.Cut, first *piece, leads []*piece, breadth int) {
	room := p.frame(axisOf(cut), breadth, first.mills).room
	var stack []*piece
	var best Priced
	bar, laid := p.bar(), 0
	for next := first; p.tally.add(next.plates); {
		stack, room = append(stack, next), room-next.size
		if priced, ok := p.judge(cut, stack, bar); ok {
			best, bar, laid = priced, priced.Value, len(stack)
		}
		if cut == pattern.Along && len(stack) == p.shear.MaxAbreast {
			break
		}
		strip, ok := p.bestStrip(cut, leads, breadth, room)
		if !ok {
			break
		}
		next = &strip
	}
	p.tally.removeAll(stack)
	if laid > 0 {
		best.Pattern = p.pattern(cut, stack[:laid])
		p.keep(best)
	}
}

// bestStrip finds the strip that earns most for the room it takes, beside the
// plates in the tally. A strip that leaves no room for another takes all of it.
func (p *Pricer) bestStrip(cut pattern.Cut, leads []*piece, breadth, room int) (piece, bool) {
	plates, k := p.singles[1-axisOf(cut)], &p.filling
	*k = knapsack{tally: &p.tally, pieces: k.pieces, stack: k.stack, slots: p.groupSlots(cut), limit: stripSearchRolled}
	if _, fixed := p.span(axisOf(cut)); fixed {
		k.limit = stripSearchPlate
	}
	k.room = breadth + p.shear.Kerf
	shallowest := math.MaxInt
	for i := range plates {
		if p.tally.admits(plates[i].plates[0]) {
			shallowest = min(shallowest, plates[i].breadth+p.shear.Kerf)
		}
	}
	density, taken := 0.0, 0
	p.scratch = p.scratch[:0]
	k.visit = func(stack []*piece, profit float64) {
		k.bar, density, p.scratch = profit+tie, profit/float64(taken), append(p.scratch[:0], stack...)
	}
	for _, lead := range leads {
		if taken = lead.breadth + p.shear.Kerf; taken > room || !p.tally.admits(lead.plates[0]) {
			continue
		}
		if room-taken < shallowest {
			taken = room
		}
		k.pieces, k.bar = k.pieces[:0], density*float64(taken)
		for i := range plates {
			if plates[i].breadth <= lead.breadth && p.tally.admits(plates[i].plates[0]) {
				k.pieces = append(k.pieces, &plates[i])
			}
		}
		p.steps += len(plates)/3 + k.from(lead)
	}
	if len(p.scratch) == 0 {
		return piece{}, false
	}
	return p.group(p.scratch), true
}
