// Package events defines what castplan's log holds: the kinds of event, their
// envelope and encoding, the hash chain, and the interface of a store. The
// format is set out in docs/events.md.
package events

import (
	"time"

	"github.com/google/uuid"
)

// Position numbers a plant's events 1, 2, 3… without gaps. Zero stands before
// the first.
type Position int64

// Type names a kind of event.
type Type string

// Payload is what an event says: a pointer to one of this package's event
// structs.
type Payload interface {
	Type() Type
}

// Event is one fact in a plant's log.
type Event struct {
	Envelope
	Payload Payload
}

// Envelope is what every event carries, whatever it says.
type Envelope struct {
	// ID is a UUIDv7.
	ID       uuid.UUID `json:"id"`
	Plant    string    `json:"plant"`
	Position Position  `json:"position"`
	Type     Type      `json:"type"`
	// Version is that of the payload's schema.
	Version int `json:"version"`
	Origin
	// PreviousHash is the hash of the event before; the first has none.
	PreviousHash string `json:"previous_hash"`
	// AnnexHash ties the record's annex, if it has one, into the chain.
	AnnexHash string `json:"annex_hash,omitempty"`
}

// Origin tells when, by whom and why events were appended.
type Origin struct {
	// Time is for people. No projection and no decision reads it.
	Time  time.Time `json:"time"`
	Actor string    `json:"actor"`
	// Cause is the request behind an input, or the id of the last input that a
	// decision took in.
	Cause string `json:"cause"`
	Trace
}

// Trace is a W3C trace context.
type Trace struct {
	Parent string `json:"traceparent,omitempty"`
	State  string `json:"tracestate,omitempty"`
}
