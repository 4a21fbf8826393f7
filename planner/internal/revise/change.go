package revise

import (
	"math"
	"reflect"
	"slices"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/planner/internal/works"
)

// change is how a case differs from the one that the last plan was made for.
type change struct {
	// orders and stock list what is new or amended, and freed the orders of a ban that
	// has been lifted.
	orders, stock, freed []int
	// plant tells that it differs in more than its capacities.
	plant bool
	// days tells which are new, or have other limits on a mill or a finishing line.
	days []bool
	// moreRoom is the share by which the room of some kind of facility has grown.
	moreRoom float64
	// shift is how far what a plan is worth has moved, from 0 to 1.
	shift float64
}

// compare finds the change from an earlier case to the works.
func compare(before *domain.Case, w *works.Works) change {
	now := w.Case
	ch := change{
		orders: differing(before.Orders, now.Orders, func(o *domain.Order) string { return o.ID }, sameOrder),
		stock: differing(before.Inventory, now.Inventory, func(s *domain.StockItem) string { return s.ID },
			func(a, b *domain.StockItem) bool { return *a == *b }),
		freed: freedOrders(before, now), shift: policyShift(&before.Policy, &now.Policy),
		plant: !reflect.DeepEqual(rulesOf(before.Plant), rulesOf(now.Plant)), days: make([]bool, w.Days),
	}
	if ch.plant {
		ch.shift = max(ch.shift, plantShift)
	}
	ch.compareRoom(before, w)
	return ch
}

// What another plant or other targets do to a plan is not known until it is tried.
const plantShift, targetShift = 0.4, 0.4

// compareRoom holds each facility's days against the same dates of the earlier case.
func (ch *change) compareRoom(before *domain.Case, w *works.Works) {
	then := works.New(&domain.Case{Plant: before.Plant, Policy: before.Policy, Capacity: before.Capacity})
	var charges, minutes, refining, tonnes growth
	for day := range w.Days {
		limits, casting := w.Limits[w.MillLimit(day, 0):w.MillLimit(day+1, 0)], w.Casting(day)
		var oldLimits []works.Limit
		var old works.CastingDay
		if was := int(w.Date(day) - then.Date(0)); was >= 0 && was < then.Days {
			oldLimits, old = then.Limits[then.MillLimit(was, 0):then.MillLimit(was+1, 0)], then.Casting(was)
		}
		ch.days[day] = !slices.EqualFunc(oldLimits, limits, func(a, b works.Limit) bool { return a.Min == b.Min && a.Max == b.Max })
		grow(&charges, old.Charges, casting.Charges, func(n int) float64 { return float64(n) })
		grow(&refining, old.Refiner, casting.Refiner, func(n int) float64 { return float64(n) })
		grow(&minutes, old.Minutes, casting.Minutes, func(m float64) float64 { return m })
		grow(&tonnes, oldLimits, limits, func(l works.Limit) float64 { return l.Max })
	}
	for _, g := range []growth{charges, minutes, refining, tonnes} {
		if g.added > 1e-6 {
			ch.moreRoom = max(ch.moreRoom, g.added/g.whole)
		}
	}
}

type growth struct{ added, whole float64 }

func grow[T any](g *growth, before, now []T, room func(T) float64) {
	for i := range now {
		had := 0.0
		if i < len(before) {
			had = room(before[i])
		}
		g.added, g.whole = g.added+max(room(now[i])-had, 0), g.whole+room(now[i])
	}
}

// policyShift is the largest relative change of a weight or of the surplus ratio. A day
// more or less of rush counts as a tenth.
func policyShift(before, now *domain.Policy) float64 {
	apart := func(a, b float64) float64 { return math.Abs(a-b) / max(math.Abs(a), math.Abs(b), 1) }
	shift := max(
		apart(20*before.SurplusRatioLimit(), 20*now.SurplusRatioLimit()),
		math.Abs(float64(before.RushUntil()-now.RushUntil()))/10,
	)
	a, b := reflect.ValueOf(before.ValueWeights()), reflect.ValueOf(now.ValueWeights())
	for i := range a.NumField() {
		shift = max(shift, apart(a.Field(i).Float(), b.Field(i).Float()))
	}
	if !reflect.DeepEqual(before.Targets, now.Targets) {
		shift = max(shift, targetShift)
	}
	return min(shift, 1)
}

func freedOrders(before, now *domain.Case) []int {
	standing := works.IndexOf(now.Bans, func(b domain.Ban) string { return b.ID })
	var freed []int
	for i := range before.Bans {
		ban := &before.Bans[i]
		if _, stands := standing[ban.ID]; stands {
			continue
		}
		for order := range now.Orders {
			if o := &now.Orders[order]; o.Thickness == ban.Thickness && o.Grade == ban.Grade &&
				slices.Contains(ban.Plates, domain.PlateSize{Width: o.Width, Length: o.Length}) {
				freed = append(freed, order)
			}
		}
	}
	return freed
}

// differing lists the places of the rows that are new or not as they were. Rows mostly
// keep their sequence, so it looks a row up only when it is not the next or the one after.
func differing[T any](before, now []T, id func(*T) string, same func(a, b *T) bool) []int {
	var index map[string]int
	var changed []int
	next := 0
	for i := range now {
		name, was, known := id(&now[i]), next, true
		switch {
		case next < len(before) && id(&before[next]) == name:
		case next+1 < len(before) && id(&before[next+1]) == name:
			was++
		default:
			if index == nil {
				index = works.IndexOf(before, func(row T) string { return id(&row) })
			}
			was, known = index[name]
		}
		if known {
			next = was + 1
		}
		if !known || !same(&before[was], &now[i]) {
			changed = append(changed, i)
		}
	}
	return changed
}

// sameOrder ignores the customer, who plays no part in a plan.
func sameOrder(a, b *domain.Order) bool {
	return a.Grade == b.Grade && a.Thickness == b.Thickness && a.Width == b.Width && a.Length == b.Length &&
		a.MinPlates == b.MinPlates && a.MaxPlates == b.MaxPlates && a.DueDate == b.DueDate && a.EarliestDate == b.EarliestDate &&
		a.Priority == b.Priority && slices.Equal(a.Finishing, b.Finishing) && slices.Equal(a.Mills, b.Mills)
}

// rulesOf gives a plant without its name and its daily capacities.
func rulesOf(plant domain.Plant) domain.Plant {
	plant.Name = ""
	plant.Casters, plant.Refiners = slices.Clone(plant.Casters), slices.Clone(plant.Refiners)
	plant.Mills, plant.Finishing = slices.Clone(plant.Mills), slices.Clone(plant.Finishing)
	for i := range plant.Casters {
		plant.Casters[i].ChargesPerDay = 0
	}
	for i := range plant.Refiners {
		plant.Refiners[i].ChargesPerDay = 0
	}
	for i := range plant.Mills {
		plant.Mills[i].TonnesPerDay = domain.Range[float64]{}
	}
	for i := range plant.Finishing {
		plant.Finishing[i].TonnesPerDay = 0
	}
	return plant
}
