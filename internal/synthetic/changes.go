package synthetic

import (
	"encoding/json"
	"net/url"
	"slices"

	"github.com/castplan/castplan/domain"
)

// Change is one request to the service. Exactly one field is set.
type Change struct {
	// Orders are placed or, where the id is in the book, amended.
	Orders    []domain.Order
	Inventory []domain.StockItem
	Capacity  []domain.Capacity
	// CancelOrder and RemoveItem are ids.
	CancelOrder, RemoveItem string
}

// Request is a line of changes.jsonl. Its path is relative to a plant's.
type Request struct {
	Method string `json:"method"`
	Path   string `json:"path"`
	Body   any    `json:"body,omitempty"`
}

// Request gives the change as the HTTP API takes it.
func (c Change) Request() Request {
	switch {
	case c.Orders != nil:
		return Request{"POST", "/orders", c.Orders}
	case c.Inventory != nil:
		return Request{"POST", "/inventory", c.Inventory}
	case c.Capacity != nil:
		return Request{"POST", "/capacity", c.Capacity}
	case c.CancelOrder != "":
		return Request{Method: "DELETE", Path: "/orders/" + url.PathEscape(c.CancelOrder)}
	}
	return Request{Method: "DELETE", Path: "/inventory/" + url.PathEscape(c.RemoveItem)}
}

// EncodeChanges gives the content of changes.jsonl.
func EncodeChanges(changes []Change) ([]byte, error) {
	var lines []byte
	for _, c := range changes {
		line, err := json.Marshal(c.Request())
		if err != nil {
			return nil, err
		}
		lines = append(append(lines, line...), '\n')
	}
	return lines, nil
}

// changes follows the book and the yard, so as to amend and remove only what is
// there.
func (m *market) changes(n int) []Change {
	book, yard := slices.Clone(m.c.Orders), slices.Clone(m.c.Inventory)
	changes := make([]Change, n)
	for i := range changes {
		c := &changes[i]
		switch kind := m.weighted([]float64{18, 11, 6, 6, 2, 57}); {
		case kind == 0 && len(book) > 0:
			o := &book[m.IntN(len(book))]
			m.amend(o)
			c.Orders = []domain.Order{*o}
		case kind == 1 && len(book) > 0:
			c.CancelOrder = takeOne(m.dice, &book).ID
		case kind == 2:
			c.Inventory = []domain.StockItem{m.stockItem()}
			yard = append(yard, c.Inventory...)
		case kind == 3 && len(yard) > 0:
			c.RemoveItem = takeOne(m.dice, &yard).ID
		case kind == 4:
			c.Capacity = []domain.Capacity{m.outage(m.c.Policy.Date + domain.Date(m.IntN(m.c.Policy.Days)))}
		default:
			c.Orders = m.enquiry(4)
			book = append(book, c.Orders...)
		}
	}
	return changes
}

// amend brings an order forward, or changes its quantity.
func (m *market) amend(o *domain.Order) {
	if rush := m.c.Policy.RushUntil(); o.DueDate > rush && m.chance(0.4) {
		o.DueDate = rush - domain.Date(m.IntN(3))
		return
	}
	more := between(m.dice, 1, 3)
	if o.MinPlates > more && m.chance(0.5) {
		more = -more
	}
	o.MinPlates += more
	o.MaxPlates += more
}

func takeOne[T any](d dice, list *[]T) T {
	all := *list
	i, last := d.IntN(len(all)), len(all)-1
	taken := all[i]
	all[i], *list = all[last], all[:last]
	return taken
}
