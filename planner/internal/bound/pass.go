package bound

import (
	"math"
	"slices"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/planner/internal/works"
)

// none stands in place of a supply or a pile.
const none = -1

// pass encloses every mother plate of one thickness that one plate window makes
// from one caster or stock item. A plate's area is its volume ÷ its thickness,
// and so at least its width × its length.
type pass struct {
	mill, supply       int
	minWidth, maxWidth float64
	// minLength bounds area ÷ width.
	minLength, maxLength float64
	minArea, maxArea     float64
	// rate is the cost of a square millimetre, once the pass is in an offer.
	rate float64
}

// slabs are those that one source can give.
type slabs struct {
	// caster is empty for stock.
	caster        string
	thicknesses   []domain.Micrometres
	width, length works.Span
}

func (r *relaxation) castPasses(caster, thickness int) []pass {
	k := &r.Case.Plant.Casters[caster]
	return r.appendPasses(nil, slabs{k.ID, k.Thicknesses, works.SpanOf(k.Width), works.SpanOf(k.SlabLength)}, thickness)
}

func (r *relaxation) appendStockPasses(passes []pass, item *works.Item, thickness int) []pass {
	if item.Kind == domain.StockPlate {
		width, length := float64(item.Width), float64(item.Length)
		return append(passes, pass{
			mill: works.NoMill, supply: none, minWidth: width, maxWidth: width,
			minLength: length, maxLength: length, minArea: width * length, maxArea: width * length,
		})
	}
	from := slabs{
		thicknesses: []domain.Micrometres{domain.Micrometres(item.Thickness)},
		width:       works.Span{Min: item.Width, Max: item.Width}, length: works.Span{Min: item.Length, Max: item.Length},
	}
	if item.Kind == domain.StockCastSlab {
		from.length.Min = 1
	}
	return r.appendPasses(passes, from, thickness)
}

// appendPasses adds, for each plate window, the hull over moulds and slab windows.
func (r *relaxation) appendPasses(passes []pass, from slabs, thickness int) []pass {
	for m := range r.Case.Plant.Mills {
		mill := &r.Case.Plant.Mills[m]
		for i := range mill.PlateWindows {
			window := &mill.PlateWindows[i]
			if !window.Thickness.Contains(domain.Micrometres(thickness)) ||
				len(window.Casters) > 0 && !slices.Contains(window.Casters, from.caster) {
				continue
			}
			far := math.Inf(1)
			hull := pass{mill: m, supply: none, minWidth: far, minLength: far, minArea: far}
			for _, mould := range from.thicknesses {
				for j := range mill.SlabWindows {
					if p, ok := roll(mill, &mill.SlabWindows[j], window, &from, mould, thickness); ok {
						hull.enclose(&p)
					}
				}
			}
			if hull.maxArea > 0 {
				passes = append(passes, hull)
			}
		}
	}
	return passes
}

func (p *pass) enclose(q *pass) {
	p.minWidth, p.maxWidth = min(p.minWidth, q.minWidth), max(p.maxWidth, q.maxWidth)
	p.minLength, p.maxLength = min(p.minLength, q.minLength), max(p.maxLength, q.maxLength)
	p.minArea, p.maxArea = min(p.minArea, q.minArea), max(p.maxArea, q.maxArea)
}

// slack widens limits that are worked out in floating point, so that a plate
// that fits exactly is never lost to rounding.
const slack = 1 + 1e-12

// roll applies rules M7 and M8 to slabs of one thickness. With e for the
// reduction, a slab b wide and l long gives the area e·b·l, and a plate W wide
// has area ÷ W = e·l ÷ broadside.
func roll(mill *domain.Mill, entry *domain.Window, window *domain.PlateWindow, from *slabs, mould domain.Micrometres, thickness int) (pass, bool) {
	width, length := from.width.Within(works.SpanOf(entry.Width)), from.length.Within(works.SpanOf(entry.Length))
	if window.SlabWidth != nil {
		width = width.Within(works.SpanOf(*window.SlabWidth))
	}
	reduction := float64(mould) / float64(thickness)
	if width.Empty() || length.Empty() || !entry.Thickness.Contains(mould) || reduction < mill.MinReduction-tolerance ||
		window.SlabThickness != nil && !window.SlabThickness.Contains(mould) {
		return pass{}, false
	}
	narrowest, widest := 1-tolerance, math.Inf(1)
	if mill.MinBroadside != nil {
		narrowest = max(*mill.MinBroadside-tolerance, 0)
	}
	if mill.MaxBroadside > 0 {
		widest = mill.MaxBroadside + tolerance
	}
	shortest, longest := reduction*float64(length.Min)/slack, reduction*float64(length.Max)*slack
	p := pass{
		minArea: shortest * float64(width.Min), maxArea: longest * float64(width.Max),
		minLength: max(float64(window.Length.Min), shortest/widest), maxLength: min(float64(window.Length.Max), math.Floor(longest/narrowest)),
	}
	p.minWidth = math.Ceil(max(float64(window.Width.Min), narrowest*float64(width.Min), p.minArea/(p.maxLength+1)))
	p.maxWidth = math.Floor(min(float64(window.Width.Max), widest*float64(width.Max), p.maxArea/p.minLength))
	p.maxArea = min(p.maxArea, p.maxWidth*(p.maxLength+1))
	return p, p.minWidth <= p.maxWidth && p.minLength <= p.maxLength+1 && p.minArea <= p.maxArea
}

// rolls tells whether orders with these mills may use the pass. A set of mills
// has no bit past the 64th, so those are taken as allowed.
func (p *pass) rolls(mills uint64) bool {
	return p.mill == works.NoMill || p.mill >= 64 || mills>>p.mill&1 != 0
}
