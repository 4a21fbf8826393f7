// Package inventory allocates stock to orders: plates are sheared, slabs are
// rolled whole, and cast slabs are cut into slabs first.
//
// It is mother-plate design with no casts. Each set of identical items is one row
// of the master, and a column is everything that is made of one item.
package inventory

import (
	"github.com/castplan/castplan/planner/internal/budget"
	"github.com/castplan/castplan/planner/internal/draft"
	"github.com/castplan/castplan/planner/internal/motherplate"
	"github.com/castplan/castplan/planner/internal/pattern"
	"github.com/castplan/castplan/planner/internal/works"
	"github.com/castplan/castplan/planner/lp"
)

// Request is one problem of inventory allocation. Its fields mean what those of
// motherplate.Request do.
type Request struct {
	Works  *works.Works
	Solver lp.Solver
	Budget *budget.Budget
	Pool   *pattern.Pool

	// Fixed slabs stay, and Lots are those that they are drawn from.
	Fixed []draft.Slab
	Lots  []draft.Lot
	// Start is a known allocation, legal beside Fixed.
	Start     []draft.Slab
	Heuristic bool
}

// Allocate offers all the stock to the whole order book.
func Allocate(req Request) (motherplate.Result, error) {
	stock := make([]int, len(req.Works.Stock))
	for i := range stock {
		stock[i] = i
	}
	// A lot that can be no grade takes no new slab.
	closed := make([]draft.Lot, len(req.Lots))
	for i, lot := range req.Lots {
		closed[i], closed[i].Grades = lot, nil
	}
	return motherplate.Design(motherplate.Request{
		Works: req.Works, Solver: req.Solver, Budget: req.Budget, Pool: req.Pool,
		Lots: closed, Stock: stock, Fixed: req.Fixed, Start: req.Start, Heuristic: req.Heuristic,
	})
}
