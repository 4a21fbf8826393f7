package domain

import (
	"fmt"
	"strings"
)

// Validate returns Problems naming every bad field by its path, or nil.
func (p *Plant) Validate() error {
	var v validator
	v.plant(p)
	return v.problems.Err()
}

// each visits the entries of a list with their paths.
func each[T any](v *validator, field string, list []T, visit func(path string, entry *T)) {
	if !v.fewEnough(field, len(list), maxCount) {
		return
	}
	for i := 0; i < len(list) && !v.full(); i++ {
		visit(fmt.Sprintf("%s[%d]", field, i), &list[i])
	}
}

func (v *validator) notEmpty(field string, n int) {
	if n == 0 {
		v.addf(field, "needs at least one entry")
	}
}

func (v *validator) plant(p *Plant) {
	v.file, v.row = PlantFile, 0
	known := namesOf(p)
	v.text("name", strings.TrimSpace(p.Name))
	// The upper limit catches a density given in kg/m³.
	between(v, "density_t_per_m3", p.SteelDensity(), 0.1, 100)
	between(v, "lead_days", p.LeadDays, 0, MaxDays)

	grades, gradeSets := names{}, names{}
	v.notEmpty("grades", len(p.Grades))
	each(v, "grades", p.Grades, func(at string, grade *string) { v.define(at, *grade, grades) })
	v.referOnce("sensitive_grades", p.SensitiveGrades, "grade", known.grades)
	each(v, "grade_sets", p.GradeSets, func(at string, s *GradeSet) {
		v.define(at+".id", s.ID, gradeSets)
		v.gradeSet(at, s, known)
	})
	if v.fewEnough("transitions", len(p.Transitions), MaxRows) {
		for i, pair := range p.Transitions {
			for end, id := range pair {
				if !known.gradeSets[id] && !v.full() {
					v.refer(fmt.Sprintf("transitions[%d][%d]", i, end), id, "grade set", known.gradeSets)
				}
			}
		}
	}
	v.facilities(p, known)
	v.cutting(&p.Cutting)
}

func (v *validator) gradeSet(at string, s *GradeSet, known plantNames) {
	v.notEmpty(at+".grades", len(s.Grades))
	v.referOnce(at+".grades", s.Grades, "grade", known.grades)
	v.referOnce(at+".refiners", s.Refiners, "refiner", known.refiners)
	v.referOnce(at+".casters", s.Casters, "caster", known.casters)
	if s.ChargesPerCast != nil {
		rangeBetween(v, at+".charges_per_cast", *s.ChargesPerCast, 0, maxCount)
	}
}

func (v *validator) facilities(p *Plant, known plantNames) {
	ids := names{}
	// Orders list mills and finishing lines in one cell, joined by a bar.
	listed := func(field, id string) {
		v.define(field, id, ids)
		if strings.Contains(id, "|") {
			v.addf(field, "%q holds a |, which separates names in a table", id)
		}
	}
	each(v, "casters", p.Casters, func(at string, c *Caster) {
		v.define(at+".id", c.ID, ids)
		v.caster(at, c)
	})
	each(v, "refiners", p.Refiners, func(at string, r *Refiner) {
		v.define(at+".id", r.ID, ids)
		between(v, at+".charges_per_day", r.ChargesPerDay, 0, maxAmount)
	})
	if len(p.Mills) <= maxCount {
		v.fewEnough("mills", len(p.Mills), maxMills)
	}
	each(v, "mills", p.Mills, func(at string, m *Mill) {
		listed(at+".id", m.ID)
		v.mill(at, m, known)
	})
	each(v, "finishing", p.Finishing, func(at string, f *FinishingLine) {
		listed(at+".id", f.ID)
		between(v, at+".tonnes_per_day", f.TonnesPerDay, 0, maxAmount)
		between(v, at+".lead_days", f.LeadDays, 0, MaxDays)
	})
}

