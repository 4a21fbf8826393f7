package motherplate

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/planner/internal/draft"
	"github.com/castplan/castplan/planner/internal/pattern"
	"github.com/castplan/castplan/planner/internal/works"
)

// designer is the state of one call of Design.
type designer struct {
	*supply
	req    *Request
	w      *works.Works
	choice *choice
	// start and seeds are the first columns: those of Start, and others.
	start, seeds []*column
	// spare has, by component, columns that came close to being chosen.
	spare [][]*column
	// prices are the duals of the first relaxation, by bound.
	prices []float64
	// priced is set once some relaxation has given them.
	priced bool
	// tonneValue is the scale of those prices.
	tonneValue float64
	// fixedSurplus is set when Fixed alone breaks rule M9.
	fixedSurplus bool
	random       *rand.Rand
	// stats has each master's own, since they run side by side.
	stats []*domain.SolveStats
}

// Design chooses mother plates, and the steel for each, to maximise the plan's value.
func Design(req Request) (Result, error) {
	design := fill
	if req.Grouping != nil {
		design = group
	}
	result, err := design(&req)
	if err != nil {
		return Result{}, fmt.Errorf("mother-plate design: %w", err)
	}
	return result, nil
}

// fill designs slabs for the request's lots and stock.
func fill(req *Request) (Result, error) {
	d := newDesigner(req, lotsOf(req), req.Works.Limits)
	err := d.run()
	return d.result(), err
}

func lotsOf(req *Request) []lot {
	lots := make([]lot, len(req.Lots))
	for i := range lots {
		lots[i] = lot{req.Lots[i], []*works.Section{req.Lots[i].Section}}
	}
	return lots
}

func newDesigner(req *Request, lots []lot, limits []works.Limit) *designer {
	d := &designer{
		supply: newSupply(req, lots, limits), req: req, w: req.Works,
		spare:  make([][]*column, len(req.Works.Components)),
		random: rand.New(rand.NewPCG(uint64(len(req.Start)), uint64(len(lots)))), //nolint:gosec // a search must repeat
	}
	d.choice = newChoice(d.w, d.supply, req.Fixed)
	d.start, d.fixedSurplus = d.startColumns(), d.choice.tooMuchSurplus()
	d.prices = make([]float64, len(d.bounds))
	req.Budget.Charge(20 + len(d.w.Orders)/20 + (len(req.Fixed)+len(req.Stock))/2 + len(req.Start))
	return d
}

// constructShare is the part of the budget that goes to the first choice. The
// published method has no repacking, and gives it all.
const constructShare = 0.65

// run leaves the best choice that it finds, which is legal whenever Start is.
func (d *designer) run() error {
	b, scope := d.req.Budget, d.componentsInPlay()
	d.choice.takeAll(d.start)
	before := d.choice.save()
	d.choice.restore(nil)

	share := constructShare
	if d.req.Heuristic || d.req.OneDive {
		share = 1
	}
	promise, err := d.construct(scope, b.Part(share))
	if err != nil {
		return err
	}
	if d.w.Weights.WasteTonne < 0 {
		// Pricing passes over plates that earn nothing, yet these now bring waste that does.
		promise = math.Inf(1)
	}
	if d.keepBetter(before); d.req.OneDive {
		return nil
	}
	if !d.req.Heuristic && d.choice.value < promise-10*negligible {
		before = d.choice.save()
		d.repack(scope, b)
		d.tidy(scope, b)
		d.keepBetter(before)
	}
	return d.retry(scope, promise, b)
}

// keepBetter goes back to an earlier choice unless the present one is legal and
// at least as good. It reports whether the present one is better.
func (d *designer) keepBetter(before saved) bool {
	if !d.choice.legal() || d.choice.value < before.value-negligible {
		d.choice.restore(before.columns)
		return false
	}
	return d.choice.value > before.value+negligible
}

// negligible is the least difference in value, or in a column's level, that counts.
const negligible = 1e-6

// componentsInPlay lists the components that have steel on offer and an order to put on it.
func (d *designer) componentsInPlay() []int {
	var scope []int
	for c := range d.w.Components {
		component := &d.w.Components[c]
		if len(d.lotsOf[component.Grade])+len(d.pilesOf[component.Grade]) > 0 && slices.ContainsFunc(component.Orders, d.open) {
			scope = append(scope, c)
		}
	}
	return scope
}

// open reports whether an order may get another new plate.
func (d *designer) open(order int) bool {
	return (d.req.Orders == nil || d.req.Orders[order]) && d.choice.room(order) > 0
}

func (d *designer) result() Result {
	limits := len(d.w.Limits)
	r := Result{Slabs: d.slabsOf(d.choice.columns), LimitPrices: d.prices[:limits:limits], LotPrices: d.prices[limits:]}
	for _, s := range d.stats {
		AddStats(&r.Stats, *s)
	}
	seen := map[*pattern.Pattern]bool{}
	list := func(slabs []draft.Slab) {
		for i := range slabs {
			if p := slabs[i].Pattern; !seen[p] {
				seen[p], r.Patterns = true, append(r.Patterns, p)
			}
		}
	}
	// The pool keeps what was added last, so the chosen patterns come last.
	for i := range r.Slabs {
		seen[r.Slabs[i].Pattern] = true
	}
	for _, columns := range d.spare {
		for _, c := range slices.Backward(columns) {
			list(c.slabs)
		}
	}
	clear(seen)
	list(r.Slabs)
	return r
}
