package domain

import (
	"cmp"
	"maps"
	"reflect"
	"slices"
)

// Difference sets two plans side by side. Its lists are sorted by id.
type Difference struct {
	// Before and After are the metrics that the plans state, or nil.
	Before *Metrics    `json:"before"`
	After  *Metrics    `json:"after"`
	Orders OrderShifts `json:"orders"`
	Casts  CastShifts  `json:"casts"`
	Slabs  SlabShifts  `json:"slabs"`
}

// OrderShifts sorts the orders that fare otherwise. An order stands in one list at most.
type OrderShifts struct {
	// Gained are complete only after, and Lost only before.
	Gained []OrderShift `json:"gained"`
	Lost   []OrderShift `json:"lost"`
	// Later and Earlier are complete in both, on different days.
	Later   []OrderShift `json:"later"`
	Earlier []OrderShift `json:"earlier"`
	// Resized have only another number of plates.
	Resized []OrderShift `json:"resized"`
}

// OrderShift is an order in both plans.
type OrderShift struct {
	Order  string   `json:"order"`
	Before Progress `json:"before"`
	After  Progress `json:"after"`
}

// Progress is an order's plates in a plan, and the day on which it is complete, if it is.
type Progress struct {
	Plates     int  `json:"plates"`
	CompleteOn Date `json:"complete_on,omitempty"`
}

// CastShifts matches casts by id.
type CastShifts struct {
	Added   []CastOutline `json:"added"`
	Dropped []CastOutline `json:"dropped"`
	// Changed have another outline or other slabs, and are given as they are after.
	Changed   []CastOutline `json:"changed"`
	Unchanged int           `json:"unchanged"`
}

// CastOutline is a cast without its slabs.
type CastOutline struct {
	ID           string        `json:"id"`
	Date         Date          `json:"date"`
	Caster       string        `json:"caster"`
	Thickness    Micrometres   `json:"thickness_mm"`
	StrandWidths []Millimetres `json:"strand_widths_mm"`
	GradeSets    []string      `json:"grade_sets"`
}

// SlabShifts counts order slabs. Moved are those of the first plan that the second
// drops, changes or puts elsewhere.
type SlabShifts struct {
	Before int `json:"before"`
	After  int `json:"after"`
	Moved  int `json:"moved"`
}

// Differ compares two plans, each with the orders that it was made for. With no orders,
// one counts as complete on the day of its last plate.
func Differ(before, after *Plan, ordersBefore, ordersAfter []Order) Difference {
	moves := Compare(before, after)
	d := Difference{
		Before: before.Metrics, After: after.Metrics,
		Orders: ShiftsOf(before.Progress(ordersBefore), after.Progress(ordersAfter)),
		Casts:  castShifts(before.Casts, after.Casts),
		Slabs:  SlabShifts{Before: moves.OrderSlabs, Moved: moves.OrderSlabs - moves.Untouched},
	}
	for piece := range after.Pieces() {
		if piece.Slab != nil && piece.Mother != nil {
			d.Slabs.After++
		}
	}
	return d
}

// Progress gives that of each order with a plate. One that is not among the orders
// needs all the plates that it has, and one with no minimum is never complete.
func (p *Plan) Progress(orders []Order) map[string]Progress {
	days := map[string][]Date{}
	for piece := range p.Pieces() {
		for _, plate := range piece.OrderPlates() {
			days[plate.Order] = append(days[plate.Order], piece.Date)
		}
	}
	progress := make(map[string]Progress, len(days))
	for id, made := range days {
		slices.Sort(made)
		progress[id] = Progress{len(made), made[len(made)-1]}
	}
	for i := range orders {
		o := &orders[i]
		if made := days[o.ID]; 0 < o.MinPlates && o.MinPlates <= len(made) {
			progress[o.ID] = Progress{len(made), made[o.MinPlates-1]}
		} else if made != nil {
			progress[o.ID] = Progress{Plates: len(made)}
		}
	}
	return progress
}

// ShiftsOf compares the progress of orders in two plans.
func ShiftsOf(before, after map[string]Progress) OrderShifts {
	s := OrderShifts{[]OrderShift{}, []OrderShift{}, []OrderShift{}, []OrderShift{}, []OrderShift{}}
	ids := slices.AppendSeq(slices.Collect(maps.Keys(before)), maps.Keys(after))
	slices.Sort(ids)
	for _, id := range slices.Compact(ids) {
		shift := OrderShift{id, before[id], after[id]}
		switch was, is := shift.Before.CompleteOn, shift.After.CompleteOn; {
		case shift.Before == shift.After:
		case was == is:
			s.Resized = append(s.Resized, shift)
		case was == 0:
			s.Gained = append(s.Gained, shift)
		case is == 0:
			s.Lost = append(s.Lost, shift)
		case is > was:
			s.Later = append(s.Later, shift)
		default:
			s.Earlier = append(s.Earlier, shift)
		}
	}
	return s
}

// Displaced lists the orders that are lost or later.
func (s *OrderShifts) Displaced() []string {
	ids := []string{}
	for _, shift := range slices.Concat(s.Lost, s.Later) {
		ids = append(ids, shift.Order)
	}
	slices.Sort(ids)
	return ids
}

func castShifts(before, after []Cast) CastShifts {
	s := CastShifts{Added: []CastOutline{}, Dropped: []CastOutline{}, Changed: []CastOutline{}}
	gone := map[string]*Cast{}
	for i := range before {
		gone[before[i].ID] = &before[i]
	}
	for i := range after {
		switch cast, old := &after[i], gone[after[i].ID]; {
		case old == nil:
			s.Added = append(s.Added, cast.outline())
		case old.poursAs(cast):
			s.Unchanged++
		default:
			s.Changed = append(s.Changed, cast.outline())
		}
		delete(gone, after[i].ID)
	}
	for _, cast := range gone {
		s.Dropped = append(s.Dropped, cast.outline())
	}
	for _, list := range [][]CastOutline{s.Added, s.Dropped, s.Changed} {
		slices.SortFunc(list, func(a, b CastOutline) int { return cmp.Compare(a.ID, b.ID) })
	}
	return s
}

func (c *Cast) outline() CastOutline {
	o := CastOutline{c.ID, c.Date, c.Caster, c.Thickness, c.StrandWidths, []string{}}
	for i := range c.Charges {
		o.GradeSets = append(o.GradeSets, c.Charges[i].GradeSet)
	}
	return o
}

// poursAs compares the steel of two casts, and not their status or times.
func (c *Cast) poursAs(other *Cast) bool {
	return reflect.DeepEqual(c.outline(), other.outline()) &&
		slices.EqualFunc(c.Charges, other.Charges, func(a, b Charge) bool { return reflect.DeepEqual(a.Strands, b.Strands) })
}
