// Package selection chooses among candidate casts by set packing, under the
// capacities of their day.
package selection

import (
	"fmt"
	"slices"

	"github.com/castplan/castplan/planner/internal/budget"
	"github.com/castplan/castplan/planner/internal/draft"
	"github.com/castplan/castplan/planner/lp"
)

// Select gives the standing draft with the best casts added, or nil if no cast
// both fits and pays. The proposals are all of one day. They may overlap each
// other, and lose any slabs that the standing draft has no room or need for.
func (s *Standing) Select(proposals []Proposal, solver lp.Solver, b *budget.Budget) (*draft.Draft, error) {
	candidates := s.candidates(proposals, b)
	if len(candidates) == 0 {
		return nil, nil
	}
	chosen, err := s.pack(candidates, solver, b)
	if err != nil {
		return nil, fmt.Errorf("selecting casts: %w", err)
	}
	if len(chosen) == 0 {
		return nil, nil
	}
	return s.with(chosen), nil
}

// candidates appraises the proposals, and keeps those that fit and pay alone.
func (s *Standing) candidates(proposals []Proposal, b *budget.Budget) []*candidate {
	a := appraiser{Standing: s, plates: make([]int, len(s.works.Orders))}
	var candidates []*candidate
	for i := range proposals {
		if b.Interrupted() {
			break
		}
		if cast := &proposals[i].Cast; s.Room.Take(s.works, cast) {
			s.Room.Give(s.works, cast)
			c := a.appraise(&proposals[i])
			b.Charge(10 + len(c.slabs)/2)
			if s.gain(&c) > 0 {
				candidates = append(candidates, &c)
			}
		}
	}
	return candidates
}

// gain is what casts add together, with what they do to soft limits.
func (s *Standing) gain(casts ...*candidate) float64 {
	gain := 0.0
	for _, c := range casts {
		gain += c.value
	}
	for i, limit := range s.works.Limits {
		load := s.Ledger.Loads[i]
		gain += limit.Cost(load)
		for _, c := range casts {
			load += c.loads[i]
		}
		gain -= limit.Cost(load)
	}
	return gain
}

// greedy takes each cast that still fits. Every selection passes through it, so
// no rule rests on a solver's tolerances.
func (s *Standing) greedy(candidates []*candidate) []*candidate {
	w := s.works
	plates, loads := slices.Clone(s.Ledger.Made), slices.Clone(s.Ledger.Loads)
	var chosen []*candidate
	for _, c := range candidates {
		fits := true
		for i, load := range c.loads {
			fits = fits && !w.Limits[i].Breaks(loads[i]+load)
		}
		for _, count := range c.plates {
			fits = fits && plates[count.Order]+count.Plates <= w.Orders[count.Order].Max
		}
		if !fits || !s.Room.Take(w, c.cast) {
			continue
		}
		for i, load := range c.loads {
			loads[i] += load
		}
		for _, count := range c.plates {
			plates[count.Order] += count.Plates
		}
		chosen = append(chosen, c)
	}
	for _, c := range chosen {
		s.Room.Give(w, c.cast)
	}
	return chosen
}

// with gives a new draft that has the casts as well.
func (s *Standing) with(casts []*candidate) *draft.Draft {
	templates := slices.Clone(s.draft.Casts)
	for _, c := range casts {
		templates = append(templates, *c.cast)
	}
	d := draft.New(s.works, templates)
	d.Slabs = slices.Clone(s.draft.Slabs)
	for i, c := range casts {
		first := slices.IndexFunc(d.Lots, func(l draft.Lot) bool { return l.Cast == len(s.draft.Casts)+i })
		for _, p := range c.slabs {
			slab := *p.Slab
			slab.Lot = first + p.lot
			d.Slabs = append(d.Slabs, slab)
		}
	}
	return d
}
