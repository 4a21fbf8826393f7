package tables

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode"
)

// findHeader gives the first row that names the most required columns, and their
// number. What stands above it is a title.
func (r *reading) findHeader(g *grid, cols columns) (at, most int) {
	needed := len(cols.required())
	for i, row := range g.records[:min(len(g.records), headerReach)] {
		named := map[string]bool{}
		for _, c := range row.cells {
			if len(c.text) > 200 || !strings.ContainsFunc(c.text, unicode.IsLetter) {
				continue
			}
			found, _ := r.claims(c.text, cols)
			for _, claim := range found {
				if claim.column.name == shipDate {
					named[dueDate] = true
				} else if claim.column.need {
					named[claim.column.name] = true
				}
			}
		}
		if len(named) > most {
			at, most = i, len(named)
		}
		if most == needed {
			break
		}
	}
	return at, most
}

// header is the row of headings, and where it puts each column.
type header struct {
	record
	places map[string]claim
	// unknown are the headings that name no column.
	unknown []string
	// waived are the places of the headings that --map passes over, and of the mark.
	waived map[int]bool
}

// readHeader gives the header and the rows under it, if those can be read. A file
// with no header is what a failed export leaves, so it is refused.
func (s *source) readHeader(g *grid, cols columns) (h *header, rows []record, ok bool) {
	if len(g.records) == 0 {
		s.addf(0, "", "is empty: even a table with no rows has its header")
		return nil, nil, false
	}
	at, known := s.findHeader(g, cols)
	// A title may hold any quotes.
	if i, _ := slices.BinarySearch(g.openQuotes, g.records[at].line); i < len(g.openQuotes) {
		s.addf(g.openQuotes[i], "", "a quote opens a cell here and does not close it")
		return nil, nil, false
	}
	if known == 0 {
		s.addf(g.records[0].line, "", `no row is a header with the columns %s: --map "Order No=id" names a column that has another heading`,
			strings.Join(cols.required(), ", "))
		return nil, nil, false
	}
	h, rows = &header{record: g.records[at], places: map[string]claim{}, waived: map[int]bool{}}, g.records[at+1:]
	if isReportHeader(h.record) {
		s.addf(h.line, "", "%v", errReport)
		return nil, nil, false
	}
	ok = s.place(h, cols)
	for i := range cols {
		if _, found := h.places[cols[i].name]; !found {
			ok = s.absentColumn(h, &cols[i]) && ok
		}
	}
	for _, above := range g.records[:at] {
		if ok && h.holdsData(above) {
			s.addf(above.line, "", "is a row of the table, but stands above its header on line %d", h.line)
		}
	}
	if len(rows) > 0 && h.takeUnits(rows[0]) {
		rows = rows[1:]
	}
	if ok = ok && s.unitsFit(h, cols); ok {
		s.header = h
		s.passOverAll("column", h.unread())
	}
	return h, rows, ok
}

// unread gives the headings that name no column, or have lost it to a surer one.
func (h *header) unread() (names leftovers) {
	read := maps.Clone(h.waived)
	for _, place := range h.places {
		read[place.index] = true
	}
	for i := range h.cells {
		if text := h.at(i).text; text != "" && !read[i] {
			names.add(text)
		}
	}
	return names
}

// place gives each column to the heading with the best claim.
func (s *source) place(h *header, cols columns) (ok bool) {
	rivals := map[string][]claim{}
	for i := range h.cells {
		text := h.at(i).text
		found, settled := s.claims(text, cols)
		if mark := markIn(text); mark != "" {
			s.netOf, h.waived[i] = mark, true
		} else if settled {
			h.waived[i] = true
		} else if len(found) == 0 && text != "" {
			h.unknown = append(h.unknown, text)
		}
		for _, c := range found {
			c.index = i
			rivals[c.column.name] = append(rivals[c.column.name], c)
		}
	}
	// Beside a due date, a delivery date is just one more column.
	if len(rivals[dueDate]) > 0 {
		rivals[shipDate] = slices.DeleteFunc(rivals[shipDate], func(c claim) bool { return c.rank < byName })
	}
	ok = true
	for _, column := range cols {
		all := rivals[column.name]
		if len(all) == 0 {
			continue
		}
		slices.SortStableFunc(all, func(a, b claim) int { return int(b.rank - a.rank) })
		if h.places[column.name] = all[0]; len(all) == 1 || all[0].rank > all[1].rank {
			continue
		}
		a, b := h.at(all[0].index).text, h.at(all[1].index).text
		if ok = false; squash(a) == squash(b) {
			s.addf(h.line, column.name, "two columns have this heading")
		} else {
			s.addf(h.line, column.name, "both %s and %s may be this column: choose with --map %s", quote(a), quote(b), quote(a+"="+column.name))
		}
	}
	return ok
}

