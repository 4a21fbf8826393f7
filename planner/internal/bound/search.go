package bound

import (
	"cmp"
	"math"
	"slices"

	"github.com/castplan/castplan/planner/internal/works"
)

// search finds by how much the mother plates of an offer can earn more than
// they cost. It takes the orders in turn as the lead, which a layout must hold,
// and adds the other orders by branch and bound.
//
// Under the offer's straight line a layout earns at most net = Σ plates'
// net − intercept, which is linear, and so easy to bound for a whole branch.
type search struct {
	*relaxation
	effort
	offer offer
	part  *part
	// prices are those of the part's open orders.
	prices []float64
	// excess is the most found so far: for stock that of a whole mother plate,
	// and for casts that for each plate of the lead. per is 1 or those plates.
	excess, per float64
	columns     []column
	// steps counts work; the lead's search ends at lastStep, and every search at
	// giveUp.
	steps, lastStep, giveUp int
	// abandoned tells that stop, last asked at the step asked, said so.
	asked     int
	abandoned bool

	leading piece
	pieces  []piece
	ahead   []outlook
	chosen  []count
	routes  []int
	mosaic  bool
	frame   reach
	best    layout
	shears  shears
	// census, if set, is told every layout that earns more than excess, and then
	// neither excess nor the prices change.
	census *census
}

// piece is an order as the search sees it. Its size is a length with a kerf in
// a simple pattern, and an area in a mosaic.
type piece struct {
	*works.Order
	index, most       int
	size, profit, net float64
	// gain is the most that any number of its plates, from 1 up, add to net.
	gain float64
}

// outlook bounds what the pieces from some index on can add: the sum of their
// gains, and their best net for a unit of size and for a plate.
type outlook struct{ gains, density, net float64 }

type count struct {
	*piece
	plates int
}

// branch is the plates chosen so far.
type branch struct {
	room, net, profit float64
	plates            int
	mills             uint64
}

// layout is the best that a lead has given.
type layout struct {
	plates []load
	need   need
	fit    fit
	mosaic bool
	earns  float64
}

func (s *search) newPiece(index int, size, rate, room float64) piece {
	o := &s.Orders[s.part.open[index]]
	p := piece{Order: o, index: index, size: size, profit: s.prices[index] + s.offer.tonne*o.Tonnes}
	p.most = int(min(float64(min(o.Max, s.Shear.MaxPlates)), room/size))
	p.net = p.profit - rate*size
	p.gain = max(p.net, p.net*float64(p.most))
	return p
}

// simple searches the patterns of rule M4, led by their widest order. A plate
// that earns nothing can be left out, unless it is the only one.
func (s *search) simple() {
	o, kerf, open := &s.offer, float64(s.Shear.Kerf), s.part.open
	s.mosaic = false
	densest := 0.0 // profit for each unit of area, among the orders no wider than the lead
	for i, order := range slices.Backward(open) {
		if s.stopped() {
			return
		}
		widest := &s.Orders[order]
		width := float64(widest.Width) + o.trim
		s.frame = o.reach(width, widest.Mills)
		s.steps += 1 + len(o.passes)/2
		room, rate := s.frame.length-o.crop+kerf, o.slope*width
		lead := s.newPiece(i, float64(widest.Length)+kerf, rate, room)
		net := -s.frame.intercept - rate*(o.crop-kerf)
		densest = max(densest, lead.profit/float64(widest.Width*widest.Length))
		if lead.most < 1 || net+room*max(densest*float64(widest.Width)-rate, 0) <= s.excess {
			continue
		}
		s.pieces = s.pieces[:0]
		for j := i + 1; j < len(open) && s.Orders[open[j]].Width >= widest.Width-s.Shear.MaxSpread; j++ {
			s.steps++
			if p := s.newPiece(j, float64(s.Orders[open[j]].Length)+kerf, rate, room-lead.size); p.most > 0 && (p.profit > 0 || s.census != nil) {
				s.pieces = append(s.pieces, p)
			}
		}
		if s.sift(&lead, room, net) {
			s.rank()
			s.lead(lead, room, net)
		}
	}
}

