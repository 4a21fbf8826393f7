package domain

import "slices"

// shearing is a mother plate on its way through the checker.
type shearing struct {
	*MotherPlate
	at     place
	grade  string
	day    Date
	rolled bool
	// orders are those on the plate, each once; plates has a box for each plate.
	orders []*Order
	plates []box
}

// position pulls an absurd coordinate in, so that adding a size cannot overflow.
// It still lies far outside every mother plate.
func position(x Millimetres) Millimetres { return min(max(x, -1<<50), 1<<50) }

func (k *checker) motherPlate(s *shearing, weight float64) {
	k.totals.MotherPlates++
	k.totals.MotherTonnes += weight
	s.plates = make([]box, 0, len(s.Plates)+1)
	for _, plate := range s.Plates {
		k.orderPlate(s, plate)
	}
	if len(s.plates) == 0 {
		k.fault("M1", s.at, "its mother plate has no order plate")
		return
	}
	k.pattern(s)

	var crop, trim Millimetres
	if s.rolled {
		crop, trim = k.Plant.Cutting.EndCrop, k.Plant.Cutting.SideTrim
	}
	trimmed := box{span{crop, s.Length - crop}, span{trim, s.Width - trim}}
	if s.Surplus != nil {
		k.surplusPlate(s, trimmed.y)
	}
	for _, b := range s.plates {
		if !trimmed.x.holds(b.x) || !trimmed.y.holds(b.y) {
			k.fault("M2", s.at, "the plate at x %d, y %d leaves the trimmed area", b.x.from, b.y.from)
		}
	}
	k.counts(s)
}

func (k *checker) orderPlate(s *shearing, plate OrderPlate) {
	i, ok := k.orderIndex[plate.Order]
	if !ok {
		k.fault("O1", s.at, "%q is not an order", plate.Order)
		return
	}
	o := &k.Orders[i]
	if k.lastMother[i] != k.totals.MotherPlates {
		k.lastMother[i] = k.totals.MotherPlates
		s.orders = append(s.orders, o)
		k.orderSuits(s, o)
	}
	x, y := position(plate.X), position(plate.Y)
	s.plates = append(s.plates, box{span{x, x + o.Length}, span{y, y + o.Width}})
	k.made[i] = append(k.made[i], s.day)

	weight := k.tonnes(block{s.Thickness, o.Width, o.Length})
	k.totals.OrderTonnes += weight
	if k.isRush(o) {
		k.totals.RushTonnes += weight
	}
	for _, line := range o.Finishing {
		k.load[facilityDay{line, s.day}] += weight
	}
}

func (k *checker) orderSuits(s *shearing, o *Order) {
	if o.Grade != s.grade {
		k.fault("M1", s.at, "is of grade %q, but order %q is of %q", s.grade, o.ID, o.Grade)
	}
	if o.Thickness != s.Thickness {
		k.fault("M1", s.at, "its mother plate is %s mm thick, but order %q is %s", s.Thickness, o.ID, o.Thickness)
	}
	if s.rolled && len(o.Mills) > 0 && !slices.Contains(o.Mills, s.Mill) {
		k.fault("M8", s.at, "order %q does not allow mill %q", o.ID, s.Mill)
	}
}

// pattern checks rules M4 and M5.
func (k *checker) pattern(s *shearing) {
	cutting := &k.Plant.Cutting
	if !endToEnd(s.plates, 0) {
		k.totals.Mosaics++
		across := cutting.FirstCut != Along && cutsAcross(s.plates, cutting)
		if !across && (cutting.FirstCut == Across || !cutsAlong(s.plates, cutting)) {
			k.fault("M5", s.at, "no two-stage cut with at most %d abreast gives its mosaic", cutting.MaxAbreast)
		}
		return
	}
	if !endToEnd(s.plates, cutting.Kerf) {
		k.fault("M4", s.at, "two plates are less than a kerf of %d mm apart", cutting.Kerf)
	}
	narrowest, widest := MaxWidth, Millimetres(0)
	for _, o := range s.orders {
		narrowest, widest = min(narrowest, o.Width), max(widest, o.Width)
	}
	if widest-narrowest > cutting.MaxWidthSpread {
		k.fault("M4", s.at, "its plates' widths spread over %d mm; the limit is %d", widest-narrowest, cutting.MaxWidthSpread)
	}
}

// surplusPlate checks rule M6, and adds the plate to those of s.
func (k *checker) surplusPlate(s *shearing, width span) {
	cutting, length := &k.Plant.Cutting, s.Surplus.Length
	switch r := cutting.SurplusLength; {
	case r == nil:
		k.fault("M6", s.at, "the plant makes no surplus plates")
	case !r.Contains(length):
		k.fault("M6", s.at, "its surplus plate is %d mm long, outside %d to %d", length, r.Min, r.Max)
	}
	x := span{position(s.Surplus.X), position(s.Surplus.X) + position(length)}
	before, beyond := true, true
	for _, b := range s.plates {
		before = before && x.to+cutting.Kerf <= b.x.from
		beyond = beyond && b.x.to+cutting.Kerf <= x.from
	}
	if !before && !beyond {
		k.fault("M6", s.at, "its surplus plate is not a kerf before or beyond all order plates")
	}
	s.plates = append(s.plates, box{x, width})
	k.totals.SurplusPlateTonnes += k.tonnes(block{s.Thickness, width.to - width.from, length})
}

// counts checks rule M3.
func (k *checker) counts(s *shearing) {
	cutting := &k.Plant.Cutting
	if len(s.plates) > cutting.MaxPlates {
		k.fault("M3", s.at, "has %d plates; the limit is %d", len(s.plates), cutting.MaxPlates)
	}
	if len(s.orders) > cutting.MaxOrders {
		k.fault("M3", s.at, "has %d orders; the limit is %d", len(s.orders), cutting.MaxOrders)
	}
	if cutting.MaxRoutes == 0 || len(s.orders) <= cutting.MaxRoutes {
		return
	}
	routes := make([]*Order, 0, 8) // One order for each route.
	for _, o := range s.orders {
		if !slices.ContainsFunc(routes, o.sameRoute) {
			routes = append(routes, o)
		}
	}
	if len(routes) > cutting.MaxRoutes {
		k.fault("M3", s.at, "has %d routes; the limit is %d", len(routes), cutting.MaxRoutes)
	}
}

// sameRoute relies on a valid order naming no line twice.
func (o *Order) sameRoute(other *Order) bool {
	for _, line := range o.Finishing {
		if !slices.Contains(other.Finishing, line) {
			return false
		}
	}
	return len(o.Finishing) == len(other.Finishing)
}
