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

// Command is a change to a plant, as Import, Pin and their like make it. Service.Do
// carries it out on the plant, and Supposing.Do on a copy.
type Command struct {
	// judge gives the events that carry it out on a state, or refuses. It changes nothing.
	judge func(*projections.State) ([]events.Payload, error)

	// A pin and a release name the work, and the revision in which it was seen.
	work     events.Work
	revision int
	// release has no judge until it is known what time it is.
	release bool
	// lookingBack gives the command that takes this one's place, from the state at that revision.
	lookingBack func(*projections.State) Command
	// effort is a replan's.
	effort int
}

// on gives the command's events, after the wall clock's if that has moved.
func (c Command) on(s *projections.State, now time.Time) ([]events.Payload, error) {
	if c.release {
		c = releasing(c.work, c.revision, now)
	}
	if c.judge == nil {
		return nil, refuse(ErrInvalid, "the command is empty")
	}
	payloads, err := c.judge(s)
	if err != nil {
		return nil, err
	}
	return withClock(&s.Book, payloads, now)
}

// Do carries out a command, all or nothing. It returns the log's position once the
// events are on disk, and appends none for what changes nothing.
func (s *Service) Do(ctx context.Context, r Request, c Command) (events.Position, error) {
	if c.release {
		return s.release(ctx, r, c)
	}
	c, err := s.lookBack(ctx, r.Plant, c)
	if err != nil {
		return 0, err
	}
	p, err := s.write(ctx, r, c)
	return p, s.explainAbsence(ctx, r.Plant, c.work, c.revision, err)
}

// lookBack reads the past for a command that needs it, which no judge may do.
func (s *Service) lookBack(ctx context.Context, plant string, c Command) (Command, error) {
	if c.lookingBack == nil || c.revision == 0 {
		return c, nil
	}
	then, err := s.stateOfRevision(ctx, plant, c.revision)
	if err != nil {
		return c, err
	}
	return c.lookingBack(then), nil
}

// Import adds or amends any parts of a case.
func Import(parts Parts) Command {
	return Command{judge: func(s *projections.State) ([]events.Payload, error) {
		payloads, preview, err := parts.changes(&s.Book)
		if err != nil {
			return nil, err
		}
		return payloads, preview.confirm(parts.Confirmed)
	}}
}

// CancelOrder takes an order off the book. Its released plates will become stock.
func CancelOrder(id string) Command {
	return Command{judge: func(s *projections.State) ([]events.Payload, error) {
		if _, ok := s.Book.Order(id); !ok {
			return nil, noOrder(id)
		}
		return []events.Payload{&events.OrderCancelled{ID: id}}, nil
	}}
}

// RemoveStock takes an item out of the yard.
func RemoveStock(id string) Command {
	return Command{judge: func(s *projections.State) ([]events.Payload, error) {
		if _, ok := s.Book.Inventory.Get(id); !ok {
			return nil, refuse(ErrNotFound, "there is no stock item %q", id)
		}
		return []events.Payload{&events.StockRemoved{ID: id}}, nil
	}}
}

// RestoreCapacity drops a capacity row, so that the plant's limits hold that day.
func RestoreCapacity(date domain.Date, facility string) Command {
	return Command{judge: func(s *projections.State) ([]events.Payload, error) {
		if _, ok := s.Book.Capacity.Get(projections.CapacityKey(date, facility)); !ok {
			return nil, refuse(ErrNotFound, "there is no capacity row for %q on %s", facility, date)
		}
		return []events.Payload{&events.CapacityRestored{Date: date, Facility: facility}}, nil
	}}
}

// Replan asks for a full solve. An effort of zero means the service's own.
func Replan(effort int) Command {
	return Command{effort: effort, judge: func(s *projections.State) ([]events.Payload, error) {
		switch {
		case effort < 0 || effort > MaxEffort:
			return nil, refuse(ErrInvalid, "effort must be from 0 to %d, not %d", MaxEffort, effort)
		case s.Book.Plant == nil:
			return nil, errPlantFirst
		}
		return []events.Payload{&events.ReplanRequested{Effort: effort}}, nil
	}}
}

var errPlantFirst = refuse(ErrConflict, "the plant has not been set: put plant.json first, or import a whole case")

func noOrder(id string) error { return refuse(ErrNotFound, "there is no open order %q", id) }
