package widths

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/castplan/castplan/planner/internal/budget"
	"github.com/castplan/castplan/planner/internal/draft"
	"github.com/castplan/castplan/planner/internal/works"
	"github.com/castplan/castplan/planner/lp"
)

// Design is slabs that were designed for one caster and mould thickness.
type Design struct {
	Works  *works.Works
	Solver lp.Solver
	Budget *budget.Budget

	Caster int
	// Sets are the grade sets on offer.
	Sets  []int
	Slabs []draft.Slab
}

// group is a grade-width clique: slabs that can share a charge and a width.
type group struct {
	clique
	value float64
}

// Groups parts slabs of one width into lists that can each share a charge.
func (d *Design) Groups() ([][]int, error) {
	packed, err := d.pack(d.cliques(make([]works.Span, len(d.Slabs))))
	grouped := make([]bool, len(d.Slabs))
	var groups [][]int
	for _, g := range packed {
		groups = append(groups, g.members)
		for _, s := range g.members {
			grouped[s] = true
		}
	}
	// A grade that the packing left out may still pair up with a neighbour.
	byGrade := make([][]int, len(d.Works.Grades))
	for s := range d.Slabs {
		if !grouped[s] {
			byGrade[d.grade(s)] = append(byGrade[d.grade(s)], s)
		}
	}
	return append(groups, slices.DeleteFunc(byGrade, func(g []int) bool { return len(g) == 0 })...), err
}

func (d *Design) grade(slab int) int {
	return d.Works.Components[d.Slabs[slab].Pattern.Component].Grade
}

// cliques lists the maximal cliques among each grade set's slabs.
func (d *Design) cliques(intervals []works.Span) []group {
	byGrade := make([][]int, len(d.Works.Grades))
	for s := range d.Slabs {
		byGrade[d.grade(s)] = append(byGrade[d.grade(s)], s)
	}
	var groups []group
	for _, set := range d.Sets {
		var slabs []int
		var own []works.Span
		for _, grade := range d.Works.Sets[set].Grades {
			for _, s := range byGrade[grade] {
				slabs, own = append(slabs, s), append(own, intervals[s])
			}
		}
		for _, c := range maximalCliques(own) {
			tonnes := 0.0
			for i, member := range c.members {
				c.members[i] = slabs[member]
				tonnes += d.Slabs[slabs[member]].Tonnes
			}
			groups = append(groups, group{c, d.groupValue(tonnes)})
		}
	}
	return groups
}

// groupValue is the tonnes that fill charges, less the surplus slabs that the
// last charge needs. A last charge that is mostly surplus counts for nothing.
// A little is added for size, so that of equal packings the coarser wins.
func (d *Design) groupValue(tonnes float64) float64 {
	const perCharge = 0.02
	weight := d.Works.Case.Plant.Casters[d.Caster].ChargeWeight
	charges := math.Ceil(tonnes / weight.Max)
	surplus := max(charges*weight.Min-tonnes, 0)
	return max(tonnes-surplus, (charges-1)*weight.Max) + perCharge*tonnes*math.Log1p(tonnes/weight.Max)
}

// pack chooses groups that share no slab:
//
//	max Σ value(g) x(g)   with   Σ{g ∋ s} x(g) ≤ 1 for each slab s.
//
// It solves the relaxation and takes groups in order of x, then of value.
func (d *Design) pack(groups []group) ([]group, error) {
	if len(groups) == 0 {
		return nil, nil
	}
	model := d.Solver.NewModel()
	defer model.Close()
	model.AddRows(slices.Repeat([]lp.Row{{Lower: math.Inf(-1), Upper: 1}}, len(d.Slabs))...)
	columns, order, entries := make([]lp.Column, len(groups)), make([]int, len(groups)), 0
	for i, g := range groups {
		columns[i], order[i] = lp.Column{Value: g.value, Upper: 1}, i
		for _, s := range g.members {
			columns[i].Entries = append(columns[i].Entries, lp.Entry{Row: s, Coefficient: 1})
		}
		entries += len(g.members)
	}
	model.AddColumns(columns...)
	relaxed, err := model.Solve(d.Budget.Context())
	if err != nil {
		return nil, fmt.Errorf("packing grade-width cliques: %w", err)
	}
	d.Budget.Charge(200 + entries/4 + relaxed.Iterations*(10+entries/1000))
	x := relaxed.Columns
	if relaxed.Status != lp.Optimal {
		x = make([]float64, len(groups))
	}
	slices.SortStableFunc(order, func(a, b int) int {
		return cmp.Or(cmp.Compare(x[b], x[a]), cmp.Compare(groups[b].value, groups[a].value))
	})
	taken := make([]bool, len(d.Slabs))
	var packed []group
	for _, i := range order {
		if g := groups[i]; !slices.ContainsFunc(g.members, func(s int) bool { return taken[s] }) {
			packed = append(packed, g)
			for _, s := range g.members {
				taken[s] = true
			}
		}
	}
	return packed, nil
}
