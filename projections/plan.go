package projections

import (
	"fmt"
	"sync/atomic"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
)

// Plan is the fold of a plant's decisions. The zero value is an empty log's.
type Plan struct {
	// Last is the latest decision, or nil before the first.
	Last *events.Decision
	// parts is nil before the first revision.
	parts *sharedParts
}

// sharedParts are copied by the first delta after a clone.
type sharedParts struct {
	*events.Parts
	cloned atomic.Bool
}

func (p *Plan) clone() Plan {
	if p.parts != nil {
		p.parts.cloned.Store(true)
	}
	return *p
}

func (p *Plan) apply(payload events.Payload) {
	if revised, ok := payload.(*events.PlanRevised); ok {
		switch {
		case p.parts == nil:
			p.parts = &sharedParts{Parts: &events.Parts{}}
		case p.parts.cloned.Load():
			p.parts = &sharedParts{Parts: p.parts.Clone()}
		}
		p.parts.Apply(&revised.Delta)
	}
	if d := events.DecisionOf(payload); d != nil {
		last := *d // a copy, which keeps neither the delta nor the pool's change alive
		last.Pool = events.PoolChange{}
		p.Last = &last
	}
}

// Whole gives the plan of the last decision, released work included, with no metrics.
// Later events leave it alone, and it must not be changed.
func (p *Plan) Whole() *domain.Plan {
	if p.parts == nil {
		return new(events.Parts).Plan()
	}
	return p.parts.Plan()
}

// Assemble is Whole with the metrics of the last decision, which must exist. It checks
// the plan against that decision's hash.
func (p *Plan) Assemble() (*domain.Plan, error) {
	plan := p.Whole()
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
