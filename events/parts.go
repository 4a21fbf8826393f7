package events

import (
	"maps"
	"slices"
	"strings"

	"github.com/castplan/castplan/domain"
)

// Parts is a plan taken apart, the form into which deltas fold. The zero value
// is the empty plan.
type Parts struct {
	runningOrder []string
	casts        map[string]CastPart
	charges      map[string]ChargePart
	castSlabs    map[string]CastSlabPart
	slabs        map[string]domain.Slab
	allocations  map[string]domain.Allocation
}

// Apply folds a delta, in time that follows the delta's size and not the plan's.
func (p *Parts) Apply(d *Delta) {
	if d.RunningOrder != nil {
		p.runningOrder = *d.RunningOrder
	}
	d.Casts.apply(&p.casts, func(c CastPart) string { return c.ID })
	d.Charges.apply(&p.charges, func(c ChargePart) string { return c.ID })
	d.CastSlabs.apply(&p.castSlabs, func(c CastSlabPart) string { return c.ID })
	d.Slabs.apply(&p.slabs, func(s domain.Slab) string { return s.ID })
	d.Allocations.apply(&p.allocations, func(a domain.Allocation) string { return a.Item })
}

// Clone gives parts that later deltas on either leave the other alone.
func (p *Parts) Clone() *Parts {
	return &Parts{
		p.runningOrder, maps.Clone(p.casts), maps.Clone(p.charges), maps.Clone(p.castSlabs), maps.Clone(p.slabs), maps.Clone(p.allocations),
	}
}

// Plan puts the parts together, with allocations sorted by item and no metrics.
// Later deltas leave the result alone, but it shares memory with the parts and
// must not be changed. A missed delta shows in the result's PlanHash.
func (p *Parts) Plan() *domain.Plan {
	return &domain.Plan{
		Format: domain.PlanFormat,
		Casts:  each(p.runningOrder, p.cast),
		Allocations: each(slices.Sorted(maps.Keys(p.allocations)), func(item string) domain.Allocation {
			return p.allocations[item]
		}),
	}
}

func (p *Parts) cast(id string) domain.Cast {
	c := p.casts[id]
	return domain.Cast{
		ID: id, Date: c.Date, Caster: c.Caster, Thickness: c.Thickness, StrandWidths: c.StrandWidths,
		Charges: each(c.Charges, p.charge), Standing: c.Standing, Slot: c.Slot,
	}
}

func (p *Parts) charge(id string) domain.Charge {
	c := p.charges[id]
	return domain.Charge{ID: id, GradeSet: c.GradeSet, Slot: c.Slot, Strands: each(c.Strands, func(ids []string) domain.Strand {
		return domain.Strand{CastSlabs: each(ids, p.castSlab)}
	})}
}

func (p *Parts) castSlab(id string) domain.CastSlab {
	return domain.CastSlab{ID: id, Slabs: each(p.castSlabs[id].Slabs, func(id string) domain.Slab { return p.slabs[id] })}
}

func partsOf(plan *domain.Plan) *Parts {
	p := &Parts{
		casts: map[string]CastPart{}, charges: map[string]ChargePart{}, castSlabs: map[string]CastSlabPart{},
		slabs: map[string]domain.Slab{}, allocations: map[string]domain.Allocation{},
	}
	if plan == nil {
		return p
	}
	p.runningOrder = each(plan.Casts, p.addCast)
	for _, a := range plan.Allocations {
		if len(a.Slabs) == 0 {
			a.Slabs = nil // as it reads back from JSON
		}
		p.allocations[a.Item] = a
	}
	return p
}

func (p *Parts) addCast(c domain.Cast) string {
	p.casts[c.ID] = CastPart{c.ID, c.Date, c.Caster, c.Thickness, c.StrandWidths, each(c.Charges, p.addCharge), c.Standing, c.Slot}
	return c.ID
}

func (p *Parts) addCharge(c domain.Charge) string {
	p.charges[c.ID] = ChargePart{c.ID, c.GradeSet, each(c.Strands, func(s domain.Strand) []string {
		return each(s.CastSlabs, p.addCastSlab)
	}), c.Slot}
	return c.ID
}

func (p *Parts) addCastSlab(c domain.CastSlab) string {
	p.castSlabs[c.ID] = CastSlabPart{c.ID, each(c.Slabs, func(s domain.Slab) string {
		p.slabs[s.ID] = s
		return s.ID
	})}
	return c.ID
}

// each maps a list to one that is never nil.
func each[From, To any](list []From, f func(From) To) []To {
	mapped := make([]To, len(list))
	for i, v := range list {
		mapped[i] = f(v)
	}
	return mapped
}

// PlanHash gives the SHA-256 of a legal plan's casts and its allocations sorted
// by item, as compact JSON. Metrics do not count.
func PlanHash(plan *domain.Plan) (string, error) {
	allocations := append([]domain.Allocation{}, plan.Allocations...)
	slices.SortFunc(allocations, func(a, b domain.Allocation) int { return strings.Compare(a.Item, b.Item) })
	data, err := marshal(struct {
		Casts       []domain.Cast       `json:"casts"`
		Allocations []domain.Allocation `json:"allocations"`
	}{append([]domain.Cast{}, plan.Casts...), allocations})
	return hash(data), err
}
