package events

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"

	"github.com/google/uuid"
)

// Record is an event as a store keeps it.
type Record struct {
	Position Position
	// Type repeats the envelope's, so that a store can select by it.
	Type Type
	// Bytes are the event as one line of JSON: exactly what is hashed.
	Bytes []byte
	// Hash is the SHA-256 of Bytes, in hexadecimal.
	Hash string
	// Annex is the part of an event that stays inside the service.
	Annex []byte
}

// wire is the form of Record.Bytes.
type wire[Data any] struct {
	Envelope
	Data Data `json:"data"`
}

// schema is the history of one kind of payload.
type schema struct {
	blank func() Payload
	// upcasts[i] rewrites version i+1 as version i+2.
	upcasts []func(json.RawMessage) (json.RawMessage, error)
}

// Blank gives an empty payload of this type, or nil for a type that is not known.
func (t Type) Blank() Payload {
	if s, known := schemas[t]; known {
		return s.blank()
	}
	return nil
}

func (s schema) version() int { return len(s.upcasts) + 1 }

func (s schema) decode(version int, data json.RawMessage) (_ Payload, err error) {
	if s.blank == nil || version > s.version() {
		return nil, ErrNewer
	}
	for _, upcast := range s.upcasts[max(version, 1)-1:] {
		if data, err = upcast(data); err != nil {
			return nil, err
		}
	}
	p := s.blank()
	return p, json.Unmarshal(data, p)
}

// Decode reads a record, bringing an older payload up to today's form. It
// checks no hash; Head.Follow does.
func (r *Record) Decode() (Event, error) {
	var w wire[json.RawMessage]
	if err := json.Unmarshal(r.Bytes, &w); err != nil {
		return Event{}, fmt.Errorf("event %d: %w", r.Position, err)
	}
	p, err := schemas[w.Type].decode(w.Version, w.Data)
	if d := DecisionOf(p); err == nil && d != nil && len(r.Annex) > 0 {
		err = d.Pool.readAnnex(r.Annex)
	}
	if err != nil {
		return Event{}, fmt.Errorf("event %d, %q version %d: %w", r.Position, w.Type, w.Version, err)
	}
	return Event{w.Envelope, p}, nil
}

func encode(e Envelope, p Payload) (r Record, err error) {
	if e.ID, err = uuid.NewV7(); err != nil {
		return r, err
	}
	e.Type, e.Version, e.Time = p.Type(), schemas[p.Type()].version(), e.Time.UTC()
	if d := DecisionOf(p); d != nil {
		if r.Annex, err = d.Pool.annex(); err != nil {
			return r, err
		}
		e.AnnexHash = annexHash(r.Annex)
	}
	r.Bytes, err = marshal(wire[Payload]{e, p})
	r.Position, r.Type, r.Hash = e.Position, e.Type, hash(r.Bytes)
	return r, err
}

// marshal leaves <, > and & as they are, as encoders in other languages do.
func marshal(v any) ([]byte, error) {
	var b bytes.Buffer
	enc := json.NewEncoder(&b)
	enc.SetEscapeHTML(false)
	err := enc.Encode(v)
	return bytes.TrimSuffix(b.Bytes(), []byte("\n")), err
}

func hash(data []byte) string {
	sum := sha256.Sum256(data)
	return hex.EncodeToString(sum[:])
}

func annexHash(annex []byte) string {
	if len(annex) == 0 {
		return ""
	}
	return hash(annex)
}
