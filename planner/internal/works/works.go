// Package works is a case as the planner reads it: names turned into indices,
// days counted from 0, and the geometry of rolling worked out.
//
// Lengths and widths are millimetres and thicknesses micrometres, all whole.
package works

import (
	"slices"
	"sync"

	"github.com/castplan/castplan/domain"
)

// Works never changes once a search has it, so every goroutine may read it.
type Works struct {
	Case    *domain.Case
	Weights domain.Weights
	Shear   Shear
	Days    int

	Grades     []Grade
	Sets       []GradeSet
	Orders     []Order
	Components []Component
	Stock      []Item
	// Limits are the capacities and targets that slabs share.
	Limits []Limit
	// Base is the value of the orders when none of them is made.
	Base float64

	// casting holds each day's room on casters and refiners.
	casting     []CastingDay
	thicknesses []int
	orderIndex  map[string]int
	sections    sync.Map
}

// Grade is a grade of steel and everything that has it.
type Grade struct {
	Name       string
	Sensitive  bool
	Sets       []int
	Components []int
	Stock      []int
}

// GradeSet is a set of grades that may share a charge.
type GradeSet struct {
	ID       string
	Grades   []int
	Refiners []int
	// Next lists, in order, the other sets that may follow this one.
	Next []int
	// Charges bounds the length of a cast that holds the set, for each caster.
	// It is empty (Min > Max) where the caster may not pour the set.
	Charges []domain.Range[int]
}

// Item is a stock item.
type Item struct {
	Kind                     domain.StockKind
	Grade                    int
	Thickness, Width, Length int
	Tonnes                   float64
	// Section is nil for a plate.
	Section *Section
}

// New reads a valid case.
func New(c *domain.Case) *Works {
	w := &Works{
		Case: c, Weights: c.Policy.ValueWeights(), Days: c.Policy.HorizonDays(),
		Shear: newShear(&c.Plant.Cutting),
	}
	grades := IndexOf(c.Plant.Grades, func(name string) string { return name })
	for _, name := range c.Plant.Grades {
		w.Grades = append(w.Grades, Grade{Name: name, Sensitive: slices.Contains(c.Plant.SensitiveGrades, name)})
	}
	w.readSets(grades)
	w.readOrders(grades)
	w.readBans(grades)
	w.readStock(grades)
	w.readCapacity()
	return w
}

// Tonnes weighs a block of steel.
func (w *Works) Tonnes(thickness, width, length int) float64 {
	return float64(thickness) * float64(width) * float64(length) * w.Case.Plant.SteelDensity() / 1e12
}

// Date gives a day of the horizon as a date.
func (w *Works) Date(day int) domain.Date { return w.Case.Policy.Date + domain.Date(day) }

// Follows reports whether a charge of set b may follow one of set a.
func (w *Works) Follows(a, b int) bool {
	_, listed := slices.BinarySearch(w.Sets[a].Next, b)
	return a == b || listed
}

func (w *Works) readSets(grades map[string]int) {
	plant := &w.Case.Plant
	refiners := IndexOf(plant.Refiners, func(r domain.Refiner) string { return r.ID })
	for i, given := range plant.GradeSets {
		set := GradeSet{ID: given.ID, Grades: indices(given.Grades, grades), Refiners: indices(given.Refiners, refiners)}
		for _, g := range set.Grades {
			w.Grades[g].Sets = append(w.Grades[g].Sets, i)
		}
		for k := range plant.Casters {
			charges := plant.Casters[k].ChargesPerCast
			charges.Min = max(charges.Min, 1)
			if own := given.ChargesPerCast; own != nil {
				charges = domain.Range[int]{Min: max(charges.Min, own.Min), Max: min(charges.Max, own.Max)}
			}
			if len(given.Casters) > 0 && !slices.Contains(given.Casters, plant.Casters[k].ID) {
				charges.Max = 0
			}
			set.Charges = append(set.Charges, charges)
		}
		w.Sets = append(w.Sets, set)
	}
	sets := IndexOf(w.Sets, func(s GradeSet) string { return s.ID })
	for _, arc := range plant.Transitions {
		if from, to := sets[arc[0]], sets[arc[1]]; from != to {
			w.Sets[from].Next = append(w.Sets[from].Next, to)
		}
	}
	for i := range w.Sets {
		slices.Sort(w.Sets[i].Next)
		w.Sets[i].Next = slices.Compact(w.Sets[i].Next)
	}
}

func (w *Works) readStock(grades map[string]int) {
	for i, given := range w.Case.Inventory {
		item := Item{
			Kind: given.Kind, Grade: grades[given.Grade],
			Thickness: int(given.Thickness), Width: int(given.Width), Length: int(given.Length),
		}
		item.Tonnes = w.Tonnes(item.Thickness, item.Width, item.Length)
		if item.Kind != domain.StockPlate {
			item.Section = w.Section(FromStock, item.Thickness, item.Width)
		}
		w.Stock = append(w.Stock, item)
		w.Grades[item.Grade].Stock = append(w.Grades[item.Grade].Stock, i)
	}
}

// IndexOf maps the name of each thing to its place.
func IndexOf[T any](things []T, name func(T) string) map[string]int {
	index := make(map[string]int, len(things))
	for i := range things {
		index[name(things[i])] = i
	}
	return index
}

// indices gives the places of the names, sorted and each once.
func indices(names []string, index map[string]int) []int {
	var found []int
	for _, name := range names {
		found = append(found, index[name])
	}
	slices.Sort(found)
	return slices.Compact(found)
}
