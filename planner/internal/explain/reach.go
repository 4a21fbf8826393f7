package explain

import (
	"fmt"
	"slices"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/planner/internal/draft"
	"github.com/castplan/castplan/planner/internal/moulds"
	"github.com/castplan/castplan/planner/internal/works"
)

// reach is what could make an order's plate, whatever the plan.
type reach struct {
	// casters may pour its grade at a section that gives the plate, on one of mills.
	casters []int
	mills   uint64
}

func (s *Survey) reach(order int) *reach {
	if s.reaches[order] == nil {
		o, r := &s.Works.Orders[order], &reach{}
		for k := range s.sections {
			if !s.mayPour(k, o.Grade) {
				continue
			}
			if mills := s.millsFor(o, k, o.Mills); mills != 0 {
				r.casters, r.mills = append(r.casters, k), r.mills|mills
			}
		}
		s.reaches[order] = r
	}
	return s.reaches[order]
}

func (s *Survey) mayPour(caster, grade int) bool {
	return slices.ContainsFunc(s.Works.Grades[grade].Sets, func(set int) bool {
		charges := s.Works.Sets[set].Charges[caster]
		return charges.Min <= charges.Max
	})
}

// millsFor gives those of some mills that roll the order's plate from a caster's slabs.
func (s *Survey) millsFor(o *works.Order, caster int, mills uint64) (found uint64) {
	mills &= s.windowed(o)
	for _, section := range s.sectionsOf(caster) {
		if found == mills {
			break
		}
		found |= s.rolls(o, section, works.AnyLength, mills&^found)
	}
	return found
}

// windowed gives the mills with a plate window large enough, which spares the others a
// look at every section.
func (s *Survey) windowed(o *works.Order) (mills uint64) {
	w := s.Works
	for m := range w.Case.Plant.Mills {
		for i := range w.Case.Plant.Mills[m].PlateWindows {
			window := &w.Case.Plant.Mills[m].PlateWindows[i]
			if window.Thickness.Contains(domain.Micrometres(w.Components[o.Component].Thickness)) &&
				o.Width+2*w.Shear.Trim <= int(window.Width.Max) && o.Length+2*w.Shear.Crop <= int(window.Length.Max) {
				mills |= 1 << m
			}
		}
	}
	return mills
}

// rolls gives those of some mills that make one plate of the order from a section.
func (s *Survey) rolls(o *works.Order, section *works.Section, slab works.Span, mills uint64) (found uint64) {
	passes := section.Passes(&s.Works.Components[o.Component])
	for i := range passes {
		if mill := uint64(1) << passes[i].Mill; mills&^found&mill != 0 {
			if _, ok := passes[i].Fit(works.Box{Width: o.Width, Length: o.Length, Plates: 1}, slab, works.Rates{}); ok {
				found |= mill
			}
		}
	}
	return found
}

// sectionsOf lists a caster's sections, widest first.
func (s *Survey) sectionsOf(caster int) []*works.Section {
	if s.sections[caster] == nil {
		for _, width := range slices.Backward(s.widthsOf(caster)) {
			for _, thickness := range s.Works.Case.Plant.Casters[caster].Thicknesses {
				s.sections[caster] = append(s.sections[caster], s.Works.Section(caster, int(thickness), width))
			}
		}
	}
	return s.sections[caster]
}

// widthsOf adds to the widths that the planner samples the widest that each window of
// a mill takes, as the largest plates may come from no other.
func (s *Survey) widthsOf(caster int) []int {
	k, widths := &s.Works.Case.Plant.Casters[caster], s.Works.CasterWidths(caster)
	add := func(most domain.Millimetres) {
		if k.Width.Contains(most) {
			widths = append(widths, int(most-(most-k.Width.Min)%max(k.WidthStep, 1)))
		}
	}
	for _, mill := range s.Works.Case.Plant.Mills {
		for _, window := range mill.SlabWindows {
			add(window.Width.Max)
		}
		for _, window := range mill.PlateWindows {
			if window.SlabWidth != nil {
				add(window.SlabWidth.Max)
			}
		}
	}
	slices.Sort(widths)
	return slices.Compact(widths)
}

func (s *Survey) canPour(section *works.Section) bool {
	can, known := s.pourable[section]
	if !known {
		can = moulds.Pourable(s.Works, &draft.Template{
			Caster: section.Caster, Thickness: section.Thickness, Widths: [2]int{section.Width, section.Width},
		})
		s.pourable[section] = can
	}
	return can
}

