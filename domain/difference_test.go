package domain_test

import (
	"reflect"
	"testing"

	"github.com/castplan/castplan/domain"
)

// cutOn gives a plan that cuts one plate for each letter of each day's text.
func cutOn(days ...string) *domain.Plan {
	plan := &domain.Plan{}
	for day, orders := range days {
		mother := &domain.MotherPlate{}
		for _, order := range orders {
			mother.Plates = append(mother.Plates, domain.OrderPlate{Order: string(order)})
		}
		id := string(rune('1' + day))
		plan.Casts = append(plan.Casts, domain.Cast{ID: "C" + id, Date: domain.Date(day + 1), Charges: []domain.Charge{{
			Strands: []domain.Strand{{CastSlabs: []domain.CastSlab{{Slabs: []domain.Slab{{ID: "S" + id, MotherPlate: mother}}}}}},
		}}})
	}
	return plan
}

func TestDifferSortsOrdersByWhatBecameOfThem(t *testing.T) {
	var orders []domain.Order
	for _, id := range "gleardu" {
		orders = append(orders, domain.Order{ID: string(id), MinPlates: 2})
	}
	before, after := cutOn("uu", "gllaarr", "eed"), cutOn("uu", "gglarree", "ar", "d")
	after.Casts[0].Status = domain.Released
	d := domain.Differ(before, after, orders, orders)
	names := func(shifts []domain.OrderShift) (ids string) {
		for _, shift := range shifts {
			ids += shift.Order
		}
		return ids
	}
	got := []string{names(d.Orders.Gained), names(d.Orders.Lost), names(d.Orders.Later), names(d.Orders.Earlier), names(d.Orders.Resized)}
	if want := []string{"g", "l", "a", "e", "r"}; !reflect.DeepEqual(got, want) || !reflect.DeepEqual(d.Orders.Displaced(), []string{"a", "l"}) {
		t.Errorf("got %q, want %q", got, want)
	}
	if c := d.Casts; c.Unchanged != 1 || len(c.Changed) != 2 || len(c.Added) != 1 || len(c.Dropped) != 0 || d.Slabs != (domain.SlabShifts{Before: 3, After: 4, Moved: 2}) {
		t.Errorf("%+v, %+v", c, d.Slabs)
	}
	if back := domain.Differ(after, before, orders, orders); len(back.Casts.Dropped) != 1 || names(back.Orders.Lost) != "g" {
		t.Errorf("the other way: %+v", back)
	}
}
