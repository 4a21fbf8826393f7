package synthetic

import (
	"math"
	"slices"

	"github.com/castplan/castplan/domain"
)

func (o *odd) gauge() domain.Micrometres {
	return oneOf[domain.Micrometres](o.dice, 19_050, 25_000, 25_000, 40_000)
}

func (o *odd) windowAround(s size, thickness domain.Micrometres, width, length mm) domain.Window {
	return domain.Window{
		Thickness: around(o.dice, s.thickness, thickness), Width: around(o.dice, s.width, width), Length: around(o.dice, s.length, length),
	}
}

func (o *odd) admitSlab(mill *domain.Mill, slab size) {
	mill.SlabWindows = append(mill.SlabWindows, o.windowAround(slab, 80_000, 600, 1500))
}

// roll draws a mother plate for a slab, and widens the mill's limits to take it.
func (o *odd) roll(mill *domain.Mill, slab size, grade, caster string) domain.MotherPlate {
	m := domain.MotherPlate{Mill: mill.ID, Thickness: o.gauge(), Width: slab.width * oneOf[mm](o.dice, 85, 100, 120, 150, 190) / 100}
	m.Length = mm(int64(slab.thickness) * int64(slab.width*slab.length) / (int64(m.Thickness) * int64(m.Width)))
	o.shear(&m, grade, o.Plant.Cutting.EndCrop, o.Plant.Cutting.SideTrim)

	w := domain.PlateWindow{Window: o.windowAround(size{m.Thickness, m.Width, m.Length}, 20_000, 1200, 15_000)}
	if o.chance(0.25) {
		w.SlabThickness = new(around(o.dice, slab.thickness, 30_000))
	}
	if o.chance(0.25) {
		w.SlabWidth = new(around(o.dice, slab.width, 200))
	}
	if caster != "" && o.chance(0.25) {
		w.Casters = []string{caster}
	}
	// The ratios start as tight as the mill's plates allow; closeMills eases them.
	reduction := math.Floor(100*float64(slab.thickness)/float64(m.Thickness)) / 100
	broadside := 100 * float64(m.Width) / float64(slab.width)
	if len(mill.PlateWindows) == 0 {
		mill.MinReduction, mill.MinBroadside = reduction, new(math.Inf(1))
	}
	mill.PlateWindows = append(mill.PlateWindows, w)
	mill.MinReduction = min(mill.MinReduction, reduction)
	*mill.MinBroadside = min(*mill.MinBroadside, math.Floor(broadside)/100)
	mill.MaxBroadside = max(mill.MaxBroadside, math.Ceil(broadside)/100)
	return m
}

// closeMills gives windows to the mills that rolled nothing, and lifts some of
// the limits on ratios.
func (o *odd) closeMills() {
	for i := range o.Plant.Mills {
		mill := &o.Plant.Mills[i]
		if len(mill.SlabWindows) == 0 {
			mill.SlabWindows = []domain.Window{window(100, 300, span[mm](800, 2000), span[mm](1000, 4000))}
		}
		if len(mill.PlateWindows) == 0 {
			mill.PlateWindows = []domain.PlateWindow{{Window: window(10, 50, span[mm](800, 3500), span[mm](3000, 40000))}}
			continue
		}
		if o.chance(0.6) {
			mill.MinReduction = oneOf(o.dice, 0, 3.0)
		}
		if *mill.MinBroadside >= 1 && o.chance(0.7) {
			mill.MinBroadside = nil
		}
		if o.chance(0.6) {
			mill.MaxBroadside = oneOf(o.dice, 0, 2.5)
		}
	}
}

