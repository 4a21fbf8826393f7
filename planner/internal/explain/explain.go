package explain

import (
	"fmt"
	"slices"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/planner/internal/works"
)

// question asks why an order has not got so many more plates within some days.
type question struct {
	*Survey
	order       int
	o           *works.Order
	plates      int
	first, last int
}

// Explain tells where an order stands, and why.
func (s *Survey) Explain(order int) domain.Explanation {
	w := s.Works
	o, given, plates := &w.Orders[order], &w.Case.Orders[order], s.placed[order]
	e := domain.Explanation{Order: given.ID, Plates: append([]domain.PlacedPlate{}, plates...), Obstacles: []domain.Obstacle{}}
	q := question{Survey: s, order: order, o: o, plates: max(o.Min, 1) - len(plates), first: o.Earliest, last: w.Days - 1}
	if o.Min > 0 && len(plates) >= o.Min {
		e.CompleteOn = plates[o.Min-1].Date
	}
	switch {
	case o.Max == 0:
		e.Status, e.Reason = domain.OrderUnplanned, "The order takes no plates."
	case len(plates) == 0:
		e.Status, e.Obstacles = domain.OrderUnplanned, q.obstacles()
	case len(plates) < o.Min:
		e.Status, e.Obstacles = domain.OrderPartial, q.obstacles()
		e.Reason = fmt.Sprintf("The plan has only %d of its %d plates, %s.", len(plates), o.Min, sources(plates))
	case e.CompleteOn > given.DueDate:
		e.Status, e.Obstacles = domain.OrderLate, q.lateness(e.CompleteOn)
		e.Reason = fmt.Sprintf("Complete on %s, %s late, with %s %s.",
			e.CompleteOn, count(int(e.CompleteOn-given.DueDate), "day"), count(len(plates), "plate"), sources(plates))
	case o.Min == 0:
		e.Status, e.Reason = domain.OrderPlanned, fmt.Sprintf("It has no minimum left, and gets %s %s.", count(len(plates), "plate"), sources(plates))
	default:
		e.Status = domain.OrderPlanned
		e.Reason = fmt.Sprintf("Complete on %s, due %s, with %s %s.", e.CompleteOn, given.DueDate, count(len(plates), "plate"), sources(plates))
	}
	for i := range e.Obstacles {
		obstacle := &e.Obstacles[i]
		obstacle.Names = append([]string{}, obstacle.Names...)
		if obstacle.Unit != "mm" {
			obstacle.Need, obstacle.Have = rounded(obstacle.Need), rounded(obstacle.Have)
		}
		if e.Reason != "" {
			e.Reason += " "
		}
		e.Reason += obstacle.Text
	}
	return e
}

// lateness asks why the order is not complete by its due date or, if that cannot be,
// on the first day that it could.
func (q *question) lateness(complete domain.Date) []domain.Obstacle {
	w, given := q.Works, &q.Works.Case.Orders[q.order]
	var found []domain.Obstacle
	switch {
	case given.DueDate < given.EarliestDate && q.first > 0:
		found = append(found, domain.Obstacle{Kind: domain.ObstacleEarliestDate, Text: fmt.Sprintf(
			"Its earliest date, %s, is after its due date, %s.", given.EarliestDate, given.DueDate)})
	case given.DueDate < w.Date(0):
		found = append(found, domain.Obstacle{Kind: domain.ObstacleOverdue, Text: fmt.Sprintf(
			"It was due on %s, before the plan's first day.", given.DueDate)})
	}
	if q.last = max(q.o.Due, q.first); complete > w.Date(q.last) {
		q.plates = q.o.Min - q.madeBy(q.order, q.last)
		found = append(found, q.obstacles()...)
	}
	return found
}

