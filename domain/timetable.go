package domain

import (
	"cmp"
	"math"
	"slices"
	"time"
)

// Timetable shares out the casters' time. Fixed casts keep their slots, and the others
// take the earliest time that is free and not yet past.
type Timetable struct {
	gross *Case
	zone  *time.Location
	now   time.Time
	busy  map[facilityDay][]stretch
}

// stretch is a part of a day, in minutes from its start.
type stretch struct{ from, to float64 }

// slack forgives the rounding of slots to the second.
const slack = 1.0 / 60

// NewTimetable starts from a case that is not net of the fixed casts, at a minute of
// its first day.
func NewTimetable(gross *Case, minute int, fixed []Cast) *Timetable {
	zone := gross.Policy.Zone()
	t := &Timetable{gross, zone, Clock{gross.Policy.Date, minute}.In(zone), map[facilityDay][]stretch{}}
	for i := range fixed {
		c := &fixed[i]
		key, dawn := facilityDay{c.Caster, c.Date}, c.Date.Start(zone)
		t.busy[key] = append(t.busy[key], stretch{c.Start.Time().Sub(dawn).Minutes(), c.End.Time().Sub(dawn).Minutes()})
	}
	return t
}

func (t *Timetable) dayLength(day Date) float64 {
	return (day + 1).Start(t.zone).Sub(day.Start(t.zone)).Minutes()
}

// free gives the stretches of a caster's day that are neither past nor fixed, in order.
// The last runs to the end of the day, and may be empty.
func (t *Timetable) free(key facilityDay) []stretch {
	end := t.dayLength(key.date)
	from := min(max(0, t.now.Sub(key.date.Start(t.zone)).Minutes()), end)
	var gaps []stretch
	for _, busy := range slices.SortedFunc(slices.Values(t.busy[key]), func(a, b stretch) int { return cmp.Compare(a.from, b.from) }) {
		if until := min(busy.from, end); until > from {
			gaps = append(gaps, stretch{from, until})
		}
		from = min(max(from, busy.to), end)
	}
	return append(gaps, stretch{from, end})
}

// pace gives the minutes of a set-up and of a charge. Without minutes of its own, a
// charge takes an equal share of the day, set-ups included.
func (t *Timetable) pace(caster *Caster, day Date) (setup, charge float64) {
	if caster.ChargeMinutes > 0 {
		return caster.SetupMinutes, caster.ChargeMinutes
	}
	charges := float64(max(caster.ChargesPerDay, 1))
	for _, row := range t.gross.Capacity {
		if row.Date == day && row.Facility == caster.ID {
			charges = max(charges, row.Max)
		}
	}
	return 0, t.dayLength(day) / charges
}

// Confine gives a case whose casters have only the time that is free. With unbroken,
// they have only the longest stretch of each day, into which any legal plan fits.
func (t *Timetable) Confine(net *Case, unbroken bool) *Case {
	c := *net
	c.Capacity = slices.Clone(net.Capacity)
	for day := c.Policy.Date; day < c.Policy.Date+Date(c.Policy.HorizonDays()); day++ {
		for i := range c.Plant.Casters {
			caster, left := &c.Plant.Casters[i], 0.0
			for _, gap := range t.free(facilityDay{caster.ID, day}) {
				if unbroken {
					left = max(left, gap.to-gap.from)
				} else {
					left += gap.to - gap.from
				}
			}
			t.confine(&c, caster, day, left)
		}
	}
	return &c
}

func (t *Timetable) confine(c *Case, caster *Caster, day Date, left float64) {
	rows := len(c.Capacity)
	row := c.capacityRow(day, caster.ID, float64(caster.ChargesPerDay))
	before := *row
	if caster.ChargeMinutes == 0 {
		_, charge := t.pace(caster, day)
		row.Max = min(row.Max, math.Floor((left+slack)/charge))
	} else if left < row.minutes()-slack/2 {
		row.Minutes = new(math.Round(left*60) / 60)
	}
	if *row == before {
		c.Capacity = c.Capacity[:rows]
	}
}

// Place gives each cast and charge its slot, and reports whether all fit. A cast takes
// the first stretch that holds it.
func (t *Timetable) Place(casts []Cast) (fit bool) {
	casters := byID(t.gross.Plant.Casters, func(c *Caster) string { return c.ID })
	free := map[facilityDay][]stretch{}
	for i := range casts {
		c := &casts[i]
		key := facilityDay{c.Caster, c.Date}
		if casters[c.Caster] == nil {
			return false
		}
		if free[key] == nil {
			free[key] = t.free(key)
		}
		setup, charge := t.pace(casters[c.Caster], c.Date)
		length := setup + times(charge, len(c.Charges))
		at := slices.IndexFunc(free[key], func(gap stretch) bool { return gap.from+length <= gap.to+slack })
		if at < 0 {
			return false
		}
		gap, dawn := &free[key][at], c.Date.Start(t.zone)
		moment := func(minute float64) Moment {
			return momentOf(dawn.Add(time.Duration(min(gap.from+minute, gap.to) * float64(time.Minute))))
		}
		c.Slot = Slot{moment(0), moment(length)}
		c.Charges = slices.Clone(c.Charges)
		for h := range c.Charges {
			c.Charges[h].Slot = Slot{moment(setup + times(charge, h)), moment(setup + times(charge, h+1))}
		}
		gap.from += length
	}
	return true
}
