package service

import (
	"context"
	"time"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/projections"
)

// MaxEffort bounds the effort of a replan, behind which every change waits.
const MaxEffort = 100_000

// command gives the events that carry out a request on a state, or refuses it. It
// changes nothing, so it serves a fork as well as the log.
type command func(*projections.State) ([]events.Payload, error)

// on gives the command's events, after the wall clock's if that has moved.
func (c command) on(s *projections.State, now time.Time) ([]events.Payload, error) {
	payloads, err := c(s)
	if err != nil {
		return nil, err
	}
	return withClock(&s.Book, payloads, now)
}

// Import adds or amends any parts of a case, all or nothing. Like every write, it
// returns the log's position once its events are on disk, and appends none for
// what changes nothing.
func (s *Service) Import(ctx context.Context, r Request, parts Parts) (events.Position, error) {
	return s.write(ctx, r, importing(parts))
}

func importing(parts Parts) command {
	return func(s *projections.State) ([]events.Payload, error) {
		payloads, preview, err := parts.changes(&s.Book)
		if err != nil {
			return nil, err
		}
		return payloads, preview.confirm(parts.Confirmed)
	}
}

// CancelOrder takes an order off the book. Its released plates will become stock.
func (s *Service) CancelOrder(ctx context.Context, r Request, id string) (events.Position, error) {
	return s.write(ctx, r, cancelling(id))
}

func cancelling(id string) command {
	return func(s *projections.State) ([]events.Payload, error) {
		if _, ok := s.Book.Order(id); !ok {
			return nil, noOrder(id)
		}
		return []events.Payload{&events.OrderCancelled{ID: id}}, nil
	}
}

// RemoveStock takes an item out of the yard.
func (s *Service) RemoveStock(ctx context.Context, r Request, id string) (events.Position, error) {
	return s.write(ctx, r, removing(id))
}

func removing(id string) command {
	return func(s *projections.State) ([]events.Payload, error) {
		if _, ok := s.Book.Inventory.Get(id); !ok {
			return nil, refuse(ErrNotFound, "there is no stock item %q", id)
		}
		return []events.Payload{&events.StockRemoved{ID: id}}, nil
	}
}

// RestoreCapacity drops a capacity row, so that the plant's limits hold that day.
func (s *Service) RestoreCapacity(ctx context.Context, r Request, date domain.Date, facility string) (events.Position, error) {
	return s.write(ctx, r, restoring(date, facility))
}

func restoring(date domain.Date, facility string) command {
	return func(s *projections.State) ([]events.Payload, error) {
		if _, ok := s.Book.Capacity.Get(projections.CapacityKey(date, facility)); !ok {
			return nil, refuse(ErrNotFound, "there is no capacity row for %q on %s", facility, date)
		}
		return []events.Payload{&events.CapacityRestored{Date: date, Facility: facility}}, nil
	}
}

// Replan asks for a full solve. An effort of zero means the service's own.
func (s *Service) Replan(ctx context.Context, r Request, effort int) (events.Position, error) {
	return s.write(ctx, r, replanning(effort))
}

func replanning(effort int) command {
	return func(s *projections.State) ([]events.Payload, error) {
		switch {
		case effort < 0 || effort > MaxEffort:
			return nil, refuse(ErrInvalid, "effort must be from 0 to %d, not %d", MaxEffort, effort)
		case s.Book.Plant == nil:
			return nil, errPlantFirst
		}
		return []events.Payload{&events.ReplanRequested{Effort: effort}}, nil
	}
}

var errPlantFirst = refuse(ErrConflict, "the plant has not been set: put plant.json first, or import a whole case")

func noOrder(id string) error { return refuse(ErrNotFound, "there is no open order %q", id) }
