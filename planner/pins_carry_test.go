package planner_test

import (
	"reflect"
	"slices"
	"testing"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/planner"
)

// pinnedWorks is a plan whose first cast is pinned, and a copy of its case to change.
type pinnedWorks struct {
	before, now *domain.Case
	last        *planner.Result
	cast        *domain.Cast
	options     planner.Options
}

func newPinnedWorks(t *testing.T, days int) *pinnedWorks {
	t.Helper()
	c, last, o := planned(t)
	last, cast := withFirstCastPinned(last)
	before := *c
	before.Policy.Days, o.Effort = days, 1
	now := before
	now.Orders, now.Capacity = slices.Clone(c.Orders), slices.Clone(c.Capacity)
	now.Plant.Mills, now.Plant.Casters = slices.Clone(c.Plant.Mills), slices.Clone(c.Plant.Casters)
	return &pinnedWorks{&before, &now, last, cast, o}
}

// limit sets a facility's maximum on a day of the horizon.
func (w *pinnedWorks) limit(facility string, day int, most float64) {
	date := w.now.Policy.Date + domain.Date(day)
	w.now.Capacity = slices.DeleteFunc(w.now.Capacity, func(row domain.Capacity) bool { return row.Date == date && row.Facility == facility })
	w.now.Capacity = append(w.now.Capacity, domain.Capacity{Date: date, Facility: facility, Max: most})
}

// addTwinMill copies the mill of the cast's first order slab, and allows the copy to that
// mill's orders. It gives the mill's place in the plant, and that slab.
func (w *pinnedWorks) addTwinMill() (int, domain.Piece) {
	var first domain.Piece
	for first = range pinned(w.last.Plan).Pieces() {
		if first.Mother != nil {
			break
		}
	}
	at := slices.IndexFunc(w.now.Plant.Mills, func(m domain.Mill) bool { return m.ID == first.Mother.Mill })
	twin := w.now.Plant.Mills[at]
	twin.ID = "twin"
	w.now.Plant.Mills = append(w.now.Plant.Mills, twin)
	for i := range w.now.Orders {
		if o := &w.now.Orders[i]; slices.Contains(o.Mills, first.Mother.Mill) {
			o.Mills = append(slices.Clone(o.Mills), twin.ID)
		}
	}
	return at, first
}

// repaired gives the pinned work after a revision, which a replan must agree with.
func (w *pinnedWorks) repaired(t *testing.T) *domain.Plan {
	t.Helper()
	untouched := w.last.Plan.Clone()
	pins := pinned(mustRevise(t, w.before, w.now, w.last, w.options).Plan)
	again, err := planner.Replan(t.Context(), w.now, previous(w.before, w.last), w.options)
	if !sameSteel(pins, pinned(mustBeLegal(t, w.now, again, err).Plan)) {
		t.Error("a replan repairs the pins otherwise than a revision")
	}
	if !sameSteel(untouched, w.last.Plan) {
		t.Error("the last plan has been written to")
	}
	return pins
}

func withoutMills(p *domain.Plan) *domain.Plan {
	p = p.Clone()
	for piece := range p.Pieces() {
		if piece.Mother != nil {
			piece.Mother.Mill = ""
		}
	}
	return p
}

func tonnesOn(c *domain.Case, p *domain.Plan, mill string) (tonnes float64) {
	for _, load := range domain.Check(c, p).Totals.Loads {
		if load.Facility == mill {
			tonnes += load.Used
		}
	}
	return tonnes
}

