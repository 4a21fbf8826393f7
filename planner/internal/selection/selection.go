// Package selection chooses among candidate casts by set packing, under the
// capacities of their day.
package selection

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/castplan/castplan/planner/internal/budget"
	"github.com/castplan/castplan/planner/internal/draft"
	"github.com/castplan/castplan/planner/lp"
)

// Request is one selection.
type Request struct {
	Solver lp.Solver
	Budget *budget.Budget
	// Proposals are all of one day. They may overlap each other and the standing
	// draft, which takes its slabs from them.
	Proposals []Proposal
	// Share is the part of the chosen charges that is added, richest casts first
	// and at least one. The other casts are left to compete with later designs.
	Share float64
}

// Select gives the standing draft with the best casts added, or nil if no cast
// both fits and pays.
func (s *Standing) Select(r Request) (*draft.Draft, error) {
	candidates := s.candidates(r.Proposals, r.Budget)
	if len(candidates) == 0 {
		return nil, nil
	}
	chosen, err := s.pack(candidates, r.Solver, r.Budget)
	if err != nil {
		return nil, fmt.Errorf("selecting casts: %w", err)
	}
	charges := 0
	for _, c := range chosen {
		charges += len(c.cast.Sets)
	}
	slices.SortStableFunc(chosen, s.richer)
	taken, wanted := 0, r.Share*float64(charges)
	for taken < len(chosen) && (taken == 0 || wanted > 0) {
		wanted -= float64(len(chosen[taken].cast.Sets))
		taken++
	}
	return s.with(s.greedy(chosen[:taken])), nil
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

// richer orders casts by their value for each charge.
func (s *Standing) richer(a, b *candidate) int {
	return cmp.Compare(b.value/float64(len(b.cast.Sets)), a.value/float64(len(a.cast.Sets)))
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

// with gives a new draft that has the casts as well, or nil if there are none.
func (s *Standing) with(casts []*candidate) *draft.Draft {
	if len(casts) == 0 {
		return nil
	}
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
