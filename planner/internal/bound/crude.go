package bound

import (
	"math"
	"slices"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/planner/internal/budget"
)

// crude bounds a grade without any search. It sells each plate by weight, at the
// least that a tonne can cost on a full mother plate of the largest size.
func (r *relaxation) crude(g *grade, t *rates, o *offer) total {
	var sum total
	mosaic := 0.0
	if r.mosaics() {
		mosaic = min(r.Weights.Mosaic, 0)
	}
	dearest := make([]float64, len(g.piles))
	for i := range dearest {
		dearest[i] = math.Inf(-1)
	}
	for _, c := range g.parts {
		r.offerCasts(o, c, t)
		perTonne, perPlate := o.leastCost(mosaic)
		if perTonne /= c.TonnesPerArea; math.IsInf(perTonne, 1) {
			perTonne = r.leastStockCost(g, c, t)
		}
		if math.IsInf(perTonne, 1) {
			continue // there is no steel for it
		}
		for _, order := range c.open {
			d := r.demand(order, t.prices)
			sum.merge(d.best(perTonne*d.order.Tonnes + perPlate))
		}
		for i := range g.piles {
			if g.piles[i].suits(c) && perTonne > dearest[i] {
				dearest[i] = perTonne
			}
		}
	}
	for i := range g.piles {
		if from := &g.piles[i]; !math.IsInf(dearest[i], -1) {
			rate, fixed := from.cost(t)
			steel := from.Tonnes * (max(dearest[i]+r.Weights.StockTonne, t.credit) - rate)
			if from.whole() {
				sum.add(from.count * max(steel-fixed-mosaic, 0))
			} else {
				sum.add(from.count*max(steel, 0) + from.uses*max(-fixed-mosaic, 0))
			}
		}
	}
	return sum
}

// leastCost gives prices for a square millimetre of order plate and for a plate
// at which no layout earns more than it costs.
func (o *offer) leastCost(mosaic float64) (perArea, perPlate float64) {
	perArea = math.Inf(1)
	for i := range o.passes {
		p := &o.passes[i]
		if p.maxWidth <= o.trim || p.maxLength <= o.crop {
			continue
		}
		slope := max(p.rate, 0)
		once := o.intercept(p, slope) + mosaic
		margins := p.maxWidth / (p.maxWidth - o.trim) * p.maxLength / (p.maxLength - o.crop)
		perArea, perPlate = min(perArea, margins*(slope+max(once, 0)/p.maxArea)), min(perPlate, once)
	}
	return perArea, perPlate
}

// cost is the least that a mother plate from the pile pays for a tonne and once.
func (p *pile) cost(t *rates) (rate, fixed float64) {
	if p.Kind == domain.StockPlate {
		return t.tonne, t.plate
	}
	return t.tonne + t.cheapestMill, t.plate + t.rolled
}

// leastStockCost is the price of a tonne at which the best pile breaks even.
func (r *relaxation) leastStockCost(g *grade, c *part, t *rates) float64 {
	least := math.Inf(1)
	for i := range g.piles {
		if from := &g.piles[i]; from.suits(c) {
			rate, fixed := from.cost(t)
			least = min(least, rate+fixed/from.Tonnes-r.Weights.StockTonne)
		}
	}
	return least
}

// crudeShares gives the crude bound of each grade, and charges for it.
func (r *relaxation) crudeShares(p prices, b *budget.Budget) []total {
	var o offer
	t, shares, steps := r.rates(p), make([]total, len(r.grades)), len(p)
	for i, g := range r.grades {
		shares[i] = r.crude(g, t, &o)
		steps += len(g.orders) + len(g.parts)*len(g.piles)/6
		for _, c := range g.parts {
			steps += 2 + len(c.passes)
		}
	}
	b.Charge(1 + steps/30)
	return shares
}

func (r *relaxation) sum(p prices, shares []total) total {
	sum := r.shared(p)
	for _, share := range shares {
		sum.merge(share)
	}
	return sum
}

// crudePrices lowers the crude bound by a compass search, in which each
// direction doubles its stride on success and halves it on failure.
func (r *relaxation) crudePrices(b *budget.Budget) (prices, []total) {
	const sweeps = 24
	best := make(prices, len(r.limits))
	shares := r.crudeShares(best, b)
	least, directions := r.sum(best, shares).safe(), r.directions()
	for range sweeps {
		for i := range directions {
			d := &directions[i]
			if b.Over() {
				return best, shares
			}
			trial := slices.Clone(best)
			for _, l := range d.limits {
				trial[l] = min(max(trial[l]+d.stride, r.limits[l].floor), r.limits[l].ceiling)
			}
			if !slices.Equal(trial, best) {
				tried := r.crudeShares(trial, b)
				if bound := r.sum(trial, tried).safe(); bound < least {
					best, shares, least = trial, tried, bound
					d.stride *= 2
					continue
				}
			}
			d.stride *= -0.6
		}
	}
	return best, shares
}

// direction is limits whose prices move together.
type direction struct {
	limits []int
	stride float64
}

// directions moves the mills as one, and so the casters: steel goes to the
// cheapest, so raising one alone gains nothing.
func (r *relaxation) directions() []direction {
	plant := &r.Case.Plant
	value, tonnes := 0.0, 0.0
	for i := range r.Orders {
		o := &r.Orders[i]
		value += math.Abs(o.PlateValue*float64(o.Max) + r.bonuses[i])
		tonnes += o.Tonnes * float64(o.Max)
	}
	if tonnes == 0 {
		return nil
	}
	perTonne, perCharge := value/tonnes/16, 0.0
	for i := range plant.Casters {
		perCharge = max(perCharge, perTonne*plant.Casters[i].ChargeWeight.Max/4)
	}
	var all []direction
	for i := range r.limits {
		switch {
		case !r.limits[i].priced():
		case i > r.millLimit(0) && i < r.lineLimit(0), i > r.casterLimit(0) && i < r.refinerLimit(0):
			last := &all[len(all)-1]
			last.limits = append(last.limits, i)
		case i >= r.casterLimit(0):
			all = append(all, direction{[]int{i}, perCharge})
		default:
			all = append(all, direction{[]int{i}, perTonne})
		}
	}
	return all
}
