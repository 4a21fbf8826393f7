package bound

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/castplan/castplan/domain"
)

// exhaustive tries every plan of a tiny case, leaving out only those that differ
// from another in nothing that is measured. It uses nothing of the planner:
// domain.Check alone says what is legal and what it is worth.
type exhaustive struct {
	*domain.Case
	layouts []tinyLayout
	mothers map[string][]tinyMother
	plan    domain.Plan
	left    []int // plates, by order

	best   float64
	totals domain.Totals
}

// tinyLayout is order plates pushed into the corner.
type tinyLayout struct {
	plates        []domain.OrderPlate
	orders        []int
	width, length mm
}

type tinyMother struct {
	*domain.MotherPlate
	orders []int
}

func optimum(c *domain.Case) (float64, domain.Totals) {
	e := &exhaustive{Case: c, mothers: map[string][]tinyMother{}, plan: domain.Plan{Format: domain.PlanFormat}, best: math.Inf(-1)}
	for _, o := range c.Orders {
		e.left = append(e.left, o.MaxPlates)
	}
	e.place(tinyLayout{}, map[string]bool{})
	e.allocate(0)
	return e.best, e.totals
}

// place adds a plate at each corner that the edges and the earlier plates make.
func (e *exhaustive) place(l tinyLayout, seen map[string]bool) {
	xs, ys := []mm{0}, []mm{0}
	for i, p := range l.plates {
		o := &e.Orders[l.orders[i]]
		xs, ys = append(xs, p.X+o.Length+e.Plant.Cutting.Kerf), append(ys, p.Y+o.Width+e.Plant.Cutting.Kerf)
	}
	for i, o := range e.Orders {
		for n := 0; n < len(xs)*len(ys) && e.left[i] > 0; n++ {
			at := domain.OrderPlate{Order: o.ID, X: xs[n/len(ys)], Y: ys[n%len(ys)]}
			next := tinyLayout{
				append(slices.Clone(l.plates), at), append(slices.Clone(l.orders), i),
				max(l.width, at.Y+o.Width), max(l.length, at.X+o.Length),
			}
			var names []string
			for _, p := range next.plates {
				names = append(names, fmt.Sprint(p))
			}
			slices.Sort(names)
			if key := strings.Join(names, ""); !seen[key] && next.width <= 7 && next.length <= 14 {
				seen[key] = true
				e.keepLayout(next, seen)
			}
		}
	}
}

// keepLayout tries a layout on a stock plate of just its size.
func (e *exhaustive) keepLayout(l tinyLayout, seen map[string]bool) {
	probe := *e.Case
	probe.Inventory = []domain.StockItem{{
		ID: "probe", Kind: domain.StockPlate, Grade: e.Orders[l.orders[0]].Grade, Thickness: plateThickness, Width: l.width, Length: l.length,
	}}
	mother := &domain.MotherPlate{Thickness: plateThickness, Width: l.width, Length: l.length, Plates: l.plates}
	report := domain.Check(&probe, &domain.Plan{Format: domain.PlanFormat, Allocations: []domain.Allocation{{Item: "probe", Date: firstDay, MotherPlate: mother}}})
	key := fmt.Sprint(slices.Sorted(slices.Values(l.orders)), l.width, l.length, report.Totals.Mosaics)
	if !breaks(report, "M1", "M3", "M4", "M5") && !seen[key] {
		seen[key] = true
		e.layouts = append(e.layouts, l)
	}
	// A third plate can mend too wide a spread, by making a mosaic.
	if !breaks(report, "M1", "M3", "M5") {
		e.left[l.orders[len(l.orders)-1]]--
		e.place(l, seen)
		e.left[l.orders[len(l.orders)-1]]++
	}
}

func breaks(r domain.Report, rules ...string) bool {
	return slices.ContainsFunc(r.Faults, func(f domain.Fault) bool { return slices.Contains(rules, f.Rule) })
}

