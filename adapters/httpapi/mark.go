package httpapi

import (
	"cmp"
	"context"
	"encoding/json"

	"github.com/castplan/castplan/adapters/tables"
	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
)

// markOf gives the mark of a plant's open case. The policy that the plant was set up with
// counts beside the one that it holds, since replacing a policy makes no row gross again.
func (a *api) markOf(ctx context.Context, plant string, held *events.PolicySet, released bool) (string, error) {
	// The plant and its clock may come before that policy.
	first, _, err := a.service.Events(ctx, plant, 0, 3)
	if len(first) == 0 {
		return "", err
	}
	policies := []json.RawMessage{cmp.Or(held, new(events.PolicySet)).Document}
	for i := range first {
		e, err := first[i].Decode()
		if err != nil {
			return "", err
		}
		if policy, ok := e.Payload.(*events.PolicySet); ok {
			policies = append(policies, policy.Document)
		}
	}
	return tables.Mark(first[0].Hash, released, policies...), nil
}

// refuseOwnExport keeps the released work from being taken off a second time.
func (a *api) refuseOwnExport(ctx context.Context, plant string, p *tables.Parts) error {
	if !p.IsExport() {
		return nil
	}
	origin, err := a.service.Origin(ctx, plant)
	var own domain.Problems
	for _, file := range p.ExportedBy(origin) {
		own = append(own, domain.Problem{File: file, Message: "was exported from this plant, or from a copy of its case, and is net of its released work: import the gross figures, as the ERP knows them"})
	}
	if err != nil {
		return err
	}
	return own.Err()
}
