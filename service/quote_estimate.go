package service

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/planner"
)

const (
	// usualYield turns plates into slabs where the plan has rolled nothing yet.
	usualYield = 0.9
	// furthestEstimate is how many days an estimate looks ahead.
	furthestEstimate = 3660
)

// stage is facilities that share some of the book's work.
type stage struct {
	facilities []facility
	// takes tells which orders must pass through it.
	takes func(*domain.Order) bool
	// slabs tells that it handles slabs, which weigh more than their plates.
	slabs bool
}

// facility has a usual daily limit, in units of so many tonnes.
type facility struct {
	id            string
	limit, tonnes float64
}

// tonnesOn gives a day's room: for whole pieces of some weight or, with 0, for any.
func (s *stage) tonnesOn(day domain.Date, limits calendar, piece float64) (tonnes float64) {
	for _, f := range s.facilities {
		room := limits.limit(f.id, day, f.limit) * f.tonnes
		if piece > 0 {
			room = math.Floor((room+tolerance)/piece) * piece
		}
		tonnes += room
	}
	return tonnes
}

func (s *stage) name() string {
	var ids []string
	for _, f := range s.facilities {
		ids = append(ids, f.id)
	}
	return strings.Join(ids, ", ")
}

func plateTonnes(p *domain.Plant, o *domain.Order) float64 {
	return float64(o.Thickness) * float64(o.Width) * float64(o.Length) * p.SteelDensity() / 1e12
}

func routeStages(p *domain.Plant, order *domain.Order) (stages []stage) {
	for _, line := range p.Finishing {
		takes := func(o *domain.Order) bool { return slices.Contains(o.Finishing, line.ID) }
		if takes(order) {
			stages = append(stages, stage{facilities: []facility{{line.ID, line.TonnesPerDay, 1}}, takes: takes})
		}
	}
	return stages
}

// millStage is some mills or, with none named, all.
func millStage(p *domain.Plant, mills []string) stage {
	among := func(id string) bool { return len(mills) == 0 || slices.Contains(mills, id) }
	s := stage{slabs: true, takes: func(o *domain.Order) bool {
		return len(mills) == 0 || len(o.Mills) > 0 && !slices.ContainsFunc(o.Mills, func(id string) bool { return !among(id) })
	}}
	for _, mill := range p.Mills {
		if among(mill.ID) {
			s.facilities = append(s.facilities, facility{mill.ID, mill.TonnesPerDay.Max, 1})
		}
	}
	return s
}

// castingStages are all casters, those that may pour the order's grade, and each refiner
// that every set of the grade needs. It gives none for a grade that is never cast.
func castingStages(p *domain.Plant, order *domain.Order) []stage {
	// always tells of each grade whether all of its sets pass a test.
	always := func(test func(*domain.GradeSet) bool) func(*domain.Order) bool {
		grades := map[string]bool{}
		for i := range p.GradeSets {
			for _, grade := range p.GradeSets[i].Grades {
				so, seen := grades[grade]
				grades[grade] = (so || !seen) && test(&p.GradeSets[i])
			}
		}
		return func(o *domain.Order) bool { return grades[o.Grade] }
	}
	all, own := stage{slabs: true, takes: always(func(*domain.GradeSet) bool { return true })}, stage{slabs: true}
	var ids []string
	heaviest := 0.0
	for _, k := range p.Casters {
		charges := float64(k.ChargesPerDay)
		if k.ChargeMinutes > 0 {
			charges = min(charges, max(24*60-k.SetupMinutes, 0)/k.ChargeMinutes)
		}
		f := facility{k.ID, charges, k.ChargeWeight.Max}
		all.facilities, heaviest = append(all.facilities, f), max(heaviest, f.tonnes)
		if slices.ContainsFunc(p.GradeSets, func(set domain.GradeSet) bool {
			return slices.Contains(set.Grades, order.Grade) && (len(set.Casters) == 0 || slices.Contains(set.Casters, k.ID))
		}) {
			own.facilities, ids = append(own.facilities, f), append(ids, k.ID)
		}
	}
	if ids == nil {
		return nil
	}
	own.takes = always(func(set *domain.GradeSet) bool {
		return len(set.Casters) > 0 && !slices.ContainsFunc(set.Casters, func(id string) bool { return !slices.Contains(ids, id) })
	})
	stages := []stage{all, own}
	for _, r := range p.Refiners {
		if takes := always(func(set *domain.GradeSet) bool { return slices.Contains(set.Refiners, r.ID) }); takes(order) {
			stages = append(stages, stage{[]facility{{r.ID, float64(r.ChargesPerDay), heaviest}}, takes, true})
		}
	}
	return stages
}

