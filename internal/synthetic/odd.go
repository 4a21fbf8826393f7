package synthetic

import (
	"fmt"
	"math"

	"github.com/castplan/castplan/domain"
)

// Odd invents a tiny valid case whose every limit may be unusual.
func Odd(seed uint64) *domain.Case {
	c, _ := OddWithPlan(seed)
	return c
}

// OddWithPlan also gives the plan round which the case was drawn. Limits picked
// blindly would rarely admit any plan, so a plan is invented first, and the
// limits are then laid round it, often touching. A few are drawn inside it: the
// plan is legal for most seeds, not all, and is seldom the best.
func OddWithPlan(seed uint64) (*domain.Case, *domain.Plan) {
	o := &odd{
		dice: newDice(seed), Case: &domain.Case{},
		plan: &domain.Plan{Format: domain.PlanFormat, Casts: []domain.Cast{}, Allocations: []domain.Allocation{}},
	}
	o.Plant.Name = fmt.Sprintf("Synthetic odd works (seed %d)", seed)
	o.Policy.Date, o.Policy.Days = defaultDate, oneOf(o.dice, 0, 1, 1, 2, 3)
	o.cutting()
	o.facilities()
	o.grades()
	for i := range o.Plant.Casters {
		o.cast(&o.Plant.Casters[i])
	}
	for range max(o.IntN(4), 2-2*len(o.plan.Casts)) {
		o.stock()
	}
	o.closeMills()
	o.demand()
	o.values()
	o.capacities()
	return o.Case, o.plan
}

// odd is an odd works being drawn.
type odd struct {
	dice
	*domain.Case
	plan   *domain.Plan
	serial int
}

func (o *odd) id(prefix string) string {
	o.serial++
	return fmt.Sprintf("%s%d", prefix, o.serial)
}

func (o *odd) day() domain.Date { return o.Policy.Date + domain.Date(o.IntN(o.Policy.HorizonDays())) }

// around gives a range that holds x, reaching out by up to slack on each side,
// and sometimes not at all.
func around[T ~int | ~int64](d dice, x, slack T) domain.Range[T] {
	reach := func() T {
		if d.chance(0.15) {
			return 0
		}
		return between(d, 0, slack)
	}
	return span(max(x-reach(), 1), x+reach())
}

func (o *odd) cutting() {
	o.Plant.Density = oneOf(o.dice, 0, 7.85, 7.7, 8)
	o.Plant.Cutting = domain.Cutting{
		SideTrim: oneOf[mm](o.dice, 0, 15, 40), EndCrop: oneOf[mm](o.dice, 0, 100, 333), Kerf: oneOf[mm](o.dice, 0, 3, 10, 50),
		MaxPlates: oneOf(o.dice, 1, 2, 3, 4, 6, 8, 12), MaxOrders: between(o.dice, 1, 5), MaxRoutes: o.IntN(3),
		MaxWidthSpread: oneOf[mm](o.dice, 0, 50, 300, 5000), MaxAbreast: between(o.dice, 1, 4),
		FirstCut: oneOf(o.dice, "", domain.Either, domain.Across, domain.Along),
	}
	if o.chance(0.6) {
		o.Plant.Cutting.SurplusLength = new(around[mm](o.dice, 1500, oneOf[mm](o.dice, 1000, 8000)))
	}
}

// facilities have only their ids until the plan has been drawn.
func (o *odd) facilities() {
	p := &o.Plant
	for range o.weighted([]float64{15, 60, 25}) {
		p.Casters = append(p.Casters, domain.Caster{ID: o.id("CC")})
	}
	for range o.weighted([]float64{7, 53, 40}) {
		p.Mills = append(p.Mills, domain.Mill{ID: o.id("PM")})
	}
	for range o.IntN(3) {
		p.Refiners = append(p.Refiners, domain.Refiner{ID: o.id("RF")})
	}
	for range o.IntN(3) {
		p.Finishing = append(p.Finishing, domain.FinishingLine{ID: o.id("FL")})
	}
}

func (o *odd) grades() {
	p := &o.Plant
	p.Grades = []string{"A", "B", "C"}[:between(o.dice, 1, 3)]
	p.SensitiveGrades = someOf(o.dice, 0.2, p.Grades)
	for range between(o.dice, 1, 3) {
		set := domain.GradeSet{ID: o.id("GS"), Grades: someOf(o.dice, 0.6, p.Grades)}
		if len(set.Grades) == 0 {
			set.Grades = []string{oneOf(o.dice, p.Grades...)}
		}
		for _, r := range someOf(o.dice, 0.4, p.Refiners) {
			set.Refiners = append(set.Refiners, r.ID)
		}
		// The first set is open to every cast, so that each caster has one.
		if len(p.GradeSets) > 0 {
			for _, c := range someOf(o.dice, 0.3, p.Casters) {
				set.Casters = append(set.Casters, c.ID)
			}
			if o.chance(0.3) {
				set.ChargesPerCast = new(around(o.dice, 2, 2))
			}
		}
		p.GradeSets = append(p.GradeSets, set)
	}
	for _, from := range p.GradeSets {
		for _, to := range someOf(o.dice, 0.6, p.GradeSets) {
			p.Transitions = append(p.Transitions, [2]string{from.ID, to.ID})
		}
	}
}

