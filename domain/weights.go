package domain

// Weights price a plan in tonnes of good plate. The first five add to its
// value and the others take from it.
type Weights struct {
	OrderTonne, RushOrder, RushTonne, StockTonne, CompleteOrder float64

	PartialOrder, LateDay                           float64
	WasteTonne, SurplusPlateTonne, SurplusSlabTonne float64
	MotherPlate, Mosaic, Cast, Transition           float64
	MillShortfallTonne                              float64
}

// Presets names the presets, the default first.
func Presets() []string { return []string{"balanced", "rush", "lean"} }

// ValueWeights gives the policy's preset with its own weights laid over it.
func (p *Policy) ValueWeights() Weights {
	w := Weights{
		OrderTonne: 1, RushOrder: 20, CompleteOrder: 2, PartialOrder: 3, LateDay: 2,
		WasteTonne: 2, SurplusPlateTonne: 0.7, SurplusSlabTonne: 0.7,
		MotherPlate: 1.5, Mosaic: 2, Cast: 60, Transition: 5, MillShortfallTonne: 0.5,
	}
	switch p.Preset {
	case "rush":
		w.RushOrder, w.LateDay, w.SurplusSlabTonne = 60, 6, 0.5
	case "lean":
		w.RushOrder, w.LateDay = 8, 1
		w.WasteTonne, w.SurplusPlateTonne, w.SurplusSlabTonne = 3, 1, 2
	}
	for name, field := range w.byName() {
		if given, ok := p.Weights[name]; ok {
			*field = given
		}
	}
	return w
}

// byName maps the keys of policy.json to the fields that they set.
func (w *Weights) byName() map[string]*float64 {
	return map[string]*float64{
		"order_tonne": &w.OrderTonne, "rush_order": &w.RushOrder, "rush_tonne": &w.RushTonne,
		"stock_tonne": &w.StockTonne, "complete_order": &w.CompleteOrder,
		"partial_order": &w.PartialOrder, "late_day": &w.LateDay, "waste_tonne": &w.WasteTonne,
		"surplus_plate_tonne": &w.SurplusPlateTonne, "surplus_slab_tonne": &w.SurplusSlabTonne,
		"mother_plate": &w.MotherPlate, "mosaic": &w.Mosaic, "cast": &w.Cast,
		"transition": &w.Transition, "mill_shortfall_tonne": &w.MillShortfallTonne,
	}
}
