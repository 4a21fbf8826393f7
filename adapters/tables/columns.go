package tables

import (
	"strconv"
	"strings"

	"github.com/castplan/castplan/domain"
)

var orders = table[domain.Order]{
	file: domain.OrdersFile,
	columns: columns{
		required: []string{"id", "grade", "thickness_mm", "width_mm", "length_mm", "min_plates", "max_plates", "due_date"},
		optional: []string{"finishing", "mills", "priority", "earliest_date", "customer"},
	},
	read: func(r *row) domain.Order {
		o := domain.Order{
			ID: r.text("id"), Grade: r.text("grade"), Thickness: r.thickness("thickness_mm"),
			Width: r.millimetres("width_mm"), Length: r.millimetres("length_mm"),
			MinPlates: int(r.whole("min_plates")), MaxPlates: int(r.whole("max_plates")), DueDate: r.date("due_date"),
			Finishing: r.set("finishing"), Mills: r.set("mills"), Priority: 1,
			EarliestDate: r.date("earliest_date"), Customer: r.text("customer"),
		}
		if priority := r.amount("priority"); priority != nil {
			o.Priority = *priority
		}
		return o
	},
	write: func(o *domain.Order) []string {
		return []string{
			o.ID, o.Grade, o.Thickness.String(), wholeCell(o.Width), wholeCell(o.Length),
			wholeCell(o.MinPlates), wholeCell(o.MaxPlates), o.DueDate.String(),
			strings.Join(o.Finishing, "|"), strings.Join(o.Mills, "|"), amountCell(&o.Priority),
			o.EarliestDate.String(), o.Customer,
		}
	},
	validate: domain.ValidateOrders,
}

var inventory = table[domain.StockItem]{
	file:    domain.InventoryFile,
	columns: columns{required: []string{"id", "kind", "grade", "thickness_mm", "width_mm", "length_mm"}},
	read: func(r *row) domain.StockItem {
		return domain.StockItem{
			ID: r.text("id"), Kind: domain.StockKind(r.text("kind")), Grade: r.text("grade"),
			Thickness: r.thickness("thickness_mm"), Width: r.millimetres("width_mm"), Length: r.millimetres("length_mm"),
		}
	},
	write: func(s *domain.StockItem) []string {
		return []string{s.ID, string(s.Kind), s.Grade, s.Thickness.String(), wholeCell(s.Width), wholeCell(s.Length)}
	},
	validate: domain.ValidateInventory,
}

var capacity = table[domain.Capacity]{
	file:    domain.CapacityFile,
	columns: columns{required: []string{"date", "facility", "max"}, optional: []string{"min", "minutes"}},
	read: func(r *row) domain.Capacity {
		c := domain.Capacity{Date: r.date("date"), Facility: r.text("facility")}
		if most := r.amount("max"); most != nil {
			c.Max = *most
		}
		c.Min, c.Minutes = r.amount("min"), r.amount("minutes")
		return c
	},
	write: func(c *domain.Capacity) []string {
		return []string{c.Date.String(), c.Facility, amountCell(&c.Max), amountCell(c.Min), amountCell(c.Minutes)}
	},
	validate: domain.ValidateCapacity,
}

func wholeCell[T ~int | ~int64](n T) string { return strconv.FormatInt(int64(n), 10) }

func amountCell(x *float64) string {
	if x == nil {
		return ""
	}
	return strconv.FormatFloat(*x, 'f', -1, 64)
}
