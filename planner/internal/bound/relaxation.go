package bound

import (
	"fmt"
	"math"
	"slices"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/planner/internal/works"
)

// relaxation is the case with its days summed, its sections free and its casts
// reduced to a cost for each tonne.
type relaxation struct {
	*works.Works
	limits []limit
	// bonuses has, by order, what completing it earns on its best day.
	bonuses  []float64
	supplies []supply
	grades   []*grade
	// castingReward bounds what negative weights pay for casts, transitions and
	// surplus slabs.
	castingReward float64
}

// supply is a way to cast a tonne: the least that it costs and loads.
type supply struct {
	caster int
	cost   float64
	loads  []load
}

// grade is the orders and stock of one grade. At given prices for the limits it
// has nothing to do with the others.
type grade struct {
	parts []*part
	piles []pile
	// orders are those of the parts, in turn.
	orders []int
}

// part is the orders of a component that can be made within the horizon.
type part struct {
	*works.Component
	// open stand widest first, in the grade's orders from first on.
	open  []int
	first int
	// passes roll newly cast slabs.
	passes []pass
	// crowded has the piles of plates whose search took too long.
	crowded map[int]bool
}

// pile is identical stock items.
type pile struct {
	*works.Item
	count float64
	// uses bounds the mother plates that they give.
	uses float64
}

func (p *pile) whole() bool { return p.Kind != domain.StockCastSlab }

// room is in items, or for cast slabs in tonnes.
func (p *pile) room() float64 {
	if p.whole() {
		return p.count
	}
	return p.count * p.Tonnes
}

func (p *pile) suits(c *part) bool { return p.Kind != domain.StockPlate || p.Thickness == c.Thickness }

func relax(w *works.Works) *relaxation {
	r := &relaxation{Works: w, bonuses: make([]float64, len(w.Orders))}
	r.readLimits()
	bySet := r.readSupplies()
	byCaster := map[[2]int][]pass{}
	for i := range w.Grades {
		g := r.readOrders(&w.Grades[i])
		if len(g.orders) == 0 {
			continue
		}
		var supplies []int
		for _, set := range w.Grades[i].Sets {
			supplies = append(supplies, bySet[set]...)
		}
		slices.Sort(supplies)
		for _, s := range slices.Compact(supplies) {
			for _, c := range g.parts {
				key := [2]int{r.supplies[s].caster, c.Thickness}
				if _, known := byCaster[key]; !known {
					byCaster[key] = r.castPasses(key[0], key[1])
				}
				for _, p := range byCaster[key] {
					p.supply = s
					c.passes = append(c.passes, p)
				}
			}
		}
		g.piles = r.readPiles(w.Grades[i].Stock)
		r.grades = append(r.grades, g)
	}
	return r
}

func (r *relaxation) readOrders(given *works.Grade) *grade {
	g := new(grade)
	for _, i := range given.Components {
		c := &part{Component: &r.Components[i], first: len(g.orders)}
		for _, order := range c.Orders {
			if o := &r.Orders[order]; o.Max > 0 && o.Earliest < r.Days {
				c.open = append(c.open, order)
				r.bonuses[order] = max(r.Bonus(o, o.Earliest), r.Bonus(o, r.Days-1))
			}
		}
		if len(c.open) > 0 {
			g.parts, g.orders = append(g.parts, c), append(g.orders, c.open...)
		}
	}
	return g
}

func (r *relaxation) readPiles(items []int) []pile {
	var piles []pile
	index := map[works.Item]int{}
	for _, i := range items {
		item := &r.Stock[i]
		uses := 1
		if item.Kind != domain.StockPlate && len(item.Section.Lengths) == 0 {
			continue
		}
		if item.Kind == domain.StockCastSlab {
			uses = item.Length / item.Section.Lengths[0].Min
		}
		if _, known := index[*item]; !known {
			index[*item] = len(piles)
			piles = append(piles, pile{Item: item})
		}
		p := &piles[index[*item]]
		p.count++
		p.uses += float64(uses)
	}
	return piles
}

// readSupplies lists the supplies of each grade set. A charge bears an equal
// share of the longest cast that can hold it, and a tonne an equal share of the
// heaviest charge.
func (r *relaxation) readSupplies() [][]int {
	weights, bySet, known := &r.Weights, make([][]int, len(r.Sets)), map[string]int{}
	for caster := range r.Case.Plant.Casters {
		k, busiest := &r.Case.Plant.Casters[caster], 0
		for day := range r.Days {
			busiest = max(busiest, r.mostCharges(day, caster))
		}
		heaviest := k.ChargeWeight.Max + tolerance
		reward := max(-weights.Cast, 0)/float64(k.ChargesPerCast.Min) + max(-weights.Transition, 0) +
			max(-weights.SurplusSlabTonne, 0)*heaviest
		r.castingReward += reward * r.limits[r.casterLimit(caster)].room
		for i := range r.Sets {
			set := &r.Sets[i]
			longest := min(set.Charges[caster].Max, busiest)
			if longest < set.Charges[caster].Min {
				continue
			}
			key := fmt.Sprint(caster, longest, set.Refiners)
			if _, ok := known[key]; !ok {
				s := supply{
					caster: caster, loads: []load{{r.casterLimit(caster), 1 / heaviest}},
					cost: max(weights.Cast, 0)/float64(longest)/heaviest + max(-weights.SurplusSlabTonne, 0),
				}
				for _, refiner := range set.Refiners {
					s.loads = append(s.loads, load{r.refinerLimit(refiner), 1 / heaviest})
				}
				known[key], r.supplies = len(r.supplies), append(r.supplies, s)
			}
			bySet[i] = append(bySet[i], known[key])
		}
	}
	return bySet
}

// rates are the costs of a mother plate at given prices.
type rates struct {
	prices prices
	// tonne and plate are paid for each tonne and once; credit comes back for
	// each tonne of surplus plate.
	tonne, plate, credit float64
	// A rolled plate pays rolled once, and for each tonne its mill and supply.
	rolled          float64
	mills, supplies []float64
	cheapestMill    float64
}

func (r *relaxation) rates(p prices) *rates {
	policy, plain := &r.Case.Policy, r.PlainRates()
	t := &rates{
		prices: p, plate: r.Weights.MotherPlate, cheapestMill: math.Inf(1),
		tonne: plain.Tonne + p[works.YieldLimit]*works.Level(policy.Targets.Yield) -
			p[works.SurplusLimit]*(policy.SurplusRatioLimit()+tolerance),
		rolled: p[works.SlabWeightLimit] * works.Level(policy.Targets.AverageSlab),
	}
	if !r.Shear.Surplus.Empty() {
		t.credit = max(plain.Surplus+p[works.YieldLimit]-p[works.SurplusLimit], 0)
	}
	for mill := range r.Case.Plant.Mills {
		t.mills = append(t.mills, p[r.millLimit(mill)]-p[works.SlabWeightLimit])
		t.cheapestMill = min(t.cheapestMill, t.mills[mill])
	}
	for _, s := range r.supplies {
		t.supplies = append(t.supplies, s.cost+p.cost(s.loads))
	}
	return t
}

func (r *relaxation) mosaics() bool { return r.Shear.Across || r.Shear.Along }
