package works

import (
	"iter"
	"maps"
	"slices"

	"github.com/castplan/castplan/domain"
)

// ban is a layout that a mill has vetoed (rule B1), as its component keeps it.
type ban struct {
	mill, slabThickness, slabWidth int
	plates                         map[domain.PlateSize]int
}

// readBans leaves out the bans that no order or mill of this case could break.
func (w *Works) readBans(grades map[string]int) {
	for i := range w.Case.Bans {
		given := &w.Case.Bans[i]
		grade, known := grades[given.Grade]
		mill := slices.IndexFunc(w.Case.Plant.Mills, func(m domain.Mill) bool { return m.ID == given.Mill })
		if !known || mill < 0 {
			continue
		}
		b := ban{mill, int(given.SlabThickness), int(given.SlabWidth), map[domain.PlateSize]int{}}
		for _, size := range given.Plates {
			b.plates[size]++
		}
		for _, c := range w.Grades[grade].Components {
			if component := &w.Components[c]; component.Thickness == int(given.Thickness) {
				component.bans = append(component.bans, b)
			}
		}
	}
}

// HasBans reports whether any layout of the component is banned. Few have any, so
// searches ask this first.
func (c *Component) HasBans() bool { return len(c.bans) > 0 }

// Banned reports whether a mill may not make some plates of a slab of the section.
// counts yields orders of the component, each with its number of plates.
func (s *Section) Banned(c *Component, mill int, counts iter.Seq2[int, int]) bool {
	var plates map[domain.PlateSize]int
	return slices.ContainsFunc(c.bans, func(b ban) bool {
		if b.mill != mill || b.slabThickness != s.Thickness || b.slabWidth != s.Width {
			return false
		}
		if plates == nil {
			plates = map[domain.PlateSize]int{}
			for order, n := range counts {
				o := &s.works.Case.Orders[order]
				plates[domain.PlateSize{Width: o.Width, Length: o.Length}] += n
			}
		}
		return maps.Equal(plates, b.plates)
	})
}
