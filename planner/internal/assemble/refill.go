package assemble

import (
	"slices"

	"github.com/castplan/castplan/planner/internal/draft"
	"github.com/castplan/castplan/planner/internal/pattern"
	"github.com/castplan/castplan/planner/internal/works"
)

// castSlabAt is the place of a cast slab in a draft's old casts.
type castSlabAt struct{ cast, charge, strand, castSlab int }

// filler lays plates on emptied slabs. Its reader counts plates by the ledger.
type filler struct {
	*reader
	ledger *draft.Ledger
}

// Refill lays other plates on the slabs of pinned casts that a repair has emptied, where that
// pays and there is room. Each keeps its id, grade and size, and the draft stays legal. A cast
// with no order slab left is not refilled, as it may end up nearly all surplus.
func Refill(w *works.Works, d *draft.Draft) {
	if !slices.ContainsFunc(d.Casts, func(t draft.Template) bool { return t.Pinned() }) {
		return
	}
	rolled, mills, alive := map[string]bool{}, map[castSlabAt]uint64{}, make([]bool, len(d.Casts))
	at := func(cast int, o *draft.Origin) castSlabAt { return castSlabAt{cast, o.Charge, o.Strand, o.CastSlab} }
	for i := range d.Slabs {
		if slab := &d.Slabs[i]; slab.Pinned() && slab.Lot != draft.None {
			cast := d.Lots[slab.Lot].Cast
			rolled[slab.Was.Slab.ID], mills[at(cast, slab.Was)], alive[cast] = true, 1<<slab.Mill, true
		}
	}
	var f *filler
	before := len(d.Slabs)
	for c := range d.Casts {
		if !alive[c] {
			continue
		}
		for origin := range draft.Origins(d.Casts[c].Was) {
			if origin.Slab.MotherPlate == nil || rolled[origin.Slab.ID] {
				continue
			}
			if f == nil {
				f = &filler{newReader(w), draft.NewLedger(w, d.Lots, d.Slabs)}
				f.draft, f.made = d, f.ledger.Made
			}
			allowed, tied := mills[at(c, &origin)]
			if !tied {
				allowed = works.AnyMill
			}
			if slab, ok := f.fill(c, origin, allowed); ok {
				mills[at(c, &origin)] = 1 << slab.Mill
				f.ledger.Add(&slab, 1)
				d.Slabs = append(d.Slabs, slab)
			}
		}
	}
	if len(d.Slabs) > before {
		d.FitLots()
	}
}

// fill finds the best use of a slab on some mills: its own plates on a mother plate of
// another size, or a row of plates that are not yet planned.
func (f *filler) fill(cast int, origin draft.Origin, mills uint64) (best draft.Slab, found bool) {
	w, length := f.w, int(origin.Slab.Length)
	grade := slices.Index(w.Case.Plant.Grades, origin.Slab.Grade)
	lot := f.draft.LotFor(cast, &origin, grade)
	if lot == draft.None {
		return best, false
	}
	section, day, most := f.draft.Lots[lot].Section, f.draft.Lots[lot].Day, 0.0
	tonnes := section.TonnesPerLength * float64(length)
	offer := func(p *pattern.Pattern, pass *works.Pass) {
		if p == nil || p.Mills>>pass.Mill&1 == 0 || p.Banned(w, section, pass.Mill) {
			return
		}
		if fit, ok := wholeFit(pass, p.Box, length); ok {
			slab := draft.Slab{Pattern: p, Lot: lot, Item: draft.None, Day: day, Fit: fit}
			if gain := f.gain(&slab); gain > most+1e-9 {
				best, most, found = slab, gain, true
			}
		}
	}
	for _, c := range w.Grades[grade].Components {
		passes := section.Passes(&w.Components[c])
		for i := range passes {
			pass := &passes[i]
			limit := w.MillLimit(day, pass.Mill)
			if mills>>pass.Mill&1 == 0 || !pass.Slab.Holds(length) || w.Limits[limit].Breaks(f.ledger.Loads[limit]+tonnes) {
				continue
			}
			if w.Components[c].Thickness == int(origin.Slab.MotherPlate.Thickness) {
				if own, ok := f.slab(withMill(origin, w.Case.Plant.Mills[pass.Mill].ID), day); ok {
					offer(own.Pattern, pass)
				}
			}
			for open := f.openOrders(c, day, pass.Mill); len(open) > 0; open = open[1:] {
				offer(f.row(open, pass, length, tonnes), pass)
			}
		}
	}
	if found {
		origin.Slab.MotherPlate = motherPlate(w, &best)
		best.Was = &origin
	}
	return best, found
}

// wholeFit lays a box on all of a slab, with no surplus plate, so that rule M9 still holds.
func wholeFit(pass *works.Pass, box works.Box, length int) (works.Fit, bool) {
	return pass.Fit(box, works.Span{Min: length, Max: length}, works.Rates{Tonne: 1})
}

// openOrders lists, widest first, the orders of a component that take more plates.
func (f *filler) openOrders(component, day, mill int) []int {
	return slices.DeleteFunc(slices.Clone(f.w.Components[component].Orders), func(order int) bool {
		o := &f.w.Orders[order]
		return f.made[order] >= o.Max || o.Earliest > day || o.Mills>>mill&1 == 0
	})
}

// A row takes its plates from so many orders in turn. Below leastYield they are better left
// for a slab that is cut to suit them.
const rowOrders, leastYield = 12, 0.85

// row lays plates of the first orders end to end on a slab, or gives nil if they fill it badly.
func (f *filler) row(orders []int, pass *works.Pass, length int, tonnes float64) *pattern.Pattern {
	w := f.w
	box := works.Box{Width: w.Orders[orders[0]].Width, Length: -w.Shear.Kerf}
	var plates []int
	used, filled := 0, 0.0
	for _, order := range orders[:min(len(orders), rowOrders)] {
		o, had := &w.Orders[order], len(plates)
		if used == w.Shear.MaxOrders || box.Width-o.Width > w.Shear.MaxSpread {
			break
		}
		for left := o.Max - f.made[order]; left > 0 && box.Plates < w.Shear.MaxPlates; left-- {
			longer := works.Box{Width: box.Width, Length: box.Length + w.Shear.Kerf + o.Length, Plates: box.Plates + 1}
			if _, ok := wholeFit(pass, longer, length); !ok {
				break
			}
			box, plates, filled = longer, append(plates, order), filled+o.Tonnes
		}
		if len(plates) > had {
			used++
		}
	}
	if filled < leastYield*tonnes {
		return nil
	}
	return pattern.New(w, pattern.Simple, [][]int{plates})
}

// gain is what a slab earns over a surplus slab, or 0 if it has no room.
func (f *filler) gain(slab *draft.Slab) float64 {
	gain := slab.Value(f.w) + f.w.Weights.SurplusSlabTonne*slab.Tonnes
	for _, c := range slab.Pattern.Counts {
		gain -= f.ledger.Outcome(c.Order)
	}
	f.ledger.Add(slab, 1)
	defer f.ledger.Add(slab, -1)
	if overloads(f.w, f.ledger.Loads, slab) {
		return 0
	}
	for _, c := range slab.Pattern.Counts {
		gain += f.ledger.Outcome(c.Order)
	}
	return gain
}
