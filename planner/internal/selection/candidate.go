package selection

import (
	"cmp"
	"slices"

	"github.com/castplan/castplan/planner/internal/draft"
	"github.com/castplan/castplan/planner/internal/pattern"
	"github.com/castplan/castplan/planner/internal/works"
)

// Proposal is a cast with equal strands, and the slabs designed for it.
type Proposal struct {
	Cast draft.Template
	// Charges has the slabs of each charge; surplus charges at the end have no entry.
	Charges [][]*draft.Slab
}

// Standing is a legal draft, to which casts are to be added.
type Standing struct {
	works  *works.Works
	draft  *draft.Draft
	Ledger *draft.Ledger
	Room   draft.Room
}

// NewStanding sums up what a draft leaves for more casts.
func NewStanding(w *works.Works, d *draft.Draft) *Standing {
	return &Standing{works: w, draft: d, Ledger: draft.NewLedger(w, d.Lots, d.Slabs), Room: draft.RoomLeft(w, d.Casts)}
}

// Need is the plates that an order lacks to be complete.
func (s *Standing) Need(order int) int { return max(s.works.Orders[order].Min-s.Ledger.Made[order], 0) }

// Prize is what completing an order on a day would add, apart from its plates.
func (s *Standing) Prize(order, day int) float64 {
	if s.Need(order) == 0 {
		return 0
	}
	w, o := s.works, &s.works.Orders[order]
	prize := w.Bonus(o, day) - s.Ledger.Outcome(order)
	if target, load := w.Limits[works.RushLimit], s.Ledger.Loads[works.RushLimit]; o.Rush {
		prize += target.Cost(load) - target.Cost(load-1)
	}
	return prize
}

// Worth is what a slab earns, with each plate's share of its order's prize.
func (s *Standing) Worth(slab *draft.Slab) float64 {
	worth := slab.Value(s.works)
	for _, c := range slab.Pattern.Counts {
		worth += s.share(c.Order, c.Plates, slab.Day)
	}
	return worth
}

// share is the part of the prize that goes to so many plates. The rest of the
// order may lie in another cast, or be left to template filling.
func (s *Standing) share(order, plates, day int) float64 {
	need := s.Need(order)
	return s.Prize(order, day) * float64(min(plates, need)) / float64(max(need, 1))
}

// candidate is a proposal cut down to what is legal beside the standing draft.
type candidate struct {
	cast *draft.Template
	// slabs count their lots from the cast's first.
	slabs  []placed
	plates []pattern.Count
	loads  []float64 // by limit
	// value leaves out the costs of limits, which casts share.
	value float64
}

type placed struct {
	*draft.Slab
	lot     int
	density float64
}

// appraiser holds the tallies of one candidate at a time.
type appraiser struct {
	*Standing
	plates []int // by order
	loads  []float64
	lots   []draft.Lot
	drawn  []float64
}

// appraise keeps a proposal's slabs, richest first, while they break no rule.
func (a *appraiser) appraise(p *Proposal) candidate {
	w := a.works
	a.lots = draft.LotsOf(w, []draft.Template{p.Cast})
	a.loads, a.drawn = make([]float64, len(w.Limits)), make([]float64, len(a.lots))
	c := candidate{cast: &p.Cast, loads: a.loads, value: -p.Cast.Cost(w)}
	for _, slab := range a.richestFirst(p) {
		if slab.lot = a.lotFor(slab); slab.lot == draft.None {
			continue
		}
		if a.enter(slab, 1); a.breaks(slab) {
			a.enter(slab, -1)
		} else {
			c.slabs = append(c.slabs, slab)
		}
	}
	// Slabs without a surplus plate earn room for those with one, so this rule comes last.
	for i := len(c.slabs) - 1; i >= 0 && a.over(works.SurplusLimit); i-- {
		if slab := c.slabs[i]; slab.SurplusTonnes > w.Case.Policy.SurplusRatioLimit()*slab.Tonnes {
			a.enter(slab, -1)
			c.slabs = slices.Delete(c.slabs, i, i+1)
		}
	}
	for _, slab := range c.slabs {
		c.value += slab.Value(w)
		for _, count := range slab.Pattern.Counts {
			if plates := a.plates[count.Order]; plates > 0 {
				c.plates = append(c.plates, pattern.Count{Order: count.Order, Plates: plates})
				c.value += a.share(count.Order, plates, p.Cast.Day)
				a.plates[count.Order] = 0
			}
		}
	}
	for i := range a.lots {
		c.value -= a.lots[i].Limit(w).Cost(a.drawn[i])
	}
	return c
}

// richestFirst lists the slabs, each with its run in place of a lot.
func (a *appraiser) richestFirst(p *Proposal) []placed {
	var slabs []placed
	run := 0
	for i, charge := range p.Charges {
		if i > 0 && p.Cast.Sets[i] != p.Cast.Sets[i-1] {
			run++
		}
		for _, slab := range charge {
			slabs = append(slabs, placed{slab, run, a.Worth(slab) / slab.Tonnes})
		}
	}
	slices.SortStableFunc(slabs, func(a, b placed) int { return cmp.Compare(b.density, a.density) })
	return slabs
}

// lotFor finds room in the slab's run. Edges stand first, so that the body is
// kept for sensitive grades.
func (a *appraiser) lotFor(slab placed) int {
	grade := a.works.Components[slab.Pattern.Component].Grade
	for i := range a.lots {
		if lot := &a.lots[i]; lot.Run == slab.lot && a.drawn[i]+slab.Tonnes <= lot.Max && slices.Contains(lot.Grades, grade) {
			return i
		}
	}
	return draft.None
}

func (a *appraiser) enter(slab placed, sign int) {
	a.drawn[slab.lot] += float64(sign) * slab.Tonnes
	slab.Loads(a.works, func(limit int, load float64) { a.loads[limit] += float64(sign) * load })
	for _, c := range slab.Pattern.Counts {
		a.plates[c.Order] += sign * c.Plates
	}
}

// breaks reports whether an entered slab overdraws an order, a mill or a line.
func (a *appraiser) breaks(slab placed) bool {
	broken := slices.ContainsFunc(slab.Pattern.Counts, func(c pattern.Count) bool {
		return a.plates[c.Order] > a.spare(c.Order)
	})
	slab.Loads(a.works, func(limit int, _ float64) { broken = broken || limit != works.SurplusLimit && a.over(limit) })
	return broken
}

func (a *appraiser) over(limit int) bool {
	return a.works.Limits[limit].Breaks(a.Ledger.Loads[limit] + a.loads[limit])
}

// spare is the plates that an order can still take.
func (s *Standing) spare(order int) int { return s.works.Orders[order].Max - s.Ledger.Made[order] }
