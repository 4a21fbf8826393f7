package explain

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/castplan/castplan/domain"
)

// rounded keeps one decimal.
func rounded(v float64) float64 { return math.Round(v*10) / 10 }

func figure(v float64) string {
	if v = rounded(v); v == 0 {
		return "0"
	}
	return strconv.FormatFloat(v, 'f', -1, 64)
}

// list joins names as in a sentence, and counts those past the first few.
func list(names []string) string {
	const most = 4
	switch last := len(names) - 1; {
	case last <= 0:
		return strings.Join(names, "")
	case last >= most:
		return fmt.Sprintf("%s and %d more", strings.Join(names[:most-1], ", "), len(names)-most+1)
	default:
		return strings.Join(names[:last], ", ") + " and " + names[last]
	}
}

func count(n int, thing string) string {
	if n == 1 {
		return "1 " + thing
	}
	return strconv.Itoa(n) + " " + thing + "s"
}

// named gives "cast C1" or "casts C1 and C2".
func named(thing string, names []string) string {
	if len(names) > 1 {
		thing += "s"
	}
	return thing + " " + list(names)
}

// those gives "The mill that can roll it (PM1)" or its plural.
func those(thing, which string, names []string) string {
	if len(names) > 1 {
		thing += "s"
	}
	return fmt.Sprintf("The %s %s (%s)", thing, which, list(names))
}

func are(names []string) string {
	if len(names) > 1 {
		return "are"
	}
	return "is"
}

func have(names []string) string {
	if len(names) > 1 {
		return "have"
	}
	return "has"
}

func (s *Survey) millNames(mills uint64) (names []string) {
	for m := range s.Works.Case.Plant.Mills {
		if mills>>m&1 == 1 {
			names = append(names, s.Works.Case.Plant.Mills[m].ID)
		}
	}
	return names
}

func (s *Survey) casterNames(casters []int) (names []string) {
	for _, k := range casters {
		names = append(names, s.Works.Case.Plant.Casters[k].ID)
	}
	return names
}

func (q *question) size() string {
	o := &q.Works.Case.Orders[q.order]
	return fmt.Sprintf("%s × %d × %d mm", o.Thickness, o.Width, o.Length)
}

// when words the days that are asked about.
func (q *question) when() string {
	if q.first == q.last {
		return "on " + q.Works.Date(q.first).String()
	}
	return fmt.Sprintf("from %s to %s", q.Works.Date(q.first), q.Works.Date(q.last))
}

// ifNet gives words that are needed where the order's grade may be in a released cast,
// which the plan does not show.
func (q *question) ifNet(words string) string {
	for k := range q.Works.Case.Plant.Casters {
		for day := q.first; day <= q.last && q.mayPour(k, q.o.Grade); day++ {
			if l := q.load(day, k); q.net[facilityDay{l.Facility, l.Date}] {
				return words
			}
		}
	}
	return ""
}

// sources words where plates are made.
func sources(plates []domain.PlacedPlate) string {
	var casts, items, parts []string
	for _, plate := range plates {
		if plate.Cast != "" {
			casts = appendNew(casts, plate.Cast)
		} else {
			items = appendNew(items, plate.Item)
		}
	}
	if casts != nil {
		parts = append(parts, "in "+named("cast", casts))
	}
	if items != nil {
		parts = append(parts, "from "+named("stock item", items))
	}
	return strings.Join(parts, " and ")
}
