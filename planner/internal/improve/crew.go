package improve

import (
	"math"
	"math/rand/v2"

	"github.com/castplan/castplan/planner/internal/draft"
	"github.com/castplan/castplan/planner/internal/works"
)

// crew makes moves in the components and on the stock items that are its own for
// a sweep. It changes those in place, and keeps the shared loads to itself until
// it reports.
type crew struct {
	*Search
	phase  phase
	source rand.PCG
	rng    *rand.Rand
	meters []meter
	// id is looked up in the rota, which is nil when the crew works alone.
	id   int
	rota *rota

	// gain and breach are what the open move has earned and added to broken
	// rules; journal undoes it.
	gain, breach float64
	journal      []entry
	earned       float64
	work         int // in ticks

	// pushing lets the open move pass hard limits, and evict victims to mend them.
	pushing bool
	victims [][]victim // by meter

	patch   patch
	offer   offer
	table   table
	mosaics mosaicScratch
	_       [64]byte // keeps two crews off one cache line
}

type entry struct {
	slab  draft.Slab
	added bool
}

// muster readies the crew with the given id for a sweep.
func (s *Search) muster(id int, ph phase, r *rota) *crew {
	for len(s.crews) <= id {
		c := &crew{Search: s, id: len(s.crews)}
		c.rng = rand.New(&c.source)
		s.crews = append(s.crews, c)
	}
	c := s.crews[id]
	c.source.Seed(s.rng.Uint64(), s.rng.Uint64())
	c.phase, c.rota, c.earned, c.work = ph, r, 0, 0
	c.meters = append(c.meters[:0], s.meters...)
	for i := range c.meters {
		c.meters[i].Stiffness, c.meters[i].sharers = ph.stiffnessOf(s, i), 1
		if r != nil {
			c.meters[i].sharers = r.sharers[i]
		}
	}
	return c
}

func (s *Search) alone(ph phase) *crew { return s.muster(0, ph, nil) }

// report hands the loads and earnings of a crew that worked alone to the search.
func (c *crew) report() { c.collect([]*crew{c}) }

func (s *Search) collect(crews []*crew) {
	for i := range s.meters {
		before := s.meters[i].Load
		for _, c := range crews {
			s.meters[i].Load += (c.meters[i].Load - before) / c.meters[i].sharers
		}
	}
	for _, c := range crews {
		s.earned += c.earned
	}
}

func (c *crew) ownsItem(item int) bool { return c.rota == nil || c.rota.itemCrew[item] == c.id }

func (c *crew) ownsComponent(component int) bool {
	return c.rota == nil || c.rota.componentCrew[component] == c.id
}

func (c *crew) lotMeter(lot int) int { return len(c.w.Limits) + lot }

// add puts a slab in the draft, as part of the open move.
func (c *crew) add(slab draft.Slab) {
	component := slab.Pattern.Component
	c.slabs[component] = append(c.slabs[component], slab)
	c.journal = append(c.journal, entry{slab, true})
	c.book(&slab, 1)
}

// remove takes a slab out. The component's last slab takes its place.
func (c *crew) remove(component, at int) {
	slabs := c.slabs[component]
	slab := slabs[at]
	slabs[at] = slabs[len(slabs)-1]
	c.slabs[component] = slabs[:len(slabs)-1]
	c.journal = append(c.journal, entry{slab, false})
	c.book(&slab, -1)
}

func (c *crew) book(slab *draft.Slab, sign int) {
	w, times := c.w, float64(sign)
	earned := times * slab.Value(w)
	slab.Loads(w, func(limit int, load float64) { c.shift(limit, times*load) })
	if slab.Lot != draft.None {
		c.shift(c.lotMeter(slab.Lot), times*slab.Tonnes)
	} else {
		use := &c.yard[slab.Item]
		*use = stockUse{cut: use.cut + sign*slab.Cut(), mill: slab.Mill, day: slab.Day, component: slab.Pattern.Component}
	}
	for _, count := range slab.Pattern.Counts {
		o, byDay := &w.Orders[count.Order], c.madeOn[count.Order*w.Days:(count.Order+1)*w.Days]
		rush, completion := draft.OrderLoads(w, o, c.made[count.Order])
		earned -= draft.Outcome(w, o, byDay)
		c.made[count.Order] += sign * count.Plates
		byDay[slab.Day] += sign * count.Plates
		earned += draft.Outcome(w, o, byDay)
		rushNow, completionNow := draft.OrderLoads(w, o, c.made[count.Order])
		c.shift(works.RushLimit, rushNow-rush)
		c.shift(works.CompletionLimit, completionNow-completion)
	}
	c.earned += earned
	c.gain += earned
	if slab.Was != nil {
		c.gain += times * c.Calm
	}
	c.work += 250
}

func (c *crew) shift(meter int, load float64) {
	if load == 0 {
		return
	}
	m := &c.meters[meter]
	after := m.Load + m.sharers*load
	c.gain -= (m.cost(after, &c.phase) - m.cost(m.Load, &c.phase)) / m.sharers
	if c.phase.regime == hard {
		c.breach += m.excess(after) - m.excess(m.Load)
	}
	m.Load = after
}

// toll is what adding a load to a meter would cost.
func (c *crew) toll(meter int, load float64) float64 {
	m := &c.meters[meter]
	after := m.Load + m.sharers*load
	if c.phase.regime == hard && m.Breaks(after) {
		if !c.pushing || len(c.victims[meter]) == 0 {
			return unbearable
		}
		// Even a small excess costs a good part of a slab.
		return max(m.Price, 0.1*c.scale.PerTonne) * max(min(after-m.Max, load), c.scale.Slab/2)
	}
	return (m.cost(after, &c.phase) - m.cost(m.Load, &c.phase)) / m.sharers
}

// allowance draws the loss that the next move may be accepted with.
func (c *crew) allowance() float64 {
	if c.phase.temperature == 0 {
		return -1e-9
	}
	return -c.phase.temperature * math.Log(1-c.rng.Float64())
}

// settle keeps the open move if it loses no more than allowed, and else undoes it.
func (c *crew) settle(allowed float64) {
	if c.pushing {
		c.makeWay()
	}
	if c.gain >= -allowed && c.breach <= 1e-9 {
		c.commit()
	} else {
		c.undo()
	}
}

func (c *crew) commit() { c.journal, c.gain, c.breach = c.journal[:0], 0, 0 }

func (c *crew) undo() {
	for i := len(c.journal) - 1; i >= 0; i-- {
		e := c.journal[i]
		if !e.added {
			c.add(e.slab)
			continue
		}
		slabs := c.slabs[e.slab.Pattern.Component]
		at := len(slabs) - 1
		for slabs[at] != e.slab {
			at--
		}
		c.remove(e.slab.Pattern.Component, at)
	}
	c.commit()
}
