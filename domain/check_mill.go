package domain

import "slices"

func (m *MotherPlate) size() block { return block{m.Thickness, m.Width, m.Length} }

func (m *Mill) takesSlab(slab block) bool {
	for i := range m.SlabWindows {
		if slab.fits(&m.SlabWindows[i]) {
			return true
		}
	}
	return false
}

// rolls tells whether a plate window admits the plate from this slab. A slab
// from stock has no caster, so it fits no window that names casters.
func (m *Mill) rolls(plate, slab block, caster string) bool {
	for i := range m.PlateWindows {
		w := &m.PlateWindows[i]
		if plate.fits(&w.Window) &&
			(w.SlabThickness == nil || w.SlabThickness.Contains(slab.thickness)) &&
			(w.SlabWidth == nil || w.SlabWidth.Contains(slab.width)) &&
			(len(w.Casters) == 0 || slices.Contains(w.Casters, caster)) {
			return true
		}
	}
	return false
}

// unrolled checks that a slab bound for the yard could be rolled some day.
func (k *checker) unrolled(rule string, at place, slab block) {
	for i := range k.Plant.Mills {
		if k.Plant.Mills[i].takesSlab(slab) {
			return
		}
	}
	k.fault(rule, at, "is not rolled, and at %s fits no mill", slab)
}

// rolled checks rules M7 and M8, and then the mother plate.
func (k *checker) rolled(at place, slab *Slab, size block, day Date, caster string) {
	m := slab.MotherPlate
	mill, plate := k.mills[m.Mill], m.size()
	if mill == nil {
		k.fault("M8", at, "%q is not a mill", m.Mill)
		return
	}
	k.volume(at, size, plate)
	if !mill.takesSlab(size) {
		k.fault("M8", at, "at %s it fits no slab window of mill %q", size, mill.ID)
	}
	if !mill.rolls(plate, size, caster) {
		k.fault("M8", at, "its mother plate of %s fits no plate window of mill %q", plate, mill.ID)
	}
	if reduction := float64(size.thickness) / float64(plate.thickness); reduction < mill.MinReduction-tolerance {
		k.fault("M8", at, "reduction %.6g is below %g", reduction, mill.MinReduction)
	}
	switch broadside := float64(plate.width) / float64(size.width); {
	case broadside < mill.leastBroadside()-tolerance:
		k.fault("M8", at, "broadside ratio %.6g is below %g", broadside, mill.leastBroadside())
	case mill.MaxBroadside != 0 && broadside > mill.MaxBroadside+tolerance:
		k.fault("M8", at, "broadside ratio %.6g is above %g", broadside, mill.MaxBroadside)
	}
	weight := k.tonnes(size)
	k.load[facilityDay{mill.ID, day}] += weight
	k.totals.RolledTonnes += weight
	k.totals.RolledSlabs++
	k.motherPlate(&shearing{MotherPlate: m, at: at, grade: slab.Grade, day: day, rolled: true}, weight)
}

// volume checks rule M7: L = ⌊t·w·l ÷ (T·W)⌋, with the slab in small letters.
func (k *checker) volume(at place, slab, plate block) {
	if !slab.withinLimits() || !plate.withinLimits() {
		k.fault("M7", at, "no slab of %s gives a mother plate of %s", slab, plate)
		return
	}
	volume := int64(slab.thickness) * int64(slab.width) * int64(slab.length)
	if length := Millimetres(volume / (int64(plate.thickness) * int64(plate.width))); length != plate.length {
		k.fault("M7", at, "rolls out to %d mm, but its mother plate is %d mm long", length, plate.length)
	}
}

// withinLimits makes the products of rule M7 positive and free of overflow.
func (b block) withinLimits() bool {
	return 0 < b.thickness && b.thickness <= MaxThickness && 0 < b.width && b.width <= MaxWidth && 0 < b.length && b.length <= MaxLength
}
