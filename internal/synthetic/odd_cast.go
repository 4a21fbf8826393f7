package synthetic

import (
	"math"
	"slices"

	"github.com/castplan/castplan/domain"
)

// size is the size of a slab.
type size struct {
	thickness     domain.Micrometres
	width, length mm
}

// castShape is the cast round which a caster's limits are drawn.
type castShape struct {
	// slabs has the size of the slabs on each strand.
	slabs                                 []size
	slabsPerPiece, piecesPerStrand, count int
}

func (o *odd) slabSize() size {
	return size{oneOf[domain.Micrometres](o.dice, 150_000, 200_000, 220_500, 250_000), between[mm](o.dice, 900, 1800), between[mm](o.dice, 1500, 3500)}
}

func (o *odd) caster(c *domain.Caster) castShape {
	slab := o.slabSize()
	s := castShape{slabs: []size{slab}, slabsPerPiece: between(o.dice, 1, 4), count: between(o.dice, 1, 3)}
	s.piecesPerStrand = between(o.dice, 1, max(1, 4/s.slabsPerPiece))
	c.Strands, c.WidthStep = between(o.dice, 1, 2), oneOf[mm](o.dice, 0, 1, 7, 50, 100)
	step := max(c.WidthStep, 1)
	c.MaxWidthGap = oneOf(o.dice, 0, 0, step, 200)
	if c.Strands == 2 {
		s.slabs = append(s.slabs, size{slab.thickness, slab.width + step*between(o.dice, 0, c.MaxWidthGap/step), slab.length})
	}
	c.Width = span(slab.width-step*between(o.dice, 0, 300/step), s.slabs[c.Strands-1].width+oneOf[mm](o.dice, 0, 33, 300))
	c.Thicknesses = []domain.Micrometres{slab.thickness}
	if o.chance(0.4) {
		c.Thicknesses = append(c.Thicknesses, slab.thickness+oneOf[domain.Micrometres](o.dice, -30_000, 40_000))
	}
	c.SlabLength = around(o.dice, slab.length, 1000)
	c.CastSlabLength = around(o.dice, slab.length*mm(s.slabsPerPiece), 3000)
	c.SlabsPerCastSlab, c.ChargesPerCast = around(o.dice, s.slabsPerPiece, 2), around(o.dice, s.count, 2)
	c.MaxStrandGap = oneOf[mm](o.dice, 0, 100, 1000, 5000)
	c.ChargeMinutes, c.SetupMinutes = oneOf(o.dice, 0, 47.5, 350), oneOf(o.dice, 0, 90, 380.0)

	weight := 0.0
	for _, slab := range s.slabs {
		volume := float64(slab.thickness) * float64(slab.width) * float64(slab.length) / 1e12
		weight += volume * o.Plant.SteelDensity() * float64(s.slabsPerPiece*s.piecesPerStrand)
	}
	slack := weight * oneOf(o.dice, 0.005, 0.03, 0.1, 0.1, 0.4)
	c.ChargeWeight = span(math.Floor(100*(weight-slack))/100, math.Ceil(100*(weight+slack))/100)
	return s
}

// chain gives the grade sets of a legal cast.
func (o *odd) chain(caster string, charges int) []domain.GradeSet {
	var chain []domain.GradeSet
	for i := range charges {
		open := slices.DeleteFunc(slices.Clone(o.Plant.GradeSets), func(s domain.GradeSet) bool {
			return len(s.Casters) > 0 && !slices.Contains(s.Casters, caster) ||
				s.ChargesPerCast != nil && !s.ChargesPerCast.Contains(charges) ||
				i > 0 && chain[i-1].ID != s.ID && !slices.Contains(o.Plant.Transitions, [2]string{chain[i-1].ID, s.ID})
		})
		chain = append(chain, oneOf(o.dice, open...))
	}
	return chain
}

