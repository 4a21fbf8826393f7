// Package draft is a plan in the making: casts as templates, and slabs drawn from
// their steel or from stock. A draft does not yet say which charge, strand and
// cast slab hold each slab.
package draft

import (
	"github.com/castplan/castplan/planner/internal/pattern"
	"github.com/castplan/castplan/planner/internal/works"
)

// None stands in place of a lot, a stock item or a strand.
const None = -1

// Draft is the working form of a plan.
type Draft struct {
	Casts []Template
	// Lots are those of Casts, as LotsOf gives them.
	Lots  []Lot
	Slabs []Slab
}

// New gives a draft with casts and no slabs.
func New(w *works.Works, casts []Template) *Draft {
	return &Draft{Casts: casts, Lots: LotsOf(w, casts)}
}

// Slab is a mother plate and the steel that it is made of: a slab from a lot, a
// slab from a stock item, or a stock plate.
//
// The slabs of one stock cast slab share a mill and a day, and leave a rest that
// Section.Leftovers accepts.
type Slab struct {
	Pattern *pattern.Pattern
	// One of Lot and Item is None.
	Lot, Item int
	Day       int
	works.Fit
	// Was is the slab in the previous plan, for as long as it is unchanged.
	Was *Origin
}

// Value is what the slab earns, apart from the bonuses of its orders and the
// costs of limits and lots.
func (s *Slab) Value(w *works.Works) float64 {
	value := s.Pattern.Value - w.PlainRates().Cost(&s.Fit)
	if s.Item != None {
		value += w.Weights.StockTonne * s.Pattern.Tonnes
	}
	return value
}

// Pinned reports whether the slab is part of a pinned cast or allocation.
func (s *Slab) Pinned() bool { return s.Was != nil && s.Was.Pinned }

// Cut is the length that the slab takes of its stock item.
func (s *Slab) Cut() int {
	if s.Mill == works.NoMill {
		return s.Length
	}
	return s.SlabLength
}

// Loads visits what the slab adds to each of Works.Limits. A finishing line may
// be visited more than once.
func (s *Slab) Loads(w *works.Works, add func(limit int, load float64)) {
	policy := &w.Case.Policy
	add(works.SurplusLimit, s.SurplusTonnes-policy.SurplusRatioLimit()*s.Tonnes)
	if t := policy.Targets.Yield; t != nil {
		add(works.YieldLimit, t.AtLeast*s.Tonnes-s.Pattern.Tonnes-s.SurplusTonnes)
	}
	if s.Mill != works.NoMill {
		add(w.MillLimit(s.Day, s.Mill), s.Tonnes)
		if t := policy.Targets.AverageSlab; t != nil {
			add(works.SlabWeightLimit, t.AtLeast-s.Tonnes)
		}
	}
	for _, c := range s.Pattern.Counts {
		o := &w.Orders[c.Order]
		for _, line := range o.Lines {
			add(w.LineLimit(s.Day, line), float64(c.Plates)*o.Tonnes)
		}
	}
}
