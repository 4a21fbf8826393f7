package web

import (
	"cmp"
	"maps"
	"slices"

	"github.com/castplan/castplan/domain"
)

// drawingWidth is that of a drawing to scale, in its own units.
const drawingWidth unit = 1000

// hues is the number of colours in the style sheet. Families beyond that share them, and
// are told apart by their letters.
const hues = 8

// easel is what the drawings need to know beyond the plan.
type easel struct {
	plant    *domain.Plant
	sideTrim domain.Millimetres
	order    func(id string) *domain.Order
	stock    func(id string) *domain.StockItem
	// link gives the address of a view of something, or "" on paper.
	link func(view, id string) string
	// lost lists the slabs that were scrapped.
	lost []string
	// fresh has the slabs that the last revision changed.
	fresh    map[string]bool
	families map[string]*family
}

// family is the grades that grade sets link together, and so may meet in a charge.
type family struct {
	Letter string
	Hue    int
	Grades []string
}

func easelFor(c *domain.Case) easel {
	orders, stock := make(map[string]*domain.Order, len(c.Orders)), make(map[string]*domain.StockItem, len(c.Inventory))
	for i := range c.Orders {
		orders[c.Orders[i].ID] = &c.Orders[i]
	}
	for i := range c.Inventory {
		stock[c.Inventory[i].ID] = &c.Inventory[i]
	}
	return easel{
		plant: &c.Plant, sideTrim: c.Plant.Cutting.SideTrim, families: familiesOf(&c.Plant), link: func(_, _ string) string { return "" },
		order: func(id string) *domain.Order { return orders[id] }, stock: func(id string) *domain.StockItem { return stock[id] },
	}
}

// familiesOf gives each grade's family, lettered in the order of the plant's grades.
func familiesOf(p *domain.Plant) map[string]*family {
	linked := map[string][]string{}
	for _, set := range p.GradeSets {
		for _, grade := range set.Grades {
			linked[grade], linked[set.Grades[0]] = append(linked[grade], set.Grades[0]), append(linked[set.Grades[0]], grade)
		}
	}
	families, n := map[string]*family{}, 0
	for _, first := range p.Grades {
		if families[first] != nil {
			continue
		}
		f := &family{Letter: letter(n), Hue: n % hues, Grades: []string{first}}
		families[first], n = f, n+1
		for i := 0; i < len(f.Grades); i++ {
			for _, grade := range linked[f.Grades[i]] {
				if families[grade] == nil {
					families[grade], f.Grades = f, append(f.Grades, grade)
				}
			}
		}
	}
	return families
}

func letter(n int) string {
	if n >= 26 {
		return letter(n/26-1) + letter(n%26)
	}
	return string(rune('A' + n))
}

func (e *easel) familyOf(grade string) *family {
	return cmp.Or(e.families[grade], &family{Letter: "?"})
}

// gradesOf lists those of a charge's slabs, the one with the most steel first.
func gradesOf(c *domain.Cast, charge *domain.Charge) []string {
	area := map[string]domain.Millimetres{}
	for s, strand := range charge.Strands {
		for _, castSlab := range strand.CastSlabs {
			for _, slab := range castSlab.Slabs {
				area[slab.Grade] += slab.Length * c.StrandWidths[s]
			}
		}
	}
	return slices.SortedFunc(maps.Keys(area), func(a, b string) int { return cmp.Or(cmp.Compare(area[b], area[a]), cmp.Compare(a, b)) })
}

func (e *easel) tonnes(t domain.Micrometres, w, l domain.Millimetres) float64 {
	return float64(t) / 1000 * float64(w) * float64(l) * e.plant.SteelDensity() / 1e9
}
