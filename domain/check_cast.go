package domain

import "slices"

// pour is a cast on its way through the checker.
type pour struct {
	*Cast
	at     place
	caster *Caster
	// lead is how far the first strand has run ahead of the last.
	lead Millimetres
}

func (k *checker) cast(c *Cast) {
	p := &pour{Cast: c, at: k.named("cast", c.ID), caster: k.casters[c.Caster]}
	k.inHorizon(p.at, c.Date)
	if !k.castResolves(p) {
		return
	}
	if last, ok := k.lastCast[c.Caster]; ok && c.Date < last {
		k.fault("O3", p.at, "is dated %s but stands after its caster's cast of %s", c.Date, last)
	}
	k.lastCast[c.Caster] = c.Date
	k.section(p)
	k.sequence(p)
	k.totals.Casts++
	k.minutes[facilityDay{c.Caster, c.Date}] += p.caster.SetupMinutes + float64(float64(len(c.Charges))*p.caster.ChargeMinutes)
	for i := range c.Charges {
		k.charge(p, i)
	}
}

// castResolves reports whether enough is known of a cast to check its inside.
func (k *checker) castResolves(p *pour) bool {
	before := len(k.faults)
	switch {
	case p.caster == nil:
		k.fault("C1", p.at, "%q is not a caster", p.Caster)
	case len(p.StrandWidths) != p.caster.Strands:
		k.fault("C1", p.at, "has %d widths for %d strands", len(p.StrandWidths), p.caster.Strands)
	}
	for _, charge := range p.Charges {
		if k.gradeSets[charge.GradeSet] == nil {
			k.fault("C1", place{"charge", charge.ID}, "%q is not a grade set", charge.GradeSet)
		}
	}
	return len(k.faults) == before
}

// section checks rule C1.
func (k *checker) section(p *pour) {
	c := p.caster
	if !slices.Contains(c.Thicknesses, p.Thickness) {
		k.fault("C1", p.at, "its caster has no mould %s mm thick", p.Thickness)
	}
	for _, w := range p.StrandWidths {
		switch {
		case !c.Width.Contains(w):
			k.fault("C1", p.at, "width %d mm is outside %d to %d", w, c.Width.Min, c.Width.Max)
		case (w-c.Width.Min)%max(c.WidthStep, 1) != 0:
			k.fault("C1", p.at, "width %d mm is off the step of %d from %d", w, c.WidthStep, c.Width.Min)
		}
	}
	if gap := apart(p.StrandWidths[0], p.StrandWidths[c.Strands-1]); gap > c.MaxWidthGap {
		k.fault("C1", p.at, "the strands' widths are %d mm apart; the limit is %d", gap, c.MaxWidthGap)
	}
}

// sequence checks rules C2 and C3.
func (k *checker) sequence(p *pour) {
	n := len(p.Charges)
	if r := p.caster.ChargesPerCast; !r.Contains(n) {
		k.fault("C2", p.at, "has %d charges; its caster takes %d to %d", n, r.Min, r.Max)
	}
	for i, charge := range p.Charges {
		set := charge.GradeSet
		if i > 0 {
			previous := p.Charges[i-1].GradeSet
			if previous == set {
				continue
			}
			k.totals.Transitions++
			if !k.transitions[[2]string{previous, set}] {
				k.fault("C3", p.at, "grade set %q may not follow %q", set, previous)
			}
		}
		if r := k.gradeSets[set].ChargesPerCast; r != nil && !r.Contains(n) {
			k.fault("C2", p.at, "has %d charges; grade set %q takes %d to %d", n, set, r.Min, r.Max)
		}
	}
}

