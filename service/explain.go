package service

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/planner"
	"github.com/castplan/castplan/projections"
)

const (
	// keptLedgers lets one reader page through a position while others ask for the latest.
	keptLedgers = 2
	// smallBook is the most orders that are all explained for the sake of one.
	smallBook = 10_000
)

// Standing is an order as it was placed, where it stands, and why.
type Standing struct {
	domain.Order
	domain.Explanation
	// The order's plates, by how far they have come.
	Planned  int `json:"planned_plates"`
	Released int `json:"released_plates"`
	Produced int `json:"produced_plates"`
	// Revision is that of the plan, or 0 before the first.
	Revision int `json:"revision"`
}

// Standings are those of all open and lately finished orders at a position, by id. They
// are shared, and must not be changed.
type Standings struct {
	Position events.Position
	Orders   []Standing

	// inPlan is what the planner said of a decision, which serves until the next.
	decision decisionID
	inPlan   map[string]*domain.Explanation
}

type decisionID struct {
	revision int
	basedOn  events.Position
}

func decisionOf(s *projections.State) (id decisionID) {
	if last := s.Plan.Last; last != nil {
		id = decisionID{last.Revision, last.BasedOn}
	}
	return id
}

// Standings explains every order as of a position.
func (s *Service) Standings(ctx context.Context, plant string, at events.Position) (*Standings, error) {
	if known := s.desk.ledger(plant, func(l *Standings) bool { return l.Position == at }); known != nil {
		return known, nil
	}
	state, err := s.stateAt(ctx, plant, at)
	if err != nil {
		return nil, err
	}
	return s.desk.standings(ctx, plant, state)
}

func (d *desk) ledger(plant string, is func(*Standings) bool) *Standings {
	d.mu.Lock()
	defer d.mu.Unlock()
	if at := slices.IndexFunc(d.ledgers[plant], is); at >= 0 {
		return d.ledgers[plant][at]
	}
	return nil
}

func (d *desk) standings(ctx context.Context, plant string, state *projections.State) (*Standings, error) {
	shared, err, _ := d.flights.Do(fmt.Sprint(state.Position, " ", plant), func() (any, error) {
		if known := d.ledger(plant, func(l *Standings) bool { return l.Position == state.Position }); known != nil {
			return known, nil
		}
		l := &Standings{Position: state.Position, decision: decisionOf(state), Orders: []Standing{}}
		// Others may be waiting for this answer when its first asker hangs up.
		if err := d.explainPlan(context.WithoutCancel(ctx), plant, state, l); err != nil {
			return nil, err
		}
		floor := shopFloorOf(state)
		for _, o := range state.Book.Orders.Rows() {
			l.Orders = append(l.Orders, floor.standing(o, l.inPlan[o.ID]))
		}
		for _, f := range state.Book.Finished.Rows() {
			l.Orders = append(l.Orders, floor.standing(f.Order, nil))
		}
		slices.SortFunc(l.Orders, func(a, b Standing) int { return cmp.Compare(a.ID, b.ID) })
		if state.Book.Plant != nil {
			d.mu.Lock()
			defer d.mu.Unlock()
			kept := d.ledgers[plant]
			d.ledgers[plant] = append(slices.Clone(kept[max(len(kept)-keptLedgers+1, 0):]), l)
		}
		return l, nil
	})
	l, _ := shared.(*Standings)
	return l, err
}

func (d *desk) explainPlan(ctx context.Context, plant string, state *projections.State, l *Standings) error {
	if state.Plan.Last == nil {
		return nil
	}
	if known := d.ledger(plant, func(k *Standings) bool { return k.decision == l.decision }); known != nil {
		l.inPlan = known.inPlan
		return nil
	}
	all, err := planner.Explain(ctx, state.Basis.Case(), openPlan(state), planner.Options{})
	l.inPlan = make(map[string]*domain.Explanation, len(all))
	for i := range all {
		l.inPlan[all[i].Order] = &all[i]
	}
	return err
}

func openPlan(s *projections.State) *domain.Plan { return plannedOf(s.Plan.Whole(), s.Plan.Last).Plan }

