package service

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/projections"
)

// shopFloor adds to what the planner says of an order all that the planner does not see:
// work that is released or made, and inputs since its decision.
type shopFloor struct {
	*projections.State
	// committed has by order the plates of released and ended work that count for it.
	committed map[string][]domain.PlacedPlate
	released  map[string]int
	// moved has the status of work that has taken a step since the decision.
	moved map[events.Work]domain.Status
}

func shopFloorOf(s *projections.State) *shopFloor {
	f := &shopFloor{s, map[string][]domain.PlacedPlate{}, s.Book.ReleasedPlates(), map[events.Work]domain.Status{}}
	for _, e := range s.Pending {
		w, status := events.StepOf(e.Payload)
		f.moved[w] = status
	}
	claimed := map[string]int{}
	for _, c := range s.Book.Commitments.Rows() {
		credits := map[[2]string]int{}
		for _, credit := range c.Plates {
			credits[[2]string{credit.Slab, credit.Order}] += credit.Plates
		}
		for piece := range c.Sound() {
			for _, plate := range piece.OrderPlates() {
				placed, key := piece.Placed(), [2]string{piece.ID, plate.Order}
				switch order, _ := s.Book.Order(plate.Order); {
				case projections.SpecOf(order) != projections.SpecOf(c.Orders[plate.Order]):
					continue
				case c.Status == domain.Released && claimed[order.ID] < f.released[order.ID]:
					claimed[order.ID]++
					placed.Status = domain.Released
				case credits[key] > 0:
					credits[key]--
					placed.Status = domain.Produced
				default:
					continue
				}
				f.committed[plate.Order] = append(f.committed[plate.Order], placed)
			}
		}
	}
	return f
}

// standing places an order. inPlan is nil if the plan's case does not have it.
func (f *shopFloor) standing(o domain.Order, inPlan *domain.Explanation) Standing {
	s := Standing{Order: o, Released: f.released[o.ID], Produced: f.Book.Produced(&o), Revision: decisionOf(f.State).revision}
	then, known := f.Basis.Orders.Get(o.ID)
	if projections.SpecOf(then) != projections.SpecOf(o) {
		inPlan = nil
	}
	f.place(&s, inPlan)
	committed := s.Released + s.Produced
	tally := tallyOf(&s)
	switch finished, over := f.Book.Finished.Get(o.ID); {
	case over:
		s.Status, s.Reason = domain.OrderFinished, fmt.Sprintf("It left the book on %s. %s", finished.On, tally)
	case s.Produced >= max(o.MinPlates, 1):
		s.Status, s.Reason = domain.OrderProduced, tally
	case committed >= max(o.MinPlates, 1):
		s.Status, s.Reason = domain.OrderReleased, tally
	case !known || !orderLedger.same(then, o):
		s.Status, s.Reason = domain.OrderPending, "The plan has not yet taken in the order as it now stands."
	case inPlan == nil || inPlan.Status != domain.OrderUnplanned && inPlan.Status != domain.OrderPartial && committed+s.Planned < o.MinPlates:
		s.Status, s.Reason = domain.OrderPending, "It has lost plates since the plan was made, and the next revision will take that in."
	case committed == 0:
		s.Status, s.Reason, s.Obstacles = inPlan.Status, inPlan.Reason, inPlan.Obstacles
	default:
		s.Status, s.Reason, s.Obstacles = inPlan.Status, tally+" "+inPlan.Reason, inPlan.Obstacles
		if s.Status == domain.OrderUnplanned {
			s.Status = domain.OrderPartial
		}
	}
	if s.CompleteOn > o.DueDate && committed >= o.MinPlates {
		s.Reason += fmt.Sprintf(" It was due on %s.", o.DueDate)
	}
	return s
}

// place lists an order's committed plates and those of the plan that are still open.
func (f *shopFloor) place(s *Standing, inPlan *domain.Explanation) {
	s.Explanation = domain.Explanation{Order: s.ID, Obstacles: []domain.Obstacle{}, Plates: append([]domain.PlacedPlate{}, f.committed[s.ID]...)}
	// Work that ended weeks ago is only counted.
	forgotten := max(s.Released+s.Produced-len(s.Plates), 0)
	for _, plate := range cmp.Or(inPlan, &domain.Explanation{}).Plates {
		w := events.Work{Kind: events.KindCast, ID: plate.Cast}
		if plate.Cast == "" {
			w = events.Work{Kind: events.KindAllocation, ID: plate.Item}
		}
		if plate.Status = cmp.Or(f.moved[w], plate.Status); isOpen(plate.Status) {
			s.Plates, s.Planned = append(s.Plates, plate), s.Planned+1
		}
	}
	slices.SortStableFunc(s.Plates, func(a, b domain.PlacedPlate) int { return cmp.Compare(a.Date, b.Date) })
	if need := s.MinPlates - forgotten; need > 0 && need <= len(s.Plates) {
		s.CompleteOn = s.Plates[need-1].Date
	} else if made, _ := f.Book.Made.Get(s.ID); need <= 0 && s.MinPlates > 0 {
		s.CompleteOn = made.On
	}
}

func tallyOf(s *Standing) string {
	var parts []string
	for _, part := range []struct {
		plates int
		status domain.Status
	}{{s.Produced, domain.Produced}, {s.Released, domain.Released}, {s.Planned, domain.Planned}} {
		if part.plates > 0 {
			parts = append(parts, fmt.Sprintf("%d %s", part.plates, part.status))
		}
	}
	return fmt.Sprintf("Plates: %s, against a minimum of %d.", strings.Join(parts, ", "), s.MinPlates)
}

// progressOf gives that of every order with a plate, whether made, released or planned.
// The state's plan must have taken in all of its inputs.
func progressOf(s *projections.State) map[string]domain.Progress {
	planned := map[string]*domain.Explanation{}
	for piece := range openPlan(s).Pieces() {
		for _, plate := range piece.OrderPlates() {
			e := cmp.Or(planned[plate.Order], &domain.Explanation{})
			e.Plates, planned[plate.Order] = append(e.Plates, piece.Placed()), e
		}
	}
	orders := s.Book.Orders.Rows()
	for _, finished := range s.Book.Finished.Rows() {
		orders = append(orders, finished.Order)
	}
	floor, progress := shopFloorOf(s), map[string]domain.Progress{}
	for _, o := range orders {
		standing := Standing{Order: o, Released: floor.released[o.ID], Produced: s.Book.Produced(&o)}
		floor.place(&standing, planned[o.ID])
		if plates := standing.Planned + standing.Released + standing.Produced; plates > 0 {
			progress[o.ID] = domain.Progress{Plates: plates, CompleteOn: standing.CompleteOn}
		}
	}
	return progress
}