// shear lists the ways to cut a blank mother plate that probe, a plan round it,
// finds legal.
func (e *exhaustive) shear(blank domain.MotherPlate, probe func(*domain.MotherPlate) *domain.Plan, seen map[string]bool) (found []tinyMother) {
	cutting := e.Plant.Cutting
	if blank.Mill == "" {
		cutting.SideTrim, cutting.EndCrop = 0, 0
	}
	for _, l := range e.layouts {
		spare := blank.Length - 2*cutting.EndCrop - l.length
		for surplus := mm(0); surplus <= spare && l.width+2*cutting.SideTrim <= blank.Width; surplus++ {
			mother := blank
			for _, p := range l.plates {
				mother.Plates = append(mother.Plates, domain.OrderPlate{Order: p.Order, X: p.X + cutting.EndCrop, Y: p.Y + cutting.SideTrim})
			}
			if surplus > 0 {
				if cutting.SurplusLength == nil || !cutting.SurplusLength.Contains(surplus) {
					continue
				}
				mother.Surplus = &domain.SurplusPlate{X: cutting.EndCrop + l.length + cutting.Kerf, Length: surplus}
			}
			report := domain.Check(e.Case, probe(&mother))
			key := fmt.Sprint(slices.Sorted(slices.Values(l.orders)), blank.Mill, report.Totals.Mosaics, report.Totals.SurplusPlateTonnes)
			if !breaks(report, "M1", "M2", "M3", "M4", "M5", "M6", "M7", "M8") && !seen[key] {
				seen[key] = true
				found = append(found, tinyMother{&mother, l.orders})
			}
		}
	}
	return found
}

// rolled lists the mother plates of a slab, and first none. item is empty for a
// newly cast slab.
func (e *exhaustive) rolled(item, grade string, width, length mm) []tinyMother {
	key := fmt.Sprint(item, grade, width, length)
	if e.mothers[key] != nil {
		return e.mothers[key]
	}
	probe := func(m *domain.MotherPlate) *domain.Plan {
		slabs := []domain.Slab{{ID: "S", Grade: grade, Length: length, MotherPlate: m}}
		if item != "" {
			return &domain.Plan{Format: domain.PlanFormat, Allocations: []domain.Allocation{{Item: item, Date: firstDay, Slabs: slabs}}}
		}
		strands := make([]domain.Strand, e.Plant.Casters[0].Strands)
		strands[0].CastSlabs = []domain.CastSlab{{ID: "B", Slabs: slabs}}
		return &domain.Plan{Format: domain.PlanFormat, Casts: []domain.Cast{{
			ID: "C", Date: firstDay, Caster: "K", Thickness: slabThickness, StrandWidths: slices.Repeat([]mm{width}, len(strands)),
			Charges: []domain.Charge{{ID: "H", GradeSet: "SB", Strands: strands}},
		}}}
	}
	found, seen := []tinyMother{{}}, map[string]bool{}
	for _, mill := range e.Plant.Mills {
		for across := mill.PlateWindows[0].Width.Min; across <= mill.PlateWindows[0].Width.Max; across++ {
			blank := domain.MotherPlate{Mill: mill.ID, Thickness: plateThickness, Width: across, Length: 2 * width * length / across}
			found = append(found, e.shear(blank, probe, seen)...)
		}
	}
	e.mothers[key] = found
	return found
}

// each goes on with every mother plate whose orders still want its plates.
func (e *exhaustive) each(mothers []tinyMother, next func(*domain.MotherPlate)) {
	for _, m := range mothers {
		for _, o := range m.orders {
			e.left[o]--
		}
		if slices.Min(e.left) >= 0 {
			next(m.MotherPlate)
		}
		for _, o := range m.orders {
			e.left[o]++
		}
	}
}

func (e *exhaustive) allocate(i int) {
	if i == len(e.Inventory) {
		e.cast(firstDay, 0)
		return
	}
	e.allocate(i + 1)
	item := e.Inventory[i]
	use := func(a domain.Allocation) {
		for day := range e.Policy.Days {
			a.Item, a.Date = item.ID, firstDay+domain.Date(day)
			e.plan.Allocations = append(e.plan.Allocations, a)
			e.allocate(i + 1)
			e.plan.Allocations = e.plan.Allocations[:len(e.plan.Allocations)-1]
		}
	}
	if item.Kind != domain.StockPlate {
		e.cutStock(&item, item.Length, nil, use)
		return
	}
	if e.mothers[item.ID] == nil {
		e.mothers[item.ID] = e.shear(domain.MotherPlate{Thickness: plateThickness, Width: item.Width, Length: item.Length}, func(m *domain.MotherPlate) *domain.Plan {
			return &domain.Plan{Format: domain.PlanFormat, Allocations: []domain.Allocation{{Item: item.ID, Date: firstDay, MotherPlate: m}}}
		}, map[string]bool{})
	}
	e.each(e.mothers[item.ID], func(m *domain.MotherPlate) { use(domain.Allocation{MotherPlate: m}) })
}

