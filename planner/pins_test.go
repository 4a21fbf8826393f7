package planner_test

import (
	"reflect"
	"slices"
	"testing"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/planner"
)

// withFirstCastPinned gives a copy of a result, and that cast.
func withFirstCastPinned(last *planner.Result) (*planner.Result, *domain.Cast) {
	next := *last
	next.Plan = last.Plan.Clone()
	next.Plan.Casts[0].Status = domain.Pinned
	return &next, &next.Plan.Casts[0]
}

// A cancelled order takes its own plates out of a pinned cast, and nothing else: the steel
// is cut as before, and other orders keep their plates on the same slabs.
func TestAPinnedCastGetsTheLeastRepair(t *testing.T) {
	c, last, o := planned(t)
	last, cast := withFirstCastPinned(last)
	pins := pinned(last.Plan)
	var cancelled string
	for piece := range pins.Pieces() {
		if plates := piece.OrderPlates(); len(plates) > 1 && plates[0].Order != plates[len(plates)-1].Order {
			cancelled = plates[0].Order
		}
	}
	now := *c
	now.Orders = slices.DeleteFunc(slices.Clone(c.Orders), func(o domain.Order) bool { return o.ID == cancelled })
	want := pins.PlatesByOrder()
	delete(want, cancelled)
	steel := func(p *domain.Plan) *domain.Plan {
		p = p.Clone()
		for piece := range p.Pieces() {
			piece.Slab.MotherPlate = nil
		}
		return p
	}
	o.Effort = 2
	for _, mode := range []int{byReplan, byRevise} {
		next, err := solveBy(t, mode, &now, previous(c, last), o)
		after := pinned(mustBeLegal(t, &now, next, err).Plan)
		if cancelled == "" || !sameSteel(steel(pins), steel(after)) || !reflect.DeepEqual(after.PlatesByOrder(), want) {
			t.Errorf("without %q, cast %s became %+v", cancelled, cast.ID, after.Casts)
		}
	}
}

// A pinned cast whose day has passed moves on with its slabs. One that is not pinned is gone.
func TestAPinnedCastOutlivesItsDay(t *testing.T) {
	c, last, o := planned(t)
	last, cast := withFirstCastPinned(last)
	tomorrow := *c
	tomorrow.Policy.Date++
	next := mustRevise(t, c, &tomorrow, last, o).Plan
	want := *cast
	want.Date++
	if got := pinned(next).Casts; len(got) != 1 || !reflect.DeepEqual(got[0], want) || len(next.Casts) < 2 {
		t.Errorf("of %d casts, these are pinned: %+v", len(next.Casts), got)
	}
}

// A veto holds for every order of those sizes, and the slab's orders are made in another way.
func TestAVetoedSlabsOrdersAreReplanned(t *testing.T) {
	c, last, o := planned(t)
	for piece := range last.Plan.Pieces() {
		plates := piece.OrderPlates()
		if piece.Cast == nil || len(plates) < 2 {
			continue
		}
		order := c.Orders[slices.IndexFunc(c.Orders, func(o domain.Order) bool { return o.ID == plates[0].Order })]
		if order.DueDate > c.Policy.RushUntil() {
			continue
		}
		vetoed := *c
		vetoed.Bans = []domain.Ban{banOf(c, piece)}
		next := mustRevise(t, c, &vetoed, last, o)
		if moves := domain.Compare(last.Plan, next.Plan); next.Plan.PlatesByOrder()[order.ID] < order.MinPlates || moves.Share() < 0.9 || moves.Share() == 1 {
			t.Errorf("after the veto %s has %d plates, and the moves are %+v", order.ID, next.Plan.PlatesByOrder()[order.ID], moves)
		}
		return
	}
	t.Fatal("no slab holds a rush order")
}
