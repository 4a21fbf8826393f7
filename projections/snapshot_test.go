package projections

import (
	"errors"
	"fmt"
	"reflect"
	"sync/atomic"
	"testing"
	"time"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
)

// filler gives every field that it can reach a value of its own.
type filler struct{ n int }

func (f *filler) fill(v reflect.Value) {
	f.n++
	switch p := v.Addr().Interface().(type) {
	case *atomic.Bool:
		return
	case *time.Time:
		*p = time.Unix(int64(f.n), int64(f.n)).UTC()
		return
	case *events.Payload:
		*p = &events.ReplanRequested{Effort: f.n}
		return
	case anyTable:
		p.loadRow(fmt.Sprint(f.n), f.fill)
		p.loadRow(fmt.Sprint(f.n), f.fill)
		return
	}
	switch t := v.Type(); t.Kind() {
	case reflect.Struct:
		for i := range t.NumField() {
			f.fill(field(v, i))
		}
	case reflect.Pointer:
		v.Set(reflect.New(t.Elem()))
		f.fill(v.Elem())
	case reflect.Slice, reflect.Array:
		if t.Kind() == reflect.Slice {
			v.Set(reflect.MakeSlice(t, 1, 1))
		}
		for i := range v.Len() {
			f.fill(v.Index(i))
		}
	case reflect.Map:
		key, item := reflect.New(t.Key()).Elem(), reflect.New(t.Elem()).Elem()
		f.fill(key)
		f.fill(item)
		v.Set(reflect.MakeMap(t))
		v.SetMapIndex(key, item)
	case reflect.Bool:
		v.SetBool(true)
	case reflect.String:
		v.SetString(fmt.Sprint("text", f.n))
	default:
		v.Set(reflect.ValueOf(-f.n).Convert(t))
	}
}

// difference is reflect.DeepEqual that sees tables as their rows. It names the first
// field that differs.
func difference(path string, a, b reflect.Value) string {
	rowsOf := func(v reflect.Value) map[string]any {
		rows := map[string]any{}
		v.Addr().Interface().(anyTable).eachRow(func(key string, row reflect.Value) { rows[key] = row.Interface() })
		return rows
	}
	same := true
	switch _, table := a.Addr().Interface().(anyTable); {
	case table:
		same = reflect.DeepEqual(rowsOf(a), rowsOf(b))
	case a.Kind() == reflect.Struct:
		for i := range a.NumField() {
			if found := difference(path+"."+a.Type().Field(i).Name, field(a, i), field(b, i)); found != "" {
				return found
			}
		}
	default:
		same = reflect.DeepEqual(a.Interface(), b.Interface())
	}
	if same {
		return ""
	}
	return path
}

func filledState() (*State, events.Head) {
	var (
		s State
		f filler
	)
	f.fill(reflect.ValueOf(&s).Elem())
	for _, kind := range append(events.PublishedTypes(), events.TypePlantSet, events.TypePolicySet, events.TypeClockSet,
		events.TypeOrderPlaced, events.TypeStockAdded, events.TypeCapacityChanged, events.TypeLayoutBanned) {
		p := kind.Blank()
		f.fill(reflect.ValueOf(p).Elem())
		s.Pending = append(s.Pending, events.Event{Payload: p})
	}
	return &s, events.Head{Plant: "main", Position: s.Position, Hash: "h"}
}

// The state is filled by reflection, so a field that is added later is tested too, and
// fails here if a snapshot cannot hold it.
func TestASnapshotHoldsEveryField(t *testing.T) {
	full, head := filledState()
	full.Basis.Plant = full.Book.Plant
	full.Book.Orders.put("empty is not nil", domain.Order{Mills: []string{}})
	for _, want := range []*State{full, {Position: head.Position}} {
		data, err := want.Snapshot(head)
		if err != nil {
			t.Fatal(err)
		}
		got, err := Restore(data, head)
		if err != nil {
			t.Fatal(err)
		}
		if found := difference("State", reflect.ValueOf(got).Elem(), reflect.ValueOf(want).Elem()); found != "" {
			t.Errorf("%s came back changed", found)
		}
		if got.Basis.Plant != got.Book.Plant {
			t.Error("one plant became two")
		}
	}
}

func TestASnapshotIsChecked(t *testing.T) {
	s, head := filledState()
	data, err := s.Snapshot(head)
	if err != nil {
		t.Fatal(err)
	}
	for _, other := range []events.Head{{Plant: "other", Position: head.Position, Hash: "h"}, {Plant: "main", Position: head.Position, Hash: "g"}} {
		if _, err := Restore(data, other); err == nil {
			t.Errorf("it was taken for that of %v", other)
		}
	}
	for i := 0; i < len(data); i += 7 {
		data[i]++
		_, flipped := Restore(data, head)
		data[i]--
		if _, cut := Restore(data[:i], head); flipped == nil || cut == nil {
			t.Fatalf("damage at byte %d went unnoticed", i)
		}
	}
}

// A field of another name is another format, even where the bytes would fit.
func TestTheCodecRefusesAnotherShape(t *testing.T) {
	var data []byte
	{
		type row struct{ Width int }
		data, _ = encode(&[]row{{7}})
	}
	type row struct{ Length int }
	if err := decode(data, new([]row)); !errors.Is(err, errOtherVersion) {
		t.Errorf("got %v", err)
	}
	if _, err := encode(&struct{ f func() }{}); err == nil {
		t.Error("a function was written")
	}
}

// Whatever decodes can be encoded again.
func FuzzDecode(f *testing.F) {
	s, _ := filledState()
	data, _ := encode(s)
	f.Add(data)
	f.Fuzz(func(t *testing.T, data []byte) {
		if s := new(State); decode(data, s) == nil {
			if again, err := encode(s); err == nil && decode(again, new(State)) != nil {
				t.Error("it did not decode a second time")
			}
		}
	})
}
