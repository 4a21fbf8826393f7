package draft

import "github.com/castplan/castplan/planner/internal/works"

// Ledger sums what some slabs make and use.
type Ledger struct {
	works *works.Works
	lots  []Lot
	// Loads are by limit, the orders' own two included, and Drawn is tonnes by lot.
	Loads, Drawn []float64
	// Made is plates by order.
	Made []int
	// Cut is the length used of each stock item.
	Cut []int

	madeOn []int // by order, then day
	slabs  float64
}

// NewLedger sums the slabs.
func NewLedger(w *works.Works, lots []Lot, slabs []Slab) *Ledger {
	l := &Ledger{
		works: w, lots: lots, Loads: make([]float64, len(w.Limits)), Drawn: make([]float64, len(lots)),
		Made: make([]int, len(w.Orders)), Cut: make([]int, len(w.Stock)), madeOn: make([]int, len(w.Orders)*w.Days),
	}
	for i := range slabs {
		l.Add(&slabs[i], 1)
	}
	return l
}

// Add enters a slab, or takes it out again when sign is −1.
func (l *Ledger) Add(s *Slab, sign int) {
	w, times := l.works, float64(sign)
	l.slabs += times * s.Value(w)
	add := func(limit int, load float64) { l.Loads[limit] += times * load }
	s.Loads(w, add)
	if s.Lot != None {
		l.Drawn[s.Lot] += times * s.Tonnes
	} else {
		l.Cut[s.Item] += sign * s.Cut()
	}
	for _, c := range s.Pattern.Counts {
		o := &w.Orders[c.Order]
		rush, completion := OrderLoads(w, o, l.Made[c.Order])
		l.Made[c.Order] += sign * c.Plates
		l.madeOn[c.Order*w.Days+s.Day] += sign * c.Plates
		rushNow, completionNow := OrderLoads(w, o, l.Made[c.Order])
		l.Loads[works.RushLimit] += rushNow - rush
		l.Loads[works.CompletionLimit] += completionNow - completion
	}
}

// OrderLoads gives what an order with so many plates made adds to RushLimit and
// to CompletionLimit.
func OrderLoads(w *works.Works, o *works.Order, made int) (rush, completion float64) {
	if o.Min == 0 || made == 0 {
		return 0, 0
	}
	completion = works.Level(w.Case.Policy.Targets.OrderCompletion)
	if made >= o.Min {
		completion--
		if o.Rush {
			rush = -1
		}
	}
	return rush, completion
}

// Outcome is what an order earns beyond its plates, given how many of them are
// made on each day.
func Outcome(w *works.Works, o *works.Order, madeOn []int) float64 {
	made := 0
	for day, plates := range madeOn {
		if made += plates; made >= o.Min {
			return w.Bonus(o, day)
		}
	}
	if made > 0 {
		return -w.Weights.PartialOrder
	}
	return 0
}

// Outcome is what an order earns beyond its plates.
func (l *Ledger) Outcome(order int) float64 {
	w := l.works
	return Outcome(w, &w.Orders[order], l.madeOn[order*w.Days:(order+1)*w.Days])
}

// Value is that of a plan with these slabs and lots, before the cost of casts.
func (l *Ledger) Value() float64 {
	w := l.works
	value := w.Base + l.slabs
	for order := range w.Orders {
		value += l.Outcome(order)
	}
	for i, limit := range w.Limits {
		value -= limit.Cost(l.Loads[i])
	}
	for i := range l.lots {
		value -= l.lots[i].Limit(w).Cost(l.Drawn[i])
	}
	return value
}

// Legal reports whether the slabs keep to every order, stock item, limit and lot.
func (l *Ledger) Legal() bool {
	w := l.works
	legal := true
	for order, made := range l.Made {
		legal = legal && made <= w.Orders[order].Max
	}
	for item, cut := range l.Cut {
		legal = legal && cut <= w.Stock[item].Length
	}
	for i, limit := range w.Limits {
		legal = legal && !limit.Breaks(l.Loads[i])
	}
	for i := range l.lots {
		legal = legal && !l.lots[i].Limit(w).Breaks(l.Drawn[i])
	}
	return legal
}

// Value is what the draft is worth if cast-slab design loses nothing. A cast with no
// slabs is never poured, and costs nothing.
func (d *Draft) Value(w *works.Works) float64 { return d.ValueBy(NewLedger(w, d.Lots, d.Slabs)) }

// ValueBy is Value for a caller that has the draft's ledger.
func (d *Draft) ValueBy(l *Ledger) float64 {
	w := l.works
	value, poured := l.Value(), make([]bool, len(d.Casts))
	for i := range d.Slabs {
		if lot := d.Slabs[i].Lot; lot != None {
			poured[d.Lots[lot].Cast] = true
		}
	}
	for i := range d.Casts {
		if poured[i] {
			value -= d.Casts[i].Cost(w)
		}
	}
	for i := range d.Lots {
		if lot := &d.Lots[i]; !poured[lot.Cast] {
			value += lot.Limit(w).Cost(0)
		}
	}
	return value
}
