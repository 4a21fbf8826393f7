package revise

import (
	"cmp"
	"math"
	"slices"

	"github.com/castplan/castplan/planner/internal/draft"
	"github.com/castplan/castplan/planner/internal/works"
)

// outlook guesses what other casts would gain, without packing a slab. It only decides
// what is worth a trial.
type outlook struct {
	*Revision
	// worth is each slab's value with its share of the bonuses, and slabsOf lists them by cast.
	worth   []float64
	slabsOf [][]int
	// margin is what a tonne of the plan's poorer slabs is worth, and yield the plan's.
	margin, yield float64
	// charges counts, by grade, those that could pour it and are not pinned.
	charges []int
	// spare is the tonnes that the mills have left, by day.
	spare []float64
	// waiting is by grade, and filled on first use.
	waiting [][]parcel
}

// parcel is an order's unmade plates, as slab tonnes and what each of them would earn.
type parcel struct {
	order           int
	tonnes, density float64
}

func (r *Revision) outlook() *outlook {
	w, d := r.Works, r.draft
	o := &outlook{
		Revision: r, worth: make([]float64, len(d.Slabs)), slabsOf: make([][]int, len(d.Casts)), yield: 0.9,
		charges: make([]int, len(w.Grades)), spare: make([]float64, w.Days), waiting: make([][]parcel, len(w.Grades)),
	}
	var densities, yields []float64
	for i := range d.Slabs {
		slab := &d.Slabs[i]
		if slab.Lot == draft.None {
			continue
		}
		o.worth[i] = slab.Value(w)
		for _, count := range slab.Pattern.Counts {
			o.worth[i] += r.ledger.Outcome(count.Order) * float64(count.Plates) / float64(r.ledger.Made[count.Order])
		}
		c := d.Lots[slab.Lot].Cast
		o.slabsOf[c] = append(o.slabsOf[c], i)
		densities, yields = append(densities, o.worth[i]/slab.Tonnes), append(yields, slab.Pattern.Tonnes/slab.Tonnes)
	}
	if n := len(densities); n > 0 {
		slices.Sort(densities)
		slices.Sort(yields)
		// What is still waiting packs worse than what was chosen.
		o.margin, o.yield = max(densities[n/10], 0), yields[n/4]
	}
	for c := range d.Casts {
		if !d.Casts[c].Pinned() {
			o.tally(o.charges, d.Casts[c].Sets, 1)
		}
	}
	for day := range w.Days {
		for mill := range w.Case.Plant.Mills {
			o.spare[day] += w.Limits[w.MillLimit(day, mill)].Max - r.ledger.Loads[w.MillLimit(day, mill)]
		}
	}
	return o
}

func (o *outlook) tally(charges, sets []int, sign int) {
	for _, set := range sets {
		for _, g := range o.Works.Sets[set].Grades {
			charges[g] += sign
		}
	}
}

// castsPerOrder is how many casts an order opens.
const castsPerOrder = 4

// lotsFor gives the lots that could make an order, in the casts where room for it costs
// least: the worth of the lot's poorest slab, and the order's lateness.
func (o *outlook) lotsFor(order int) (lots []int) {
	w, d, given := o.Works, o.draft, &o.Works.Orders[order]
	cost := make([]float64, len(d.Lots))
	for i := range d.Lots {
		lot := &d.Lots[i]
		if lot.Day < given.Earliest || d.Casts[lot.Cast].Pinned() || !slices.Contains(lot.Grades, given.Grade) || !lot.Section.Rolls(order, works.AnyLength) {
			continue
		}
		poorest := 2 * o.scale.PerTonne
		for _, at := range o.slabsOf[lot.Cast] {
			if slab := &d.Slabs[at]; slab.Lot == i {
				poorest = min(poorest, o.worth[at]/slab.Tonnes)
			}
		}
		lots, cost[i] = append(lots, i), poorest*given.Tonnes*float64(max(given.Min, 1))-w.Bonus(given, lot.Day)
	}
	slices.SortStableFunc(lots, func(i, j int) int { return cmp.Compare(cost[i], cost[j]) })
	var casts []int
	return slices.DeleteFunc(lots, func(i int) bool {
		if c := d.Lots[i].Cast; len(casts) < castsPerOrder && !slices.Contains(casts, c) {
			casts = append(casts, c)
		}
		return !slices.Contains(casts, d.Lots[i].Cast)
	})
}

// mostParcels is more than a cast could take of one grade.
const mostParcels = 200

