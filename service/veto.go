package service

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/projections"
)

// Reject bans the layout of a planned slab, and so has its orders planned again. With a
// revision other than zero it bans the layout that the slab had then.
func Reject(slab, reason string, revision int) Command {
	return Command{revision: revision, judge: rejecting(slab, reason, nil), lookingBack: func(then *projections.State) Command {
		return Command{judge: rejecting(slab, reason, then)}
	}}
}

// rejecting takes the layout from an earlier state, unless that is nil.
func rejecting(slab, reason string, then *projections.State) func(*projections.State) ([]events.Payload, error) {
	return func(s *projections.State) ([]events.Payload, error) {
		if err := validReason(reason); err != nil {
			return nil, err
		}
		seen := cmp.Or(then, s)
		if c, released := committedPiece(&s.Book, slab); c != nil && (released.Slab != nil || findPiece(seen.Plan.Whole(), slab) == nil) {
			return nil, refuse(ErrConflict, "slab %q is %s, so it is too late to reject it: scrap it instead", slab, c.Status)
		}
		ban, err := banOf(seen, slab)
		if _, banned := s.Book.Bans.Get(ban.ID); banned || err != nil {
			return nil, err
		}
		banned := &events.LayoutBanned{Ban: ban}
		if now, _ := banOf(s, slab); now.ID == ban.ID {
			banned.Slab = slab
		}
		banned.Reason = reason
		return []events.Payload{banned}, nil
	}
}

func banOf(s *projections.State, slab string) (none domain.Ban, _ error) {
	piece := findPiece(s.Plan.Whole(), slab)
	switch {
	case piece == nil:
		return none, refuse(ErrNotFound, "the plan has no slab %q", slab)
	case piece.Slab == nil || piece.Mother == nil:
		return none, refuse(ErrConflict, "%q is not rolled, so it has no layout to reject", slab)
	}
	layout := piece.Layout(finder(&s.Basis.Orders), finder(&s.Basis.Inventory))
	ban := domain.Ban{ID: layout.Key(), Layout: layout}
	if domain.ValidateBans([]domain.Ban{ban}) != nil {
		// Its allocation was aborted since, and its rows have gone.
		return none, refuse(ErrConflict, "slab %q is about to leave the plan", slab)
	}
	return ban, nil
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
