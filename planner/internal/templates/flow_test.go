package templates

import (
	"math"
	"reflect"
	"slices"
	"testing"

	"github.com/castplan/castplan/adapters/coin"
	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/internal/synthetic"
	"github.com/castplan/castplan/planner/internal/appraise"
	"github.com/castplan/castplan/planner/internal/budget"
	"github.com/castplan/castplan/planner/internal/draft"
	"github.com/castplan/castplan/planner/internal/works"
	"github.com/castplan/castplan/planner/lp"
)

func fixture(tb testing.TB, orders, days int) *schedule {
	tb.Helper()
	c, _ := synthetic.Generate(synthetic.Spec{Orders: orders, Days: days, Seed: 4})
	w := works.New(c)
	book := appraise.Book(w, budget.New(tb.Context(), int64(100*orders), nil), 2, 1)
	s := newSchedule(w, book, newMenu(w, book), 1)
	s.reset(nil)
	return s
}

// bySimplex solves the flow's problem from nothing, and gives its earnings after tolls.
func bySimplex(t *testing.T, s *schedule) float64 {
	t.Helper()
	solver, err := coin.Open()
	if err != nil {
		t.Fatal(err)
	}
	model := solver.NewModel()
	defer model.Close()
	for _, tranche := range s.book.Tranches {
		model.AddRows(lp.Row{Upper: tranche.Tonnes})
	}
	row := len(s.book.Tranches)
	for _, c := range s.casts {
		for _, b := range c.bins {
			model.AddRows(lp.Row{Lower: b.min, Upper: b.max})
			model.AddColumns(lp.Column{Value: -s.flow.surplus, Upper: math.Inf(1), Entries: []lp.Entry{{Row: row, Coefficient: 1}}})
			for _, g := range b.grades {
				for i := s.book.First[g]; i < s.book.First[g+1]; i++ {
					model.AddColumns(lp.Column{
						Value: b.gain[i] - b.toll[i], Upper: math.Inf(1), Entries: []lp.Entry{{Row: i, Coefficient: 1}, {Row: row, Coefficient: 1}},
					})
				}
			}
			row++
		}
	}
	solution, err := model.Solve(t.Context())
	if err != nil || solution.Status != lp.Optimal {
		t.Fatal(solution.Status, err)
	}
	return solution.Objective
}

// Through any run of changes, kept and undone, the flow stays optimal.
func TestFlowStaysOptimal(t *testing.T) {
	s, kept := fixture(t, 1500, 2), 0
	for range 1500 {
		if !s.propose() || !s.try(s.value-30) {
			continue
		}
		if kept++; kept%10 != 0 {
			continue
		}
		got := s.flow.earned
		for _, m := range s.flow.meters {
			got -= m.Price * m.Load
		}
		if want := bySimplex(t, s); math.Abs(got-want) > 0.01 {
			t.Fatalf("after %d changes the flow earns %v, and the optimum is %v", kept, got, want)
		}
	}
	if kept < 100 {
		t.Errorf("only %d changes were kept", kept)
	}
}

// The ceiling turns changes away unseen, so it must never lie below their true value.
func TestCeilingIsAnUpperBound(t *testing.T) {
	s, tried := fixture(t, 1500, 1), 0
	s.anneal(budget.New(t.Context(), 30_000, nil), 30, 10)
	for range 1000 {
		if !s.propose() || !s.takeRoom() {
			continue
		}
		s.matchBins()
		ceiling := s.flow.ceiling(s.resizes)
		if s.resizeBins(math.Inf(-1)); s.flow.priced() > ceiling || s.flow.value() > s.flow.priced()+1e-6 {
			t.Fatalf("the ceiling is %v, the priced value %v and the value %v", ceiling, s.flow.priced(), s.flow.value())
		}
		s.abandon()
		tried++
	}
	if tried < 100 {
		t.Errorf("only %d changes fitted", tried)
	}
}

// The casts chosen fit the works, and a pinned stem comes back as it was.
func TestSearchKeepsRoomAndStems(t *testing.T) {
	s := fixture(t, 1500, 2)
	search := func(stems []draft.Template) []draft.Template {
		return Search(s.w, s.book, Stems{Casts: stems}, budget.New(t.Context(), 100_000, nil), 2, 1).Casts
	}
	stems := search(nil)[:1]
	stems[0].Was = &domain.Cast{Standing: domain.Standing{Status: domain.Pinned}}
	casts, room := search(stems), draft.NewRoom(s.w)
	for i := range casts {
		if !casts[i].Legal(s.w) || !room.Take(s.w, &casts[i]) {
			t.Errorf("cast %+v is illegal or finds no room", casts[i])
		}
	}
	if len(casts) < 2 || !slices.ContainsFunc(casts, func(c draft.Template) bool { return reflect.DeepEqual(c, stems[0]) }) {
		t.Errorf("from the stem %+v grew %+v", stems[0], casts)
	}
}

func BenchmarkChange(b *testing.B) {
	s := fixture(b, 3800, 1)
	s.anneal(budget.New(b.Context(), 300_000, nil), 30, 5)
	for b.Loop() {
		if s.propose() {
			s.try(s.value + 5*math.Log(1-s.rng.Float64()))
		}
	}
	b.ReportMetric(float64(s.flow.work)/float64(b.N), "charged-ns/op")
}