// Standing explains one open or lately finished order as of a position.
func (s *Service) Standing(ctx context.Context, plant, id string, at events.Position) (Standing, error) {
	state, err := s.stateAt(ctx, plant, at)
	if err != nil {
		return Standing{}, err
	}
	order, ok := state.Book.Order(id)
	if !ok {
		return Standing{}, noOrder(id)
	}
	known := s.desk.ledger(plant, func(l *Standings) bool { return l.decision == decisionOf(state) })
	if known == nil && at == Latest && state.Book.Orders.Len() <= smallBook {
		if known, err = s.desk.standings(ctx, plant, state); err != nil {
			return Standing{}, err
		}
	}
	if known == nil {
		return standingAlone(state, order)
	}
	return shopFloorOf(state).standing(order, known.inPlan[id]), nil
}

func standingAlone(state *projections.State, order domain.Order) (Standing, error) {
	var inPlan *domain.Explanation
	if c := state.Basis.Case(); state.Plan.Last != nil && hasOrder(c, order.ID) {
		e, err := planner.ExplainOrder(c, openPlan(state), order.ID, planner.Options{})
		if err != nil {
			return Standing{}, err
		}
		inPlan = &e
	}
	return shopFloorOf(state).standing(order, inPlan), nil
}

func hasOrder(c *domain.Case, id string) bool {
	return slices.ContainsFunc(c.Orders, func(o domain.Order) bool { return o.ID == id })
}

// Force gives an order's standing, and what it would cost to force it into the plan.
func (s *Service) Force(ctx context.Context, plant, id string) (Standing, domain.Forcing, error) {
	var standing Standing
	forcing, err := inTurn(ctx, s, s.desk.studies, plant, func(ctx context.Context, f *fork) (none domain.Forcing, err error) {
		order, ok := f.Book.Order(id)
		if !ok {
			return none, noOrder(id)
		}
		if standing, err = standingAlone(f.State, order); err != nil {
			return none, err
		}
		previous := f.standing()
		switch {
		case standing.Status == domain.OrderPending:
			return none, refuse(ErrNotYet, "the plan has not yet taken in order %q: ask again in a moment", id)
		case standing.Released+standing.Produced >= max(order.MinPlates, 1) || !hasOrder(previous.Case, id):
			return domain.Forcing{Possible: true, Date: standing.CompleteOn, Displaces: []string{}, Reason: "There is nothing left to plan for it."}, nil
		}
		return planner.Force(ctx, previous, id, f.options())
	})
	return standing, forcing, err
}

// Bottlenecks are those of one decision.
type Bottlenecks struct {
	Revision int                 `json:"revision"`
	BasedOn  events.Position     `json:"based_on"`
	Items    []domain.Bottleneck `json:"items"`
}

// Bottlenecks lists the full facilities of the plan, with what more of each is worth.
// Their figures are net of released work.
func (s *Service) Bottlenecks(ctx context.Context, plant string) (Bottlenecks, error) {
	cached := func(state *projections.State) (Bottlenecks, bool) {
		s.desk.mu.Lock()
		defer s.desk.mu.Unlock()
		known, ok := s.desk.bottlenecks[plant]
		return known, ok && decisionOf(state) == decisionID{known.Revision, known.BasedOn}
	}
	state, err := s.stateAt(ctx, plant, Latest)
	if err != nil {
		return Bottlenecks{}, err
	}
	if known, ok := cached(state); ok && len(state.Pending) == 0 {
		return known, nil
	}
	return inTurn(ctx, s, s.desk.studies, plant, func(ctx context.Context, f *fork) (Bottlenecks, error) {
		if known, ok := cached(f.State); ok {
			return known, nil
		}
		items, err := planner.Bottlenecks(ctx, f.standing(), f.options())
		if err != nil {
			return Bottlenecks{}, err
		}
		s.desk.mu.Lock()
		defer s.desk.mu.Unlock()
		s.desk.bottlenecks[plant] = Bottlenecks{f.Plan.Last.Revision, f.Plan.Last.BasedOn, items}
		return s.desk.bottlenecks[plant], nil
	})
}
