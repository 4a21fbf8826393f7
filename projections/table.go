package projections

import (
	"iter"

	"github.com/tidwall/btree"
)

// Table holds rows by key, and lists them in the order of their keys: an order
// that does not depend on how the rows came to be there. The zero value is empty.
type Table[Row any] struct {
	// rows copies a node only when it is written, so a clone costs nothing.
	rows *btree.BTreeG[entry[Row]]
}

type entry[Row any] struct {
	key string
	row *Row
}

// Len counts the rows.
func (t *Table[Row]) Len() int {
	if t.rows == nil {
		return 0
	}
	return t.rows.Len()
}

// Get finds a row.
func (t *Table[Row]) Get(key string) (row Row, ok bool) {
	if found := t.find(key); found != nil {
		return *found, true
	}
	return row, false
}

// find gives a row that clones share, and that must not be changed; or nil.
func (t *Table[Row]) find(key string) *Row {
	if t.rows == nil {
		return nil
	}
	e, _ := t.rows.Get(entry[Row]{key: key})
	return e.row
}

// Rows lists every row.
func (t *Table[Row]) Rows() []Row {
	rows, _ := t.Page("", t.Len())
	return rows
}

// Page lists up to limit rows whose keys come after the given one. If more
// follow, next is the key to go on from.
func (t *Table[Row]) Page(after string, limit int) (rows []Row, next string) {
	rows = make([]Row, 0, min(max(limit, 0), t.Len()))
	last := ""
	for key, row := range t.after(after) {
		if limit > 0 && len(rows) == limit {
			return rows, last
		}
		rows, last = append(rows, *row), key
	}
	return rows, ""
}

// after yields the rows as they stood when it began, so the loop may change the table.
func (t *Table[Row]) after(key string) iter.Seq2[string, *Row] {
	return func(yield func(string, *Row) bool) {
		if t.rows != nil {
			t.rows.Copy().Ascend(entry[Row]{key: key}, func(e entry[Row]) bool { return e.key == key || yield(e.key, e.row) })
		}
	}
}

func (t *Table[Row]) all() iter.Seq2[string, *Row] { return t.after("") }

func (t *Table[Row]) put(key string, row Row) {
	if t.rows == nil {
		t.rows = btree.NewBTreeG(func(a, b entry[Row]) bool { return a.key < b.key })
	}
	t.rows.Set(entry[Row]{key, &row})
}

func (t *Table[Row]) remove(key string) {
	if t.rows != nil {
		t.rows.Delete(entry[Row]{key: key})
	}
}

func (t *Table[Row]) removeIf(gone func(key string, row *Row) bool) {
	for key, row := range t.all() {
		if gone(key, row) {
			t.remove(key)
		}
	}
}

func (t *Table[Row]) clone() Table[Row] {
	if t.rows == nil {
		return Table[Row]{}
	}
	return Table[Row]{t.rows.Copy()}
}
