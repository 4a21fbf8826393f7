package tables

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/castplan/castplan/domain"
)

// marks is a set of decimal marks.
type marks uint8

const (
	point marks = 1 << iota
	comma
	eitherMark = point | comma
)

var marksNamed = map[string]marks{"point": point, "comma": comma}

// only gives the set if it has one member, and else none.
func (m marks) only() marks { return m % eitherMark }

// numeral is what a number in text is worth under each mark that can read it.
type numeral struct {
	fits             marks
	asPoint, asComma float64
}

func (n numeral) ambiguous() bool { return n.fits == eitherMark && n.asPoint != n.asComma }

var (
	withPoint = regexp.MustCompile(`^[+-]?(\d*|[1-9]\d{0,2}((,\d{3})+|( \d{3})+|('\d{3})+))(\.\d*)?([eE][+-]?\d+)?$`)
	swapMarks = strings.NewReplacer(".", ",", ",", ".")
	dropMarks = strings.NewReplacer(",", "", " ", "", "'", "")
	typeset   = strings.NewReplacer("−", "-", "’", "'", "⁄", "/")
	fraction  = regexp.MustCompile(`^(?:(\d{1,4})[ -])?(\d{1,2})/(2|4|8|16|32|64)$`)
)

// parseNumeral reads a number, which may have the column's unit typed beside it.
func parseNumeral(text string, u unit) (n numeral) {
	if x, err := strconv.ParseUint(text, 10, 53); err == nil {
		return numeral{eitherMark, float64(x), float64(x)}
	}
	if len(text) > 64 {
		return n
	}
	if !isASCII(text) {
		// A space keeps 1½ from becoming 11/2.
		text = typeset.Replace(norm.NFKC.String(spaceFractions(text)))
	}
	number := strings.TrimRightFunc(text, func(r rune) bool { return unicode.IsLetter(r) || r == '"' })
	if typed := text[len(number):]; typed != "" && units[squash(unitMarks.Replace(typed))] != u {
		return n
	}
	number = strings.TrimSpace(number)
	if m := fraction.FindStringSubmatch(number); m != nil && u.imperial {
		x := float64(atoi(m[1])) + float64(atoi(m[2]))/float64(atoi(m[3]))
		return numeral{eitherMark, x, x}
	}
	read := func(text string, mark marks) float64 {
		x, err := strconv.ParseFloat(dropMarks.Replace(text), 64)
		if err == nil && withPoint.MatchString(text) {
			n.fits |= mark
		}
		return x
	}
	n.asPoint = read(number, point)
	n.asComma = read(swapMarks.Replace(number), comma)
	return n
}

var vulgarFraction = regexp.MustCompile(`(\d) ?(\p{No})`)

func spaceFractions(text string) string { return vulgarFraction.ReplaceAllString(text, "$1 $2") }

// atoi is for digits that a pattern has matched; none make 0.
func atoi(digits string) int {
	n, _ := strconv.Atoi(digits)
	return n
}

// numberColumn reads the numbers of one column.
type numberColumn struct {
	kind columnKind
	unit unit
	// seen saves reading the same text twice.
	seen map[string]numeral
	// proven has the marks of numbers that read one way only, such as 12,5. Implied
	// has those of numbers whose other reading is impossible: no width is 2.45 mm.
	proven, implied marks
	// mark reads the numbers that read both ways; doubted tells that there is none,
	// and that this has been said.
	mark    marks
	doubted bool
	// named is the user's mark.
	named marks
}

func newNumberColumn(place claim, rows []record) *numberColumn {
	kind := place.column.kind
	own := unit{kind: kind, factor: 1}
	if kind == thicknessKind {
		own.kind = sizeKind
	}
	c := &numberColumn{kind: kind, unit: cmp.Or(units[place.note], own), seen: map[string]numeral{}}
	for _, r := range rows {
		cell := r.at(place.index)
		if _, seen := c.seen[cell.text]; seen || cell.kind != textCell {
			continue
		}
		n := parseNumeral(cell.text, c.unit)
		c.seen[cell.text] = n
		c.proven |= n.fits.only()
		if asPoint, asComma := c.possible(n.asPoint), c.possible(n.asComma); n.ambiguous() && asPoint != asComma {
			if asPoint {
				c.implied |= point
			} else {
				c.implied |= comma
			}
		}
	}
	return c
}

func (c *numberColumn) possible(x float64) bool {
	f := figure{x: x * c.unit.factor, rounded: c.unit.imperial}
	_, notWhole := f.whole()
	switch c.kind {
	case thicknessKind:
		return f.x <= float64(domain.MaxThickness)/1000
	case sizeKind:
		return notWhole == nil && f.x <= float64(domain.MaxLength)
	case countKind:
		return notWhole == nil
	}
	return true
}

// settleMarks gives each column the decimal mark that it proves itself, or that
// the user names, or that the rest of the table shows. Between commas, 9.525 is
// read as the format says.
func settleMarks(columns []*numberColumn, named marks, delimiter byte) {
	var proven, implied marks
	for _, c := range columns {
		proven, implied = proven|c.proven, implied|c.implied
	}
	for _, c := range columns {
		switch c.named = named; {
		case c.proven != 0:
			c.mark = cmp.Or(c.proven.only(), named)
		case named != 0:
			c.mark = named
		case proven != 0:
			c.mark = proven.only()
		case implied != 0:
			c.mark = implied.only()
		case delimiter == ',' && c.kind != sizeKind && c.kind != countKind && !c.hasCommas():
			c.mark = point
		}
	}
}

func (c *numberColumn) hasCommas() bool {
	for text := range c.seen {
		if strings.Contains(text, ",") {
			return true
		}
	}
	return false
}

func (c *numberColumn) read(cell cell) (f figure, err error) {
	switch cell.kind {
	case dateCell:
		return f, errTurnedIntoDate
	case numberCell:
		f, err = parseFigure(cell.text)
	default:
		f.text = cell.text
		f.x, err = c.readText(cell.text)
	}
	f.x, f.rounded = f.x*c.unit.factor, c.unit.imperial
	if math.IsInf(f.x, 0) {
		return figure{}, fmt.Errorf("%s is too large", quote(cell.text))
	}
	return f, err
}

// leastSize is below any plate or slab, in millimetres.
const leastSize = 100

// tiny tells whether the table's mark makes a size such as 2 mm of 2.000. A table that
// mixes its marks is likelier than such a plate.
func (c *numberColumn) tiny(n numeral) bool {
	x := n.asPoint
	if c.mark == comma {
		x = n.asComma
	}
	return c.kind == sizeKind && x*c.unit.factor < leastSize
}

func (c *numberColumn) readText(text string) (float64, error) {
	n, fits := c.seen[text], c.seen[text].fits
	if n.ambiguous() {
		if fits = c.mark; c.tiny(n) {
			fits = c.named
		}
	}
	switch {
	case n.fits == 0:
		return 0, notANumber(text)
	case fits&point != 0:
		return n.asPoint, nil
	case fits == comma:
		return n.asComma, nil
	case c.doubted:
		return 0, errSaid
	}
	c.doubted = true
	return 0, fmt.Errorf("%s is %v with --decimal point and %v with --decimal comma, and the table does not show which is meant", quote(text), n.asPoint, n.asComma)
}
