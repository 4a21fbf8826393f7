package service

import (
	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/projections"
)

// longestGap bounds the days that are measured when the clock leaps.
const longestGap = 366

// Course is how a history went.
type Course struct {
	// History measures the work that was released for the days up to the last, each day
	// as a horizon of its own.
	History Figures `json:"history"`
	// End measures the last horizon, with its released work, over the common days. Only
	// its OwnValue is that of all its days.
	End Figures `json:"end"`
	// ProducedTonnes weighs the plates that went to orders and were not scrapped.
	ProducedTonnes float64 `json:"produced_t"`
	Revisions      int     `json:"revisions"`
	SlabsMoved     int     `json:"slabs_moved"`
	// PlanHash is that of the last plan.
	PlanHash string `json:"plan_hash"`
}

// Figures measure some days' work. The yardstick of all but OwnValue is the policy that
// the plant really had.
type Figures struct {
	Value            float64 `json:"value"`
	OwnValue         float64 `json:"own_value"`
	RushCompletion   float64 `json:"rush_completion"`
	Yield            float64 `json:"yield"`
	SurplusRatio     float64 `json:"surplus_ratio"`
	SurplusSlabRatio float64 `json:"surplus_slab_ratio"`
	OrderTonnes      float64 `json:"order_t"`
	Casts            int     `json:"casts"`
}

// tally adds up days that follow one another.
type tally struct {
	value, ownValue                                    float64
	ordered, surplusPlate, mother, surplusSlab, poured float64
	// rushLeft counts the rush orders that the latest day left incomplete. Those that
	// an earlier day left are among them, or were since completed or cancelled.
	casts, rushDone, rushLeft int
}

func (t *tally) add(value, ownValue float64, day *domain.Totals) {
	t.value += value
	t.ownValue += ownValue
	t.ordered += day.OrderTonnes
	t.surplusPlate += day.SurplusPlateTonnes
	t.mother += day.MotherTonnes
	t.surplusSlab += day.SurplusSlabTonnes
	t.poured += day.CastTonnes
	t.casts += day.Casts
	t.rushDone += day.CompleteRushOrders
	t.rushLeft = day.RushOrders - day.CompleteRushOrders
}

func (t *tally) figures() Figures {
	share := func(part, whole, ofNothing float64) float64 {
		if whole == 0 {
			return ofNothing
		}
		return part / whole
	}
	return Figures{
		Value: t.value, OwnValue: t.ownValue, OrderTonnes: t.ordered, Casts: t.casts,
		RushCompletion: share(float64(t.rushDone), float64(t.rushDone+t.rushLeft), 1),
		Yield:          share(t.ordered+t.surplusPlate, t.mother, 0),
		SurplusRatio:   share(t.surplusPlate, t.mother, 0), SurplusSlabRatio: share(t.surplusSlab, t.poured, 0),
	}
}

// timeline is a state that keeps a tally of its past.
type timeline struct {
	projections.State
	past     tally
	produced float64
	moved    int
}

func (t *timeline) fold(e events.Event, yardstick domain.Policy) {
	today := t.Book.Clock.Date
	w, _ := events.StepOf(e.Payload)
	switch p := e.Payload.(type) {
	case *events.ClockSet:
		t.closeDays(p.Date, yardstick)
	case *events.PolicySet:
		t.closeDays(t.Book.ClockUnder(&p.Policy).Date, yardstick)
	case *events.SlabScrapped:
		w = p.Work
	}
	before := t.credited(w)
	t.Apply(e)
	t.produced += t.credited(w) - before
	if d := events.DecisionOf(e.Payload); d != nil {
		t.moved += d.Moves.OrderSlabs - d.Moves.Untouched
	}
	if t.Book.Clock.Date < today {
		t.past = tally{} // Nothing was released on the days that are now to come again.
	}
}

// credited weighs the plates that work has given to its orders.
func (t *timeline) credited(w events.Work) (tonnes float64) {
	c, _ := t.Book.Commitment(w)
	for _, credit := range c.Plates {
		o := c.Orders[credit.Order]
		cubicMetres := float64(o.Thickness) * float64(o.Width) * float64(o.Length) / 1e12
		tonnes += float64(credit.Plates) * cubicMetres * t.Book.Plant.Plant.SteelDensity()
	}
	return tonnes
}

// closeDays tallies the days from today until another.
func (t *timeline) closeDays(until domain.Date, yardstick domain.Policy) {
	if t.Plan.Last == nil {
		return
	}
	book := t.Book.Clone()
	for day := book.Clock.Date; day < min(until, t.Book.Clock.Date+longestGap); day++ {
		book.Apply(&events.ClockSet{Clock: domain.Clock{Date: day}})
		metrics, totals := measureDays(&book, &domain.Plan{}, yardstick, 1)
		own, _ := measureDays(&book, &domain.Plan{}, book.InForce(), 1)
		t.past.add(metrics.Value, own.Value, &totals)
	}
}

// course closes the last day, and gives the figures.
func (t *timeline) course(yardstick domain.Policy, days int) Course {
	t.closeDays(t.Book.Clock.Date+1, yardstick)
	open := only(t.Plan.Whole(), func(_ events.Work, s domain.Standing) bool { return s.Status != domain.Released })
	metrics, totals := measureDays(&t.Basis, open, yardstick, days)
	var end tally
	end.add(metrics.Value, t.Plan.Last.Horizon.Value, &totals)
	return Course{t.past.figures(), end.figures(), t.produced, len(t.Revisions), t.moved, t.Plan.Last.PlanHash}
}

// measureDays measures a book's committed work and an open plan under a policy, as if
// nothing were planned or released beyond the first days.
func measureDays(b *projections.Book, open *domain.Plan, policy domain.Policy, days int) (domain.Metrics, domain.Totals) {
	book, end := b.Clone(), b.Clock.Date+domain.Date(days)
	policy.Days = days
	book.Policy = &events.PolicySet{Policy: policy}
	for _, c := range b.Commitments.Rows() {
		if c.Date() >= end {
			book.Apply(either(c.Work(), &events.CastAborted{Outcome: events.Outcome{ID: c.ID}}, &events.AllocationAborted{ID: c.ID})[0])
		}
	}
	within := &domain.Plan{}
	for _, c := range open.Casts {
		if c.Date < end {
			within.Casts = append(within.Casts, c)
		}
	}
	for _, a := range open.Allocations {
		if a.Date < end {
			within.Allocations = append(within.Allocations, a)
		}
	}
	return book.Horizon().Measure(within)
}
