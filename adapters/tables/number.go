package tables

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/castplan/castplan/domain"
)

// parseNumber reads plain decimals only: no NaN, infinity or hexadecimal.
func parseNumber(text string) (float64, error) {
	x, err := strconv.ParseFloat(text, 64)
	switch {
	case err == nil && strings.Trim(text, "0123456789+-.eE") == "" && !strings.Contains(text, "_"):
		return x, nil
	case strings.Contains(text, ","):
		return 0, fmt.Errorf("%s is not a number: write a decimal point, and no thousands marks", quote(text))
	}
	return 0, fmt.Errorf("%s is not a number", quote(text))
}

// parseWhole also reads 2500.0 and 2.5e3, as some programs write them.
func parseWhole(text string) (int64, error) {
	x, err := parseNumber(text)
	switch {
	case err != nil:
		return 0, err
	case x != math.Trunc(x):
		return 0, fmt.Errorf("%s is not a whole number", quote(text))
	case math.Abs(x) >= 1<<53:
		return 0, fmt.Errorf("%s is too large", quote(text))
	}
	return int64(x), nil
}

func parseThickness(text string) (domain.Micrometres, error) {
	if _, err := parseNumber(text); err != nil {
		return 0, err
	}
	return domain.ParseThickness(text)
}

// dottedThousands matches 1.800, which half of Europe reads as 1800.
var dottedThousands = regexp.MustCompile(`^[1-9]\d{0,2}\.\d{3}$`)

// quote keeps a value short and free of control characters in a message.
func quote(text string) string {
	const most = 60
	if len(text) > most {
		return fmt.Sprintf("%.*q…", most, text)
	}
	return strconv.Quote(text)
}
