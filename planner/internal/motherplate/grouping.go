package motherplate

import (
	"cmp"
	"math"
	"slices"

	"github.com/castplan/castplan/planner/internal/draft"
	"github.com/castplan/castplan/planner/internal/works"
)

// poolingShare is the part of the budget that goes to learning the number of
// charges of each grade set.
const poolingShare = 0.45

// group answers a Grouping. The paper's grade-grouping rows are
//
//	least × z_s ≤ tonnes of set s ≤ most × z_s,   Σ z_s ≤ Charges,   z_s whole.
//
// With z relaxed they come to one row over all the sets' grades. That master is
// solved first, z is rounded from its solution, and with z fixed each set is a lot.
func group(given *Request) (Result, error) {
	g, w := given.Grouping, given.Works
	if len(g.Sections) == 0 {
		return Result{LimitPrices: make([]float64, len(w.Limits)), LotPrices: make([]float64, len(w.Sets))}, nil
	}
	req := *given
	// Lots are now the grade sets, and one more for the steel of Fixed.
	req.Fixed, req.Start = slices.Clone(given.Fixed), nil
	for i := range req.Fixed {
		if req.Fixed[i].Lot != draft.None {
			req.Fixed[i].Lot = len(w.Sets)
		}
	}
	limits := scaledLimits(&req)
	pooled := newDesigner(&req, groupLots(&req, nil), limits)
	charges, err := pooled.countCharges()
	if err != nil {
		return Result{}, err
	}
	d := newDesigner(&req, groupLots(&req, charges), limits)
	d.stats, d.seeds = pooled.stats, d.regroup(pooled.spare)
	err = d.run()
	result := d.result()
	result.LotPrices = result.LotPrices[:len(w.Sets)]
	return result, err
}

// scaledLimits multiplies what Fixed leaves of the mills and finishing lines.
func scaledLimits(req *Request) []works.Limit {
	w := req.Works
	limits := slices.Clone(w.Limits)
	loads := draft.NewLedger(w, make([]draft.Lot, len(w.Sets)+1), req.Fixed).Loads
	for i := w.MillLimit(0, 0); i < len(limits); i++ {
		limits[i].Max = loads[i] + req.Grouping.Capacity*max(limits[i].Max-loads[i], 0)
		limits[i].Min = min(limits[i].Min, limits[i].Max)
	}
	return limits
}

// groupLots gives a lot for each grade set with so many charges. Without charges,
// the first lot pools all the sets on offer.
func groupLots(req *Request, charges []int) []lot {
	g, w := req.Grouping, req.Works
	weight := w.Case.Plant.Casters[g.Sections[0].Caster].ChargeWeight
	lots := make([]lot, len(w.Sets)+1)
	for i := range lots {
		lots[i] = lot{Lot: draft.Lot{Day: g.Day}, sections: g.Sections}
	}
	lots[len(w.Sets)].Max = math.Inf(1)
	for _, set := range g.Sets {
		switch {
		case charges == nil:
			lots[0].Grades = append(lots[0].Grades, w.Sets[set].Grades...)
			lots[0].Max = float64(g.Charges) * weight.Max
		case charges[set] > 0:
			n := float64(charges[set])
			lots[set].Grades, lots[set].Min, lots[set].Max = w.Sets[set].Grades, n*weight.Min, n*weight.Max
		}
	}
	grades := slices.Clone(lots[0].Grades)
	slices.Sort(grades)
	lots[0].Grades = slices.Compact(grades)
	return lots
}

// parcel is tonnes of one grade in the pooled solution, and what each is worth.
type parcel struct {
	grade         int
	tonnes, worth float64
}

// countCharges solves the pooled relaxation, and then gives each charge in turn to
// the grade set that can fill it best from what is left of the solution.
func (d *designer) countCharges() ([]int, error) {
	g, b := d.req.Grouping, d.req.Budget
	charges := make([]int, len(d.w.Sets))
	parts := d.newParts(d.componentsInPlay(), b)
	defer closeAll(parts)
	if _, err := d.relax(parts, b.Part(poolingShare)); err != nil {
		return nil, err
	}
	var parcels []parcel
	for _, m := range parts {
		m.keepSpares(b)
		parcels = m.appendParcels(parcels)
	}
	slices.SortStableFunc(parcels, func(a, b parcel) int { return cmp.Compare(b.worth, a.worth) })
	for range g.Charges {
		best, most := draft.None, negligible
		for _, set := range g.Sets {
			// Of equal sets the wider is the easier to fill.
			if value := d.fillCharge(set, parcels, false) * (1 + 1e-9*float64(len(d.w.Sets[set].Grades))); value > most {
				best, most = set, value
			}
		}
		b.Charge(len(g.Sets) * (1 + len(parcels)/400))
		if best == draft.None {
			break
		}
		charges[best]++
		d.fillCharge(best, parcels, true)
	}
	return charges, nil
}

// appendParcels adds the newly cast steel of the solution.
func (m *master) appendParcels(parcels []parcel) []parcel {
	for i := range m.members {
		if c := &m.members[i]; m.level(c) > negligible && c.pile == draft.None {
			worth := m.worth(c.column, m.prices)/c.tonnes + m.prices[m.firstLot]
			parcels = append(parcels, parcel{m.w.Components[c.component()].Grade, m.level(c) * c.tonnes, max(worth, negligible)})
		}
	}
	return parcels
}

// fillCharge values a charge of the set's best parcels, and may use them up.
func (d *designer) fillCharge(set int, parcels []parcel, use bool) float64 {
	weight := d.w.Case.Plant.Casters[d.req.Grouping.Sections[0].Caster].ChargeWeight
	member := make([]bool, len(d.w.Grades))
	for _, grade := range d.w.Sets[set].Grades {
		member[grade] = true
	}
	value, tonnes := 0.0, 0.0
	for i := 0; i < len(parcels) && tonnes < weight.Max; i++ {
		if p := &parcels[i]; member[p.grade] {
			taken := min(p.tonnes, weight.Max-tonnes)
			value, tonnes = value+taken*p.worth, tonnes+taken
			if use {
				p.tonnes -= taken
			}
		}
	}
	return value - d.w.Weights.SurplusSlabTonne*max(weight.Min-tonnes, 0)
}

// regroup copies the pooled master's best columns, each for a grade set that has
// its grade and a charge.
func (d *designer) regroup(spare [][]*column) []*column {
	var columns []*column
	for component, best := range spare {
		lots := d.lotsOf[d.w.Components[component].Grade]
		for i, c := range best[:min(len(best), 1+len(d.w.Components[component].Orders))] {
			switch {
			case c.pile != draft.None:
				columns = append(columns, c)
			case len(lots) > 0:
				slab := c.slabs[0]
				slab.Lot = lots[(component+i)%len(lots)]
				columns = append(columns, d.newColumn(draft.None, slab))
			}
		}
	}
	return columns
}
