package main

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"slices"
	"strings"

	"github.com/castplan/castplan/events"
)

const maxWaits = 8

// follower keeps a copy of a plant's plan.
type follower struct {
	castplan *client
	produce  bool
	out      io.Writer
	log      *slog.Logger
	// waited counts the tries at a message that is ahead of the log.
	waited int
	copied
}

// copied is all that the follower knows. The zero value is an empty log's.
type copied struct {
	// last is the latest event that was taken in.
	last  events.Envelope
	parts events.Parts
	// unchecked is the latest revision, until its hash has been checked.
	unchecked *revision
	// released lists the casts that wait to be poured.
	released []release
}

type revision struct {
	number   int
	position events.Position
	hash     string
}

type release struct{ cast, eventID string }

// cloudEvent is what the follower reads of a message.
type cloudEvent struct {
	ID       string          `json:"id"`
	Type     string          `json:"type"`
	Position events.Position `json:"position,string"`
	Previous events.Position `json:"previousposition,string"`
	Version  int             `json:"dataversion"`
	Link     string          `json:"dataref"`
	Data     json.RawMessage `json:"data"`
}

func (f *follower) start(ctx context.Context) error {
	if err := f.catchUp(ctx); err != nil {
		return err
	}
	return f.settle(ctx)
}

// receive handles a message. After an error it can be called again with the same one.
func (f *follower) receive(ctx context.Context, body []byte) error {
	var m cloudEvent
	if err := json.Unmarshal(body, &m); err != nil || m.Position < 1 {
		f.log.Warn("dropped a message that is no event of castplan's")
		return nil //nolint:nilerr // it would be as bad at the next try
	}
	var err error
	switch {
	case m.Position <= f.last.Position && m.ID > f.last.ID.String():
		// Ids sort by time, so this is a new event at an old position.
		f.log.Warn("the log was restored from a backup; starting again", "position", m.Position)
		f.copied = copied{}
		err = f.catchUp(ctx)
	case m.Position <= f.last.Position:
		f.log.Info("dropped a duplicate", "position", m.Position)
	case m.Previous > f.last.Position:
		f.log.Info("noticed a gap", "have", f.last.Position, "need", m.Previous)
		err = f.catchUp(ctx)
	default:
		if err = f.take(ctx, &m); err != nil {
			f.log.Warn("cannot use a message; reading the log instead", "position", m.Position, "error", err)
			err = f.catchUp(ctx)
		}
	}
	if err != nil {
		return err
	}
	// The instance that answered may be a moment behind the one that published. A message
	// that the log never reaches was left in the broker from before a restore.
	if f.last.Position < m.Position && f.waited < maxWaits {
		f.waited++
		return fmt.Errorf("the log does not reach position %d", m.Position)
	}
	f.waited = 0
	return f.settle(ctx)
}

func (f *follower) take(ctx context.Context, m *cloudEvent) (err error) {
	if m.Link != "" {
		if m.Data, err = f.castplan.follow(ctx, m.Link); err != nil {
			return err
		}
		f.log.Info("followed a link", "position", m.Position)
	}
	event, err := json.Marshal(map[string]any{
		"id": m.ID, "position": m.Position, "type": strings.TrimPrefix(m.Type, "castplan."), "version": m.Version, "data": m.Data,
	})
	if err != nil {
		return err
	}
	return f.fold(event)
}

// catchUp reads the log to its end.
func (f *follower) catchUp(ctx context.Context) error {
	for {
		var page struct {
			Items []json.RawMessage
			Next  string
		}
		err := f.castplan.call(ctx, http.MethodGet, fmt.Sprintf("%s/events?after=%d", f.castplan.plant, f.last.Position), "", &page)
		if statusOf(err) == http.StatusNotFound && f.last.Position > 0 {
			f.copied = copied{} // The log is shorter than the copy.
			continue
		}
		if err != nil && statusOf(err) != http.StatusNotFound { // A plant begins with its first write.
			return err
		}
		for _, event := range page.Items {
			if err := f.fold(event); err != nil {
				return err
			}
		}
		if page.Next == "" {
			return nil
		}
	}
}

// fold takes in an event, in the form that the log has.
func (f *follower) fold(event []byte) error {
	var envelope events.Envelope
	if err := json.Unmarshal(event, &envelope); err != nil {
		return err
	}
	if slices.Contains(events.PublishedTypes(), envelope.Type) {
		e, err := (&events.Record{Position: envelope.Position, Bytes: event}).Decode()
		if err != nil {
			return err
		}
		switch p := e.Payload.(type) {
		case *events.PlanRevised:
			f.parts.Apply(&p.Delta)
			f.unchecked = &revision{p.Revision, e.Position, p.PlanHash}
		case *events.CastReleased:
			f.released = append(f.released, release{p.ID, e.ID.String()})
		case *events.CastProduced:
			f.forget(p.ID)
		case *events.CastAborted:
			f.forget(p.ID)
		}
	}
	f.last = envelope
	return nil
}

func (f *follower) forget(cast string) {
	f.released = slices.DeleteFunc(f.released, func(r release) bool { return r.cast == cast })
}

// settle checks the plan, and only then acts on it.
func (f *follower) settle(ctx context.Context) error {
	if r := f.unchecked; r != nil {
		plan := f.parts.Plan()
		hash, err := events.PlanHash(plan)
		if err != nil {
			return err
		}
		if hash != r.hash {
			f.copied = copied{}
			return fmt.Errorf("the deltas up to revision %d give the hash %s, not %s", r.number, hash, r.hash)
		}
		fmt.Fprintf(f.out, "plan revision=%d position=%d casts=%d hash=%s\n", r.number, r.position, len(plan.Casts), hash)
		f.unchecked = nil
	}
	for f.produce && len(f.released) > 0 {
		if err := f.report(ctx, f.released[0]); err != nil {
			return err
		}
		f.released = f.released[1:]
	}
	return nil
}

// report tells castplan that a cast was poured as planned. A real works would pour it first.
func (f *follower) report(ctx context.Context, r release) error {
	path := f.castplan.plant + "/casts/" + segment(r.cast) + "/produced"
	err := f.castplan.call(ctx, http.MethodPost, path, "produced-"+r.eventID, new(any))
	switch statusOf(err) {
	case http.StatusForbidden, http.StatusNotFound, http.StatusConflict, http.StatusUnprocessableEntity:
		f.log.Warn("a report was refused", "cast", r.cast, "error", err)
		return nil
	}
	if err == nil {
		fmt.Fprintf(f.out, "produced cast=%s\n", r.cast)
	}
	return err
}
