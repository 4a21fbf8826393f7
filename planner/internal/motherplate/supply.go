package motherplate

import (
	"slices"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/planner/internal/draft"
	"github.com/castplan/castplan/planner/internal/works"
)

// supply is the steel of a request, and the bounds on using it.
type supply struct {
	lots  []lot
	piles []pile
	// bounds are the works' limits and then those of the lots.
	bounds   []works.Limit
	firstLot int
	// lotsOf and pilesOf are what is on offer, by grade.
	lotsOf, pilesOf [][]int
	pileOf          map[int]int // by item
}

// lot is a draft's lot, whose slabs may have any of some sections.
type lot struct {
	draft.Lot
	sections []*works.Section
}

// pile is stock items that cannot be told apart.
type pile struct {
	remnant
	items []int
}

// remnant is what Fixed leaves of a stock item. Its slabs bind the rest of a cast
// slab to their mill and day; otherwise those are draft.None.
type remnant struct {
	works.Item
	rest, mill, day int
	offered         bool
}

func newSupply(req *Request, lots []lot, limits []works.Limit) *supply {
	w := req.Works
	s := &supply{
		lots: lots, bounds: slices.Clone(limits), firstLot: len(limits), pileOf: map[int]int{},
		lotsOf: make([][]int, len(w.Grades)), pilesOf: make([][]int, len(w.Grades)),
	}
	for i := range lots {
		s.bounds = append(s.bounds, lots[i].Limit(w))
		for _, grade := range lots[i].Grades {
			s.lotsOf[grade] = append(s.lotsOf[grade], i)
		}
	}
	s.pileUp(req)
	return s
}

func (s *supply) pileUp(req *Request) {
	fixedOn := map[int][]*draft.Slab{}
	for i := range req.Fixed {
		if slab := &req.Fixed[i]; slab.Item != draft.None {
			fixedOn[slab.Item] = append(fixedOn[slab.Item], slab)
		}
	}
	index := map[remnant]int{}
	add := func(item int, offered bool) {
		if _, known := s.pileOf[item]; known {
			return
		}
		r := remnantOf(&req.Works.Stock[item], fixedOn[item])
		r.offered = offered && r.rest > 0
		at, known := index[r]
		if !known {
			at, index[r] = len(s.piles), len(s.piles)
			s.piles = append(s.piles, pile{remnant: r})
			if r.offered {
				s.pilesOf[r.Grade] = append(s.pilesOf[r.Grade], at)
			}
		}
		s.piles[at].items, s.pileOf[item] = append(s.piles[at].items, item), at
	}
	for _, item := range req.Stock {
		add(item, true)
	}
	for i := range req.Start {
		if item := req.Start[i].Item; item != draft.None {
			add(item, false)
		}
	}
}

func remnantOf(item *works.Item, fixed []*draft.Slab) remnant {
	r := remnant{Item: *item, rest: item.Length, mill: draft.None, day: draft.None}
	for _, slab := range fixed {
		r.rest, r.mill, r.day = r.rest-slab.SlabLength, slab.Mill, slab.Day
		if item.Kind != domain.StockCastSlab {
			r.rest = 0
		}
	}
	return r
}

// needsSlab reports whether Fixed alone leaves the items a rest that no mill takes (rule S1).
func (r *remnant) needsSlab() bool {
	if r.day == draft.None || r.rest == 0 {
		return false
	}
	_, ok := r.Section.Leftovers(r.rest)
	return !ok
}

// slabsOf gives each column from a pile an item of its own. Those of Start keep theirs.
func (s *supply) slabsOf(columns []*column) []draft.Slab {
	kept := map[int]bool{}
	for _, c := range columns {
		if c.start && c.pile != draft.None {
			kept[c.slabs[0].Item] = true
		}
	}
	next := make([]int, len(s.piles))
	slabs := make([]draft.Slab, 0, len(columns))
	for _, c := range columns {
		first := len(slabs)
		slabs = append(slabs, c.slabs...)
		if c.start || c.pile == draft.None {
			continue
		}
		items := s.piles[c.pile].items
		for kept[items[next[c.pile]]] {
			next[c.pile]++
		}
		for i := first; i < len(slabs); i++ {
			slabs[i].Item = items[next[c.pile]]
		}
		next[c.pile]++
	}
	return slabs
}
