package tables

import (
	"cmp"
	"errors"
	"slices"

	"github.com/castplan/castplan/domain"
)

// Format is the way a table is written.
type Format int

// The formats of a table.
const (
	// CSV has a header, and cells parted by commas, semicolons or tabs.
	CSV Format = iota
	// JSON is an array of objects, keyed as the CSV columns, with lists as arrays.
	JSON
)

// ParseOrders reads order rows and validates them against a plant. With a nil
// plant the names of grades and facilities go unchecked. A problem's Row is the
// line of a CSV file, or counts the entries of a JSON array from 1.
func ParseOrders(data []byte, format Format, plant *domain.Plant) ([]domain.Order, error) {
	return orError(orders.parse(data, format, plant))
}

// ParseInventory is ParseOrders for stock items.
func ParseInventory(data []byte, format Format, plant *domain.Plant) ([]domain.StockItem, error) {
	return orError(inventory.parse(data, format, plant))
}

// ParseCapacity is ParseOrders for capacity rows.
func ParseCapacity(data []byte, format Format, plant *domain.Plant) ([]domain.Capacity, error) {
	return orError(capacity.parse(data, format, plant))
}

// table describes one kind of row.
type table[T any] struct {
	file     string
	columns  columns
	read     func(*row) T
	write    func(*T) []string
	validate func(*domain.Plant, []T) error
}

// columns are a table's headings, in the order in which they are written.
type columns struct{ required, optional []string }

func (c columns) all() []string { return slices.Concat(c.required, c.optional) }

func (c columns) has(name string) bool {
	return slices.Contains(c.required, name) || slices.Contains(c.optional, name)
}

func (t table[T]) parse(data []byte, format Format, plant *domain.Plant) ([]T, domain.Problems) {
	s := &source{file: t.file}
	each := s.csvRows
	if format == JSON {
		each = s.jsonRows
	}
	rows, lines := []T{}, []int{}
	each(data, t.columns, func(r *row) {
		rows, lines = append(rows, t.read(r)), append(lines, r.line)
	})

	// A cell that could not be read holds a zero, of which validation would
	// complain a second time.
	type cell struct {
		line   int
		column string
	}
	unread := map[cell]bool{}
	for _, p := range s.problems {
		unread[cell{p.Row, p.Field}] = true
	}
	found, _ := errors.AsType[domain.Problems](t.validate(plant, rows))
	for _, p := range found {
		if p.Row > 0 {
			p.Row = lines[p.Row-1]
		}
		if !unread[cell{p.Row, p.Field}] {
			s.problems = append(s.problems, p)
		}
	}
	slices.SortStableFunc(s.problems, func(a, b domain.Problem) int { return cmp.Compare(a.Row, b.Row) })
	return rows, s.problems
}
