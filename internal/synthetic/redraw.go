package synthetic

import (
	"fmt"
	"slices"

	"github.com/castplan/castplan/domain"
)

// Enquiries invents orders for any case with a book: each is like one of its own, a
// little shorter, under an id that the book does not have.
func Enquiries(c *domain.Case, n int, seed uint64) (orders []domain.Order) {
	d, taken := newDice(seed), map[string]bool{}
	for _, o := range c.Orders {
		taken[o.ID] = true
	}
	for serial := 1; len(orders) < n && len(c.Orders) > 0; serial++ {
		o := oneOf(d, c.Orders...)
		o.ID, o.Length = fmt.Sprintf("E%06d", serial), o.Length-between(d, 0, o.Length/20)
		if !taken[o.ID] {
			orders = append(orders, o)
		}
	}
	return orders
}

// ChangesFor invents changes to any case's book, of one order each: three in five place
// one, and the others amend or cancel one.
func ChangesFor(c *domain.Case, n int, seed uint64) (changes []Change) {
	m, book := &market{dice: newDice(seed + 1), c: c}, slices.Clone(c.Orders)
	for i, fresh := range Enquiries(c, n, seed) {
		switch i % 5 {
		case 1:
			o := &book[m.IntN(len(book))]
			m.amend(o)
			changes = append(changes, Change{Orders: []domain.Order{*o}})
		case 3:
			changes = append(changes, Change{CancelOrder: takeOne(m.dice, &book).ID})
		default:
			book = append(book, fresh)
			changes = append(changes, Change{Orders: []domain.Order{fresh}})
		}
	}
	return changes
}
