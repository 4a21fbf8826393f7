package domain

import (
	"math"
	"slices"
)

// Without gives the case that is left once some work is done: less its plates, its
// stock items, its load on each facility and its share of the surplus that rule M9
// allows. No figure goes below 0, and an order that can take no more is left out.
func (c *Case) Without(work *Plan) *Case {
	net := *c
	if len(work.Casts)+len(work.Allocations) == 0 {
		return &net
	}
	plates := work.PlatesByOrder()
	net.Orders = make([]Order, 0, len(c.Orders))
	for _, o := range c.Orders {
		if o, wanted := o.Less(plates[o.ID]); wanted {
			net.Orders = append(net.Orders, o)
		}
	}
	used := make(names, len(work.Allocations))
	for i := range work.Allocations {
		used[work.Allocations[i].Item] = true
	}
	net.Inventory = slices.DeleteFunc(slices.Clone(c.Inventory), func(item StockItem) bool { return used[item.ID] })

	totals := Check(c, &Plan{Format: PlanFormat, Casts: work.Casts, Allocations: work.Allocations}).Totals
	unused := times(c.Policy.SurplusRatioLimit(), totals.MotherTonnes) - totals.SurplusPlateTonnes
	net.Policy.SurplusAllowance = min(max(0, c.Policy.SurplusAllowance+unused), maxAmount)
	net.Capacity = slices.Clone(c.Capacity)
	for _, load := range totals.Loads {
		if load.Used > 0 {
			net.unload(load)
		}
	}
	return &net
}

// Less gives the order less some plates, and whether it still takes any.
func (o Order) Less(plates int) (_ Order, wanted bool) {
	o.MinPlates, o.MaxPlates = max(0, o.MinPlates-plates), max(0, o.MaxPlates-plates)
	return o, plates == 0 || o.MaxPlates > 0
}

func (c *Case) unload(load Load) {
	row := c.capacityRow(load.Date, load.Facility, load.Max)
	row.Max = left(load.Max, load.Used)
	if load.Target > 0 {
		row.Min = new(left(load.Target, load.Used))
	}
	if load.Minutes > 0 {
		row.Minutes = new(left(row.minutes(), load.Minutes))
	}
}

// left is rounded far within the rules' tolerance, to keep a sum's noise out of files.
func left(limit, used float64) float64 { return max(0, math.Round((limit-used)*1e9)/1e9) }

// capacityRow finds a facility's row for a day, or adds one with the given limit.
func (c *Case) capacityRow(day Date, facility string, limit float64) *Capacity {
	at := slices.IndexFunc(c.Capacity, func(row Capacity) bool { return row.Date == day && row.Facility == facility })
	if at < 0 {
		at, c.Capacity = len(c.Capacity), append(c.Capacity, Capacity{Date: day, Facility: facility, Max: limit})
	}
	return &c.Capacity[at]
}

func (row *Capacity) minutes() float64 {
	if row.Minutes == nil {
		return minutesPerDay
	}
	return *row.Minutes
}
