package tables

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"
)

// unit is what a column is measured in. The zero value is the column's own.
type unit struct {
	kind   columnKind
	factor float64
	// imperial sizes are rounded to whole millimetres, and may be fractions.
	imperial bool
}

var units = func() map[string]unit {
	all := map[string]unit{}
	for names, u := range map[string]unit{
		"mm millimetre millimetres millimeter millimeters": {sizeKind, 1, false},
		"cm":                          {sizeKind, 10, false},
		"m metre metres meter meters": {sizeKind, 1000, false},
		"in inch inches":              {sizeKind, 25.4, true},
		"ft foot feet":                {sizeKind, 304.8, true},
		"pcs pc pieces plates ea":     {countKind, 1, false},
		"t tonne tonnes charges":      {loadKind, 1, false},
		"kg":                          {loadKind, 0.001, false},
		"min mins minutes":            {minutesKind, 1, false},
		"h hours":                     {minutesKind, 60, false},
	} {
		for _, name := range strings.Fields(names) {
			all[name] = u
		}
	}
	return all
}()

func (u unit) measures(kind columnKind) bool {
	return u.kind == kind || u.kind == sizeKind && kind == thicknessKind
}

// unitsOf lists the units of the columns that can have several.
var unitsOf = map[columnKind]string{thicknessKind: "mm, cm, m, in, ft", sizeKind: "mm, cm, m, in, ft", loadKind: "t, kg, charges", minutesKind: "min, h"}

// doubtsUnit tells whether a heading's brackets may hold an unknown unit of the column.
func (c *column) doubtsUnit(h heading) bool {
	return unitsOf[c.kind] != "" && h.note != "" && units[h.note].factor == 0
}

// heading is the text above a column, in lower case with no spaces.
type heading struct {
	whole string
	// note is a unit or a remark at the end, and base is what stands before it.
	base, note string
}

var (
	bracketed = regexp.MustCompile(`^(.+?)[(\[](.*)[)\]]\W*$`)
	camelHump = regexp.MustCompile(`(\p{Ll})(\p{Lu})`)
	unitMarks = strings.NewReplacer(`"`, " in", "′′", " in", "”", " in", "'", " ft", "′", " ft", "#", " no")
)

func parseHeading(text string) heading {
	if len(text) > 200 {
		return heading{}
	}
	text = norm.NFKC.String(text)
	if m := bracketed.FindStringSubmatch(text); m != nil {
		base, note := squash(strings.ReplaceAll(m[1], "#", "no")), words(unitMarks.Replace(m[2]))
		if len(note) == 2 && note[0] == "in" {
			note = note[1:]
		}
		return heading{base + strings.Join(note, ""), base, strings.Join(note, "")}
	}
	all := words(camelHump.ReplaceAllString(unitMarks.Replace(text), "$1 $2"))
	h := heading{whole: strings.Join(all, "")}
	if n := len(all) - 1; n > 0 && units[all[n]].factor != 0 {
		// "Width in mm" has an "in" that is no inch.
		h.note = all[n]
		if n > 1 && all[n-1] == "in" {
			n--
		}
		h.base = strings.Join(all[:n], "")
	}
	return h
}

// rank tells how surely a heading names a column. The surest one is read.
type rank int

const (
	unnamed rank = iota
	// bySharedName is a heading such as qty, which serves both plate counts.
	bySharedName
	bySynonym
	byName
	byMapping
)

// names tells whether a heading names a column, and what note it adds.
func (h heading) names(c *column) (_ rank, note string) {
	own := strings.ReplaceAll(c.name, "_", "")
	for _, try := range [][2]string{{h.whole, ""}, {h.base, h.note}} {
		switch name, note := try[0], try[1]; {
		case note != "" && c.kind.isNumber() && !units[note].measures(c.kind):
		case name == own:
			return byName, note
		case !slices.Contains(c.synonyms, name):
		case c.kind == countKind && slices.Contains(strings.Fields(quantity), name):
			return bySharedName, note
		default:
			return bySynonym, note
		}
	}
	return unnamed, ""
}

// mapping is the user's word on a heading. A zero target passes the column over.
type mapping struct {
	text         string
	from, target heading
	// statesUnit tells "width (mm)" from width_mm, which is only the column's name.
	statesUnit bool
}

func parseMapping(entry string) (mapping, error) {
	at := strings.LastIndex(entry, "=")
	m := mapping{entry, parseHeading(entry[:max(at, 0)]), parseHeading(entry[at+1:]), bracketed.MatchString(entry[at+1:])}
	if m.from.whole == "" {
		return m, fmt.Errorf(`%s is not of the form "Order No=id"`, quote(entry))
	}
	var all []string
	for _, t := range layouts {
		for i := range t.columns {
			if r, _ := m.target.names(&t.columns[i]); r != unnamed || m.target.whole == "" {
				return m, nil
			}
			all = append(all, t.columns[i].name)
		}
	}
	return m, fmt.Errorf("%s is not a column%s", quote(entry[at+1:]), Suggestion(entry[at+1:], all))
}

// claim is a heading's claim to be a column.
type claim struct {
	column *column
	index  int
	rank   rank
	note   string
	// unitInDoubt is set where a mapping leaves the heading's own note unexplained.
	unitInDoubt bool
}

// claims gives the columns that a heading names. Settled tells that a mapping
// has decided on it, even if only to pass it over.
func (r *reading) claims(text string, cols columns) (found []claim, settled bool) {
	h := parseHeading(text)
	for _, m := range r.mappings {
		if h.whole != "" && (m.from.whole == h.whole || m.from.whole == h.base) {
			mapped := m.target.claims(cols)
			for _, c := range mapped {
				// The file knows its unit best: "Breite (in)=width_mm" still converts.
				if units[h.note].factor != 0 || c.column.kind == dateKind {
					c.note = cmp.Or(h.note, c.note)
				}
				c.rank, c.unitInDoubt = byMapping, c.column.doubtsUnit(h) && !m.statesUnit
				found = append(found, c)
			}
			settled = settled || len(mapped) > 0 || m.target.whole == ""
		}
	}
	if settled {
		return found, true
	}
	return h.claims(cols), false
}

func (h heading) claims(cols columns) (found []claim) {
	for i := range cols {
		if rank, note := h.names(&cols[i]); rank != unnamed {
			found = append(found, claim{column: &cols[i], rank: rank, note: note})
		}
	}
	return found
}
