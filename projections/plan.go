package projections

import (
	"fmt"
	"maps"
	"slices"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
)

// Plan is the fold of a plant's decisions. The zero value is an empty log's.
type Plan struct {
	// Last is the latest decision, or nil before the first.
	Last  *events.Decision
	parts events.Parts
}

// Apply folds one event's payload.
func (p *Plan) Apply(payload events.Payload) {
	if revised, ok := payload.(*events.PlanRevised); ok {
		p.parts.Apply(&revised.Delta)
	}
	if d := events.DecisionOf(payload); d != nil {
		last := *d // a copy, which keeps neither the delta nor the pool's change alive
		last.Pool = events.PoolChange{}
		p.Last = &last
	}
}

// Assemble gives the plan of the last decision, which must exist, and checks it
// against that decision's hash. Later events leave the result alone.
func (p *Plan) Assemble() (*domain.Plan, error) {
	plan := p.parts.Plan()
	hash, err := events.PlanHash(plan)
	if err != nil {
		return nil, err
	}
	if hash != p.Last.PlanHash {
		return nil, fmt.Errorf("the deltas up to revision %d do not add up to its plan's hash", p.Last.Revision)
	}
	plan.Metrics = new(p.Last.Metrics)
	return plan, nil
}

// Pool is the fold of the decisions' changes to the pattern pool. It needs
// events that were read with their annexes. The zero value is empty.
type Pool struct {
	patterns map[domain.Pattern]struct{}
}

// Apply folds one event's payload.
func (p *Pool) Apply(payload events.Payload) {
	d := events.DecisionOf(payload)
	if d == nil {
		return
	}
	if p.patterns == nil {
		p.patterns = make(map[domain.Pattern]struct{}, len(d.Pool.Added))
	}
	for _, pattern := range d.Pool.Evicted {
		delete(p.patterns, pattern)
	}
	for _, pattern := range d.Pool.Added {
		p.patterns[pattern] = struct{}{}
	}
}

// Patterns lists the pool, sorted.
func (p *Pool) Patterns() []domain.Pattern { return slices.Sorted(maps.Keys(p.patterns)) }
