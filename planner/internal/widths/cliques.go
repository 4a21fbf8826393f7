package widths

import (
	"cmp"
	"slices"

	"github.com/castplan/castplan/planner/internal/works"
)

// clique is intervals that all overlap, and the part that they have in common.
type clique struct {
	members []int
	common  works.Span
}

// maximalCliques lists those of an interval graph, from left to right. In a
// sweep, the intervals that are open when one ends are a maximal clique exactly
// if another has opened since the last one ended.
func maximalCliques(intervals []works.Span) []clique {
	byStart := make([]int, len(intervals))
	for i := range byStart {
		byStart[i] = i
	}
	slices.SortStableFunc(byStart, func(a, b int) int { return cmp.Compare(intervals[a].Min, intervals[b].Min) })
	var cliques []clique
	var open []int
	for len(byStart) > 0 {
		common := intervals[byStart[0]]
		open = slices.DeleteFunc(open, func(i int) bool { return intervals[i].Max < common.Min })
		for _, i := range open {
			common = common.Within(intervals[i])
		}
		for len(byStart) > 0 && intervals[byStart[0]].Min <= common.Max {
			common, open, byStart = common.Within(intervals[byStart[0]]), append(open, byStart[0]), byStart[1:]
		}
		cliques = append(cliques, clique{slices.Sorted(slices.Values(open)), common})
	}
	return cliques
}