// absentColumn tells whether rows can be read without the column.
func (s *source) absentColumn(h *header, c *column) bool {
	_, hasDue := h.places[dueDate]
	if _, hasShip := h.places[shipDate]; c.name == dueDate && hasShip || c.name == shipDate && hasDue {
		return true
	}
	for _, m := range s.mappings {
		if rank, _ := m.target.names(c); rank != unnamed {
			from := m.text[:strings.LastIndex(m.text, "=")]
			s.addf(h.line, c.name, "the column is missing, and no heading is the %s of --map%s", quote(from), Suggestion(from, h.unknown))
			return false
		}
	}
	like := slices.IndexFunc(h.unknown, c.meantBy)
	near := nearest(strings.TrimSuffix(c.name, "_mm"), h.unknown)
	switch {
	case like >= 0:
		text := h.unknown[like]
		s.addf(h.line, c.name, "the column is missing, and the unknown heading %s looks like it: %s, and --map %s passes it over",
			quote(text), c.mapHint(text), quote(text+"="))
	case c.need == optional:
	case near != "":
		s.addf(h.line, c.name, "the column is missing; the nearest heading is %s: %s", quote(near), c.mapHint(near))
	default:
		s.addf(h.line, c.name, `the column is missing: if it has another heading, give --map "HEADING=%s"`, c.name)
	}
	return c.need == optional
}

// mapHint tells how to have a heading read as the column.
func (c *column) mapHint(text string) string {
	if !c.doubtsUnit(parseHeading(text)) {
		return fmt.Sprintf("--map %s reads it", quote(text+"="+c.name))
	}
	return fmt.Sprintf("--map %s reads it if its UNIT is one of %s", quote(text+"="+strings.TrimSuffix(c.name, "_mm")+" (UNIT)"), unitsOf[c.kind])
}

// holdsData tells whether a row has a figure in each column that must have one.
func (h *header) holdsData(r record) bool {
	for _, place := range h.places {
		if text := r.at(place.index).text; place.column.need == required && (text == "" || place.column.kind != textKind && !strings.ContainsAny(text, "0123456789")) {
			return false
		}
	}
	return true
}

// takeUnits reads a row that holds nothing but dashes and the units of the headings
// above it.
func (h *header) takeUnits(r record) bool {
	noteAt := func(i int) string { return squash(unitMarks.Replace(r.at(i).text)) }
	some := false
	for _, place := range h.places {
		note := noteAt(place.index)
		if some = some || r.at(place.index).text != ""; note != "" && units[note].factor == 0 && orderNoted(note) == 0 {
			return false
		}
	}
	for name, place := range h.places {
		if note := noteAt(place.index); note != "" {
			place.note = note
			if said := parseHeading(h.at(place.index).text).note; units[said].factor != 0 && units[said] != units[note] {
				place.note = said + " and " + note
			}
			h.places[name] = place
		}
	}
	return some
}

// unitsFit refuses a unit that is unknown, or does not measure its column.
func (s *source) unitsFit(h *header, cols columns) bool {
	ok := true
	for _, c := range cols {
		switch place := h.places[c.name]; {
		case place.note != "" && c.kind.isNumber() && !units[place.note].measures(c.kind):
			s.addf(h.line, c.name, "cannot be given in %s", place.note)
			ok = false
		case place.note == "" && place.unitInDoubt:
			text := h.at(place.index).text
			s.addf(h.line, c.name, "the heading %s may name a unit that is not known: %s", quote(text), c.mapHint(text))
			ok = false
		}
	}
	return ok
}

// repeats tells whether a row is the header again, as on each page of a report.
func (h *header) repeats(r record) bool {
	for _, place := range h.places {
		if trimUnseen(r.at(place.index).text) != trimUnseen(h.at(place.index).text) {
			return false
		}
	}
	return true
}
