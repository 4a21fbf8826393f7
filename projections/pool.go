package projections

import (
	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
)

// Pool is the fold of the decisions' changes to the pattern pool. It needs
// events that were read with their annexes. The zero value is empty.
type Pool struct {
	patterns Table[domain.Pattern]
}

func (p *Pool) apply(payload events.Payload) {
	d := events.DecisionOf(payload)
	if d == nil {
		return
	}
	for _, pattern := range d.Pool.Evicted {
		p.patterns.remove(string(pattern))
	}
	for _, pattern := range d.Pool.Added {
		p.patterns.put(string(pattern), pattern)
	}
}

// Patterns lists the pool, sorted.
func (p *Pool) Patterns() []domain.Pattern { return p.patterns.Rows() }

// Len counts the patterns.
func (p *Pool) Len() int { return p.patterns.Len() }
