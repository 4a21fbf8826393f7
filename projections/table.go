package projections

import (
	"maps"
	"slices"
)

// Table holds rows by key, and lists them in the order of their keys: an order
// that does not depend on how the rows came to be there. The zero value is empty.
type Table[Row any] struct {
	rows map[string]Row
}

// Len counts the rows.
func (t *Table[Row]) Len() int { return len(t.rows) }

// Get finds a row.
func (t *Table[Row]) Get(key string) (Row, bool) {
	row, ok := t.rows[key]
	return row, ok
}

// Rows lists every row.
func (t *Table[Row]) Rows() []Row {
	rows, _ := t.Page("", len(t.rows))
	return rows
}

// Page lists up to limit rows whose keys come after the given one. If more
// follow, next is the key to go on from.
func (t *Table[Row]) Page(after string, limit int) (rows []Row, next string) {
	keys := slices.DeleteFunc(slices.Collect(maps.Keys(t.rows)), func(key string) bool { return key <= after })
	slices.Sort(keys)
	if 0 < limit && limit < len(keys) {
		keys, next = keys[:limit], keys[limit-1]
	}
	rows = make([]Row, len(keys))
	for i, key := range keys {
		rows[i] = t.rows[key]
	}
	return rows, next
}

func (t *Table[Row]) put(key string, row Row) {
	if t.rows == nil {
		t.rows = map[string]Row{}
	}
	t.rows[key] = row
}

func (t *Table[Row]) remove(key string) { delete(t.rows, key) }
