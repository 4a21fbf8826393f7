package web

import (
	"math"
	"strings"
	"testing"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/internal/synthetic"
	"github.com/castplan/castplan/planner"
)

// The report has every cast and mother plate, needs no other file, and its drawings weigh
// what the checker says.
func TestTheReport(t *testing.T) {
	c := smallWorks()
	result, err := planner.Plan(t.Context(), c, planner.Options{Effort: 10})
	must(t, err)
	var b strings.Builder
	must(t, WriteReport(&b, c, result.Plan))
	text, totals := b.String(), domain.Check(c, result.Plan).Totals
	if strings.Count(text, "Cast sheet") != totals.Casts || strings.Count(text, "Mother plate of") != totals.MotherPlates || totals.Casts == 0 {
		t.Errorf("the report lacks some of %d casts and %d mother plates", totals.Casts, totals.MotherPlates)
	}
	for _, unwanted := range []string{"<script", `href="/`, "src=", "ZgotmplZ", "NaN"} {
		if strings.Contains(text, unwanted) {
			t.Errorf("the report has %s", unwanted)
		}
	}
	e, waste, cast := easelFor(c), 0.0, 0.0
	for piece := range result.Plan.Pieces() {
		if piece.Mother == nil {
			continue
		}
		d := e.plate(piece, tallestPlate)
		waste += d.WasteTonnes()
		o, drawn := e.order(d.Plates[0].Order), d.Plates[0].box
		if scale := float64(d.Outline.W) / float64(piece.Mother.Length); math.Abs(float64(drawn.H)-scale*float64(o.Width)) > 1e-6 || drawn.Right() > d.Trimmed.Right()+1e-6 {
			t.Fatalf("%s is not drawn to scale", piece.ID)
		}
	}
	for i := range result.Plan.Casts {
		cast += e.cast(&result.Plan.Casts[i]).Tonnes
	}
	if math.Abs(waste-totals.WasteTonnes)+math.Abs(cast-totals.CastTonnes) > 1e-6 {
		t.Errorf("the drawings have %g t of waste and %g t cast, want %g and %g", waste, cast, totals.WasteTonnes, totals.CastTonnes)
	}
}

// One strand, no caster, no mill, no plan at all: each still prints.
func TestTheReportOfOddWorks(t *testing.T) {
	for seed := range uint64(30) {
		c, plan := synthetic.OddWithPlan(seed)
		for _, plan := range []*domain.Plan{plan, {Format: domain.PlanFormat}} {
			var b strings.Builder
			if err := WriteReport(&b, c, plan); err != nil || strings.Contains(b.String(), "NaN") || strings.Contains(b.String(), "Inf") {
				t.Errorf("seed %d: %v", seed, err)
			}
		}
	}
}

func TestGradesThatMayMeetAreOneFamily(t *testing.T) {
	families := familiesOf(&domain.Plant{
		Grades:    []string{"a", "b", "c", "d"},
		GradeSets: []domain.GradeSet{{Grades: []string{"d", "c"}}, {Grades: []string{"a", "d"}}, {Grades: []string{"b"}}},
	})
	if got := families["a"].Letter + families["b"].Letter + families["c"].Letter + families["d"].Letter + letter(27); got != "ABAAAB" {
		t.Errorf("the letters are %s", got)
	}
}