// sift drops the pieces that cannot pay even if the densest fills all the room
// beside them and one plate of the lead, and tells whether the lead itself can.
func (s *search) sift(lead *piece, room, net float64) bool {
	density := max(lead.net/lead.size, 0)
	for i := range s.pieces {
		if p := &s.pieces[i]; p.net > density*p.size {
			density = p.net / p.size
		}
	}
	spare := net + lead.net + (room-lead.size)*density - s.excess
	if spare <= 0 {
		return false
	}
	s.pieces = slices.DeleteFunc(s.pieces, func(p piece) bool { return density*p.size-p.net >= spare })
	return true
}

// mosaics searches the patterns of rule M5, led by their narrowest order. Plates
// of area T in a box W × L take (W + trim)(L + crop), which is at least
// T(1 + trim ÷ the widest W) + crop(the narrowest W + trim).
func (s *search) mosaics() {
	o, open := &s.offer, s.part.open
	s.mosaic = true
	abreast := func(i int) float64 { return float64(2*s.Orders[open[i]].Width+s.Shear.Kerf) + o.trim }
	all := o.reach(abreast(len(open)-1), works.AnyMill)
	if all.area == 0 {
		return
	}
	margin := all.width / (all.width - o.trim)
	s.pieces = s.pieces[:0]
	for i, order := range open {
		w, l := float64(s.Orders[order].Width), float64(s.Orders[order].Length)
		if p := s.newPiece(i, w*l, o.slope*margin, all.area); p.most > 0 && w+o.trim <= all.width && l+o.crop <= all.length {
			s.pieces = append(s.pieces, p)
		}
	}
	s.rank()
	for i := len(open) - 1; i >= 0 && abreast(i) <= all.width && !s.stopped(); i-- {
		at := slices.IndexFunc(s.pieces, func(p piece) bool { return p.index == i })
		if at < 0 {
			continue
		}
		lead, width := s.pieces[at], abreast(i)
		s.pieces = slices.Delete(s.pieces, at, at+1)
		s.steps += len(o.passes) / 2
		if s.frame = o.reach(width, lead.Mills); s.frame.area > 0 {
			s.lead(lead, (s.frame.area-o.crop*width)/margin*slack, -s.frame.intercept-s.Weights.Mosaic-o.slope*o.crop*width)
		}
	}
}

func (s *search) rank() {
	s.steps += 3 * len(s.pieces)
	slices.SortFunc(s.pieces, func(a, b piece) int {
		if a.gain == b.gain {
			return a.index - b.index
		}
		return cmp.Compare(b.gain, a.gain)
	})
}

func (s *search) lookAhead() {
	n := len(s.pieces)
	s.steps += n
	s.ahead = slices.Grow(s.ahead[:0], n+1)[:n+1]
	s.ahead[n] = outlook{}
	for i := n - 1; i >= 0; i-- {
		p, next := &s.pieces[i], s.ahead[i+1]
		s.ahead[i] = outlook{next.gains + max(p.gain, 0), max(next.density, p.net/p.size), max(next.net, p.net)}
	}
}

// hope bounds what the pieces from an index on can add to a branch.
func (s *search) hope(from int, b *branch) float64 {
	ahead := &s.ahead[from]
	last := min(from+s.Shear.MaxOrders-len(s.chosen), len(s.pieces))
	return min(ahead.gains-s.ahead[last].gains, b.room*ahead.density, float64(s.Shear.MaxPlates-b.plates)*ahead.net)
}

func (b branch) with(p *piece, plates int) branch {
	n := float64(plates)
	return branch{b.room - n*p.size, b.net + n*p.net, b.profit + n*p.profit, b.plates + plates, b.mills & p.Mills}
}

