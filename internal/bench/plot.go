package bench

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/castplan/castplan/planner"
)

// The plot's size and the edges of its frame, in pixels.
const (
	plotWidth, plotHeight = 640, 340
	left, right           = 72, 620
	top, bottom           = 48, 292
)

// The plot has no background. Each colour is a middle tone, with a contrast of
// over 3 to 1 against both white and near-black.
const (
	ink         = "#737d87"
	bestColour  = "#2f81f7"
	paperColour = "#d1690a"
)

// plot draws value against the time limit, which is on a logarithmic scale.
type plot struct {
	bytes.Buffer
	limits []Duration
	// The value axis runs from low to high in steps.
	low, high, step float64
}

// Plot draws the table of value against time as SVG, with the least of the bounds
// that its runs proved. It gives nil if the table has no figures.
func (r *Results) Plot() []byte {
	rows := r.legal(Time)
	if len(rows) == 0 {
		return nil
	}
	var values, bounds []float64
	for _, m := range rows {
		values = append(values, m.Metrics.Value)
		if m.Metrics.UpperBound != nil {
			bounds = append(bounds, *m.Metrics.UpperBound)
		}
	}
	if len(bounds) > 0 {
		values = append(values, slices.Min(bounds))
	}
	p := &plot{limits: ladder(r.Limit)}
	p.low, p.high, p.step = roundAxis(slices.Min(values), slices.Max(values))
	p.open(rows[0].Case.Name)
	p.axes()
	if len(bounds) > 0 {
		const dashed = `stroke="` + ink + `" stroke-width="1.5" stroke-dasharray="6 4"`
		p.rule(left, right, p.y(slices.Min(bounds)), dashed)
		p.key(2, "bound", ink, dashed)
	}
	p.series(1, planner.Paper, paperColour, rows)
	p.series(0, planner.Best, bestColour, rows)
	p.WriteString("</svg>\n")
	return p.Bytes()
}

// roundAxis covers least to most in at most seven steps of 1, 2 or 5 × 10ⁿ.
func roundAxis(least, most float64) (low, high, step float64) {
	if most-least < 1 {
		least, most = least-0.5, most+0.5
	}
	rough := (most - least) / 6
	power := math.Pow(10, math.Floor(math.Log10(rough)))
	for _, digit := range []float64{1, 2, 5, 10} {
		if step = digit * power; step >= rough {
			break
		}
	}
	return math.Floor(least/step) * step, math.Ceil(most/step) * step, step
}

func (p *plot) x(limit Duration) float64 {
	const inset = 16
	first, last := p.limits[0].Seconds(), p.limits[len(p.limits)-1].Seconds()
	if first == last {
		return (left + right) / 2
	}
	return left + inset + (right-left-2*inset)*math.Log(limit.Seconds()/first)/math.Log(last/first)
}

func (p *plot) y(value float64) float64 { return bottom - (bottom-top)*(value-p.low)/(p.high-p.low) }

func (p *plot) open(name string) {
	fmt.Fprintf(p, `<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" viewBox="0 0 %[1]d %[2]d" role="img"`+
		` font-family="Helvetica, Arial, sans-serif" font-size="13" fill="%s">`+"\n", plotWidth, plotHeight, ink)
	fmt.Fprintf(p, "<title>Value against time on %s</title>\n", xmlText(name))
	const room = 24
	if letters := []rune(name); len(letters) > room {
		name = string(letters[:room-1]) + "…"
	}
	p.text(left, 24, `font-weight="bold"`, "Value on "+name)
}

func (p *plot) axes() {
	decimals := max(0, -int(math.Floor(math.Log10(p.step))))
	for i := range int(math.Round((p.high-p.low)/p.step)) + 1 {
		tick := (math.Round(p.low/p.step) + float64(i)) * p.step
		p.rule(left, right, p.y(tick), `stroke="`+ink+`" stroke-opacity="0.25"`)
		p.text(left-8, p.y(tick)+4, `text-anchor="end"`, fmt.Sprintf("%.*f", decimals, tick))
	}
	for _, limit := range p.limits {
		p.text(p.x(limit), bottom+20, `text-anchor="middle"`, fmt.Sprintf("%g", limit.Seconds()))
	}
	p.text((left+right)/2, bottom+40, `text-anchor="middle"`, "time limit in seconds (log scale)")
}

func (p *plot) series(slot int, method planner.Method, colour string, rows []Measurement) {
	var points []string
	for _, m := range where(rows, func(m Measurement) bool { return m.Method == method }) {
		x, y := p.x(m.Limit), p.y(m.Metrics.Value)
		points = append(points, fmt.Sprintf("%.1f,%.1f", x, y))
		fmt.Fprintf(p, `<circle cx="%.1f" cy="%.1f" r="3.5" fill="%s"/>`+"\n", x, y, colour)
	}
	if len(points) > 0 {
		stroke := `stroke="` + colour + `" stroke-width="2"`
		fmt.Fprintf(p, `<polyline points="%s" fill="none" %s/>`+"\n", strings.Join(points, " "), stroke)
		p.key(slot, string(method), colour, stroke)
	}
}

// key names a line, in one of three slots above the frame.
func (p *plot) key(slot int, name, colour, stroke string) {
	x := float64(right - 80*(3-slot) + 8)
	p.rule(x, x+26, 20, stroke)
	p.text(x+32, 24, `fill="`+colour+`"`, name)
}

func (p *plot) rule(from, to, y float64, stroke string) {
	fmt.Fprintf(p, `<path d="M%.1f %.1fH%.1f" %s/>`+"\n", from, y, to, stroke)
}

func (p *plot) text(x, y float64, attributes, text string) {
	fmt.Fprintf(p, `<text x="%.1f" y="%.1f" %s>%s</text>`+"\n", x, y, attributes, xmlText(text))
}

// xmlText also replaces the characters that XML forbids.
func xmlText(text string) string {
	var b strings.Builder
	_ = xml.EscapeText(&b, []byte(text)) // It fails only if the writer does.
	return b.String()
}