// Whatever keeps a mill from a pinned slab, another mill rolls it, and no more cast slabs
// change their mill than must.
func TestPinnedSlabsChangeMillBeforeTheyLosePlates(t *testing.T) {
	const oneCastSlab = 60 // tonnes, at most
	// Each change gives the tonnes that should stay on the mill.
	for name, change := range map[string]func(w *pinnedWorks, mill *domain.Mill, first domain.Piece, had float64) float64{
		"down": func(w *pinnedWorks, mill *domain.Mill, _ domain.Piece, _ float64) float64 {
			w.limit(mill.ID, 0, 0)
			return 0
		},
		"at half capacity": func(w *pinnedWorks, mill *domain.Mill, _ domain.Piece, had float64) float64 {
			w.limit(mill.ID, 0, had/2)
			return had / 2
		},
		"removed": func(w *pinnedWorks, mill *domain.Mill, _ domain.Piece, _ float64) float64 {
			gone := mill.ID
			w.now.Plant.Mills = slices.DeleteFunc(w.now.Plant.Mills, func(m domain.Mill) bool { return m.ID == gone })
			w.now.Capacity = slices.DeleteFunc(w.now.Capacity, func(row domain.Capacity) bool { return row.Facility == gone })
			for i := range w.now.Orders {
				w.now.Orders[i].Mills = slices.DeleteFunc(slices.Clone(w.now.Orders[i].Mills), func(id string) bool { return id == gone })
			}
			return 0
		},
		"with other limits": func(_ *pinnedWorks, mill *domain.Mill, _ domain.Piece, _ float64) float64 {
			mill.MinReduction = 90
			return 0
		},
		"no longer allowed": func(w *pinnedWorks, mill *domain.Mill, first domain.Piece, had float64) float64 {
			order := first.Mother.Plates[0].Order
			var others []string
			for _, other := range w.now.Plant.Mills {
				if other.ID != mill.ID {
					others = append(others, other.ID)
				}
			}
			w.now.Orders[slices.IndexFunc(w.now.Orders, func(o domain.Order) bool { return o.ID == order })].Mills = others
			return had - oneCastSlab*float64(w.last.Plan.PlatesByOrder()[order])
		},
		"vetoing": func(w *pinnedWorks, _ *domain.Mill, first domain.Piece, had float64) float64 {
			w.now.Bans = []domain.Ban{banOf(w.now, first)}
			return had - oneCastSlab*float64(w.last.Plan.PlatesByOrder()[first.Mother.Plates[0].Order])
		},
	} {
		t.Run(name, func(t *testing.T) {
			w := newPinnedWorks(t, 1)
			for i := range w.last.Plan.Allocations {
				w.last.Plan.Allocations[i].Status = domain.Pinned
			}
			at, first := w.addTwinMill()
			pins, mill := pinned(w.last.Plan), first.Mother.Mill
			stays := change(w, &w.now.Plant.Mills[at], first, tonnesOn(w.before, pins, mill))
			after := w.repaired(t)
			if !sameSteel(withoutMills(pins), withoutMills(after)) || sameSteel(pins, after) {
				t.Errorf("the pins should differ in their mills alone: %+v", domain.Compare(withoutMills(pins), withoutMills(after)))
			}
			if got := tonnesOn(w.now, after, mill); got < stays-oneCastSlab {
				t.Errorf("%s keeps %.0f t, and could keep %.0f t", mill, got, stays)
			}
		})
	}
}

