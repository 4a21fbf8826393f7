package draft

import (
	"iter"

	"github.com/castplan/castplan/domain"
)

// Origin is a slab as it stood in the previous plan. A stock plate has only its
// mother plate there.
type Origin struct {
	Slab                               domain.Slab
	Charge, Strand, CastSlab, Position int
	// Leftovers are the unrolled slabs of the same stock cast slab.
	Leftovers []domain.Slab
	// Pinned tells that its cast or allocation is.
	Pinned bool
}

// Origins visits the slabs of a cast, which may be nil, in casting order.
func Origins(cast *domain.Cast) iter.Seq[Origin] {
	return func(yield func(Origin) bool) {
		if cast == nil {
			return
		}
		for h, charge := range cast.Charges {
			for s, strand := range charge.Strands {
				for b, whole := range strand.CastSlabs {
					for p, slab := range whole.Slabs {
						if !yield(Origin{Slab: slab, Charge: h, Strand: s, CastSlab: b, Position: p, Pinned: cast.Status == domain.Pinned}) {
							return
						}
					}
				}
			}
		}
	}
}
