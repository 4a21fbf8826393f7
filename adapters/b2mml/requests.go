package b2mml

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/projections"
)

const production = "Production"

// works looks up what a plan names.
type works struct {
	plant  *domain.Plant
	zone   *time.Location
	orders map[string]*domain.Order
	stock  map[string]*domain.StockItem
}

func newWorks(c *domain.Case) *works {
	w := &works{&c.Plant, c.Policy.Zone(), map[string]*domain.Order{}, map[string]*domain.StockItem{}}
	for i := range c.Orders {
		w.orders[c.Orders[i].ID] = &c.Orders[i]
	}
	for i := range c.Inventory {
		w.stock[c.Inventory[i].ID] = &c.Inventory[i]
	}
	return w
}

// asReleased gives the works as it stood for some released work.
func (w *works) asReleased(c *projections.Commitment) *works {
	then := &works{w.plant, w.zone, map[string]*domain.Order{}, map[string]*domain.StockItem{c.ID: c.Item}}
	for id, o := range c.Orders {
		then.orders[id] = &o
	}
	return then
}

func (w *works) day(d domain.Date) domain.Slot {
	dawn := func(d domain.Date) domain.Moment { return domain.Moment(d.Start(w.zone).Format(time.RFC3339)) }
	return domain.Slot{Start: dawn(d), End: dawn(d + 1)}
}

// during gives a slot, or its whole day in a plan that has no timetable.
func (w *works) during(d domain.Date, slot domain.Slot) domain.Slot {
	return cmp.Or(slot, w.day(d))
}

// restOfDay is the time for rolling and finishing, which are planned by the day.
func (w *works) restOfDay(d domain.Date, from domain.Moment) domain.Slot {
	day := w.day(d)
	return domain.Slot{Start: cmp.Or(from, day.Start), End: day.End}
}

func (w *works) requests(plan *domain.Plan, released []projections.Commitment) requests {
	then := map[events.Work]*works{}
	for i := range released {
		if c := &released[i]; c.Status == domain.Released {
			then[c.Work()] = w.asReleased(c)
		}
	}
	of := func(kind events.WorkKind, id string) *works { return cmp.Or(then[events.Work{Kind: kind, ID: id}], w) }
	return func(yield func(request) bool) {
		for i := range plan.Casts {
			if !yield(of(events.KindCast, plan.Casts[i].ID).cast(&plan.Casts[i])) {
				return
			}
		}
		for i := range plan.Allocations {
			if !yield(of(events.KindAllocation, plan.Allocations[i].Item).allocation(&plan.Allocations[i])) {
				return
			}
		}
	}
}

// job is what the segments of one request share.
type job struct {
	*works
	definition string
	standing   domain.Standing
}

var states = map[domain.Status]string{domain.Released: "Released", domain.Produced: "Completed", domain.Aborted: "Aborted"}

func (j job) state() string { return cmp.Or(states[j.standing.Status], "Forecast") }

// status tells pinned work from planned, which B2MML's states do not.
func (j job) status() property {
	return words("Status", string(cmp.Or(j.standing.Status, domain.Planned)))
}

func (j job) request(id, description string, when domain.Slot, segments []segment) request {
	return request{
		ID: text(id), Description: text(description), Version: j.standing.ChangedIn, StartTime: when.Start, EndTime: when.End,
		OperationsType: production, RequestState: j.state(), OperationsDefinitionID: j.definition, Segments: segments,
	}
}

func (j job) segment(of, process string, when domain.Slot) segment {
	return segment{
		ID: text(of + "/" + process), EarliestStartTime: when.Start, LatestEndTime: when.End,
		ProcessSegmentID: process, OperationsDefinitionID: j.definition, OperationsSegmentID: process, SegmentState: j.state(),
	}
}

func (s *segment) use(class, id string) {
	s.Equipment = append(s.Equipment, equipment{s.ID + "/" + text(id), class, text(id)})
}

func (w *works) cast(c *domain.Cast) request {
	j := job{w, "Cast", c.Standing}
	casting := j.segment(c.ID, "Casting", w.during(c.Date, c.Slot))
	casting.Parameters = []property{
		j.status(), millimetres("Thickness", c.Thickness), millimetres("StrandWidths", c.StrandWidths...), count("Charges", len(c.Charges)),
	}
	casting.use("Caster", c.Caster)
	for h := range c.Charges {
		casting.Children = append(casting.Children, j.charge(c, h))
	}
	segments := []segment{casting}
	for piece := range (&domain.Plan{Casts: []domain.Cast{*c}}).Pieces() {
		if piece.Mother != nil {
			when := w.restOfDay(c.Date, c.Charges[piece.Charge].End)
			segments = append(segments, j.rolling(piece.Slab, c.Thickness, c.StrandWidths[piece.Strand], when)...)
		}
	}
	return j.request(c.ID, fmt.Sprintf("Cast %s on %s", c.ID, c.Caster), w.restOfDay(c.Date, c.Start), segments)
}

