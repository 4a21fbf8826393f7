// Package improve betters a draft's slabs by ruin and recreate, with its casts
// held fixed.
//
// A move takes a few slabs and unmade plates of one order component and packs
// those plates again, exactly, at the going prices of lots, mills and finishing
// lines. The limits are soft at first, with prices that follow their loads, and
// harden at the end. Components meet only in those limits, so several crews
// work on different components at once.
package improve

import (
	"math/rand/v2"
	"slices"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/planner/internal/draft"
	"github.com/castplan/castplan/planner/internal/works"
)

// Search is a draft under improvement. Its loads may pass their limits until
// Harden is called.
type Search struct {
	// Calm is the cost of changing a slab of the previous plan.
	Calm float64
	// Crews is how many parts the work is split into. It is part of the result,
	// so it follows the size of the case and never the number of cores.
	Crews int

	w     *works.Works
	scale works.Scale
	rng   *rand.Rand
	casts []draft.Template
	lots  []draft.Lot
	// lotsOf lists by grade, and stockFor by component, the steel on offer.
	lotsOf, stockFor [][]int
	// meters are the works' limits followed by the lots.
	meters []meter
	slabs  [][]draft.Slab // by component
	made   []int          // by order
	madeOn []int          // by order, then day
	yard   []stockUse
	// earned is the value of the slabs and the outcomes of the orders.
	earned float64
	// focus tells which orders moves may start from; nil means all.
	focus []bool
	// openLots and openItems tell whose slabs may change; nil means all.
	openLots, openItems []bool
	crews               []*crew
}

// stockUse is how far a stock item is used. Its other fields hold while cut > 0.
type stockUse struct {
	cut, mill, day int
	component      int // of the slab last cut from it
}

// New starts a search from a draft, with all stock on offer and no prices.
func New(w *works.Works, d *draft.Draft, seed uint64) *Search {
	s := &Search{
		Crews: min(2+2*(len(w.Orders)/3000), 8), w: w, scale: w.Scale(), rng: rand.New(rand.NewPCG(seed, 0)),
		stockFor: stockFor(w), meters: make([]meter, len(w.Limits)),
	}
	for i, limit := range w.Limits {
		s.meters[i].Limit = limit
	}
	s.setLots(d.Casts, d.Lots)
	s.load(d.Slabs)
	return s
}

func stockFor(w *works.Works) [][]int {
	offers := make([][]int, len(w.Components))
	for c := range w.Components {
		component := &w.Components[c]
		for _, i := range w.Grades[component.Grade].Stock {
			item := &w.Stock[i]
			if item.Kind == domain.StockPlate && item.Thickness == component.Thickness ||
				item.Kind != domain.StockPlate && len(item.Section.Passes(component)) > 0 {
				offers[c] = append(offers[c], i)
			}
		}
	}
	return offers
}

func (s *Search) setLots(casts []draft.Template, lots []draft.Lot) {
	s.casts, s.lots = casts, lots
	s.lotsOf = make([][]int, len(s.w.Grades))
	s.meters = slices.Clip(s.meters[:len(s.w.Limits)])
	for i := range lots {
		s.meters = append(s.meters, meter{Meter: works.Meter{Limit: lots[i].Limit(s.w)}})
		for _, g := range lots[i].Grades {
			s.lotsOf[g] = append(s.lotsOf[g], i)
		}
	}
}

// load replaces the slabs and sums everything afresh, which also clears the
// rounding that many moves leave in the loads.
func (s *Search) load(slabs []draft.Slab) {
	w := s.w
	s.slabs = make([][]draft.Slab, len(w.Components))
	s.made, s.madeOn = make([]int, len(w.Orders)), make([]int, len(w.Orders)*w.Days)
	s.yard = make([]stockUse, len(w.Stock))
	s.earned = 0
	for i := range s.meters {
		s.meters[i].Load = 0
	}
	c := s.alone(phase{})
	for i := range slabs {
		c.add(slabs[i])
		c.commit()
	}
	c.report()
}

// Draft gives the slabs as they stand.
func (s *Search) Draft() *draft.Draft {
	return &draft.Draft{Casts: s.casts, Lots: s.lots, Slabs: slices.Concat(s.slabs...)}
}

// Clone gives a search that goes its own way from here.
func (s *Search) Clone(seed uint64) *Search {
	twin := *s
	twin.rng, twin.crews = rand.New(rand.NewPCG(seed, 0)), nil
	twin.meters, twin.yard = slices.Clone(s.meters), slices.Clone(s.yard)
	twin.made, twin.madeOn = slices.Clone(s.made), slices.Clone(s.madeOn)
	twin.slabs = make([][]draft.Slab, len(s.slabs))
	for c, slabs := range s.slabs {
		twin.slabs[c] = slices.Clone(slabs)
	}
	return &twin
}

// Focus confines the search to the components of some orders, and starts every
// move from one of them. With nil it takes in the whole book again.
func (s *Search) Focus(orders []bool) { s.focus = orders }

// Confine takes all other lots and stock items off offer, and leaves their slabs as
// they are. A nil list stands for all.
func (s *Search) Confine(lots, items []bool) {
	s.openLots, s.openItems = lots, items
	only := func(lists [][]int, open []bool) [][]int {
		kept := make([][]int, len(lists))
		for i, list := range lists {
			kept[i] = slices.DeleteFunc(slices.Clone(list), func(k int) bool { return open != nil && !open[k] })
		}
		return kept
	}
	s.lotsOf, s.stockFor = only(s.lotsOf, lots), only(s.stockFor, items)
}

func (s *Search) movable(slab *draft.Slab) bool {
	if slab.Lot != draft.None {
		return s.openLots == nil || s.openLots[slab.Lot]
	}
	return s.openItems == nil || s.openItems[slab.Item]
}

// Prices gives what a unit more of load costs, by limit and by lot.
func (s *Search) Prices() (limits, lots []float64) {
	all := make([]float64, len(s.meters))
	for i := range s.meters {
		all[i] = s.meters[i].Price
	}
	n := len(s.w.Limits)
	return all[:n:n], all[n:]
}

// SetPrices starts the prices from a better guess than none. Either list may be nil.
func (s *Search) SetPrices(limits, lots []float64) {
	for i, price := range limits {
		s.meters[i].Price = price
	}
	for i, price := range lots {
		s.meters[len(s.w.Limits)+i].Price = price
	}
}

// Estimate is the value that the draft would have if its loads were traded to
// their limits at the going prices. It compares drafts that are still soft.
func (s *Search) Estimate() float64 {
	value := s.w.Base + s.earned
	ph := s.soft(0)
	for i := range s.meters {
		m := s.meters[i]
		m.Stiffness = ph.stiffnessOf(s, i)
		value -= m.Soft(m.Load)
	}
	for i := range s.casts {
		value -= s.casts[i].Cost(s.w)
	}
	return value
}
