package bound

import (
	"math"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/planner/internal/works"
)

// offer is the mother plates that one source has for one component, priced. A
// plate of area A with a surplus plate of area S costs fixed + rate·A − credit·S.
type offer struct {
	shear  *works.Shear
	passes []pass
	// pile is none for newly cast steel.
	pile          int
	fixed, credit float64
	// trim and crop are the margins of both sides together.
	trim, crop float64
	// slope is that of the straight line under the cost; any from 0 up is valid.
	slope float64
	// tonne is what a tonne of order plates earns on top of its price.
	tonne float64
}

// offerCasts makes o the offer of all casters.
func (r *relaxation) offerCasts(o *offer, c *part, t *rates) {
	*o = r.rolledOffer(append(o.passes[:0], c.passes...), c, t)
	for i := range o.passes {
		p := &o.passes[i]
		p.rate = (t.tonne + t.mills[p.mill] + t.supplies[p.supply]) * c.TonnesPerArea
		o.slope = min(o.slope, max(p.rate, 0))
	}
}

// offerStock makes o the offer of a pile at a price for each unit of its room.
func (r *relaxation) offerStock(o *offer, c *part, t *rates, index int, from *pile, price float64) {
	*o = r.rolledOffer(r.appendStockPasses(o.passes[:0], from.Item, c.Thickness), c, t)
	o.pile, o.tonne = index, r.Weights.StockTonne
	for i := range o.passes {
		p, rate := &o.passes[i], t.tonne
		if p.mill != works.NoMill {
			rate += t.mills[p.mill]
		}
		if !from.whole() {
			rate += price
		}
		p.rate = rate * c.TonnesPerArea
		o.slope = min(o.slope, max(p.rate, 0))
	}
	if from.Kind == domain.StockPlate {
		o.fixed, o.trim, o.crop = t.plate, 0, 0
	}
	if from.whole() {
		o.fixed, o.slope = o.fixed+price, o.credit
	}
}

func (r *relaxation) rolledOffer(passes []pass, c *part, t *rates) offer {
	return offer{
		shear: &r.Shear, passes: passes, pile: none, fixed: t.plate + t.rolled, credit: t.credit * c.TonnesPerArea,
		trim: float64(2 * r.Shear.Trim), crop: float64(2 * r.Shear.Crop), slope: math.Inf(1),
	}
}

// need is the least that a layout takes, with its margins.
type need struct {
	width, length, area float64
	plates              int
	mills               uint64
}

// fit is a mother plate: its cost, its area and that of its surplus plate.
type fit struct{ cost, area, surplus float64 }

// cheapest costs no more than any real mother plate for the need. The cost is
// +Inf where there is none.
func (o *offer) cheapest(n *need) fit {
	best := fit{cost: math.Inf(1)}
	for i := range o.passes {
		if f := o.fit(&o.passes[i], n); f.cost < best.cost {
			best = f
		}
	}
	return best
}

// fit minimises rate·A − credit·S over least ≤ A ≤ maxArea, with either S = 0
// or low ≤ S ≤ high and used + S ≤ A. At the best A for each S the cost has one
// kink, where the surplus plate has just filled the lightest slab.
func (o *offer) fit(p *pass, n *need) fit {
	width := max(n.width, p.minWidth)
	used := max(n.area, width*n.length)
	least := max(used, width*p.minLength, p.minArea)
	if width > p.maxWidth || n.length > p.maxLength || least > p.maxArea || !p.rolls(n.mills) {
		return fit{cost: math.Inf(1)}
	}
	if p.rate < 0 {
		least = p.maxArea
	}
	best := fit{cost: o.fixed + p.rate*least, area: least}
	kerf, shortest := float64(o.shear.Kerf), float64(o.shear.Surplus.Min)
	longest := min(float64(o.shear.Surplus.Max), p.maxLength-n.length-kerf)
	if o.credit == 0 || n.plates >= o.shear.MaxPlates || longest < shortest {
		return best
	}
	used += width*kerf + o.trim*shortest
	low, high := (width-o.trim)*shortest, min((p.maxWidth-o.trim)*longest, p.maxArea-used)
	if low > high {
		return best
	}
	surplus := high
	if o.credit < p.rate {
		surplus = min(max(least-used, low), high)
	}
	area := max(least, used+surplus)
	if cost := o.fixed + p.rate*area - o.credit*surplus; cost < best.cost {
		return fit{cost, area, surplus}
	}
	return best
}

// intercept puts a straight line under the cost of a pass: a layout that takes
// the area U with its margins costs at least intercept + slope·U, as U + S ≤ A.
func (o *offer) intercept(p *pass, slope float64) float64 {
	surplus := min(p.maxArea, p.maxWidth*float64(o.shear.Surplus.Max))
	return o.fixed + min((p.rate-slope)*p.minArea, (p.rate-slope)*p.maxArea) - max(o.credit-slope, 0)*surplus
}

// reach sums up the passes that can give a mother plate of some width or more.
type reach struct{ intercept, width, length, area float64 }

func (o *offer) reach(width float64, mills uint64) reach {
	all := reach{intercept: math.Inf(1)}
	for i := range o.passes {
		if p := &o.passes[i]; width <= p.maxWidth && p.rolls(mills) {
			all = reach{
				intercept: min(all.intercept, o.intercept(p, o.slope)), width: max(all.width, p.maxWidth),
				length: max(all.length, min(p.maxLength, math.Floor(p.maxArea/max(width, p.minWidth)))), area: max(all.area, p.maxArea),
			}
		}
	}
	return all
}
