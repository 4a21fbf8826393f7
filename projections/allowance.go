package projections

import (
	"cmp"
	"slices"

	"github.com/castplan/castplan/domain"
)

// writtenOff gives the surplus, in tonnes, that the allowance of rule M9 no longer has to
// make up. The allowance is never below 0, so a plan that is made after a release has
// overdrawn it knows nothing of the debt. If the next release had to repay that, it
// would make the plan that it comes from illegal.
func (b *Book) writtenOff() (tonnes float64) {
	work := slices.DeleteFunc(b.Commitments.Rows(), func(c Commitment) bool { return c.Date() < b.Clock.Date })
	slices.SortFunc(work, func(x, y Commitment) int { return cmp.Compare(x.Turn, y.Turn) })
	policy := b.InForce()
	balance := policy.SurplusAllowance
	for i := range work {
		tonnes = max(tonnes, -balance)
		balance += work[i].unusedSurplus(policy.SurplusRatioLimit(), b.Plant.Plant.SteelDensity())
	}
	return tonnes
}

// unusedSurplus gives the tonnes of surplus plates that the work's mother plates allow,
// less those that it has.
func (c *Commitment) unusedSurplus(ratio, density float64) float64 {
	// Volumes are in µm × mm × mm, and exact.
	var mothers, surplus int64
	for piece := range c.Steel.Pieces() {
		m := piece.Mother
		if m == nil || piece.Cast != nil && piece.Charge >= c.Poured {
			continue
		}
		thickness, width, length, trimmed := m.Thickness, m.Width, m.Length, m.Width
		if piece.Slab != nil {
			thickness, width = piece.Section(func(string) *domain.StockItem { return c.Item })
			length, trimmed = piece.Slab.Length, m.Width-2*c.SideTrim
		}
		mothers += int64(thickness) * int64(width*length)
		if m.Surplus != nil && !slices.Contains(c.Lost, piece.ID) {
			surplus += int64(m.Thickness) * int64(trimmed*m.Surplus.Length)
		}
	}
	return (float64(ratio*float64(mothers)) - float64(surplus)) * density / 1e12
}
