package paper

import (
	"errors"
	"math"
	"slices"

	"github.com/castplan/castplan/planner/internal/budget"
	"github.com/castplan/castplan/planner/internal/draft"
	"github.com/castplan/castplan/planner/internal/halfcharge"
	"github.com/castplan/castplan/planner/internal/motherplate"
	"github.com/castplan/castplan/planner/internal/selection"
	"github.com/castplan/castplan/planner/internal/sequencing"
	"github.com/castplan/castplan/planner/internal/widths"
	"github.com/castplan/castplan/planner/internal/works"
)

const (
	// capacityMultiplier lets a design overfill the mills, lines and casters, so
	// that selection has something to choose from.
	capacityMultiplier = 1.3
	// maxWidthIterations is the most widths of one mould that a round designs at.
	maxWidthIterations = 4
	// exploredSections stand in for "any width" while widths are explored.
	exploredSections = 4
	// designShare of a task goes to its design, and the rest to what it makes of the slabs.
	designShare = 0.9
)

// propose designs candidate casts at as many moulds and widths as the budget
// allows, and at one section of each caster whatever the budget.
func (r *round) propose(b *budget.Budget) ([]selection.Proposal, error) {
	prospects := r.prospects(b)
	work := designWork(len(r.orders))
	designs := int(min(workLeft(b)/work, math.MaxInt32))
	// An explored mould takes one design to find its widths, and one for each.
	prospects = prospects[:min(max(designs/3, len(r.casters)), len(prospects))]
	if each := min(designs/len(prospects)-1, maxWidthIterations); each > 0 {
		r.begin("width exploration")
		if err := r.explore(prospects, each, b.Part(1/float64(1+each))); err != nil {
			return nil, err
		}
	}
	r.begin("candidate casts")
	var trials []trial
	for _, p := range prospects {
		for _, section := range p.sections {
			trials = append(trials, trial{p.opening, section})
		}
	}
	var proposals []selection.Proposal
	err := atLeast(int64(len(trials))*work/4, b, func(b *budget.Budget) (err error) {
		proposals, err = r.try(trials, b)
		return err
	})
	return proposals, err
}

// trial is a section to design casts at.
type trial struct {
	*opening
	section *works.Section
}

func (r *round) try(trials []trial, b *budget.Budget) ([]selection.Proposal, error) {
	found := make([][]selection.Proposal, len(trials))
	err := r.sideBySide(len(trials), b, func(i int, share *budget.Budget) (motherplate.Result, error) {
		t := trials[i]
		result, err := r.design(t.opening, []*works.Section{t.section}, share.Part(designShare))
		if err == nil && !share.Interrupted() {
			found[i], err = r.casts(t.opening, t.section, result.Slabs, share)
		}
		return result, err
	})
	return slices.Concat(found...), err
}

// sideBySide runs n designs on all cores, and absorbs their results in order.
func (r *round) sideBySide(n int, b *budget.Budget, design func(int, *budget.Budget) (motherplate.Result, error)) error {
	results, errs := make([]motherplate.Result, n), make([]error, n)
	b.AtMost(2*int64(n)*designWork(len(r.orders))).Each(n, func(i int, share *budget.Budget) {
		if !share.Interrupted() {
			results[i], errs[i] = design(i, share)
		}
	})
	for i := range results {
		r.absorb(&results[i])
	}
	return errors.Join(errs...)
}

// explore gives each prospect its best few widths.
func (r *round) explore(prospects []prospect, each int, b *budget.Budget) error {
	return r.sideBySide(len(prospects), b, func(i int, share *budget.Budget) (motherplate.Result, error) {
		p := &prospects[i]
		if len(p.mould) == 1 {
			return motherplate.Result{}, nil
		}
		result, err := r.design(p.opening, widths.Spread(p.mould, exploredSections), share.Part(designShare))
		if err != nil {
			return result, err
		}
		ranked, err := r.cliques(p.opening, result.Slabs, share).Rank(p.mould)
		if len(ranked) > 0 {
			p.sections = ranked[:min(each, len(ranked))]
		}
		return result, err
	})
}

// design is mother-plate design with grade grouping, beside the current draft.
func (r *round) design(o *opening, sections []*works.Section, b *budget.Budget) (motherplate.Result, error) {
	return motherplate.Design(motherplate.Request{
		Works: r.w, Solver: r.solver, Budget: b, Pool: r.pool, Orders: r.offered, Fixed: r.current.Slabs, Heuristic: true,
		Grouping: &motherplate.Grouping{
			Day: r.day, Sections: sections, Sets: o.sets,
			Charges: int(math.Ceil(capacityMultiplier * float64(r.charges))), Capacity: capacityMultiplier,
		},
	})
}

func (r *round) cliques(o *opening, slabs []draft.Slab, b *budget.Budget) *widths.Design {
	return &widths.Design{Works: r.w, Solver: r.solver, Budget: b, Caster: o.caster, Sets: o.sets, Slabs: slabs}
}

// casts makes half-charges, charges and casts of the slabs of one section.
func (r *round) casts(o *opening, section *works.Section, slabs []draft.Slab, b *budget.Budget) ([]selection.Proposal, error) {
	groups, err := r.cliques(o, slabs, b).Groups()
	if err != nil {
		return nil, err
	}
	pairing := halfcharge.Request{Works: r.w, Weight: r.w.Case.Plant.Casters[o.caster].ChargeWeight, Sets: o.sets, Groups: groups}
	for s := range slabs {
		slab := &slabs[s]
		grade := r.w.Components[slab.Pattern.Component].Grade
		pairing.Slabs = append(pairing.Slabs, halfcharge.Slab{Grade: grade, Tonnes: slab.Tonnes, Worth: r.Worth(slab)})
	}
	charges := pairing.Charges(b)
	sequence := sequencing.Request{Works: r.w, Caster: o.caster, Charges: charges, Longest: o.longest, Wanted: r.charges}
	var proposals []selection.Proposal
	for _, cast := range sequence.Casts(b) {
		p := selection.Proposal{Charges: make([][]*draft.Slab, len(cast.Charges)), Cast: draft.Template{
			Day: r.day, Caster: o.caster, Thickness: section.Thickness, Widths: [2]int{section.Width, section.Width}, Sets: cast.Sets,
		}}
		for i, charge := range cast.Charges {
			for _, s := range charges[charge].Slabs {
				p.Charges[i] = append(p.Charges[i], &slabs[s])
			}
		}
		proposals = append(proposals, p)
	}
	return proposals, nil
}
