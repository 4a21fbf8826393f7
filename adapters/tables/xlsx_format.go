package tables

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

var (
	// formatLiterals are the parts of a number format that stand for themselves.
	formatLiterals = regexp.MustCompile(`"[^"]*"|\[[^\]]*\]|[\\_*].`)
	formatTokens   = regexp.MustCompile(formatLiterals.String() + `|(?i:general)|.`)
)

func isDateFormat(code string) bool {
	bare := strings.ToLower(formatLiterals.ReplaceAllString(code, ""))
	return strings.ContainsAny(bare, "dmyh") && !strings.ContainsAny(bare, "#?") && !strings.HasPrefix(bare, "0")
}

// idPattern is what a number format makes of an id or a name, as "O"00-000 makes O00-007
// of 7. The zero value leaves the number as it is.
type idPattern struct {
	// literals stand before each place for a digit, and after the last.
	literals []string
	// zeros is the number of digits that are always shown.
	zeros int
	// opaque is a format that is not rendered here: it has conditions, or is one of amounts.
	opaque bool
}

// parseIDPattern reads a format's first section, which is that of positive numbers.
func parseIDPattern(code string) idPattern {
	p := idPattern{literals: []string{""}}
	// Excel's formats have at most 255 characters.
	for _, token := range formatTokens.FindAllString(code, 255) {
		last := &p.literals[len(p.literals)-1]
		if p.opaque = p.opaque || strings.Trim(token, ".,%Ee") == ""; token == ";" || token == "." || strings.EqualFold(token, "e") {
			break
		}
		switch {
		case strings.Trim(token, "0#?@") == "" || strings.EqualFold(token, "general"):
			if p.literals = append(p.literals, ""); token == "0" || p.zeros > 0 {
				p.zeros++
			}
		case token[0] == '[':
			p.opaque = p.opaque || strings.ContainsAny(token, "<=>")
		case token[0] == '"':
			*last += strings.Trim(token, `"`)
		case token[0] == '\\':
			*last += token[1:]
		case token[0] != '_' && token[0] != '*':
			*last += token
		}
	}
	worded := strings.ContainsFunc(strings.Join(p.literals, ""), func(r rune) bool { return unicode.IsLetter(r) || unicode.IsDigit(r) })
	if len(p.literals) == 1 || p.zeros < 2 && (p.opaque || !worded) {
		return idPattern{}
	}
	return p
}

func (g *grid) patternOf(c cell) idPattern {
	if c.pattern == 0 {
		return idPattern{}
	}
	return g.patterns[c.pattern-1]
}

// show gives a number as the sheet shows it.
func (p idPattern) show(c cell) (string, error) {
	f, err := parseFigure(c.text)
	x := withoutNoise(f.x)
	digits := strconv.FormatFloat(x, 'f', -1, 64)
	switch {
	case x >= 1e15:
		return digits, fmt.Errorf("%s has more digits than a spreadsheet keeps: format the column as text and fill it again", quote(c.text))
	case err != nil || p.literals == nil:
		return digits, err
	case p.opaque || x < 0 || x != math.Trunc(x):
		return digits, fmt.Errorf("%s is shown otherwise by its cell's format: format the column as text and fill it again", quote(c.text))
	}
	digits = strings.Repeat("0", max(0, p.zeros-len(digits))) + digits
	// Places are filled from the right, and the first takes all the digits that are left.
	parts := slices.Clone(p.literals)
	for i := len(parts) - 2; i > 0 && digits != ""; i-- {
		parts[i], digits = parts[i]+digits[len(digits)-1:], digits[:len(digits)-1]
	}
	parts[0] += digits
	return strings.TrimSpace(strings.Join(parts, "")), nil
}
