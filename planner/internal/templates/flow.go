package templates

import (
	"math"
	"slices"

	"github.com/castplan/castplan/planner/internal/appraise"
	"github.com/castplan/castplan/planner/internal/works"
)

// flow sends the tonnes of tranches into bins, which are the lots of casts, so as
// to earn the most. It solves the transportation problem
//
//	max Σ g(i,b) x(i,b) − s Σ max(0, min(b) − load(b))
//	with Σ over b of x(i,b) ≤ tonnes(i), and load(b) = Σ over i of x(i,b) ≤ max(b),
//
// where g is a tonne's gain less its tolls and s the cost of a tonne of surplus
// slab. It keeps the optimum, with a rent u(i) ≥ 0 for each tranche and a price
// p(b) for each bin, such that u(i) + p(b) ≥ g(i,b), with equality wherever tonnes
// flow. When a bin changes size it restores the optimum along shortest paths,
// which seldom lead far.
type flow struct {
	book    *appraise.Appraisal
	surplus float64
	// meters are, for each day, all the mills together and then each finishing line.
	meters []works.Meter
	perDay int
	// tolls are by day and tranche: the prices of the meters that a tonne loads.
	tolls      [][]float64
	rent, free []float64 // by tranche
	gradeOf    []int
	binsOf     [][]inlet // by grade
	// earned is the gains less the surplus slabs, before any tolls.
	earned float64

	journal  []entry
	paths    paths
	bounding bounding
	work     int // in ticks
}

// bin is a lot.
type bin struct {
	grades       []int
	section, day int
	gain, toll   []float64
	// offsets are by place in grades: tranche i flows in tonnes[offset+i].
	offsets               []int
	tonnes                []float64
	min, max, load, price float64

	node
}

// inlet is a bin as one of its grades sees it.
type inlet struct {
	bin    *bin
	offset int
}

// entry undoes one assignment.
type entry struct {
	at  *float64
	was float64
}

// speck is less than any tonnage or price that matters.
const speck = 1e-7

func (f *flow) set(at *float64, to float64) {
	f.journal = append(f.journal, entry{at, *at})
	*at = to
}

func (f *flow) rollBack() {
	for _, e := range slices.Backward(f.journal) {
		*e.at = e.was
	}
	f.work += 3 * len(f.journal)
	f.journal = f.journal[:0]
}

// open makes an empty bin of no size, priced so that nothing wants to enter it.
func (f *flow) open(b *bin, grades []int, section, day int) {
	*b = bin{
		grades: grades, section: section, day: day, gain: f.book.Gain[section][day], toll: f.tolls[day],
		offsets: b.offsets[:0], tonnes: b.tonnes[:0], price: -f.surplus,
	}
	for _, g := range grades {
		first, end := f.book.First[g], f.book.First[g+1]
		b.offsets = append(b.offsets, len(b.tonnes)-first)
		for i := first; i < end; i++ {
			b.tonnes, b.price = append(b.tonnes, 0), max(b.price, b.gain[i]-b.toll[i]-f.rent[i])
		}
	}
	f.work += 100 + 4*len(b.tonnes)
	f.link(b)
}

func (f *flow) link(b *bin) {
	for k, g := range b.grades {
		f.binsOf[g] = append(f.binsOf[g], inlet{b, b.offsets[k]})
	}
}

func (f *flow) unlink(b *bin) {
	for _, g := range b.grades {
		f.binsOf[g] = slices.DeleteFunc(f.binsOf[g], func(in inlet) bool { return in.bin == b })
	}
}

// resize gives a bin other bounds and restores the optimum. If the value falls
// below floor on the way, it may stop early and reports false.
func (f *flow) resize(b *bin, least, most, floor float64) bool {
	f.set(&f.earned, f.earned+f.surplus*(max(b.min-b.load, 0)-max(least-b.load, 0)))
	f.set(&b.min, least)
	f.set(&b.max, most)
	for range 20*len(b.tonnes) + 100 {
		switch {
		case b.load > b.max+speck:
			f.push(b, b.load-b.max, math.Inf(1))
			// No later tonne is cheaper to push out than this one was.
			if f.priced()-max(b.load-b.max, 0)*b.price < floor {
				return false
			}
		case b.load > b.min+speck && b.price < -speck:
			f.push(b, b.load-b.min, -b.price)
		case b.load < b.min-speck && b.price > speck-f.surplus:
			f.pull(b, b.min-b.load, b.price+f.surplus)
		case b.load < b.max-speck && b.price > speck:
			f.pull(b, b.max-b.load, b.price)
		default:
			return true
		}
	}
	return false
}

