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

var (
	// capacityMultiplier lets a design overfill the mills, lines and casters, so
	// that selection has something to choose from.
	capacityMultiplier = 1.3
	// maxWidthIterations is the most widths of one mould that a round designs at.
	maxWidthIterations = 4
	// exploredSections stand in for "any width" while widths are explored.
	exploredSections = 4
	// A grouping design needs about so much work, and has no use for more than
	// mostWork times that.
	workPerDesign, workPerOrder = 20_000, 250
	mostWork                    = 2
)

// propose designs candidate casts at as many moulds and widths as the budget
// allows, and at one section of each caster whatever the budget. It reports
// whether the budget was ample for that much.
func (r *round) propose(b *budget.Budget) (proposals []selection.Proposal, ample bool, err error) {
	prospects := r.prospects(b)
	work := workPerDesign + workPerOrder*len(r.orders)
	designs := affordable(b, work)
	// An explored mould takes one design to find its widths, and one for each.
	prospects = prospects[:min(max(designs/3, len(r.casters)), len(prospects))]
	if each := min(designs/len(prospects)-1, maxWidthIterations); each > 0 {
		r.begin("width exploration")
		part := b.Part(1 / float64(1+each)).AtMost(int64(mostWork * work * len(prospects)))
		if err := r.explore(prospects, each, part); err != nil {
			return nil, false, err
		}
	}
	r.begin("candidate casts")
	type trial struct {
		*opening
		section *works.Section
	}
	var trials []trial
	for _, p := range prospects {
		for _, section := range p.sections {
			trials = append(trials, trial{p.opening, section})
		}
	}
	found := make([][]selection.Proposal, len(trials))
	err = r.sideBySide(len(trials), b.AtMost(int64(mostWork*work*len(trials))),
		func(i int, share *budget.Budget) (motherplate.Result, error) {
			t := trials[i]
			result, err := r.design(t.opening, []*works.Section{t.section}, share.Part(0.9))
			if err == nil && !share.Interrupted() {
				found[i], err = r.casts(t.opening, t.section, result.Slabs, share)
			}
			return result, err
		})
	return slices.Concat(found...), designs >= len(r.casters), err
}

// affordable is how many pieces of work the budget has left, judged from what its
// work so far has taken.
func affordable(b *budget.Budget, work int) int {
	done := max(b.Done(), 1e-9)
	return int(min(float64(b.Used())*(1-done)/done/float64(work), 1e6))
}

// sideBySide runs n designs on all cores, and absorbs their results in order.
func (r *round) sideBySide(n int, b *budget.Budget, design func(int, *budget.Budget) (motherplate.Result, error)) error {
	results, errs := make([]motherplate.Result, n), make([]error, n)
	b.Each(n, func(i int, share *budget.Budget) {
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
		result, err := r.design(p.opening, widths.Spread(p.mould, exploredSections), share.Part(0.9))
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

var groupMode = 3

// casts makes half-charges, charges and casts of the slabs of one section.
func (r *round) casts(o *opening, section *works.Section, slabs []draft.Slab, b *budget.Budget) ([]selection.Proposal, error) {
	packed, err := r.cliques(o, slabs, b).Groups()
	if err != nil {
		return nil, err
	}
	pairing := halfcharge.Request{Works: r.w, Weight: r.w.Case.Plant.Casters[o.caster].ChargeWeight, Sets: o.sets}
	designed := make([][]int, len(r.w.Sets))
	for s := range slabs {
		slab := &slabs[s]
		grade := r.w.Components[slab.Pattern.Component].Grade
		pairing.Slabs = append(pairing.Slabs, halfcharge.Slab{Grade: grade, Tonnes: slab.Tonnes, Worth: r.Worth(slab)})
		designed[slab.Lot] = append(designed[slab.Lot], s)
	}
	var proposals []selection.Proposal
	for g, groups := range [][][]int{packed, designed} {
		if groupMode&(1<<g) == 0 {
			continue
		}
		pairing.Groups = groups
		charges := pairing.Charges(b)
		sequence := sequencing.Request{Works: r.w, Caster: o.caster, Charges: charges, Longest: o.longest, Wanted: r.charges}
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
	}
	return proposals, nil
}
