// Package explain tells why each order stands where it does in a plan.
//
// It surveys the plan once: the room on every facility, and what each slab of each run
// earns. An order that is not complete in time then goes through checks, from what no
// plan could change to what this plan has chosen, and last through a trial that lays
// its plates on the steel at hand. docs/answers.md lists the checks.
package explain

import (
	"cmp"
	"slices"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/planner/internal/draft"
	"github.com/castplan/castplan/planner/internal/works"
)

// Survey is a legal plan, measured. It works things out as they are asked for, and so
// serves one goroutine.
type Survey struct {
	Works *works.Works

	totals *domain.Totals
	// placed and madeOn are by order; the second then by day.
	placed [][]domain.PlacedPlate
	madeOn []int
	casts  []draft.Template
	room   draft.Room
	// net marks the days on which a facility has a limit of its own, as each has that
	// released work loads.
	net map[facilityDay]bool
	// pours lists by grade the steel that may be of it, in order of day.
	pours [][]*pour
	// taken tells which stock items are in use.
	taken []bool
	// surplusRoom is the tonnes of surplus plate that rule M9 still allows.
	surplusRoom float64
	bans        map[string]string // ids by the key of their layout
	bannedGauge map[gauge]bool

	sections [][]*works.Section // by caster
	pourable map[*works.Section]bool
	reaches  []*reach // by order
	waiting  map[[2]int]float64
	openings map[openingKey]*opening
	pooled   map[string]*pour
	// place is each order's among those of its component.
	place []int
}

type facilityDay struct {
	facility string
	date     domain.Date
}

type gauge struct {
	grade     string
	thickness domain.Micrometres
}

// New surveys a legal plan with the totals that its check gave.
func New(w *works.Works, plan *domain.Plan, totals *domain.Totals) *Survey {
	policy := &w.Case.Policy
	s := &Survey{
		Works: w, totals: totals, placed: make([][]domain.PlacedPlate, len(w.Orders)), madeOn: make([]int, len(w.Orders)*w.Days),
		pours: make([][]*pour, len(w.Grades)), taken: make([]bool, len(w.Stock)),
		surplusRoom: policy.SurplusAllowance + policy.SurplusRatioLimit()*totals.MotherTonnes - totals.SurplusPlateTonnes,
		bans:        map[string]string{}, bannedGauge: map[gauge]bool{},
		sections: make([][]*works.Section, len(w.Case.Plant.Casters)), pourable: map[*works.Section]bool{},
		reaches: make([]*reach, len(w.Orders)), waiting: map[[2]int]float64{}, openings: map[openingKey]*opening{},
		pooled: map[string]*pour{}, place: make([]int, len(w.Orders)), net: map[facilityDay]bool{},
	}
	for _, row := range w.Case.Capacity {
		s.net[facilityDay{row.Facility, row.Date}] = true
	}
	for i := range w.Case.Bans {
		ban := &w.Case.Bans[i]
		s.bans[ban.Key()], s.bannedGauge[gauge{ban.Grade, ban.Thickness}] = ban.ID, true
	}
	for c := range w.Components {
		for at, order := range w.Components[c].Orders {
			s.place[order] = at
		}
	}
	s.readPlates(plan)
	s.readCasts(plan)
	return s
}

func (s *Survey) readPlates(plan *domain.Plan) {
	w := s.Works
	items := works.IndexOf(w.Case.Inventory, func(item domain.StockItem) string { return item.ID })
	for piece := range plan.Pieces() {
		if piece.Allocation != nil {
			s.taken[items[piece.Allocation.Item]] = true
		}
		for _, plate := range piece.OrderPlates() {
			order, _ := w.OrderIndex(plate.Order)
			s.placed[order] = append(s.placed[order], piece.Placed())
			s.days(order)[piece.Date-w.Date(0)]++
		}
	}
	for _, plates := range s.placed {
		slices.SortStableFunc(plates, func(a, b domain.PlacedPlate) int { return cmp.Compare(a.Date, b.Date) })
	}
}

// days gives an order's plates by day.
func (s *Survey) days(order int) []int {
	return s.madeOn[order*s.Works.Days : (order+1)*s.Works.Days]
}

// madeBy counts an order's plates up to the end of a day.
func (s *Survey) madeBy(order, last int) int {
	made := 0
	for _, plates := range s.days(order)[:last+1] {
		made += plates
	}
	return made
}

// Within a day, Totals.Loads has the casters, refiners, mills and finishing lines.
func (s *Survey) load(day, facility int) *domain.Load {
	return &s.totals.Loads[day*len(s.totals.Loads)/s.Works.Days+facility]
}

func (s *Survey) refinerLoad(day, refiner int) *domain.Load {
	return s.load(day, len(s.Works.Case.Plant.Casters)+refiner)
}

func (s *Survey) millLoad(day, mill int) *domain.Load {
	return s.refinerLoad(day, len(s.Works.Case.Plant.Refiners)+mill)
}

func (s *Survey) lineLoad(day, line int) *domain.Load {
	return s.millLoad(day, len(s.Works.Case.Plant.Mills)+line)
}

func free(l *domain.Load) float64 { return max(l.Max-l.Used, 0) + 1e-7 }
