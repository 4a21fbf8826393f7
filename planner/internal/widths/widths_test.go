package widths

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/castplan/castplan/adapters/coin"
	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/planner/internal/paper/papertest"
	"github.com/castplan/castplan/planner/internal/works"
)

// bruteCliques lists, as bit sets, the subsets whose intervals overlap in pairs
// and that no other interval can join.
func bruteCliques(intervals []works.Span) []int {
	var cliques []int
	for subset := 1; subset < 1<<len(intervals); subset++ {
		joiners := 0
		for i, a := range intervals {
			meetsAll := true
			for j, b := range intervals {
				meetsAll = meetsAll && (subset&(1<<j) == 0 || !a.Within(b).Empty())
			}
			if meetsAll {
				joiners |= 1 << i
			}
		}
		if joiners == subset {
			cliques = append(cliques, subset)
		}
	}
	return cliques
}

// The sweep finds every maximal clique once, with its common range.
func TestMaximalCliquesEqualBruteForce(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for range 2000 {
		intervals := make([]works.Span, random.IntN(9))
		for i := range intervals {
			from := random.IntN(12)
			intervals[i] = works.Span{Min: from, Max: from + random.IntN(6)}
		}
		var got []int
		for _, c := range maximalCliques(intervals) {
			subset, common := 0, intervals[c.members[0]]
			for _, i := range c.members {
				subset, common = subset|1<<i, common.Within(intervals[i])
			}
			if common != c.common {
				t.Fatalf("clique %v of %v has %v in common", c, intervals, common)
			}
			got = append(got, subset)
		}
		if slices.Sort(got); !slices.Equal(got, bruteCliques(intervals)) {
			t.Fatalf("%v: got cliques %b, want %b", intervals, got, bruteCliques(intervals))
		}
	}
}

// design has a slab for each order, of the width given for its plate's length.
func design(t *testing.T, c *domain.Case, widthFor map[int]int) (*Design, []*works.Section) {
	t.Helper()
	w := works.New(c)
	d := &Design{Works: w, Solver: papertest.Must(coin.Open())(t), Budget: papertest.Budget(t), Sets: []int{0, 1, 2, 3}}
	for order := range w.Orders {
		d.Slabs = append(d.Slabs, papertest.Slab(t, w, order, widthFor[w.Orders[order].Length]))
	}
	var sections []*works.Section
	for width := 1000; width <= 2000; width += 50 {
		sections = append(sections, w.Section(0, papertest.Mould, width))
	}
	return d, sections
}

// A plate of 12 m needs a slab at most 1,200 mm wide, and one of 36 m at least
// 1,800. The rush plates decide, though the others weigh more.
func TestRushPotentialRanksWidths(t *testing.T) {
	for _, rush := range []struct {
		length, other domain.Millimetres
		want          works.Span
	}{{12_000, 36_000, works.Span{Min: 1000, Max: 1200}}, {36_000, 12_000, works.Span{Min: 1800, Max: 2000}}} {
		c := papertest.Case()
		papertest.AddOrders(c, 10, "A", rush.length, 0)
		papertest.AddOrders(c, 40, "A", rush.other, 30)
		d, sections := design(t, c, map[int]int{12_000: 1000, 36_000: 2000})
		ranked, err := d.Rank(sections)
		if err != nil || len(ranked) == 0 || ranked[0].Width < rush.want.Min || ranked[0].Width > rush.want.Max {
			t.Fatalf("rush plates of %d mm: got %v, %v; want first a width in %v", rush.length, ranked, err, rush.want)
		}
		for _, s := range ranked {
			if s.Width > 1200 && s.Width < 1800 {
				t.Errorf("width %d suits no slab", s.Width)
			}
		}
	}
}

// Grade B can join A or C. It goes where it makes up a charge, and the grade
// that is left over still comes back as a group.
func TestGroupsFillCharges(t *testing.T) {
	c := papertest.Case()
	papertest.AddOrders(c, 1, "A", 15_000, 0)
	papertest.AddOrders(c, 4, "B", 15_000, 0)
	papertest.AddOrders(c, 5, "C", 15_000, 0)
	d, _ := design(t, c, map[int]int{15_000: 1200})
	groups, err := d.Groups()
	if want := [][]int{{1, 2, 3, 4, 5, 6, 7, 8, 9}, {0}}; err != nil || !slices.EqualFunc(groups, want, slices.Equal) {
		t.Fatalf("got %v, %v; want %v", groups, err, want)
	}
}

// A section that rolls the book without waste promises more than one too big for it.
func TestPromisePrefersTheSectionThatFits(t *testing.T) {
	c := papertest.Case()
	papertest.AddOrders(c, 2, "A", 12_000, 0)
	w := works.New(c)
	promise := func(width int) float64 {
		return Promise(w, w.Section(0, papertest.Mould, width), []int{0, 1}, 0, papertest.Budget(t))
	}
	if fits, wastes := promise(1100), promise(1900); fits <= wastes {
		t.Fatalf("1,100 mm promises %v and 1,900 mm %v", fits, wastes)
	}
}
