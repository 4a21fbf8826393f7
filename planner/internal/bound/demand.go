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

// gain is what the order keeps if it buys so many plates at a price.
func (d demand) gain(plates int, price float64) float64 {
	switch margin := (d.plate - price) * float64(plates); {
	case plates == 0:
		return 0
	case plates < d.order.Min:
		return margin + d.partial
	default:
		return margin + d.complete
	}
}

// best is its greatest gain. That is linear in the plates on 1…Min−1 and on
// Min…Max, so the ends suffice.
func (d demand) best(price float64) total {
	o := d.order
	gain := max(0, d.gain(o.Min, price), d.gain(o.Max, price))
	if o.Min > 1 {
		gain = max(gain, d.gain(1, price), d.gain(o.Min-1, price))
	}
	return total{gain, gain + float64(o.Max)*(math.Abs(d.plate)+math.Abs(price))}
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
