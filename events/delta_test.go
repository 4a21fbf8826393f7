package events

import (
	"fmt"
	"reflect"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/castplan/castplan/domain"
)

// anyPlan draws its ids from small sets, so that from one plan to the next parts
// survive, change, move between parents and vanish.
func anyPlan(t *rapid.T) *domain.Plan {
	free := map[string][]int{}
	id := func(kind string) string {
		if len(free[kind]) == 0 {
			free[kind] = []int{0, 1, 2}
		}
		i := rapid.IntRange(0, 2).Draw(t, kind)
		n := free[kind][i]
		free[kind][i] = slices.Max(free[kind]) + 1
		return fmt.Sprint(kind, n)
	}
	some := func(least int) []struct{} { return make([]struct{}, rapid.IntRange(least, 2).Draw(t, "count")) }
	mother := func() *domain.MotherPlate {
		return &domain.MotherPlate{Thickness: 9525, Plates: []domain.OrderPlate{{Order: rapid.SampledFrom([]string{"O1", "<ö>"}).Draw(t, "order")}}}
	}
	slab := func(struct{}) domain.Slab {
		s := domain.Slab{ID: id("S"), Length: 3000}
		if rapid.Bool().Draw(t, "rolled") {
			s.MotherPlate = mother()
		}
		return s
	}
	castSlab := func(struct{}) domain.CastSlab { return domain.CastSlab{ID: id("B"), Slabs: each(some(1), slab)} }
	strand := func(struct{}) domain.Strand { return domain.Strand{CastSlabs: each(some(1), castSlab)} }
	charge := func(struct{}) domain.Charge { return domain.Charge{ID: id("H"), Strands: each(some(1), strand)} }
	plan := &domain.Plan{Format: domain.PlanFormat, Allocations: []domain.Allocation{}}
	plan.Casts = each(some(0), func(struct{}) domain.Cast {
		day := domain.Date(rapid.IntRange(740_000, 740_001).Draw(t, "day"))
		return domain.Cast{ID: id("C"), Date: day, StrandWidths: []domain.Millimetres{1600}, Charges: each(some(1), charge)}
	})
	for _, item := range []string{"I1", "I2"} {
		switch a := (domain.Allocation{Item: item, Date: 740_000}); rapid.IntRange(0, 2).Draw(t, "use") {
		case 1:
			a.MotherPlate = mother()
			plan.Allocations = append(plan.Allocations, a)
		case 2:
			a.Slabs = each(some(1), slab)
			plan.Allocations = append(plan.Allocations, a)
		}
	}
	return plan
}

// A subscriber that folds the stored deltas holds each plan exactly, with its hash.
func TestFoldingDeltasGivesThePlan(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var (
			folded Parts
			before *domain.Plan
		)
		for _, plan := range rapid.SliceOfN(rapid.Custom(anyPlan), 1, 5).Draw(t, "plans") {
			want, err := PlanHash(plan)
			must(t, err)
			delta := Diff(before, plan)
			if before != nil && delta.Empty() != reflect.DeepEqual(before, plan) {
				t.Fatalf("Empty is %t for %+v", delta.Empty(), delta)
			}
			records, err := Head{}.Seal(origin, &PlanRevised{Delta: delta})
			must(t, err)
			e, err := records[0].Decode()
			must(t, err)
			folded.Apply(&e.Payload.(*PlanRevised).Delta)
			if got, _ := PlanHash(folded.Plan()); got != want || !reflect.DeepEqual(folded.Plan(), plan) {
				t.Fatalf("folded %+v, want %+v", folded.Plan(), plan)
			}
			if !reflect.DeepEqual(folded.slabs, partsOf(plan).slabs) && len(folded.slabs) > 0 {
				t.Fatal("the fold keeps slabs that are gone")
			}
			before = plan
		}
	})
}

func oneCast(slabs int) *domain.Plan {
	var strand domain.Strand
	for i := range slabs {
		strand.CastSlabs = append(strand.CastSlabs, domain.CastSlab{ID: fmt.Sprint("B", i), Slabs: []domain.Slab{{ID: fmt.Sprint("S", i)}}})
	}
	return &domain.Plan{Casts: []domain.Cast{{ID: "C", Charges: []domain.Charge{{ID: "H", Strands: []domain.Strand{strand}}}}}}
}

// One changed slab costs one slab, and changes the hash.
func TestDeltaHoldsOnlyWhatChanged(t *testing.T) {
	before, after := oneCast(500), oneCast(500)
	after.Casts[0].Charges[0].Strands[0].CastSlabs[7].Slabs[0].Length++
	d := Diff(before, after)
	if data, _ := marshal(d); len(d.Slabs.Put) != 1 || d.Slabs.Put[0].ID != "S7" || len(data) > 300 {
		t.Errorf("the delta is %s", data)
	}
	a, _ := PlanHash(before)
	if b, _ := PlanHash(after); a == b {
		t.Error("the hash did not change")
	}
}

// Subscribers compute the hash themselves, by the recipe in docs/events.md.
func TestPlanHashIsOfTheDocumentedBytes(t *testing.T) {
	got, err := PlanHash(&domain.Plan{Allocations: []domain.Allocation{{Item: "b&"}, {Item: "a"}}, Metrics: &domain.Metrics{Value: 1}})
	must(t, err)
	if want := hash([]byte(`{"casts":[],"allocations":[{"item":"a","date":""},{"item":"b&","date":""}]}`)); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
