package web

import (
	"encoding/json"
	"errors"
	"net/http"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/projections"
	"github.com/castplan/castplan/service"
)

// scene is the plant as a page shows it: a plan, and the book that it was made for.
type scene struct {
	easel
	service.Planned
	book projections.Book
	// at is the position as of which the orders are read.
	at    events.Position
	Name  string
	Now   string
	Rules domain.Policy
	// work is the plan with all that is released, and what has ended on its days.
	work *domain.Plan
}

// pulse tells the browser whether the page is still current.
type pulse struct {
	Position events.Position `json:"position"`
	// Behind tells that the plan has not taken in the whole log.
	Behind   bool `json:"behind"`
	hasPlant bool
}

// Waiting reports whether the plant is set, so that a plan is on its way.
func (p pulse) Waiting() bool { return p.hasPlant }

func (s *site) takePulse(p *page) (err error) {
	ctx := p.request.Context()
	p.Pulse.Position, err = s.service.ViewBook(ctx, p.Plant, service.Latest, func(b *projections.Book) { p.Pulse.hasPlant = b.Plant != nil })
	if err != nil || !p.Pulse.hasPlant {
		return err
	}
	if _, err = s.service.AwaitPlan(ctx, p.Plant, p.Pulse.Position, 0); errors.Is(err, service.ErrNotYet) {
		p.Pulse.Behind, err = true, nil
	}
	return err
}

func (s *site) pulse(w http.ResponseWriter, p *page) {
	if err := s.takePulse(p); err != nil {
		s.fail(w, p, err)
		return
	}
	w.Header().Set("Content-Type", "application/json")
	_ = json.NewEncoder(w).Encode(p.Pulse) // It fails only when the browser has gone.
}

// setScene leaves the scene nil while the plant has no plan.
func (s *site) setScene(p *page) (err error) {
	if err := s.takePulse(p); err != nil {
		return err
	}
	ctx, sc := p.request.Context(), &scene{at: service.Latest}
	if p.Query.Has("revision") {
		if p.number("revision") < 1 {
			return missing("there is no revision %q", p.Query.Get("revision"))
		}
		var e events.Event
		if e, err = s.service.Revision(ctx, p.Plant, p.number("revision")); err != nil {
			return err
		}
		sc.at = e.Position
		sc.Planned, err = s.service.PlanAt(ctx, p.Plant, sc.at)
	} else if sc.Planned, err = s.service.Plan(ctx, p.Plant); errors.Is(err, service.ErrNotFound) {
		return nil
	}
	if err == nil {
		_, err = s.service.ViewBook(ctx, p.Plant, sc.Decision.BasedOn, func(b *projections.Book) { sc.book = b.Clone() })
	}
	if err != nil {
		return err
	}
	sc.arrange()
	p.scene, sc.link = sc, func(view, id string) string { return p.To(view, "id", id) }
	return nil
}

func (sc *scene) arrange() {
	plant := &sc.book.Plant.Plant
	sc.Name, sc.Rules, sc.work = plant.Name, sc.book.InForce(), sc.Whole()
	sc.Now = sc.book.Clock.In(sc.Rules.Zone()).Format("Mon 2 Jan 2006, 15:04")
	for _, c := range sc.book.Commitments.Rows() {
		if c.Status != domain.Released && c.Date() >= sc.Rules.Date && c.Kind == events.KindCast && c.Poured > 0 {
			sc.work.Casts = append(sc.work.Casts, poured(&c))
		}
	}
	sc.easel = easel{
		plant: plant, sideTrim: plant.Cutting.SideTrim, families: familiesOf(plant),
		order: rowFinder(sc.book.Order), stock: rowFinder(sc.book.Inventory.Get),
	}
}

// poured gives as much of a cast that has ended as was poured.
func poured(c *projections.Commitment) domain.Cast {
	cast := c.Steel.Casts[0]
	cast.Status, cast.Charges = c.Status, cast.Charges[:c.Poured]
	cast.End = cast.Charges[c.Poured-1].End
	return cast
}

func rowFinder[Row any](held func(string) (Row, bool)) func(string) *Row {
	return func(id string) *Row {
		if row, ok := held(id); ok {
			return &row
		}
		return nil
	}
}

// job is a cast or an allocation, wherever in its life it is.
type job struct {
	events.Work
	Status domain.Status
	// Outcome is nil before its release.
	Outcome *events.Outcome
	Poured  int
	steel   *domain.Plan
	// easel has the sizes that it was released with.
	easel easel
}

// findJob gives the work that has a piece, preferring what is released.
func (sc *scene) findJob(has func(*domain.Piece) bool) (*job, domain.Piece) {
	for _, c := range sc.book.Commitments.Rows() {
		for piece := range c.Steel.Pieces() {
			if _, current := sc.book.Commitment(c.Work()); current && has(&piece) {
				return sc.committed(&c), piece
			}
		}
	}
	for piece := range sc.Plan.Pieces() {
		if !has(&piece) {
			continue
		}
		if c := piece.Cast; c != nil {
			return &job{Work: workOf(&piece), Status: c.Status, steel: &domain.Plan{Casts: []domain.Cast{*c}}, easel: sc.easel}, piece
		}
		a := piece.Allocation
		return &job{Work: workOf(&piece), Status: a.Status, steel: &domain.Plan{Allocations: []domain.Allocation{*a}}, easel: sc.easel}, piece
	}
	return nil, domain.Piece{}
}

func (sc *scene) committed(c *projections.Commitment) *job {
	return &job{Work: c.Work(), Status: c.Status, Outcome: &c.Outcome, Poured: c.Poured, steel: &c.Steel, easel: sc.easelOf(c.Work())}
}

// easelOf gives released work the sizes that it was released with, and its lost slabs.
func (sc *scene) easelOf(w events.Work) easel {
	e := sc.easel
	if c, released := sc.book.Commitment(w); released {
		e.order = func(id string) *domain.Order { return new(c.Orders[id]) }
		e.stock = func(string) *domain.StockItem { return c.Item }
		e.sideTrim, e.lost = c.SideTrim, c.Lost
	}
	return e
}

// Open reports whether the work is still the planner's to change.
func (j *job) Open() bool { return j.Outcome == nil }
