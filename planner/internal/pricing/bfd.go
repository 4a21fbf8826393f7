package pricing

import (
	"cmp"
	"slices"

	"github.com/castplan/castplan/planner/internal/pattern"
)

// bin is a simple pattern being filled.
type bin struct {
	stack  []*piece
	left   int
	widest int
}

// BFD looks at this many of the latest bins, and opens no more than
// binsPerOrder for one order: further ones would repeat them.
const (
	openBins     = 64
	binsPerOrder = 3
)

// bfd is best fit decreasing. Plates come widest first and, within a width,
// dearest first; each goes to the bin that it leaves fullest. Unlike those of
// KPOG, its patterns share no plate, so the master can take them all at once.
func (p *Pricer) bfd() {
	plates := slices.Clone(p.singles[lengthwise])
	slices.SortStableFunc(plates, func(a, b piece) int { return cmp.Or(b.breadth-a.breadth, cmp.Compare(b.profit, a.profit)) })
	var bins []bin
	for i := range plates {
		plate, opened := &plates[i], 0
		for range plate.most {
			if b := p.bestBin(bins[max(len(bins)-openBins, 0):], plate); b != nil {
				b.stack, b.left = append(b.stack, plate), b.left-plate.size
				continue
			}
			if opened++; opened > binsPerOrder {
				break
			}
			room := p.frame(lengthwise, plate.breadth, plate.mills).room
			bins = append(bins, bin{[]*piece{plate}, room - plate.size, plate.breadth})
		}
	}
	for _, b := range bins {
		if priced, ok := p.judge(pattern.Simple, b.stack, p.problem.Floor); ok {
			if priced.Pattern = p.pattern(pattern.Simple, b.stack); priced.Pattern != nil && !p.has(priced.Pattern) && p.avoidBans(&priced) {
				p.found = append(p.found, priced)
			}
		}
	}
}

func (p *Pricer) bestBin(bins []bin, plate *piece) *bin {
	var best *bin
	p.steps += 2 + len(bins)/2
	for i := range bins {
		b := &bins[i]
		if plate.size > b.left || b.widest-plate.breadth > p.shear.MaxSpread || best != nil && b.left >= best.left {
			continue
		}
		p.steps += len(b.stack)
		if p.tally.addAll(b.stack) {
			if p.tally.add(plate.plates) {
				best = b
				p.tally.remove(plate.plates)
			}
			p.tally.removeAll(b.stack)
		}
	}
	return best
}
