package pricing

import (
	"math"
	"math/bits"
	"slices"

	"github.com/castplan/castplan/planner/internal/pattern"
	"github.com/castplan/castplan/planner/internal/works"
)

// Cluster is a few orders of one component whose mother plates are chosen together.
// The work grows with its states: Π (Most + 1) over the demands, doubled for each item.
type Cluster struct {
	Component int
	Demands   []Demand
	// Outcome is what each demand earns, beyond its profits, by its number of plates.
	Outcome [][]float64
	// Offers make any number of mother plates; the offers of an item make one.
	Offers []Offer
	Items  [][]Offer
	// Mosaics are tried beside those that fold makes.
	Mosaics []*pattern.Pattern
	// Given are mother plates that are already made.
	Given []Given
	// Noise, if set, is added to the value of each mother plate, to vary the answer.
	Noise func() float64
}

// NoItem is the item of a mother plate from Cluster.Offers, and NotGiven the Given of a new one.
const (
	NoItem   = -1
	NotGiven = -1
)

// Given is a mother plate to take as it is or leave.
type Given struct {
	Pattern *pattern.Pattern
	Item    int
	Value   float64
}

// Chosen is a mother plate of a cluster's answer.
type Chosen struct {
	Priced
	Item, Given int

	cut pattern.Cut
}

// A vector counts plates by demand, and then items. It is held twice: as a
// mixed-radix index, and packed in bit fields with a spare bit above each, so
// that one subtraction compares all the counts.
type vector struct {
	index  int
	packed uint64
}

func (v vector) plus(unit vector, n int) vector {
	return vector{v.index + n*unit.index, v.packed + uint64(n)*unit.packed} //nolint:gosec // n is not negative
}

// option is the best mother plate for one vector.
type option struct {
	vector
	value  float64
	chosen int // in partition.chosen
}

// partition is the scratch space of Partition.
type partition struct {
	cluster *Cluster
	units   []vector
	most    []int
	guards  uint64
	options [][]option // by the first demand that they hold
	chosen  []Chosen
	best    []float64
	last    []*option
	stack   []*piece
	plates  []piece // longest first
	span    int     // the widest box
}

// Partition chooses a cluster's best mother plates by dynamic programming, over
// all simple patterns and some mosaics. With f(v) for the most that
// exactly the plates and items v can earn,
//
//	f(v) = max f(v − p) + value(p),  over the mother plates p ≤ v that hold v's first demand,
//
// and the answer is the v with the highest f(v) + Σ Outcome. It is given only if that beats bar.
func (p *Pricer) Partition(c *Cluster, bar float64) ([]Chosen, bool) {
	t := &p.partition
	p.component, p.demands = &p.works.Components[c.Component], append(p.demands[:0], c.Demands...)
	p.tally.reset(p.works, p.demands)
	states := t.reset(c)
	p.listOptions(c.Offers, NoItem)
	for item, offers := range c.Items {
		p.listOptions(offers, item)
	}
	for i, given := range c.Given {
		t.addPattern(Chosen{Priced: Priced{Pattern: given.Pattern, Value: given.Value}, Item: given.Item, Given: i})
	}
	end := p.tabulate(states, bar)
	if end < 0 {
		return nil, false
	}
	var chosen []Chosen
	for ; end > 0; end -= t.last[end].index {
		pick := t.chosen[t.last[end].chosen]
		if pick.Pattern == nil {
			pick.Pattern = p.layOut(pick.cut, t.last[end].index)
		}
		chosen = append(chosen, pick)
	}
	return chosen, true
}

func (t *partition) reset(c *Cluster) (states int) {
	t.cluster, t.units, t.most, t.guards = c, t.units[:0], t.most[:0], 0
	t.chosen = t.chosen[:0]
	for _, d := range c.Demands {
		t.most = append(t.most, d.Most)
	}
	for range c.Items {
		t.most = append(t.most, 1)
	}
	states, shift := 1, 0
	for _, most := range t.most {
		t.units = append(t.units, vector{states, 1 << shift})
		states, shift = states*(most+1), shift+bits.Len(uint(most))+1 //nolint:gosec // most is not negative
		t.guards |= 1 << (shift - 1)
	}
	for len(t.options) < len(t.most) {
		t.options = append(t.options, nil)
	}
	for i := range t.options {
		t.options[i] = t.options[i][:0]
	}
	return states
}

// listOptions prices every simple pattern, and each mosaic, on some offers.
func (p *Pricer) listOptions(offers []Offer, item int) {
	if len(offers) == 0 {
		return
	}
	t := &p.partition
	p.problem = &Problem{Offers: offers}
	for i := range offers {
		offers[i].prepare(p.shear, p.component)
	}
	t.plates = t.plates[:0]
	for i, d := range t.cluster.Demands {
		p.demands[i].Profit = d.Profit + offers[0].OrderTonne*p.works.Orders[d.Order].Tonnes
		t.plates = append(t.plates, p.single(lengthwise, i))
	}
	p.steps += 10 + 2*len(offers) + len(p.demands)
	slices.SortStableFunc(t.plates, func(a, b piece) int { return b.size - a.size })
	t.span, _ = p.span(lengthwise)
	p.extendOptions(0, vector{}, item)
	for _, mosaic := range t.cluster.Mosaics {
		profit := -p.cutCost(mosaic.Cut)
		for _, count := range mosaic.Counts {
			if d := t.demandOf(count.Order); d >= 0 {
				profit += float64(count.Plates) * p.demands[d].Profit
			}
		}
		if priced, ok := p.bestOffer(mosaic.Box, mosaic.Mills, profit, math.Inf(-1)); ok {
			priced.Pattern = mosaic
			t.addPattern(Chosen{Priced: priced, Item: item, Given: NotGiven})
		}
	}
}

