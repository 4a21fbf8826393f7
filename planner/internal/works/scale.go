package works

import "math"

// Scale is a case's own units, so that a search's settings suit any weights and
// any size of plate.
type Scale struct {
	// PerTonne is what is typically at stake in a tonne of steel, and Slab a
	// typical mother plate's tonnes. Both are above 0.
	PerTonne, Slab float64
}

// Scale measures the order book.
func (w *Works) Scale() Scale {
	tonnes, bonuses, plates := 0.0, 0.0, 0.0
	for i := range w.Orders {
		o := &w.Orders[i]
		n := float64(min(max(o.Min, 1), 100))
		tonnes, plates, bonuses = tonnes+n*o.Tonnes, plates+n, bonuses+math.Abs(w.Bonus(o, 0))
	}
	if tonnes == 0 {
		return Scale{1, 1}
	}
	s, weights := Scale{Slab: 3 * tonnes / plates}, &w.Weights
	s.PerTonne = (math.Abs(weights.OrderTonne) + math.Abs(weights.WasteTonne) + math.Abs(weights.MotherPlate)/s.Slab) / 3
	if s.PerTonne == 0 {
		s.PerTonne = max(bonuses/tonnes, 1e-3)
	}
	return s
}

// Size is the book's plates, with a very large order counting for less.
func (w *Works) Size() int64 {
	plates := 30
	for i := range w.Orders {
		plates += min(w.Orders[i].Max, 300)
	}
	return int64(plates)
}
