package web

import (
	"fmt"
	"slices"

	"github.com/castplan/castplan/domain"
)

// castDrawing shows a cast charge by charge, with length and width to one scale.
type castDrawing struct {
	*domain.Cast
	Section string
	Tonnes  float64
	// SurplusTonnes are those of its surplus slabs.
	SurplusTonnes float64
	Slabs         int
	Rows          []chargeDrawing
	Ruler         []label
}

type chargeDrawing struct {
	*domain.Charge
	Number    int
	Grades    []string
	Family    *family
	Tonnes    float64
	Height    unit
	CastSlabs []castSlabDrawing
}

type castSlabDrawing struct {
	box
	ID     string
	Strand int
	Length domain.Millimetres
	Slabs  []slabDrawing
}

type slabDrawing struct {
	box
	*domain.Slab
	Title, Href string
	Labels      []label
	Fresh, Lost bool
}

const (
	strandGap unit = 3
	// tallestStrand stops a short charge from filling the screen.
	tallestStrand unit = 56
)

func strandLength(strand *domain.Strand) (length domain.Millimetres) {
	for _, castSlab := range strand.CastSlabs {
		for _, slab := range castSlab.Slabs {
			length += slab.Length
		}
	}
	return length
}

func (e *easel) cast(c *domain.Cast) castDrawing {
	longest := domain.Millimetres(1)
	for _, charge := range c.Charges {
		for s := range charge.Strands {
			longest = max(longest, strandLength(&charge.Strands[s]))
		}
	}
	scale := min((drawingWidth-2)/unit(longest), tallestStrand/unit(slices.Max(c.StrandWidths)))
	d := castDrawing{Cast: c, Section: section(c.Thickness, c.StrandWidths), Ruler: ruler(longest, scale)}
	for h := range c.Charges {
		charge := &c.Charges[h]
		row := chargeDrawing{Charge: charge, Number: h + 1, Grades: gradesOf(c, charge), Height: 1}
		row.Family = e.familyOf(row.Grades[0])
		for s := range charge.Strands {
			width := c.StrandWidths[s]
			at := box{X: 1, Y: row.Height, H: unit(width) * scale}
			for _, castSlab := range charge.Strands[s].CastSlabs {
				drawn := e.castSlab(castSlab.Slabs, at, scale)
				drawn.ID, drawn.Strand, at.X = castSlab.ID, s+1, drawn.Right()
				row.CastSlabs = append(row.CastSlabs, drawn)
			}
			row.Tonnes += e.tonnes(c.Thickness, width, strandLength(&charge.Strands[s]))
			row.Height += at.H + strandGap
		}
		row.Height += 1 - strandGap
		d.Rows, d.Tonnes = append(d.Rows, row), d.Tonnes+row.Tonnes
	}
	for piece := range (&domain.Plan{Casts: []domain.Cast{*c}}).Pieces() {
		if d.Slabs++; piece.Mother == nil {
			d.SurplusTonnes += e.tonnes(c.Thickness, c.StrandWidths[piece.Strand], piece.Slab.Length)
		}
	}
	return d
}

func (e *easel) castSlab(slabs []domain.Slab, at box, scale unit) castSlabDrawing {
	d := castSlabDrawing{box: at}
	for i := range slabs {
		slab := &slabs[i]
		drawn := slabDrawing{
			box: box{d.Right(), at.Y, unit(slab.Length) * scale, at.H}, Slab: slab, Href: e.link("slab", slab.ID),
			Fresh: e.fresh[slab.ID], Lost: slices.Contains(e.lost, slab.ID),
		}
		use := "surplus"
		switch {
		case drawn.Lost:
			use = "lost"
		case slab.MotherPlate != nil:
			use = slab.MotherPlate.Mill
		}
		drawn.Title = fmt.Sprintf("Slab %s: %s, %d mm, %s", slab.ID, slab.Grade, slab.Length, use)
		if drawn.Labels = drawn.labels(slab.ID, slab.Grade, use); len(drawn.Labels) < 3 && (slab.MotherPlate == nil || drawn.Lost) {
			drawn.Labels = drawn.labels(slab.ID, use)
		}
		d.Slabs, d.W, d.Length = append(d.Slabs, drawn), d.W+drawn.W, d.Length+slab.Length
	}
	return d
}

// ruler marks whole metres along a length, about a tenth of the drawing apart.
func ruler(length domain.Millimetres, scale unit) (marks []label) {
	step := domain.Millimetres(1000)
	for i := 0; unit(step)*scale < drawingWidth/14; i++ {
		step = step * []domain.Millimetres{4, 5, 4}[i%3] / 2
	}
	for at := domain.Millimetres(0); at <= length && unit(at)*scale < drawingWidth-30; at += step {
		marks = append(marks, label{X: 1 + unit(at)*scale, Text: fmt.Sprint(at/1000, " m")})
	}
	return marks
}
