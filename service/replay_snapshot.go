package service

import (
	"context"
	"fmt"

	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/projections"
)

// checkSnapshot holds the snapshot at a state's position against that state. One that
// the service would itself refuse and drop misleads nobody, and passes.
func checkSnapshot(ctx context.Context, log events.Log, plant string, s *projections.State) error {
	head := events.Head{Plant: plant, Position: s.Position}
	data, err := log.Snapshot(ctx, plant, s.Position)
	if err == nil {
		head.Hash, err = hashAt(ctx, log, plant, s.Position)
	}
	if err != nil {
		return err
	}
	if stored, refused := projections.Restore(data, head); refused == nil {
		err = comparison{source: "the snapshot", other: "the log gives"}.first("", stateRows(stored), stateRows(s))
	}
	if err != nil {
		return &Difference{"snapshot", s.Position, len(s.Revisions), fmt.Sprintf("the snapshot at position %d was edited: %v", s.Position, err)}
	}
	return nil
}

func stateRows(s *projections.State) map[string]any {
	pending := []events.Payload{}
	for _, e := range s.Pending {
		pending = append(pending, e.Payload)
	}
	return map[string]any{
		"book": bookRows(&s.Book), "book as planned": bookRows(&s.Basis), "pending inputs": pending, "plan": s.Plan.Whole(),
		"last decision": s.Plan.Last, "patterns": s.Pool.Patterns(), "revisions": append([]events.Position{}, s.Revisions...),
	}
}

func bookRows(b *projections.Book) map[string]any {
	return map[string]any{
		"plant": b.Plant, "policy": b.Policy, "clock": b.Clock, "orders": b.Orders.Rows(), "stock items": b.Inventory.Rows(),
		"capacity rows": b.Capacity.Rows(), "bans": b.Bans.Rows(), "commitments": b.Commitments.Rows(), "finished orders": b.Finished.Rows(),
		"plates made": b.Made.Rows(), "spent items": b.Spent.Rows(), "ever released": b.EverReleased,
	}
}