// send adds tonnes of a tranche to a bin, or takes them out if negative.
func (f *flow) send(in inlet, tranche int, tonnes float64) {
	b := in.bin
	f.set(&b.tonnes[in.offset+tranche], b.tonnes[in.offset+tranche]+tonnes)
	f.set(&f.free[tranche], f.free[tranche]-tonnes)
	f.set(&f.earned, f.earned+tonnes*b.gain[tranche]+f.surplus*(max(b.min-b.load, 0)-max(b.min-b.load-tonnes, 0)))
	f.set(&b.load, b.load+tonnes)
	meters := f.meters[b.day*f.perDay:]
	f.set(&meters[0].Load, meters[0].Load+tonnes)
	for _, line := range f.book.Tranches[tranche].Lines {
		f.set(&meters[1+line.Line].Load, meters[1+line.Line].Load+tonnes*line.Tonnes)
	}
	f.work += 45
}

// value is what the flow earns once its meters are brought to their limits.
func (f *flow) value() float64 {
	value := f.earned
	for i := range f.meters {
		value -= f.meters[i].Soft(f.meters[i].Load)
	}
	f.work += 8 * len(f.meters)
	return value
}

// priced is the objective that the flow maximises, and never below value.
func (f *flow) priced() float64 {
	value := f.earned
	for i := range f.meters {
		m := &f.meters[i]
		switch {
		case m.Price > 0:
			value -= m.Price * (m.Load - m.Max)
		case m.Price < 0:
			value -= m.Price * (m.Load - m.Min)
		}
	}
	f.work += 2 * len(f.meters)
	return value
}

// newFlow gives a flow with no bins, in which stock has taken its part of the mills
// and lines.
func newFlow(w *works.Works, book *appraise.Appraisal) *flow {
	mills, lines := len(w.Case.Plant.Mills), len(w.Case.Plant.Finishing)
	n := len(book.Tranches)
	f := &flow{
		book: book, surplus: max(w.Weights.SurplusSlabTonne, 0), perDay: 1 + lines,
		rent: make([]float64, n), free: make([]float64, n), gradeOf: make([]int, n), binsOf: make([][]inlet, len(w.Grades)),
		paths: paths{tranches: make([]node, n)}, bounding: bounding{rents: make([]float64, n)},
	}
	for g := range w.Grades {
		for i := book.First[g]; i < book.First[g+1]; i++ {
			f.gradeOf[i] = g
		}
	}
	taken := make([]float64, len(w.Limits))
	for i := range book.Stock {
		book.Stock[i].Loads(w, func(limit int, load float64) { taken[limit] += load })
	}
	scale, charge := w.Scale(), w.Case.Plant.Casters[0].ChargeWeight.Max
	add := func(limit works.Limit, price float64) {
		// The stiffness stands for how fast the price would rise with the load.
		f.meters = append(f.meters, works.Meter{Limit: limit, Price: price, Stiffness: scale.PerTonne / (0.6*max(limit.Max, 0) + charge/4)})
	}
	for day := range w.Days {
		all := works.Limit{Under: max(w.Weights.MillShortfallTonne, 0), Over: math.Inf(1)}
		for mill := range mills {
			limit := w.MillLimit(day, mill)
			all.Min, all.Max = all.Min+w.Limits[limit].Min-taken[limit], all.Max+w.Limits[limit].Max-taken[limit]
		}
		add(all, book.MillPrice(w, day))
		for line := range lines {
			limit := w.Limits[w.LineLimit(day, line)]
			limit.Max -= taken[w.LineLimit(day, line)]
			add(limit, book.Prices[w.LineLimit(day, line)])
		}
		f.tolls = append(f.tolls, make([]float64, n))
	}
	f.empty()
	return f
}

// empty takes all bins away, and sets the tolls from the meters' prices.
func (f *flow) empty() {
	f.earned, f.journal = 0, f.journal[:0]
	for g := range f.binsOf {
		f.binsOf[g] = f.binsOf[g][:0]
	}
	for i := range f.meters {
		f.meters[i].Load = 0
	}
	for i, tranche := range f.book.Tranches {
		f.rent[i], f.free[i] = 0, tranche.Tonnes
		for day, tolls := range f.tolls {
			meters := f.meters[day*f.perDay:]
			tolls[i] = meters[0].Price
			for _, line := range tranche.Lines {
				tolls[i] += meters[1+line.Line].Price * line.Tonnes
			}
		}
	}
	f.work += 10 * len(f.rent) * len(f.tolls)
}
