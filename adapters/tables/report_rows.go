package tables

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/castplan/castplan/domain"
)

// reporter writes the rows of some work.
type reporter struct {
	Work
	*Report
	// status overrides that of the steel.
	status domain.Status
	order  map[string]*domain.Order
	stock  map[string]*domain.StockItem
}

func (r *Report) reporter(w Work, status domain.Status, items []domain.StockItem) *reporter {
	reporter := &reporter{w, r, status, make(map[string]*domain.Order, len(w.Orders)), map[string]*domain.StockItem{}}
	for i := range w.Orders {
		reporter.order[w.Orders[i].ID] = &w.Orders[i]
	}
	for i := range items {
		reporter.stock[items[i].ID] = &items[i]
	}
	return reporter
}

func (r *reporter) start() time.Time {
	if len(r.Steel.Casts) == 0 {
		return time.Time{}
	}
	return r.Steel.Casts[0].Start.Time()
}

func eachWork(rows func(*reporter, func(...any))) func([]*reporter, func(...any)) {
	return func(all []*reporter, add func(...any)) {
		for _, r := range all {
			rows(r, add)
		}
	}
}

func mm(t domain.Micrometres) float64 { return float64(t) / 1000 }

func (r *reporter) tonnes(t domain.Micrometres, width, length domain.Millimetres) float64 {
	return float64(t) * float64(width) * float64(length) * r.Case.Plant.SteelDensity() / 1e12
}

// weight is tonnes to the kilogram.
type weight float64

func (r *reporter) statusOf(s domain.Standing) string {
	return string(cmp.Or(r.status, s.Status, domain.Planned))
}

func (r *reporter) statusOfPiece(p *domain.Piece) string {
	switch {
	case slices.Contains(r.Lost, p.ID):
		return "scrapped"
	case p.Cast != nil:
		return r.statusOf(p.Cast.Standing)
	}
	return r.statusOf(p.Allocation.Standing)
}

func once(list []string, name string) []string {
	if slices.Contains(list, name) {
		return list
	}
	return append(list, name)
}

// casts has a row for each charge.
func (r *reporter) casts(add func(...any)) {
	for _, c := range r.Steel.Casts {
		var widths [2]any
		for i, width := range c.StrandWidths[:min(len(c.StrandWidths), 2)] {
			widths[i] = int(width)
		}
		for n, charge := range c.Charges {
			var grades []string
			tonnes, castSlabs, slabs, surplus := 0.0, 0, 0, 0
			for s, strand := range charge.Strands {
				castSlabs += len(strand.CastSlabs)
				for _, castSlab := range strand.CastSlabs {
					for _, slab := range castSlab.Slabs {
						grades, slabs = once(grades, slab.Grade), slabs+1
						if tonnes += r.tonnes(c.Thickness, c.StrandWidths[s], slab.Length); slab.MotherPlate == nil {
							surplus++
						}
					}
				}
			}
			add(c.ID, r.statusOf(c.Standing), c.Date, c.Caster, mm(c.Thickness), widths[0], widths[1], c.Start, c.End,
				n+1, charge.ID, charge.GradeSet, strings.Join(grades, "|"), charge.Start, charge.End, weight(tonnes), castSlabs, slabs, surplus)
		}
	}
}

// slabs stand in the order in which each strand is cut.
func (r *reporter) slabs(add func(...any)) {
	for p := range r.Steel.Pieces() {
		if p.Slab == nil {
			continue
		}
		var place [6]any
		if p.Cast != nil {
			charge := &p.Cast.Charges[p.Charge]
			castSlabs := charge.Strands[p.Strand].CastSlabs
			at := slices.IndexFunc(castSlabs, func(b domain.CastSlab) bool {
				return slices.ContainsFunc(b.Slabs, func(s domain.Slab) bool { return s.ID == p.ID })
			})
			place = [6]any{p.Cast.Caster, p.Cast.ID, charge.ID, p.Strand + 1, castSlabs[at].ID}
		} else {
			place[5] = p.Allocation.Item
		}
		thickness, width := p.Section(func(id string) *domain.StockItem { return r.stock[id] })
		row := slices.Concat([]any{p.ID, r.statusOfPiece(&p), p.Date}, place[:],
			[]any{p.Slab.Grade, mm(thickness), int(width), int(p.Slab.Length), weight(r.tonnes(thickness, width, p.Slab.Length))})
		add(append(row, r.useOf(&p)...)...)
	}
}

