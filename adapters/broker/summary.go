package broker

import (
	"encoding/json"
	"maps"
	"slices"
)

// A summary keeps the fields of at most maxField bytes, and maxFields bytes of them in all.
const (
	maxField  = 2 << 10
	maxFields = 32 << 10
)

// summary is what a message too large for its data has beside the fields that it keeps.
type summary struct {
	Link    string   `json:"link"`
	Omitted []string `json:"omitted"`
	// Changes counts a delta's parts by table.
	Changes map[string]changeCounts `json:"changes,omitempty"`
}

type changeCounts struct {
	Put     int `json:"put"`
	Removed int `json:"removed"`
}

// summarise gives an event's small fields, and the summary's in place of the others.
func summarise(data json.RawMessage, link string) (_ []byte, err error) {
	var fields map[string]json.RawMessage
	if err := json.Unmarshal(data, &fields); err != nil {
		return nil, err
	}
	s := summary{Link: link, Omitted: []string{}}
	if delta := fields["delta"]; delta != nil {
		if s.Changes, err = countChanges(delta); err != nil {
			return nil, err
		}
	}
	room := maxFields
	for _, name := range slices.Sorted(maps.Keys(fields)) {
		// Encoding it again may lengthen a field, since < becomes \u003c.
		field, err := json.Marshal(fields[name])
		if err != nil {
			return nil, err
		}
		if name == "delta" || len(field) > min(maxField, room) {
			s.Omitted = append(s.Omitted, name)
			delete(fields, name)
		} else {
			room -= len(field)
		}
	}
	added, err := json.Marshal(s)
	if err != nil {
		return nil, err
	}
	if err := json.Unmarshal(added, &fields); err != nil {
		return nil, err
	}
	return json.Marshal(fields)
}

func countChanges(delta json.RawMessage) (map[string]changeCounts, error) {
	var tables map[string]json.RawMessage
	if err := json.Unmarshal(delta, &tables); err != nil {
		return nil, err
	}
	delete(tables, "running_order")
	counts := map[string]changeCounts{}
	for name, table := range tables {
		var changes struct{ Put, Removed []json.RawMessage }
		if err := json.Unmarshal(table, &changes); err != nil {
			return nil, err
		}
		counts[name] = changeCounts{len(changes.Put), len(changes.Removed)}
	}
	return counts, nil
}
