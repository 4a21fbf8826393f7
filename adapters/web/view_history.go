package web

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/service"
)

const shownInputs = 50

type revisionRow struct {
	events.Decision
	Position events.Position
	// When is by the wall clock, in the plant's time zone.
	When string
}

// Cause counts the revision's inputs by kind, the most frequent first.
func (r revisionRow) Cause() string {
	counts := r.Causes.Counts
	kinds := slices.SortedFunc(maps.Keys(counts), func(a, b events.Type) int { return cmp.Or(counts[b]-counts[a], cmp.Compare(a, b)) })
	parts := make([]string, len(kinds))
	for i, kind := range kinds {
		if parts[i] = words(kind); counts[kind] > 1 {
			parts[i] += " × " + count(counts[kind])
		}
	}
	return cmp.Or(strings.Join(parts, ", "), "idle search")
}

// Gain is what the revision added to the horizon's value.
func (r revisionRow) Gain() float64 {
	return r.Horizon.Value - cmp.Or(r.HorizonBefore, &r.Horizon).Value
}

// revisionRows gives revisions from last down to first.
func (s *site) revisionRows(p *page, first, last int) (rows []revisionRow, _ error) {
	zone := p.Rules.Zone()
	for n := last; n >= first; n-- {
		e, err := s.service.Revision(p.request.Context(), p.Plant, n)
		if err != nil {
			return nil, err
		}
		rows = append(rows, revisionRow{*events.DecisionOf(e.Payload), e.Position, e.Time.In(zone).Format("2 Jan 15:04:05")})
	}
	return rows, nil
}

func (s *site) history(p *page) (any, error) {
	p.Title = "History"
	total, _, err := s.service.CountRevisions(p.request.Context(), p.Plant, service.Latest)
	if err != nil {
		return nil, err
	}
	var l listing[revisionRow]
	l.turnTo(p, total)
	l.Rows, err = s.revisionRows(p, total-l.Last+1, total-l.First+1)
	return l, err
}

type revisionView struct {
	revisionRow
	Inputs []input
	// More counts the inputs that are not shown.
	More       int
	Comparison comparison
}

// input is an event that a revision took in.
type input struct {
	events.Envelope
	// Subject is what it is about, and View where that is shown, if anywhere.
	Subject, View string
}

func (s *site) revision(p *page) (any, error) {
	n := p.number("n")
	rows, err := s.revisionRows(p, n, n)
	if err != nil {
		return nil, err
	}
	p.Title = "Revision " + count(n)
	v := revisionView{revisionRow: rows[0]}
	if causes := v.Causes; causes.First > 0 {
		records, _, err := s.service.Events(p.request.Context(), p.Plant, causes.First-1, min(shownInputs, int(causes.Last-causes.First+1)))
		if err != nil {
			return nil, err
		}
		for i := range records {
			if records[i].Type.IsDecision() {
				continue
			}
			e, err := records[i].Decode()
			if err != nil {
				return nil, err
			}
			v.Inputs = append(v.Inputs, inputOf(&e))
		}
		for _, inputs := range causes.Counts {
			v.More += inputs
		}
		v.More -= len(v.Inputs)
	}
	if n > 1 {
		v.Comparison, err = s.comparison(p, n-1, n)
	}
	return v, err
}

func inputOf(e *events.Event) input {
	in := input{Envelope: e.Envelope}
	switch p := e.Payload.(type) {
	case *events.OrderPlaced:
		in.Subject, in.View = p.ID, "order"
	case *events.OrderAmended:
		in.Subject, in.View = p.ID, "order"
	case *events.OrderCancelled:
		in.Subject = p.ID
	case *events.StockAdded:
		in.Subject, in.View = p.ID, "item"
	case *events.StockAmended:
		in.Subject, in.View = p.ID, "item"
	case *events.StockRemoved:
		in.Subject = p.ID
	case *events.CapacityChanged:
		in.Subject = p.Facility + " to " + figure(0, p.Max) + " on " + dayOf(p.Date)
	case *events.CapacityRestored:
		in.Subject = p.Facility + " on " + dayOf(p.Date)
	case *events.ClockSet:
		in.Subject = dayOf(p.Date)
	case *events.SlabScrapped:
		in.Subject, in.View = p.ID, "slab"
	case *events.LayoutBanned:
		in.Subject = strings.Trim(p.Slab+": "+p.Reason, ": ")
	default:
		work, _ := events.StepOf(p)
		in.Subject, in.View = work.ID, map[events.WorkKind]string{events.KindCast: "cast"}[work.Kind]
	}
	return in
}

// comparison is two plans side by side. A scenario's second plan is no revision.
type comparison struct {
	domain.Difference
	From, To int
	Readings []reading
}

// shifts is the orders that fare otherwise in one way.
type shifts struct {
	Heading string
	Orders  []domain.OrderShift
	More    int
}

const shownShifts = 40

// Shifts lists the orders by how they fare, the worst first.
func (c comparison) Shifts() (all []shifts) {
	o := &c.Orders
	for _, s := range []shifts{
		{Heading: "No longer complete", Orders: o.Lost}, {Heading: "Complete later", Orders: o.Later},
		{Heading: "Newly complete", Orders: o.Gained}, {Heading: "Complete earlier", Orders: o.Earlier},
		{Heading: "Other number of plates", Orders: o.Resized},
	} {
		if len(s.Orders) > 0 {
			all = append(all, shifts{s.Heading, s.Orders[:min(len(s.Orders), shownShifts)], max(0, len(s.Orders)-shownShifts)})
		}
	}
	return all
}

func comparisonOf(d domain.Difference, from, to int) comparison {
	c := comparison{Difference: d, From: from, To: to}
	if d.Before != nil && d.After != nil {
		// Few plans have a bound, so there is seldom a gap to compare.
		c.Readings = slices.DeleteFunc(readings(d.Before, d.After), func(r reading) bool { return r.Before == "" })
	}
	return c
}

func (s *site) comparison(p *page, from, to int) (comparison, error) {
	d, err := s.service.Differ(p.request.Context(), p.Plant, from, to)
	return comparisonOf(d, from, to), err
}

func (s *site) compare(p *page) (any, error) {
	p.Title = "Compare"
	to := cmp.Or(p.number("to"), p.Decision.Revision)
	return s.comparison(p, cmp.Or(p.number("from"), max(to-1, 1)), to)
}