// gives reports whether a stock item holds one of the order's plates, if rolled on one
// of some mills.
func (s *Survey) gives(index int, o *works.Order, mills uint64) bool {
	switch item := &s.Works.Stock[index]; item.Kind {
	case domain.StockPlate:
		return item.Thickness == s.Works.Components[o.Component].Thickness && o.Width <= item.Width && o.Length <= item.Length
	case domain.StockSlab:
		return s.rolls(o, item.Section, works.Span{Min: item.Length, Max: item.Length}, mills) != 0
	default:
		return s.rolls(o, item.Section, works.Span{Min: 1, Max: item.Length}, mills) != 0
	}
}

// unreachable tells why no caster's steel and no stock item can give the plate.
func (q *question) unreachable() domain.Obstacle {
	w, o := q.Works, q.o
	var own, anyMill uint64
	var casters []int
	for k := range q.sections {
		if mills := q.millsFor(o, k, works.AnyMill); mills != 0 {
			if anyMill |= mills; mills&o.Mills != 0 {
				casters = append(casters, k)
			}
			if q.mayPour(k, o.Grade) {
				own |= mills
			}
		}
	}
	grade := w.Grades[o.Grade].Name
	switch {
	case own != 0 || slices.ContainsFunc(w.Grades[o.Grade].Stock, func(i int) bool { return q.gives(i, o, works.AnyMill) }):
		names := q.millNames(q.windowed(o) &^ o.Mills)
		if own != 0 {
			names = q.millNames(own)
		}
		return domain.Obstacle{Kind: domain.ObstacleMillChoice, Names: names, Text: fmt.Sprintf(
			"The order allows only %s, which cannot roll %s; %s can.", list(q.millNames(o.Mills)), q.size(), list(names))}
	case anyMill == 0 && len(q.sections) > 0:
		return q.outsize()
	}
	text := fmt.Sprintf("No caster may pour grade %s, and no stock item gives %s.", grade, q.size())
	for k := range q.sections {
		if q.mayPour(k, o.Grade) && casters != nil {
			text = fmt.Sprintf("Only slabs from %s give %s, and grade %s may not be poured there. No stock item gives it.",
				list(q.casterNames(casters)), q.size(), grade)
		}
	}
	return domain.Obstacle{Kind: domain.ObstacleNoCaster, Names: []string{grade}, Text: text}
}

// outsize names the measure of the plate that is beyond the mills.
func (q *question) outsize() domain.Obstacle {
	w, o := q.Works, q.o
	thickness := w.Case.Orders[q.order].Thickness
	widest, longest := 0, 0
	var nearest domain.Micrometres
	for _, mill := range w.Case.Plant.Mills {
		for _, window := range mill.PlateWindows {
			near := min(max(thickness, window.Thickness.Min), window.Thickness.Max)
			if nearest == 0 || max(near-thickness, thickness-near) < max(nearest-thickness, thickness-nearest) {
				nearest = near
			}
			if width := int(window.Width.Max) - 2*w.Shear.Trim; near == thickness {
				if widest = max(widest, width); width >= o.Width {
					longest = max(longest, int(window.Length.Max)-2*w.Shear.Crop)
				}
			}
		}
	}
	obstacle := domain.Obstacle{Kind: domain.ObstacleSize, Unit: "mm"}
	var why string
	switch {
	case nearest == 0:
		obstacle.Unit, why = "", "the plant has no mill"
	case nearest != thickness:
		obstacle.Need, obstacle.Have = float64(thickness)/1000, float64(nearest)/1000
		why = fmt.Sprintf("the nearest thickness that is rolled is %s mm", nearest)
	case widest < o.Width:
		obstacle.Need, obstacle.Have = float64(o.Width), float64(widest)
		why = fmt.Sprintf("at that thickness the widest trimmed plate is %d mm", widest)
	case longest < o.Length:
		obstacle.Need, obstacle.Have = float64(o.Length), float64(longest)
		why = fmt.Sprintf("at that thickness and width the longest cropped plate is %d mm", longest)
	default:
		obstacle.Unit = ""
		why = fmt.Sprintf("no slab that can be cast gives a plate of %s t within the mills' slab sizes, reduction and broadside", figure(o.Tonnes))
	}
	obstacle.Text = fmt.Sprintf("No mill rolls %s: %s. No stock item gives it.", q.size(), why)
	return obstacle
}
