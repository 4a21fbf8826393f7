package service

import (
	"context"
	"fmt"
	"strings"

	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/projections"
)

// Preview is what an import would do. A part that it lacks is left out.
type Preview struct {
	// Plant and Policy are "added", "amended" or "unchanged".
	Plant     string     `json:"plant,omitempty" enum:"added,amended,unchanged"`
	Policy    string     `json:"policy,omitempty" enum:"added,amended,unchanged"`
	Orders    *RowCounts `json:"orders,omitempty"`
	Inventory *RowCounts `json:"inventory,omitempty"`
	Capacity  *RowCounts `json:"capacity,omitempty"`
	Bans      *RowCounts `json:"bans,omitempty"`
	// Cancels counts the cancelled rows of all tables. Where NeedsConfirmation is set,
	// the import must repeat that number.
	Cancels           int  `json:"cancels"`
	NeedsConfirmation bool `json:"needs_confirmation"`
}

// RowCounts is what an import does to one table. Its lists hold the rows' keys.
type RowCounts struct {
	// Held counts the table's rows before the import.
	Held      int      `json:"held"`
	Added     []string `json:"added"`
	Amended   []string `json:"amended"`
	Unchanged int      `json:"unchanged"`
	Cancelled []string `json:"cancelled"`
}

// PreviewImport tells what Import would do or why it would refuse, as of the position
// that it gives. It asks for no confirmation, and changes nothing.
func (s *Service) PreviewImport(ctx context.Context, r Request, parts Parts) (*Preview, events.Position, error) {
	if err := r.validate(); err != nil {
		return nil, 0, err
	}
	state, err := s.stateAt(ctx, r.Plant, Latest)
	if err != nil {
		return nil, 0, err
	}
	var preview *Preview
	_, err = Command{judge: func(s *projections.State) (payloads []events.Payload, err error) {
		payloads, preview, err = parts.changes(&s.Book)
		return payloads, err
	}}.on(state, s.cfg.now())
	return preview, state.Position, err
}

// Origin gives the hash of a plant's first event, which tells it from every other
// plant, of whatever name. It is empty while there is none.
func (s *Service) Origin(ctx context.Context, plant string) (string, error) {
	first, _, err := s.Events(ctx, plant, 0, 1)
	if len(first) == 0 {
		return "", err
	}
	return first[0].Hash, err
}

// confirm refuses to cancel much of the book unasked, or another number of rows than
// was confirmed: the book may have changed since the user looked.
func (p *Preview) confirm(confirmed *int) error {
	switch {
	case confirmed != nil && *confirmed != p.Cancels:
		return refuse(ErrConflict, "nothing was changed: the sync would now cancel %d rows, not the %d that were confirmed; preview it again", p.Cancels, *confirmed)
	case confirmed != nil || !p.NeedsConfirmation:
		return nil
	}
	var shares []string
	for i, t := range []*RowCounts{p.Orders, p.Inventory, p.Capacity, p.Bans} {
		if t != nil && len(t.Cancelled) > 0 {
			shares = append(shares, fmt.Sprintf("%d of %d %s", len(t.Cancelled), t.Held, []string{"orders", "stock items", "capacity rows", "bans"}[i]))
		}
	}
	return refuse(ErrConflict, "nothing was changed: the sync would cancel %s, which is over a tenth; send it again with confirm=%d", strings.Join(shares, " and "), p.Cancels)
}
