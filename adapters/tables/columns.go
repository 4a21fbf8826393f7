package tables

import (
	"slices"
	"strconv"
	"strings"

	"github.com/castplan/castplan/domain"
)

// column is one field of a table.
type column struct {
	name string
	kind columnKind
	need presence
	// synonyms are other headings, in lower case with no spaces or units.
	synonyms []string
}

type columnKind int

const (
	textKind columnKind = iota
	dateKind
	thicknessKind
	sizeKind
	countKind
	amountKind
	// loadKind is tonnes or charges.
	loadKind
	minutesKind
)

func (k columnKind) isNumber() bool { return k > dateKind }

// columns stand in the order in which they are written.
type columns []column

func (cs columns) find(name string) *column {
	for i := range cs {
		if cs[i].name == name {
			return &cs[i]
		}
	}
	return nil
}

func (cs columns) has(name string) bool { return cs.find(name) != nil }

func (cs columns) names(keep func(column) bool) (names []string) {
	for _, c := range cs {
		if keep(c) {
			names = append(names, c.name)
		}
	}
	return names
}

func (cs columns) required() []string { return cs.names(func(c column) bool { return bool(c.need) }) }

// An order gives either of these. Only the due date is kept, and written.
const (
	dueDate  = "due_date"
	shipDate = "ship_date"
)

const quantity = "qty quantity plates pieces pcs count orderqty orderquantity qtyordered noofplates numberofplates platecount"

var steel = columns{
	{"grade", textKind, required, strings.Fields("steelgrade steel quality materialgrade")},
	{"thickness_mm", thicknessKind, required, strings.Fields("thickness thick thk gauge platethickness")},
	{"width_mm", sizeKind, required, strings.Fields("width wide platewidth")},
	{"length_mm", sizeKind, required, strings.Fields("length len long platelength")},
}

var orders = table[domain.Order]{
	layout: layout{Orders, strings.Fields("orders order orderbook openorders salesorders"), slices.Concat(
		columns{{"id", textKind, required, strings.Fields("order orderid orderno ordernr ordernum ordernumber orderref salesorder")}},
		steel,
		columns{
			{"min_plates", countKind, required, strings.Fields(quantity + " min minimum minqty qtymin minquantity minimumquantity minimumplates platesmin minpcs minpieces")},
			{"max_plates", countKind, required, strings.Fields(quantity + " max maximum maxqty qtymax maxquantity maximumquantity maximumplates platesmax maxpcs maxpieces")},
			{dueDate, dateKind, required, strings.Fields("due datedue dueby dueon deadline")},
			{"finishing", textKind, optional, strings.Fields("finishingline finishinglines finishingroute route")},
			{"mills", textKind, optional, strings.Fields("mill allowedmills")},
			{"priority", amountKind, optional, strings.Fields("prio")},
			{"earliest_date", dateKind, optional, strings.Fields("earliest earlieststart notbefore")},
			{"customer", textKind, optional, strings.Fields("customername client clientname")},
			{shipDate, dateKind, optional, strings.Fields("ship shipby shippingdate shipmentdate dispatchdate deliverydate delivery")},
		},
	)},
	read: func(r *row) domain.Order {
		o := domain.Order{
			ID: r.text("id"), Grade: r.name("grade", r.known.grades), Thickness: r.thickness("thickness_mm"),
			Width: r.millimetres("width_mm"), Length: r.millimetres("length_mm"),
			MinPlates: int(r.whole("min_plates")), MaxPlates: int(r.whole("max_plates")),
			Finishing: r.set("finishing", r.known.lines), Mills: r.set("mills", r.known.mills), Priority: 1,
		}
		o.DueDate = r.due(o.Finishing)
		if priority := r.amount("priority"); priority != nil {
			o.Priority = *priority
		}
		o.EarliestDate, o.Customer = r.date("earliest_date"), r.prose("customer")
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
	layout: layout{Inventory, strings.Fields("inventory stock stocks yard"), slices.Concat(
		columns{
			{"id", textKind, required, strings.Fields("item itemid itemno itemnumber stockid stockno pieceid pieceno")},
			{"kind", textKind, required, strings.Fields("type itemtype stocktype form")},
		},
		steel,
	)},
	read: func(r *row) domain.StockItem {
		return domain.StockItem{
			ID: r.text("id"), Kind: domain.StockKind(r.name("kind", stockKinds)), Grade: r.name("grade", r.known.grades),
			Thickness: r.thickness("thickness_mm"), Width: r.millimetres("width_mm"), Length: r.millimetres("length_mm"),
		}
	},
	write: func(s *domain.StockItem) []string {
		return []string{s.ID, string(s.Kind), s.Grade, s.Thickness.String(), wholeCell(s.Width), wholeCell(s.Length)}
	},
	validate: domain.ValidateInventory,
}

var capacity = table[domain.Capacity]{
	layout: layout{Capacity, strings.Fields("capacity capacities"), columns{
		{"date", dateKind, required, strings.Fields("day")},
		{"facility", textKind, required, strings.Fields("facilityid machine resource")},
		{"max", loadKind, required, strings.Fields("maximum limit capacity")},
		{"min", loadKind, optional, strings.Fields("minimum target")},
		{"minutes", minutesKind, optional, strings.Fields("mins availableminutes")},
	}},
	read: func(r *row) domain.Capacity {
		c := domain.Capacity{Date: r.date("date"), Facility: r.name("facility", r.known.facilities)}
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

var layouts = []layout{orders.layout, inventory.layout, capacity.layout}

func wholeCell[T ~int | ~int64](n T) string { return strconv.FormatInt(int64(n), 10) }

func amountCell(x *float64) string {
	if x == nil {
		return ""
	}
	return strconv.FormatFloat(*x, 'f', -1, 64)
}
