package domain

import (
	"fmt"
	"strconv"
)

// tolerance applies to weights and ratios. Geometry is exact.
const tolerance = 1e-6

// Check holds a plan to every rule of docs/model.md and measures it. Where the
// plan states metrics, it compares them too. The case must be valid and have its
// date; the plan may hold anything. Equal arguments give equal bits on every
// processor.
func Check(c *Case, p *Plan) Report {
	k := newChecker(c)
	if p == nil || p.Format != PlanFormat {
		k.fault("format", wholePlan, "is not of format %d", PlanFormat)
		p = &Plan{}
	}
	for i := range p.Casts {
		k.cast(&p.Casts[i])
	}
	fromCasts := k.totals.OrderTonnes
	for i := range p.Allocations {
		k.allocation(&p.Allocations[i])
	}
	k.totals.StockOrderTonnes = k.totals.OrderTonnes - fromCasts
	k.banned(p)
	k.capacities()
	k.demand()
	k.totals.WasteTonnes = k.totals.MotherTonnes - k.totals.goodTonnes()

	metrics := k.totals.metrics(&c.Policy)
	k.surplusRatio(metrics.SurplusRatio)
	if p.Metrics != nil {
		k.statedMetrics(p.Metrics, &metrics)
	}
	return Report{Faults: k.faults, Metrics: metrics, Totals: k.totals}
}

// checker is one walk through a plan.
type checker struct {
	*Case
	density   float64
	rushUntil Date

	orderIndex  map[string]int
	stock       map[string]*StockItem
	gradeSets   map[string]*GradeSet
	casters     map[string]*Caster
	mills       map[string]*Mill
	transitions map[[2]string]bool
	sensitive   names

	faults    []Fault
	totals    Totals
	ids       names
	usedItems names
	lastCast  map[string]Date
	load      map[facilityDay]float64
	minutes   map[facilityDay]float64
	// made has, for each order, the day of each of its plates.
	made [][]Date
	// lastMother has, for each order, the number of the last mother plate that
	// held it, counted from 1.
	lastMother []int
}

func newChecker(c *Case) *checker {
	k := &checker{
		Case: c, density: c.Plant.SteelDensity(), rushUntil: c.Policy.RushUntil(),
		orderIndex:  make(map[string]int, len(c.Orders)),
		stock:       byID(c.Inventory, func(s *StockItem) string { return s.ID }),
		gradeSets:   byID(c.Plant.GradeSets, func(s *GradeSet) string { return s.ID }),
		casters:     byID(c.Plant.Casters, func(c *Caster) string { return c.ID }),
		mills:       byID(c.Plant.Mills, func(m *Mill) string { return m.ID }),
		transitions: make(map[[2]string]bool, len(c.Plant.Transitions)),
		sensitive:   names{}, faults: []Fault{}, ids: names{}, usedItems: names{},
		lastCast: map[string]Date{}, load: map[facilityDay]float64{}, minutes: map[facilityDay]float64{},
		made: make([][]Date, len(c.Orders)), lastMother: make([]int, len(c.Orders)),
	}
	for i := range c.Orders {
		k.orderIndex[c.Orders[i].ID] = i
	}
	for _, pair := range c.Plant.Transitions {
		k.transitions[pair] = true
	}
	for _, grade := range c.Plant.SensitiveGrades {
		k.sensitive[grade] = true
	}
	return k
}

func byID[T any](list []T, id func(*T) string) map[string]*T {
	found := make(map[string]*T, len(list))
	for i := range list {
		found[id(&list[i])] = &list[i]
	}
	return found
}

// place names a part of a plan. It becomes text only when there is a fault.
type place struct{ kind, id string }

var wholePlan = place{kind: "plan"}

func (k *checker) fault(rule string, at place, format string, args ...any) {
	where := at.kind
	if at != wholePlan {
		where += " " + strconv.Quote(at.id)
	}
	k.faults = append(k.faults, Fault{rule, where, fmt.Sprintf(format, args...)})
}

// named claims an id, which may name only one thing in a plan.
func (k *checker) named(kind, id string) place {
	at := place{kind, id}
	if k.ids[id] {
		k.fault("id", at, "the id already names something else")
	}
	k.ids[id] = true
	return at
}

func (k *checker) inHorizon(at place, day Date) {
	if day < k.Policy.Date || day >= k.afterHorizon() {
		k.fault("O3", at, "date %q is outside the horizon, %s to %s", day, k.Policy.Date, k.afterHorizon()-1)
	}
}

func (k *checker) afterHorizon() Date { return k.Policy.Date + Date(k.Policy.HorizonDays()) }

// block is the size of a piece of steel.
type block struct {
	thickness     Micrometres
	width, length Millimetres
}

func (b block) String() string {
	return fmt.Sprintf("%s × %d × %d mm", b.thickness, b.width, b.length)
}

func (b block) fits(w *Window) bool {
	return w.Thickness.Contains(b.thickness) && w.Width.Contains(b.width) && w.Length.Contains(b.length)
}

// tonnes ends in a division, so no processor can fuse it with a sum.
func (k *checker) tonnes(b block) float64 {
	return float64(b.thickness) / 1000 * float64(b.width) * float64(b.length) * k.density / 1e9
}

func apart[T ~int | ~int64](a, b T) T { return max(a, b) - min(a, b) }
