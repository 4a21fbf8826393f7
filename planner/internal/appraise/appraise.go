// Package appraise learns what the order book is worth to a cast: how many tonnes
// of each grade are waiting, and what each of them earns on each section and day.
//
// It packs the whole book with no casts in mind to find the prices of mills and
// finishing lines, picks the sections that suit those slabs best, and packs the
// book again on each of them alone.
package appraise

import (
	"math"
	"slices"

	"github.com/castplan/castplan/planner/internal/budget"
	"github.com/castplan/castplan/planner/internal/draft"
	"github.com/castplan/castplan/planner/internal/improve"
	"github.com/castplan/castplan/planner/internal/works"
)

// Appraisal is the order book as a few hundred tranches of like tonnes.
type Appraisal struct {
	// Sections are the candidates, and ByCaster the places of each caster's.
	Sections []*works.Section
	ByCaster [][]int
	// Tranches stand in order of grade; those of grade g are First[g] to First[g+1].
	Tranches []Tranche
	First    []int
	// Gain is what a tonne of a tranche earns before the price of any mill or
	// line, by section, day and tranche.
	Gain [][][]float64
	// Prices are those of the works' limits when every grade can be cast.
	Prices []float64
	// Packed is the book as it is then packed, on lots that belong to no cast.
	Packed *draft.Draft
	// Stock is the slabs that stock then gives, which no tranche counts again.
	Stock []draft.Slab

	packings [][]draft.Slab // by section
	// rescue is, by grade, how much more its stock earns when it is not cast at all.
	rescue []float64
}

// Tranche is slab tonnes of one grade that earn about the same.
type Tranche struct {
	Tonnes float64
	// Lines is what each of its tonnes puts through finishing lines.
	Lines []LineLoad
}

// LineLoad is order-plate tonnes on a finishing line.
type LineLoad struct {
	Line   int
	Tonnes float64
}

// Share gives the share of a budget for appraising the book, and the sections for each
// caster. A section that is packed in haste misleads more than it tells.
func Share(w *works.Works, b *budget.Budget) (share float64, perCaster int) {
	const workPerPlate = 25 // for each section
	casters := max(len(w.Case.Plant.Casters), 1)
	affordable := int(min(b.Left()/5/(workPerPlate*w.Size()*int64(casters)), 8))
	if affordable < 3 {
		return 0.3, 2
	}
	return 0.2, min(affordable, max(4, 8/casters))
}

// Book appraises the order book with up to perCaster sections for each caster. It
// gives nil for a works that can pour nothing.
func Book(w *works.Works, b *budget.Budget, perCaster int, seed uint64) *Appraisal {
	pourable := pourableSections(w)
	if len(slices.Concat(pourable...)) == 0 {
		return nil
	}
	free := improve.New(w, &draft.Draft{Lots: endlessLots(w, spread(pourable), allDays(w), castingRoom(w))}, seed)
	free.Anneal(b.Part(0.25), 0.01)
	packed := free.Draft()
	a := &Appraisal{Packed: packed}
	a.Prices, _ = free.Prices()
	a.Stock = slices.DeleteFunc(slices.Clone(packed.Slabs), func(s draft.Slab) bool { return s.Item == draft.None })
	a.chooseSections(w, pourable, packed, perCaster)

	// Sections of one size on different casters pack alike.
	twin, distinct := make([]int, len(a.Sections)), []int{}
	for i, section := range a.Sections {
		if twin[i] = slices.IndexFunc(a.Sections, func(s *works.Section) bool { return rollAlike(w, s, section) }); twin[i] == i {
			distinct = append(distinct, i)
		}
	}
	a.packings = make([][]draft.Slab, len(a.Sections))
	b.Each(len(distinct)+1, func(i int, share *budget.Budget) {
		if i == len(distinct) {
			a.valueRescue(w, share, packed, seed)
			return
		}
		a.packings[distinct[i]] = a.pack(w, share, a.Sections[distinct[i]], packed, seed+uint64(i)+1)
	})
	for i := range a.Sections {
		a.packings[i] = a.packings[twin[i]]
	}
	a.cutTranches(w)
	return a
}

// pack makes of one section all the slabs that are clearly better than surplus slabs.
// They are made on the last day, when every order may be, at the limits' mean prices.
func (a *Appraisal) pack(w *works.Works, b *budget.Budget, section *works.Section, from *draft.Draft, seed uint64) []draft.Slab {
	search := improve.New(w, from, seed)
	search.Crews = 1
	search.Confine(nil, make([]bool, len(w.Stock)))
	search.SetPrices(meanPrices(w, a.Prices), nil)
	search.Relot(endlessLots(w, []*works.Section{section}, []int{w.Days - 1}, math.Inf(1))[0], -w.Weights.SurplusSlabTonne/2)
	search.Pack(b)
	return slices.DeleteFunc(search.Draft().Slabs, func(s draft.Slab) bool { return s.Item != draft.None })
}

// valueRescue packs the stock with no casts beside it. It then goes to the rush orders,
// so casting a grade adds less than those are worth.
func (a *Appraisal) valueRescue(w *works.Works, b *budget.Budget, packed *draft.Draft, seed uint64) {
	search := improve.New(w, &draft.Draft{Slabs: a.Stock}, seed)
	search.Crews = 1
	search.SetPrices(a.Prices, nil)
	search.Pack(b)
	a.rescue = make([]float64, len(w.Grades))
	for k, d := range []*draft.Draft{search.Draft(), packed} {
		made := draft.NewLedger(w, d.Lots, d.Slabs).Made
		for i := range d.Slabs {
			if slab := &d.Slabs[i]; slab.Item != draft.None {
				value := slab.Value(w) + bonusShare(w, slab, made, slab.Day)
				slab.Loads(w, func(limit int, load float64) { value -= a.Prices[limit] * load })
				a.rescue[w.Stock[slab.Item].Grade] += float64(1-2*k) * value
			}
		}
	}
}

func meanPrices(w *works.Works, prices []float64) []float64 {
	mean := slices.Clone(prices)
	for facility := range len(w.Case.Plant.Mills) + len(w.Case.Plant.Finishing) {
		sum, room := 0.0, 1e-9
		for day := range w.Days {
			limit := w.MillLimit(day, 0) + facility
			sum, room = sum+prices[limit]*(w.Limits[limit].Max+1e-9), room+w.Limits[limit].Max+1e-9
		}
		for day := range w.Days {
			mean[w.MillLimit(day, 0)+facility] = sum / room
		}
	}
	return mean
}

// endlessLots gives a lot of every grade that can be cast, for each section and day.
func endlessLots(w *works.Works, sections []*works.Section, days []int, most float64) []draft.Lot {
	var grades []int
	for g := range w.Grades {
		if len(w.Grades[g].Sets) > 0 {
			grades = append(grades, g)
		}
	}
	var lots []draft.Lot
	for _, day := range days {
		for _, section := range sections {
			lots = append(lots, draft.Lot{
				Cast: draft.None, Strand: draft.None, Day: day, Section: section, Grades: grades,
				Max: most / float64(len(sections)*len(days)),
			})
		}
	}
	return lots
}

// castingRoom is the tonnes that the casters could pour in the whole horizon.
func castingRoom(w *works.Works) float64 {
	tonnes := 0.0
	for day := range w.Days {
		for k, charges := range w.Casting(day).Charges {
			tonnes += float64(charges) * w.Case.Plant.Casters[k].ChargeWeight.Max
		}
	}
	return tonnes
}

func allDays(w *works.Works) []int {
	days := make([]int, w.Days)
	for day := range days {
		days[day] = day
	}
	return days
}