// obstacles runs the checks, and gives at least one obstacle.
func (q *question) obstacles() []domain.Obstacle {
	w, o := q.Works, q.o
	castable := q.reach(q.order).casters != nil
	if !castable && len(q.placed[q.order]) == 0 &&
		!slices.ContainsFunc(w.Grades[o.Grade].Stock, func(i int) bool { return q.gives(i, o, o.Mills) }) {
		return []domain.Obstacle{q.unreachable()}
	}
	if q.first > q.last {
		return []domain.Obstacle{{Kind: domain.ObstacleEarliestDate, Text: fmt.Sprintf(
			"Its earliest date, %s, is after the plan's last day, %s.", w.Date(q.first), w.Date(q.last))}}
	}
	var found []domain.Obstacle
	if castable {
		found = q.newSteel()
	} else {
		found = append(q.linesFull(nil), q.stock())
	}
	// That the search missed the order is the last resort, and no news beside a real obstacle.
	missed := func(o domain.Obstacle) bool { return o.Kind == domain.ObstacleNotFound }
	if len(found) > 1 {
		found = slices.DeleteFunc(found, missed)
	}
	// What is peculiar to the order tells more than a facility that is full for all.
	slices.SortStableFunc(found, func(a, b domain.Obstacle) int { return slices.Index(general, a.Kind) - slices.Index(general, b.Kind) })
	return found
}

var general = []domain.ObstacleKind{
	domain.ObstacleLineFull, domain.ObstacleOutranked, domain.ObstacleRefinerFull, domain.ObstacleCasterFull, domain.ObstacleMillFull,
}

// newSteel asks why no cast gives the plates.
func (q *question) newSteel() []domain.Obstacle {
	var pinned, unfit, usable []*pour
	var mills uint64
	for _, p := range q.pours[q.o.Grade] {
		if p.day < q.first || p.day > q.last {
			continue
		}
		var own uint64
		for _, section := range p.sections {
			own |= q.rolls(q.o, section, works.AnyLength, q.o.Mills)
		}
		switch {
		case own == 0:
			unfit = append(unfit, p)
		case p.pinned:
			pinned = append(pinned, p)
		default:
			usable, mills = append(usable, p), mills|own
		}
	}
	if usable != nil {
		days := make([]bool, q.Works.Days)
		for _, p := range usable {
			days[p.day] = true
		}
		verdict, b := q.weigh(usable)
		found := slices.Concat(q.linesFull(days), q.millsFull(days, mills, max(b.heaviest, q.o.Tonnes)), []domain.Obstacle{verdict})
		if b.found() && b.gain > 0 && b.net() <= 0 && b.tonnes > b.pour.all.room {
			found = append(found, q.opening().full...)
		}
		return found
	}
	found := slices.Concat(q.linesFull(nil), q.millsFull(nil, q.reach(q.order).mills, q.o.Tonnes))
	switch {
	case pinned != nil:
		casts := q.pool(pinned).casts
		found = append(found, domain.Obstacle{Kind: domain.ObstaclePinned, Names: casts, Text: fmt.Sprintf(
			"Only %s could make it %s, and what is pinned does not change.", named("cast", casts), q.when())})
	case unfit != nil:
		found = append(found, q.wrongSection(q.pool(unfit)))
	default:
		return append(found, q.uncast(len(found) > 0)...)
	}
	return append(found, q.opening().full...)
}

func (q *question) wrongSection(p *pour) domain.Obstacle {
	var sections []string
	for _, section := range p.sections {
		sections = appendNew(sections, fmt.Sprintf("%s × %d mm", domain.Micrometres(section.Thickness), section.Width))
	}
	text := fmt.Sprintf("Grade %s is poured %s%s only at %s, in %s, and no mill that it may use rolls %s from that.",
		q.Works.Grades[q.o.Grade].Name, q.when(), q.ifNet(", in what is still open,"), list(sections), named("cast", p.casts), q.size())
	for _, k := range q.reach(q.order).casters {
		for _, section := range q.sectionsOf(k) {
			if q.rolls(q.o, section, works.AnyLength, q.o.Mills) != 0 && q.canPour(section) {
				return domain.Obstacle{Kind: domain.ObstacleSection, Names: p.casts, Text: fmt.Sprintf("%s A cast of %s × %d mm on %s would give it.",
					text, domain.Micrometres(section.Thickness), section.Width, q.Works.Case.Plant.Casters[k].ID)}
			}
		}
	}
	return domain.Obstacle{Kind: domain.ObstacleSection, Names: p.casts, Text: text}
}