// A pinned cast that has lost its place goes whole to the first that has room.
func TestAPinnedCastIsCarriedWhole(t *testing.T) {
	// Each change gives the days by which the cast should move, and its caster.
	for name, change := range map[string]func(w *pinnedWorks) (domain.Date, string){
		"its caster is down": func(w *pinnedWorks) (domain.Date, string) {
			w.limitCasters(0, 0)
			return 1, w.cast.Caster
		},
		"for two days": func(w *pinnedWorks) (domain.Date, string) {
			w.limitCasters(0, 0)
			w.limitCasters(1, 0)
			return 2, w.cast.Caster
		},
		"its caster is a charge short": func(w *pinnedWorks) (domain.Date, string) {
			w.limitCasters(0, len(w.cast.Charges)-1)
			return 1, w.cast.Caster
		},
		"the evening has come": func(w *pinnedWorks) (domain.Date, string) {
			w.now = domain.NewTimetable(w.now, 21*60, nil).Confine(w.now, false)
			return 1, w.cast.Caster
		},
		"every mill is down": func(w *pinnedWorks) (domain.Date, string) {
			for _, mill := range w.now.Plant.Mills {
				w.limit(mill.ID, 0, 0)
			}
			return 1, w.cast.Caster
		},
		"a twin caster stands by": func(w *pinnedWorks) (domain.Date, string) {
			w.limitCasters(0, 0)
			twin := w.now.Plant.Casters[slices.IndexFunc(w.now.Plant.Casters, func(k domain.Caster) bool { return k.ID == w.cast.Caster })]
			twin.ID = "twin"
			w.now.Plant.Casters = append(w.now.Plant.Casters, twin)
			return 0, twin.ID
		},
	} {
		t.Run(name, func(t *testing.T) {
			w := newPinnedWorks(t, 3)
			want := *w.cast
			days, caster := change(w)
			want.Date, want.Caster = want.Date+days, caster
			if got := w.repaired(t).Casts; len(got) != 1 || !reflect.DeepEqual(got[0], want) {
				t.Errorf("the cast should be whole on %s on %v: %.300v", caster, want.Date, got)
			}
		})
	}
}

func (w *pinnedWorks) limitCasters(day, charges int) {
	for _, caster := range w.now.Plant.Casters {
		w.limit(caster.ID, day, float64(charges))
	}
}

// With room for all of it on no day, a pinned cast goes where most of it fits.
func TestAPinnedCastIsCutBeforeItIsDropped(t *testing.T) {
	w := newPinnedWorks(t, 2)
	charges := len(w.cast.Charges) - 1
	w.limitCasters(0, 0)
	w.limitCasters(1, charges)
	if got := w.repaired(t).Casts; len(got) != 1 || got[0].ID != w.cast.ID || got[0].Date != w.cast.Date+1 || len(got[0].Charges) != charges {
		t.Errorf("the cast should have %d charges tomorrow: %.300v", charges, got)
	}
}

// The loss of a slab or two is a smaller repair than another day for all of them.
func TestAPinnedCastKeepsItsDayThroughASmallLoss(t *testing.T) {
	w := newPinnedWorks(t, 2)
	pins := pinned(w.last.Plan)
	for _, mill := range w.now.Plant.Mills {
		w.limit(mill.ID, 0, 0.97*tonnesOn(w.before, pins, mill.ID))
	}
	if moves := domain.Compare(pins, pinned(mustRevise(t, w.before, w.now, w.last, w.options).Plan)); moves.Share() < 0.85 || moves.Share() == 1 {
		t.Errorf("the moves are %+v", moves)
	}
}

// A slab that the repair empties takes other plates, and the rest of the cast is as it was.
func TestAnEmptiedPinnedSlabIsRefilled(t *testing.T) {
	w := newPinnedWorks(t, 1)
	pins := pinned(w.last.Plan)
	for piece := range pins.Pieces() {
		plates := piece.OrderPlates()
		if len(plates) == 0 || w.last.Plan.PlatesByOrder()[plates[0].Order] != len(plates) || plates[0].Order != plates[len(plates)-1].Order ||
			piece.Mother.Surplus != nil {
			continue
		}
		// The order is cancelled, and one just like it is placed.
		w.now.Orders[slices.IndexFunc(w.now.Orders, func(o domain.Order) bool { return o.ID == plates[0].Order })].ID = "successor"
		before, after := slabsOf(pins), slabsOf(pinned(mustRevise(t, w.before, w.now, w.last, w.options).Plan))
		if after[piece.ID].MotherPlate == nil {
			t.Errorf("slab %s is surplus", piece.ID)
		}
		refilled := before[piece.ID]
		refilled.MotherPlate = after[piece.ID].MotherPlate
		if before[piece.ID] = refilled; !reflect.DeepEqual(before, after) {
			t.Error("more than that slab's plates has changed")
		}
		return
	}
	t.Fatal("no slab holds just one order, and all of it")
}
