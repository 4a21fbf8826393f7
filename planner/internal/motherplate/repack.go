package motherplate

import (
	"math"
	"slices"

	"github.com/castplan/castplan/planner/internal/budget"
	"github.com/castplan/castplan/planner/internal/pattern"
	"github.com/castplan/castplan/planner/internal/pricing"
	"github.com/castplan/castplan/planner/internal/works"
)

// repacker wins back what rounding lost. It frees a few mother plates of like
// widths and chooses theirs and some open orders' plates afresh, exactly.
//
// A full mill would block every change that needs another tonne. So bounds are
// paid for at the relaxation's prices, which rise as a bound fills and so keep a
// little room free; that room shrinks to nothing as the budget runs out.
type repacker struct {
	tariff
	pricer *pricing.Pricer
	// chosen has the choice's columns by component, while the repacker runs.
	chosen  [][]*column
	mosaics [][]*pattern.Pattern
	// base is each bound's price when it has just buffer tonnes left.
	base         []float64
	buffer, rise float64
	// heat is how much a change may lose.
	heat float64

	cluster pricing.Cluster
	freed   []*column
	items   []int // piles
	states  int
	work    int
}

const (
	// Repacking has little more to find after this much work for each order.
	repackPerOrder = 2500
	// A sweep tries one cluster for every few orders. If it gains less than
	// sweepTailing of the value, the buffer shrinks ahead of the budget.
	ordersPerTry = 3
	sweepTailing = 2e-5
	// A price rises by riseShare of a tonne's worth for each slab that its bound
	// is short of the buffer, and after a sweep its base moves by follow times that.
	riseShare = 0.05
	follow    = 2
	// heatShare is the first heat, as a share of a slab's worth.
	heatShare = 0.05
)

func (d *designer) repack(scope []int, b *budget.Budget) {
	orders := 0
	for _, c := range scope {
		orders += len(d.w.Components[c].Orders)
	}
	b = b.AtMost(int64(orders) * repackPerOrder)
	r := d.newRepacker(scope)
	scale := d.w.Scale()
	r.rise = riseShare * scale.PerTonne / scale.Slab
	for stage := 0.0; stage < 1 && !b.Interrupted(); {
		gain := 0.0
		b.Charge(1 + len(scope)/10)
		for _, c := range scope {
			stage = max(stage, b.Done())
			if stage == 1 {
				break
			}
			r.buffer = scale.Slab * min(3*(1-stage), 1)
			r.heat = heatShare * scale.PerTonne * scale.Slab * max(1-stage/0.7, 0)
			gain += r.sweep(c, b)
		}
		r.followLoads()
		if r.heat == 0 && gain <= sweepTailing*math.Abs(d.choice.value) {
			stage = max(stage, 0.5) + 0.1
		}
	}
	d.choice.columns = slices.Concat(r.chosen...)
}

func (d *designer) newRepacker(scope []int) *repacker {
	r := &repacker{
		tariff: tariff{d, slices.Clone(d.prices)}, pricer: pricing.New(d.w), base: slices.Clone(d.prices),
		chosen: make([][]*column, len(d.w.Components)), mosaics: make([][]*pattern.Pattern, len(d.w.Components)),
	}
	r.cluster.Noise = func() float64 { return r.heat * (d.random.Float64() - 0.5) }
	for _, c := range d.choice.columns {
		r.chosen[c.component()] = append(r.chosen[c.component()], c)
	}
	for _, c := range scope {
		for _, col := range slices.Concat(r.chosen[c], d.spare[c]) {
			if p := col.slabs[0].Pattern; p.Cut != pattern.Simple && !slices.ContainsFunc(r.mosaics[c], p.Equal) {
				r.mosaics[c] = append(r.mosaics[c], p)
			}
		}
	}
	return r
}

// price is what a tonne of a bound costs at a load.
func (r *repacker) price(bound int, load float64) float64 {
	limit := r.bounds[bound]
	floor := idlePrice(works.Limit{Min: limit.Min - load, Max: limit.Max - load, Under: limit.Under, Over: limit.Over})
	if bound == works.SurplusLimit && load > limit.Max {
		return r.surplusFine()
	}
	if bound < r.w.MillLimit(0, 0) || math.IsInf(limit.Max, 1) {
		return max(floor, r.base[bound])
	}
	return max(floor, r.base[bound]+r.rise*(load+r.buffer-limit.Max))
}

// followLoads raises the base price of each bound that is short of room, and lowers the others.
func (r *repacker) followLoads() {
	for bound := r.w.MillLimit(0, 0); bound < len(r.bounds); bound++ {
		limit, load := r.bounds[bound], r.choice.load(bound)
		if !math.IsInf(limit.Max, 1) {
			r.base[bound] = max(r.base[bound]+follow*r.rise*max(load+r.buffer-limit.Max, -r.buffer), -limit.Under)
			if load >= limit.Min {
				r.base[bound] = max(r.base[bound], 0)
			}
		}
	}
}

// sweep repacks around some of a component's orders, and gives the gain.
func (r *repacker) sweep(c int, b *budget.Budget) (gain float64) {
	orders := r.w.Components[c].Orders
	for range (len(orders) + r.random.IntN(ordersPerTry)) / ordersPerTry {
		before := r.pricer.Work()
		r.work = 0
		gain += r.around(c, orders[r.random.IntN(len(orders))])
		b.Charge(1 + r.pricer.Work() - before + r.work/10)
	}
	return gain
}

// around repacks the cluster around an order, on one day.
func (r *repacker) around(c, seed int) float64 {
	day := r.random.IntN(r.w.Days)
	r.gather(c, seed, day)
	if len(r.cluster.Demands) == 0 {
		return 0
	}
	old := 0.0
	for _, col := range r.freed {
		old -= r.enter(col, -1)
	}
	made := r.choose(c, day)
	gain, taken := -old, 0
	for _, col := range made {
		if !r.choice.fits(col) {
			break
		}
		gain, taken = gain+r.enter(col, 1), taken+1
	}
	if made == nil || gain <= negligible-r.heat {
		for _, col := range made[:taken] {
			r.choice.enter(col, -1)
		}
		for _, col := range r.freed {
			r.choice.enter(col, 1)
		}
		return 0
	}
	for _, col := range r.freed {
		at := slices.Index(r.chosen[c], col)
		r.chosen[c] = slices.Delete(r.chosen[c], at, at+1)
	}
	r.chosen[c] = append(r.chosen[c], made[:taken]...)
	return gain
}

// enter books a column, and gives the gain with its loads at their prices.
func (r *repacker) enter(c *column, sign int) float64 {
	gain := 0.0
	for _, l := range c.loads {
		load, change := r.choice.load(l.bound), float64(sign)*l.amount
		gain += r.bounds[l.bound].Cost(load+change) - r.bounds[l.bound].Cost(load) - change*r.price(l.bound, load+change/2)
	}
	r.work += 10
	return gain + r.choice.enter(c, sign)
}
