package bound

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"github.com/castplan/castplan/planner/internal/budget"
)

// At prices at which no mother plate earns more than it costs, a plan falls short
// of the bound by a loss on each mother plate (its cost less its plates' prices)
// and on each order (its best gain less its actual one). The linear programme
// avoids these losses by cutting fractions of mother plates. A plan cannot, so the
// least loss of each component in whole numbers comes off the bound.

// wholeSteps ends the search for one component's least loss.
const wholeSteps = 100_000

// tally packs the plates of each of a component's orders into a word.
type tally uint64

// census lists a component's layouts that lose less than a ceiling.
type census struct {
	// shifts has where each order's count begins in a tally, and then the end.
	shifts []int
	// paid is the offer's excess, which the bound has paid for each mother plate.
	paid    float64
	layouts cheapest
}

func (c *census) plates(t tally, order int) int {
	return int(t >> c.shifts[order] & (1<<(c.shifts[order+1]-c.shifts[order]) - 1))
}

func (c *census) note(chosen []count, earns float64) {
	var plates tally
	for _, n := range chosen {
		plates += tally(n.plates) << c.shifts[n.index]
	}
	c.layouts.offer(plates, max(c.paid-earns, 0))
}

// cheapest keeps the least loss of each tally, in order of arrival.
type cheapest struct {
	all   []lossy
	index map[tally]int
}

type lossy struct {
	plates tally
	loss   float64
}

func (c *cheapest) offer(plates tally, loss float64) {
	if i, known := c.index[plates]; known {
		c.all[i].loss = min(c.all[i].loss, loss)
		return
	}
	if c.index == nil {
		c.index = map[tally]int{}
	}
	c.index[plates], c.all = len(c.all), append(c.all, lossy{plates, loss})
}

func (c *cheapest) reset() {
	clear(c.index)
	c.all = c.all[:0]
}

// wholeNumbers lowers the bound by the grades' losses at its best prices.
func (p *proof) wholeNumbers() {
	orders := 0
	for _, g := range p.grades {
		orders += len(g.orders)
	}
	t, left := p.rates(p.best.limits), p.left()
	shares, work := make([]total, len(p.grades)), make([]int, len(p.grades))
	budget.Parallel(len(p.grades), func(i int) {
		g, at := p.grades[i], &p.best.grades[i]
		if shares[i] = at.bound; at.plates != nil {
			var loss float64
			loss, work[i] = p.leastLoss(g, t, at, p.effort(left*float64(len(g.orders))/float64(orders)))
			shares[i].add(-loss)
		}
	})
	for _, w := range work {
		p.budget.Charge(w)
	}
	p.bound = min(p.bound, p.sum(p.best.limits, shares).safe())
}

// leastLoss sums a grade's components, the smallest first, until told to stop.
func (r *relaxation) leastLoss(g *grade, t *rates, at *certificate, e effort) (loss float64, work int) {
	s := search{relaxation: r, effort: e, census: new(census), abandoned: e.stop(0)}
	parts := slices.Clone(g.parts)
	slices.SortStableFunc(parts, func(a, b *part) int { return len(a.open) - len(b.open) })
	for _, c := range parts {
		s.part, s.prices, s.giveUp = c, at.plates[c.first:][:len(c.open)], s.steps+min(wholeSteps, e.leadSteps)
		if ceiling := s.ceiling(); s.takeCensus(g, t, at, ceiling) {
			loss += s.leastCover(t.prices, ceiling)
		}
	}
	return loss, s.steps / stepsPerUnit
}

// ceiling is the most loss worth looking for: a part of a plate's mean price.
func (s *search) ceiling() float64 {
	sum := 0.0
	for _, price := range s.prices {
		sum += math.Abs(price)
	}
	return sum / float64(len(s.prices)) / 7
}

// takeCensus reports whether it has listed every layout under the ceiling.
func (s *search) takeCensus(g *grade, t *rates, at *certificate, ceiling float64) bool {
	c := s.census
	c.layouts.reset()
	c.shifts = append(c.shifts[:0], 0)
	for i, order := range s.part.open {
		c.shifts = append(c.shifts, c.shifts[i]+bits.Len(uint(s.Orders[order].Max)))
	}
	if c.shifts[len(s.part.open)] > 63 {
		return false
	}
	s.offerCasts(&s.offer, s.part, t)
	c.paid, s.excess = 0, -ceiling
	s.all()
	for i := 0; i < len(g.piles) && !s.stopped(); i++ {
		if from := &g.piles[i]; from.suits(s.part) {
			s.steps += 20
			s.offerStock(&s.offer, s.part, t, i, from, at.piles[i])
			c.paid, s.excess = at.excess[i], at.excess[i]-ceiling
			s.all()
		}
	}
	return !s.stopped()
}

// leastCover bounds the loss of any choice of layouts, by dynamic programming on
// the plates cut so far. For each order in turn it adds the layouts that begin
// with it, and then closes the order. Dropping a state lowers the ceiling to its
// loss, and the result never passes the ceiling.
func (s *search) leastCover(p prices, ceiling float64) float64 {
	c := s.census
	var states, closed cheapest
	states.offer(0, 0)
	for i, order := range s.part.open {
		for _, l := range c.layouts.all {
			if first := bits.TrailingZeros64(uint64(l.plates)); first >= c.shifts[i] && first < c.shifts[i+1] {
				s.addLayout(&states, l, i, ceiling)
			}
			if s.stopped() {
				return 0
			}
		}
		d := s.demand(order, p)
		best := d.best(s.prices[i]).value
		for _, state := range states.all {
			n := c.plates(state.plates, i)
			if loss := state.loss + max(best-d.gain(n, s.prices[i]), 0); loss < ceiling {
				closed.offer(state.plates-tally(n)<<c.shifts[i], loss)
			}
		}
		s.steps += 2*len(states.all) + len(c.layouts.all)/4
		slices.SortStableFunc(closed.all, func(a, b lossy) int { return cmp.Compare(a.loss, b.loss) })
		states.reset()
		for rank, state := range closed.all {
			if rank == s.beamWidth {
				ceiling = state.loss
				break
			}
			states.offer(state.plates, state.loss)
		}
		closed.reset()
	}
	if len(states.all) == 0 {
		return ceiling
	}
	return states.all[0].loss
}

// addLayout extends every state by each number of copies of a layout.
func (s *search) addLayout(states *cheapest, l lossy, first int, ceiling float64) {
	c := s.census
	for _, state := range slices.Clone(states.all) {
		copies := math.MaxInt
		for i := first; i < len(s.part.open) && copies > 0 && state.loss+l.loss < ceiling; i++ {
			if n := c.plates(l.plates, i); n > 0 {
				copies = min(copies, (s.Orders[s.part.open[i]].Max-c.plates(state.plates, i))/n)
			}
		}
		for s.steps++; copies > 0 && state.loss+l.loss < ceiling && s.steps < s.giveUp; copies-- {
			state = lossy{state.plates + l.plates, state.loss + l.loss}
			states.offer(state.plates, state.loss)
			s.steps += 3
		}
	}
}
