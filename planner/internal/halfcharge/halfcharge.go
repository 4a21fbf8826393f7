// Package halfcharge gathers slabs of one section into charges. Each group of
// slabs is sorted, richest first, and chopped into half-charges, which a
// maximum-weight matching then pairs.
//
// A half-charge is a share of a ladle and is not tied to a strand: cast-slab
// design deals a charge's slabs to the strands afresh. So casters of one strand
// and of two are served alike.
package halfcharge

import (
	"cmp"
	"math"
	"slices"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/planner/internal/budget"
	"github.com/castplan/castplan/planner/internal/matching"
	"github.com/castplan/castplan/planner/internal/works"
)

// Slab is what charges need to know of a slab.
type Slab struct {
	Grade         int
	Tonnes, Worth float64
}

// Charge is slabs that can be poured from one ladle.
type Charge struct {
	Slabs []int
	// Sets are the grade sets on offer that hold all of its grades, in order.
	Sets []int
	// Worth is the slabs', less the surplus slabs that make up the least weight.
	Tonnes, Worth float64
}

// Request is slabs of one section.
type Request struct {
	Works  *works.Works
	Weight domain.Range[float64] // of a charge
	// Sets are the grade sets on offer, in order.
	Sets  []int
	Slabs []Slab
	// Groups list slabs that some set on offer can hold together.
	Groups [][]int
}

// Charges puts each slab of the groups into one charge, unless it outweighs any.
func (r *Request) Charges(b *budget.Budget) []Charge {
	var halves []Charge
	for _, group := range r.Groups {
		halves = append(halves, r.chop(group)...)
	}
	edges := r.edges(halves)
	b.Charge(len(r.Slabs) + len(halves)*len(halves)/20 + len(halves)*len(edges)/100)
	var charges []Charge
	for i, mate := range matching.MaxWeight(len(halves), edges) {
		if mate > i {
			charges = append(charges, join(&halves[i], &halves[mate]))
		} else if mate < 0 {
			charges = append(charges, halves[i])
		}
	}
	for i := range charges {
		charges[i].Worth -= r.surplusCost(charges[i].Tonnes)
	}
	return charges
}

func (r *Request) surplusCost(tonnes float64) float64 {
	return r.Works.Weights.SurplusSlabTonne * max(r.Weight.Min-tonnes, 0)
}

// chop cuts a group into half-charges. The second of each two takes up what the
// first left of its half, so that even heavy slabs make a full charge.
func (r *Request) chop(group []int) []Charge {
	rest := slices.DeleteFunc(slices.Clone(group), func(s int) bool { return r.Slabs[s].Tonnes > r.Weight.Max })
	slices.SortStableFunc(rest, func(a, b int) int {
		return cmp.Compare(r.Slabs[b].Worth/r.Slabs[b].Tonnes, r.Slabs[a].Worth/r.Slabs[a].Tonnes)
	})
	// Charges aim at the middle of their range, which leaves filling room both ways.
	aim := (r.Weight.Min + r.Weight.Max) / 2
	var halves []Charge
	for len(rest) > 0 {
		half, room := Charge{Sets: r.Sets}, aim/2
		if len(halves)%2 == 1 {
			room = aim - halves[len(halves)-1].Tonnes
		}
		for len(rest) > 0 && (half.Slabs == nil || half.Tonnes+r.Slabs[rest[0]].Tonnes <= room) {
			slab := r.Slabs[rest[0]]
			half = join(&half, &Charge{rest[:1], r.Works.Grades[slab.Grade].Sets, slab.Tonnes, slab.Worth})
			rest = rest[1:]
		}
		halves = append(halves, half)
	}
	return halves
}

func join(a, b *Charge) Charge {
	return Charge{slices.Concat(a.Slabs, b.Slabs), shared(a.Sets, b.Sets), a.Tonnes + b.Tonnes, a.Worth + b.Worth}
}

func shared(a, b []int) []int {
	var both []int
	for _, set := range a {
		if _, found := slices.BinarySearch(b, set); found {
			both = append(both, set)
		}
	}
	return both
}

// edges joins the half-charges that fit one ladle. An edge weighs 1 ÷ (1 + v),
// where the variation v counts the grades that only one of the two has, a tenth
// each, and how far they differ in worth. Rich halves thus keep together, and
// selection can leave the poor ones out.
func (r *Request) edges(halves []Charge) []matching.Edge {
	const perGrade, scale = 0.1, 1e6
	grades := make([][]int, len(halves))
	for i := range halves {
		for _, s := range halves[i].Slabs {
			grades[i] = append(grades[i], r.Slabs[s].Grade)
		}
		slices.Sort(grades[i])
		grades[i] = slices.Compact(grades[i])
	}
	var edges []matching.Edge
	for i := range halves {
		for j := range i {
			a, b := &halves[i], &halves[j]
			if a.Tonnes+b.Tonnes > r.Weight.Max || shared(a.Sets, b.Sets) == nil {
				continue
			}
			variation := perGrade*float64(len(grades[i])+len(grades[j])-2*len(shared(grades[i], grades[j]))) +
				math.Abs(a.Worth-b.Worth)/(math.Abs(a.Worth)+math.Abs(b.Worth)+1e-9)
			edges = append(edges, matching.Edge{U: i, V: j, Weight: int64(scale / (1 + variation))})
		}
	}
	return edges
}
