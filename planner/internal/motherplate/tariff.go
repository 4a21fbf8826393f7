package motherplate

import (
	"math"
	"slices"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/planner/internal/draft"
	"github.com/castplan/castplan/planner/internal/pricing"
	"github.com/castplan/castplan/planner/internal/works"
)

// tariff turns a price for each bound into the profits and offers of pricing.
type tariff struct {
	*designer
	boundPrices []float64
}

// plateProfit is a plate's value less every price that its own tonnes bear.
func (t *tariff) plateProfit(order, day int) float64 {
	o := &t.w.Orders[order]
	profit := o.PlateValue + t.boundPrices[works.YieldLimit]*o.Tonnes
	for _, line := range o.Lines {
		profit -= t.boundPrices[t.w.LineLimit(day, line)] * o.Tonnes
	}
	return profit
}

// plateOffer has the costs and duals that every mother plate bears.
func (t *tariff) plateOffer() pricing.Offer {
	policy, rates := &t.w.Case.Policy, t.w.PlainRates()
	surplus, yield := t.boundPrices[works.SurplusLimit], t.boundPrices[works.YieldLimit]
	rates.Tonne += yield*works.Level(policy.Targets.Yield) - surplus*policy.SurplusRatioLimit()
	rates.Surplus += yield - surplus
	return pricing.Offer{Rates: rates, Fixed: t.w.Weights.MotherPlate}
}

// rolledOffers appends an offer like the given one for each pass whose mill has room.
func (t *tariff) rolledOffers(offers []pricing.Offer, like pricing.Offer, component *works.Component, day, mill int) []pricing.Offer {
	weight := t.boundPrices[works.SlabWeightLimit]
	like.Fixed += weight * works.Level(t.w.Case.Policy.Targets.AverageSlab)
	passes := like.Section.Passes(component)
	for i := range passes {
		offer, limit := like, t.w.MillLimit(day, passes[i].Mill)
		offer.Pass, offer.Slab = &passes[i], like.Slab.Within(t.lengthsLeft(limit, like.Section))
		offer.Rates.Tonne += t.boundPrices[limit] - weight
		if !offer.Slab.Within(offer.Pass.Slab).Empty() && (mill == draft.None || mill == offer.Pass.Mill) {
			offers = append(offers, offer)
		}
	}
	return offers
}

// lengthsLeft gives the slabs of a section that a bound has room for.
func (t *tariff) lengthsLeft(bound int, section *works.Section) works.Span {
	return works.Span{Min: 1, Max: int(min((t.choice.left(bound)+slack/2)/section.TonnesPerLength, math.MaxInt32))}
}

// lotOffers leaves out each lot that another of the same section undercuts. Of
// equal lots, callers take turns, so that their columns spread over all.
func (t *tariff) lotOffers(offers []pricing.Offer, component *works.Component, day, turn int) []pricing.Offer {
	lots := t.lotsOf[component.Grade]
	cheap := make([]int, 0, 16)
	for i := range lots {
		at := lots[(i+turn)%len(lots)]
		if t.lots[at].Day == day && !slices.ContainsFunc(cheap, func(other int) bool { return t.undercuts(other, at) }) {
			cheap = append(slices.DeleteFunc(cheap, func(other int) bool { return t.undercuts(at, other) }), at)
		}
	}
	for _, at := range cheap {
		for _, section := range t.lots[at].sections {
			like := t.plateOffer()
			like.Source, like.Section, like.Slab = at, section, t.lengthsLeft(t.firstLot+at, section)
			like.Rates.Tonne += t.boundPrices[t.firstLot+at]
			offers = t.rolledOffers(offers, like, component, day, draft.None)
		}
	}
	if len(offers) > 1 {
		at := turn % len(offers)
		offers[0], offers[at] = offers[at], offers[0]
	}
	return offers
}

// undercuts reports whether lot a is no dearer than b and holds any slab that b does.
func (t *tariff) undercuts(a, b int) bool {
	if t.boundPrices[t.firstLot+a] > t.boundPrices[t.firstLot+b] || !slices.Equal(t.lots[a].sections, t.lots[b].sections) {
		return false
	}
	for _, section := range t.lots[a].sections {
		if n := len(section.Lengths); n > 0 &&
			t.lengthsLeft(t.firstLot+a, section).Max < min(section.Lengths[n-1].Max, t.lengthsLeft(t.firstLot+b, section).Max) {
			return false
		}
	}
	return true
}

// pileOffers leaves the dual of a cast slab to the bundle that it is cut into.
func (t *tariff) pileOffers(offers []pricing.Offer, component *works.Component, at market, dual float64) []pricing.Offer {
	p, offer := &t.piles[at.pile], t.plateOffer()
	offer.OrderTonne = t.w.Weights.StockTonne
	offer.Section, offer.Slab = p.Section, works.Span{Min: 1, Max: p.rest}
	if p.Kind != domain.StockCastSlab {
		offer.Fixed, offer.Slab.Min = offer.Fixed+dual, p.rest
	}
	if p.Kind == domain.StockPlate {
		offer.Plate = &p.Item
		return append(offers, offer)
	}
	return t.rolledOffers(offers, offer, component, at.day, p.mill)
}
