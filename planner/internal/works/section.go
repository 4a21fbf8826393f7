package works

import (
	"cmp"
	"math"
	"slices"
	"sync/atomic"

	"github.com/castplan/castplan/domain"
)

// FromStock stands in place of a caster for steel that is already cast.
const FromStock = -1

// Span is a range of whole millimetres, both ends included.
type Span struct{ Min, Max int }

// Empty reports whether the span holds nothing.
func (s Span) Empty() bool { return s.Min > s.Max }

// Holds reports whether v lies in the span.
func (s Span) Holds(v int) bool { return s.Min <= v && v <= s.Max }

// Within gives the part of s that lies in t.
func (s Span) Within(t Span) Span { return Span{max(s.Min, t.Min), min(s.Max, t.Max)} }

// SpanOf converts a range of the plant.
func SpanOf(r domain.Range[domain.Millimetres]) Span { return Span{int(r.Min), int(r.Max)} }

// AnyLength holds every length.
var AnyLength = Span{1, math.MaxInt32}

// Section is the cross-section of a slab and where it comes from. Equal sections
// are the same pointer.
type Section struct {
	Caster, Thickness, Width int
	// TonnesPerLength weighs a millimetre of slab.
	TonnesPerLength float64
	// Lengths are those, in order and apart, at which a slab can be cut and fits
	// some mill: the lengths of a surplus or leftover slab.
	Lengths []Span

	works  *Works
	cut    Span
	passes []atomic.Pointer[[]Pass] // by gauge, worked out on first use
}

// Pass is one way for a mill to roll slabs of a section to one thickness: a slab
// window and a plate window, narrowed by the mill's ratios (rule M8).
type Pass struct {
	Mill int
	// Slab is the slab's length; Width and Length are the mother plate's.
	Slab, Width, Length Span

	section   *Section
	thickness int
	perArea   float64
}

// Section gives the section of slabs from a caster, or FromStock.
func (w *Works) Section(caster, thickness, width int) *Section {
	key := [3]int{caster, thickness, width}
	if known, ok := w.sections.Load(key); ok {
		return known.(*Section) //nolint:forcetypeassert // nothing else is stored
	}
	s := &Section{
		Caster: caster, Thickness: thickness, Width: width, TonnesPerLength: w.Tonnes(thickness, width, 1),
		works: w, cut: w.cutLengths(caster), passes: make([]atomic.Pointer[[]Pass], len(w.thicknesses)),
	}
	for m := range w.Case.Plant.Mills {
		s.Lengths = append(s.Lengths, s.slabLengths(m)...)
	}
	s.Lengths = merged(s.Lengths)
	known, _ := w.sections.LoadOrStore(key, s)
	return known.(*Section) //nolint:forcetypeassert // nothing else is stored
}

// cutLengths gives the lengths of slab that some cast slab of the caster holds.
func (w *Works) cutLengths(caster int) Span {
	if caster == FromStock {
		return AnyLength
	}
	k := &w.Case.Plant.Casters[caster]
	slab, whole := SpanOf(k.SlabLength), SpanOf(k.CastSlabLength)
	fewest, most := max(k.SlabsPerCastSlab.Min, 1), k.SlabsPerCastSlab.Max
	return slab.Within(Span{whole.Min - (most-1)*slab.Max, whole.Max - (fewest-1)*slab.Min}).Within(AnyLength)
}

func (s *Section) slabLengths(mill int) []Span {
	var spans []Span
	for _, window := range s.works.Case.Plant.Mills[mill].SlabWindows {
		span := SpanOf(window.Length).Within(s.cut)
		if window.Thickness.Contains(domain.Micrometres(s.Thickness)) &&
			window.Width.Contains(domain.Millimetres(s.Width)) && !span.Empty() {
			spans = append(spans, span)
		}
	}
	return merged(spans)
}

func merged(spans []Span) []Span {
	slices.SortFunc(spans, func(a, b Span) int { return cmp.Compare(a.Min, b.Min) })
	var out []Span
	for _, span := range spans {
		if last := len(out) - 1; last >= 0 && span.Min <= out[last].Max+1 {
			out[last].Max = max(out[last].Max, span.Max)
		} else {
			out = append(out, span)
		}
	}
	return out
}

// Passes lists, by mill, the ways to roll the section to a component's thickness.
func (s *Section) Passes(c *Component) []Pass {
	if known := s.passes[c.gauge].Load(); known != nil {
		return *known
	}
	var passes []Pass
	for m := range s.works.Case.Plant.Mills {
		passes = s.appendPasses(passes, m, c)
	}
	s.passes[c.gauge].Store(&passes)
	return passes
}

