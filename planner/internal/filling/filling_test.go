package filling

import (
	"reflect"
	"testing"

	"github.com/castplan/castplan/adapters/coin"
	"github.com/castplan/castplan/planner/internal/draft"
	"github.com/castplan/castplan/planner/internal/paper/papertest"
	"github.com/castplan/castplan/planner/internal/pattern"
	"github.com/castplan/castplan/planner/internal/works"
)

// A template's slabs give way to better ones from the whole book, of any grade
// of its set; a template that nothing fills is dropped, and later lots move up.
func TestFillRedesignsFromTheWholeBook(t *testing.T) {
	c := papertest.Case()
	papertest.AddOrders(c, 20, "A", 15_000, 30)
	papertest.AddOrders(c, 20, "B", 15_000, 0)
	w := works.New(c)
	template := func(set int) draft.Template {
		return draft.Template{Thickness: papertest.Mould, Widths: [2]int{1200, 1200}, Sets: []int{set, set}}
	}
	d := draft.New(w, []draft.Template{template(papertest.SetE), template(papertest.SetAB)})
	for order := range 20 {
		d.Slabs = append(d.Slabs, papertest.Slab(t, w, order, 1200))
		d.Slabs[order].Lot = 1
	}
	before := d.Value(w)
	filled, stats, err := Fill(w, papertest.Must(coin.Open())(t), pattern.NewPool(w, nil), papertest.Budget(t), d)
	if err != nil {
		t.Fatal(err)
	}
	if !reflect.DeepEqual(filled.Casts, d.Casts[1:]) || stats.CastsResolved != 2 {
		t.Fatalf("got casts %v and %+v", filled.Casts, stats)
	}
	ledger := draft.NewLedger(w, filled.Lots, filled.Slabs)
	if rush := -ledger.Loads[works.RushLimit]; !ledger.Legal() || rush != 20 {
		t.Errorf("legal %v, with %v of 20 rush orders", ledger.Legal(), rush)
	}
	if d.Value(w) != before {
		t.Error("the given draft was changed")
	}
}
