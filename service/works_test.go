package service

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"testing"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/planner"
)

// meltShop is a plant whose casts can be worked out by hand. An order named C1 asks for
// two plates, and pourEach gives it the cast C1: two charges in five hours, each with one
// 4 t slab for a plate and a surplus plate, and one surplus slab.
func meltShop(ids ...string) Parts {
	wide := domain.Range[domain.Millimetres]{Min: 1, Max: 60_000}
	window := domain.Window{Thickness: domain.Range[domain.Micrometres]{Min: 1, Max: 300_000}, Width: wide, Length: wide}
	few := domain.Range[int]{Min: 1, Max: 9}
	parts := Parts{
		Policy: &domain.Policy{Date: day, MaxSurplusRatio: new(0.3)},
		Plant: &domain.Plant{
			Density: 8, Grades: []string{"A"}, GradeSets: []domain.GradeSet{{ID: "GA", Grades: []string{"A"}}},
			Casters: []domain.Caster{{
				ID: "CC", Strands: 1, Thicknesses: []domain.Micrometres{250_000}, Width: wide, SlabLength: wide, CastSlabLength: wide,
				SlabsPerCastSlab: few, ChargeWeight: domain.Range[float64]{Min: 1, Max: 50}, ChargesPerCast: few,
				ChargesPerDay: 20, ChargeMinutes: 120, SetupMinutes: 60,
			}},
			Mills: []domain.Mill{{
				ID: "PM", TonnesPerDay: domain.Range[float64]{Max: 100}, SlabWindows: []domain.Window{window}, PlateWindows: []domain.PlateWindow{{Window: window}},
			}},
			Cutting: domain.Cutting{SideTrim: 50, MaxPlates: 4, MaxOrders: 4, MaxAbreast: 1, SurplusLength: &wide},
		},
	}
	for _, id := range ids {
		parts.Orders = append(parts.Orders, domain.Order{
			ID: id, Grade: "A", Thickness: 20_000, Width: 1900, Length: 10_000, MinPlates: 2, MaxPlates: 2, DueDate: day, Priority: 1,
		})
	}
	return parts
}

// pourEach is a planner that gives each order a cast with a charge for each plate that it
// lacks, while the caster has time. It heeds no pin.
func pourEach(_ context.Context, _ events.Mode, c *domain.Case, previous planner.Previous, o planner.Options) (*planner.Result, error) {
	result := &planner.Result{Plan: &domain.Plan{Format: domain.PlanFormat}, Serial: previous.Serial, Effort: o.Effort}
	for _, order := range c.Orders {
		cast := castFor(&order, c.Policy.Date)
		with := &domain.Plan{Format: domain.PlanFormat, Casts: append(slices.Clone(result.Plan.Casts), cast)}
		if len(domain.Check(c, with).Faults) == 0 {
			result.Plan, result.Serial = with, result.Serial+1
		}
	}
	return result, nil
}

func castFor(o *domain.Order, date domain.Date) domain.Cast {
	id := o.ID
	if o.MaxPlates == 1 || o.Width != 1900 {
		id += "b" // Its first cast has been made.
	}
	cast := domain.Cast{ID: id, Date: date, Caster: "CC", Thickness: 250_000, StrandWidths: []domain.Millimetres{1000}}
	for h := 1; h <= o.MinPlates; h++ {
		name := func(kind string) string { return fmt.Sprint(id, ".", kind, h) }
		cast.Charges = append(cast.Charges, domain.Charge{ID: name("H"), GradeSet: "GA", Strands: []domain.Strand{{CastSlabs: []domain.CastSlab{{
			ID: name("B"), Slabs: []domain.Slab{
				{ID: name("S"), Grade: "A", Length: 2000, MotherPlate: &domain.MotherPlate{
					Mill: "PM", Thickness: 20_000, Width: 2000, Length: 12_500, Plates: []domain.OrderPlate{{Order: o.ID, Y: 50}},
					Surplus: &domain.SurplusPlate{X: 10_000, Length: 2500},
				}},
				{ID: name("X"), Grade: "A", Length: 1500},
			},
		}}}}})
	}
	return cast
}

// shop is a rig whose every step waits for the plan.
type shop struct{ *rig }

func newShop(t *testing.T, cfg Config, parts Parts) shop {
	t.Helper()
	if cfg.solve == nil {
		cfg.solve = pourEach
	}
	s := shop{newRig(t, cfg)}
	s.await(s.put(parts))
	return s
}

func theCast(id string) events.Work { return events.Work{Kind: events.KindCast, ID: id} }

// did gives the plan after a write, which is legal for the open case.
func (s shop) did(at events.Position, err error) Planned {
	s.t.Helper()
	must(s.t, err)
	p := s.await(at)
	if faults := domain.Check(s.caseAt(p.Decision.BasedOn), p.Plan).Faults; len(faults) > 0 {
		s.t.Fatal(faults)
	}
	return p
}

func (s shop) release(id string) Planned {
	s.t.Helper()
	return s.did(s.Do(s.t.Context(), anyone, Release(theCast(id), 0)))
}

func (s shop) produce(id string, lost ...string) Planned {
	s.t.Helper()
	return s.did(s.Do(s.t.Context(), anyone, Produce(theCast(id), lost)))
}

func (s shop) turn(to domain.Date, at string) Planned {
	s.t.Helper()
	return s.did(s.Do(s.t.Context(), anyone, MoveClock(to, at)))
}

// refused gives a check that a write failed in a given way.
func (s shop) refused(kind error) func(events.Position, error) {
	return func(_ events.Position, err error) {
		s.t.Helper()
		if !errors.Is(err, kind) {
			s.t.Errorf("got %v, want %v", err, kind)
		}
	}
}

// expectOpen compares the plates that each open order lacks, and the ids in the yard.
func (s shop) expectOpen(orders string, stock ...string) {
	s.t.Helper()
	c, lacks, ids := s.caseAt(Latest), map[string]int{}, []string(nil)
	for _, o := range c.Orders {
		lacks[o.ID] = o.MaxPlates
	}
	for _, item := range c.Inventory {
		ids = append(ids, item.ID)
	}
	if got := fmt.Sprint(lacks); got != "map["+orders+"]" || !slices.Equal(ids, stock) {
		s.t.Errorf("the open case has %s and %q, want %s and %q", got, ids, orders, stock)
	}
}

// timesOf gives each cast as "C1 planned 00:00".
func timesOf(p Planned) (all []string) {
	for _, c := range p.Whole().Casts {
		all = append(all, fmt.Sprint(c.ID, " ", c.Status, " ", c.Start[11:16]))
	}
	return all
}

func (s shop) expectCasts(p Planned, want ...string) {
	s.t.Helper()
	if got := timesOf(p); !slices.Equal(got, want) {
		s.t.Errorf("the casts are %q, want %q", got, want)
	}
}
