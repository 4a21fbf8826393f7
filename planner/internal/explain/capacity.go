package explain

import (
	"fmt"
	"math"

	"github.com/castplan/castplan/domain"
)

// usage sums a facility's loads over some days, and counts the pieces of one weight
// that still fit.
type usage struct {
	used, most, room float64
	pieces           int
	// net tells that the limit may be what released work has left.
	net bool
}

func (s *Survey) add(u *usage, l *domain.Load, piece float64) {
	u.net = u.net || s.net[facilityDay{l.Facility, l.Date}]
	u.used, u.most = u.used+l.Used, u.most+l.Max
	u.room += free(l)
	u.pieces += int(math.Min(free(l)/piece, math.MaxInt32))
}

// share words how much of a limit is taken, as in "3 of 4 charges".
func (u *usage) share(unit string) string {
	if u.net {
		return fmt.Sprintf("%s of the %s %s left to plan", figure(u.used), figure(u.most), unit)
	}
	return fmt.Sprintf("%s of %s %s", figure(u.used), figure(u.most), unit)
}

// state tells mills or lines that others fill from those that have no room even if empty.
// The case does not say whether a limit of 0 is an outage or all released.
func (u *usage) state(names []string, when string, need float64) string {
	state := "full"
	switch {
	case rounded(u.most) == 0:
		return fmt.Sprintf("%s no tonnes left %s", have(names), when)
	case need > u.most || u.used == 0:
		state = "short of room"
	}
	return fmt.Sprintf("%s %s %s: %s are taken", are(names), state, when, u.share("t"))
}

// on words the days that were looked at: all that are asked about, or those of them on
// which the order's steel is poured.
func (q *question) on(days []bool) string {
	for day := q.first; day <= q.last && days != nil; day++ {
		if !days[day] {
			return q.when() + ", on the days that its grade is poured" + q.ifNet(" in a cast that is still open")
		}
	}
	return q.when()
}

// linesFull finds the finishing lines of the route that have no room for the plates
// on some days, or with nil on any.
func (q *question) linesFull(days []bool) []domain.Obstacle {
	var found []domain.Obstacle
	for _, line := range q.o.Lines {
		var u usage
		for day := q.first; day <= q.last; day++ {
			if days == nil || days[day] {
				q.add(&u, q.lineLoad(day, line), q.o.Tonnes)
			}
		}
		if u.pieces < q.plates {
			id, need := q.Works.Case.Plant.Finishing[line].ID, float64(q.plates)*q.o.Tonnes
			found = append(found, domain.Obstacle{
				Kind: domain.ObstacleLineFull, Names: []string{id}, Need: need, Have: u.room, Unit: "t",
				Text: fmt.Sprintf("Finishing line %s %s, and the order needs %s t for %s.",
					id, u.state([]string{id}, q.on(days), need), figure(need), count(q.plates, "plate")),
			})
		}
	}
	return found
}

// millsFull finds whether the mills that could roll the plates lack room for them, or
// for a slab of the given weight.
func (q *question) millsFull(days []bool, mills uint64, slab float64) []domain.Obstacle {
	var u usage
	for m := range q.Works.Case.Plant.Mills {
		for day := q.first; day <= q.last && mills>>m&1 == 1; day++ {
			if days == nil || days[day] {
				q.add(&u, q.millLoad(day, m), slab)
			}
		}
	}
	need := max(float64(q.plates)*q.o.Tonnes, slab)
	if u.pieces > 0 && u.room >= need {
		return nil
	}
	names := q.millNames(mills)
	return []domain.Obstacle{{
		Kind: domain.ObstacleMillFull, Names: names, Need: need, Have: u.room, Unit: "t",
		Text: fmt.Sprintf("%s %s, and it needs at least %s t.",
			those("mill", "that can roll it", names), u.state(names, q.on(days), need), figure(need)),
	}}
}
