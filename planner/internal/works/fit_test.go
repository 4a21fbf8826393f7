package works

import (
	"math"
	"testing"

	"pgregory.net/rapid"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/internal/synthetic"
)

// With no surplus plate, Fit gives the shortest slab that any mother plate allows,
// as a search of every slab length and width finds it.
func TestFitIsTheShortestSlab(t *testing.T) {
	span := func(t *rapid.T, name string, most int) Span {
		least := rapid.IntRange(1, most).Draw(t, name)
		return Span{least, least + rapid.IntRange(0, most).Draw(t, name+" range")}
	}
	rapid.Check(t, func(t *rapid.T) {
		w := &Works{Shear: Shear{Trim: rapid.IntRange(0, 2).Draw(t, "trim"), Crop: rapid.IntRange(0, 3).Draw(t, "crop")}}
		section := &Section{works: w, Thickness: rapid.IntRange(5, 30).Draw(t, "slab thickness"), Width: rapid.IntRange(5, 30).Draw(t, "slab width")}
		pass := Pass{
			Slab: span(t, "slab", 30), Width: span(t, "width", 30), Length: span(t, "length", 90),
			section: section, thickness: rapid.IntRange(1, 9).Draw(t, "thickness"),
		}
		box := Box{rapid.IntRange(1, 30).Draw(t, "box width"), rapid.IntRange(1, 90).Draw(t, "box length"), 1}
		holds := func(f Fit) bool {
			return pass.Makes(&f) && f.Width >= box.Width+2*w.Shear.Trim && f.Length >= box.Length+2*w.Shear.Crop
		}
		shortest := math.MaxInt
		for slab := pass.Slab.Max; slab >= pass.Slab.Min; slab-- {
			for width := pass.Width.Min; width <= pass.Width.Max; width++ {
				if holds(Fit{SlabLength: slab, Width: width, Length: section.Rolled(slab, pass.thickness, width)}) {
					shortest = slab
				}
			}
		}
		fit, ok := pass.Fit(box, AnyLength, Rates{})
		if ok != (shortest < math.MaxInt) || ok && (fit.SlabLength != shortest || !holds(fit)) {
			t.Fatalf("Fit gives %+v, %v; the shortest slab is %d", fit, ok, shortest)
		}
	})
}

// A slab is stretched to hold a surplus plate only where that is cheaper than the waste.
func TestFitStretchesForASurplusPlate(t *testing.T) {
	w := &Works{Shear: Shear{Kerf: 10, MaxPlates: 5, Surplus: Span{3000, 9000}}}
	section := &Section{works: w, Thickness: 200_000, Width: 1000, TonnesPerLength: 1}
	pass := Pass{Slab: Span{2000, 5000}, Width: AnyLength, Length: AnyLength, section: section, thickness: 20_000, perArea: 1e-4}
	rates := Rates{Tonne: 3, Surplus: 1.3}
	for _, tc := range []struct{ plates, slab, surplus int }{{19_000, 2000, 0}, {17_500, 2051, 3000}, {15_000, 2000, 4990}, {5000, 2000, 9000}} {
		if fit, _ := pass.Fit(Box{1000, tc.plates, 1}, AnyLength, rates); fit.SlabLength != tc.slab || fit.Surplus != tc.surplus {
			t.Errorf("%d mm of plates: got %+v, want a slab of %d and a surplus of %d", tc.plates, fit, tc.slab, tc.surplus)
		}
	}
}

func TestLeftovers(t *testing.T) {
	section := &Section{Lengths: []Span{{3000, 4000}}}
	for rest, want := range map[int]int{0: 0, 2999: -1, 3000: 1, 4000: 1, 5999: -1, 6000: 2, 8500: -1, 9000: 3, -5: -1} {
		if count, ok := section.Leftovers(rest); ok != (want >= 0) || ok && count != want {
			t.Errorf("a rest of %d gives %d, %v; want %d", rest, count, ok, want)
		}
	}
}

// Only an order that is out of every mill's and every stock plate's reach is named.
func TestUnrollable(t *testing.T) {
	c, _ := synthetic.Generate(synthetic.Spec{Orders: 30, Seed: 1})
	c.Orders[3].Width, c.Orders[7].Width = 9000, 9000
	c.Inventory = []domain.StockItem{{
		ID: "wide", Kind: domain.StockPlate, Grade: c.Orders[7].Grade, Thickness: c.Orders[7].Thickness, Width: 9000, Length: c.Orders[7].Length,
	}}
	c.Orders[3].Length = c.Orders[7].Length + 1
	if got := New(c).Unrollable(); len(got) != 1 || got[0] != c.Orders[3].ID {
		t.Errorf("got %v, want only %s", got, c.Orders[3].ID)
	}
}
