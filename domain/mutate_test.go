package domain_test

import (
	"math"
	"math/rand/v2"
	"reflect"
	"strconv"
	"testing"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/internal/synthetic"
)

// slots lists everything inside v that can be set.
func slots(v reflect.Value) []reflect.Value {
	var found []reflect.Value
	switch v.Kind() {
	case reflect.Struct:
		for i := range v.NumField() {
			found = append(found, slots(v.Field(i))...)
		}
		return found
	case reflect.Pointer:
		if !v.IsNil() {
			found = slots(v.Elem())
		}
	case reflect.Slice, reflect.Array:
		for i := range v.Len() {
			found = append(found, slots(v.Index(i))...)
		}
	}
	if v.CanSet() {
		found = append(found, v)
	}
	return found
}

// mutate makes one change at random: it nudges a number, puts one name or number
// in another's place, or drops, repeats or swaps a part.
func mutate(r *rand.Rand, target any, nudges []int64) {
	all := slots(reflect.ValueOf(target))
	v, other := all[r.IntN(len(all))], all[r.IntN(len(all))]
	for range 20 {
		if other.Type() != v.Type() {
			other = all[r.IntN(len(all))]
		}
	}
	switch {
	case v.CanInt() && r.IntN(5) > 0:
		v.SetInt(v.Int() + nudges[r.IntN(len(nudges))])
	case v.CanFloat():
		v.SetFloat(v.Float() * []float64{0, 0.5, 0.99, 1.01, 2}[r.IntN(5)])
	case v.Kind() == reflect.Pointer:
		v.SetZero()
	case v.Kind() == reflect.Slice && v.Len() > 0:
		mutateList(r, v)
	case v.Kind() != reflect.Slice && other.Type() == v.Type():
		v.Set(other)
	}
}

func mutateList(r *rand.Rand, list reflect.Value) {
	n := list.Len()
	switch r.IntN(3) {
	case 0:
		list.Set(list.Slice3(0, n-1, n-1))
	case 1:
		list.Set(reflect.Append(list.Slice3(0, n, n), list.Index(r.IntN(n))))
	default:
		reflect.Swapper(list.Interface())(r.IntN(n), r.IntN(n))
	}
}

// No plan, however wild, makes Check panic or give two verdicts.
func TestCheckSurvivesWildPlans(t *testing.T) {
	wild := []int64{-1, 1, -100_000, 1 << 31, 1 << 53, math.MaxInt64 - 1000, math.MinInt64}
	faulty := 0
	for seed := range uint64(600) {
		r := rand.New(rand.NewPCG(seed, 1))
		c, plan := synthetic.OddWithPlan(seed)
		for range 6 {
			mutate(r, plan, wild)
			first, second := domain.Check(c, plan), domain.Check(c, plan)
			sameValue := math.Float64bits(first.Metrics.Value) == math.Float64bits(second.Metrics.Value)
			if !sameValue || !reflect.DeepEqual(first.Faults, second.Faults) {
				t.Fatalf("seed %d gives two reports", seed)
			}
			faulty += min(len(first.Faults), 1)
		}
	}
	if faulty < 2000 {
		t.Errorf("only %d of 3600 wild plans have faults", faulty)
	}
}

// BenchmarkCheck has 50,000 orders, and a plan that gives each a plate.
func BenchmarkCheck(b *testing.B) {
	w := newWorks()
	order := w.Orders[4]
	w.Orders, w.Inventory, w.plan.Casts, w.plan.Allocations = nil, nil, nil, nil
	w.caster.ChargesPerDay, w.caster.SetupMinutes, w.caster.ChargeMinutes, w.mill.TonnesPerDay.Max = 10_000, 0, 0, 1e6
	for len(w.Orders) < 50_000 {
		id := strconv.Itoa(len(w.Orders))
		h := charge("H"+id, "GB", 2, 2)
		for _, strand := range h.Strands {
			for _, piece := range strand.CastSlabs {
				for i := range piece.Slabs {
					m := rolled()
					for x := mm(250); len(m.Plates) < 3; x += 1010 {
						order.ID = "O" + strconv.Itoa(len(w.Orders))
						w.Orders, m.Plates = append(w.Orders, order), append(m.Plates, at(order.ID, x, 50))
					}
					piece.Slabs[i].MotherPlate = m
				}
			}
		}
		w.plan.Casts = append(w.plan.Casts, castOf("C"+id, monday, h))
	}
	for b.Loop() {
		if faults := domain.Check(w.Case, w.plan).Faults; len(faults) > 0 {
			b.Fatal(faults[0])
		}
	}
}
