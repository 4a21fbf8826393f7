package web

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/castplan/castplan/domain"
)

// scheduleDrawing is a Gantt chart with a block for each day and a lane for each caster.
// Its x is in per cent of the day.
type scheduleDrawing struct {
	Days     []dayDrawing
	Families []*family
}

type dayDrawing struct {
	Date  domain.Date
	Hours []label
	// Past is the part of the day that has gone, and Frozen that within freeze_hours.
	Past, Frozen box
	Lanes        []laneDrawing
}

type laneDrawing struct {
	Caster  string
	Charges int
	Casts   []barDrawing
}

type barDrawing struct {
	box
	ID, Href, Title, Mark string
	Status                domain.Status
	Fresh                 bool
	Charges               []chargeBar
}

type chargeBar struct {
	box
	Family       *family
	Grade, Title string
	// Tight is set if the grade must be narrowed to fit.
	Tight bool
}

// name writes a grade whole or not at all, since a part of one may be another: S355J2 of S355J2W.
func (c *chargeBar) name(grade string) {
	const lettersPerUnit, narrowest = 1.6, 1.5 // on a laptop
	crowding := float64(utf8.RuneCountInString(grade)) / (lettersPerUnit * float64(c.W))
	if crowding <= narrowest {
		c.Grade, c.Tight = grade, crowding > 0.9
	}
}

// shownDays is how many days are shown even when they have no cast.
const shownDays = 7

// schedule draws the casts, at a minute of the policy's first day. Those changed in a
// revision are marked.
func (e *easel) schedule(casts []domain.Cast, policy *domain.Policy, minute, revision int) scheduleDrawing {
	zone, days := policy.Zone(), map[domain.Date]bool{}
	for day := range min(policy.HorizonDays(), shownDays) {
		days[policy.Date+domain.Date(day)] = true
	}
	for i := range casts {
		days[casts[i].Date] = true
	}
	now := domain.Clock{Date: policy.Date, Minute: minute}.In(zone)
	thaw := now
	if policy.FreezeHours != nil {
		thaw = now.Add(time.Duration(*policy.FreezeHours * float64(time.Hour)))
	}
	var d scheduleDrawing
	for _, date := range slices.Sorted(maps.Keys(days)) {
		axis := dayAxis{date.Start(zone), (date + 1).Start(zone)}
		day := dayDrawing{Date: date, Hours: axis.hours(), Past: axis.between(axis.dawn, now), Frozen: axis.between(now, thaw)}
		for _, caster := range e.plant.Casters {
			lane := laneDrawing{Caster: caster.ID}
			for i := range casts {
				if c := &casts[i]; c.Date == date && c.Caster == caster.ID {
					bar := e.bar(c, axis, policy.FreezeHours != nil && !c.Start.Time().After(thaw))
					bar.Fresh = revision > 1 && c.ChangedIn == revision
					lane.Casts, lane.Charges = append(lane.Casts, bar), lane.Charges+len(c.Charges)
					for _, charge := range bar.Charges {
						d.Families = append(d.Families, charge.Family)
					}
				}
			}
			day.Lanes = append(day.Lanes, lane)
		}
		d.Days = append(d.Days, day)
	}
	slices.SortFunc(d.Families, func(a, b *family) int { return cmp.Or(len(a.Letter)-len(b.Letter), cmp.Compare(a.Letter, b.Letter)) })
	d.Families = slices.Compact(d.Families)
	return d
}

func (e *easel) bar(c *domain.Cast, axis dayAxis, inFreeze bool) barDrawing {
	bar := barDrawing{box: axis.between(c.Start.Time(), c.End.Time()), ID: c.ID, Href: e.link("cast", c.ID), Status: c.Status}
	switch {
	case c.Status == domain.Released && inFreeze:
		bar.Mark = "frozen"
	case c.Status != domain.Planned:
		bar.Mark = string(c.Status)
	}
	bar.Title = fmt.Sprintf("Cast %s, %s to %s, %s mm, %s", c.ID, hourOf(c.Start), hourOf(c.End), section(c.Thickness, c.StrandWidths), cmp.Or(bar.Mark, "planned"))
	for h := range c.Charges {
		charge := &c.Charges[h]
		grades := gradesOf(c, charge)
		bar.Charges = append(bar.Charges, chargeBar{
			box: axis.between(charge.Start.Time(), charge.End.Time()), Family: e.familyOf(grades[0]),
			Title: fmt.Sprintf("Charge %s, %s to %s: %s", charge.ID, hourOf(charge.Start), hourOf(charge.End), strings.Join(grades, ", ")),
		})
		bar.Charges[h].name(grades[0])
	}
	return bar
}

// dayAxis runs over a day, however many hours it has.
type dayAxis struct{ dawn, dusk time.Time }

func (a dayAxis) at(t time.Time) unit {
	return unit(min(max(100*t.Sub(a.dawn).Seconds()/a.dusk.Sub(a.dawn).Seconds(), 0), 100))
}

func (a dayAxis) between(from, to time.Time) box { return box{X: a.at(from), W: a.at(to) - a.at(from)} }

func (a dayAxis) hours() (marks []label) {
	for t := a.dawn; t.Before(a.dusk); t = t.Add(time.Hour) {
		if t.Hour()%2 == 0 {
			marks = append(marks, label{X: a.at(t), Text: t.Format("15:04")})
		}
	}
	return marks
}
