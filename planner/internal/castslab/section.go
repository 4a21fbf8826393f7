package castslab

import (
	"math"

	"github.com/castplan/castplan/domain"
)

const (
	// maxSurplusSlabs, in a cast slab, and maxBlanks, in a strand of a charge
	// of surplus alone, lie far beyond any caster. They bound the loops.
	maxSurplusSlabs = 64
	maxBlanks       = 1000
	// maxLength stands in for any longer limit, and keeps sums of areas in range.
	maxLength = 1 << 32
	// weightTolerance is half of what the rules allow, so that rounding cannot tip a charge over.
	weightTolerance = 5e-7
)

// section is a caster's limits at one thickness and set of widths. All slabs
// have that thickness, so weights are held exactly, as areas in mm².
type section struct {
	strands  int
	width    [2]int64 // the second is 0 on one strand
	tonnes   float64  // of one mm²
	area     span     // of a charge
	gap      int64
	slab     span
	castSlab span
	pieces   domain.Range[int] // in a cast slab
	surplus  [2]multiples      // the lengths of k surplus slabs
}

func newSection(caster *domain.Caster, density float64, thickness domain.Micrometres,
	widths []domain.Millimetres, surplusLengths []Lengths,
) (section, bool) {
	s := section{
		strands:  len(widths),
		tonnes:   density * float64(thickness) * 1e-12,
		gap:      min(int64(caster.MaxStrandGap), maxLength),
		slab:     spanOf(caster.SlabLength),
		castSlab: spanOf(caster.CastSlabLength),
		pieces:   domain.Range[int]{Min: max(caster.SlabsPerCastSlab.Min, 1), Max: caster.SlabsPerCastSlab.Max},
	}
	if s.strands < 1 || s.strands > 2 || len(surplusLengths) != s.strands || !(s.tonnes > 0) {
		return s, false
	}
	s.area = span{
		max(1, int64(math.Ceil(min((caster.ChargeWeight.Min-weightTolerance)/s.tonnes, 1<<50)))),
		int64(min((caster.ChargeWeight.Max+weightTolerance)/s.tonnes, 1<<49)),
	}
	for i, width := range widths {
		if width <= 0 {
			return s, false
		}
		s.width[i] = int64(width)
		lengths := make([]span, len(surplusLengths[i]))
		for j, r := range surplusLengths[i] {
			lengths[j] = spanOf(r)
		}
		s.surplus[i] = multiplesOf(union(lengths, s.slab), min(s.pieces.Max, maxSurplusSlabs), s.castSlab.hi)
	}
	return s, true
}

func spanOf(r domain.Range[domain.Millimetres]) span {
	return span{max(int64(r.Min), 1), min(int64(r.Max), maxLength)}
}

func (s *section) areaOf(x [2]int64) int64 { return s.width[0]*x[0] + s.width[1]*x[1] }

func (s *section) shortestCastSlab() int64 { return max(s.castSlab.lo, s.slab.lo*int64(s.pieces.Min)) }

// shortestSurplus is the least area of a surplus slab.
func (s *section) shortestSurplus() int64 {
	area := s.area.hi
	for i, totals := range s.surplus[:s.strands] {
		if len(totals) > 1 {
			area = min(area, totals[1][0].lo*s.width[i])
		}
	}
	return area
}

// Pourable reports whether a legal charge can be made of surplus slabs alone,
// with strands of equal length, so that any number of them make a legal cast.
// The arguments are those of a Request.
func Pourable(caster *domain.Caster, density float64, thickness domain.Micrometres,
	widths []domain.Millimetres, surplusLengths []Lengths,
) bool {
	s, ok := newSection(caster, density, thickness, widths, surplusLengths)
	if ok {
		_, ok = s.blankCharge()
	}
	return ok
}

// blankCharge is a charge of blanks: cast slabs that hold only surplus slabs.
type blankCharge struct {
	length int64 // of each strand
	count  [2]int
	blanks [2]multiples
}

func (s *section) blankCharge() (blankCharge, bool) {
	var b blankCharge
	width := s.width[0] + s.width[1]
	lengths := span{ceilDiv(s.area.lo, width), s.area.hi / width}
	for i := range s.strands {
		var blank []span
		for k := s.pieces.Min; k < len(s.surplus[i]); k++ {
			blank = append(blank, s.surplus[i][k]...)
		}
		b.blanks[i] = multiplesOf(union(blank, s.castSlab), maxBlanks, lengths.hi)
	}
	other := b.blanks[s.strands-1]
	for m := 1; m < len(b.blanks[0]); m++ {
		for _, n := range [...]int{m, m - 1, m + 1} {
			if n < 1 || n >= len(other) {
				continue
			}
			if length, ok := shortestCommon(b.blanks[0][m], other[n], lengths); ok {
				b.length, b.count = length, [2]int{m, n}
				return b, true
			}
		}
	}
	return b, false
}

func shortestCommon(first, second spans, limit span) (int64, bool) {
	for _, a := range first {
		for _, b := range second {
			if common := a.meet(b).meet(limit); !common.empty() {
				return common.lo, true
			}
		}
	}
	return 0, false
}
