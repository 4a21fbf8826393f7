package pricing

import (
	"github.com/castplan/castplan/planner/internal/pattern"
	"github.com/castplan/castplan/planner/internal/works"
)

// fold lays given plates two abreast, longest first: across, each with the next;
// along, each on the shorter strip. visit, if set, learns each plate's group.
func (p *Pricer) fold(cut pattern.Cut, longestFirst []*piece, visit func(group int, plate *piece)) works.Box {
	box, kerf := works.Box{Plates: len(longestFirst)}, p.shear.Kerf
	var width, length [2]int
	for i, plate := range longestFirst {
		group := i / 2
		if cut == pattern.Across {
			if i%2 == 0 {
				width[0], length[0] = 0, length[0]+plate.size
			}
			width[0] += plate.breadth + kerf
			box.Width, box.Length = max(box.Width, width[0]-kerf), length[0]-kerf
		} else {
			if group = 0; length[1] < length[0] {
				group = 1
			}
			width[group], length[group] = max(width[group], plate.breadth), length[group]+plate.size
			box.Width, box.Length = width[0]+kerf+width[1], max(length[0], length[1])-kerf
		}
		if visit != nil {
			visit(group, plate)
		}
	}
	p.steps += 1 + len(longestFirst)/2
	return box
}
