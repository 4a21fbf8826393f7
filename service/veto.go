package service

import (
	"fmt"
	"strings"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/projections"
)

// Reject bans the layout of a planned slab, and so has its orders planned again.
func Reject(slab, reason string) Command {
	return Command{judge: func(s *projections.State) ([]events.Payload, error) {
		if err := validReason(reason); err != nil {
			return nil, err
		}
		piece := findPiece(s.Plan.Whole(), slab)
		switch c, released := committedPiece(&s.Book, slab); {
		case c != nil && (released.Slab != nil || piece == nil):
			return nil, refuse(ErrConflict, "slab %q is %s, so it is too late to reject it: scrap it instead", slab, c.Status)
		case piece == nil:
			return nil, refuse(ErrNotFound, "the plan has no slab %q", slab)
		case piece.Slab == nil || piece.Mother == nil:
			return nil, refuse(ErrConflict, "%q is not rolled, so it has no layout to reject", slab)
		}
		layout := piece.Layout(finder(&s.Basis.Orders), finder(&s.Basis.Inventory))
		ban := domain.Ban{ID: layout.Key(), Layout: layout, Reason: reason}
		if domain.ValidateBans([]domain.Ban{ban}) != nil {
			// Its allocation was aborted since, and its rows have gone.
			return nil, refuse(ErrConflict, "slab %q is about to leave the plan", slab)
		}
		if _, banned := s.Book.Bans.Get(ban.ID); banned {
			return nil, nil
		}
		return []events.Payload{&events.LayoutBanned{Ban: ban, Slab: slab}}, nil
	}}
}

func finder[Row any](t *projections.Table[Row]) func(string) *Row {
	return func(id string) *Row {
		if row, ok := t.Get(id); ok {
			return &row
		}
		return nil
	}
}

// LiftBan allows a layout again.
func LiftBan(id string) Command {
	return Command{judge: func(s *projections.State) ([]events.Payload, error) {
		if _, ok := s.Book.Bans.Get(id); !ok {
			return nil, refuse(ErrNotFound, "there is no ban %q", id)
		}
		return []events.Payload{&events.BanLifted{ID: id}}, nil
	}}
}

func validReason(reason string) error {
	if unfitName(reason) || reason != strings.TrimSpace(reason) {
		return domain.Problems{{
			Field: "reason", Message: fmt.Sprintf("must be one line of at most %d bytes, with no space at either end", maxNameBytes),
		}}
	}
	return nil
}
