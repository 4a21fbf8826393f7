package selection

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/castplan/castplan/adapters/coin"
	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/planner/internal/draft"
	"github.com/castplan/castplan/planner/internal/paper/papertest"
	"github.com/castplan/castplan/planner/internal/works"
)

// propose fills charges of one set with nine slabs each, from an order on.
func propose(t *testing.T, w *works.Works, set, charges, order int) Proposal {
	t.Helper()
	p := Proposal{Charges: make([][]*draft.Slab, charges), Cast: draft.Template{
		Thickness: papertest.Mould, Widths: [2]int{1200, 1200}, Sets: slices.Repeat([]int{set}, charges),
	}}
	for i := range 9 * charges {
		p.Charges[i/9] = append(p.Charges[i/9], new(papertest.Slab(t, w, order+i, 1200)))
	}
	return p
}

func choose(t *testing.T, w *works.Works, d *draft.Draft, proposals ...Proposal) *draft.Draft {
	t.Helper()
	next, err := NewStanding(w, d).Select(proposals, papertest.Must(coin.Open())(t), papertest.Budget(t))
	if err != nil {
		t.Fatal(err)
	}
	if next != nil && !legal(w, next) {
		t.Fatalf("illegal draft %v", next.Casts)
	}
	return next
}

func legal(w *works.Works, d *draft.Draft) bool {
	room := draft.NewRoom(w)
	return draft.NewLedger(w, d.Lots, d.Slabs).Legal() &&
		!slices.ContainsFunc(d.Casts, func(c draft.Template) bool { return !room.Take(w, &c) })
}

// bruteForce gives the value of the best legal choice of whole proposals.
func bruteForce(w *works.Works, proposals []Proposal) float64 {
	best := math.Inf(-1)
	for subset := range 1 << len(proposals) {
		d := &draft.Draft{}
		for i, p := range proposals {
			if subset&(1<<i) == 0 {
				continue
			}
			for _, slab := range slices.Concat(p.Charges...) {
				slab.Lot = len(d.Casts)
				d.Slabs = append(d.Slabs, *slab)
			}
			d.Casts = append(d.Casts, p.Cast)
		}
		if d.Lots = draft.LotsOf(w, d.Casts); legal(w, d) {
			best = max(best, d.Value(w))
		}
	}
	return best
}

// The choice is the best one under shared orders, a mill's limit and target, a
// refiner, and the caster's charges and minutes.
func TestSelectionEqualsBruteForce(t *testing.T) {
	random := rand.New(rand.NewPCG(9, 10))
	for range 40 {
		c := papertest.Case()
		caster := &c.Plant.Casters[0]
		caster.ChargesPerDay, caster.SetupMinutes, caster.ChargeMinutes = 5+random.IntN(8), 300*random.Float64(), 100
		c.Plant.Refiners[0].ChargesPerDay = random.IntN(6)
		c.Plant.Mills[0].TonnesPerDay = domain.Range[float64]{Min: 220, Max: 220 + 400*random.Float64()}
		for i := range 200 {
			papertest.AddOrders(c, 1, []string{"A", "D"}[i/100], 15_000, domain.Date(random.IntN(12)))
		}
		w := works.New(c)
		var proposals []Proposal
		for i := range 8 {
			set := []int{papertest.SetAB, papertest.SetD}[i%2]
			proposals = append(proposals, propose(t, w, set, 2+random.IntN(3), 100*(i%2)+random.IntN(64)))
		}
		if got, want := choose(t, w, &draft.Draft{}, proposals...).Value(w), bruteForce(w, proposals); math.Abs(got-want) > 1e-6 {
			t.Fatalf("got a value of %v, want %v", got, want)
		}
	}
}

// A proposal loses the slabs whose orders an earlier cast took, and is dropped
// once it no longer pays.
func TestProposalsYieldToTheStandingDraft(t *testing.T) {
	c := papertest.Case()
	papertest.AddOrders(c, 30, "A", 15_000, 0)
	w := works.New(c)
	first, second := propose(t, w, papertest.SetAB, 2, 0), propose(t, w, papertest.SetAB, 2, 12)
	d := choose(t, w, choose(t, w, &draft.Draft{}, first), first, second)
	if len(d.Casts) != 2 || len(d.Slabs) != 30 {
		t.Fatalf("got %d casts with %d slabs, want 2 with 30", len(d.Casts), len(d.Slabs))
	}
	if more := choose(t, w, d, first, second); more != nil {
		t.Fatalf("a cast with no orders left was chosen: %v", more.Casts)
	}
}
