package tables

import (
	"cmp"
	"slices"
	"time"

	"github.com/castplan/castplan/domain"
)

// ParseEnquiry reads one order that is only asked about, as Parse reads orders. It may
// lack an id and a due date, and in JSON it need not stand in a list.
func (o Options) ParseEnquiry(f File, plant *domain.Plant, today domain.Date) (domain.Order, error) {
	r, problems := o.begin()
	if len(problems) > 0 {
		return domain.Order{}, problems
	}
	r.plant, r.today, f.Part = plant, cmp.Or(today, domain.DateOf(time.Now())), Orders
	var rows []domain.Order
	for _, c := range r.open(f) {
		if lone, ok := c.tree.(object); ok {
			c.tree = []any{lone}
		}
		if len(c.problems) == 0 {
			rows = append(rows, enquiries().parse(c)...)
		}
		problems = append(problems, c.problems...)
	}
	if len(rows) != 1 && len(problems) == 0 {
		problems = domain.Problems{{File: f.Name, Message: "must hold just one order"}}
	}
	if len(problems) > 0 {
		return domain.Order{}, problems.Err()
	}
	return rows[0], nil
}

func enquiries() table[domain.Order] {
	t := orders
	t.columns = slices.Clone(t.columns)
	t.columns.find("id").need, t.columns.find(dueDate).need = optional, optional
	t.validate = func(plant *domain.Plant, rows []domain.Order) error {
		if len(rows) != 1 {
			return nil
		}
		whole := rows[0]
		whole.ID, whole.DueDate = cmp.Or(whole.ID, "enquiry"), cmp.Or(whole.DueDate, 1)
		return domain.ValidateOrders(plant, []domain.Order{whole})
	}
	return t
}
