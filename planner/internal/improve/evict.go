package improve

import (
	"cmp"
	"math"
	"slices"

	"github.com/castplan/castplan/planner/internal/draft"
	"github.com/castplan/castplan/planner/internal/works"
)

// Evict takes out the cheapest slabs until no rule is broken. Taking a slab out can
// break no limit but that on surplus plates, which is thus mended last.
func (s *Search) Evict() {
	s.load(slices.Concat(s.slabs...))
	ph := s.soft(0)
	ph.regime = hard
	c := s.alone(ph)
	for meter := len(c.meters) - 1; meter >= 0; meter-- {
		for c.meters[meter].Breaks(c.meters[meter].Load) {
			c.relieve(meter)
		}
	}
	c.report()
}

// relieve lightens a broken meter by the slabs that lose least for each unit of the
// excess that they clear. For the surplus limit it scraps surplus plates instead.
func (c *crew) relieve(meter int) {
	type candidate struct {
		slab draft.Slab
		loss float64
	}
	var candidates []candidate
	m := &c.meters[meter]
	for _, slab := range c.loosest(meter) {
		load := c.loadOn(meter, &slab)
		c.lighten(meter, slab)
		loss := -c.gain
		c.undo()
		candidates = append(candidates, candidate{slab, loss / min(load, m.Load-m.Max)})
	}
	if len(candidates) == 0 {
		panic("improve: a limit is broken by no slab")
	}
	slices.SortStableFunc(candidates, func(a, b candidate) int { return cmp.Compare(a.loss, b.loss) })
	// The ranking holds while much of the excess is left.
	half := (m.Load + m.Max) / 2
	for i := 0; i < len(candidates) && m.Load > half; i++ {
		c.lighten(meter, candidates[i].slab)
		c.commit()
	}
}

// loosest lists the slabs on a meter that have the least hold.
func (c *crew) loosest(meter int) (found []draft.Slab) {
	w, least := c.w, math.MaxInt
	day, daily := draft.None, w.MillLimit(1, 0)-w.MillLimit(0, 0)
	if meter >= w.MillLimit(0, 0) && meter < len(w.Limits) {
		day = (meter - w.MillLimit(0, 0)) / daily
	}
	for _, slabs := range c.slabs {
		for i := range slabs {
			slab := &slabs[i]
			if meter >= len(w.Limits) && slab.Lot != meter-len(w.Limits) || day != draft.None && slab.Day != day {
				continue
			}
			if hold := c.hold(slab); hold <= least && c.loadOn(meter, slab) > 0 {
				if hold < least {
					found, least = found[:0], hold
				}
				found = append(found, *slab)
			}
		}
	}
	return found
}

// hold ranks a slab for eviction: one out of scope goes only when no other is left, and
// a pinned one last of all.
func (c *crew) hold(slab *draft.Slab) int {
	switch {
	case slab.Pinned():
		return 2
	case !c.movable(slab):
		return 1
	}
	return 0
}

func (c *crew) lighten(meter int, slab draft.Slab) {
	component := slab.Pattern.Component
	c.remove(component, slices.Index(c.slabs[component], slab))
	if meter == works.SurplusLimit {
		if slab.Surplus, slab.SurplusTonnes = 0, 0; !slab.Pinned() {
			slab.Was = nil
		}
		c.add(slab)
	}
}

func (c *crew) loadOn(meter int, slab *draft.Slab) float64 {
	if slab.Lot != draft.None && c.lotMeter(slab.Lot) == meter {
		return slab.Tonnes
	}
	total := 0.0
	slab.Loads(c.w, func(limit int, load float64) {
		if limit == meter {
			total += load
		}
	})
	return total
}
