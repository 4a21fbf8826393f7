package tables

import (
	"fmt"
	"slices"
	"strings"

	"github.com/castplan/castplan/domain"
)

func (o Options) passOver(file, format string, args ...any) {
	if o.PassedOver != nil {
		o.PassedOver(file + ": passed over" + fmt.Sprintf(format, args...))
	}
}

// leftovers are the first few columns or keys of a file that are not read.
type leftovers []string

const maxLeftovers = 100

func (l *leftovers) add(name string) {
	if len(*l) <= maxLeftovers && !slices.Contains(*l, quote(name)) {
		*l = append(*l, quote(name))
	}
}

func (s *source) passOverAll(noun string, names leftovers) {
	switch {
	case len(names) == 1:
		s.passOver(s.file, " the %s %s", noun, names[0])
	case len(names) > maxLeftovers:
		s.passOver(s.file, " the %ss %s and more", noun, strings.Join(names[:maxLeftovers], ", "))
	case len(names) > 1:
		s.passOver(s.file, " the %ss %s", noun, strings.Join(names, ", "))
	}
}

// partLeading gives the part whose title starts a name, as in "Inventory Jan" or
// stock2027, but not in Stockholm.
func partLeading(name string) Part {
	all := words(camelHump.ReplaceAllString(name, "$1 $2"))
	for n := min(len(all), 2); n > 0; n-- {
		if part := partTitled(strings.TrimRight(strings.Join(all[:n], ""), "0123456789")); part != "" {
			return part
		}
	}
	return ""
}

// stray is a sheet with neither the title nor the headings of a part.
type stray struct {
	file string
	// like is the part whose title starts the sheet's, if the file may hold that part.
	like Part
	top  []record
}

// judgeStrays refuses each that was probably meant to be read, and names the others.
func (r *reading) judgeStrays(read []*content) (problems domain.Problems) {
	const otherwise = "or name the sheets to read with --sheet"
	for _, sheet := range r.strays {
		s := r.source(sheet.file)
		absent := sheet.like != "" && !slices.ContainsFunc(read, func(c *content) bool { return c.part == sheet.like })
		switch table, line := sheet.continued(read); {
		case table != nil:
			s.addf(line, "", "looks like a row of %s, but has no header above it: move the rows there, %s", table.file, otherwise)
		case absent && sheet.like.isTable():
			s.addf(0, "", "is titled like the %s, but lacks its headings: name them with --map, give the sheet another title, %s", sheet.like, otherwise)
		case absent:
			s.addf(0, "", "is titled like the %s, and is not read in its place: call it %q, give it another title, %s", sheet.like, sheet.like, otherwise)
		default:
			r.passOver(sheet.file, ", for it has neither the title nor the headings of a table")
		}
		problems = append(problems, s.problems...)
	}
	return problems
}

// continued gives the table under whose header one of the sheet's first rows would fit.
func (s stray) continued(read []*content) (_ *content, line int) {
	for _, c := range read {
		if c.header == nil {
			continue
		}
		facilities := namesOf(c.plant).facilities
		for _, r := range s.top {
			// The sheet may lack the table's margin, or have one of its own.
			if c.header.fits(r, 0, facilities) || c.header.fits(r, r.first()-c.header.first(), facilities) {
				return c, r.line
			}
		}
	}
	return nil, 0
}

// fits tells whether a row, some columns to the right, has a value of the right kind in
// each column that must have one.
func (h *header) fits(r record, shift int, facilities *vocabulary) bool {
	for name, place := range h.places {
		if place.column.need == optional {
			continue
		}
		if place.index+shift < 0 {
			return false
		}
		c, kind := r.at(place.index+shift), place.column.kind
		fits := c.text != ""
		switch {
		case name == "facility" && facilities != nil:
			// A day, a word and a number might be any list.
			fits = facilities.exact()[facilities.spelling(c.text)]
		case c.kind != textCell:
		case kind == dateKind:
			w := parseWrittenDate(c.text)
			fits = w.serial != 0 || w.orders() != 0
		case kind.isNumber():
			fits = fits && '0' <= c.text[0] && c.text[0] <= '9'
		}
		if !fits {
			return false
		}
	}
	return true
}
