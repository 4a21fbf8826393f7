// Package programme holds an lp.Model's data on the Go side, in the arrays that
// C solvers take. It vets every number before C sees it, because a bad one
// there ends the process, and it notes what has changed since the last solve.
package programme

import (
	"errors"
	"fmt"
	"math"

	"github.com/castplan/castplan/planner/lp"
)

// largest bounds every finite number. Clp aborts on a cost of 1e25, and HiGHS
// refuses a coefficient of 1e15.
const largest = 1e15

// negligible is the size up to which HiGHS takes a coefficient for zero.
const negligible = 1e-9

var errClosed = errors.New("the model is closed")

// Programme is: maximise Value·x with RowLower ≤ Ax ≤ RowUpper and Lower ≤ x ≤ Upper.
// Column j of A is Coefficient[Start[j]:Start[j+1]], in the rows Index[Start[j]:Start[j+1]].
type Programme struct {
	RowLower, RowUpper  []float64
	Value, Lower, Upper []float64
	Integer             []bool
	Start, Index        []int32
	Coefficient         []float64

	sent    Changes
	lastUse []int // for each row, 1 + the last column that named it
	err     error
}

// Changes is what a solver's copy of the programme lacks.
type Changes struct {
	Rows, Columns                   int  // how many the copy has
	RowBounds, ColumnBounds, Values bool // changed among those
}

// FavourDual tells which simplex method suits the changes. New bounds leave the
// last basis dual feasible; new columns and values leave it primal feasible.
func (c Changes) FavourDual() bool { return (c.RowBounds || c.ColumnBounds) && !c.Values }

// New gives an empty programme.
func New() *Programme { return &Programme{Start: []int32{0}} }

// Err is the first misuse of the model. Every later solve fails with it.
func (p *Programme) Err() error { return p.err }

// Discard frees the data and makes any further use an error.
func (p *Programme) Discard() { *p = Programme{err: errClosed} }

// TakeChanges gives the changes since it was last called.
func (p *Programme) TakeChanges() Changes {
	changes := p.sent
	p.sent = Changes{Rows: len(p.RowLower), Columns: len(p.Value)}
	return changes
}

// Matrix gives the columns from j on, as a matrix of their own.
func (p *Programme) Matrix(j int) (start, index []int32, coefficient []float64) {
	first := p.Start[j]
	for _, at := range p.Start[j:] {
		start = append(start, at-first)
	}
	return start, p.Index[first:], p.Coefficient[first:]
}

// AddRows implements lp.Model.
func (p *Programme) AddRows(rows ...lp.Row) {
	for _, row := range rows {
		if !p.vetBounds("row", len(p.RowLower), row.Lower, row.Upper) {
			return
		}
		p.RowLower = append(p.RowLower, row.Lower)
		p.RowUpper = append(p.RowUpper, row.Upper)
		p.lastUse = append(p.lastUse, 0)
	}
}

// AddColumns implements lp.Model.
func (p *Programme) AddColumns(columns ...lp.Column) {
	for _, column := range columns {
		j := len(p.Value)
		if !p.vetBounds("column", j, column.Lower, column.Upper) || !p.vetNumber(j, column.Value) {
			return
		}
		for _, entry := range column.Entries {
			p.addEntry(j, entry)
		}
		p.Value = append(p.Value, column.Value)
		p.Lower = append(p.Lower, column.Lower)
		p.Upper = append(p.Upper, column.Upper)
		p.Integer = append(p.Integer, column.Integer)
		p.Start = append(p.Start, int32(len(p.Index)))
	}
}

func (p *Programme) addEntry(column int, entry lp.Entry) {
	if !p.vetIndex("row", entry.Row, len(p.RowLower)) || !p.vetNumber(column, entry.Coefficient) {
		return
	}
	if p.lastUse[entry.Row] == column+1 {
		p.err = fmt.Errorf("column %d names row %d twice", column, entry.Row)
		return
	}
	p.lastUse[entry.Row] = column + 1
	if math.Abs(entry.Coefficient) > negligible {
		p.Index = append(p.Index, int32(entry.Row))
		p.Coefficient = append(p.Coefficient, entry.Coefficient)
	}
}

// SetRowBounds implements lp.Model.
func (p *Programme) SetRowBounds(row int, lower, upper float64) {
	if !p.vetIndex("row", row, len(p.RowLower)) || !p.vetBounds("row", row, lower, upper) {
		return
	}
	if row < p.sent.Rows && (lower != p.RowLower[row] || upper != p.RowUpper[row]) {
		p.sent.RowBounds = true
	}
	p.RowLower[row], p.RowUpper[row] = lower, upper
}

// SetColumnBounds implements lp.Model.
func (p *Programme) SetColumnBounds(column int, lower, upper float64) {
	if !p.vetIndex("column", column, len(p.Value)) || !p.vetBounds("column", column, lower, upper) {
		return
	}
	if column < p.sent.Columns && (lower != p.Lower[column] || upper != p.Upper[column]) {
		p.sent.ColumnBounds = true
	}
	p.Lower[column], p.Upper[column] = lower, upper
}

// SetColumnValue implements lp.Model.
func (p *Programme) SetColumnValue(column int, value float64) {
	if !p.vetIndex("column", column, len(p.Value)) || !p.vetNumber(column, value) {
		return
	}
	if column < p.sent.Columns && value != p.Value[column] {
		p.sent.Values = true
	}
	p.Value[column] = value
}

func (p *Programme) vetIndex(kind string, index, count int) bool {
	if p.err == nil && (index < 0 || index >= count) {
		p.err = fmt.Errorf("%s %d is not among the model's %d", kind, index, count)
	}
	return p.err == nil
}

func (p *Programme) vetBounds(kind string, index int, lower, upper float64) bool {
	sound := (usable(lower) || math.IsInf(lower, -1)) && (usable(upper) || math.IsInf(upper, 1))
	if p.err == nil && !sound {
		p.err = fmt.Errorf("%s %d has the unusable bounds %g and %g", kind, index, lower, upper)
	}
	return p.err == nil
}

func (p *Programme) vetNumber(column int, x float64) bool {
	if p.err == nil && !usable(x) {
		p.err = fmt.Errorf("column %d has the unusable number %g", column, x)
	}
	return p.err == nil
}

func usable(x float64) bool { return math.Abs(x) < largest }