func (j job) charge(c *domain.Cast, h int) segment {
	charge := &c.Charges[h]
	s := j.segment(charge.ID, "Charge", j.during(c.Date, charge.Slot))
	s.Parameters = []property{count("Sequence", h+1), words("GradeSet", charge.GradeSet)}
	if at := slices.IndexFunc(j.plant.GradeSets, func(set domain.GradeSet) bool { return set.ID == charge.GradeSet }); at >= 0 {
		for _, refiner := range j.plant.GradeSets[at].Refiners {
			s.use("Refiner", refiner)
		}
	}
	s.use("Caster", c.Caster)
	weight := 0.0
	var castSlabs []material
	for strand := range charge.Strands {
		for b, castSlab := range charge.Strands[strand].CastSlabs {
			whole := block{thickness: c.Thickness, width: c.StrandWidths[strand]}
			var slabs []material
			for i := range castSlab.Slabs {
				whole.length += castSlab.Slabs[i].Length
				slabs = append(slabs, j.slab(&castSlab.Slabs[i], whole.thickness, whole.width, produced))
			}
			m := j.material("CastSlab", castSlab.ID, "", whole, produced, count("Strand", strand+1), count("Sequence", b+1))
			m.Parts = slabs
			castSlabs, weight = append(castSlabs, m), weight+j.weigh(whole)
		}
	}
	steel := j.material("Charge", charge.ID, charge.GradeSet, block{}, consumed)
	steel.Quantity = tonnes(weight)
	s.Materials = append([]material{steel}, castSlabs...)
	return s
}

var stockClasses = map[domain.StockKind]string{
	domain.StockPlate: "StockPlate", domain.StockSlab: "StockSlab", domain.StockCastSlab: "StockCastSlab",
}

func (w *works) allocation(a *domain.Allocation) request {
	// The prefix keeps an item's id, which the works chose, apart from the plan's own ids.
	j, id, when := job{w, "Allocation", a.Standing}, "stock/"+a.Item, w.day(a.Date)
	item := cmp.Or(w.stock[a.Item], &domain.StockItem{})
	taking := j.segment(id, "Withdrawal", when)
	taking.Parameters = []property{j.status()}
	taken := j.material(cmp.Or(stockClasses[item.Kind], "StockItem"), a.Item, item.Grade, block{item.Thickness, item.Width, item.Length}, consumed)
	taking.Materials = []material{taken}
	var later []segment
	if a.MotherPlate != nil {
		taking.Materials = append(taking.Materials, j.motherPlate(id, item.Grade, a.MotherPlate, produced))
		later = j.shearing(id, item.Grade, a.MotherPlate, when)
	}
	for i := range a.Slabs {
		slab := &a.Slabs[i]
		taking.Materials = append(taking.Materials, j.slab(slab, item.Thickness, item.Width, produced))
		if slab.MotherPlate != nil {
			later = append(later, j.rolling(slab, item.Thickness, item.Width, when)...)
		}
	}
	return j.request(id, "Allocation of stock item "+a.Item, when, append([]segment{taking}, later...))
}

// rolling gives the segments that take a slab to its order plates.
func (j job) rolling(slab *domain.Slab, thickness domain.Micrometres, width domain.Millimetres, when domain.Slot) []segment {
	s := j.segment(slab.ID, "Rolling", when)
	s.use("Mill", slab.MotherPlate.Mill)
	s.Materials = []material{j.slab(slab, thickness, width, consumed), j.motherPlate(slab.ID, slab.Grade, slab.MotherPlate, produced)}
	return append([]segment{s}, j.shearing(slab.ID, slab.Grade, slab.MotherPlate, when)...)
}

// shearing gives the cutting of a mother plate, and a segment for each finishing line
// that its plates pass through.
func (j job) shearing(of, grade string, mother *domain.MotherPlate, when domain.Slot) []segment {
	s := j.segment(of, "Shearing", when)
	s.Materials = []material{j.motherPlate(of, grade, mother, consumed)}
	finished := map[string][]material{}
	for i, placed := range mother.Plates {
		plate := j.orderPlate(fmt.Sprintf("%s/%d", of, i+1), grade, placed)
		s.Materials = append(s.Materials, plate)
		if order := j.orders[placed.Order]; order != nil {
			plate.Properties = plate.Properties[:1]
			for _, line := range order.Finishing {
				finished[line] = append(finished[line], plate)
			}
		}
	}
	if mother.Surplus != nil {
		s.Materials = append(s.Materials, j.surplusPlate(of, grade, mother))
	}
	segments := []segment{s}
	for _, line := range j.plant.Finishing {
		if plates := finished[line.ID]; plates != nil {
			f := j.segment(of+"/"+line.ID, "Finishing", when)
			f.use("FinishingLine", line.ID)
			f.Materials = plates
			segments = append(segments, f)
		}
	}
	return segments
}
