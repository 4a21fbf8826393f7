package appraise

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/castplan/castplan/planner/internal/draft"
	"github.com/castplan/castplan/planner/internal/works"
)

// parcel is a slab of one packing, valued.
type parcel struct {
	slab *draft.Slab
	// gain is by day, before the prices of mills and lines; net is what a tonne
	// earns on its best day, after them.
	gain []float64
	net  float64
}

// shelf is the parcels of one grade that like the same sections and fall due on
// the same day. They are compared across sections rank for rank.
type shelf struct{ grade, liking, due int }

// cutTranches turns the packings into tranches.
func (a *Appraisal) cutTranches(w *works.Works) {
	prices := meanPrices(w, a.Prices)
	parcels := make([][]parcel, len(a.Sections))
	for s := range parcels {
		parcels[s] = a.parcels(w, a.packings[s], prices)
	}
	liking := likings(w, parcels)
	shelves := map[shelf][][]parcel{}
	for s := range parcels {
		for _, p := range parcels[s] {
			component := p.slab.Pattern.Component
			key := shelf{w.Components[component].Grade, liking[component], dueDay(w, p.slab)}
			if shelves[key] == nil {
				shelves[key] = make([][]parcel, len(parcels))
			}
			shelves[key][s] = append(shelves[key][s], p)
		}
	}
	a.Tranches, a.First, a.Gain = nil, make([]int, len(w.Grades)+1), make([][][]float64, len(a.Sections))
	for s := range a.Gain {
		a.Gain[s] = make([][]float64, w.Days)
	}
	scale := w.Scale()
	for _, key := range slices.SortedFunc(maps.Keys(shelves), func(p, q shelf) int {
		return cmp.Or(p.grade-q.grade, p.liking-q.liking, p.due-q.due)
	}) {
		for _, ranked := range shelves[key] {
			slices.SortStableFunc(ranked, func(p, q parcel) int { return cmp.Compare(q.net, p.net) })
		}
		a.addTranches(w, shelves[key], steps(shelves[key], scale), prices)
		for g := key.grade + 1; g < len(a.First); g++ {
			a.First[g] = len(a.Tranches)
		}
	}
	for g := range w.Grades {
		a.discount(g, millPrice(w, prices, 0)+scale.PerTonne)
	}
}

// discount takes a grade's rescue off the part of its gains that lies above a level.
// Any cast of the grade makes those tonnes, so it then pays the rescue once.
func (a *Appraisal) discount(grade int, level float64) {
	each := func(visit func(gain *float64, tonnes float64)) {
		for s := range a.Gain {
			for day := range a.Gain[s] {
				for i := a.First[grade]; i < a.First[grade+1]; i++ {
					if gain := &a.Gain[s][day][i]; *gain > level {
						visit(gain, a.Tranches[i].Tonnes)
					}
				}
			}
		}
	}
	above := 1e-9
	each(func(gain *float64, tonnes float64) {
		above += (*gain - level) * tonnes / float64(len(a.Gain)*len(a.Gain[0]))
	})
	share := min(max(a.rescue[grade], 0)/above, 1)
	each(func(gain *float64, _ float64) { *gain -= share * (*gain - level) })
}

func (a *Appraisal) parcels(w *works.Works, slabs []draft.Slab, prices []float64) []parcel {
	made := make([]int, len(w.Orders))
	for _, slab := range slices.Concat(slabs, a.Stock) {
		for _, count := range slab.Pattern.Counts {
			made[count.Order] += count.Plates
		}
	}
	parcels, gains := make([]parcel, len(slabs)), make([]float64, len(slabs)*w.Days)
	for i := range slabs {
		slab := &slabs[i]
		value, tolls := slab.Value(w), 0.0
		slab.Loads(w, func(limit int, load float64) {
			if limit < w.MillLimit(0, 0) {
				value -= prices[limit] * load
			} else {
				tolls += prices[limit] * load
			}
		})
		p := parcel{slab: slab, gain: gains[i*w.Days : (i+1)*w.Days], net: math.Inf(-1)}
		for day := slab.Pattern.Earliest; day < w.Days; day++ {
			p.gain[day] = value + bonusShare(w, slab, made, day)
			p.net = max(p.net, (p.gain[day]-tolls)/slab.Tonnes)
		}
		parcels[i] = p
	}
	return parcels
}

// dueDay is the day after which a slab starts to lose, or before which it cannot be made.
func dueDay(w *works.Works, slab *draft.Slab) int {
	if slab.Pattern.Earliest > 0 {
		return -slab.Pattern.Earliest
	}
	due := w.Days - 1
	for _, count := range slab.Pattern.Counts {
		if o := &w.Orders[count.Order]; o.Min > 0 {
			due = min(due, o.Due)
		}
	}
	return due
}

