package tables

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/castplan/castplan/domain"
)

// figure is a number in its column's own unit, and the text that it was read from.
type figure struct {
	x    float64
	text string
	// rounded is set for inches and feet, which seldom make whole millimetres.
	rounded bool
}

// parseFigure reads plain decimals only: no NaN, infinity or hexadecimal.
func parseFigure(text string) (figure, error) {
	x, err := strconv.ParseFloat(text, 64)
	if err != nil || strings.Trim(text, "0123456789+-.eE") != "" || strings.Contains(text, "_") {
		return figure{}, notANumber(text)
	}
	return figure{x: x, text: text}, nil
}

func notANumber(text string) error { return fmt.Errorf("%s is not a number", quote(text)) }

// whole forgives the noise of binary fractions, as in 2399.9999999999995.
func (f figure) whole() (int64, error) {
	n := math.Round(f.x)
	switch {
	case math.Abs(n) >= 1<<53:
		return 0, fmt.Errorf("%s is too large", quote(f.text))
	case math.Abs(f.x-n) > 1e-6 && !f.rounded:
		return 0, fmt.Errorf("%s is not a whole number", quote(f.text))
	}
	return int64(n), nil
}

// thickness forgives the noise of single precision too, as in 9.5249996.
func (f figure) thickness() (domain.Micrometres, error) {
	n := math.Round(f.x * 1000)
	switch {
	case math.Abs(f.x) > 1e9:
		return 0, fmt.Errorf("%s is too large", quote(f.text))
	case math.Abs(f.x*1000-n) > max(1e-6, 1e-7*n) && !f.rounded:
		return 0, fmt.Errorf("%s has more than three decimals", f.text)
	}
	return domain.Micrometres(n), nil
}

// withoutNoise makes 0.3 of 0.30000000000000004, and leaves a third as it is.
func withoutNoise(x float64) float64 {
	if x == math.Trunc(x) {
		return x
	}
	if short, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'g', 11, 64), 64); math.Abs(short-x) <= 1e-14*math.Abs(x) {
		return short
	}
	return x
}
