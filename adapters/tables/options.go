package tables

import (
	"slices"
	"strings"

	"github.com/castplan/castplan/domain"
)

// Options settle what a file leaves open. The zero value reads every file that
// can be read in only one way. A refusal names each option as its flag.
type Options struct {
	// Encoding is that of files that are not in Unicode, such as windows-1250.
	Encoding string
	// Map has entries such as "Order No=id". "Notes=" passes a column over.
	Map []string
	// Decimal is the decimal mark: point or comma.
	Decimal string
	// Dates is the order of dates such as 04/01/2027: dmy, mdy or ymd.
	Dates string
	// Epoch is the year from which day numbers in text count: 1900 or 1904.
	Epoch string
	// Sheets are the only ones to read of a workbook that has any of them.
	Sheets []string
	// PassedOver, if set, is told in words of each file, sheet, column and key that holds
	// something and is not read.
	PassedOver func(note string)
}

// reading is one run of the readers: its options, and what is known of the plant.
type reading struct {
	Options
	mappings []mapping
	// plant is nil where its names are unknown.
	plant *domain.Plant
	// today tells the two systems of day numbers apart.
	today domain.Date
	// titles are those of all sheets seen so far.
	titles []string
	// strays are the sheets that were searched, and hold no part.
	strays []stray
}

func (o Options) begin() (*reading, domain.Problems) {
	r, s := &reading{Options: o}, source{}
	oneOf := func(field, value string, words ...string) {
		if value != "" && !slices.Contains(words, value) {
			s.addf(0, field, "must be one of %s, not %s", strings.Join(words, ", "), quote(value))
		}
	}
	oneOf("decimal", o.Decimal, "point", "comma")
	oneOf("dates", o.Dates, dateOrderNames[:]...)
	oneOf("epoch", o.Epoch, "1900", "1904")
	if o.Encoding != "" && encodingNamed(o.Encoding) == nil {
		s.addf(0, "encoding", "%s is not an encoding such as windows-1252, cp1250 or shift_jis", quote(o.Encoding))
	}
	for _, entry := range o.Map {
		m, err := parseMapping(entry)
		if err != nil {
			s.addf(0, "map", "%v", err)
		}
		r.mappings = append(r.mappings, m)
	}
	return r, s.problems
}

func (r *reading) source(file string) *source { return &source{reading: r, file: file} }
