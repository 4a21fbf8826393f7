package pricing

import (
	"math"

	"github.com/castplan/castplan/planner/internal/pattern"
	"github.com/castplan/castplan/planner/internal/works"
)

// Mosaics are enumerated where there are at most this many sections or strips.
// A stock plate's size is settled, which makes its search the cheaper.
const (
	mostGroupsRolled = 150
	mostGroupsPlate  = 1500
)

func (p *Pricer) mosaics() {
	narrowest := math.MaxInt
	for i := range p.singles[lengthwise] {
		narrowest = min(narrowest, p.singles[lengthwise][i].breadth)
	}
	if span, _ := p.span(lengthwise); p.shear.MaxPlates < 2 || 2*narrowest+p.shear.Kerf > span {
		return
	}
	if p.shear.Across {
		p.mosaic(pattern.Across, narrowest)
	}
	if p.shear.Along {
		p.mosaic(pattern.Along, narrowest)
	}
}

func (p *Pricer) mosaic(cut pattern.Cut, narrowest int) {
	if p.problem.Methods&Enumeration != 0 {
		if groups, all := p.allGroups(cut, narrowest); all {
			sortByDensity(groups)
			p.steps += 8 * len(groups)
			p.stackUp(cut, groups)
			return
		}
	}
	p.fbs(cut, narrowest)
	p.nbwm(cut)
}

// groupSlots is the most plates in a section or strip.
func (p *Pricer) groupSlots(cut pattern.Cut) int {
	if cut == pattern.Across {
		return p.shear.MaxAbreast
	}
	return p.shear.MaxPlates - 1
}

// holdsGroup reports whether some offer may have room for a section, or for a
// strip with the narrowest plate beside it.
func (p *Pricer) holdsGroup(cut pattern.Cut, breadth, depth, narrowest int, mills uint64) bool {
	if cut == pattern.Across {
		return p.holds(breadth, depth, mills)
	}
	return p.holds(depth+p.shear.Kerf+narrowest, breadth, mills)
}

// allGroups lists every section or strip, unless there are too many.
func (p *Pricer) allGroups(cut pattern.Cut, narrowest int) (groups []piece, all bool) {
	plates, slots, most := p.singles[1-axisOf(cut)], p.groupSlots(cut), mostGroupsRolled
	if _, fixed := p.span(axisOf(cut)); fixed {
		most = mostGroupsPlate
	}
	var stack []*piece
	var extend func(first, breadth, depth int, mills uint64)
	extend = func(first, breadth, depth int, mills uint64) {
		for i := first; i < len(plates) && len(stack) < slots && len(groups) <= most; i++ {
			plate := &plates[i]
			p.steps++
			if !p.tally.add(plate.plates) {
				continue
			}
			broader, deeper := breadth+plate.size, max(depth, plate.breadth)
			if p.holdsGroup(cut, broader, deeper, narrowest, mills&plate.mills) {
				stack = append(stack, plate)
				groups = append(groups, p.group(stack))
				extend(i, broader, deeper, mills&plate.mills)
				stack = stack[:len(stack)-1]
			}
			p.tally.remove(plate.plates)
		}
	}
	extend(0, -p.shear.Kerf, 0, works.AnyMill)
	return groups, len(groups) <= most
}
