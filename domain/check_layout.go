package domain

import (
	"cmp"
	"slices"
)

// span runs from one coordinate up to another.
type span struct{ from, to Millimetres }

func (s span) holds(t span) bool { return s.from <= t.from && t.to <= s.to }

// box is the outline of a plate.
type box struct{ x, y span }

func lengthwise(b box) span { return b.x }
func crosswise(b box) span  { return b.y }

// split sorts boxes along an axis and parts them wherever a cut one kerf wide
// passes clear of them all. The groups are slices of boxes.
func split(boxes []box, axis func(box) span, kerf Millimetres) [][]box {
	slices.SortFunc(boxes, func(a, b box) int { return cmp.Compare(axis(a).from, axis(b).from) })
	var groups [][]box
	start, reach := 0, axis(boxes[0]).to
	for i := 1; i < len(boxes); i++ {
		s := axis(boxes[i])
		if s.from >= reach+kerf {
			groups, start = append(groups, boxes[start:i]), i
		}
		reach = max(reach, s.to)
	}
	return append(groups, boxes[start:])
}

// separable tells whether cuts on one axis free every box. It sorts the boxes.
func separable(boxes []box, axis func(box) span, kerf Millimetres) bool {
	slices.SortFunc(boxes, func(a, b box) int { return cmp.Compare(axis(a).from, axis(b).from) })
	for i := 1; i < len(boxes); i++ {
		if axis(boxes[i]).from < axis(boxes[i-1]).to+kerf {
			return false
		}
	}
	return true
}

func endToEnd(boxes []box, kerf Millimetres) bool { return separable(boxes, lengthwise, kerf) }

// cutsAcross makes every cross cut that it can, since a further cut never hurts.
func cutsAcross(boxes []box, c *Cutting) bool {
	for _, section := range split(boxes, lengthwise, c.Kerf) {
		if len(section) > c.MaxAbreast || !separable(section, crosswise, c.Kerf) {
			return false
		}
	}
	return true
}

// cutsAlong must spare its length cuts, for the strips are counted. Any part of a
// legal strip is legal, so widening each strip for as long as its plates stay end
// to end gives the fewest.
func cutsAlong(boxes []box, c *Cutting) bool {
	strips := 0
	var strip []box
	for _, band := range split(boxes, crosswise, c.Kerf) {
		if strip = append(strip, band...); strips > 0 && endToEnd(strip, c.Kerf) {
			continue
		}
		strip = append(strip[:0], band...)
		if strips++; strips > c.MaxAbreast || !endToEnd(strip, c.Kerf) {
			return false
		}
	}
	return true
}
