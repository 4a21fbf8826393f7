package web

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/castplan/castplan/domain"
)

// plateDrawing shows how a mother plate is sheared, to scale.
type plateDrawing struct {
	domain.Piece
	Grade, Size, SlabSize string
	Family                *family
	// Outline is the whole plate, and Trimmed what is left within its trim and crops.
	Outline, Trimmed box
	Height           unit
	Plates           []orderPlateDrawing
	Surplus          *orderPlateDrawing
	Trim, Crop       domain.Millimetres
	Ruler            []label

	Tonnes, OrderTonnes, SurplusTonnes float64
}

type orderPlateDrawing struct {
	box
	domain.OrderPlate
	Number               int
	Size, Href, Customer string
	Finishing            []string
	Tonnes               float64
	Labels               []label
}

// tallestPlate stops a square plate from filling the screen.
const tallestPlate unit = 240

func (d plateDrawing) WasteTonnes() float64 { return d.Tonnes - d.OrderTonnes - d.SurplusTonnes }
func (d plateDrawing) Yield() float64       { return (d.OrderTonnes + d.SurplusTonnes) / d.Tonnes }

// plate draws a piece that has a mother plate, no taller than given.
func (e *easel) plate(piece domain.Piece, tallest unit) plateDrawing {
	m := piece.Mother
	scale := min((drawingWidth-2)/unit(m.Length), tallest/unit(m.Width))
	at := func(x, y, length, width domain.Millimetres) box {
		return box{1 + unit(x)*scale, 1 + unit(y)*scale, unit(length) * scale, unit(width) * scale}
	}
	d := plateDrawing{
		Piece: piece, Size: size(m.Thickness, m.Width, m.Length), Outline: at(0, 0, m.Length, m.Width),
		Tonnes: e.tonnes(m.Thickness, m.Width, m.Length), Ruler: ruler(m.Length, scale),
	}
	if piece.Slab != nil {
		thickness, width := piece.Section(e.stock)
		d.Grade, d.SlabSize = piece.Slab.Grade, size(thickness, width, piece.Slab.Length)
		d.Trim, d.Crop, d.Tonnes = e.sideTrim, e.plant.Cutting.EndCrop, e.tonnes(thickness, width, piece.Slab.Length)
	} else if item := e.stock(piece.ID); item != nil {
		d.Grade = item.Grade
	}
	d.Family, d.Height = e.familyOf(d.Grade), d.Outline.H+2
	d.Trimmed = at(d.Crop, d.Trim, m.Length-2*d.Crop, m.Width-2*d.Trim)

	inTurn := slices.SortedFunc(slices.Values(m.Plates), func(a, b domain.OrderPlate) int { return cmp.Or(cmp.Compare(a.X, b.X), cmp.Compare(a.Y, b.Y)) })
	for i, plate := range inTurn {
		o := cmp.Or(e.order(plate.Order), &domain.Order{})
		drawn := orderPlateDrawing{
			box: at(plate.X, plate.Y, o.Length, o.Width), OrderPlate: plate, Number: i + 1, Href: e.link("order", plate.Order),
			Size: fmt.Sprintf("%d × %d", o.Width, o.Length), Customer: o.Customer, Finishing: o.Finishing, Tonnes: e.tonnes(m.Thickness, o.Width, o.Length),
		}
		if drawn.Labels = drawn.labels(plate.Order, drawn.Size); drawn.Labels == nil {
			drawn.Labels = drawn.labels(fmt.Sprint(drawn.Number))
		}
		d.Plates, d.OrderTonnes = append(d.Plates, drawn), d.OrderTonnes+drawn.Tonnes
	}
	if s := m.Surplus; s != nil {
		width := m.Width - 2*d.Trim
		d.SurplusTonnes = e.tonnes(m.Thickness, width, s.Length)
		d.Surplus = &orderPlateDrawing{
			box: at(s.X, d.Trim, s.Length, width), OrderPlate: domain.OrderPlate{X: s.X, Y: d.Trim},
			Size: fmt.Sprintf("%d × %d", width, s.Length), Tonnes: d.SurplusTonnes,
		}
		d.Surplus.Labels = d.Surplus.labels("surplus", d.Surplus.Size)
	}
	return d
}

// Box and Place tell the drawing's coordinates from the plate's own.
func (p orderPlateDrawing) Box() box                 { return p.box }
func (p orderPlateDrawing) Place() domain.OrderPlate { return p.OrderPlate }