func (v *validator) caster(at string, c *Caster) {
	between(v, at+".strands", c.Strands, 1, 2)
	v.notEmpty(at+".thicknesses_mm", len(c.Thicknesses))
	each(v, at+".thicknesses_mm", c.Thicknesses, func(at string, t *Micrometres) { between(v, at, *t, 1, MaxThickness) })
	rangeBetween(v, at+".width_mm", c.Width, 1, MaxWidth)
	between(v, at+".width_step_mm", c.WidthStep, 0, MaxWidth)
	between(v, at+".max_width_gap_mm", c.MaxWidthGap, 0, maxAmount)
	rangeBetween(v, at+".slab_length_mm", c.SlabLength, 1, MaxLength)
	rangeBetween(v, at+".cast_slab_length_mm", c.CastSlabLength, 0, MaxLength)
	rangeBetween(v, at+".slabs_per_cast_slab", c.SlabsPerCastSlab, 1, maxCount)
	rangeBetween(v, at+".charge_weight_t", c.ChargeWeight, 0, maxCount)
	rangeBetween(v, at+".charges_per_cast", c.ChargesPerCast, 1, maxCount)
	between(v, at+".max_strand_gap_mm", c.MaxStrandGap, 0, maxAmount)
	between(v, at+".charges_per_day", c.ChargesPerDay, 0, maxCount)
	between(v, at+".charge_minutes", c.ChargeMinutes, 0, maxAmount)
	between(v, at+".setup_minutes", c.SetupMinutes, 0, maxAmount)
}

func (v *validator) mill(at string, m *Mill, known plantNames) {
	rangeBetween(v, at+".tonnes_per_day", m.TonnesPerDay, 0, maxAmount)
	v.notEmpty(at+".slab_windows", len(m.SlabWindows))
	v.notEmpty(at+".plate_windows", len(m.PlateWindows))
	each(v, at+".slab_windows", m.SlabWindows, v.window)
	each(v, at+".plate_windows", m.PlateWindows, func(at string, w *PlateWindow) {
		v.window(at, &w.Window)
		if w.SlabThickness != nil {
			rangeBetween(v, at+".slab_thickness_mm", *w.SlabThickness, 0, MaxThickness)
		}
		if w.SlabWidth != nil {
			rangeBetween(v, at+".slab_width_mm", *w.SlabWidth, 0, MaxWidth)
		}
		v.referOnce(at+".casters", w.Casters, "caster", known.casters)
	})
	between(v, at+".min_reduction", m.MinReduction, 0, maxAmount)
	least := m.leastBroadside()
	minOK := between(v, at+".min_broadside", least, 0, maxAmount)
	if between(v, at+".max_broadside", m.MaxBroadside, 0, maxAmount) && minOK && m.MaxBroadside != 0 && m.MaxBroadside < least {
		v.addf(at+".max_broadside", "%s is below min_broadside, %s", show(m.MaxBroadside), show(least))
	}
}

func (m *Mill) leastBroadside() float64 {
	if m.MinBroadside == nil {
		return 1
	}
	return *m.MinBroadside
}

func (v *validator) window(at string, w *Window) {
	rangeBetween(v, at+".thickness_mm", w.Thickness, 0, MaxThickness)
	rangeBetween(v, at+".width_mm", w.Width, 0, MaxWidth)
	rangeBetween(v, at+".length_mm", w.Length, 0, MaxLength)
}

func (v *validator) cutting(c *Cutting) {
	between(v, "cutting.side_trim_mm", c.SideTrim, 0, MaxWidth)
	between(v, "cutting.end_crop_mm", c.EndCrop, 0, MaxLength)
	between(v, "cutting.kerf_mm", c.Kerf, 0, MaxWidth)
	between(v, "cutting.max_plates", c.MaxPlates, 1, maxCount)
	between(v, "cutting.max_orders", c.MaxOrders, 1, maxCount)
	between(v, "cutting.max_routes", c.MaxRoutes, 0, maxCount)
	between(v, "cutting.max_width_spread_mm", c.MaxWidthSpread, 0, maxAmount)
	between(v, "cutting.max_abreast", c.MaxAbreast, 1, maxCount)
	switch c.FirstCut {
	case "", Either, Across, Along:
	default:
		v.addf("cutting.first_cut", "must be either, across or along, not %q", c.FirstCut)
	}
	if c.SurplusLength != nil {
		rangeBetween(v, "cutting.surplus_length_mm", *c.SurplusLength, 0, MaxLength)
	}
}
