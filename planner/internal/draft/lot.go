package draft

import (
	"math"
	"slices"

	"github.com/castplan/castplan/planner/internal/works"
)

// Lot is tonnes of steel that slabs are cut from: a run of a cast, or a part of
// one. Slabs may weigh up to Max in all, and surplus slabs make up any shortfall
// from Min.
type Lot struct {
	Cast, Run int
	// Strand is None unless the strands differ in width.
	Strand  int
	Day     int
	Section *works.Section
	// Grades are those that the lot can be, in order.
	Grades   []int
	Min, Max float64
}

// Limit gives the lot's bounds with the cost of surplus slabs.
func (l *Lot) Limit(w *works.Works) works.Limit {
	return works.Limit{Min: l.Min, Max: l.Max, Under: w.Weights.SurplusSlabTonne, Over: math.Inf(1)}
}

// LotsOf gives the lots of the casts, in order of cast and run.
func LotsOf(w *works.Works, casts []Template) []Lot {
	var lots []Lot
	for c := range casts {
		first := len(lots)
		for _, run := range casts[c].Runs() {
			lots = AppendLots(lots, w, &casts[c], run)
		}
		for i := first; i < len(lots); i++ {
			lots[i].Cast = c
		}
	}
	return lots
}

// Whole slabs never fill a charge exactly, and edge cast slabs of order slabs
// are rarely as short as the caster allows.
const (
	headroomShare = 0.002
	edgeSlack     = 1.4
)

// AppendLots adds the lots of one run, leaving their Cast unset.
func AppendLots(lots []Lot, w *works.Works, t *Template, run Run) []Lot {
	caster := &w.Case.Plant.Casters[t.Caster]
	weight, charges := caster.ChargeWeight, float64(run.Charges)
	whole := Lot{
		Run: run.Index, Strand: None, Day: t.Day, Section: w.Section(t.Caster, t.Thickness, t.Widths[0]), Grades: w.Sets[run.Set].Grades,
		Min: charges * weight.Min, Max: charges * max(weight.Max*(1-headroomShare), weight.Min),
	}
	if t.Widths[0] == t.Widths[1] {
		return appendParts(lots, w, whole, caster.Strands)
	}
	if run.Index < len(t.Aims) {
		// The strands' differences add up along the cast, so a run takes half of the gap.
		play := min(float64(caster.MaxStrandGap)*whole.Section.TonnesPerLength, whole.Max-whole.Min)
		whole.Min = min(max(t.Aims[run.Index]-play/2, whole.Min), whole.Max-play)
		whole.Max = whole.Min + play
	}
	// The strands run at one speed, so each has the share of its width.
	for strand, width := range t.Widths {
		share, lot := float64(width)/float64(t.Widths[0]+t.Widths[1]), whole
		lot.Strand, lot.Section = strand, w.Section(t.Caster, t.Thickness, width)
		lot.Min, lot.Max = share*whole.Min, share*whole.Max
		lots = appendParts(lots, w, lot, 1)
	}
	return lots
}

// appendParts splits a lot that may hold a sensitive grade into its edges, two
// cast slabs on each strand, which may not (rule C8), and its body.
func appendParts(lots []Lot, w *works.Works, lot Lot, strands int) []Lot {
	sensitive := func(g int) bool { return w.Grades[g].Sensitive }
	if !slices.ContainsFunc(lot.Grades, sensitive) {
		return append(lots, lot)
	}
	caster := &w.Case.Plant.Casters[lot.Section.Caster]
	shortest := max(int(caster.CastSlabLength.Min), caster.SlabsPerCastSlab.Min*int(caster.SlabLength.Min))
	reserve := float64(2*strands*shortest) * lot.Section.TonnesPerLength
	edges := lot
	edges.Grades = slices.DeleteFunc(slices.Clone(lot.Grades), sensitive)
	edges.Min, edges.Max = min(reserve, lot.Min), min(reserve*edgeSlack, lot.Max)
	if len(edges.Grades) == 0 {
		edges.Max = min(reserve, lot.Max)
	}
	lot.Max -= edges.Max
	lot.Min -= edges.Min
	if lot.Min > lot.Max {
		edges.Min, lot.Min = edges.Min+lot.Min-lot.Max, lot.Max
	}
	return append(lots, edges, lot)
}

// FitLots bends the lots to the slabs that they have. A cast that is already designed
// may use the room that lots keep spare, or share a run otherwise among its parts.
func (d *Draft) FitLots() {
	drawn := make([]float64, len(d.Lots))
	for i := range d.Slabs {
		if slab := &d.Slabs[i]; slab.Lot != None {
			drawn[slab.Lot] += slab.Tonnes
		}
	}
	for i := range d.Lots {
		lot := &d.Lots[i]
		excess := max(drawn[i]-lot.Max, 0)
		lot.Max = max(lot.Max, drawn[i])
		// A run has at most four parts, and they stand together.
		for j := max(i-3, 0); j < min(i+4, len(d.Lots)); j++ {
			other := &d.Lots[j]
			if j == i || other.Cast != lot.Cast || other.Run != lot.Run {
				continue
			}
			taken := min(excess, max(other.Max-drawn[j], 0))
			other.Max, excess = other.Max-taken, excess-taken
			lent := min(max(drawn[i]-lot.Min, 0), max(other.Min-drawn[j], 0))
			lot.Min, other.Min = lot.Min+lent, min(other.Min-lent, other.Max)
		}
	}
}