// queue is the work that the plan leaves for the days after the horizon.
type queue struct {
	*passage
	c     *domain.Case
	made  map[string]int
	yield float64
	// barrier tells what keeps the order out on a day.
	barrier func(domain.Date) string
}

// estimate gives a day after the horizon for the last order of the case, or 0 for none,
// and says how it was found. Each stage works off its backlog in order of due date, and
// the order takes its turn as if due on the day that it is given.
func estimate(c *domain.Case, plan *domain.Plan, p *passage, asIs domain.Explanation) (domain.Date, string) {
	order, has := p.order, func(kind domain.ObstacleKind) bool {
		return slices.ContainsFunc(asIs.Obstacles, func(o domain.Obstacle) bool { return o.Kind == kind })
	}
	if has(domain.ObstacleStock) {
		return 0, onlyStock(c)
	}
	q := queue{p, c, plan.PlatesByOrder(), cmp.Or(plan.Metrics.Yield, usualYield), p.stops}
	stages := routeStages(&c.Plant, order)
	if casting := castingStages(&c.Plant, order); casting != nil {
		stages = slices.Concat(stages, []stage{millStage(&c.Plant, nil), millStage(&c.Plant, order.Mills)}, casting)
		q.barrier = p.stopsNewSteel
	}
	date := max(c.Policy.Date+domain.Date(c.Policy.HorizonDays()), order.EarliestDate)
	if why := p.always(q.barrier, date); why != "" {
		return 0, "There is no estimate, since on every later day " + why + "."
	}
	how := fmt.Sprintf("The estimate, %s, is the first day that is left: the backlog due by then leaves room for it.", date)
	for i := 0; i < len(stages); i++ {
		day, ahead := q.through(&stages[i], date)
		switch {
		case day == 0:
			return 0, fmt.Sprintf("There is no estimate: the capacity of %s would not do it within ten years.", stages[i].name())
		case day > date:
			how = fmt.Sprintf("The estimate, %s, is when %s would have worked off %.0f t of backlog due by then, and the order.", day, stages[i].name(), ahead)
			// A later day has more work due before it on the other stages.
			date, i = day, -1
		}
	}
	if has(domain.ObstacleTooLittle) {
		how += " It also depends on more orders of its grade."
	}
	return date, how
}

// onlyStock tells an order that is outbid for the stock from one that it could never fill.
func onlyStock(c *domain.Case) string {
	alone := *c
	alone.Orders = c.Orders[len(c.Orders)-1:]
	e, err := planner.ExplainOrder(&alone, &domain.Plan{Format: domain.PlanFormat}, alone.Orders[0].ID, planner.Options{})
	if err != nil {
		return "There is no estimate, since only stock can serve it."
	}
	for _, o := range e.Obstacles {
		if o.Kind == domain.ObstacleStock {
			return fmt.Sprintf("It cannot be made without more stock: even with no other order, the stock gives %g of its %g plates.", o.Have, o.Need)
		}
	}
	return "It is not impossible, only outbid: the stock could give it, but is planned for other orders. There is no estimate, since no day is known on which more stock comes."
}

// through gives the first day, from one on, by which a stage has done the order and the
// backlog that is due by then, with the tonnes of that backlog. It gives 0 for never.
func (q *queue) through(s *stage, from domain.Date) (day domain.Date, ahead float64) {
	tonnes := func(o *domain.Order) float64 {
		plates := float64(max(o.MinPlates-q.made[o.ID], 0)) * plateTonnes(&q.c.Plant, o)
		if s.slabs {
			return plates / q.yield
		}
		return plates
	}
	first := q.c.Policy.Date + domain.Date(q.c.Policy.HorizonDays())
	falling := map[domain.Date]float64{}
	for i := range q.c.Orders[:len(q.c.Orders)-1] {
		if o := &q.c.Orders[i]; s.takes(o) {
			falling[max(o.DueDate, o.EarliestDate, first)] += tonnes(o)
		}
	}
	// usable is the room for whole plates, on the days that the order can be made.
	room, usable, own := 0.0, 0.0, tonnes(q.order)
	plate := plateTonnes(&q.c.Plant, q.order)
	if s.slabs {
		plate = 0
	}
	for day = first; day < first+furthestEstimate; day++ {
		today := 0.0
		if day >= q.order.EarliestDate && q.barrier(day) == "" {
			today = s.tonnesOn(day, q.limits, plate)
		}
		room, ahead, usable = room+s.tonnesOn(day, q.limits, 0), ahead+falling[day], usable+today
		if day >= from && today > 0 && usable+tolerance >= own && room+tolerance >= ahead+own {
			return day, ahead
		}
	}
	return 0, 0
}
