package web

import (
	"fmt"
	"math"
	"strings"
	"time"

	"golang.org/x/text/language"
	"golang.org/x/text/message"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
)

var english = message.NewPrinter(language.English)

// figure gives a number with its thousands marked, and a true minus sign.
func figure(decimals int, x float64) string {
	if math.Abs(x) < 0.5*math.Pow10(-decimals) {
		x = 0
	}
	return strings.Replace(english.Sprintf("%.*f", decimals, x), "-", "−", 1)
}

func signed(decimals int, x float64) string {
	text := figure(decimals, x)
	if x > 0 && strings.Trim(text, "0.") != "" {
		return "+" + text
	}
	return text
}

func count(n int) string { return english.Sprint(n) }

func counted(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return count(n) + " " + noun
}

func percent(share float64) string { return figure(1, 100*share) + "%" }

// dayOf gives a day as "Mon 4 Jan".
func dayOf(d domain.Date) string {
	if d == 0 {
		return ""
	}
	return d.Start(time.UTC).Format("Mon 2 Jan")
}

// hourOf gives the time of day at the plant.
func hourOf(m domain.Moment) string {
	if m == "" {
		return ""
	}
	return m.Time().Format("15:04")
}

func size(t domain.Micrometres, w, l domain.Millimetres) string {
	return fmt.Sprintf("%s × %d × %d", t, w, l)
}

// section gives a cast's as "250 × 1600", or "250 × 1600 | 1650".
func section(t domain.Micrometres, widths []domain.Millimetres) string {
	text := t.String() + " × "
	for i, w := range widths {
		switch {
		case i == 0:
			text += fmt.Sprint(w)
		case w != widths[0]:
			text += fmt.Sprint(" | ", w)
		}
	}
	return text
}

// words turns a name such as "OrderPlaced" or "cast_slab" into "order placed" or "cast slab".
func words(name any) string {
	var b strings.Builder
	for i, r := range strings.ReplaceAll(fmt.Sprint(name), "_", " ") {
		if i > 0 && 'A' <= r && r <= 'Z' {
			b.WriteByte(' ')
		}
		b.WriteRune(r)
	}
	return strings.ToLower(b.String())
}

// unit is a coordinate in a drawing.
type unit float64

func (u unit) String() string {
	return strings.TrimSuffix(strings.TrimRight(fmt.Sprintf("%.2f", float64(u)), "0"), ".")
}

// box is a rectangle in a drawing.
type box struct{ X, Y, W, H unit }

func (b box) MidX() unit   { return b.X + b.W/2 }
func (b box) MidY() unit   { return b.Y + b.H/2 }
func (b box) Right() unit  { return b.X + b.W }
func (b box) Bottom() unit { return b.Y + b.H }

// The room that a character and a line of a label take in a drawing.
const (
	charWidth  unit = 6.3
	lineHeight unit = 13
)

// label is a line of text in the middle of a box.
type label struct {
	X, Y   unit
	Text   string
	Strong bool
}

// labels gives as many of the lines as the box holds, the first one strong.
func (b box) labels(lines ...string) (fitting []label) {
	for i, text := range lines {
		if unit(len([]rune(text)))*charWidth+4 > b.W || unit(i+1)*lineHeight > b.H+2 {
			break
		}
		fitting = append(fitting, label{X: b.MidX(), Text: text, Strong: i == 0})
	}
	for i := range fitting {
		fitting[i].Y = b.MidY() + (unit(i)-unit(len(fitting)-1)/2)*lineHeight
	}
	return fitting
}

func nounOf(kind events.WorkKind) string {
	if kind == events.KindAllocation {
		return "stock item"
	}
	return string(kind)
}

// blocker names the facilities that are in an order's way, if that is the obstacle.
func blocker(o domain.Obstacle) string {
	switch o.Kind {
	case domain.ObstacleCasterFull, domain.ObstacleRefinerFull, domain.ObstacleMillFull, domain.ObstacleLineFull:
		return "No room on " + strings.Join(o.Names, ", ")
	}
	return ""
}
