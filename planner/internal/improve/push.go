package improve

import (
	"cmp"
	"math"
	"slices"

	"github.com/castplan/castplan/planner/internal/budget"
	"github.com/castplan/castplan/planner/internal/draft"
	"github.com/castplan/castplan/planner/internal/works"
)

// Push improves a legal draft by moves that each gain, and keeps it legal. Unlike those of
// Fill, a move may overfill a lot, mill or line: it then evicts the cheapest slabs there, and
// stands or falls with those evictions. So it disturbs nothing in vain, and needs no time for
// prices to settle: a limit's price is what its cheapest slabs are worth.
func (s *Search) Push(b *budget.Budget) {
	anchors := s.anchors()
	ph := s.soft(0)
	ph.regime = hard
	for len(anchors) > 0 && !b.Over() {
		victims, work := s.rankVictims()
		c := s.alone(ph)
		c.victims = victims
		// Ranking takes at most a fifth of the work.
		for until := min(5*work, ticksPerUnit*int(min(b.Left(), math.MaxInt32))); c.work < until && !b.Interrupted(); {
			c.pushing = c.rng.IntN(3) > 0
			c.move(anchors[c.rng.IntN(len(anchors))])
			c.work += 100
		}
		c.pushing, c.victims = false, nil
		c.report()
		b.Charge((work + c.work) / ticksPerUnit)
	}
}

// victim is a slab that could make way, and about what that would lose.
type victim struct {
	slab       draft.Slab
	loss, load float64
}

const (
	// A meter keeps this many victims, of which an eviction weighs the first few that are left.
	victimsKept, victimsWeighed = 48, 10
	// mostEvictions is how many slabs one move may push out.
	mostEvictions = 40
)

// rankVictims lists the cheapest slabs on each lot, mill and line, and prices those by them.
// A finishing line has few slabs in any one cast, so it may also take from outside the scope.
func (s *Search) rankVictims() (victims [][]victim, work int) {
	w := s.w
	type entry struct {
		slab       *draft.Slab
		loss, load float64
	}
	entries, lines := make([][]entry, len(s.meters)), len(w.Case.Plant.Finishing) > 0
	for _, slabs := range s.slabs {
		for i := range slabs {
			slab := &slabs[i]
			movable := s.movable(slab)
			if work += 10; slab.Pinned() || !movable && !lines {
				continue
			}
			loss := math.NaN()
			enter := func(meter int, load float64) {
				if math.IsNaN(loss) {
					loss = s.loss(slab)
				}
				if n := len(entries[meter]); n > 0 && entries[meter][n-1].slab == slab {
					entries[meter][n-1].load += load
				} else {
					entries[meter], work = append(entries[meter], entry{slab, loss, load}), work+200
				}
			}
			slab.Loads(w, func(limit int, load float64) {
				if m := &s.meters[limit]; limit >= w.LineLimit(slab.Day, 0) && m.Max-m.Load < 4*s.scale.Slab || movable && limit >= w.MillLimit(0, 0) {
					enter(limit, load)
				}
			})
			if movable && slab.Lot != draft.None {
				enter(len(w.Limits)+slab.Lot, slab.Tonnes)
			}
		}
	}
	victims = make([][]victim, len(entries))
	for meter, list := range entries {
		// A small excess wants the least loss, and a large one the least for a tonne.
		rank := func(e entry) float64 { return e.loss / math.Sqrt(e.load) }
		slices.SortStableFunc(list, func(p, q entry) int { return cmp.Compare(rank(p), rank(q)) })
		for _, e := range list[:min(len(list), victimsKept)] {
			victims[meter] = append(victims[meter], victim{*e.slab, e.loss, e.load})
		}
	}
	s.priceByVictims(victims)
	return victims, work + 100_000
}

// loss is what the draft loses with a slab, apart from its loads.
func (s *Search) loss(slab *draft.Slab) float64 {
	w := s.w
	loss := slab.Value(w)
	if slab.Was != nil {
		loss += s.Calm
	}
	for _, count := range slab.Pattern.Counts {
		o, made := &w.Orders[count.Order], s.made[count.Order]
		if left := made - count.Plates; made >= o.Min && left < o.Min {
			if loss += w.Bonus(o, slab.Day); left > 0 {
				loss += w.Weights.PartialOrder
			}
		}
	}
	return loss
}

// priceByVictims prices each limit that is nearly full. One eviction relieves a mill and a
// lot or line together, so those cost only what they add to the mill's price.
func (s *Search) priceByVictims(victims [][]victim) {
	w := s.w
	for meter := w.MillLimit(0, 0); meter < len(s.meters); meter++ {
		m := &s.meters[meter]
		if m.Price = 0; m.Max-m.Load > s.scale.Slab || len(victims[meter]) == 0 {
			continue
		}
		m.Price = math.Inf(1)
		for _, v := range victims[meter][:min(len(victims[meter]), victimsWeighed)] {
			if v.slab.Mill != works.NoMill && w.MillLimit(v.slab.Day, v.slab.Mill) != meter {
				v.loss -= s.meters[w.MillLimit(v.slab.Day, v.slab.Mill)].Price * v.slab.Tonnes
			}
			m.Price = min(m.Price, max(v.loss/v.load, 0))
		}
	}
}

// makeWay evicts slabs, as part of the open move, until it breaks no limit or has lost too much.
func (c *crew) makeWay() {
	for evictions := 0; c.breach > 1e-9 && c.gain > 0 && evictions < mostEvictions; evictions++ {
		broken := len(c.meters) - 1
		for broken > 0 && !c.meters[broken].Breaks(c.meters[broken].Load) {
			broken--
		}
		var best *draft.Slab
		least, weighed := math.Inf(1), 0
		for i := 0; i < len(c.victims[broken]) && weighed < victimsWeighed; i++ {
			slab := &c.victims[broken][i].slab
			if c.work += 100; !slices.Contains(c.slabs[slab.Pattern.Component], *slab) {
				continue
			}
			weighed++
			if loss := c.loss(slab) / c.relief(slab); loss < least {
				best, least = slab, loss
			}
		}
		if best == nil {
			return
		}
		c.remove(best.Pattern.Component, slices.Index(c.slabs[best.Pattern.Component], *best))
		if c.strandsRest(*best) {
			c.gain = math.Inf(-1)
		}
	}
}

// relief is the excess that a slab's eviction would clear, over all that it loads.
func (c *crew) relief(slab *draft.Slab) (relief float64) {
	clears := func(meter int, load float64) {
		relief += min(max(load, 0), c.meters[meter].excess(c.meters[meter].Load))
	}
	if slab.Loads(c.w, clears); slab.Lot != draft.None {
		clears(c.lotMeter(slab.Lot), slab.Tonnes)
	}
	c.work += 200
	return relief
}