func (r *reporter) useOf(p *domain.Piece) []any {
	switch m := p.Mother; {
	case m != nil:
		var ids []string
		for _, plate := range m.Plates {
			ids = once(ids, plate.Order)
		}
		return []any{"roll", m.Mill, mm(m.Thickness), int(m.Width), int(m.Length), len(m.Plates), strings.Join(ids, "|")}
	case p.Edge && slices.Contains(r.Case.Plant.SensitiveGrades, p.Slab.Grade):
		return []any{"downgrade"}
	}
	return []any{"to stock"}
}

// cuts has a row for each plate, from the head of its mother plate to the tail.
func (r *reporter) cuts(add func(...any)) {
	for p := range r.Steel.Pieces() {
		m := p.Mother
		if m == nil {
			continue
		}
		source, grade, trim := "stock plate", "", domain.Millimetres(0)
		if p.Slab != nil {
			source, grade, trim = "slab", p.Slab.Grade, r.Case.Plant.Cutting.SideTrim
		} else if item := r.stock[p.ID]; item != nil {
			grade = item.Grade
		}
		// The surplus plate is the one with no order.
		plates := slices.Clone(m.Plates)
		if m.Surplus != nil {
			plates = append(plates, domain.OrderPlate{X: m.Surplus.X, Y: trim})
		}
		slices.SortStableFunc(plates, func(a, b domain.OrderPlate) int { return cmp.Or(cmp.Compare(a.X, b.X), cmp.Compare(a.Y, b.Y)) })
		for n, plate := range plates {
			use, o := "order", cmp.Or(r.order[plate.Order], &domain.Order{})
			if plate.Order == "" {
				use, o = "surplus", &domain.Order{Width: m.Width - 2*trim, Length: m.Surplus.Length}
			} else if slices.Contains(r.Unwanted, plate.Order) {
				use = "to stock"
			}
			add(p.ID, r.statusOfPiece(&p), p.Date, source, m.Mill, grade, mm(m.Thickness), int(m.Width), int(m.Length),
				n+1, use, plate.Order, o.Customer, int(plate.X), int(plate.Y), int(o.Width), int(o.Length),
				weight(r.tonnes(m.Thickness, o.Width, o.Length)), strings.Join(o.Finishing, "|"), o.DueDate)
		}
	}
}

// onFloor is what is released of an order.
type onFloor struct {
	order   *domain.Order
	plates  int
	last    domain.Date
	sources []string
}

func releasedByOrder(released []*reporter) map[string]onFloor {
	all := map[string]onFloor{}
	for _, r := range released {
		for p := range r.Steel.Pieces() {
			for _, plate := range p.OrderPlates() {
				if f := all[plate.Order]; !slices.Contains(r.Lost, p.ID) && !slices.Contains(r.Unwanted, plate.Order) {
					placed := p.Placed()
					all[plate.Order] = onFloor{r.order[plate.Order], f.plates + 1, max(f.last, p.Date), once(f.sources, cmp.Or(placed.Cast, placed.Item))}
				}
			}
		}
	}
	return all
}

// orderStatus has a row for each open order, and then for each that is released in full.
func orderStatus(all []*reporter, add func(...any)) {
	open, released := all[len(all)-1], releasedByOrder(all[:len(all)-1])
	row := func(o domain.Order, e domain.Explanation) {
		f := released[o.ID]
		if o.MinPlates == 0 && f.plates > 0 {
			e.Status, e.CompleteOn = domain.OrderReleased, f.last
		}
		var late, ships any
		if e.CompleteOn != 0 {
			late, ships = int(max(0, e.CompleteOn-o.DueDate)), e.CompleteOn+open.Case.Plant.Lead(o.Finishing)
		}
		for _, plate := range e.Plates {
			f.sources = once(f.sources, cmp.Or(plate.Cast, plate.Item))
		}
		add(o.ID, string(e.Status), o.Customer, o.Grade, mm(o.Thickness), int(o.Width), int(o.Length), f.plates, o.MinPlates, o.MaxPlates, len(e.Plates),
			o.DueDate, e.CompleteOn, late, ships, strings.Join(f.sources, "|"), e.Reason)
	}
	for _, e := range open.Report.Orders {
		row(*open.order[e.Order], e)
	}
	for _, id := range sortedKeys(released) {
		if o := *released[id].order; open.order[id] == nil {
			o.MinPlates, o.MaxPlates = 0, 0
			row(o, domain.Explanation{Reason: "All that it takes is released."})
		}
	}
}