// shear lays a grid of plates on m, which is a mosaic for either first cut, and
// adds the orders for them: one for each column, as far as the limit allows.
func (o *odd) shear(m *domain.MotherPlate, grade string, crop, trim mm) {
	cutting := &o.Plant.Cutting
	room, end := cutting.MaxPlates, m.Length-crop
	if r := cutting.SurplusLength; r != nil && room > 1 && r.Min < m.Length/3 && o.chance(0.3) {
		m.Surplus = &domain.SurplusPlate{X: end - r.Min, Length: r.Min}
		room, end = room-1, m.Surplus.X-cutting.Kerf
	}
	abreast := 1
	if o.chance(0.5) {
		abreast = between(o.dice, 1, min(cutting.MaxAbreast, room))
	}
	columns := between(o.dice, 1, min(room/abreast, 4))
	pitch := (end - crop + cutting.Kerf) / mm(columns)
	lane := (m.Width - 2*trim + cutting.Kerf) / mm(abreast)
	var order domain.Order
	for column := range columns {
		if column == 0 || column < cutting.MaxOrders && o.chance(0.5) {
			route := order.Finishing
			if column == 0 || column < cutting.MaxRoutes || cutting.MaxRoutes == 0 {
				route = o.route()
			}
			order = domain.Order{
				ID: o.id("O"), Grade: grade, Thickness: m.Thickness, Finishing: route, Mills: []string{},
				Width:  lane - cutting.Kerf - oneOf(o.dice, 0, min(cutting.MaxWidthSpread, lane/10)),
				Length: pitch - cutting.Kerf - oneOf(o.dice, 0, 0, 1, pitch/20),
			}
			if m.Mill != "" && o.chance(0.25) {
				order.Mills = []string{m.Mill}
			}
			o.Orders = append(o.Orders, order)
		}
		for row := range abreast {
			m.Plates = append(m.Plates, domain.OrderPlate{Order: order.ID, X: crop + mm(column)*pitch, Y: trim + mm(row)*lane})
		}
	}
}

func (o *odd) route() []string {
	route := []string{}
	for _, line := range someOf(o.dice, 0.3, o.Plant.Finishing) {
		route = append(route, line.ID)
	}
	return route
}

// demand gives the orders quantities near what the plan makes, and dates. It
// adds a few rivals that the plan does not hold.
func (o *odd) demand() {
	made := o.made()
	for range o.IntN(4) {
		rival := domain.Order{Grade: oneOf(o.dice, o.Plant.Grades...), Thickness: o.gauge(), Width: 1200, Length: 5000}
		if len(o.Orders) > 0 && o.chance(0.8) {
			rival = oneOf(o.dice, o.Orders...)
		}
		rival.ID, rival.Finishing, rival.Mills = o.id("O"), o.route(), []string{}
		rival.Width = min(rival.Width*oneOf[mm](o.dice, 100, 100, 95, 48, 900)/100, domain.MaxWidth)
		rival.Length = rival.Length * oneOf[mm](o.dice, 100, 100, 70, 45, 130) / 100
		o.Orders = append(o.Orders, rival)
	}
	for i := range o.Orders {
		order := &o.Orders[i]
		days := made[order.ID]
		order.MaxPlates = len(days) + oneOf(o.dice, 0, 0, 1, 3)
		order.MinPlates = oneOf(o.dice, 0, min(1, order.MaxPlates), len(days), len(days), order.MaxPlates, order.MaxPlates)
		order.DueDate = o.Policy.Date + domain.Date(between(o.dice, -2, 7))
		order.Priority = oneOf(o.dice, 1, 1, 1, 0, 0.5, 3)
		switch {
		case o.chance(0.8):
		case len(days) > 0:
			order.EarliestDate = slices.Min(days)
		default:
			order.EarliestDate = o.day() + 1
		}
	}
}

// made gives, for each order, the day of each plate that the plan holds.
func (o *odd) made() map[string][]domain.Date {
	made := map[string][]domain.Date{}
	count := func(m *domain.MotherPlate, day domain.Date) {
		if m != nil {
			for _, plate := range m.Plates {
				made[plate.Order] = append(made[plate.Order], day)
			}
		}
	}
	countSlabs := func(slabs []domain.Slab, day domain.Date) {
		for _, slab := range slabs {
			count(slab.MotherPlate, day)
		}
	}
	for _, cast := range o.plan.Casts {
		for _, charge := range cast.Charges {
			for _, strand := range charge.Strands {
				for _, piece := range strand.CastSlabs {
					countSlabs(piece.Slabs, cast.Date)
				}
			}
		}
	}
	for _, use := range o.plan.Allocations {
		count(use.MotherPlate, use.Date)
		countSlabs(use.Slabs, use.Date)
	}
	return made
}
