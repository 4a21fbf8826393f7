package tables

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"golang.org/x/text/unicode/norm"

	"github.com/castplan/castplan/domain"
)

// dateOrders is a set of the orders of a date's parts, a bit for each name.
type dateOrders uint8

var dateOrderNames = [...]string{"dmy", "mdy", "ymd"}

const anyOrder dateOrders = 1<<len(dateOrderNames) - 1

// orderNoted reads dmy, or a heading's ddmmyyyy. It gives none for anything else.
func orderNoted(note string) dateOrders {
	if i := slices.Index(dateOrderNames[:], string(slices.Compact([]byte(note)))); i >= 0 {
		return 1 << i
	}
	return 0
}

// writtenDate is what a date in text may mean: a day under each order that can
// read it, or else a spreadsheet's day number.
type writtenDate struct {
	days   [len(dateOrderNames)]domain.Date
	serial float64
}

func certain(day domain.Date) writtenDate { return writtenDate{days: [...]domain.Date{day, day, day}} }

func (w writtenDate) orders() (set dateOrders) {
	for i, day := range w.days {
		if day != 0 {
			set |= 1 << i
		}
	}
	return set
}

// under gives the different days that some orders make of it.
func (w writtenDate) under(set dateOrders) (days []domain.Date) {
	for i, day := range w.days {
		if day != 0 && set&(1<<i) != 0 && !slices.Contains(days, day) {
			days = append(days, day)
		}
	}
	return days
}

var (
	timeOfDay  = regexp.MustCompile(`(t|,? +(at |um |- )?)([01]?\d|2[0-4]):[0-5]\d(:[0-5]\d([.,]\d+)?)? ?([ap]\.?m\.?)? ?(z|[a-z]{3,4})? ?([+-]\d\d(:?\d\d)?)?$`)
	yearFirst  = regexp.MustCompile(`^(\d{4})[-/.年년] ?(\d\d?)[-/.月월] ?(\d\d?)[.日일]?$|^((?:19|2\d)\d\d)(\d\d)(\d\d)$`)
	dotted     = regexp.MustCompile(`^(\d\d?)\. ?(\d\d?)\. ?(\d\d|\d{4})\.?$`)
	slashed    = regexp.MustCompile(`^(\d\d?)[-/](\d\d?)[-/](\d\d?|\d{4})$`)
	dayNumber  = regexp.MustCompile(`^[2-7]\d{4}([.,]\d+)?$`)
	dateTokens = regexp.MustCompile(`\d+|\pL+`)
)

// parseWrittenDate drops a time of day: the day is the one that is written.
func parseWrittenDate(text string) (w writtenDate) {
	if len(text) > 64 {
		return w
	}
	text = strings.ToLower(norm.NFKC.String(text))
	if strings.Contains(text, ":") {
		if text = timeOfDay.ReplaceAllString(text, ""); strings.Contains(text, ":") {
			return w
		}
	}
	if m := yearFirst.FindStringSubmatch(text); m != nil {
		return certain(dayOf(m[1]+m[4], atoi(m[2]+m[5]), m[3]+m[6]))
	}
	if m := dotted.FindStringSubmatch(text); m != nil {
		return certain(dayOf(m[3], atoi(m[2]), m[1]))
	}
	if m := slashed.FindStringSubmatch(text); m != nil {
		w.days = [...]domain.Date{dayOf(m[3], atoi(m[2]), m[1]), dayOf(m[3], atoi(m[1]), m[2]), dayOf(m[1], atoi(m[2]), m[3])}
		return w
	}
	if dayNumber.MatchString(text) {
		w.serial, _ = strconv.ParseFloat(strings.Replace(text, ",", ".", 1), 64)
		return w
	}
	return certain(withMonthName(text))
}

// dayOf gives 0 for a day that does not exist. A year of two digits is one from
// 2020 to 2069, which keeps it apart from most days and from all months.
func dayOf(year string, month int, day string) domain.Date {
	y, d := atoi(year), atoi(day)
	if len(year) == 2 && 20 <= y && y < 70 {
		y += 2000
	} else if len(year) != 4 || y == 0 {
		return 0
	}
	t := time.Date(y, time.Month(month), d, 0, 0, 0, 0, time.UTC)
	if len(day) > 2 || int(t.Month()) != month || t.Day() != d {
		return 0
	}
	return domain.DateOf(t)
}

// monthNames are in English, German, French, Spanish, Italian, Portuguese and Dutch.
var monthNames = [...]string{
	"january januar jänner janvier enero gennaio janeiro januari",
	"february februar février fevrier febrero febbraio fevereiro februari",
	"march märz mrz mars marzo março maart mrt",
	"april avril abril aprile",
	"may mai mayo maggio maio mei",
	"june juni juin junio giugno junho",
	"july juli juillet julio luglio julho",
	"august août aout agosto augustus",
	"september septembre septiembre settembre setembro",
	"october oktober octobre octubre ottobre outubro",
	"november novembre noviembre novembro",
	"december dezember décembre diciembre dicembre dezembro",
}

// monthNamed takes three letters or more that start the name of one month only.
func monthNamed(word string) (month int) {
	for i, names := range monthNames {
		if len(word) >= 3 && strings.Contains(" "+names, " "+word) {
			if month != 0 {
				return 0
			}
			month = i + 1
		}
	}
	return month
}

// fillers may stand in a date and say nothing more.
var fillers = strings.Fields(`st nd rd th er of de mon monday tue tues tuesday wed wednesday thu thur thurs thursday fri friday sat saturday sun sunday
	montag dienstag mittwoch donnerstag freitag samstag sonntag lundi mardi mercredi jeudi vendredi samedi dimanche`)

// withMonthName reads 4 Jan 2027, 04-JAN-27, 2027-Jan-04 and Monday, January 4th, 2027.
func withMonthName(text string) domain.Date {
	var numbers []string
	var months []int
	for _, token := range dateTokens.FindAllString(text, -1) {
		if token[0] <= '9' {
			numbers = append(numbers, token)
		} else if !slices.Contains(fillers, token) {
			months = append(months, monthNamed(token))
		}
	}
	switch {
	case len(numbers) != 2 || len(months) != 1:
		return 0
	case len(numbers[0]) == 4:
		return dayOf(numbers[0], months[0], numbers[1])
	}
	return dayOf(numbers[1], months[0], numbers[0])
}