// parcels gives the best of a grade's unmade plates, dearest first.
func (o *outlook) parcels(grade int) []parcel {
	if o.waiting[grade] != nil {
		return o.waiting[grade]
	}
	w, parcels := o.Works, []parcel{}
	for _, c := range w.Grades[grade].Components {
		for _, order := range w.Components[c].Orders {
			given, made := &w.Orders[order], o.ledger.Made[order]
			if made >= given.Min && made > 0 || given.Max == 0 || given.Earliest >= w.Days {
				continue
			}
			plates := float64(max(given.Min-made, 1))
			tonnes := plates * given.Tonnes / o.yield
			bonus := w.Bonus(given, (given.Earliest+w.Days-1)/2)
			worth := plates*given.PlateValue - w.Weights.WasteTonne*tonnes - w.Weights.MotherPlate*math.Ceil(tonnes/(2*o.scale.Slab)) + bonus
			parcels = append(parcels, parcel{order, tonnes, worth / tonnes})
		}
	}
	slices.SortStableFunc(parcels, dearestFirst)
	o.waiting[grade] = parcels[:min(len(parcels), mostParcels)]
	return o.waiting[grade]
}

func dearestFirst(p, q parcel) int { return cmp.Compare(q.density, p.density) }

// fill takes the dearest parcels of some grades for which fits holds, up to so many tonnes.
// It gives what they earn above a level, and their tonnes.
func (o *outlook) fill(grades []int, most, level float64, fits func(order int) bool) (gain, tonnes float64) {
	var parcels []parcel
	for _, g := range grades {
		parcels = append(parcels, o.parcels(g)...)
	}
	slices.SortStableFunc(parcels, dearestFirst)
	for _, p := range parcels {
		if tonnes >= most || p.density <= 0 {
			break
		}
		if fits(p.order) {
			taken := min(p.tonnes, most-tonnes)
			gain, tonnes = gain+taken*max(p.density-level, 0), tonnes+taken
		}
	}
	return gain, tonnes
}

// rechained guesses the gain of giving a cast other charges, or none.
func (o *outlook) rechained(c int, t *draft.Template) float64 {
	w, old := o.Works, &o.draft.Casts[c]
	charges := slices.Clone(o.charges)
	o.tally(charges, old.Sets, -1)
	o.tally(charges, t.Sets, 1)
	gain, displaced := old.Cost(w), 0.0
	if len(t.Sets) > 0 {
		gain -= t.Cost(w)
	}
	for _, i := range o.slabsOf[c] {
		slab := &o.draft.Slabs[i]
		grade := w.Components[slab.Pattern.Component].Grade
		if slab.Was == nil {
			continue
		}
		if h := t.Heir(slab.Was.Charge); h != draft.None && slices.Contains(w.Sets[t.Sets[h]].Grades, grade) {
			continue
		}
		// A dear slab whose grade is still poured takes the place of a poor one.
		above := max(o.worth[i]-o.margin*slab.Tonnes, 0)
		if charges[grade] > 0 {
			above = min(above, o.Calm+repackLoss*o.worth[i])
		}
		gain, displaced = gain-o.Calm-above, displaced+slab.Tonnes
	}
	var added, all []int
	for g := range charges {
		if charges[g] > o.charges[g] {
			all = append(all, g)
		}
		if charges[g] > 0 && o.charges[g] == 0 {
			added = append(added, g)
		}
	}
	weight := w.Case.Plant.Casters[t.Caster].ChargeWeight
	ready := func(order int) bool { return w.Orders[order].Earliest <= t.Day }
	won, _ := o.fill(added, weight.Max, o.margin, ready)
	more := float64(len(t.Sets)-len(old.Sets)) * weight.Min
	if more < 0 {
		return gain + won + min(o.shortfall(c), -more)*w.Weights.SurplusSlabTonne - min(displaced, max(-more-o.shortfall(c), 0))*o.margin
	}
	_, supply := o.fill(all, displaced+more, 0, ready)
	rolled := min(supply, displaced+o.spare[t.Day])
	return gain + won + (rolled-displaced)*o.margin - (displaced+more-rolled)*w.Weights.SurplusSlabTonne
}

// shortfall is the tonnes of surplus slabs that a cast needs for its weight.
func (o *outlook) shortfall(c int) (tonnes float64) {
	for i := o.draft.FirstLot(c); i < o.draft.FirstLot(c+1); i++ {
		tonnes += max(o.draft.Lots[i].Min-o.ledger.Drawn[i], 0)
	}
	return tonnes
}
