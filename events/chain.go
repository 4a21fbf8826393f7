package events

import "fmt"

// Head is the end of a plant's hash chain. With only Plant set, it is the head
// of an empty log.
type Head struct {
	Plant    string
	Position Position
	Hash     string
}

// Seal encodes payloads as the records that come after h.
func (h Head) Seal(origin Origin, payloads ...Payload) ([]Record, error) {
	records := make([]Record, len(payloads))
	for i, p := range payloads {
		r, err := encode(Envelope{Plant: h.Plant, Position: h.Position + 1, Origin: origin, PreviousHash: h.Hash}, p)
		if err != nil {
			return nil, fmt.Errorf("encode %s: %w", p.Type(), err)
		}
		records[i], h.Position, h.Hash = r, r.Position, r.Hash
	}
	return records, nil
}

// Follow decodes the record that comes after h, and gives the new head. It
// fails with ErrBroken if an event was edited, dropped or reordered.
func (h Head) Follow(r *Record) (Event, Head, error) {
	broken := func(why string) (Event, Head, error) {
		return Event{}, h, fmt.Errorf("%w: event %d of plant %q %s", ErrBroken, h.Position+1, h.Plant, why)
	}
	if r.Position != h.Position+1 {
		return broken("is missing")
	}
	if hash(r.Bytes) != r.Hash {
		return broken("does not match its hash")
	}
	e, err := r.Decode()
	switch {
	case err != nil:
		return Event{}, h, err
	case e.Plant != h.Plant || e.Position != r.Position || e.Type != r.Type:
		return broken("is stored under another plant, position or type than its own")
	case e.PreviousHash != h.Hash:
		return broken("does not follow from the event before")
	case e.AnnexHash != annexHash(r.Annex):
		return broken("does not match its annex")
	}
	return e, Head{h.Plant, r.Position, r.Hash}, nil
}