// cast draws a caster's limits and, where the plant has a mill, one cast on it.
func (o *odd) cast(c *domain.Caster) {
	shape := o.caster(c)
	if len(o.Plant.Mills) == 0 {
		return
	}
	cast := domain.Cast{ID: o.id("C"), Date: o.day(), Caster: c.ID, Thickness: shape.slabs[0].thickness}
	mill, chain := &o.Plant.Mills[o.IntN(len(o.Plant.Mills))], o.chain(c.ID, shape.count)
	for _, slab := range shape.slabs {
		cast.StrandWidths = append(cast.StrandWidths, slab.width)
		o.admitSlab(mill, slab)
	}
	// Slabs of one grade and size share a pattern, which keeps the orders few.
	type kind struct {
		grade string
		slab  size
	}
	patterns := map[kind]domain.MotherPlate{}
	newSlab := func(set domain.GradeSet, slab size, edge bool) domain.Slab {
		k := kind{oneOf(o.dice, set.Grades...), slab}
		s := domain.Slab{ID: o.id("S"), Grade: k.grade, Length: slab.length}
		if o.chance(0.1) || edge && slices.Contains(o.Plant.SensitiveGrades, k.grade) {
			return s
		}
		if _, drawn := patterns[k]; !drawn {
			patterns[k] = o.roll(mill, slab, k.grade, c.ID)
		}
		s.MotherPlate = new(patterns[k])
		s.MotherPlate.Plates = slices.Clone(s.MotherPlate.Plates)
		return s
	}
	for i := range chain {
		cast.Charges = append(cast.Charges, o.charge(shape, chain, i, newSlab))
	}
	o.plan.Casts = append(o.plan.Casts, cast)
}

func (o *odd) charge(shape castShape, chain []domain.GradeSet, i int, newSlab func(domain.GradeSet, size, bool) domain.Slab) domain.Charge {
	set := chain[i]
	opens, closes := i == 0 || chain[i-1].ID != set.ID, i == len(chain)-1 || chain[i+1].ID != set.ID
	charge := domain.Charge{ID: o.id("H"), GradeSet: set.ID}
	for _, slab := range shape.slabs {
		pieces := make([]domain.CastSlab, shape.piecesPerStrand)
		for j := range pieces {
			pieces[j].ID = o.id("B")
			for range shape.slabsPerPiece {
				pieces[j].Slabs = append(pieces[j].Slabs, newSlab(set, slab, opens && j == 0 || closes && j == len(pieces)-1))
			}
		}
		charge.Strands = append(charge.Strands, domain.Strand{CastSlabs: pieces})
	}
	return charge
}

// stock adds an item and its allocation, and sometimes its unused twin.
func (o *odd) stock() {
	item := domain.StockItem{ID: o.id("I"), Kind: domain.StockPlate, Grade: oneOf(o.dice, o.Plant.Grades...)}
	use := domain.Allocation{Item: item.ID, Date: o.day()}
	if len(o.Plant.Mills) == 0 || o.chance(0.4) {
		m := domain.MotherPlate{Thickness: o.gauge(), Width: between[mm](o.dice, 1000, 3000), Length: between[mm](o.dice, 4000, 12000)}
		o.shear(&m, item.Grade, 0, 0)
		item.Thickness, item.Width, item.Length, use.MotherPlate = m.Thickness, m.Width, m.Length, &m
	} else {
		mill, slab := &o.Plant.Mills[o.IntN(len(o.Plant.Mills))], o.slabSize()
		o.admitSlab(mill, slab)
		use.Slabs = []domain.Slab{{ID: o.id("S"), Grade: item.Grade, Length: slab.length, MotherPlate: new(o.roll(mill, slab, item.Grade, ""))}}
		item.Kind = oneOf(o.dice, domain.StockSlab, domain.StockCastSlab)
		for item.Kind == domain.StockCastSlab && len(use.Slabs) < 4 && o.chance(0.6) {
			use.Slabs = append(use.Slabs, domain.Slab{ID: o.id("S"), Grade: item.Grade, Length: slab.length})
		}
		item.Thickness, item.Width, item.Length = slab.thickness, slab.width, slab.length*mm(len(use.Slabs))
	}
	o.Inventory, o.plan.Allocations = append(o.Inventory, item), append(o.plan.Allocations, use)
	if o.chance(0.3) {
		item.ID = o.id("I")
		o.Inventory = append(o.Inventory, item)
	}
}