// values draws the policy. Small charges could never repay the usual cost of a
// cast, so it is mostly lowered.
func (o *odd) values() {
	p := &o.Policy
	p.Preset = oneOf(o.dice, append(domain.Presets(), "")...)
	if o.chance(0.5) {
		p.RushDays = new(o.IntN(5))
	}
	p.Weights = map[string]float64{"cast": oneOf(o.dice, 0, 1, 5, 5, 60.0)}
	for _, name := range someOf(o.dice, oneOf(o.dice, 0, 0.2, 0.6), []string{
		"order_tonne", "rush_order", "rush_tonne", "stock_tonne", "complete_order", "partial_order", "late_day", "waste_tonne",
		"surplus_plate_tonne", "surplus_slab_tonne", "mother_plate", "mosaic", "transition", "mill_shortfall_tonne",
	}) {
		if p.Weights[name] = oneOf(o.dice, 0, 0.1, 0.5, 1, 3, 25); o.chance(0.08) {
			p.Weights[name] = oneOf(o.dice, -0.5, -2)
		}
	}
	target := func(floors ...float64) *domain.Target {
		if o.chance(0.85) {
			return nil
		}
		return &domain.Target{AtLeast: oneOf(o.dice, floors...), Cost: oneOf(o.dice, 0, 0.5, 4, 50)}
	}
	p.Targets = domain.Targets{
		RushCompletion: target(0.5, 0.9, 1), OrderCompletion: target(0.5, 0.9, 1),
		Yield: target(0.7, 0.95, 1), AverageSlab: target(3, 8, 20),
	}
}

// capacities measures the plan, and sets each daily limit near its peak load.
func (o *odd) capacities() {
	report := domain.Check(o.Case, o.plan)
	peak := map[string]float64{}
	for _, load := range report.Totals.Loads {
		peak[load.Facility] = max(peak[load.Facility], load.Used)
	}
	limit := func(id string, spare float64) float64 {
		return peak[id]*oneOf(o.dice, 1, 1, 1, 1.3, 2, 2, 4) + oneOf(o.dice, 0, spare)
	}
	p := &o.Plant
	for i := range p.Casters {
		p.Casters[i].ChargesPerDay = int(limit(p.Casters[i].ID, 2))
	}
	for i := range p.Refiners {
		p.Refiners[i].ChargesPerDay = int(limit(p.Refiners[i].ID, 2))
	}
	for i := range p.Mills {
		most := math.Ceil(limit(p.Mills[i].ID, 40))
		p.Mills[i].TonnesPerDay = span(most*oneOf(o.dice, 0, 0, 0.5, 1), most)
	}
	for i := range p.Finishing {
		p.Finishing[i].TonnesPerDay = math.Ceil(10*limit(p.Finishing[i].ID, 10)) / 10
	}
	for _, load := range someOf(o.dice, oneOf(o.dice, 0, 0.15, 0.4), report.Totals.Loads) {
		o.capacityRow(load)
	}
	o.Policy.MaxSurplusRatio = oneOf(o.dice, nil, new(0.0), new(0.1), new(1.0))
	if o.chance(0.5) {
		o.Policy.SurplusAllowance = math.Ceil(report.Totals.SurplusPlateTonnes)
	} else if ratio := report.Metrics.SurplusRatio; ratio > o.Policy.SurplusRatioLimit() {
		o.Policy.MaxSurplusRatio = new(math.Ceil(100*ratio) / 100)
	}
}

func (o *odd) capacityRow(load domain.Load) {
	row := domain.Capacity{Date: load.Date, Facility: load.Facility, Max: math.Ceil(load.Used) + oneOf(o.dice, 0, 0, 1, 30.0)}
	switch o.IntN(10) {
	case 0:
		row.Max = 0
	case 1:
		row.Max = math.Floor(load.Used * 0.7)
	case 2:
		row.Date += 400
	}
	switch kind := load.Facility[:2]; {
	case kind == "PM" && o.chance(0.5):
		row.Min = new(row.Max * oneOf(o.dice, 0, 0.5, 2))
	case kind == "CC" && o.chance(0.5):
		row.Minutes = new(load.Minutes * oneOf(o.dice, 0.8, 1, 1, 2))
	}
	o.Capacity = append(o.Capacity, row)
}
