package projections

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"reflect"
	"slices"

	"github.com/klauspost/compress/s2"

	"github.com/castplan/castplan/events"
)

// foldVersion must rise when the same events come to fold to other values. A change
// to the state's fields needs nothing: the codec sees it.
const foldVersion = 1

// snapshot ties a state to the log that it was folded from.
type snapshot struct {
	version int
	head    events.Head
	state   *State
}

// Snapshot encodes a state that was folded up to a head: a SHA-256, and then the
// compressed bytes that it sums.
func (s *State) Snapshot(head events.Head) ([]byte, error) {
	plain, err := encode(&snapshot{foldVersion, head, s})
	if err != nil {
		return nil, err
	}
	packed := s2.Encode(nil, plain)
	sum := sha256.Sum256(packed)
	return slices.Concat(sum[:], packed), nil
}

// Restore decodes a snapshot. It refuses one that is damaged, that another version
// wrote, or that was not folded up to this very head.
func Restore(data []byte, head events.Head) (*State, error) {
	if len(data) < sha256.Size || sha256.Sum256(data[sha256.Size:]) != [sha256.Size]byte(data) {
		return nil, errors.New("it does not match its checksum")
	}
	plain, err := s2.Decode(nil, data[sha256.Size:])
	if err != nil {
		return nil, err
	}
	var s snapshot
	switch err := decode(plain, &s); {
	case err != nil:
		return nil, err
	case s.version != foldVersion:
		return nil, errOtherVersion
	case s.head != head || s.state == nil || s.state.Position != head.Position:
		return nil, fmt.Errorf("it was not made from this log's event %d", head.Position)
	}
	return s.state, nil
}

// anyTable shows the codec a table's rows, whatever their type, and hides its tree.
type anyTable interface {
	Len() int
	rowType() reflect.Type
	eachRow(visit func(key string, row reflect.Value))
	loadRow(key string, read func(row reflect.Value))
}

func (*Table[Row]) rowType() reflect.Type { return reflect.TypeFor[Row]() }

func (t *Table[Row]) eachRow(visit func(string, reflect.Value)) {
	for key, row := range t.all() {
		visit(key, reflect.ValueOf(row).Elem())
	}
}

func (t *Table[Row]) loadRow(key string, read func(reflect.Value)) {
	var row Row
	read(reflect.ValueOf(&row).Elem())
	t.put(key, row)
}
