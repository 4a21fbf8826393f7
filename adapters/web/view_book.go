package web

import (
	"cmp"
	"slices"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/service"
)

func by[Row any, Key cmp.Ordered](key func(Row) Key) func(a, b Row) int {
	return func(a, b Row) int { return cmp.Compare(key(a), key(b)) }
}

type orderRow = *service.Standing

var orderStatuses = []string{"unplanned", "partial", "late", "pending", "planned", "released", "produced", "finished"}

var orderColumns = []column[orderRow]{
	{"id", "Order", false, by(func(o orderRow) string { return o.ID })},
	{"customer", "Customer", false, by(func(o orderRow) string { return o.Customer })},
	{"grade", "Grade", false, by(func(o orderRow) string { return o.Grade })},
	{"thickness", "Thick", true, by(func(o orderRow) domain.Micrometres { return o.Thickness })},
	{"width", "Wide", true, by(func(o orderRow) domain.Millimetres { return o.Width })},
	{"length", "Long", true, by(func(o orderRow) domain.Millimetres { return o.Length })},
	{"plates", "Plates", true, by(func(o orderRow) int { return o.MinPlates })},
	{"due", "Due", false, by(func(o orderRow) domain.Date { return o.DueDate })},
	{"status", "Status and reason", false, by(func(o orderRow) int { return slices.Index(orderStatuses, string(o.Status)) })},
}

type ordersView struct {
	listing[orderRow]
	// Fresh has the orders that the last revision moved.
	Fresh map[string]bool
}

func (s *site) orders(p *page) (any, error) {
	p.Title = "Orders"
	all, err := s.service.Standings(p.request.Context(), p.Plant, p.at)
	if err != nil {
		return nil, err
	}
	var rows []orderRow
	matches, only := searcher(p), p.Query.Get("only")
	for i := range all.Orders {
		o := &all.Orders[i]
		if matches(o.ID, o.Customer, o.Grade) && (only == "" || p.IsRush(&o.Order) && (only == "rush" || atRisk(o))) {
			rows = append(rows, o)
		}
	}
	v := ordersView{list(p, rows, orderColumns, orderStatuses, func(o orderRow) string { return string(o.Status) }), map[string]bool{}}
	if p.Decision.Revision > 1 {
		for _, id := range p.Decision.Moves.Orders {
			v.Fresh[id] = true
		}
	}
	return v, nil
}

func (s *site) order(p *page) (any, error) {
	p.Title = "Order " + p.Query.Get("id")
	standing, err := s.service.Standing(p.request.Context(), p.Plant, p.Query.Get("id"), p.at)
	return &standing, err
}

type stockRow struct {
	domain.StockItem
	Tonnes float64
	Status string
	Date   domain.Date
	Orders []string
	Fresh  bool
}

var stockStatuses = []string{"free", "planned", "pinned", "released"}

var stockColumns = []column[*stockRow]{
	{"id", "Item", false, by(func(s *stockRow) string { return s.ID })},
	{"kind", "Kind", false, by(func(s *stockRow) domain.StockKind { return s.Kind })},
	{"grade", "Grade", false, by(func(s *stockRow) string { return s.Grade })},
	{"thickness", "Thick", true, by(func(s *stockRow) domain.Micrometres { return s.Thickness })},
	{"width", "Wide", true, by(func(s *stockRow) domain.Millimetres { return s.Width })},
	{"length", "Long", true, by(func(s *stockRow) domain.Millimetres { return s.Length })},
	{"tonnes", "Tonnes", true, by(func(s *stockRow) float64 { return s.Tonnes })},
	{"status", "Status and use", false, by(func(s *stockRow) int { return slices.Index(stockStatuses, s.Status) })},
}

func (s *site) stock(p *page) (any, error) {
	p.Title = "Stock"
	used := map[string]*stockRow{}
	for piece := range (&domain.Plan{Allocations: p.work.Allocations}).Pieces() {
		a := piece.Allocation
		if used[a.Item] == nil {
			used[a.Item] = &stockRow{Status: string(a.Status), Date: a.Date, Fresh: a.ChangedIn > 1 && a.ChangedIn == p.Decision.Revision}
		}
		for _, plate := range piece.OrderPlates() {
			if row := used[a.Item]; !slices.Contains(row.Orders, plate.Order) {
				row.Orders = append(row.Orders, plate.Order)
			}
		}
	}
	var rows []*stockRow
	matches, kind := searcher(p), domain.StockKind(p.Query.Get("kind"))
	for _, item := range p.book.Inventory.Rows() {
		if matches(item.ID, item.Grade) && (kind == "" || kind == item.Kind) {
			row := cmp.Or(used[item.ID], &stockRow{Status: "free"})
			row.StockItem, row.Tonnes = item, p.tonnes(item.Thickness, item.Width, item.Length)
			rows = append(rows, row)
		}
	}
	return list(p, rows, stockColumns, stockStatuses, func(s *stockRow) string { return s.Status }), nil
}

// formsView has what the forms offer to choose from.
type formsView struct {
	Plant    *domain.Plant
	Capacity []domain.Capacity
	Bans     []domain.Ban
	Presets  []string
	Manual   bool
}

func (s *site) forms(p *page) (any, error) {
	p.Title = map[string]string{"ask": "Quote and what if", "change": "Change"}[p.Tab]
	return formsView{
		Plant: p.plant, Bans: p.book.Bans.Rows(), Presets: domain.Presets(), Manual: p.book.Manual(),
		Capacity: slices.DeleteFunc(p.book.Capacity.Rows(), func(c domain.Capacity) bool { return c.Date < p.Rules.Date }),
	}, nil
}
