package pattern

import (
	"slices"
	"testing"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/planner/internal/works"
)

// book has orders of one component, 100 mm apart in width, whose ids need escaping.
func book() *works.Works {
	c := &domain.Case{Plant: domain.Plant{Grades: []string{"A"}, Cutting: domain.Cutting{
		Kerf: 10, MaxPlates: 6, MaxOrders: 3, MaxWidthSpread: 200, MaxAbreast: 2,
	}}}
	for i, id := range []string{"O1", "a,b|c*2", "ü %", "O4", "O5"} {
		c.Orders = append(c.Orders, domain.Order{
			ID: id, Grade: "A", Thickness: 10_000, Width: domain.Millimetres(1000 + 100*i), Length: 3000, MaxPlates: 5,
		})
	}
	return works.New(c)
}

func TestNewKeepsTheRules(t *testing.T) {
	w := book()
	for _, tc := range []struct {
		name   string
		cut    Cut
		groups [][]int
		box    works.Box // zero if illegal
	}{
		{"no kerf after the last plate", Simple, [][]int{{0, 2}}, works.Box{Width: 1200, Length: 6010, Plates: 2}},
		{"too wide a spread", Simple, [][]int{{0, 3}}, works.Box{}},
		{"a mosaic has no limit of spread", Along, [][]int{{0, 0}, {4}}, works.Box{Width: 2410, Length: 6010, Plates: 3}},
		{"sections", Across, [][]int{{0, 1}, {4}}, works.Box{Width: 2110, Length: 6010, Plates: 3}},
		{"sections of one plate are simple", Across, [][]int{{0}, {4}}, works.Box{}},
		{"three abreast", Across, [][]int{{0, 0, 0}}, works.Box{}},
		{"three strips", Along, [][]int{{0}, {0}, {0}}, works.Box{}},
		{"four orders", Along, [][]int{{0, 1}, {2, 3}}, works.Box{}},
		{"seven plates", Simple, [][]int{{0, 0, 0, 0, 1, 1, 1}}, works.Box{}},
		{"more than ordered", Simple, [][]int{{0, 0, 0, 0, 0, 0}}, works.Box{}},
	} {
		var box works.Box
		if p := New(w, tc.cut, tc.groups); p != nil {
			box = p.Box
		}
		if box != tc.box {
			t.Errorf("%s: got %+v, want %+v", tc.name, box, tc.box)
		}
	}
}

// The pool keeps one of each pattern, however its plates were listed, gives no more than
// its bound, and keeps those most lately wanted.
func TestPoolIsBoundedAndHasNoTwins(t *testing.T) {
	w := book()
	pool := NewPool(w, nil)
	pool.Add(New(w, Along, [][]int{{0, 1}, {2}}))
	pool.Add(New(w, Along, [][]int{{2}, {1, 0}}))
	if len(pool.Of(0)) != 1 {
		t.Fatalf("the pool has %d patterns, want 1", len(pool.Of(0)))
	}
	var last *Pattern
	for n := range 625 {
		if p := New(w, Along, [][]int{{n % 5, n / 5 % 5}, {n / 25 % 5, n / 125}}); p != nil {
			pool.Add(p)
			last = p
		}
	}
	texts := pool.Texts()
	if len(texts) != pool.room(0) || len(slices.Compact(slices.Clone(texts))) != len(texts) || !slices.Contains(texts, last.Text(w)) {
		t.Errorf("the stored pool is %v", texts)
	}
	if again := NewPool(w, texts).Texts(); !slices.Equal(again, texts) {
		t.Errorf("read back, the pool is %v", again)
	}
}

// Any text is either refused or a pattern that is written and read back the same.
func FuzzParse(f *testing.F) {
	w := book()
	f.Add(string(New(w, Along, [][]int{{1, 1}, {2, 0}}).Text(w)))
	for _, seed := range []string{"", "s", "sO1*0", "sO1*99999999999", "xO1,O4|O5", "yO1||", "sgone", "s%zz"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if p := Parse(w, domain.Pattern(text)); p != nil {
			if again := Parse(w, p.Text(w)); again == nil || !again.Equal(p) {
				t.Errorf("%q is written as %q, which reads as %+v", text, p.Text(w), again)
			}
		}
	})
}
