package works

import (
	"math"

	"github.com/castplan/castplan/domain"
)

// Shear is the plant's cutting limits, with the defaults filled in.
type Shear struct {
	Trim, Crop, Kerf                int
	MaxPlates, MaxOrders, MaxRoutes int
	MaxSpread, MaxAbreast           int
	// Across and Along tell which mosaics may be cut.
	Across, Along bool
	// Surplus is empty where there are no surplus plates.
	Surplus Span
}

func newShear(c *domain.Cutting) Shear {
	s := Shear{
		Trim: int(c.SideTrim), Crop: int(c.EndCrop), Kerf: int(c.Kerf),
		MaxPlates: c.MaxPlates, MaxOrders: c.MaxOrders, MaxRoutes: c.MaxRoutes,
		MaxSpread: int(c.MaxWidthSpread), MaxAbreast: c.MaxAbreast,
		Across:  c.MaxAbreast > 1 && c.FirstCut != domain.Along,
		Along:   c.MaxAbreast > 1 && c.FirstCut != domain.Across,
		Surplus: Span{math.MaxInt32, 0},
	}
	if s.MaxRoutes == 0 {
		s.MaxRoutes = s.MaxOrders
	}
	if c.SurplusLength != nil {
		s.Surplus = SpanOf(*c.SurplusLength).Within(AnyLength)
	}
	return s
}

// Box is the rectangle that some order plates take, with the kerfs between them
// and no margins.
type Box struct{ Width, Length, Plates int }

// Fit is a mother plate that holds a Box.
type Fit struct {
	// Mill is NoMill, and SlabLength 0, for a stock plate.
	Mill, SlabLength int
	Width, Length    int
	// Surplus is the surplus plate's length, or 0.
	Surplus               int
	Tonnes, SurplusTonnes float64
}

// NoMill is the mill of a stock plate.
const NoMill = -1

// Rates price the steel of a mother plate.
type Rates struct {
	// Tonne is the cost of each tonne of it; Surplus is what each tonne of
	// surplus plate gives back.
	Tonne, Surplus float64
}

// Cost prices a fit.
func (r Rates) Cost(f *Fit) float64 { return r.Tonne*f.Tonnes - r.Surplus*f.SurplusTonnes }

// PlainRates are the policy's own, with no price on any limit.
func (w *Works) PlainRates() Rates {
	return Rates{Tonne: w.Weights.WasteTonne, Surplus: w.Weights.WasteTonne - w.Weights.SurplusPlateTonne}
}

// Fit finds the cheapest mother plate for a box, from a slab whose length lies
// in slab. That is the shortest slab that holds the box or, where the rates
// favour it, the shortest that also holds a surplus plate.
func (p *Pass) Fit(box Box, slab Span, rates Rates) (Fit, bool) {
	shear := &p.section.works.Shear
	slab = slab.Within(p.Slab)
	used := box.Length + 2*shear.Crop
	fit, ok := p.roll(box.Width+2*shear.Trim, used, slab)
	if !ok || rates.Surplus <= 0 || box.Plates >= shear.MaxPlates || shear.Surplus.Empty() {
		return fit, ok
	}
	used += shear.Kerf
	if missing := used + shear.Surplus.Min - fit.Length; missing > 0 {
		// Stretching pays for the missing length and earns the whole surplus plate.
		if rates.Tonne*float64(missing) >= rates.Surplus*float64(shear.Surplus.Min) {
			return fit, true
		}
		longer, ok := p.roll(fit.Width, fit.Length+missing, slab)
		if !ok {
			return fit, true
		}
		p.addSurplus(&longer, used)
		if rates.Cost(&longer) < rates.Cost(&fit) {
			return longer, true
		}
		return fit, true
	}
	p.addSurplus(&fit, used)
	return fit, true
}

func (p *Pass) addSurplus(fit *Fit, used int) {
	shear := &p.section.works.Shear
	fit.Surplus = min(fit.Length-used, shear.Surplus.Max)
	fit.SurplusTonnes = p.perArea * float64((fit.Width-2*shear.Trim)*fit.Surplus)
}

// roll finds the shortest slab that gives a mother plate of at least the given
// size. By rule M7 the plate's length is ⌊slab volume ÷ (thickness × width)⌋.
func (p *Pass) roll(width, length int, slab Span) (Fit, bool) {
	width, length = max(width, p.Width.Min), max(length, p.Length.Min)
	if width > p.Width.Max || length > p.Length.Max {
		return Fit{}, false
	}
	area := p.section.Thickness * p.section.Width
	// Each turn that fails widens the plate, so the loop ends.
	for width <= p.Width.Max {
		cut := max((p.thickness*width*length+area-1)/area, slab.Min)
		if cut > slab.Max {
			break
		}
		if rolled := area * cut / (p.thickness * width); rolled <= p.Length.Max {
			return Fit{
				Mill: p.Mill, SlabLength: cut, Width: width, Length: rolled,
				Tonnes: p.section.TonnesPerLength * float64(cut),
			}, true
		}
		width = area*cut/(p.thickness*(p.Length.Max+1)) + 1
	}
	return Fit{}, false
}

// FitPlate lays a box on a stock plate, which is already trimmed.
func (w *Works) FitPlate(item *Item, c *Component, box Box, rates Rates) (Fit, bool) {
	if item.Thickness != c.Thickness || box.Width > item.Width || box.Length > item.Length {
		return Fit{}, false
	}
	fit := Fit{Mill: NoMill, Width: item.Width, Length: item.Length, Tonnes: item.Tonnes}
	spare := item.Length - box.Length - w.Shear.Kerf
	if spare >= w.Shear.Surplus.Min && rates.Surplus > 0 && box.Plates < w.Shear.MaxPlates {
		fit.Surplus = min(spare, w.Shear.Surplus.Max)
		fit.SurplusTonnes = c.TonnesPerArea * float64(item.Width*fit.Surplus)
	}
	return fit, true
}

// FitStock lays a box on a stock item of which the length rest is free. pass is
// nil for a plate. A slab is rolled whole; a cast slab gives a slab that leaves
// nothing, or enough to go back to stock (rule S1).
func (w *Works) FitStock(index int, pass *Pass, c *Component, box Box, rest int, rates Rates) (Fit, bool) {
	item := &w.Stock[index]
	if pass == nil {
		return w.FitPlate(item, c, box, rates)
	}
	if item.Kind == domain.StockCastSlab {
		fit, ok := pass.Fit(box, Span{1, rest}, rates)
		if !ok {
			return fit, false
		}
		if _, ok := item.Section.Leftovers(rest - fit.SlabLength); ok {
			return fit, true
		}
	}
	return pass.Fit(box, Span{rest, rest}, rates)
}
