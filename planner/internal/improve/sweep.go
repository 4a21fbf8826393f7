package improve

import (
	"slices"

	"github.com/castplan/castplan/planner/internal/budget"
)

// rota shares one sweep among the crews. Components stand in order of grade, and
// each crew gets a stretch of them, so that most lots have one crew alone. The
// stretches shift from sweep to sweep.
type rota struct {
	anchors                 [][]int // by crew
	componentCrew, itemCrew []int
	sharers                 []float64 // by meter
}

// anchors lists the orders that moves start from, by component. An order with many
// plates stands several times, and so does a rush order that only stock can serve.
func (s *Search) anchors() []int {
	var anchors []int
	for c := range s.w.Components {
		component := &s.w.Components[c]
		if len(s.lotsOf[component.Grade]) == 0 && len(s.stockFor[c]) == 0 {
			continue
		}
		for _, order := range component.Orders {
			if o := &s.w.Orders[order]; (s.focus == nil || s.focus[order]) && o.Max > 0 && o.Earliest < s.w.Days {
				times := 1 + min(o.Max/6, 8)
				if o.Rush && len(s.lotsOf[o.Grade]) == 0 {
					times *= 8
				}
				for range times {
					anchors = append(anchors, order)
				}
			}
		}
	}
	return anchors
}

func (s *Search) drawRota(anchors []int) *rota {
	w := s.w
	r := &rota{
		componentCrew: slices.Repeat([]int{-1}, len(w.Components)), itemCrew: slices.Repeat([]int{-1}, len(w.Stock)),
		sharers: make([]float64, len(s.meters)),
	}
	component := func(i int) int { return w.Orders[anchors[i%len(anchors)]].Component }
	start := s.rng.IntN(len(anchors))
	for start > 0 && component(start-1) == component(start) {
		start--
	}
	turned := slices.Concat(anchors[start:], anchors[:start])
	gradeCrews := make([][]int, len(w.Grades))
	for to := 0; to < len(turned); {
		id, from := len(r.anchors), to
		for ; to < len(turned); to++ {
			c := component(start + to)
			if r.componentCrew[c] == id {
				continue
			}
			if to > from && to*s.Crews >= (id+1)*len(turned) {
				break
			}
			r.componentCrew[c] = id
			if g := w.Components[c].Grade; !slices.Contains(gradeCrews[g], id) {
				gradeCrews[g] = append(gradeCrews[g], id)
			}
		}
		r.anchors = append(r.anchors, turned[from:to])
	}
	s.shareOut(r, gradeCrews)
	return r
}

// shareOut gives each stock item to one crew, and counts the crews on each meter.
func (s *Search) shareOut(r *rota, gradeCrews [][]int) {
	for g, crews := range gradeCrews {
		for _, item := range s.w.Grades[g].Stock {
			if len(crews) > 0 {
				r.itemCrew[item] = crews[s.rng.IntN(len(crews))]
			}
		}
	}
	for i := range s.w.Limits {
		r.sharers[i] = float64(len(r.anchors))
	}
	var crews []int
	for i := range s.lots {
		crews = crews[:0]
		for _, g := range s.lots[i].Grades {
			crews = append(crews, gradeCrews[g]...)
		}
		slices.Sort(crews)
		r.sharers[len(s.w.Limits)+i] = float64(max(len(slices.Compact(crews)), 1))
	}
}

// sweep has the crews make so many moves in all, and then updates the prices.
func (s *Search) sweep(b *budget.Budget, ph phase, anchors []int, moves int) {
	r := s.drawRota(anchors)
	crews := make([]*crew, len(r.anchors))
	for id := range crews {
		crews[id] = s.muster(id, ph, r)
	}
	budget.Parallel(len(crews), func(id int) {
		c, own := crews[id], r.anchors[id]
		for i := range 1 + moves*len(own)/len(anchors) {
			if i%64 == 63 && b.Interrupted() {
				break
			}
			c.move(own[c.rng.IntN(len(own))])
		}
	})
	s.collect(crews)
	work := 20_000 + 10*len(anchors)
	for _, c := range crews {
		work += c.work
	}
	b.Charge(work / ticksPerUnit)
	if ph.regime == soft {
		s.reprice(ph)
	}
}

// reprice moves each price half of the way to its meter's slope.
func (s *Search) reprice(ph phase) {
	for i := range s.meters {
		m := &s.meters[i]
		m.Stiffness = ph.stiffnessOf(s, i)
		slope := m.Slope()
		// A stiff meter swings with every slab, and its price must not.
		m.Price += (slope - m.Price) / 2 * min(1, s.soft(0).stiffness/ph.stiffness)
	}
}

// ticksPerUnit converts a crew's count of its work to the budget's units.
const ticksPerUnit = 600
