package improve

import (
	"cmp"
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
	for _, slab := range slices.Concat(c.slabs...) {
		load := c.loadOn(meter, &slab)
		if load <= 0 {
			continue
		}
		c.lighten(meter, slab)
		loss := -c.gain
		if !c.movable(&slab) {
			loss += unbearable // only when nothing else is left
		}
		c.undo()
		candidates = append(candidates, candidate{slab, loss / min(load, m.Load-m.Max)})
	}
	if len(candidates) == 0 {
		panic("improve: a limit is broken by no slab")
	}
	slices.SortStableFunc(candidates, func(a, b candidate) int { return cmp.Compare(a.loss, b.loss) })
	// The ranking holds while much of the excess is left.
	half := (m.Load + m.Max) / 2
	for i := 0; i < len(candidates) && m.Load > half && (i == 0 || c.movable(&candidates[i].slab)); i++ {
		c.lighten(meter, candidates[i].slab)
		c.commit()
	}
}

func (c *crew) lighten(meter int, slab draft.Slab) {
	component := slab.Pattern.Component
	c.remove(component, slices.Index(c.slabs[component], slab))
	if meter == works.SurplusLimit {
		slab.Surplus, slab.SurplusTonnes, slab.Was = 0, 0, nil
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
