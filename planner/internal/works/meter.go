package works

// Meter is a limit that a search may pass for a while, at a price that follows its
// load. A load x then costs the augmented Lagrangian
//
//	φ(x) = min over z of  Cost(z) + λ(x − z) + ρ(x − z)²/2,
//
// with λ the Price and ρ the Stiffness. That is a Huber function of x + λ/ρ, less
// λ²/2ρ. Moving λ toward φ′(x) again and again is the method of multipliers: it
// draws λ to the limit's shadow price and x to within the limit.
type Meter struct {
	Limit
	Load, Price, Stiffness float64
}

// Soft is φ at a load.
func (m *Meter) Soft(load float64) float64 {
	shift := m.Price / m.Stiffness
	cost := -m.Price * shift / 2
	if load += shift; load > m.Max {
		cost += huber(load-m.Max, m.Stiffness, m.Over)
	} else if load < m.Min {
		cost += huber(m.Min-load, m.Stiffness, m.Under)
	}
	return cost
}

// huber is quadratic until its slope reaches steepest, and straight from there.
func huber(x, stiffness, steepest float64) float64 {
	if stiffness*x <= steepest {
		return stiffness * x * x / 2
	}
	return steepest * (x - steepest/(2*stiffness))
}

// Slope is φ′ at the meter's own load.
func (m *Meter) Slope() float64 {
	switch load := m.Load + m.Price/m.Stiffness; {
	case load > m.Max:
		return min(m.Stiffness*(load-m.Max), m.Over)
	case load < m.Min:
		return -min(m.Stiffness*(m.Min-load), m.Under)
	}
	return 0
}
