package planner

import (
	"slices"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/planner/internal/revise"
)

// workPerEffort makes a unit of effort about a hundredth of a second on two cores.
const workPerEffort = 15_000

// MaxEffort is the largest effort: more than a day on two cores.
const MaxEffort = 10_000_000

// fullEffort is the default for a whole case. It grows with the book, and more slowly
// the larger that is: 2 s for 300 orders, 15 s for 4,000, and never over 2 minutes.
func fullEffort(c *domain.Case) int {
	plates := 0
	for i := range c.Orders {
		plates += min(c.Orders[i].MaxPlates, 300)
	}
	size := max(len(c.Orders), plates/4)
	return min(40+size/2, 100+size*3/8, 12_000)
}

// revisionEffort is the default for a repair: a fifth of a second for one order or
// stock item, and more for many or for a day's capacity.
func revisionEffort(c *domain.Case, change *revise.Change) int {
	effort := 20 + len(change.Orders) + len(change.Stock)
	if change.MoreCasting || slices.Contains(change.Days, true) {
		effort += 60
	}
	return min(effort*(1+len(c.Orders)/10_000), fullEffort(c))
}
