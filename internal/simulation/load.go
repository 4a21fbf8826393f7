package simulation

import (
	"fmt"
	"math"
	"slices"

	"github.com/castplan/castplan/domain"
)

const (
	// tolerance is that of the rules, with room for another order of summing.
	tolerance = 2e-6
	// minuteTolerance allows for slots that are rounded to the second.
	minuteTolerance = 0.2
)

// load is a facility's work or limit on a day: charges or tonnes, and a caster's minutes.
type load struct{ amount, minutes float64 }

type loads map[facilityDay]load

func (all loads) add(facility string, date domain.Date, amount, minutes float64) {
	was := all[facilityDay{facility, date}]
	all[facilityDay{facility, date}] = load{was.amount + amount, was.minutes + minutes}
}

func (l *ledger) tonnes(steel domain.StockItem) float64 {
	return float64(steel.Thickness) * float64(steel.Width) * float64(steel.Length) * l.plant.SteelDensity() / 1e12
}

func (l *ledger) caster(id string) *domain.Caster {
	if at := slices.IndexFunc(l.plant.Casters, func(c domain.Caster) bool { return c.ID == id }); at >= 0 {
		return &l.plant.Casters[at]
	}
	return nil
}

func (l *ledger) loadCasts(all loads, casts []domain.Cast) {
	for _, c := range casts {
		caster, charges := l.caster(c.Caster), float64(len(c.Charges))
		all.add(c.Caster, c.Date, charges, caster.SetupMinutes+charges*caster.ChargeMinutes)
		for _, charge := range c.Charges {
			set := l.plant.GradeSets[slices.IndexFunc(l.plant.GradeSets, func(s domain.GradeSet) bool { return s.ID == charge.GradeSet })]
			for _, refiner := range set.Refiners {
				all.add(refiner, c.Date, 1, 0)
			}
		}
	}
}

func (l *ledger) loadMill(all loads, piece *domain.Piece, from domain.StockItem) {
	if piece.Slab != nil && piece.Mother != nil {
		all.add(piece.Mother.Mill, piece.Date, l.tonnes(slabOf(piece, from)), 0)
	}
}

func (l *ledger) loadFinishing(all loads, piece *domain.Piece, orderOf func(string) domain.Order) {
	for _, plate := range piece.OrderPlates() {
		o := orderOf(plate.Order)
		for _, line := range o.Finishing {
			all.add(line, piece.Date, l.tonnes(plateOf(o)), 0)
		}
	}
}

// committed gives the load of all that is released or done. A lost slab has used its
// mill, but no finishing line.
func (l *ledger) committed() loads {
	all := loads{}
	l.loadCasts(all, l.poured())
	for _, j := range l.jobs {
		if j.date() < l.today() {
			continue
		}
		for _, piece := range j.made() {
			if l.loadMill(all, &piece, j.item); !j.lost[piece.ID] {
				l.loadFinishing(all, &piece, func(id string) domain.Order { return j.orders[id] })
			}
		}
	}
	return all
}

// usual gives each facility's limit on an ordinary day.
func usual(p *domain.Plant) map[string]float64 {
	most := map[string]float64{}
	for _, f := range p.Casters {
		most[f.ID] = float64(f.ChargesPerDay)
	}
	for _, f := range p.Refiners {
		most[f.ID] = float64(f.ChargesPerDay)
	}
	for _, f := range p.Mills {
		most[f.ID] = f.TonnesPerDay.Max
	}
	for _, f := range p.Finishing {
		most[f.ID] = f.TonnesPerDay
	}
	return most
}

// limits gives every facility's limit on every day of the horizon, under some rows.
func (l *ledger) limits(rows []domain.Capacity) loads {
	all := loads{}
	for facility, most := range usual(&l.plant) {
		for day := range l.policy.HorizonDays() {
			all.add(facility, l.today()+domain.Date(day), most, 24*60)
		}
	}
	for _, row := range rows {
		key := facilityDay{row.Facility, row.Date}
		if limit, within := all[key]; within {
			if limit.amount = row.Max; row.Minutes != nil {
				limit.minutes = *row.Minutes
			}
			all[key] = limit
		}
	}
	return all
}

// left gives the gross limits less what is committed. An outage may come after the
// release that it has no room for, and then nothing is left.
func (l *ledger) left() loads {
	var rows []domain.Capacity
	for _, row := range l.capacity {
		rows = append(rows, row)
	}
	all, used := l.limits(rows), l.committed()
	for key, limit := range all {
		all[key] = load{max(0, limit.amount-used[key].amount), max(0, limit.minutes-used[key].minutes)}
	}
	return all
}

func (l *ledger) withinCapacity(planned *domain.Plan) error {
	all := loads{}
	l.loadCasts(all, planned.Casts)
	for piece := range planned.Pieces() {
		var from domain.StockItem
		if piece.Allocation != nil {
			from = l.yard[piece.Allocation.Item].StockItem
		}
		l.loadMill(all, &piece, from)
		l.loadFinishing(all, &piece, func(id string) domain.Order { return l.orders[id].Order })
	}
	left := l.left()
	for key, used := range all {
		if room := left[key]; used.amount > room.amount+tolerance || used.minutes > room.minutes+tolerance {
			return fmt.Errorf("%s on %s is planned for %+v, and released work leaves it %+v", key.facility, key.date, used, room)
		}
	}
	return nil
}

// freeMinutes are those of a caster's day that are neither past nor committed.
func (l *ledger) freeMinutes(key facilityDay) float64 {
	dawn, dusk := key.date.Start(l.now.Location()), (key.date + 1).Start(l.now.Location())
	from := max(0, l.now.Sub(dawn).Minutes())
	free := dusk.Sub(dawn).Minutes() - from
	for _, c := range l.poured() {
		if c.Caster == key.facility && c.Date == key.date {
			free -= max(0, c.End.Time().Sub(dawn).Minutes()-max(from, c.Start.Time().Sub(dawn).Minutes()))
		}
	}
	return free
}

func (l *ledger) netsCapacityTo(open *domain.Case) error {
	given := l.limits(open.Capacity)
	for key, want := range l.left() {
		got, caster := given[key], l.caster(key.facility)
		switch {
		case caster == nil:
		case caster.ChargeMinutes > 0:
			want.minutes = min(want.minutes, l.freeMinutes(key))
		default:
			// Such a caster's time is counted in charges, and inTime sees to the slots.
			want.amount = min(want.amount, got.amount)
		}
		if math.Abs(got.amount-want.amount) > tolerance || math.Abs(got.minutes-want.minutes) > minuteTolerance {
			return fmt.Errorf("the open case gives %s on %s %+v, not %+v", key.facility, key.date, got, want)
		}
	}
	return nil
}

// surplusAllowance is the policy's, and what the horizon's committed work left unused. It
// is never below 0 after a release.
func (l *ledger) surplusAllowance() float64 {
	allowance := l.policy.SurplusAllowance
	for _, j := range l.jobs {
		for _, piece := range j.made() {
			if piece.Mother == nil || piece.Date < l.today() {
				continue
			}
			mother := j.item
			if piece.Slab != nil {
				mother = slabOf(&piece, j.item)
			}
			allowance += l.policy.SurplusRatioLimit() * l.tonnes(mother)
			if piece.Mother.Surplus != nil && !j.lost[piece.ID] {
				allowance -= l.tonnes(l.surplusOf(&piece, ""))
			}
		}
		allowance = max(0, allowance)
	}
	return allowance
}
