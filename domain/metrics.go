package domain

import "math"

// Gap gives (bound − value) ÷ |bound|. It is not defined without a bound, nor
// when the bound is 0 and the value lies below it.
func (m *Metrics) Gap() (gap float64, defined bool) {
	switch {
	case m.UpperBound == nil:
		return 0, false
	case *m.UpperBound <= m.Value:
		return 0, true
	case *m.UpperBound == 0:
		return 0, false
	}
	return (*m.UpperBound - m.Value) / math.Abs(*m.UpperBound), true
}

func (t *Totals) goodTonnes() float64 { return t.OrderTonnes + t.SurplusPlateTonnes }

func ratio[T int | float64](a, b T, ofNothing float64) float64 {
	if b == 0 {
		return ofNothing
	}
	return float64(a) / float64(b)
}

func (t *Totals) metrics(p *Policy) Metrics {
	return Metrics{
		Value:            t.worth(p.ValueWeights()) - t.targetCost(p.Targets),
		RushCompletion:   ratio(t.CompleteRushOrders, t.RushOrders, 1),
		OrderCompletion:  ratio(t.CompleteOrders, t.StartedOrders, 1),
		Yield:            ratio(t.goodTonnes(), t.MotherTonnes, 0),
		SurplusRatio:     ratio(t.SurplusPlateTonnes, t.MotherTonnes, 0),
		SurplusSlabRatio: ratio(t.SurplusSlabTonnes, t.CastTonnes, 0),
		AverageSlab:      ratio(t.RolledTonnes, float64(t.RolledSlabs), 0),
		ChargesPerCast:   ratio(t.Charges, t.Casts, 0),
	}
}

// times rounds its product, which stops a processor from fusing it with a sum
// and so reaching other bits.
func times[T int | float64](weight float64, amount T) float64 {
	return float64(weight * float64(amount))
}

func (t *Totals) worth(w Weights) float64 {
	gains := times(w.OrderTonne, t.OrderTonnes) +
		times(w.RushOrder, t.RushPoints) +
		times(w.RushTonne, t.RushTonnes) +
		times(w.StockTonne, t.StockOrderTonnes) +
		times(w.CompleteOrder, t.CompleteOrders)
	costs := times(w.PartialOrder, t.StartedOrders-t.CompleteOrders) +
		times(w.LateDay, t.LateDays) +
		times(w.WasteTonne, t.WasteTonnes) +
		times(w.SurplusPlateTonne, t.SurplusPlateTonnes) +
		times(w.SurplusSlabTonne, t.SurplusSlabTonnes) +
		times(w.MotherPlate, t.MotherPlates) +
		times(w.Mosaic, t.Mosaics) +
		times(w.Cast, t.Casts) +
		times(w.Transition, t.Transitions) +
		times(w.MillShortfallTonne, t.MillShortfallTonnes)
	return gains - costs
}

func (t *Totals) targetCost(targets Targets) float64 {
	return targets.RushCompletion.penalty(float64(t.CompleteRushOrders), float64(t.RushOrders)) +
		targets.OrderCompletion.penalty(float64(t.CompleteOrders), float64(t.StartedOrders)) +
		targets.Yield.penalty(t.goodTonnes(), t.MotherTonnes) +
		targets.AverageSlab.penalty(t.RolledTonnes, float64(t.RolledSlabs))
}

// penalty is c · max(0, k · base − reached), for the floor reached ÷ base ≥ k.
func (t *Target) penalty(reached, base float64) float64 {
	if t == nil {
		return 0
	}
	return times(t.Cost, max(0, times(t.AtLeast, base)-reached))
}