// cutStock cuts slabs of rising length. No mill takes one shorter than 3.
func (e *exhaustive) cutStock(item *domain.StockItem, rest mm, slabs []domain.Slab, use func(domain.Allocation)) {
	if rest == 0 {
		if slices.ContainsFunc(slabs, func(s domain.Slab) bool { return s.MotherPlate != nil }) {
			use(domain.Allocation{Slabs: slabs})
		}
		return
	}
	shortest := mm(3)
	if len(slabs) > 0 {
		shortest = slabs[len(slabs)-1].Length
	}
	for length := shortest; length <= rest; length++ {
		e.each(e.rolled(item.ID, item.Grade, item.Width, length), func(m *domain.MotherPlate) {
			slab := domain.Slab{ID: fmt.Sprint(item.ID, "-", len(slabs)), Grade: item.Grade, Length: length, MotherPlate: m}
			e.cutStock(item, rest-length, append(slices.Clone(slabs), slab), use)
		})
	}
}

// cast scores the plan, and goes on with one more cast on a day that already has
// so many charges, or later.
func (e *exhaustive) cast(from domain.Date, poured int) {
	if report := domain.Check(e.Case, &e.plan); len(report.Faults) == 0 && report.Metrics.Value > e.best {
		e.best, e.totals = report.Metrics.Value, report.Totals
	}
	for _, k := range e.Plant.Casters {
		for day := from; day < firstDay+domain.Date(e.Policy.Days); day, poured = day+1, 0 {
			for left := k.Width.Min; left <= k.Width.Max; left++ {
				for right := left; right <= min(left+k.MaxWidthGap*mm(k.Strands-1), k.Width.Max); right++ {
					e.charge(domain.Cast{
						ID: fmt.Sprint("C", len(e.plan.Casts)), Date: day, Caster: k.ID, Thickness: slabThickness,
						StrandWidths: []mm{left, right}[:k.Strands],
					}, poured)
				}
			}
		}
	}
}

func (e *exhaustive) charge(c domain.Cast, poured int) {
	if len(c.Charges) > 0 {
		e.plan.Casts = append(e.plan.Casts, c)
		e.cast(c.Date, poured)
		e.plan.Casts = e.plan.Casts[:len(e.plan.Casts)-1]
	}
	if poured == e.Plant.Casters[0].ChargesPerDay {
		return
	}
	id := fmt.Sprint(c.ID, "H", len(c.Charges))
	for _, set := range e.Plant.GradeSets {
		e.pour(id, &set, c.StrandWidths, nil, 0, func(slabs []domain.CastSlab) {
			strands := []domain.Strand{{CastSlabs: slabs}}
			if len(c.StrandWidths) == 2 {
				strands = []domain.Strand{{CastSlabs: slabs[:1]}, {CastSlabs: slabs[1:]}}
			}
			longer := c
			longer.Charges = append(slices.Clone(c.Charges), domain.Charge{ID: id, GradeSet: set.ID, Strands: strands})
			e.charge(longer, poured+1)
		})
	}
}

// pour fills a charge, which is too light for three slabs. Each has a cast slab
// of its own, as no rule of a tiny case favours sharing one.
func (e *exhaustive) pour(id string, set *domain.GradeSet, widths []mm, slabs []domain.CastSlab, tonnes float64, done func([]domain.CastSlab)) {
	if len(slabs) >= len(widths) {
		done(slabs)
	}
	k, width, name := &e.Plant.Casters[0], widths[len(slabs)%len(widths)], fmt.Sprint(id, "-", len(slabs))
	for length := k.SlabLength.Min; length <= k.SlabLength.Max; length++ {
		heavier := tonnes + 2*areaTonnes*float64(width*length)
		if heavier > k.ChargeWeight.Max+1e-5 {
			return
		}
		for i, grade := range set.Grades {
			// The grade of a surplus slab makes no difference.
			e.each(e.rolled("", grade, width, length)[min(i, 1):], func(m *domain.MotherPlate) {
				piece := domain.CastSlab{ID: "B" + name, Slabs: []domain.Slab{{ID: "S" + name, Grade: grade, Length: length, MotherPlate: m}}}
				e.pour(id, set, widths, append(slices.Clone(slabs), piece), heavier, done)
			})
		}
	}
}
