package tables

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/castplan/castplan/domain"
)

// Day number 0 in the two systems of spreadsheets: 1899-12-30 and 1904-01-01.
const (
	epoch1900 domain.Date = 693594
	epoch1904             = epoch1900 + 1462
)

var epochsNamed = map[string]domain.Date{"1900": epoch1900, "1904": epoch1904}

// dateColumn reads the dates of one column.
type dateColumn struct {
	seen map[string]writtenDate
	// orders can read every date of the column. Where none can, conflict says why.
	orders   dateOrders
	conflict error
	// cellEpoch counts a workbook's numbers, and textEpoch day numbers in text. The
	// latter is 0 where it cannot be told.
	cellEpoch, textEpoch domain.Date
	doubted              bool
}

func (r *reading) newDateColumn(place claim, rows []record, g *grid) *dateColumn {
	c := &dateColumn{seen: map[string]writtenDate{}, orders: anyOrder, cellEpoch: g.epoch}
	var against string
	if named := orderNoted(r.Dates); named != 0 {
		c.orders, against = named, "--dates "+r.Dates
	} else if noted := orderNoted(place.note); noted != 0 {
		c.orders, against = noted, "the heading"
	}
	var serials []float64
	for _, row := range rows {
		cell := row.at(place.index)
		if _, seen := c.seen[cell.text]; seen || cell.kind != textCell {
			continue
		}
		w := parseWrittenDate(cell.text)
		c.seen[cell.text] = w
		switch fits := w.orders(); {
		case w.serial != 0:
			serials = append(serials, w.serial)
		case fits == 0 || c.conflict != nil || fits&c.orders == c.orders:
		case fits&c.orders == 0:
			c.conflict = fmt.Errorf("%s in row %d has its day and month in another order than %s: write all dates one way", quote(cell.text), row.line, against)
		default:
			c.orders, against = c.orders&fits, fmt.Sprintf("%s in row %d", quote(cell.text), row.line)
		}
	}
	c.textEpoch = cmp.Or(epochsNamed[r.Epoch], epochNear(r.today, serials))
	return c
}

// epochNear gives the system that puts the middle one of some day numbers within
// 18 months of today. The systems are four years apart, so at most one does.
func epochNear(today domain.Date, serials []float64) domain.Date {
	slices.Sort(serials)
	for _, epoch := range []domain.Date{epoch1900, epoch1904} {
		if len(serials) > 0 {
			if off := epoch + domain.Date(serials[len(serials)/2]) - today; max(off, -off) <= 548 {
				return epoch
			}
		}
	}
	return 0
}

// settleOrders lets a column that proves no order take the one that the table's
// other dates prove.
func settleOrders(columns []*dateColumn) {
	common := anyOrder
	for _, c := range columns {
		common &= c.orders
	}
	for _, c := range columns {
		c.orders = cmp.Or(common, c.orders)
	}
}

// dayAfter drops the time of day, but not for noise just short of midnight.
func dayAfter(epoch domain.Date, serial float64) domain.Date { return epoch + domain.Date(serial+1e-6) }

func (c *dateColumn) read(cell cell) (domain.Date, error) {
	if cell.kind == textCell {
		return c.readText(cell.text, c.seen[cell.text])
	}
	f, err := parseFigure(cell.text)
	// Before day 61 a spreadsheet's calendar is wrong, and the cell is a time or a 0.
	// A small number that is not shown as a date may be a week.
	if err == nil && (cell.kind == dateCell && 61 <= f.x && f.x < 3e6 || 2e4 <= f.x && f.x < 8e4) {
		return dayAfter(c.cellEpoch, f.x), nil
	}
	return c.readText(cell.text, parseWrittenDate(amountCell(&f.x)))
}

func (c *dateColumn) readText(text string, w writtenDate) (domain.Date, error) {
	days := w.under(c.orders)
	switch {
	case w.serial != 0 && c.textEpoch != 0:
		return dayAfter(c.textEpoch, w.serial), nil
	case w.serial == 0 && w.orders() == 0:
		return 0, fmt.Errorf("%s is not a date such as 2027-01-04, 4.1.2027 or 4 Jan 2027", quote(text))
	case len(days) == 1:
		return days[0], nil
	case c.doubted:
		return 0, errSaid
	}
	switch c.doubted = true; {
	case w.serial != 0:
		return 0, fmt.Errorf("%s is %s with --epoch 1900 and %s with --epoch 1904, and neither is near the plan's date",
			quote(text), dayAfter(epoch1900, w.serial), dayAfter(epoch1904, w.serial))
	case c.conflict != nil:
		return 0, c.conflict
	}
	var readings []string
	for i, day := range w.days {
		if day != 0 && c.orders&(1<<i) != 0 {
			readings = append(readings, fmt.Sprintf("%s with --dates %s", day, dateOrderNames[i]))
		}
	}
	return 0, fmt.Errorf("%s is %s, and no date of the column shows which is meant", quote(text), strings.Join(readings, " and "))
}
