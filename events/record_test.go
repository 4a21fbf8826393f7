package events

import (
	"bytes"
	"encoding/json"
	"errors"
	"reflect"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/castplan/castplan/domain"
)

func must(t rapid.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

var origin = Origin{Time: time.Date(2027, 1, 4, 6, 0, 0, 0, time.UTC), Actor: "erp", Cause: "POST /orders", Trace: Trace{Parent: "00-a"}}

func anyPayload(t *rapid.T) Payload {
	text := rapid.String().Draw(t, "text")
	return rapid.SampledFrom([]Payload{
		&OrderPlaced{domain.Order{ID: text, Thickness: 9525, DueDate: 740_000, Priority: 0.1}},
		&StockRemoved{ID: text},
		&CapacityChanged{domain.Capacity{Date: 740_000, Facility: text, Min: new(0.0)}},
		&PlanConfirmed{Decision{Revision: 3, Pool: PoolChange{Added: []domain.Pattern{domain.Pattern(text), "hidden"}}}},
	}).Draw(t, "payload")
}

func follow(records []Record) (all []Event, _ error) {
	head := Head{Plant: "main"}
	for i := range records {
		e, next, err := head.Follow(&records[i])
		if err != nil {
			return nil, err
		}
		all, head = append(all, e), next
	}
	return all, nil
}

// What is sealed reads back the same, on one line, and the pool stays out of the
// bytes that are published.
func TestSealedEventsReadBack(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		payloads := rapid.SliceOfN(rapid.Custom(anyPayload), 1, 6).Draw(t, "payloads")
		records, err := Head{Plant: "main"}.Seal(origin, payloads...)
		must(t, err)
		all, err := follow(records)
		must(t, err)
		for i, e := range all {
			if !reflect.DeepEqual(e.Payload, payloads[i]) || e.Origin != origin || e.ID.Version() != 7 || e.Version != 1 {
				t.Fatalf("event %d came back as %+v", i+1, e)
			}
			if bytes.ContainsAny(records[i].Bytes, "\r\n") || bytes.Contains(records[i].Bytes, []byte("hidden")) {
				t.Fatalf("event %d is stored as %s", i+1, records[i].Bytes)
			}
		}
	})
}

// An auditor relies on the chain to show any change before the last event.
func TestChainShowsAnyChange(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		records, err := Head{Plant: "main"}.Seal(origin, rapid.SliceOfN(rapid.Custom(anyPayload), 2, 6).Draw(t, "payloads")...)
		must(t, err)
		i := rapid.IntRange(0, len(records)-2).Draw(t, "victim")
		r := &records[i]
		switch rapid.SampledFrom([]string{"flip", "rehash", "drop", "swap", "annex", "type"}).Draw(t, "change") {
		case "flip":
			r.Bytes[rapid.IntRange(0, len(r.Bytes)-1).Draw(t, "byte")] ^= 1
		case "rehash":
			r.Bytes = bytes.Replace(r.Bytes, []byte(`"erp"`), []byte(`"mes"`), 1)
			r.Hash = hash(r.Bytes)
		case "drop":
			records = slices.Delete(records, i, i+1)
		case "swap":
			records[i], records[i+1] = records[i+1], records[i]
			records[i].Position, records[i+1].Position = records[i+1].Position, records[i].Position
		case "annex":
			r.Annex, _ = (&PoolChange{Evicted: []domain.Pattern{"x"}}).annex()
		case "type":
			r.Type = TypeClockSet
		}
		if _, err := follow(records); !errors.Is(err, ErrBroken) {
			t.Fatalf("got %v, want ErrBroken", err)
		}
	})
}

// Skipping an event that cannot be read would fold a wrong state.
func TestRefusesNewerEvents(t *testing.T) {
	for _, stored := range []string{`{"type":"LadleTipped","version":1,"data":{}}`, `{"type":"ClockSet","version":2,"data":{}}`} {
		if _, err := (&Record{Bytes: []byte(stored)}).Decode(); !errors.Is(err, ErrNewer) {
			t.Errorf("%s: got %v, want ErrNewer", stored, err)
		}
	}
}

// A payload of any earlier version reads as today's.
func TestUpcastsRunInTurn(t *testing.T) {
	rename := func(from, to string) func(json.RawMessage) (json.RawMessage, error) {
		return func(data json.RawMessage) (json.RawMessage, error) {
			return bytes.Replace(data, []byte(from), []byte(to), 1), nil
		}
	}
	s := schemas[TypeStockRemoved]
	s.upcasts = append(s.upcasts, rename("piece", "item"), rename("item", "id"))
	for i, key := range []string{"piece", "item", "id"} {
		p, err := s.decode(i+1, json.RawMessage(`{"`+key+`":"I1"}`))
		if err != nil || !reflect.DeepEqual(p, &StockRemoved{ID: "I1"}) {
			t.Errorf("version %d reads as %v, %v", i+1, p, err)
		}
	}
}
