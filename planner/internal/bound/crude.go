package bound

import (
	"math"
	"slices"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/planner/internal/budget"
)

// crude bounds a grade without any search. It sells each plate by weight, at the
// least that a tonne can cost on a full mother plate of the largest size.
// With a markup above 1 it is no bound but an estimate.
func (r *relaxation) crude(g *grade, t *rates, o *offer, markup float64) total {
	var sum total
	mosaic := r.leastMosaic()
	dearest := make([]float64, len(g.piles))
	for i := range dearest {
		dearest[i] = math.Inf(-1)
	}
	for _, c := range g.parts {
		perTonne, perPlate := r.crudePrice(g, c, t, o, markup)
		if math.IsInf(perTonne, 1) {
			continue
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

// leastMosaic is the least that a mother plate pays for being a mosaic or not.
func (r *relaxation) leastMosaic() float64 {
	if r.mosaics() {
		return min(r.Weights.Mosaic, 0)
	}
	return 0
}

// crudePrice sells a component's plates by the tonne and by the plate. perTonne is
// +Inf where there is no steel for them.
func (r *relaxation) crudePrice(g *grade, c *part, t *rates, o *offer, markup float64) (perTonne, perPlate float64) {
	r.offerCasts(o, c, t)
	perArea, perPlate := o.leastCost(r.leastMosaic())
	if math.IsInf(perArea, 1) {
		return r.leastStockCost(g, c, t), 0
	}
	return markup * perArea / c.TonnesPerArea, perPlate
}

// crudePlates gives the crude price of a plate of each of the grade's orders.
func (r *relaxation) crudePlates(g *grade, t *rates, markup float64) []float64 {
	var o offer
	plates := make([]float64, 0, len(g.orders))
	for _, c := range g.parts {
		perTonne, perPlate := r.crudePrice(g, c, t, &o, markup)
		for _, order := range c.open {
			plates = append(plates, min(perTonne*r.Orders[order].Tonnes+perPlate, r.demand(order, t.prices).breakEven()))
		}
	}
	return plates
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
func (r *relaxation) crudeShares(p prices, markup float64, b *budget.Budget) []total {
	var o offer
	t, shares, steps := r.rates(p), make([]total, len(r.grades)), len(p)
	for i, g := range r.grades {
		shares[i] = r.crude(g, t, &o, markup)
		steps += len(g.orders) + len(g.parts)*len(g.piles)/6
		for _, c := range g.parts {
			steps += 2 + len(c.passes)
		}
	}
	b.Charge(1 + steps/16)
	return shares
}

func (r *relaxation) sum(p prices, shares []total) total {
	sum := r.shared(p)
	for _, share := range shares {
		sum.merge(share)
	}
	return sum
}

// guessPrices minimises the crude estimate by a compass search: a direction's
// stride doubles on success, and on failure turns round and shrinks.
func (r *relaxation) guessPrices(b *budget.Budget) prices {
	// Real layouts waste a few per cent more than their margins. Prices that
	// overlook this are too high for any layout to pay.
	const sweeps, markup = 16, 1.04
	best, directions := make(prices, len(r.limits)), r.directions()
	if len(directions) == 0 || b.Over() {
		return best
	}
	estimate := func(p prices) float64 { return r.sum(p, r.crudeShares(p, markup, b)).value }
	least := estimate(best)
	for step := 0; step < sweeps*len(directions) && !b.Over(); step++ {
		// Nothing later makes up for very poor prices, but fair ones are enough.
		if step >= 4*len(directions) && b.Done() > 0.2 {
			break
		}
		d, trial := &directions[step%len(directions)], slices.Clone(best)
		for _, move := range d.moves {
			l := &r.limits[move.limit]
			trial[move.limit] = min(max(trial[move.limit]+d.stride*move.amount, l.floor), l.ceiling)
		}
		value := least
		if !slices.Equal(trial, best) {
			value = estimate(trial)
		}
		if value < least {
			best, least, d.stride = trial, value, 2*d.stride
		} else {
			d.stride *= -0.6
		}
	}
	return best
}

// direction is prices that move together.
type direction struct {
	moves  []load
	stride float64
}

// directions moves the mills as one, and so the casters: steel goes to the
// cheapest, so raising one alone gains nothing. A price on casting can stand in
// for one on rolling, so each is also traded against the mills'.
func (r *relaxation) directions() []direction {
	value, tonnes, charge := 0.0, 0.0, 0.0
	for i := range r.Orders {
		o := &r.Orders[i]
		value += math.Abs(o.PlateValue*float64(o.Max) + r.bonuses[i])
		tonnes += o.Tonnes * float64(o.Max)
	}
	for i := range r.Case.Plant.Casters {
		charge = max(charge, r.Case.Plant.Casters[i].ChargeWeight.Max)
	}
	var all []direction
	add := func(moves []load) {
		if len(moves) > 0 && tonnes > 0 {
			all = append(all, direction{moves, value / tonnes / 16})
		}
	}
	moves := func(from, to int, amount float64) (moves []load) {
		for i := from; i < to; i++ {
			if r.limits[i].priced() {
				moves = append(moves, load{i, amount})
			}
		}
		return moves
	}
	casting := func(own []load) {
		if add(own); len(own) > 0 {
			add(append(moves(r.millLimit(0), r.lineLimit(0), -1), own...))
		}
	}
	add(moves(r.millLimit(0), r.lineLimit(0), 1))
	for i := range r.casterLimit(0) {
		if i < r.millLimit(0) || i >= r.lineLimit(0) {
			add(moves(i, i+1, 1))
		}
	}
	casting(moves(r.casterLimit(0), r.refinerLimit(0), charge))
	for i := r.refinerLimit(0); i < len(r.limits); i++ {
		casting(moves(i, i+1, charge))
	}
	return all
}
