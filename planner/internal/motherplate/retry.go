package motherplate

import (
	"slices"

	"github.com/castplan/castplan/planner/internal/budget"
)

const (
	// A retry frees the mother plates of about this many orders.
	ordersPerRetry = 120
	// Retries end when this many in a row for each such stretch of the book gain nothing.
	idleRetries = 24
	retryNoise  = 1.0
	// A MIP costs as much as several dives, so only some retries have one.
	mipEvery = 4
)

// retry designs stretches of the book again, by another dive and a small MIP,
// until the choice is worth what the relaxation promised or stops improving.
func (d *designer) retry(scope []int, promise float64, b *budget.Budget) error {
	orders := 0
	for _, c := range scope {
		orders += len(d.w.Components[c].Orders)
	}
	patience := idleRetries + orders/ordersPerRetry
	for idle := 0; idle < patience && len(scope) > 0 && d.choice.value < promise-10*negligible && b.Done() < 0.95; idle++ {
		before := d.choice.save()
		if err := d.redesign(d.stretch(scope), before, idle, b); err != nil {
			return err
		}
		if d.keepBetter(before) {
			idle = -1
		}
	}
	return nil
}

// stretch picks components that follow each other, and so mostly share a grade.
func (d *designer) stretch(scope []int) []int {
	var picked []int
	first, orders := d.random.IntN(len(scope)), 0
	for i := 0; i < len(scope) && orders < ordersPerRetry; i++ {
		c := scope[(first+i)%len(scope)]
		picked, orders = append(picked, c), orders+len(d.w.Components[c].Orders)
	}
	return picked
}

// redesign frees all of the scope's columns or, every other time, a random part.
func (d *designer) redesign(scope []int, before saved, attempt int, b *budget.Budget) error {
	marked, share := mark(scope), 1.0
	if attempt%2 == 1 {
		share = 0.2 + 0.5*d.random.Float64()
	}
	freed := d.choice.release(func(c *column) bool { return c.within(marked) && d.random.Float64() < share })
	base := d.choice.save()
	m := d.newMaster(scope)
	defer m.model.Close()
	m.thorough = true
	m.addAll(distinct(slices.Concat(freed, d.reserves(scope))), b)
	b.Charge(len(before.columns) / 4)
	if err := m.generate(b.Part(0.5)); err != nil || m.promise() <= before.value+10*negligible {
		d.choice.restore(before.columns)
		return err
	}
	promise, likely := m.promise(), m.likely(m.promise()-before.value)
	if err := m.dive(b, retryNoise); err != nil {
		return err
	}
	d.tidy(scope, b)
	if d.choice.value >= promise-10*negligible || attempt%mipEvery != 0 || !d.mayBranch() {
		return nil
	}
	// The MIP has the columns of both answers too.
	dived := d.choice.save()
	for _, c := range dived.columns {
		if c.within(marked) {
			likely = append(likely, c)
		}
	}
	d.choice.restore(base.columns)
	if err := d.recombine(scope, slices.Concat(freed, likely), b); err != nil {
		return err
	}
	if dived.value >= d.choice.value || !d.choice.legal() {
		d.choice.restore(dived.columns)
	}
	return nil
}

// distinct keeps the first of each column.
func distinct(columns []*column) []*column {
	seen := make(map[*column]bool, len(columns))
	return slices.DeleteFunc(columns, func(c *column) bool {
		again := seen[c]
		seen[c] = true
		return again
	})
}
