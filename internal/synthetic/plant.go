package synthetic

import (
	"fmt"
	"math"
	"slices"

	"github.com/castplan/castplan/domain"
)

const (
	tonnesPerOrder  = 8.7
	tonnesPerCharge = 275
	// bookShare is the part of the book that the mills can roll in the horizon,
	// so that there is always a choice to make.
	bookShare = 0.4
)

// plantFor scales a works to its book. The mills bind, and the casters nearly.
func plantFor(grades []grade, orders, days int) domain.Plant {
	tonnes := max(1700, bookShare*tonnesPerOrder*float64(orders)/float64(days))
	charges := int(math.Round(tonnes / tonnesPerCharge))
	p := domain.Plant{
		Density: 7.85,
		Cutting: domain.Cutting{
			SideTrim: 40, EndCrop: 250, Kerf: 10, MaxPlates: 10, MaxOrders: 3, MaxRoutes: 2,
			MaxWidthSpread: 300, MaxAbreast: 2, SurplusLength: new(span[mm](3000, 12000)),
		},
	}
	casters := (charges + 12) / 13
	for i := range casters {
		p.Casters = append(p.Casters, caster(i, (charges+i)/casters))
	}
	mills := math.Ceil(tonnes / 4800)
	for i := range int(mills) {
		p.Mills = append(p.Mills, mill(i, tonnes/mills))
	}
	addGrades(&p, grades)
	addTreatment(&p, grades, tonnes, charges)
	return p
}

func thicknesses(whole ...domain.Micrometres) []domain.Micrometres {
	for i := range whole {
		whole[i] *= 1000
	}
	return whole
}

// caster gives the i-th caster; four designs take turns.
func caster(i, chargesPerDay int) domain.Caster {
	c := domain.Caster{
		ID: fmt.Sprintf("CC%d", i+1), Strands: 2, WidthStep: 10,
		SlabLength: span[mm](2000, 5000), CastSlabLength: span[mm](5000, 12000), SlabsPerCastSlab: span(2, 3),
		ChargeWeight: span(250.0, 300.0), ChargesPerCast: span(4, 8), MaxStrandGap: 3000,
		ChargesPerDay: chargesPerDay, ChargeMinutes: 55, SetupMinutes: 90,
	}
	if chargesPerDay < 8 {
		c.ChargesPerCast = span(2, 5)
	}
	switch i % 4 {
	case 0:
		c.Thicknesses, c.Width = thicknesses(200, 220, 250, 300), span[mm](1200, 2000)
	case 1:
		c.Thicknesses, c.Width, c.MaxWidthGap = thicknesses(220, 260, 300, 320), span[mm](1300, 2100), 150
	case 2:
		c.Thicknesses, c.Width = thicknesses(250, 300, 350, 400), span[mm](1400, 2100)
		c.Strands, c.ChargeMinutes = 1, 85
	default:
		c.Thicknesses, c.Width = thicknesses(200, 230), span[mm](1000, 1650)
	}
	return c
}

func window(thinnest, thickest domain.Micrometres, width, length domain.Range[mm]) domain.Window {
	return domain.Window{Thickness: span(thinnest*1000, thickest*1000), Width: width, Length: length}
}

// mill gives the i-th mill: a wide one, a narrow one and a heavy one in turn.
func mill(i int, tonnes float64) domain.Mill {
	widest := []mm{4600, 3500, 5000}[i%3]
	longest := []mm{48000, 40000, 46000}[i%3]
	thickestSlab := []domain.Micrometres{350, 300, 400}[i%3]
	return domain.Mill{
		ID:           fmt.Sprintf("PM%d", i+1),
		TonnesPerDay: span(tens(tonnes/2), tens(tonnes)),
		SlabWindows: []domain.Window{
			window(200, 260, span[mm](1000, 2100), span[mm](2000, 5000)),
			window(260, thickestSlab, span[mm](1200, 2100), span[mm](2000, 4300)),
		},
		// Thin plate cools fast, so it cannot be both wide and long.
		PlateWindows: []domain.PlateWindow{
			{Window: window(8, 14, span[mm](1200, 3300), span(12000, longest))},
			{Window: window(8, 14, span(1200, min(widest, 4200)), span(12000, longest-10000))},
			{Window: window(14, 40, span(1200, widest), span(8000, longest-2000))},
			{Window: window(40, 110, span(1200, widest), span[mm](4500, 24000))},
		},
		MinReduction: 3, MaxBroadside: 2.6,
	}
}

func tens(tonnes float64) float64 { return 10 * math.Round(tonnes/10) }

// addTreatment adds the refiners and finishing lines that the grades call for.
func addTreatment(p *domain.Plant, grades []grade, tonnes float64, charges int) {
	needs := func(id string) bool {
		return slices.ContainsFunc(grades, func(g grade) bool {
			return slices.Contains(g.family.refiners, id) || slices.Contains(g.family.route, id)
		})
	}
	for _, r := range []domain.Refiner{{ID: "LF", ChargesPerDay: charges * 4 / 5}, {ID: "RH", ChargesPerDay: max(charges/4, 4)}} {
		if needs(r.ID) {
			p.Refiners = append(p.Refiners, r)
		}
	}
	for _, line := range []domain.FinishingLine{
		{ID: "NORM", TonnesPerDay: tens(0.06 * tonnes)}, {ID: "QT", TonnesPerDay: tens(0.045 * tonnes)},
		{ID: "UT", TonnesPerDay: tens(0.13 * tonnes)}, {ID: "BLAST", TonnesPerDay: tens(0.11 * tonnes)},
	} {
		if needs(line.ID) {
			p.Finishing = append(p.Finishing, line)
		}
	}
}