// likings sorts each grade's components by which of a few sections suits them best.
// That is how the tranches know what a second section adds to a grade.
func likings(w *works.Works, parcels [][]parcel) []int {
	worth, tonnes := make([][]float64, len(parcels)), make([]float64, len(w.Grades))
	for s := range parcels {
		worth[s] = make([]float64, len(w.Components))
		for _, p := range parcels[s] {
			worth[s][p.slab.Pattern.Component] += max(p.net, 0) * p.slab.Tonnes
			tonnes[w.Components[p.slab.Pattern.Component].Grade] += p.slab.Tonnes / float64(len(parcels))
		}
	}
	liking, charge := make([]int, len(w.Components)), w.Case.Plant.Casters[0].ChargeWeight.Max
	for g := range w.Grades {
		components := w.Grades[g].Components
		if len(components) == 0 {
			continue
		}
		rows := make([][]float64, len(worth))
		for s := range rows {
			rows[s] = worth[s][components[0] : components[0]+len(components)]
		}
		liked := bestFew(rows, min(2+int(tonnes[g]/(2*charge)), max(4-w.Days, 2)))
		for _, c := range components {
			liking[c] = slices.MaxFunc(liked, func(s, t int) int { return cmp.Compare(worth[s][c], worth[t][c]) })
		}
	}
	return liking
}

// steps chooses the tonnes of a shelf's tranches, from the ranking with the most
// tonnes: it merges the neighbours that differ least until few are left. Tonnes
// that earn far more than the margin are made in any case, and count as equal.
func steps(rankings [][]parcel, scale works.Scale) []float64 {
	type step struct{ tonnes, net float64 }
	var all []step
	most := 0.0
	for _, ranked := range rankings {
		var own []step
		total, group := 0.0, 1+len(ranked)/64
		for i, p := range ranked {
			if i%group == 0 {
				own = append(own, step{net: min(p.net, 1.5*scale.PerTonne)})
			}
			own[len(own)-1].tonnes += p.slab.Tonnes
			total += p.slab.Tonnes
		}
		if total > most {
			all, most = own, total
		}
	}
	for keep := min(2+int(math.Sqrt(most/scale.Slab)/2), 8); len(all) > keep; {
		loss := func(i int) float64 {
			p, q := all[i], all[i+1]
			return p.tonnes * q.tonnes / (p.tonnes + q.tonnes) * (p.net - q.net)
		}
		at := 0
		for i := range len(all) - 1 {
			if loss(i) < loss(at) {
				at = i
			}
		}
		p, q := all[at], all[at+1]
		all = slices.Replace(all, at, at+2, step{p.tonnes + q.tonnes, (p.tonnes*p.net + q.tonnes*q.net) / (p.tonnes + q.tonnes)})
	}
	tonnes := make([]float64, len(all))
	for i := range all {
		tonnes[i] = all[i].tonnes
	}
	return tonnes
}

// addTranches averages each ranking over the steps. Where a ranking runs out, or a
// day is too early, the tonnes are worth what surplus slabs are.
func (a *Appraisal) addTranches(w *works.Works, rankings [][]parcel, steps []float64, prices []float64) {
	from := 0.0
	for _, tonnes := range steps {
		lines, covered := map[int]float64{}, 0.0
		for _, ranked := range rankings {
			overlap(ranked, from, from+tonnes, func(p *parcel, share float64) {
				covered += share * p.slab.Tonnes
				for _, count := range p.slab.Pattern.Counts {
					for _, line := range w.Orders[count.Order].Lines {
						lines[line] += share * float64(count.Plates) * w.Orders[count.Order].Tonnes
					}
				}
			})
		}
		tranche, toll := Tranche{Tonnes: tonnes}, millPrice(w, prices, 0)
		for _, line := range slices.Sorted(maps.Keys(lines)) {
			tranche.Lines = append(tranche.Lines, LineLoad{line, lines[line] / covered})
			toll += prices[w.LineLimit(0, line)] * lines[line] / covered
		}
		idle := toll - w.Weights.SurplusSlabTonne - 0.01
		for s, ranked := range rankings {
			for day := range w.Days {
				gain := idle * tonnes
				overlap(ranked, from, from+tonnes, func(p *parcel, share float64) {
					if day >= p.slab.Pattern.Earliest {
						// A slab that needs a dearer mill than most earns that much less.
						dearer := prices[w.MillLimit(0, p.slab.Mill)] - millPrice(w, prices, 0)
						gain += share * (p.gain[day] - (idle+dearer)*p.slab.Tonnes)
					}
				})
				a.Gain[s][day] = append(a.Gain[s][day], gain/tonnes)
			}
		}
		a.Tranches, from = append(a.Tranches, tranche), from+tonnes
	}
}

// overlap visits the parcels that lie between two tonnages of a ranking, with the
// share of each that does.
func overlap(ranked []parcel, from, to float64, visit func(p *parcel, share float64)) {
	at := 0.0
	for i := 0; i < len(ranked) && at < to; i++ {
		tonnes := ranked[i].slab.Tonnes
		if inside := min(at+tonnes, to) - max(at, from); inside > 0 {
			visit(&ranked[i], inside/tonnes)
		}
		at += tonnes
	}
}

// MillPrice is the price of a tonne of rolling on a day, over all mills.
func (a *Appraisal) MillPrice(w *works.Works, day int) float64 { return millPrice(w, a.Prices, day) }

func millPrice(w *works.Works, prices []float64, day int) float64 {
	sum, room := 0.0, 1e-9
	for mill := range w.Case.Plant.Mills {
		limit := w.MillLimit(day, mill)
		sum, room = sum+prices[limit]*w.Limits[limit].Max, room+w.Limits[limit].Max
	}
	return sum / room
}