// lead covers the layouts of one lead. For casts it then lowers the lead's price
// by the excess, after which none of them earns more than it costs.
func (s *search) lead(lead piece, room, net float64) {
	s.leading = lead
	p := &s.leading
	s.lookAhead()
	s.best.earns, s.lastStep, s.per = 0, s.steps+s.leadSteps, 1
	if s.mosaic && s.byArea() && s.census == nil {
		s.lastStep = s.steps + s.leadSteps/200 // by area, the first estimate is nearly exact
	}
	s.routes = append(s.routes[:0], p.Route)
	unexplored, lowers := math.Inf(-1), s.offer.pile == none && s.census == nil
	for plates := min(p.most, int(room/p.size)); plates > 0; plates-- {
		if lowers {
			s.per = float64(plates)
		}
		s.chosen = append(s.chosen[:0], count{p, plates})
		b := branch{room: room, net: net, mills: works.AnyMill}.with(p, plates)
		s.extend(0, b)
		if s.steps > s.lastStep {
			unexplored = max(unexplored, (b.net+s.hope(0, &b))/s.per)
		}
	}
	s.keep(&s.best)
	s.excess = max(s.excess, unexplored)
	if lowers {
		s.prices[p.index] -= s.excess
		s.excess = 0
	}
}

func (s *search) extend(from int, b branch) {
	if s.steps++; s.steps > s.lastStep {
		return
	}
	if b.net > s.excess*s.per {
		s.weigh(&b)
	}
	for i := from; i < len(s.pieces) && len(s.chosen) < s.Shear.MaxOrders && b.plates < s.Shear.MaxPlates; i++ {
		p := &s.pieces[i]
		if s.steps++; b.net+s.hope(i, &b)+min(p.gain, 0) <= s.excess*s.per || s.steps > s.lastStep {
			return
		}
		routes := len(s.routes)
		if p.size > b.room {
			continue
		}
		if !slices.Contains(s.routes, p.Route) {
			if routes == s.Shear.MaxRoutes {
				continue
			}
			s.routes = append(s.routes, p.Route)
		}
		s.add(i, b)
		s.routes = s.routes[:routes]
	}
}

// add branches on the number of plates of one more piece.
func (s *search) add(i int, b branch) {
	p, depth := &s.pieces[i], len(s.chosen)
	s.chosen = append(s.chosen, count{p, 0})
	for plates := min(p.most, s.Shear.MaxPlates-b.plates, int(b.room/p.size)); plates > 0; plates-- {
		s.steps++
		if next := b.with(p, plates); next.net+s.hope(i+1, &next) > s.excess*s.per {
			s.chosen[depth].plates = plates
			s.extend(i+1, next)
		}
	}
	s.chosen = s.chosen[:depth]
}

// weigh prices the chosen plates.
func (s *search) weigh(b *branch) {
	if s.mosaic {
		s.weighMosaic(b)
		return
	}
	n := need{width: float64(s.chosen[0].Width) + s.offer.trim, length: s.frame.length - b.room, plates: b.plates, mills: b.mills}
	s.try(&n, b.profit)
}

// try takes a layout of the chosen plates as the best, if it is.
func (s *search) try(n *need, profit float64) {
	s.steps += len(s.offer.passes)
	f := s.offer.cheapest(n)
	switch earns := profit - f.cost; {
	case earns <= s.excess*s.per:
	case s.census != nil:
		s.steps += 3
		s.census.note(s.chosen, earns)
	default:
		s.excess = earns / s.per
		s.best = layout{plates: s.best.plates[:0], need: *n, fit: f, mosaic: s.mosaic, earns: earns}
		for _, c := range s.chosen {
			s.best.plates = append(s.best.plates, load{s.part.first + c.index, float64(c.plates)})
		}
	}
}

// leastArea is the minimum of (W + trim)(area ÷ W + crop) over the widths W.
func leastArea(area, narrowest, widest, trim, crop float64) float64 {
	width := widest
	if crop > 0 {
		width = min(max(math.Sqrt(trim*area/crop), narrowest), widest)
	}
	return (width + trim) * (area/width + crop) / slack
}
