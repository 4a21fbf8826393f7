// Package revise repairs a plan after its case has changed, and moves little.
//
// It keeps what is still legal and then widens in steps, for as long as something is at
// stake: the changed orders' components, their charges, the casts, the schedule. Every
// step designs the slabs of its scope again, by column generation from the stored pool and
// then by ruin and recreate. Each slab of the last plan that it changes costs Calm.
package revise

import (
	"math/rand/v2"
	"slices"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/planner/internal/budget"
	"github.com/castplan/castplan/planner/internal/draft"
	"github.com/castplan/castplan/planner/internal/pattern"
	"github.com/castplan/castplan/planner/internal/works"
	"github.com/castplan/castplan/planner/lp"
)

// Request is one revision.
type Request struct {
	Works *works.Works
	// Solver may be nil. It is never asked for a MIP.
	Solver lp.Solver
	// Pool gives the first columns, and receives the patterns found.
	Pool *pattern.Pool
	// Last is the plan to revise, and Before the case that it was made for.
	Last   *domain.Plan
	Before *domain.Case
	Calm   float64
	Seed   uint64
	// Step, if set, hears of each step as it begins, and of the draft so far.
	Step func(domain.Scope, *draft.Draft)
}

// Revision is a plan under repair.
type Revision struct {
	Request
	state
	change  change
	damage  damage
	favours []favour
	// prices are those of the works' limits, once they are known.
	prices []float64
	rng    *rand.Rand
	scale  works.Scale

	// Repairs are the legal drafts to choose from, once their cast slabs are designed: the
	// least repair first, and then each that promised more.
	Repairs []Repaired
	Stats   domain.SolveStats
	// resolved marks the casts that have been open, by day, caster and past.
	resolved map[castKey]bool
}

// Repaired is a legal draft.
type Repaired struct {
	Draft *draft.Draft
	// Merit is its value with the favours, and Calm for each slab that it keeps.
	Merit float64
}

// Start makes the least repair, which changes only what breaks a rule.
func Start(req Request) *Revision {
	w := req.Works
	r := &Revision{
		Request: req, change: compare(req.Before, w), rng: rand.New(rand.NewPCG(req.Seed, 2)), scale: w.Scale(),
		Stats: domain.SolveStats{Scope: domain.ScopeNone}, resolved: map[castKey]bool{},
	}
	least, past := legalised(w, salvage(w, req.Last, r.change.plant))
	r.damage = assess(w, req.Last, least)
	switch {
	case r.Breadth() < broad:
		r.favour(slices.Concat(r.change.orders, r.damage.orders))
	case !r.Sweeping():
		r.favour(slices.Clone(r.change.orders))
	}
	r.state = r.stateOf(least, past)
	r.record()
	return r
}

// Least gives the least repair of a plan that was made for any case.
func Least(w *works.Works, last *domain.Plan) *draft.Draft {
	least, _ := legalised(w, salvage(w, last, true))
	return least
}

// From this breadth on, a change is about the plan as a whole.
const broad = 0.08

// Breadth tells how much of a fresh solve the change calls for, from 0 to 1.
func (r *Revision) Breadth() float64 {
	return min(max(r.change.shift, 2*r.change.moreRoom, 2*r.damage.share, 2*r.Novelty()), 1)
}

// Novelty is the share of the book that is new or amended, beyond a handful of orders.
func (r *Revision) Novelty() float64 {
	rows := len(r.change.orders) + len(r.change.stock)
	if rows <= handful && len(r.Last.Casts)+len(r.Last.Allocations) > 0 {
		return 0
	}
	return float64(rows) / float64(max(len(r.Works.Orders)+len(r.Works.Stock), 1))
}

// A handful of orders or slabs is a narrow change in any case.
const handful = 8

// Sweeping reports whether so little of the last plan counts that a fresh one may be better.
func (r *Revision) Sweeping() bool {
	return r.damage.share > 0.75 || r.Novelty() > 0.25 || r.change.moreRoom > 0.75
}

// Touched counts the orders and stock items that the change is about.
func (r *Revision) Touched() int { return len(r.change.orders) + len(r.change.stock) }

// The first two steps take these shares of a narrow change's budget.
const componentShare, chargesShare = 0.1, 0.33

// Widen takes the steps in turn. Each takes a share of what the steps before it have left,
// and is left out where it has nothing to gain.
func (r *Revision) Widen(b *budget.Budget) error {
	if r.Breadth() >= broad {
		return r.Improve(b)
	}
	first, sc := r.merit, r.componentScope()
	if sc.any() {
		r.reach(domain.ScopeComponent)
		if err := r.refill(sc, b.Part(componentShare)); err != nil {
			return err
		}
	}
	if r.merit == first && !r.wanting() {
		return nil
	}
	if err := r.recharge(sc, b.Part(chargesShare)); err != nil {
		return err
	}
	return r.varyOrOpen(b)
}

// varyOrOpen changes a cast, opens one, or both. A dear order pays for any cast that it
// takes over, and would then not ask for a new one: so opening is also tried instead.
func (r *Revision) varyOrOpen(b *budget.Budget) error {
	before := r.state
	if err := r.vary(b.Part(0.7), 1, false); err != nil {
		return err
	}
	if varied := r.state; varied.draft != before.draft {
		r.state = before
		if err := r.open(b); err != nil || !r.take(varied) {
			return err
		}
	}
	return r.open(b)
}

// Improve searches the whole plan. The schedule comes first, since slabs that were moved to
// suit the old casts would only have to move again.
func (r *Revision) Improve(b *budget.Budget) error {
	if err := r.reschedule(b.Part(0.55)); err != nil {
		return err
	}
	if err := r.recharge(r.wholeScope(), b.Part(0.7)); err != nil {
		return err
	}
	return r.vary(b, 2, true)
}

// recharge designs a scope's lots again, with the other components that they could make.
func (r *Revision) recharge(sc scope, b *budget.Budget) error {
	if r.widen(&sc, b); !sc.any() || b.Interrupted() {
		return nil
	}
	r.reach(domain.ScopeCharges)
	err := r.redesign(&r.state, sc, b)
	r.record()
	return err
}

// reach notes a step, if it is the widest yet.
func (r *Revision) reach(step domain.Scope) {
	steps := []domain.Scope{domain.ScopeNone, domain.ScopeComponent, domain.ScopeCharges, domain.ScopeCasts, domain.ScopeSchedule}
	r.Stats.Scope = steps[max(slices.Index(steps, step), slices.Index(steps, r.Stats.Scope))]
	if r.Step != nil {
		r.Step(step, r.draft)
	}
}

// record adds the present draft to the repairs, in order of merit, unless it is among them.
func (r *Revision) record() {
	if slices.ContainsFunc(r.Repairs, func(known Repaired) bool { return known.Draft == r.draft }) {
		return
	}
	at := len(r.Repairs)
	for at > 1 && r.Repairs[at-1].Merit > r.merit {
		at--
	}
	r.Repairs = slices.Insert(r.Repairs, at, Repaired{r.draft, r.merit})
}
