package explain

import (
	"cmp"
	"math"
	"slices"
	"sort"
	"strconv"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/planner/internal/draft"
	"github.com/castplan/castplan/planner/internal/works"
)

// pour is the charges of one grade set in one cast, or several such taken together.
type pour struct {
	serial   int
	casts    []string
	day      int
	pinned   bool
	sections []*works.Section
	// all is the whole pour, and body what lies outside its edge cast slabs (rule C8).
	all, body shelf
}

// shelf is steel that a new slab could take: what is free, and order slabs that could
// give way.
type shelf struct {
	// room is tonnes that no order slab takes, and surplus those of them that are
	// poured all the same.
	room, surplus float64
	slabs         []rival

	// thrifty sums the slabs that earn least for a tonne, and single has, lightest
	// first, the least that any slab at least as heavy earns.
	thrifty, single []rival
}

// rival is an order slab, and what the plan would lose without it.
type rival struct{ tonnes, worth float64 }

func (s *Survey) readCasts(plan *domain.Plan) {
	w, serial := s.Works, 0
	casters := works.IndexOf(w.Case.Plant.Casters, func(k domain.Caster) string { return k.ID })
	sets := works.IndexOf(w.Sets, func(set works.GradeSet) string { return set.ID })
	for c := range plan.Casts {
		cast := &plan.Casts[c]
		t := draft.Template{Day: int(cast.Date - w.Date(0)), Caster: casters[cast.Caster], Was: cast}
		var sections []*works.Section
		for _, width := range cast.StrandWidths {
			sections = append(sections, w.Section(t.Caster, int(cast.Thickness), int(width)))
		}
		bySet := map[int]*pour{}
		for _, charge := range cast.Charges {
			set := sets[charge.GradeSet]
			if t.Sets = append(t.Sets, set); bySet[set] == nil {
				serial++
				bySet[set] = &pour{
					serial: serial, casts: []string{cast.ID}, day: t.Day, pinned: cast.Status == domain.Pinned,
					sections: slices.Compact(slices.Clone(sections)),
				}
				for _, g := range w.Sets[set].Grades {
					s.pours[g] = append(s.pours[g], bySet[set])
				}
			}
			heaviest := w.Case.Plant.Casters[t.Caster].ChargeWeight.Max
			bySet[set].all.room += heaviest
			bySet[set].body.room += heaviest
		}
		for piece := range (&domain.Plan{Casts: plan.Casts[c : c+1]}).Pieces() {
			s.shelve(bySet[t.Sets[piece.Charge]], &piece, sections[piece.Strand].TonnesPerLength*float64(piece.Slab.Length))
		}
		s.casts = append(s.casts, t)
	}
	for _, pours := range s.pours {
		slices.SortStableFunc(pours, func(a, b *pour) int { return a.day - b.day })
	}
	s.room = draft.RoomLeft(w, s.casts)
}

func (s *Survey) shelve(p *pour, piece *domain.Piece, tonnes float64) {
	shelves := []*shelf{&p.all, &p.body}
	if piece.Edge {
		shelves, p.body.room = shelves[:1], p.body.room-tonnes
	}
	for _, shelf := range shelves {
		if piece.Mother == nil {
			shelf.surplus += tonnes
		} else {
			shelf.room, shelf.slabs = shelf.room-tonnes, append(shelf.slabs, rival{tonnes, s.worth(piece, tonnes)})
		}
	}
}

// worth is what a rolled slab earns, with what its orders would lose without it.
func (s *Survey) worth(piece *domain.Piece, tonnes float64) float64 {
	w, mother := s.Works, piece.Mother
	fit := works.Fit{Tonnes: tonnes}
	if mother.Surplus != nil {
		fit.SurplusTonnes = w.Tonnes(int(mother.Thickness), int(mother.Width)-2*w.Shear.Trim, int(mother.Surplus.Length))
	}
	worth := -w.Weights.MotherPlate - w.PlainRates().Cost(&fit)
	if slices.ContainsFunc(mother.Plates, func(p domain.OrderPlate) bool { return p.Y != mother.Plates[0].Y }) {
		worth -= w.Weights.Mosaic
	}
	day, orders := piece.Date-w.Date(0), make([]int, len(mother.Plates))
	for i, plate := range mother.Plates {
		orders[i], _ = w.OrderIndex(plate.Order)
		o, days := &w.Orders[orders[i]], s.days(orders[i])
		worth += o.PlateValue + draft.Outcome(w, o, days)
		days[day]--
		worth -= draft.Outcome(w, o, days)
	}
	for _, order := range orders {
		s.days(order)[day]++
	}
	return worth
}

// pool takes pours together, for an order that is too large for one. They stand in
// order of day, and the order is complete on the last.
func (s *Survey) pool(pours []*pour) *pour {
	var key []byte
	for _, p := range pours {
		key = append(strconv.AppendInt(key, int64(p.serial), 36), ' ')
	}
	pooled := s.pooled[string(key)]
	if pooled != nil {
		return pooled
	}
	pooled = &pour{}
	for _, p := range pours {
		pooled.day, pooled.casts, pooled.sections = p.day, appendNew(pooled.casts, p.casts...), appendNew(pooled.sections, p.sections...)
		pooled.all.add(&p.all)
		pooled.body.add(&p.body)
	}
	s.pooled[string(key)] = pooled
	return pooled
}

func appendNew[T comparable](list []T, more ...T) []T {
	for _, item := range more {
		if !slices.Contains(list, item) {
			list = append(list, item)
		}
	}
	return list
}

func (h *shelf) add(other *shelf) {
	h.room, h.surplus, h.slabs = h.room+other.room, h.surplus+other.surplus, append(h.slabs, other.slabs...)
}

// holds gives the tonnes that the shelf has in all.
func (h *shelf) holds() float64 {
	if h.rank(); len(h.thrifty) == 0 {
		return h.room
	}
	return h.room + h.thrifty[len(h.thrifty)-1].tonnes
}

// clear finds the slabs that would give way to so many tonnes: those that earn least
// for their weight, or one that is heavy enough alone. Their worth is +Inf if the
// shelf is too small. Its free room serves only as far as the mills can roll more.
func (h *shelf) clear(tonnes, rollable float64) rival {
	lacking := tonnes - min(h.room, max(rollable, tonnes-(h.holds()-h.room)))
	if lacking <= 0 {
		return rival{}
	}
	h.rank()
	least := rival{worth: math.Inf(1)}
	for _, ranked := range [][]rival{h.thrifty, h.single} {
		if at := sort.Search(len(ranked), func(i int) bool { return ranked[i].tonnes >= lacking }); at < len(ranked) && ranked[at].worth < least.worth {
			least = ranked[at]
		}
	}
	return least
}

func (h *shelf) rank() {
	if h.thrifty != nil {
		return
	}
	h.thrifty, h.single = slices.Clone(h.slabs), slices.Clone(h.slabs)
	slices.SortStableFunc(h.thrifty, func(a, b rival) int { return cmp.Compare(a.worth/a.tonnes, b.worth/b.tonnes) })
	slices.SortStableFunc(h.single, func(a, b rival) int { return cmp.Compare(a.tonnes, b.tonnes) })
	for i, last := 1, len(h.slabs)-1; i <= last; i++ {
		h.thrifty[i].tonnes += h.thrifty[i-1].tonnes
		h.thrifty[i].worth += h.thrifty[i-1].worth
		h.single[last-i].worth = min(h.single[last-i].worth, h.single[last-i+1].worth)
	}
}
