package improve

import (
	"math"
	"slices"
	"testing"

	"github.com/castplan/castplan/internal/synthetic"
	"github.com/castplan/castplan/planner/internal/budget"
	"github.com/castplan/castplan/planner/internal/draft"
	"github.com/castplan/castplan/planner/internal/pattern"
	"github.com/castplan/castplan/planner/internal/works"
)

// fixture has a cast of two charges for each of the first few grade sets.
func fixture(orders int, seed uint64) (*works.Works, *draft.Draft) {
	c, _ := synthetic.Generate(synthetic.Spec{Orders: orders, Seed: seed})
	w := works.New(c)
	var casts []draft.Template
	for set := 0; set < len(w.Sets); set += 3 {
		width := 1400 + 100*(set%5)
		casts = append(casts, draft.Template{Thickness: int(c.Plant.Casters[0].Thicknesses[0]), Widths: [2]int{width, width}, Sets: []int{set, set}})
	}
	return w, draft.New(w, casts)
}

// bestByEnumeration gives the most that simple patterns can make of the patch, by trying
// every way to part its plates.
func bestByEnumeration(c *crew) float64 {
	w := c.w
	var plates []int
	for _, o := range c.patch.orders {
		plates = append(plates, slices.Repeat([]int{o.order}, o.plates)...)
	}
	valueOf := func(group []int) float64 {
		best := math.Inf(-1)
		if p := pattern.New(w, pattern.Simple, [][]int{slices.Clone(group)}); p != nil {
			for _, y := range c.offer.lots.ways {
				if fit, ok := y.pass.Fit(p.Box, works.AnyLength, y.rates); ok && p.Mills>>y.pass.Mill&1 == 1 {
					best = max(best, p.Value-y.rates.Cost(&fit))
				}
			}
		}
		return best
	}
	var place func(next int, groups [][]int) float64
	place = func(next int, groups [][]int) float64 {
		if next == len(plates) {
			value, made := 0.0, make([]int, len(w.Orders))
			for _, group := range groups {
				value += valueOf(group)
				for _, order := range group {
					made[order]++
				}
			}
			for _, o := range c.patch.orders {
				value += draft.Outcome(w, &w.Orders[o.order], made[o.order:o.order+1]) - draft.Outcome(w, &w.Orders[o.order], []int{0})
			}
			return value
		}
		best := max(place(next+1, groups), place(next+1, append(slices.Clone(groups), []int{plates[next]})))
		for g := range groups {
			with := slices.Clone(groups)
			with[g] = append(slices.Clone(groups[g]), plates[next])
			best = max(best, place(next+1, with))
		}
		return best
	}
	return place(0, nil)
}

// The table's shortcuts must lose nothing: it packs a patch as well as enumeration does.
func TestPackIsExact(t *testing.T) {
	w, d := fixture(400, 1)
	s := New(w, d, 1)
	s.SetPrices(nil, slices.Repeat([]float64{0.4, 0.1, 0.7}, len(d.Lots))[:len(d.Lots)])
	c, worthwhile := s.alone(phase{regime: priced}), 0
	for component := range w.Components {
		c.patch.reset(component)
		plates := 0
		for _, order := range w.Components[component].Orders {
			if n := min(w.Orders[order].Max, 3, 6-plates); n > 0 {
				c.patch.take(order, n, 0)
				plates += n
			}
		}
		c.makeOffer()
		c.tabulate()
		_, got := c.pack(false, nil)
		if want := bestByEnumeration(c); math.Abs(got-want) > 1e-6 {
			t.Errorf("component %d packs to %v, and by enumeration to %v", component, got, want)
		}
		if got > 0 && len(c.patch.orders) > 1 {
			worthwhile++
		}
	}
	if worthwhile < 20 {
		t.Errorf("only %d patches put the packing to any test", worthwhile)
	}
}

// After thousands of moves by several crews, the running sums are those of the slabs.
func TestCrewsKeepTrueBooks(t *testing.T) {
	w, d := fixture(400, 2)
	s := New(w, d, 1)
	s.Crews = 3
	s.Anneal(budget.New(t.Context(), 100_000, nil), 0.05)
	d = s.Draft()
	ledger := draft.NewLedger(w, d.Lots, d.Slabs)
	for i, load := range slices.Concat(ledger.Loads, ledger.Drawn) {
		if math.Abs(load-s.meters[i].Load) > 1e-6 {
			t.Errorf("meter %d reads %v, and the slabs load it with %v", i, s.meters[i].Load, load)
		}
	}
	if len(d.Slabs) == 0 || !slices.Equal(ledger.Made, s.made) {
		t.Errorf("the %d slabs make other plates than the search counts", len(d.Slabs))
	}
}

// Hardening ends in a legal draft with any budget, and more budget loses less.
func TestHardenIsAlwaysLegal(t *testing.T) {
	w, d := fixture(400, 3)
	overfull := New(w, d, 1)
	overfull.Pack(budget.New(t.Context(), 50_000, nil))
	if d := overfull.Draft(); draft.NewLedger(w, d.Lots, d.Slabs).Legal() {
		t.Fatal("with no limits the book should overfill the works")
	}
	last := math.Inf(-1)
	for _, work := range []int64{0, 300_000} {
		s := overfull.Clone(2)
		s.Harden(budget.New(t.Context(), work, nil))
		d := s.Draft()
		ledger := draft.NewLedger(w, d.Lots, d.Slabs)
		if !ledger.Legal() || ledger.Value() <= last {
			t.Errorf("with %d work: legal %v, worth %v after %v", work, ledger.Legal(), ledger.Value(), last)
		}
		last = ledger.Value()
	}
}

func BenchmarkMove(b *testing.B) {
	w, d := fixture(3800, 1)
	s := New(w, d, 1)
	s.Anneal(budget.New(b.Context(), 300_000, nil), 0.02)
	c, anchors := s.alone(s.soft(0.01)), s.anchors()
	for b.Loop() {
		c.move(anchors[c.rng.IntN(len(anchors))])
	}
	b.ReportMetric(float64(c.work)/float64(b.N), "charged-ns/op")
}
