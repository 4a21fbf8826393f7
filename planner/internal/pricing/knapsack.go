package pricing

import "github.com/castplan/castplan/planner/internal/pattern"

// knapsack is a branch and bound over stacks of pieces.
type knapsack struct {
	tally  *tally
	pieces []*piece // by density, best first
	frame
	slots int // the most pieces in a stack
	// visit sees each stack that may beat bar, and may raise bar.
	visit func(stack []*piece, profit float64)
	bar   float64
	// The search ends when steps reaches limit.
	steps, limit int

	stack []*piece
}

// from searches the stacks that begin with lead, and gives the steps it took.
func (k *knapsack) from(lead *piece) int {
	k.steps, k.stack = 0, k.stack[:0]
	if lead.size <= k.room && k.tally.add(lead.plates) {
		k.descend(lead, 0, lead.size, lead.profit)
	}
	return k.steps + 1
}

// descend explores the stack with a piece on top that the tally already holds.
func (k *knapsack) descend(top *piece, first, size int, profit float64) {
	k.stack = append(k.stack, top)
	if profit-max(k.cost[0].at(float64(size)), k.cost[1].at(float64(size))) > k.bar {
		k.visit(k.stack, profit)
	}
	for i := first; i < len(k.pieces) && len(k.stack) < k.slots && (k.steps < k.limit || i == first); i++ {
		next := k.pieces[i]
		k.steps++
		if size+next.size > k.room || !k.tally.add(next.plates) {
			continue
		}
		if k.bound(i, size, profit) <= k.bar {
			k.tally.remove(next.plates)
			break
		}
		k.descend(next, i, size+next.size, profit+next.profit)
	}
	k.stack = k.stack[:len(k.stack)-1]
	k.tally.remove(top.plates)
}

// bound is the most that a stack can be worth with pieces from first on. For
// each line below the cost, it fills the room with the densest pieces, the last
// of them cut short, for as long as they earn more than the line's slope.
func (k *knapsack) bound(first, size int, profit float64) float64 {
	a, b := profit-k.cost[0].at(float64(size)), profit-k.cost[1].at(float64(size))
	room := k.room - size
	left := room
	for _, piece := range k.pieces[first:] {
		k.steps++
		if piece.size > room {
			continue
		}
		overA, overB := piece.density-k.cost[0].slope, piece.density-k.cost[1].slope
		if overA <= 0 && overB <= 0 {
			break
		}
		taken := min(left, piece.most*piece.size)
		a, b = a+float64(taken)*max(overA, 0), b+float64(taken)*max(overB, 0)
		if left -= taken; left == 0 {
			break
		}
	}
	k.steps += 2
	return min(a, b)
}

// The steps that one knapsack may take.
const (
	briefSearch = 300
	longSearch  = 30_000
	// A component's knapsacks together may take about this many times as long.
	searchesPerComponent = 30
)

func (p *Pricer) searchLimit(leads int) int {
	if p.problem.Methods&Enumeration == 0 {
		return briefSearch
	}
	return max(briefSearch, longSearch*searchesPerComponent/max(leads, searchesPerComponent))
}

// kpog finds, for each order, the best simple pattern in which it is the widest.
func (p *Pricer) kpog() { p.stackUp(pattern.Simple, p.singles[lengthwise]) }

// stackUp finds, for each piece, the best stack that it leads. The lead is the
// broadest piece, which settles the frame, and the densest among equals.
func (p *Pricer) stackUp(cut pattern.Cut, pieces []piece) {
	axis, k := axisOf(cut), &p.search
	var best Priced
	*k = knapsack{tally: &p.tally, pieces: k.pieces, stack: k.stack, slots: p.shear.MaxPlates, limit: p.searchLimit(len(pieces))}
	if cut == pattern.Along {
		k.slots = p.shear.MaxAbreast
	}
	k.visit = func(stack []*piece, _ float64) {
		if priced, ok := p.judge(cut, stack, k.bar); ok {
			best, k.bar, p.scratch = priced, priced.Value+tie, append(p.scratch[:0], stack...)
		}
	}
	for i := range pieces {
		lead := &pieces[i]
		k.frame = p.frame(axis, lead.breadth, lead.mills)
		if lead.size > k.room {
			continue
		}
		for l := range k.cost {
			k.cost[l].base += p.cutCost(cut)
		}
		k.bar, p.scratch = p.bar(), p.scratch[:0]
		if !k.promising(lead, pieces[0].density) {
			continue
		}
		k.pieces = p.followers(k.pieces[:0], cut, pieces, i, k.room-lead.size)
		p.steps += k.from(lead)
		if len(p.scratch) > 0 {
			best.Pattern = p.pattern(cut, p.scratch)
			p.keep(best)
		}
	}
}

// promising is a quick bound: no piece is denser than the given density.
func (k *knapsack) promising(lead *piece, density float64) bool {
	for _, l := range k.cost {
		if lead.profit-l.at(float64(lead.size))+float64(k.room-lead.size)*max(density-l.slope, 0) <= k.bar {
			return false
		}
	}
	return true
}

// followers appends the pieces that may lie in a stack led by pieces[at].
func (p *Pricer) followers(to []*piece, cut pattern.Cut, pieces []piece, at, room int) []*piece {
	widest, narrowest := pieces[at].breadth, 0
	if cut == pattern.Simple {
		narrowest = widest - p.shear.MaxSpread
	}
	for i := range pieces {
		next := &pieces[i]
		if next.size <= room && next.breadth >= narrowest && (next.breadth < widest || next.breadth == widest && i >= at) {
			to = append(to, next)
		}
	}
	p.steps += 1 + len(pieces)/4
	return to
}