func (k *checker) charge(p *pour, i int) {
	charge := &p.Charges[i]
	at, set := k.named("charge", charge.ID), k.gradeSets[charge.GradeSet]
	if len(set.Casters) > 0 && !slices.Contains(set.Casters, p.Caster) {
		k.fault("C4", at, "caster %q may not pour grade set %q", p.Caster, set.ID)
	}
	if len(charge.Strands) != len(p.StrandWidths) {
		k.fault("C1", at, "has %d strands; its caster has %d", len(charge.Strands), len(p.StrandWidths))
		return
	}
	lengths := make([]Millimetres, len(charge.Strands))
	weight := 0.0
	for s, strand := range charge.Strands {
		for j := range strand.CastSlabs {
			edge := p.atEdge(i, j, len(strand.CastSlabs))
			lengths[s] += k.castSlab(p, &strand.CastSlabs[j], p.StrandWidths[s], set, edge)
		}
		weight += k.tonnes(block{p.Thickness, p.StrandWidths[s], lengths[s]})
	}
	if r := p.caster.ChargeWeight; weight < r.Min-tolerance || weight > r.Max+tolerance {
		k.fault("C5", at, "weighs %.6f t, outside %g to %g", weight, r.Min, r.Max)
	}
	k.balance(p, at, charge.Strands, lengths)

	k.totals.Charges++
	k.totals.CastTonnes += weight
	k.load[facilityDay{p.Caster, p.Date}]++
	for _, refiner := range set.Refiners {
		k.load[facilityDay{refiner, p.Date}]++
	}
}

// balance checks rule C7. A single strand is compared with itself.
func (k *checker) balance(p *pour, at place, strands []Strand, lengths []Millimetres) {
	last, limit := len(strands)-1, p.caster.MaxStrandGap
	a, b := len(strands[0].CastSlabs), len(strands[last].CastSlabs)
	if a == 0 || b == 0 {
		k.fault("C7", at, "a strand has no cast slab")
	}
	if apart(a, b) > 1 {
		k.fault("C7", at, "the strands have %d and %d cast slabs", a, b)
	}
	if gap := apart(lengths[0], lengths[last]); gap > limit {
		k.fault("C7", at, "the strands differ by %d mm; the limit is %d", gap, limit)
	}
	p.lead += lengths[0] - lengths[last]
	if gap := apart(p.lead, 0); gap > limit {
		k.fault("C7", p.at, "the strands are %d mm apart at the end of charge %q; the limit is %d", gap, at.id, limit)
	}
}

// castSlab checks a cast slab with its slabs, and gives its length.
func (k *checker) castSlab(p *pour, piece *CastSlab, width Millimetres, set *GradeSet, edge bool) Millimetres {
	at, length := k.named("cast slab", piece.ID), totalLength(piece.Slabs)
	if r := p.caster.CastSlabLength; !r.Contains(length) {
		k.fault("C6", at, "is %d mm long, outside %d to %d", length, r.Min, r.Max)
	}
	if r := p.caster.SlabsPerCastSlab; !r.Contains(len(piece.Slabs)) {
		k.fault("C6", at, "has %d slabs, outside %d to %d", len(piece.Slabs), r.Min, r.Max)
	}
	if _, several := millsOf(piece.Slabs); several {
		k.fault("C6", at, "its slabs go to more than one mill")
	}
	for i := range piece.Slabs {
		slab := &piece.Slabs[i]
		at, size := k.named("slab", slab.ID), block{p.Thickness, width, slab.Length}
		if r := p.caster.SlabLength; !r.Contains(slab.Length) {
			k.fault("C6", at, "is %d mm long, outside %d to %d", slab.Length, r.Min, r.Max)
		}
		if !slices.Contains(set.Grades, slab.Grade) {
			k.fault("C4", at, "grade %q is not in grade set %q", slab.Grade, set.ID)
		}
		if slab.MotherPlate == nil {
			k.unrolled("C6", at, size)
			k.totals.SurplusSlabTonnes += k.tonnes(size)
			continue
		}
		if edge && k.sensitive[slab.Grade] {
			k.fault("C8", at, "sensitive grade %q lies in an edge cast slab", slab.Grade)
		}
		k.rolled(at, slab, size, p.Date, p.Caster)
	}
	return length
}

func totalLength(slabs []Slab) (length Millimetres) {
	for i := range slabs {
		length += slabs[i].Length
	}
	return length
}

// millsOf tells whether the slabs go to any mill, and to more than one.
func millsOf(slabs []Slab) (some, several bool) {
	var first *MotherPlate
	for i := range slabs {
		switch m := slabs[i].MotherPlate; {
		case m == nil:
		case first == nil:
			first = m
		case m.Mill != first.Mill:
			return true, true
		}
	}
	return first != nil, false
}
