package pricing

import (
	"math"

	"github.com/castplan/castplan/planner/internal/works"
)

// Offer is one way to get a mother plate: a stock plate, or a slab of a section
// through one of its passes.
type Offer struct {
	// Source is the caller's name for the steel.
	Source int
	Plate  *works.Item

	Section *works.Section
	Pass    *works.Pass
	Slab    works.Span

	Rates works.Rates
	// Fixed is the cost of the mother plate, whatever its size.
	Fixed float64
	// OrderTonne is what a tonne of order plates earns beyond its profit. Of
	// the offers that are priced together, the first speaks for all.
	OrderTonne float64

	mill          uint64
	width, length works.Span // of the mother plate
	trim, crop    int        // both margins
	area          float64    // the most that the mother plate can have
	cost          [2]line    // below the cost, by the area that the box and its margins take
}

// line is base + slope × x.
type line struct{ base, slope float64 }

func (l line) at(x float64) float64 { return l.base + l.slope*x }

// prepare works out two lines below the offer's cost. A mother plate of t tonnes,
// of which the box and its margins need n, has at most min(t − n, s) tonnes of
// surplus plate, s being the largest. With T and S for the two rates it costs
//
//	at least T·n, and at least (T − S)·t_min + S·n,        when T ≥ S;
//	at least T·t − S·s, and at least (T − S)·t_max + S·n,  otherwise.
func (o *Offer) prepare(shear *works.Shear, c *works.Component) {
	var least, most float64
	if o.Plate != nil {
		o.mill, o.trim, o.crop = works.AnyMill, 0, 0
		o.width, o.length = works.Span{Min: o.Plate.Width, Max: o.Plate.Width}, works.Span{Min: o.Plate.Length, Max: o.Plate.Length}
		least, most = o.Plate.Tonnes, o.Plate.Tonnes
	} else {
		o.mill, o.trim, o.crop = 1<<o.Pass.Mill, 2*shear.Trim, 2*shear.Crop
		o.width, o.length = o.Pass.Width, o.Pass.Length
		slab := o.Slab.Within(o.Pass.Slab)
		least, most = float64(slab.Min)*o.Section.TonnesPerLength, float64(slab.Max)*o.Section.TonnesPerLength
	}
	o.area = most / c.TonnesPerArea * (1 + 1e-12)
	tonne, surplus := o.Rates.Tonne, max(o.Rates.Surplus, 0)
	if shear.Surplus.Empty() {
		surplus = 0
	}
	if tonne >= surplus {
		o.cost = [2]line{{0, tonne}, {(tonne - surplus) * least, surplus}}
	} else {
		largest := c.TonnesPerArea * float64(o.width.Max) * float64(shear.Surplus.Max)
		o.cost = [2]line{{min(tonne, 0)*most - surplus*largest, max(tonne, 0)}, {(tonne - surplus) * most, surplus}}
	}
	for i := range o.cost {
		o.cost[i] = line{o.cost[i].base + o.Fixed - tie, o.cost[i].slope * c.TonnesPerArea}
	}
}

// taken gives the area that a box takes of the offer, and whether its mills allow it.
func (o *Offer) taken(width, length int, mills uint64) (float64, bool) {
	width, length = max(width+o.trim, o.width.Min), length+o.crop
	area := float64(width) * float64(length)
	return area, mills&o.mill != 0 || o.Plate != nil
}

func (o *Offer) holds(width, length int, area float64) bool {
	return width+o.trim <= o.width.Max && length+o.crop <= o.length.Max && area <= o.area
}

// holds reports whether some offer may have room for a box.
func (p *Pricer) holds(width, length int, mills uint64) bool {
	for i := range p.problem.Offers {
		o := &p.problem.Offers[i]
		p.steps++
		if area, ok := o.taken(width, length, mills); ok && o.holds(width, length, area) {
			return true
		}
	}
	return false
}

// bestOffer finds the offer that leaves most of a box's profit, if that beats bar.
func (p *Pricer) bestOffer(box works.Box, mills uint64, profit, bar float64) (Priced, bool) {
	return p.bestOf(p.problem.Offers, box, mills, profit, bar)
}

func (p *Pricer) bestOf(offers []Offer, box works.Box, mills uint64, profit, bar float64) (best Priced, found bool) {
	p.steps += 1 + len(offers)/2
	for i := range offers {
		o := &offers[i]
		area, ok := o.taken(box.Width, box.Length, mills)
		if !ok || !o.holds(box.Width, box.Length, area) || profit-max(o.cost[0].at(area), o.cost[1].at(area)) <= bar {
			continue
		}
		p.steps += 3
		var fit works.Fit
		if o.Plate != nil {
			fit, ok = p.works.FitPlate(o.Plate, p.component, box, o.Rates)
		} else {
			fit, ok = o.Pass.Fit(box, o.Slab, o.Rates)
		}
		if value := profit - o.Fixed - o.Rates.Cost(&fit); ok && value > bar {
			best, found, bar = Priced{Source: o.Source, Fit: fit, Value: value, offer: i}, true, value
		}
	}
	return best, found
}

// frame is what all offers allow a stack of some breadth: its largest size, and
// two lines below its cost by size. Sizes count a kerf for each piece.
type frame struct {
	room int
	cost [2]line
}

func (p *Pricer) frame(axis, breadth int, mills uint64) frame {
	none := line{math.Inf(1), math.Inf(1)}
	f := frame{cost: [2]line{none, none}}
	p.steps += len(p.problem.Offers)
	for i := range p.problem.Offers {
		o := &p.problem.Offers[i]
		broad, deep, margin := o.width, o.length, o.crop
		paid := max(breadth+o.trim, broad.Min)
		if axis == widthwise {
			// A surplus plate may take the length that the box leaves, so that is not paid for.
			broad, deep, margin, paid = o.length, o.width, o.trim, breadth+o.crop
		}
		if paid > broad.Max || mills&o.mill == 0 && o.Plate == nil {
			continue
		}
		depth := int(min(float64(deep.Max), o.area/float64(max(paid, broad.Min))))
		if depth < deep.Min {
			continue
		}
		f.room = max(f.room, depth-margin+p.shear.Kerf)
		for k, l := range o.cost {
			slope := l.slope * float64(paid)
			f.cost[k] = line{min(f.cost[k].base, l.base+slope*float64(margin-p.shear.Kerf)), min(f.cost[k].slope, slope)}
		}
	}
	return f
}

// span gives the greatest breadth of a stack, and whether that is all there is to choose.
func (p *Pricer) span(axis int) (span int, fixed bool) {
	for i := range p.problem.Offers {
		o := &p.problem.Offers[i]
		if axis == lengthwise {
			span = max(span, o.width.Max-o.trim)
		} else {
			span = max(span, o.length.Max-o.crop)
		}
	}
	return span, len(p.problem.Offers) == 1 && p.problem.Offers[0].Plate != nil
}
