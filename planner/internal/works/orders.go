package works

import (
	"cmp"
	"slices"
	"strconv"

	"github.com/castplan/castplan/domain"
)

// AnyMill is the mill set of an order that names none.
const AnyMill = ^uint64(0)

// Order has the index of its row in the case.
type Order struct {
	Grade, Component int
	Width, Length    int
	Min, Max         int
	// Tonnes weighs one plate.
	Tonnes float64
	// Route is equal for orders with the same Lines.
	Route int
	Lines []int
	// Mills has a bit for each mill that may roll the order.
	Mills uint64
	// Earliest is the first day for its plates, and Due the last on which it is
	// not late. Neither is below 0; both may lie beyond the horizon.
	Earliest, Due int
	Rush          bool
	// PlateValue is what one plate earns, with the waste that it saves.
	PlateValue float64

	completion float64
}

// Component is the orders that may share a mother plate: those of one grade and
// thickness.
type Component struct {
	Grade, Thickness int
	// Orders stand widest first.
	Orders []int
	// TonnesPerArea weighs a square millimetre of plate.
	TonnesPerArea float64

	gauge int // index of Thickness among all thicknesses
	bans  []ban
}

// OrderIndex finds an order by its id.
func (w *Works) OrderIndex(id string) (int, bool) {
	i, ok := w.orderIndex[id]
	return i, ok
}

// Bonus is what completing the order on a day earns over never starting it,
// apart from its plates. An order with no minimum has none.
func (w *Works) Bonus(o *Order, day int) float64 {
	if o.Min == 0 {
		return 0
	}
	return o.completion + w.Weights.LateDay*float64(max(w.Days-o.Due, 0)-max(day-o.Due, 0))
}

// Favour doubles what completing an order earns, and gives the addition. It is the one
// change that a works allows, and must come before any search.
func (w *Works) Favour(order int) float64 {
	o := &w.Orders[order]
	more := max(w.Bonus(o, 0), 0)
	o.completion += more
	return more
}

func (w *Works) readOrders(grades map[string]int) {
	plant, policy := &w.Case.Plant, &w.Case.Policy
	lines := IndexOf(plant.Finishing, func(f domain.FinishingLine) string { return f.ID })
	mills := IndexOf(plant.Mills, func(m domain.Mill) string { return m.ID })
	routes := map[string]int{"": 0}
	var key []byte
	w.orderIndex = make(map[string]int, len(w.Case.Orders))
	w.Orders = make([]Order, len(w.Case.Orders))
	for i := range w.Case.Orders {
		given := &w.Case.Orders[i]
		o := Order{
			Grade: grades[given.Grade], Width: int(given.Width), Length: int(given.Length),
			Min: given.MinPlates, Max: given.MaxPlates, Lines: indices(given.Finishing, lines),
			Earliest: max(int(given.EarliestDate-policy.Date), 0), Due: max(int(given.DueDate-policy.Date), 0),
			Rush:       given.MinPlates > 0 && given.DueDate <= policy.RushUntil(),
			completion: w.Weights.CompleteOrder,
		}
		o.Tonnes = w.Tonnes(int(given.Thickness), o.Width, o.Length)
		o.PlateValue = o.Tonnes * (w.Weights.OrderTonne + w.Weights.WasteTonne)
		if o.Rush {
			o.PlateValue += o.Tonnes * w.Weights.RushTonne
			o.completion += given.Priority * w.Weights.RushOrder
		}
		if len(o.Lines) > 0 {
			key = key[:0]
			for _, line := range o.Lines {
				key = append(strconv.AppendInt(key, int64(line), 10), ',')
			}
			if _, known := routes[string(key)]; !known {
				routes[string(key)] = len(routes)
			}
			o.Route = routes[string(key)]
		}
		for _, name := range given.Mills {
			o.Mills |= 1 << mills[name]
		}
		if o.Mills == 0 {
			o.Mills = AnyMill
		}
		if o.Min > 0 {
			w.Base -= w.Weights.LateDay * float64(max(w.Days-o.Due, 0))
		}
		w.Orders[i], w.orderIndex[given.ID] = o, i
	}
	w.groupOrders()
}

// groupOrders forms the components, in order of grade and thickness.
func (w *Works) groupOrders() {
	thickness := func(o int) int { return int(w.Case.Orders[o].Thickness) }
	sorted := make([]int, len(w.Orders))
	for i := range sorted {
		sorted[i] = i
		w.thicknesses = append(w.thicknesses, thickness(i))
	}
	slices.Sort(w.thicknesses)
	w.thicknesses = slices.Clip(slices.Compact(w.thicknesses))
	slices.SortFunc(sorted, func(a, b int) int {
		p, q := &w.Orders[a], &w.Orders[b]
		return cmp.Or(p.Grade-q.Grade, thickness(a)-thickness(b), q.Width-p.Width, q.Length-p.Length, a-b)
	})
	for _, i := range sorted {
		o, last := &w.Orders[i], len(w.Components)-1
		if last < 0 || w.Components[last].Grade != o.Grade || w.Components[last].Thickness != thickness(i) {
			gauge, _ := slices.BinarySearch(w.thicknesses, thickness(i))
			w.Components = append(w.Components, Component{
				Grade: o.Grade, Thickness: thickness(i), TonnesPerArea: w.Tonnes(thickness(i), 1, 1), gauge: gauge,
			})
			last++
			w.Grades[o.Grade].Components = append(w.Grades[o.Grade].Components, last)
		}
		o.Component = last
		w.Components[last].Orders = append(w.Components[last].Orders, i)
	}
}