func (p *Pricer) extendOptions(first int, v vector, item int) {
	t := &p.partition
	for i := first; i < len(t.plates); i++ {
		plate := &t.plates[i]
		p.steps += 2
		if !p.tally.add(plate.plates) {
			continue
		}
		t.stack = append(t.stack, plate)
		if priced, cut, ok := p.bestLayout(t.stack); ok {
			next, least := v.plus(t.units[plate.plates[0]], 1), len(t.most)
			for _, plate := range t.stack {
				least = min(least, plate.plates[0])
			}
			t.add(least, next, Chosen{Priced: priced, Item: item, Given: NotGiven, cut: cut})
			p.extendOptions(i, next, item)
		}
		t.stack = t.stack[:len(t.stack)-1]
		p.tally.remove(plate.plates)
	}
}

// bestLayout prices some plates end to end, and folded two abreast.
func (p *Pricer) bestLayout(longestFirst []*piece) (best Priced, cut pattern.Cut, ok bool) {
	box, mills, profit := p.measure(lengthwise, longestFirst)
	narrowest := box.Width
	for _, plate := range longestFirst {
		narrowest = min(narrowest, plate.breadth)
	}
	best.Value, cut = math.Inf(-1), pattern.Simple
	try := func(c pattern.Cut, box works.Box) {
		if priced, better := p.bestOffer(box, mills, profit-p.cutCost(c), best.Value); better {
			best, cut, ok = priced, c, true
		}
	}
	if box.Width-narrowest <= p.shear.MaxSpread {
		try(pattern.Simple, box)
	}
	if len(longestFirst) > 1 && box.Width+p.shear.Kerf+narrowest <= p.partition.span {
		if p.shear.Across && (len(longestFirst) == 2 || !p.shear.Along) {
			try(pattern.Across, p.fold(pattern.Across, longestFirst, nil))
		} else if p.shear.Along {
			try(pattern.Along, p.fold(pattern.Along, longestFirst, nil))
		}
	}
	return best, cut, ok
}

func (t *partition) demandOf(order int) int {
	return slices.IndexFunc(t.cluster.Demands, func(d Demand) bool { return d.Order == order })
}

// addPattern makes an option of a mother plate, if the cluster has its plates.
func (t *partition) addPattern(c Chosen) {
	v, first := vector{}, len(t.most)
	for _, count := range c.Pattern.Counts {
		d := t.demandOf(count.Order)
		if d < 0 || count.Plates > t.most[d] {
			return
		}
		v, first = v.plus(t.units[d], count.Plates), min(first, d)
	}
	t.add(first, v, c)
}

func (t *partition) add(first int, v vector, c Chosen) {
	if c.Item != NoItem {
		v = v.plus(t.units[len(t.cluster.Demands)+c.Item], 1)
	}
	if t.cluster.Noise != nil {
		c.Value += t.cluster.Noise()
	}
	t.options[first] = append(t.options[first], option{v, c.Value, len(t.chosen)})
	t.chosen = append(t.chosen, c)
}

// tabulate fills the table of f, and gives the index of the best vector, or −1.
func (p *Pricer) tabulate(states int, bar float64) (end int) {
	t, demands := &p.partition, len(p.demands)
	t.best, t.last = slices.Grow(t.best[:0], states)[:states], slices.Grow(t.last[:0], states)[:states]
	counts, outcome := make([]int, len(t.most)), 0.0
	for d := range demands {
		outcome += t.cluster.Outcome[d][0]
	}
	if t.best[0], end = 0, -1; outcome > bar {
		bar, end = outcome, 0
	}
	var v vector
	for v.index+1 < states {
		// The digit that a count carries into is the vector's first that is not 0.
		first := 0
		for ; counts[first] == t.most[first]; first++ {
			if first < demands {
				outcome += t.cluster.Outcome[first][0] - t.cluster.Outcome[first][counts[first]]
			}
			v.packed -= uint64(counts[first]) * t.units[first].packed //nolint:gosec // a count is not negative
			counts[first] = 0
		}
		if counts[first]++; first < demands {
			outcome += t.cluster.Outcome[first][counts[first]] - t.cluster.Outcome[first][counts[first]-1]
		}
		v = vector{v.index + 1, v.packed + t.units[first].packed}
		if value := t.solve(v, t.options[first]) + outcome; value > bar {
			bar, end = value, v.index
		}
		p.steps += 1 + len(t.options[first])/8
	}
	return end
}

func (t *partition) solve(v vector, options []option) float64 {
	best := math.Inf(-1)
	for i := range options {
		o := &options[i]
		if ((v.packed|t.guards)-o.packed)&t.guards != t.guards {
			continue
		}
		if value := t.best[v.index-o.index] + o.value; value > best {
			best, t.last[v.index] = value, o
		}
	}
	t.best[v.index] = best
	return best
}

// layOut makes the pattern that bestLayout found for a vector.
func (p *Pricer) layOut(cut pattern.Cut, index int) *pattern.Pattern {
	t := &p.partition
	var stack []*piece
	for i := range t.plates {
		d := t.plates[i].plates[0]
		for range index / t.units[d].index % (t.most[d] + 1) {
			stack = append(stack, &t.plates[i])
		}
	}
	if cut == pattern.Simple {
		return p.pattern(cut, stack)
	}
	groups := make([][]int, len(stack))
	p.fold(cut, stack, func(g int, plate *piece) { groups[g] = append(groups[g], p.demands[plate.plates[0]].Order) })
	p.steps += 30 + 12*len(stack)
	return pattern.New(p.works, cut, groups)
}