func (s *Section) appendPasses(passes []Pass, m int, c *Component) []Pass {
	const tolerance = 1e-9 // well inside the rules' own
	mill := &s.works.Case.Plant.Mills[m]
	if float64(s.Thickness)/float64(c.Thickness) < mill.MinReduction-tolerance {
		return passes
	}
	broadside := AnyLength
	broadside.Min = max(1, int(math.Ceil(min((valueOr(mill.MinBroadside, 1)-tolerance)*float64(s.Width), math.MaxInt32))))
	if mill.MaxBroadside > 0 {
		broadside.Max = int(min((mill.MaxBroadside+tolerance)*float64(s.Width), math.MaxInt32))
	}
	for i := range mill.PlateWindows {
		window := &mill.PlateWindows[i]
		width := SpanOf(window.Width).Within(broadside)
		if width.Empty() || !window.Thickness.Contains(domain.Micrometres(c.Thickness)) || !s.admittedBy(window) {
			continue
		}
		for _, slab := range s.slabLengths(m) {
			p := Pass{
				Mill: m, Slab: slab, Width: width, Length: SpanOf(window.Length),
				section: s, thickness: c.Thickness, perArea: c.TonnesPerArea,
			}
			if !slices.ContainsFunc(passes, p.inside) {
				passes = append(passes, p)
			}
		}
	}
	return passes
}

func (p *Pass) inside(q Pass) bool {
	return p.Mill == q.Mill && p.Slab.Within(q.Slab) == p.Slab &&
		p.Width.Within(q.Width) == p.Width && p.Length.Within(q.Length) == p.Length
}

func (s *Section) admittedBy(window *domain.PlateWindow) bool {
	if len(window.Casters) > 0 &&
		(s.Caster == FromStock || !slices.Contains(window.Casters, s.works.Case.Plant.Casters[s.Caster].ID)) {
		return false
	}
	return (window.SlabThickness == nil || window.SlabThickness.Contains(domain.Micrometres(s.Thickness))) &&
		(window.SlabWidth == nil || window.SlabWidth.Contains(domain.Millimetres(s.Width)))
}

// Leftovers cuts the rest of a stock cast slab into the fewest equal slabs that
// fit a mill (rule S1), and reports whether there are any such.
func (s *Section) Leftovers(rest int) (count int, ok bool) {
	if rest == 0 {
		return 0, true
	}
	for i := len(s.Lengths) - 1; i >= 0 && rest > 0; i-- {
		span := s.Lengths[i]
		if count = (rest + span.Max - 1) / span.Max; count*span.Min <= rest {
			return count, true
		}
	}
	return 0, false
}

// Makes reports whether the pass gives this very mother plate.
func (p *Pass) Makes(f *Fit) bool {
	return p.Slab.Holds(f.SlabLength) && p.Width.Holds(f.Width) && p.Length.Holds(f.Length) &&
		f.Length == p.section.Rolled(f.SlabLength, p.thickness, f.Width)
}

// Longest gives the longest slab that the pass rolls to a width.
func (p *Pass) Longest(width int) int {
	return min(p.Slab.Max, (p.thickness*width*(p.Length.Max+1)-1)/(p.section.Thickness*p.section.Width))
}

// Rolled gives the length of a slab's mother plate (rule M7).
func (s *Section) Rolled(slabLength, thickness, width int) int {
	return s.Thickness * s.Width * slabLength / (thickness * width)
}

// CasterWidths lists a caster's widths, narrowest first. Where its step is fine, it
// gives a few hundred of them and not thousands that hardly differ.
func (w *Works) CasterWidths(caster int) []int {
	const mostSteps = 200
	k := &w.Case.Plant.Casters[caster]
	step := max(int(k.WidthStep), 1)
	steps := int(k.Width.Max-k.Width.Min) / step
	widths := make([]int, min(steps, mostSteps)+1)
	for i := range widths {
		widths[i] = int(k.Width.Min) + i*steps/max(len(widths)-1, 1)*step
	}
	return widths
}

// Alike reports whether two passes start from the same section and the same least
// sizes, so that they mostly fit a box in the same way.
func (p *Pass) Alike(q *Pass) bool {
	return p.section == q.section && p.Slab.Min == q.Slab.Min && p.Width.Min == q.Width.Min && p.Length.Min == q.Length.Min
}
