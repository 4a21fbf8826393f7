package bound

import (
	"math"

	"github.com/castplan/castplan/planner/internal/works"
)

// demand is what an order earns at given prices: plate for each plate, and once
// either complete or partial.
type demand struct {
	order                    *works.Order
	plate, complete, partial float64
}

func (r *relaxation) demand(order int, p prices) demand {
	o := &r.Orders[order]
	rate := p[works.YieldLimit]
	for _, line := range o.Lines {
		rate -= p[r.lineLimit(line)]
	}
	d := demand{order: o, plate: o.PlateValue + rate*o.Tonnes}
	if o.Min > 0 {
		started := -p[works.CompletionLimit] * works.Level(r.Case.Policy.Targets.OrderCompletion)
		d.partial = started - r.Weights.PartialOrder
		d.complete = started + p[works.CompletionLimit] + r.bonuses[order]
		if o.Rush {
			d.complete += p[works.RushLimit]
		}
	}
	return d
}

// best is the most that the order gains if it buys its plates at a price. The
// gain is linear in the plates on 1…Min−1 and on Min…Max, so the ends suffice.
func (d demand) best(price float64) total {
	margin, least, most := d.plate-price, float64(d.order.Min), float64(d.order.Max)
	gain := 0.0
	if margin > 0 {
		gain = max(gain, d.complete+margin*most)
	} else {
		gain = max(gain, d.complete+margin*least)
	}
	if least > 1 {
		gain = max(gain, d.partial+max(margin, margin*(least-1)))
	}
	return total{gain, gain + most*(math.Abs(d.plate)+math.Abs(price))}
}

// breakEven is the lowest price at which the order gains nothing.
func (d demand) breakEven() float64 {
	least, most := float64(d.order.Min), float64(d.order.Max)
	if least == 0 {
		return d.plate
	}
	extra := max(d.complete/least, d.complete/most)
	if least > 1 {
		extra = max(extra, d.partial, d.partial/(least-1))
	}
	return d.plate + extra
}
