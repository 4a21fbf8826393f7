package cli

import (
	"cmp"
	"encoding/json"
	"os"
	"slices"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/castplan/castplan/adapters/tables"
	"github.com/castplan/castplan/domain"
)

// diffSide is one of two plans to compare, with what a service's plan.json adds to it.
type diffSide struct {
	Released domain.Plan     `json:"released"`
	Horizon  *domain.Metrics `json:"horizon_metrics"`

	plan *domain.Plan
	// orders are nil where they are not known. Net tells that the released plates are taken off them.
	orders []domain.Order
	net    bool
}

func (s *diffSide) readPlan(path string) (err error) {
	if s.plan, err = tables.ReadPlan(path); err != nil {
		return err
	}
	// A metric that the file leaves out is NaN, which has no JSON.
	if _, err := json.Marshal(s.plan.Metrics); err != nil {
		s.plan.Metrics = nil
	}
	// A pipe has been read to its end.
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return err
	}
	data, err := os.ReadFile(path)
	if err == nil {
		data, _, err = transform.Bytes(unicode.BOMOverride(transform.Nop), data)
	}
	if err == nil {
		err = json.Unmarshal(data, s)
	}
	if err != nil {
		return badInputf("%s: its released work cannot be read: %v", path, err)
	}
	return nil
}

// whole is the plan with its released work, so that a release loses no order.
func (s *diffSide) whole() *domain.Plan {
	return &domain.Plan{
		Casts:       slices.Concat(s.Released.Casts, s.plan.Casts),
		Allocations: slices.Concat(s.Released.Allocations, s.plan.Allocations),
		Metrics:     cmp.Or(s.Horizon, s.plan.Metrics),
	}
}

// minimums gives the orders' with their released plates put back. Where those plates
// meet a minimum, the net order no longer tells it.
func (s *diffSide) minimums() (known map[string]int, released map[string]domain.Progress) {
	if known = map[string]int{}; s.net {
		released = s.Released.Progress(nil)
	}
	for i := range s.orders {
		if o := &s.orders[i]; o.MinPlates > 0 || released[o.ID].Plates == 0 {
			known[o.ID] = o.MinPlates + released[o.ID].Plates
		}
	}
	return known, released
}

// grossOrders gives what each order needs of the whole plan. The other side may know a
// minimum that this one has lost.
func (s *diffSide) grossOrders(other *diffSide) (orders []domain.Order) {
	known, released := s.minimums()
	theirs, theirsReleased := other.minimums()
	for id, made := range released {
		if _, ok := known[id]; ok {
			continue
		}
		known[id] = made.Plates
		if least, ok := theirs[id]; ok {
			known[id] = min(least, made.Plates)
		} else if plates := theirsReleased[id].Plates; plates > 0 {
			known[id] = min(plates, made.Plates)
		}
	}
	for id, least := range known {
		orders = append(orders, domain.Order{ID: id, MinPlates: least})
	}
	return orders
}
