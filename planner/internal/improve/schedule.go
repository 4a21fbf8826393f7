package improve

import (
	"math"

	"github.com/castplan/castplan/planner/internal/budget"
)

// The settings are in the case's own scale: a heat is a share of a typical slab's worth,
// and a stiffness is how far a lot's price, as a share of a tonne's worth, rises when a
// typical slab overfills it.
const (
	coldHeat      = 0.003
	softStiffness = 0.01
	hardStiffness = 0.3
	// highestWall is the last cost of a tonne that breaks a rule, in tonnes' worths.
	highestWall = 3
)

func (s *Search) soft(heat float64) phase {
	// In a book of few orders a price must move far before any load answers it.
	few := min(max(300/float64(len(s.w.Orders)+1), 1), 10)
	return phase{
		regime: soft, temperature: heat * s.scale.PerTonne * s.scale.Slab,
		stiffness: few * softStiffness * s.scale.PerTonne / s.scale.Slab,
	}
}

// run sweeps until the budget is gone, in the phase that its progress calls for.
// A small budget gets small sweeps, so that the prices still have time to settle.
func (s *Search) run(b *budget.Budget, at func(done float64) phase) {
	anchors := s.anchors()
	if len(anchors) == 0 {
		return
	}
	most := max(len(anchors)/4, 64)
	moves := min(most, 64)
	for done := b.Done(); done < 1; {
		s.sweep(b, at(done), anchors, moves)
		before := done
		if done = b.Done(); done-before < 0.015 {
			moves = min(2*moves, most)
		}
	}
}

// Pack searches at fixed prices, with no limit binding.
func (s *Search) Pack(b *budget.Budget) {
	s.run(b, func(float64) phase { return phase{regime: priced} })
}

// Anneal searches under soft limits, cooling from the given heat. Heat is a share
// of a typical slab's value.
func (s *Search) Anneal(b *budget.Budget, heat float64) {
	s.run(b, func(done float64) phase {
		if heat <= coldHeat {
			return s.soft(heat)
		}
		return s.soft(heat * math.Pow(coldHeat/heat, done))
	})
}

// Harden stiffens the limits until the loads keep to them, and then fills the
// room that is left. It leaves a legal draft, however small the budget.
func (s *Search) Harden(b *budget.Budget) {
	// Crews split the last room between them, where a slab needs it in one piece.
	defer func(crews int) { s.Crews = crews }(s.Crews)
	s.Crews = min(s.Crews, 2)
	s.run(b.Part(0.7), func(done float64) phase {
		ph := s.soft(coldHeat)
		ph.stiffness *= math.Pow(hardStiffness/softStiffness, done)
		ph.wall = highestWall * s.scale.PerTonne * done * done * done
		return ph
	})
	s.Evict()
	s.Fill(b)
}

// Fill improves a legal draft and keeps it legal.
func (s *Search) Fill(b *budget.Budget) {
	defer func(crews int) { s.Crews = crews }(s.Crews)
	s.Crews = 1
	ph := s.soft(0)
	ph.regime = hard
	s.run(b, func(float64) phase { return ph })
	s.Evict()
}
