package planner

import (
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

// revisionEffort is the default for a repair. A narrow change gets a quarter of a second, of
// which it mostly needs a third, and a broad one its share of a hasty fresh solve.
func revisionEffort(c *domain.Case, r *revise.Revision) int {
	full := float64(fullEffort(c))
	if r.Sweeping() {
		return int(full * max(r.Novelty(), 0.4))
	}
	narrow := (20 + min(r.Touched(), 40)) * (1 + len(c.Orders)/20_000)
	return int(min(float64(narrow)+r.Breadth()*full/3, full))
}

// improvementEffort is the default for a round of Improve: 2.5 s for 4,000 orders.
func improvementEffort(c *domain.Case) int { return 20 + fullEffort(c)/7 }
