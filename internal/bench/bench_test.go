package bench

import (
	"encoding/xml"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/internal/synthetic"
	"github.com/castplan/castplan/planner"
)

func setupOf(name string) *Setup {
	return &Setup{
		Cases:  []*Case{{Name: name, Orders: 90, Preset: "balanced"}, {Name: "yard", Orders: 10, Preset: "balanced", StockOnly: true}},
		Tables: Tables(), Limit: Duration(20 * time.Second), Solver: "coin", Installed: []string{"coin", NoSolver}, Missing: []string{"highs"},
	}
}

// invented gives each run of the schedule figures that follow from the run.
func invented(s *Setup) (all []Measurement) {
	for _, run := range s.Schedule() {
		f := &Figures{
			Usage:   Usage{Wall: Duration(6 * time.Second / time.Duration(max(run.Procs, 1)))},
			Metrics: domain.Metrics{Value: 100 + run.Limit.Seconds(), UpperBound: new(200.0)}, StockUsed: 17, WasteTonnes: 0.25,
		}
		if run.Method == planner.Paper {
			f.BeforeFilling = &domain.Metrics{Value: 55.5}
		}
		all = append(all, Measurement{Run: run, Figures: f})
	}
	return all
}

func markdownOf(s *Setup, all []Measurement) string {
	var b strings.Builder
	s.Tabulate(Machine{Cores: 2}, all).WriteMarkdown(&b, "")
	return b.String()
}

// A run that several tables need is made once, and only two tables go past the first case.
func TestScheduleSharesRuns(t *testing.T) {
	s := setupOf("works")
	if got, want := len(s.Schedule()), 4+1+10+2+2+2; got != want {
		t.Errorf("%d runs, want %d", got, want)
	}
	s.Tables = []string{Solvers, Time, Presets, Cores}
	if slices.ContainsFunc(s.Schedule(), func(r Run) bool { return r.Case != s.Cases[0] }) {
		t.Errorf("the second case is in %v", s.Schedule())
	}
}

// A rung of zero would mean a run with no limit at all.
func TestLadderRisesToTheLimit(t *testing.T) {
	for _, limit := range []time.Duration{1, time.Millisecond, 7 * time.Millisecond, 20 * time.Second, math.MaxInt64} {
		rungs := ladder(Duration(limit))
		if rungs[0] <= 0 || !slices.IsSorted(rungs) || rungs[len(rungs)-1] != Duration(limit) {
			t.Errorf("%v gives %v", limit, rungs)
		}
	}
}

// The tables hold what was measured, and a case's name can break neither a row nor the page.
func TestMarkdown(t *testing.T) {
	s := setupOf("a|b\n<i>")
	all := invented(s)
	text := strings.Join(strings.Fields(markdownOf(s, all)), " ")
	for _, want := range []string{
		`| a\|b \<i\> | best | 120.0 |`, `| a\|b \<i\> | before | 55.5 |`, "| yard | paper | 120.0 | 0 of 10 | 17 | 0.250 | 200.0 |",
		"Not installed: highs.", "| 3s | paper | 103.0 |", "2.00 times as fast as one. The plans' bytes are equal.",
	} {
		if !strings.Contains(text, want) {
			t.Errorf("no %q in %s", want, text)
		}
	}
	all[len(all)-1].Digest = "other"
	all[0].Figures, all[0].Error = nil, "out of memory"
	text = markdownOf(s, all)
	if !strings.Contains(text, "bytes differ") || !strings.Contains(text, "failed |") || !strings.Contains(text, "out of memory") {
		t.Error(text)
	}
}

// The plot is well-formed under any name, and its points stay in the frame even
// when all values are equal or negative.
func TestPlot(t *testing.T) {
	const name = `</title><script>&"`
	for _, scale := range []float64{0, -1, 1e-3, 1, 1e6} {
		s := setupOf(name + "\x1b")
		all := invented(s)
		for _, m := range all {
			m.Metrics.Value, m.Metrics.UpperBound = scale*m.Metrics.Value, new(max(0, scale*200))
		}
		var svg struct {
			Title   string `xml:"title"`
			Circles []struct {
				X float64 `xml:"cx,attr"`
				Y float64 `xml:"cy,attr"`
			} `xml:"circle"`
		}
		if err := xml.Unmarshal(s.Tabulate(Machine{}, all).Plot(), &svg); err != nil || !strings.Contains(svg.Title, name) || len(svg.Circles) != 12 {
			t.Fatalf("scale %v: %v, %+v", scale, err, svg)
		}
		for _, c := range svg.Circles {
			if inside := c.X >= left && c.X <= right && c.Y >= top && c.Y <= bottom; !inside {
				t.Errorf("scale %v: a point lies at %v", scale, c)
			}
		}
		if first, last := svg.Circles[0], svg.Circles[5]; scale >= 1 && (last.X <= first.X || last.Y >= first.Y) {
			t.Errorf("scale %v: a rising value goes from %v to %v", scale, first, last)
		}
	}
}

// Neither a plan that breaks a rule nor a bound that its own plan beats reaches a table.
func TestVerifyRefuses(t *testing.T) {
	c, _ := synthetic.Generate(synthetic.Spec{Orders: 5, Seed: 1})
	plan := &domain.Plan{Format: domain.PlanFormat}
	plan.Metrics = new(domain.Check(c, plan).Metrics)
	if _, err := Verify(c, plan, nil); err != nil {
		t.Fatal(err)
	}
	plan.Metrics.UpperBound = new(plan.Metrics.Value - 1)
	if _, err := Verify(c, plan, nil); err == nil {
		t.Error("a beaten bound passed")
	}
	plan.Metrics, plan.Allocations = nil, []domain.Allocation{{Item: "absent", Date: c.Policy.Date}}
	if _, err := Verify(c, plan, nil); err == nil {
		t.Error("a plan that uses an unknown item passed")
	}
}
