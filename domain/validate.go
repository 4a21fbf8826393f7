package domain

import "math"

// Validate returns Problems naming every bad row and field, or nil. The
// policy's date may be missing.
func (c *Case) Validate() error {
	var v validator
	v.plant(&c.Plant)
	v.policy(&c.Policy)
	known := namesOf(&c.Plant)
	v.orders(known, c.Orders)
	v.inventory(known, c.Inventory)
	v.capacity(known, c.Capacity)
	v.bans(c.Bans)
	return v.problems.Err()
}

// ValidateOrders checks rows against a plant and returns Problems, or nil. With
// a nil plant it checks everything but the names of grades and facilities.
func ValidateOrders(p *Plant, rows []Order) error {
	return validateRows(p, rows, (*validator).orders)
}

// ValidateInventory is ValidateOrders for stock items.
func ValidateInventory(p *Plant, rows []StockItem) error {
	return validateRows(p, rows, (*validator).inventory)
}

// ValidateCapacity is ValidateOrders for capacity rows.
func ValidateCapacity(p *Plant, rows []Capacity) error {
	return validateRows(p, rows, (*validator).capacity)
}

// validateRows indexes the plant's names only if a row needs them: most writes bring one table.
func validateRows[Row any](p *Plant, rows []Row, check func(*validator, plantNames, []Row)) error {
	if len(rows) == 0 {
		return nil
	}
	var v validator
	check(&v, namesOf(p), rows)
	return v.problems.Err()
}

// plantNames are the names that a plant defines.
type plantNames struct {
	grades, gradeSets, casters, refiners, mills, lines, facilities names
}

func namesOf(p *Plant) plantNames {
	if p == nil {
		return plantNames{}
	}
	n := plantNames{names{}, names{}, names{}, names{}, names{}, names{}, names{}}
	for _, g := range p.Grades {
		n.grades[g] = true
	}
	for _, s := range p.GradeSets {
		n.gradeSets[s.ID] = true
	}
	for _, f := range p.Casters {
		n.casters[f.ID], n.facilities[f.ID] = true, true
	}
	for _, f := range p.Refiners {
		n.refiners[f.ID], n.facilities[f.ID] = true, true
	}
	for _, f := range p.Mills {
		n.mills[f.ID], n.facilities[f.ID] = true, true
	}
	for _, f := range p.Finishing {
		n.lines[f.ID], n.facilities[f.ID] = true, true
	}
	return n
}

// table turns to a table and reports whether its rows are few enough to check.
func (v *validator) table(file string, rows int) bool {
	v.file, v.row = file, 0
	return v.fewEnough("", rows, MaxRows)
}

func (v *validator) size(t Micrometres, w, l Millimetres) {
	between(v, "thickness_mm", t, 1, MaxThickness)
	between(v, "width_mm", w, 1, MaxWidth)
	between(v, "length_mm", l, 1, MaxLength)
}

func (v *validator) orders(known plantNames, rows []Order) {
	if !v.table(OrdersFile, len(rows)) {
		return
	}
	ids := make(names, len(rows))
	for i := 0; i < len(rows) && !v.full(); i++ {
		o := &rows[i]
		v.row = i + 1
		v.define("id", o.ID, ids)
		v.refer("grade", o.Grade, "grade", known.grades)
		v.size(o.Thickness, o.Width, o.Length)
		// An order whose plates are all released has 0 for both counts.
		minOK := between(v, "min_plates", o.MinPlates, 0, maxOrderPlates)
		if between(v, "max_plates", o.MaxPlates, 0, maxOrderPlates) && minOK && o.MaxPlates < o.MinPlates {
			v.addf("max_plates", "%d is below min_plates, %d", o.MaxPlates, o.MinPlates)
		}
		v.date("due_date", o.DueDate)
		v.referOnce("finishing", o.Finishing, "finishing line", known.lines)
		v.referOnce("mills", o.Mills, "mill", known.mills)
		between(v, "priority", o.Priority, 0, maxAmount)
		if o.EarliestDate != 0 {
			v.date("earliest_date", o.EarliestDate)
		}
		v.text("customer", o.Customer)
	}
}

func (v *validator) inventory(known plantNames, rows []StockItem) {
	if !v.table(InventoryFile, len(rows)) {
		return
	}
	ids := make(names, len(rows))
	for i := 0; i < len(rows) && !v.full(); i++ {
		item := &rows[i]
		v.row = i + 1
		v.define("id", item.ID, ids)
		if item.Kind != StockPlate && item.Kind != StockSlab && item.Kind != StockCastSlab {
			v.addf("kind", "must be plate, slab or cast_slab, not %q", item.Kind)
		}
		v.refer("grade", item.Grade, "grade", known.grades)
		v.size(item.Thickness, item.Width, item.Length)
	}
}

// facilityDay names a facility on one day.
type facilityDay struct {
	facility string
	date     Date
}

// capacity admits days outside the horizon, which a later horizon may reach.
func (v *validator) capacity(known plantNames, rows []Capacity) {
	if !v.table(CapacityFile, len(rows)) {
		return
	}
	seen := make(map[facilityDay]bool, len(rows))
	for i := 0; i < len(rows) && !v.full(); i++ {
		row := rows[i]
		v.row = i + 1
		v.date("date", row.Date)
		v.refer("facility", row.Facility, "facility", known.facilities)
		key := facilityDay{row.Facility, row.Date}
		if seen[key] && row.Date != 0 {
			v.addf("facility", "%q already has a row for %s", row.Facility, row.Date)
		}
		seen[key] = true
		v.capacityFigures(known, row)
	}
}

func (v *validator) capacityFigures(known plantNames, row Capacity) {
	id := row.Facility
	countsCharges := known.casters[id] || known.refiners[id]
	if between(v, "max", row.Max, 0, maxAmount) && countsCharges && row.Max != math.Trunc(row.Max) {
		v.addf("max", "%q counts whole charges, not %s", id, show(row.Max))
	}
	if row.Min != nil && between(v, "min", *row.Min, 0, maxAmount) && *row.Min > 0 && known.facilities[id] && !known.mills[id] {
		v.addf("min", "only a mill has a target, and %q is not a mill", id)
	}
	if row.Minutes != nil && between(v, "minutes", *row.Minutes, 0, maxAmount) && known.facilities[id] && !known.casters[id] {
		v.addf("minutes", "only a caster has minutes, and %q is not a caster", id)
	}
}
