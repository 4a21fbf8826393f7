package sequencing

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/planner/internal/draft"
	"github.com/castplan/castplan/planner/internal/halfcharge"
	"github.com/castplan/castplan/planner/internal/paper/papertest"
	"github.com/castplan/castplan/planner/internal/works"
)

func casts(t *testing.T, c *domain.Case, longest int, sets ...[]int) []Cast {
	t.Helper()
	r := Request{Works: works.New(c), Longest: longest, Wanted: 6}
	for _, s := range sets {
		r.Charges = append(r.Charges, halfcharge.Charge{Sets: s, Worth: 200})
	}
	return r.Casts(papertest.Budget(t))
}

func has(found []Cast, sets ...int) bool {
	return slices.ContainsFunc(found, func(c Cast) bool { return slices.Equal(c.Sets, sets) })
}

// With random transitions and lengths of cast, every cast keeps rules C2 to C4,
// fits the room, holds a charge at most once and states its worth.
func TestCastsAreLegal(t *testing.T) {
	random, seen := rand.New(rand.NewPCG(7, 8)), 0
	for range 300 {
		c := papertest.Case()
		c.Plant.Casters[0].ChargesPerCast, c.Plant.Transitions = domain.Range[int]{Min: 1, Max: 7}, nil
		for i, from := range c.Plant.GradeSets {
			least := 1 + random.IntN(4)
			c.Plant.GradeSets[i].ChargesPerCast = &domain.Range[int]{Min: least, Max: least + random.IntN(4)}
			c.Plant.Transitions = append(c.Plant.Transitions, [2]string{from.ID, c.Plant.GradeSets[random.IntN(4)].ID})
		}
		sets, longest, w := make([][]int, random.IntN(14)), random.IntN(8), works.New(c)
		for i := range sets {
			sets[i] = random.Perm(4)[:1+random.IntN(2)]
		}
		for _, cast := range casts(t, c, longest, sets...) {
			seen++
			template := draft.Template{Sets: cast.Sets}
			legal := template.Legal(w) && len(cast.Sets) <= longest
			for i, charge := range cast.Charges {
				legal = legal && slices.Contains(sets[charge], cast.Sets[i]) && slices.Index(cast.Charges, charge) == i
			}
			want := 200*float64(len(cast.Charges)) - template.Cost(w) - 0.7*50*float64(len(cast.Sets)-len(cast.Charges))
			if !legal || math.Abs(cast.Worth-want) > 1e-9 {
				t.Fatalf("cast %v of %v: legal %v, worth should be %v", cast, sets, legal, want)
			}
		}
	}
	if seen < 1000 {
		t.Fatalf("only %d casts were checked", seen)
	}
}

// Nothing may follow D, so it ends the long cast; and the reruns offer shorter casts.
func TestLongAndShortCasts(t *testing.T) {
	const ab, d = papertest.SetAB, papertest.SetD
	found := casts(t, papertest.Case(), 6, []int{d}, []int{ab}, []int{ab}, []int{ab})
	if !has(found, ab, ab, ab, d) || !has(found, ab, ab, ab) || !has(found, ab, ab) {
		t.Fatalf("got %v", found)
	}
}

// A charge with no neighbour gets surplus charges up to the shortest cast.
func TestSurplusChargesMakeUpACast(t *testing.T) {
	found := casts(t, papertest.Case(), 6, []int{papertest.SetE}, []int{papertest.SetAB})
	if len(found) != 2 || !has(found, papertest.SetE, papertest.SetE) {
		t.Fatalf("got %v", found)
	}
}

// A charge that two sets can hold takes the one that saves a transition.
func TestSetsAreChosenForFewTransitions(t *testing.T) {
	const ab, bc = papertest.SetAB, papertest.SetBC
	if found := casts(t, papertest.Case(), 6, []int{ab, bc}, []int{bc}); !has(found, bc, bc) || has(found, ab, bc) {
		t.Fatalf("got %v", found)
	}
}
